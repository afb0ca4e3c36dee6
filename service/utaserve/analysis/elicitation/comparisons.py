"""Questions about real alternatives: which of two is better, and which category one is in."""

from collections.abc import Iterator

import numpy as np

from utaserve.analysis.elicitation.gains import Gains
from utaserve.analysis.elicitation.goals import Goal
from utaserve.analysis.elicitation.parameters import QUESTIONS
from utaserve.analysis.elicitation.skipped import Skipped
from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.ranks import TIE
from utaserve.schema.questions import AssignQuestion, CompareQuestion


def comparisons(goal: Goal, skipped: Skipped) -> Iterator[CompareQuestion]:
    """Yield the comparisons whose answer is in doubt, the most useful first."""
    belief, table, pool = goal.belief, goal.belief.study.table, goal.pool
    values, alike = belief.values[pool], _Likeness(table.filled[:, pool])
    times = _times_compared(goal)[:-1, :-1]
    is_allowed = times < QUESTIONS.most_times
    for pair in skipped.pairs:
        like_a, like_b = map(alike.to, pair)
        is_allowed[np.ix_(like_a, like_b)] = is_allowed[np.ix_(like_b, like_a)] = False
    first, second = _close_calls(values, is_allowed, belief.noise)
    leads = values[first] - values[second]
    chances = belief.win_chances(leads)
    gains = Gains(goal.targets, chances)
    freshness = QUESTIONS.repeated ** times[first, second]
    is_open, is_used = is_in_doubt(leads), np.zeros(len(pool), bool)
    while is_open.any():
        # An alternative comes up twice in a batch only if there are no others.
        is_new = is_open & ~is_used[first] & ~is_used[second]
        best = int(
            np.where(is_new if is_new.any() else is_open, freshness * gains.expected(), -1).argmax()
        )
        pair_ids = [table.ids[pool[side[best]]] for side in (first, second)]
        chance = float(chances[best].mean())
        yield CompareQuestion(
            type="compare",
            alternatives=pair_ids if chance >= 0.5 else pair_ids[::-1],
            probability=max(chance, 1 - chance),
        )
        like_a, like_b = (alike.to(table.filled[:, pool[side[best]]]) for side in (first, second))
        is_open &= ~(like_a[first] & like_b[second]) & ~(like_b[first] & like_a[second])
        is_used |= like_a | like_b
        gains.suppose_answered(best)


def assignments(goal: Goal, skipped: Skipped) -> Iterator[AssignQuestion]:
    """Yield the alternatives whose category is in doubt, the most useful first."""
    belief, study, pool = goal.belief, goal.belief.study, goal.pool
    values, alike = belief.values[pool], _Likeness(study.table.filled[:, pool])
    # Each alternative is judged by the threshold that it is nearest to.
    nearest = abs(values.mean(axis=1)[:, None] - belief.thresholds.mean(axis=1)).argmin(axis=1)
    gains = Gains(goal.targets, belief.win_chances(values - belief.thresholds[nearest]))
    times = np.bincount(study.judgments.assignments.alternative, minlength=len(study.table.ids))
    freshness = QUESTIONS.repeated ** times[pool]
    is_open = np.any([is_in_doubt(values - threshold) for threshold in belief.thresholds], axis=0)
    is_open &= times[pool] < QUESTIONS.most_times
    for performances in skipped.singles:
        is_open &= ~alike.to(performances)
    while is_open.any():
        best = int(np.where(is_open, freshness * gains.expected(), -1).argmax())
        chances = belief.assignment_chances(values[best]).mean(axis=1).tolist()
        yield AssignQuestion(
            type="assign",
            alternative=study.table.ids[pool[best]],
            probabilities=dict(zip(study.categories, chances, strict=True)),
        )
        is_open &= ~alike.to(study.table.filled[:, pool[best]])
        gains.suppose_answered(best)


def is_in_doubt(leads: Floats) -> Mask:
    """Tell for each pair whether the posterior draws of its difference in value vary in sign."""
    rarer = np.minimum(
        np.count_nonzero(leads > TIE, axis=1), np.count_nonzero(leads < -TIE, axis=1)
    )
    return np.asarray(rarer > QUESTIONS.least_doubt * leads.shape[1])


def _close_calls(values: Floats, is_allowed: Mask, noise: float) -> tuple[Integers, Integers]:
    """Return the allowed pairs, or only the most promising ones if there are very many.

    A pair is promising if the uncertainty of its difference in value is large, compared with both
    the mean difference and the person's noise.
    """
    first, second = np.triu(is_allowed, 1).nonzero()
    if len(first) <= QUESTIONS.pairs:
        return first, second
    means, covariance = values.mean(axis=1), np.cov(values)
    variances = (
        covariance.diagonal()[first] + covariance.diagonal()[second] - 2 * covariance[first, second]
    ).clip(1e-18)
    total = variances + 2 * noise**2
    scores = np.log(variances**2 / total) - (means[first] - means[second]) ** 2 / total
    kept = np.sort(np.argpartition(-scores, QUESTIONS.pairs)[: QUESTIONS.pairs])
    return first[kept], second[kept]


def _times_compared(goal: Goal) -> Floats:
    """Count the statements that directly compare each pair of the candidate alternatives."""
    study, size = goal.belief.study, len(goal.pool)
    stated, place = study.judgments.comparisons, np.full(len(study.table.ids), size)
    place[goal.pool] = np.arange(size)
    times = np.zeros((size + 1, size + 1))
    np.add.at(times, (place[stated.upper], place[stated.lower]), 1)
    return times + times.T


class _Likeness:
    def __init__(self, columns: Floats) -> None:
        # The extremes are left out of the range, since an outlier would make all the rest look
        # alike.
        low, high = np.quantile(columns, [0.05, 0.95], axis=1, keepdims=True)
        self._columns, self._tolerance = columns, QUESTIONS.alike * (high - low)

    def to(self, performances: Floats) -> Mask:
        """Tell which alternatives are near-duplicates of the one with these performances."""
        is_close = np.abs(self._columns - performances[:, None]) <= self._tolerance
        return np.asarray(is_close.all(axis=0))
