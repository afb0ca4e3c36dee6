"""Predictions of what people will say: `options.predict` and `fit.expected_accuracy`."""

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.results.belief import Belief
from utaserve.methods.bayes.results.typical import typical_alternatives
from utaserve.model.function import ValueFunction

_PAIRS = 400
"""The number of pairs of alternatives that the expected accuracy is averaged over."""
_ENOUGH_COMPARISONS = 100
"""With at least this many stated comparisons, the expected accuracy is computed on the pairs that
they compare, rather than on random pairs of typical alternatives.
"""


def choice_shares(belief: Belief, link: Link, offers: list[Integers]) -> list[Floats]:
    """Return for each set of alternatives the chance that one person chooses each member."""
    points = np.vstack([belief.points, link.outside @ belief.models.unknowns.T])
    return [belief.choice_chances(points[offer]).mean(axis=1) for offer in offers]


def expected_accuracy(belief: Belief, function: ValueFunction, *, sorting: bool) -> float:
    """Estimate the share of a person's future answers that `function` will predict rightly.

    The person's own mistakes count against it. The answers are assignments to categories if
    `sorting` is set, and otherwise comparisons of two alternatives.
    """
    columns = typical_alternatives(belief.study, 2 * _PAIRS)
    if sorting:
        predicted, chances = function.category_of(function.values(columns)), []
        for some in np.array_split(np.arange(len(predicted)), len(function.categories)):
            own = belief.assignment_chances(belief.models.values(columns[:, some]).T).mean(axis=2)
            chances.append(own[predicted[some], np.arange(len(some))])
        return float(np.concatenate(chances).mean())
    columns = _pairs(belief, columns)
    if not (differ := (columns[:, ::2] != columns[:, 1::2]).any(axis=0)).any():
        return 1.0
    drawn, values = belief.models.values(columns).T, function.values(columns)
    leads = (drawn[::2] - drawn[1::2]) * np.sign(values[::2] - values[1::2])[:, None]
    return float(belief.win_chances(leads[differ]).mean())


def _pairs(belief: Belief, typical: Floats) -> Floats:
    """Choose the pairs of alternatives on which the expected accuracy is measured.

    The result holds their performances, with each pair in two adjacent columns.
    """
    judgments = belief.study.judgments
    stated = judgments.comparisons
    if len(stated) < _ENOUGH_COMPARISONS or any(order.is_ranking for order in judgments.orders):
        return typical
    pairs = np.column_stack([stated.upper, stated.lower])[:: len(stated) // _PAIRS + 1]
    return belief.study.table.columns[:, pairs.ravel()]
