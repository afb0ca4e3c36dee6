import pytest

from tests.analysis.robustness.reference import indifferent, weakly
from tests.fitting import prefer, problem, ranking, splines
from utaserve.problem.study import study_of
from utaserve.program.feasibility import closest_model
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context, Limits
from utaserve.schema.problem import Problem


def closest(request):
    space = ModelSpace(study_of(Problem.model_validate(request), Limits()))
    return closest_model(space, rows_of(space), Context())


def test_no_statements_are_consistent():
    assert closest(problem([[0, 1], [1, 0]])).consistent


@pytest.mark.parametrize("degree", [1, 3, 7])
@pytest.mark.parametrize(("epsilon", "consistent"), [(0.5, True), (0.5 + 1e-7, False)])
def test_gaps_of_epsilon_may_use_up_the_whole_scale(degree, epsilon, consistent):
    request = problem([[1], [0.5], [0]], [ranking(0, 1, 2)], splines(2, degree, epsilon=epsilon))
    assert closest(request).consistent == consistent


@pytest.mark.parametrize("step", [weakly, indifferent])
def test_one_epsilon_spread_over_a_long_cycle_is_still_missed(step):
    table, chain = [[0.3, 0.6]] * 400, [step(i, i + 1) for i in range(399)]
    method = splines(2, 3, epsilon=1e-6)
    assert closest(problem(table, [*chain, weakly(399, 0)], method)).consistent
    missed = closest(problem(table, [*chain, prefer(399, 0)], method))
    assert not missed.consistent
    assert missed.shortfalls.sum() == pytest.approx(1e-6, rel=0.01)


@pytest.mark.parametrize("pair", [(0, 1), (1, 0)])
def test_a_tie_falls_short_on_either_side(pair):
    missed = closest(problem([[0.2], [0.7]], [indifferent(*pair)], splines(1, 1)))
    assert missed.shortfalls == pytest.approx([0.5])
