"""A doubt about a stated direction needs evidence, and says how much it matters."""

import numpy as np
import pytest

from tests.fitting import prefer, problem
from utaserve.methods.bayes.learner import Setting
from utaserve.methods.bayes.results.directions import doubted_directions
from utaserve.schema.context import Limits
from utaserve.schema.problem import Problem


def link_of_three():
    request = problem(np.eye(3).tolist(), [prefer("0", "1")], "auto")
    return Setting.of(Problem.model_validate(request), Limits()).model.prior.link


def doubts(chances, weight):
    """Each person's first curve falls by `weight` in this share of their draws, and else rises."""
    link = link_of_three()
    signs = np.where(np.arange(100) < 100 * np.array(chances)[:, None], -1, 1).reshape(-1, 1)
    draws = np.zeros((len(signs), link.unknown_count))
    draws[:, link.spans[0]] = weight * signs * np.linspace(0, 1, len(link.grids[0].nodes))
    return [notice.message for notice in doubted_directions(link, draws, len(chances))]


@pytest.mark.parametrize(
    ("counts", "named"), [([30, 40, 25, 5], ["g1"]), ([10, 40, 5, 45], []), ([45, 0, 0, 55], [])]
)
def test_the_likeliest_is_named_if_several_directions_share_the_blame(counts, named):
    """The counts are of the draws in which each criterion falls, and then of those with no fall."""
    link, falling = link_of_three(), np.arange(4).repeat(counts)
    draws = np.zeros((len(falling), link.unknown_count))
    for j, grid in enumerate(link.grids):
        draws[:, link.spans[j]] = np.outer(np.where(falling == j, -1, 1) / 3, grid.line)
    assert [notice.criterion for notice in doubted_directions(link, draws)] == named


def test_members_whose_direction_is_merely_unsettled_raise_no_doubt():
    assert doubts([0.25, 0.54, 0.19, 0.56, 0.16], 0.12) == []


@pytest.mark.parametrize(
    ("chances", "weight", "words"),
    [
        ([0.95, 0.9, 0, 0, 0], 0.4, "may be far off"),
        ([1, 1, 0, 0, 0], 0.1, "moves values by about 0.04"),
        ([1], 0.07, "moves values by about 0.07"),
    ],
)
def test_clear_opposition_is_worded_by_how_much_it_matters(chances, weight, words):
    (message,) = doubts(chances, weight)
    assert words in message
