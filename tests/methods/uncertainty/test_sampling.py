"""The draws against rejection sampling from the prior, which is slow and exact."""

import numpy as np
import pytest

from benchmarks.decision_makers import PAPER
from benchmarks.interviews import rivals
from tests.fitting import assign, prefer, problem, ranking
from utaserve.methods.bayes.posterior import posterior_of
from utaserve.methods.uncertainty.gaussian import WIDENING, Gaussian
from utaserve.methods.uncertainty.metropolis import Truncation, exact_draws
from utaserve.methods.uncertainty.ordering import put_in_order
from utaserve.methods.uncertainty.sampling import THOROUGH
from utaserve.methods.uncertainty.validity import made_valid
from utaserve.problem.study import study_of
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem


def study(*arguments, **fields):
    request = problem(*arguments, method="auto", **fields)
    return study_of(Problem.model_validate(request), Context().limits)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_both_kinds_of_draws_are_close_to_exact_ones(seed):
    rng = np.random.default_rng(seed)
    table = rivals(12, 3, rng)
    table[:5] = table[np.argsort(-PAPER[seed].values(table[:5]))]
    component = posterior_of(study(table, [ranking(*range(5))]), Context()).components[0]
    gaussian, space = Gaussian.of(component, WIDENING), component.space
    prior, values = gaussian.prior, space.values_at(table.T).dense(space.model_size)
    exact = prior.unknowns(gaussian.deviations * rng.standard_normal((100_000, prior.size)))
    exact = exact[(np.diff(exact @ values[:5].T) < 0).all(axis=1)]
    steps = gaussian.steps(1500, rng)
    chains = exact_draws(
        Truncation(component, gaussian), gaussian.mean + steps, THOROUGH.steps, rng
    )

    def held(draws):
        """The exact chance of the 90% intervals of weights, and of leads over the middle."""
        rows = np.vstack([space.weights.dense(space.model_size), values[5:] - values[2]])
        low, high = np.quantile(draws @ rows.T, [0.05, 0.95], axis=0)
        return ((low <= exact @ rows.T) & (exact @ rows.T <= high)).mean(axis=0)

    def best(draws):
        return np.bincount((draws @ values.T).argmax(axis=1), minlength=12) / len(draws)

    assert len(exact) > 500
    assert held(prior.unknowns(chains)) == pytest.approx(0.9, abs=0.06)
    assert best(prior.unknowns(chains)) == pytest.approx(best(exact), abs=0.06)
    assert held(made_valid(component, gaussian.unknowns(steps))).mean() == pytest.approx(
        0.9, abs=0.05
    )


def test_chains_that_allow_for_slips_are_close_to_the_weighted_prior():
    rng, slips = np.random.default_rng(0), 0.1
    table = rivals(12, 3, rng)
    table[:8] = table[np.argsort(-PAPER[0].values(table[:8]))]
    said = [prefer(i, i + 4) for i in range(4)]
    component = posterior_of(study(table, said), Context()).components[0]
    gaussian = Gaussian.of(component, WIDENING)
    truncation = Truncation(component, gaussian)
    start = gaussian.mean + gaussian.steps(1500, rng)
    chains = exact_draws(truncation, start, THOROUGH.steps, rng, slips)
    prior = gaussian.deviations * rng.standard_normal((50_000, gaussian.prior.size))
    is_turned = truncation.gaps(prior) < 0
    exact = np.average(is_turned, 1, (slips / (1 - slips)) ** is_turned.sum(axis=0))
    assert exact.max() > 0.05
    found = (truncation.gaps(chains) < 0).mean(axis=1)
    assert found == pytest.approx(exact, abs=0.05)
    assert found.sum() == pytest.approx(exact.sum(), rel=0.35)


def test_values_are_put_in_every_stated_order_and_else_left():
    statements = [
        prefer(0, 1),
        {"type": "indifferent", "alternatives": [1, 2]},
        ranking([2, 3], [4, 5]) | {"tiers": True},
        assign(4, "yes"),
        assign(5, "no"),
    ]
    stated = study(np.eye(7), statements, categories=["no", "yes"]).judgments
    drawn = np.random.default_rng(0).random((8, 200))
    drawn[:, 0] = [0.9, 0.8, 0.8, 0.7, 0.6, 0.4, 0.1, 0.5]
    values = drawn.copy()
    put_in_order(values, stated)
    assert (values[0] > values[1]).all()
    assert (values[1] == values[2]).all()
    assert (values[2:4].min(axis=0) > values[4]).all()
    assert ((values[4] >= values[7]) & (values[7] > values[5])).all()
    assert (values[6] == drawn[6]).all()
    assert values[:, 0] == pytest.approx(drawn[:, 0], abs=1e-12)
