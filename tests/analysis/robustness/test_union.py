"""Ranks, sizes, labels and peaks, against every convex set of their union analysed apart."""

from contextlib import suppress
from itertools import combinations, permutations

import numpy as np
import pytest

from benchmarks.interviews import rivals
from tests.analysis.robustness.reference import analysed, weakly
from tests.analysis.robustness.test_smaa import SUM, assert_share, sampled
from tests.fitting import assign, prefer, problem, ranking, splines
from utaserve.schema.errors import InconsistentError
from utaserve.solvers.highs_backend import WarmProgram

COUNT = 6
METHODS = pytest.mark.parametrize("method", [splines(1, 1), splines(2, 1), splines(1, 3)], ids=str)
PARTS = "relations", "weights", "ranks"


def table_of(seed):
    table = rivals(COUNT, 3, np.random.default_rng(seed))
    return table[np.argsort(-table @ [0.5, 0.3, 0.2])]


def assert_is_union(request, pieces, parts=PARTS):
    answer, apart = analysed(request, *parts), []
    for piece in pieces:
        with suppress(InconsistentError):
            apart.append(analysed(piece, *parts))
    assert len(apart) > 1
    assert answer["warnings"] == []
    for name in answer["necessary"]:
        for field, join in [
            ("necessary", set.intersection),
            ("possible", set.union),
            ("possible_categories", set.union),
        ]:
            if field in answer:
                assert set(answer[field][name]) == join(*(set(a[field][name]) for a in apart))
        if "ranks" in parts:
            assert answer["ranks"][name]["best"] == min(a["ranks"][name]["best"] for a in apart)
            assert answer["ranks"][name]["worst"] == max(a["ranks"][name]["worst"] for a in apart)
    for j, interval in enumerate(answer["weights"]):
        for end, join in (("min", min), ("max", max)):
            expected = join(each["weights"][j][end] for each in apart)
            assert interval[end] == pytest.approx(expected, abs=2e-4)


@METHODS
def test_a_place_in_the_top_two(method):
    table, others = table_of(0), [0, 2, 3, 4, 5]
    said = [prefer(2, 5), {"type": "rank", "alternative": 1, "worst": 2}]
    pieces = (
        problem(table, [said[0], *(weakly(1, i) for i in others if i != free)], method)
        for free in others
    )
    assert_is_union(problem(table, said, method), pieces)


@METHODS
def test_a_quota(method):
    table, sorting = table_of(1), {"categories": ["no", "yes"]}
    said = [ranking(0, 2, 4), {"type": "category_size", "category": "yes", "min": 2, "max": 2}]
    pieces = (
        [said[0], *(assign(i, "yes" if i in funded else "no") for i in range(COUNT))]
        for funded in combinations(range(COUNT), 2)
    )
    assert_is_union(
        problem(table, said, method, **sorting),
        (problem(table, each, method, **sorting) for each in pieces),
    )


def with_colours(request, **criterion):
    request["criteria"][0] = {"id": "g0", **criterion}
    for row, colour in zip(request["alternatives"], "rgbrgb", strict=True):
        row["performances"][0] = colour
    return request


@METHODS
def test_labels_are_levels_in_any_order(method):
    said = [ranking(0, 1, 5), {"type": "weight", "criterion": "g0", "min": 0.2, "max": 0.4}]
    assert_is_union(
        with_colours(problem(table_of(2), said, method), labels=list("rgb")),
        (with_colours(problem(table_of(2), said, method), levels=o) for o in permutations("rgb")),
    )


def test_conic_solves_close_the_branches_that_the_simplex_method_cannot(monkeypatch):
    said = [ranking(0, 1, 5), {"type": "rank", "alternative": 1, "worst": 2}]
    request = problem(table_of(0), said, SUM)
    expected = analysed(request, "relations", "weights")
    monkeypatch.setattr(WarmProgram, "minimise_again", lambda _: None)
    answer = analysed(request, "relations", "weights")
    assert (answer["necessary"], answer["warnings"]) == (expected["necessary"], [])


def test_a_peak_gives_the_relations_of_a_rise_and_a_fall():
    table = table_of(3)
    sides = np.minimum([2 * table[:, 0], 2 - 2 * table[:, 0]], 1).T
    order = np.argsort(-sides.sum(axis=1) - table[:, 1:].sum(axis=1))
    said = [ranking(*order[[0, 2, 3, 5]].tolist())]
    peaked = problem(table, said, SUM)
    peaked["criteria"][0] |= {"direction": "peak", "ideal": 0.5}
    split = analysed(problem(np.hstack([sides, table[:, 1:]]), said, SUM), "relations")
    answer = analysed(peaked, "relations")
    assert (answer["necessary"], answer["possible"]) == (split["necessary"], split["possible"])
    assert sum(map(len, answer["necessary"].values())) < COUNT * (COUNT + 1) / 2


def test_a_rank_that_no_model_gives_is_inconsistent():
    table = [[0.9, 0.9], [0.5, 0.5], [1, 0], [0, 1]]
    with pytest.raises(InconsistentError):
        analysed(problem(table, [{"type": "rank", "alternative": 1, "worst": 1}], SUM))


def test_each_part_of_a_union_is_sampled_by_its_volume():
    table = table_of(0)
    values = np.random.default_rng(0).dirichlet([1, 1, 1], 400_000) @ table.T
    values = values[(values > values[:, [1]]).sum(axis=1) < 2]
    answer = sampled(problem(table, [{"type": "rank", "alternative": 1, "worst": 2}], SUM))
    firsts = [answer["rank_acceptability"][str(i)][0] for i in range(COUNT)]
    expected = np.bincount(values.argmax(axis=1), minlength=COUNT) / len(values)
    assert firsts == pytest.approx(expected, abs=0.04)
    assert sum(answer["rank_acceptability"]["1"][:2]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("criterion", "worst", "best"),
    [
        ({"domain": [0, 1]}, 0, 1),
        ({"levels": list("abcdef")}, "a", "f"),
        ({"domain": [0, 1], "pieces": 1, "degree": 5}, 0, 1),
    ],
    ids=["spline", "levels", "quintic"],
)
def test_no_criterion_is_favoured_for_its_unknowns(criterion, worst, best):
    request = problem([[0, 1], [1, 0]], [], splines(5, 3))
    request["criteria"] = [{"id": "many", **criterion}, {"id": "one", "levels": ["no", "yes"]}]
    for row, cells in zip(request["alternatives"], [[best, "no"], [worst, "yes"]], strict=True):
        row["performances"] = cells
    answer = sampled(request)
    assert answer["winning"]["0"]["1"] == pytest.approx(
        0.5, abs=2 / answer["effective_sample_size"] ** 0.5
    )


def test_labels_are_sampled_in_every_order_alike():
    request = with_colours(problem(np.full((COUNT, 2), 0.5), [], SUM), labels=list("rgb"))
    answer = sampled(request)
    assert_share(answer, [answer["rank_acceptability"][i][0] for i in "012"], [1 / 3] * 3)
