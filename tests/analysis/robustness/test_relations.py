from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.decision_makers import PAPER
from tests.analysis.robustness.cases import FAMILIES, KINDS, case
from tests.analysis.robustness.reference import Reference, analysed, indifferent, weakly, weight
from tests.fitting import assign, codes_of, prefer, problem, ranked_table, ranking, splines
from utaserve.analysis.robustness import certificates
from utaserve.solvers.highs_backend import WarmProgram

TIE = 1e-7


def assert_matches_brute_force(request):
    answer, reference = analysed(request, "relations", "weights"), Reference(request)
    values, thresholds = reference.values, reference.thresholds
    for a, b in permutations(range(len(values)), 2):
        lead = reference.greatest(values[a] - values[b])
        assert (str(b) in answer["possible"][str(a)]) == (lead >= -TIE), (a, b, lead)
        assert (str(a) in answer["necessary"][str(b)]) == (lead <= TIE), (b, a, lead)
    for interval, row in zip(answer["weights"], reference.weights, strict=True):
        expected = -reference.greatest(-row), reference.greatest(row)
        assert (interval["min"], interval["max"]) == pytest.approx(expected, abs=2e-7)
    for a, value in enumerate(values):
        for h, category in enumerate(reference.categories):
            floor, ceiling = value - thresholds[h - 1 : h], thresholds[h : h + 1] - value
            # Adding all weights adds 1, so this asks for the ceiling to be strictly above.
            strictly = ceiling - 2 * TIE * reference.weights.sum(axis=0)
            fits = reference.greatest(*floor, *strictly) >= -TIE / 2
            assert (category in answer["possible_categories"][str(a)]) == fits, (a, category)
    assert answer["warnings"] == []


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_relations_weights_and_categories_match_brute_force(family, kind):
    assert_matches_brute_force(case(family, kind, 8))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", FAMILIES)
def test_certificates_in_batches_agree_with_a_program_for_each_pair(family, kind, monkeypatch):
    request = case(family, kind, 25)
    together = analysed(request, "relations")
    monkeypatch.setattr(certificates, "_MOST_UNKNOWNS", 0)
    assert together == analysed(request, "relations")


def test_a_stray_row_leaves_the_default_family_its_knots():
    table = np.vstack([PAPER[0].ranked(30, np.random.default_rng(0)), [10_000, 0.5, 0.5]])
    request = problem(table, [ranking(*range(30))], "auto")
    request["criteria"] = [{"id": f"g{j}", "direction": "max"} for j in range(3)]
    answer = analysed(request, "relations")
    assert (answer["method"]["knots"], codes_of(answer)) == ("adaptive", ["range_stretched"])
    assert set(answer["necessary"]["0"]) >= set(map(str, range(30)))


@pytest.mark.parametrize("family", ["linear", "cubic"])
def test_conic_solves_take_over_when_the_simplex_method_fails(family, monkeypatch):
    monkeypatch.setattr(WarmProgram, "minimise", lambda *_: None)
    assert_matches_brute_force(case(family, "sorting", 7))


def test_a_question_that_no_solver_settles_is_never_called_necessary(monkeypatch):
    monkeypatch.setattr(certificates, "_MOST_UNKNOWNS", 0)
    monkeypatch.setattr(WarmProgram, "minimise", lambda *_: None)
    monkeypatch.setattr(
        "utaserve.analysis.robustness.region.Region.least_conic", lambda *_: (-np.inf, None)
    )
    answer = analysed(problem([[1, 0], [0, 1]], [weight(0, 0.6)], "uta"), "relations")
    assert answer["necessary"] == {"0": ["0"], "1": ["1"]}
    assert codes_of(answer) == ["inaccurate"]


@pytest.mark.parametrize(("rival", "can_win"), [(0.93, True), (0.934, False)])
def test_the_cone_is_the_true_one(rival, can_win):
    """A rising cubic can be ½ + √3/4 = 0.93301 halfway; with rising coefficients only 0.875."""
    request = problem([[0.5, 0], [0, rival]], [weight(0, 0.5, 0.5)], splines(1, 3))
    request["criteria"][1]["degree"] = 1
    assert ("1" in analysed(request, "relations")["possible"]["0"]) == can_win


@pytest.mark.parametrize("degree", [2, 3, 6])
@pytest.mark.parametrize("width", [0.2, 0.02])
def test_a_polynomial_that_is_level_on_a_stretch_is_level_throughout(degree, width):
    table = [[0.3, 0.5], [0.3 + width, 0.5], [0, 0.2], [1, 0.2]]
    request = problem(table, [indifferent(0, 1)], splines(1, degree))
    answer = analysed(request, "relations", "weights")
    assert answer["necessary"]["2"] == ["2", "3"]
    assert answer["weights"][0] == {"id": "g0", "min": 0, "max": 0}


def test_a_curve_may_be_all_but_level_where_nothing_else_meets_the_statements():
    """The test of consistency accepts this tie, so a refusal would contradict /v1/conflicts."""
    answer = analysed(
        problem([[0.3], [0.301], [1]], [indifferent(0, 1)], splines(1, 5)), "relations"
    )
    assert answer["necessary"]["0"] == ["0", "1"]


def test_the_hasse_diagram_joins_groups_of_equals_and_skips_what_follows():
    table = [[1, 1], [0.6, 0.4], [0.4, 0.6], [0, 0], [0.9, 0.1]]
    answer = analysed(problem(table, [indifferent(1, 2)], "uta"), "relations")
    edges = {"".join(edge) for edge in answer["hasse"]}
    assert edges == {"01", "02", "04", "13", "23", "43"}
    assert answer["necessary"]["1"] == answer["necessary"]["2"] == ["1", "2", "3"]


def test_a_category_whose_thresholds_always_coincide_is_not_possible():
    statements = [assign(0, "high"), assign(1, "low")]
    method = splines(1, 1, epsilon=0.2)
    request = problem([[0.6, 0.6], [0.4, 0.4], [1, 0]], statements, method)
    answer = analysed({**request, "categories": ["low", "middle", "high"]}, "relations")
    assert answer["possible_categories"] == {"0": ["high"], "1": ["low"], "2": ["low", "high"]}


def test_all_pairs_of_a_ranking_say_what_the_ranking_says():
    table = ranked_table(1, 30)[np.r_[0:30:2, 1:30:2]]
    pairs = [say(a, b) for a, b in combinations(range(15), 2) for say in (prefer, weakly)]
    as_pairs = analysed(problem(table, pairs * 2, "uta"), "relations", "weights")
    assert as_pairs == analysed(
        problem(table, [ranking(*range(15))], "uta"), "relations", "weights"
    )


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(*[st.integers(0, 3)] * 2), min_size=5, max_size=5),
    st.lists(st.tuples(*[st.integers(0, 4)] * 2, st.booleans()), max_size=8),
)
def test_coarse_tables_full_of_ties_match_brute_force(rows, pairs):
    totals, statements = np.sum(rows, axis=1), [weight(0, 0, 1)]
    for a, b, firmly in pairs:
        if a != b and totals[a] >= totals[b]:
            firm = prefer if totals[a] > totals[b] else indifferent
            statements.append((firm if firmly else weakly)(a, b))
    assert_matches_brute_force(problem(np.array(rows) / 3, statements, splines(3, 1)))


@pytest.mark.parametrize("family", ["linear", "cubic"])
def test_units_and_directions_change_nothing(family):
    plain = case(family, "mixed", 12)
    priced = case(family, "mixed", 12)
    priced["criteria"][0] |= {"direction": "min", "domain": [2e5, 3e6]}
    for row in priced["alternatives"]:
        row["performances"][0] = 3e6 - 2.8e6 * row["performances"][0]
    assert analysed(priced, "relations") == analysed(plain, "relations")
