import time
from itertools import combinations

import numpy as np
import pytest

from tests.analysis.robustness.cases import KINDS, case
from tests.analysis.robustness.reference import Reference, analysed, indifferent, weakly, weight
from tests.fitting import codes_of, problem, ranked_table, ranking, splines
from tests.methods.awkward import awkward_problem
from utaserve.schema.context import Context


def ranks_by_brute_force(request):
    """Try every set of rivals, the largest first, as those held off and as those lost to."""
    reference = Reference(request)
    count = len(reference.values)

    def most(leads, least):
        alone = [lead for lead in leads if reference.greatest(lead) > least]
        sets = (s for size in range(len(alone), 0, -1) for s in combinations(alone, size))
        return next((len(s) for s in sets if reference.greatest(*s) > least), 0)

    for a, value in enumerate(reference.values):
        leads = value - np.delete(reference.values, a, axis=0)
        yield count - most(leads, -1e-7), 1 + most(-leads, 1e-7)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_ranks_are_exact_for_piecewise_linear_marginals(kind, seed):
    request = case("linear", kind, 8, seed)
    expected = [{"best": b, "worst": w, "exact": True} for b, w in ranks_by_brute_force(request)]
    assert list(analysed(request, "ranks")["ranks"].values()) == expected


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("family", ["quadratic", "cubic", "quintic"])
def test_smooth_families_get_bounds_that_meet_what_is_attained_here(family, kind):
    request = case(family, kind, 7)
    ranks = analysed(request, "ranks")["ranks"].values()
    for row, (best, worst) in zip(ranks, ranks_by_brute_force(request), strict=True):
        truth = {"best": best, "worst": worst}
        assert row == {**truth, "exact": False, "attained": truth}


@pytest.mark.parametrize("seed", range(4))
def test_ranks_are_exact_where_ties_decide_them(seed):
    table = np.random.default_rng(seed).integers(0, 3, (7, 3)) / 2
    request = problem(table, [weakly(0, 1), weight(0, 0.2, 0.5)], splines(2, 1))
    expected = [{"best": b, "worst": w, "exact": True} for b, w in ranks_by_brute_force(request)]
    assert list(analysed(request, "ranks")["ranks"].values()) == expected


def test_no_sampled_model_of_the_highest_degree_passes_a_proved_bound():
    """Here HiGHS proves a false bound if its search is given too small a rounding error."""
    answer = analysed(awkward_problem(718), "ranks", "acceptability", samples=300)
    assert answer["method"]["degree"] == 15
    for name, row in answer["ranks"].items():
        seen = np.flatnonzero(answer["rank_acceptability"][name]) + 1
        assert row["best"] <= seen.min() <= seen.max() <= row["worst"]


def test_equals_share_the_better_rank():
    table = [[0.6, 0.4], [0.4, 0.6], [0.4, 0.6], [0, 0]]
    ranks = analysed(problem(table, [indifferent(0, 1)], "uta"), "ranks")["ranks"]
    assert [(row["best"], row["worst"]) for row in ranks.values()] == [(1, 1)] * 3 + [(1, 4)]


@pytest.mark.parametrize("parts", [["ranks"], ["ranks", "relations"]])
@pytest.mark.parametrize("seconds", [0, 0.1])
def test_when_time_runs_out_the_truth_lies_between_proved_and_attained(parts, seconds):
    table = np.random.default_rng(0).permutation(ranked_table(0, 20))
    first = np.argsort(-table[:5].sum(axis=1)).tolist()
    request = problem(table, [ranking(*first)], "uta")
    hurried = analysed(request, *parts, context=Context(deadline=time.monotonic() + seconds))
    for name, truth in analysed(request, "ranks")["ranks"].items():
        row = hurried["ranks"][name]
        attained = row if row["exact"] else row["attained"]
        assert row["best"] <= truth["best"] <= attained["best"]
        assert attained["worst"] <= truth["worst"] <= row["worst"]
    is_finished = all(row["exact"] for row in hurried["ranks"].values())
    assert codes_of(hurried) == ([] if is_finished else ["ranks_unfinished"])
    assert seconds or not is_finished
