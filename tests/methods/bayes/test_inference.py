"""The mathematics, against finite differences and brute force."""

import numpy as np
import pytest

from tests.fitting import prefer, problem, ranked_table, ranking
from utaserve.methods.bayes.chains import CHAINS, links_of
from utaserve.methods.bayes.inference import estimate
from utaserve.methods.bayes.likelihood import fallible_observations, rules_of
from utaserve.methods.bayes.prior import ANY_WEIGHTS, Hypothesis, Prior
from utaserve.methods.bayes.scaling import scalings_of
from utaserve.problem.study import study_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem


def prior_of(request, hypothesis):
    study = study_of(Problem.model_validate(request), Limits())
    scalings = scalings_of(study.families, study.table)
    space = ModelSpace(study)
    return space, Prior(space, scalings, 0, hypothesis)


def test_the_derivatives_are_those_of_the_map():
    table = [[*row, "xyz"[i % 3]] for i, row in enumerate((ranked_table(0, 30) ** 4).tolist())]
    request = problem(table, categories=["a", "b"])
    request["criteria"][1] |= {"direction": "peak", "ideal": 0.3}
    request["criteria"][3] = {"id": "g3", "labels": list("xyz")}
    _, prior = prior_of(request, ANY_WEIGHTS)
    point = np.random.default_rng(0).normal(size=prior.size)
    steps = 1e-6 * np.eye(prior.size)
    differences = [(prior.at(point + h).x - prior.at(point - h).x) / 2e-6 for h in steps]
    jacobian = prior.at(point)
    assert prior.unknowns(point[None])[0] == pytest.approx(jacobian.x)
    assert (
        pytest.approx(np.array(differences), abs=1e-8)
        == jacobian.derivatives(np.eye(len(jacobian.x))).T
    )


@pytest.mark.parametrize("statement", [ranking(0, 1, 2, 3), prefer(0, 1)], ids=["run", "pair"])
def test_evidence_and_mean_match_rejection_sampling(statement):
    table = np.array([[0.9, 0.2, 0.5], [0.5, 0.7, 0.41], [0.3, 0.5, 0.78], [0.6, 0.62, 0.33]])
    narrow = Hypothesis(1, 0.2**2, 1e9, curved=False)
    space, prior = prior_of(problem(table, [statement]), narrow)
    seen = fallible_observations(space, *links_of(space.study))
    found = estimate(prior, seen, rules_of(space, 0, with_bends=False), 0.1, fallible=False)

    draws = np.random.default_rng(0).normal(0, 0.2, (200_000, 3))
    values = np.exp(draws) @ table[: len(seen) + 1].T
    agrees = (np.diff(values) < 0).all(axis=1)
    assert found.log_evidence == pytest.approx(np.log(agrees.mean()), abs=0.1)
    assert found.parameters == pytest.approx(draws[agrees].mean(axis=0), abs=0.02)


def test_a_long_ranking_is_dealt_into_runs_that_keep_its_order():
    count = 2 * CHAINS.longest + 2
    space, _ = prior_of(problem(ranked_table(0, count), [ranking(*range(count))]), ANY_WEIGHTS)
    links, _ = links_of(space.study)
    upper, lower = links.gaps.columns.T
    assert links.opens.sum() == 3
    assert (upper < lower).all()
    assert (upper[1:] == lower[:-1]).tolist() == (~links.opens[1:]).tolist()
    assert len(np.union1d(upper, lower)) == count
