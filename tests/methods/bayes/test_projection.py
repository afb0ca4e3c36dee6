"""The projection of a posterior mean onto the valid models."""

import numpy as np
import pytest

from tests.fitting import prefer, problem
from utaserve.methods.bayes.results.projection import project
from utaserve.problem.study import study_of
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context, Limits
from utaserve.schema.problem import Problem


def space_with_a_peak_and_labels(statements):
    table = [[0.1, "red"], [0.5, "green"], [0.9, "blue"], [0.5, "red"]]
    request = problem([[0, 0]] * 4, statements, {"name": "auto", "pieces": 1, "degree": 1})
    request["criteria"] = [
        {"id": "g0", "direction": "peak", "ideal": 0.5, "domain": [0, 1]},
        {"id": "g1", "labels": ["red", "green", "blue"]},
    ]
    for alternative, row in zip(request["alternatives"], table, strict=True):
        alternative["performances"] = row
    return ModelSpace(study_of(Problem.model_validate(request), Limits()))


# The rise, the fall and the weight of the peak; the three labels and their weight.
IN_THE_HULL = np.array([0.2, 0.4, 0.5, 0.1, 0.5, 0.3, 0.5])


def test_a_mean_in_the_hull_is_stretched_to_a_true_model():
    model = project(space_with_a_peak_and_labels([]), IN_THE_HULL, None, Context()).model
    assert model.function.weights == pytest.approx([0.5, 0.5], abs=1e-5)
    assert model.values == pytest.approx([0.3, 1, 0.35, 0.5], abs=1e-5)


@pytest.mark.parametrize("weights", [[], [{"type": "weight", "criterion": "g1", "min": 0.7}]])
def test_the_anchors_follow_the_conditions_that_are_held(weights):
    space = space_with_a_peak_and_labels([prefer(3, 1), prefer(2, 3), *weights])
    model = project(space, IN_THE_HULL, rows_of(space), Context()).model
    assert model.values[2] > model.values[3] > model.values[1]
    assert model.function.weights[1] >= 0.7 * len(weights) - 1e-9
    assert model.change < 1e-6
