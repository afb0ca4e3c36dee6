import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import beta

from tests.analysis.robustness.cases import case
from tests.analysis.robustness.reference import analysed, indifferent, weakly, weight
from tests.fitting import assign, codes_of, prefer, problem, ranking, splines
from utaserve.analysis.robustness.smaa import Acceptability, efficiency

SUM = splines(1, 1)
"""A weighted sum, under which (c, c, c) is worth c and (1, 0, 0) is worth the first weight."""


def sampled(request, samples=12_000, **options):
    return analysed(request, "acceptability", samples=samples, **options)


def assert_share(answer, observed, expected):
    """Within four of the standard errors that the answer itself implies."""
    effective = answer["effective_sample_size"]
    assert effective > answer["samples"] / 5
    error = np.sqrt(np.multiply(expected, np.subtract(1, expected)) / effective)
    assert np.all(np.abs(np.subtract(observed, expected)) <= 4 * error)


def assert_first_wins(request, expected):
    answer = sampled(request)
    assert_share(answer, answer["winning"]["0"]["1"], expected)


@pytest.mark.parametrize(("criteria", "level"), [(2, 0.3), (3, 0.5), (12, 0.2), (25, 0.01)])
def test_a_weight_follows_its_beta_distribution(criteria, level):
    table = [np.eye(criteria)[0], np.full(criteria, level)]
    assert_first_wins(problem(table, [], SUM), beta.sf(level, 1, criteria - 1))


def test_a_statement_cuts_the_simplex():
    table = [[1, 0, 0], [0.5, 0.5, 0.5], [0, 1, 0], [0, 0, 1]]
    assert_first_wins(problem(table, [ranking(0, 2, 3)], SUM), 3 / 4)


def test_rank_shares_of_a_symmetric_problem_are_equal():
    answer = sampled(problem(np.eye(4), [], splines(2, 3)))
    assert_share(answer, list(answer["rank_acceptability"].values()), 1 / 4)


def test_free_thresholds_are_ordered_uniform_numbers():
    answer = sampled(problem([[0.3]], [], SUM, categories=["low", "middle", "high"]))
    shares = list(answer["category_acceptability"]["0"].values())
    assert_share(answer, shares, [0.7**2, 2 * 0.3 * 0.7, 0.3**2])


def test_a_value_function_counts_by_the_room_that_it_leaves_the_threshold():
    """The threshold lies between 1 − w and w, so w has the density 4(2w − 1) on [½, 1]."""
    statements = [assign(0, "yes"), assign(2, "no")]
    table = [[1, 0], [0.75, 0.75], [0, 1]]
    assert_first_wins(problem(table, statements, SUM, categories=["no", "yes"]), 3 / 4)


def halfway_values(degree, span):
    """u(½) for uniform rising polynomials from 0 to 1, by rejection from a box."""
    nodes = (1 - np.cos(np.linspace(0, np.pi, degree + 1))) / 2
    inner = np.sort(np.random.default_rng(0).random((100_000, degree - 1)), axis=1)
    values = np.pad(inner, [(0, 0), (1, 1)], constant_values=[(0, 0), (0, 1)])
    powers = np.polynomial.polynomial.polyfit(nodes, values.T, degree)
    slopes = np.polynomial.polynomial.polyder(powers)
    rises = np.ones(len(values), dtype=bool)
    for t in span:
        rises[rises] = np.polynomial.polynomial.polyval(t, slopes[:, rises]) >= 0
    return np.polynomial.polynomial.polyval(0.5, powers[:, rises])


@pytest.mark.parametrize(
    ("degree", "monotone"), [(3, "domain"), (4, "domain"), (5, "domain"), (3, "everywhere")]
)
def test_polynomials_are_uniform_over_the_true_cone(degree, monotone):
    """A cubic with rising Bernstein coefficients is never above 0.875 halfway."""
    levels = [0.6, 0.75, 0.88]
    method = {"name": "uta-poly", "degree": degree, "monotone": monotone}
    request = problem([[0.5, 0], *([0, level] for level in levels)], [weight(0, 0.5, 0.5)], method)
    request["criteria"][1]["degree"] = 1
    line = 0.5 + np.tan(np.linspace(-1.57, 1.57, 300))
    reference = halfway_values(degree, np.linspace(0, 1, 200) if monotone == "domain" else line)
    answer = sampled(request)
    wins = list(answer["winning"]["0"].values())[1:]
    assert_share(answer, wins, [(reference > level).mean() for level in levels])


@pytest.mark.parametrize(
    "statements",
    [
        [indifferent(2, 3)],
        [weakly(2, 3), weakly(3, 2)],
        [weakly(2, 3), weakly(4, 5)],
    ],
)
def test_a_flat_set_is_sampled_along_its_length(statements):
    """The first two weights are equal, and so uniform on [0, ½]."""
    table = [[1, 0, 0], [0.1, 0.1, 0.1], [1, 0, 0], [0, 1, 0], [0, 0.5, 0.2], [0.5, 0, 0.2]]
    assert_first_wins(problem(table, statements, SUM), 0.8)


@pytest.mark.parametrize("angle", [1e-2, 1e-4, 1e-6])
def test_a_thin_wedge_counts_by_its_thickness(angle):
    """The first two weights are nearly equal, with room in proportion to their size."""
    table = [[1, 0, 0], [0.25, 0.25, 0.25], [0, 1, 0], [1 - angle, 0, 0]]
    assert_first_wins(problem(table, [weakly(0, 2), weakly(2, 3)], SUM), 3 / 4)


@pytest.mark.parametrize("width", [0, 1e-10, 1e-8, 1e-7, 1e-5])
def test_tight_bounds_on_one_weight_leave_the_others_uniform(width):
    table = [[0, 1, 0, 0], [0.3] * 4]
    assert_first_wins(problem(table, [weight(0, 0.4, 0.4 + width)], SUM), 1 / 4)


def test_a_tie_that_levels_a_cubic_leaves_the_others_uniform():
    table = [[0, 1, 0], [0.3] * 3, [0.42, 0, 0], [0.45, 0, 0]]
    request = problem(table, [indifferent(2, 3)], SUM)
    request["criteria"][0]["degree"] = 3
    assert_first_wins(request, 0.7)


def test_a_flat_set_is_sampled_even_if_the_simplex_method_fails(monkeypatch):
    monkeypatch.setattr("utaserve.solvers.highs_backend.WarmProgram.minimise", lambda *_: None)
    table = [[0, 1, 0, 0], [0.2] * 4, [1, 0, 0, 0], [0.4] * 4]
    assert_first_wins(problem(table, [weight(0, 0.4), weakly(3, 2)], SUM), 4 / 9)


def test_curves_that_are_both_concave_and_convex_are_lines():
    request = problem([[1, 0, 0], [0.5] * 3], [], splines(3, 3))
    for criterion in request["criteria"]:
        criterion["shape"] = [{"curvature": "concave"}, {"curvature": "convex"}]
    assert_first_wins(request, 1 / 4)


@pytest.mark.parametrize(
    ("statements", "epsilon"), [([weight(0, 0.7), weight(1, 0.3)], 1e-5), ([prefer(0, 1)], 1)]
)
def test_a_single_model_is_all_of_the_sample(statements, epsilon):
    answer = sampled(problem([[1, 0], [0, 1], [0, 1]], statements, {**SUM, "epsilon": epsilon}))
    assert answer["rank_acceptability"] == {"0": [1, 0, 0], "1": [0, 1, 0], "2": [0, 1, 0]}
    assert answer["winning"]["1"] == {"0": 0, "1": 0, "2": 0}


def test_the_effective_sample_size_does_not_understate_the_scatter_between_seeds():
    answers = [sampled(case("cubic", "ranking", 8), 400, seed=seed) for seed in range(20)]
    shares = np.array([list(answer["winning"]["5"].values()) for answer in answers])
    mean, size = shares.mean(axis=0), np.mean([a["effective_sample_size"] for a in answers])
    ratio = shares.var(axis=0, ddof=1).sum() / (mean * (1 - mean) / size).sum()
    assert 0.3 < ratio < 1.3


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_the_efficiency_of_an_autoregressive_chain_is_as_in_theory(memory):
    chains = np.random.default_rng(0).standard_normal((500, 1, 2000))
    for step in range(1, len(chains)):
        chains[step] = memory * chains[step - 1] + np.sqrt(1 - memory**2) * chains[step]
    found = efficiency(chains.mean(axis=0), (chains**2).mean(axis=0), len(chains))
    assert found == pytest.approx((1 - memory) / (1 + memory), rel=0.1)


@pytest.mark.parametrize("samples", [1, 33, 100])
def test_as_many_models_are_sampled_as_asked_and_few_bring_a_warning(samples):
    answer = sampled(case("cubic", "sorting", 6), samples)
    counts = np.array(list(answer["rank_acceptability"].values())) * samples
    assert counts == pytest.approx(counts.round())
    assert counts.sum(axis=1) == pytest.approx(samples)
    assert 1 <= answer["effective_sample_size"] <= answer["samples"] == samples
    assert codes_of(answer) == ["few_effective_samples"]


def test_the_seed_steers_the_sample():
    first, again, other = (sampled(case("cubic", "mixed", 7), 500, seed=s) for s in (1, 1, 2))
    assert first == again != other


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(*[st.integers(0, 12)] * 3), min_size=1, max_size=10))
def test_a_win_needs_a_lead_over_the_tolerance_and_each_loss_costs_a_rank(steps):
    values = 0.5 + 4e-8 * np.array(steps)
    tally = Acceptability(np.arange(len(steps)), len(steps), 1)
    tally.add(values.T)
    beats = values[:, None] > values + 1e-7
    assert (tally.wins == beats.sum(axis=2)).all()
    assert (tally.ranks == np.eye(len(steps))[beats.sum(axis=0)].sum(axis=1)).all()
