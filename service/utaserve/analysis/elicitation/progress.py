"""Measures an interview's progress: the best alternatives so far, and how sure the ranking is."""

import numpy as np

from utaserve.analysis.elicitation.goals import distinct_alternatives
from utaserve.analysis.elicitation.parameters import QUESTIONS
from utaserve.arrays import Floats
from utaserve.methods.bayes.results.belief import Belief
from utaserve.model.ranks import TIE, ranks_of
from utaserve.schema.questions import Shortlist


def shortlist_of(belief: Belief, expected: Floats, top: int) -> Shortlist:
    """Return the `top` alternatives by `expected` value, with the chance that they are the best.

    The result also has the expected regret, which is the value lost by choosing them. Uncertain
    performances affect the chance but not the regret, since no question can resolve them.
    """
    values = belief.values
    chosen = ranks_of(expected).argsort(kind="stable")[:top]
    shortfalls = belief.greatest_values(top).sum(axis=0) - values[chosen].sum(axis=0)
    others = np.delete(belief.true_values, chosen, axis=0).max(axis=0, initial=-np.inf)
    return Shortlist(
        alternatives=[belief.study.table.ids[i] for i in chosen.tolist()],
        probability=float(np.mean(belief.true_values[chosen].min(axis=0) >= others - TIE)),
        regret=float(np.where(shortfalls > TIE, shortfalls, 0).mean()) / len(chosen),
    )


def confidence_of(belief: Belief, expected: Floats) -> float:
    """Return the expected share of pairs that the values in `expected` put in the right order."""
    distinct, most = distinct_alternatives(belief.study), QUESTIONS.confidence_pairs
    count = len(distinct)
    if count < 2:
        return 1.0
    if count * (count - 1) <= 2 * most:
        first, second = np.triu_indices(count, 1)
    else:
        first = np.arange(most) * count // most
        second = (first + np.random.default_rng(0).integers(1, count, most)) % count
    first, second = distinct[first], distinct[second]
    is_ahead = expected[first] >= expected[second]
    upper, lower = np.where(is_ahead, [first, second], [second, first])
    values = belief.values
    pairs = zip(np.array_split(upper, 30), np.array_split(lower, 30), strict=True)
    wrong = sum(np.count_nonzero(values[b] - values[a] > TIE) for a, b in pairs)
    return float(1 - wrong / (len(upper) * values.shape[1]))
