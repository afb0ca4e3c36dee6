"""Questions about real alternatives: which of two is better, and which category one is in."""

from collections.abc import Iterator

import numpy as np

from utaserve.analysis.elicitation.goals import RankingGoal
from utaserve.analysis.elicitation.skipped import Skipped
from utaserve.analysis.elicitation.tuning import QUESTIONS
from utaserve.arrays import Floats, Mask
from utaserve.schema.questions import AssignQuestion, CompareQuestion
from utaserve.solvers.affine import Affine


def comparisons(goal: RankingGoal, skipped: Skipped) -> Iterator[CompareQuestion]:
    """Best first, until none is open."""
    belief, table, pool, closure = goal.belief, goal.study.table, goal.pool, goal.closure
    alike = _Likeness(table.columns[:, pool])
    is_settled = closure.known | closure.known.T
    for pair in skipped.pairs:
        like_a, like_b = map(alike.to, pair)
        is_settled[np.ix_(like_a, like_b)] = is_settled[np.ix_(like_b, like_a)] = True
    subjects = goal.subjects
    first, second = subjects[
        np.array(np.triu(~is_settled[np.ix_(subjects, subjects)], 1).nonzero())
    ]
    if not len(first):
        return
    values = belief.values[pool]
    gains = goal.gains(values, Affine.unknowns(first) - Affine.unknowns(second))
    freshness = QUESTIONS.repeated ** _times_compared(goal)[first, second]
    is_open, is_used = np.ones(len(first), bool), np.zeros(len(pool), bool)
    expected = freshness * gains.expected()
    while is_open.any():
        # Alternatives come up twice in a batch only when there are no others.
        is_new = is_open & ~is_used[first] & ~is_used[second]
        best = int(np.where(is_new if is_new.any() else is_open, expected, -1).argmax())
        a, b = int(first[best]), int(second[best])
        if closure.follows(a, b) or closure.follows(b, a):
            is_open &= ~closure.known[first, second] & ~closure.known[second, first]
            continue
        names = [table.ids[pool[a]], table.ids[pool[b]]]
        chance = float(belief.win_chances(values[a] - values[b]).mean())
        yield CompareQuestion(
            type="compare",
            alternatives=names if chance >= 0.5 else names[::-1],
            probability=max(chance, 1 - chance),
        )
        like_a, like_b = (alike.to(table.columns[:, pool[each]]) for each in (a, b))
        is_open &= ~(like_a[first] & like_b[second]) & ~(like_b[first] & like_a[second])
        is_used |= like_a | like_b
        gains.suppose_answered(best)
        expected = freshness * gains.expected()


def assignments(goal: RankingGoal, skipped: Skipped) -> Iterator[AssignQuestion]:
    """Best first, until none is open."""
    belief, study, pool, closure = goal.belief, goal.study, goal.pool, goal.closure
    alike = _Likeness(study.table.columns[:, pool])
    thresholds = len(pool) + np.arange(len(study.categories) - 1)
    first, second = np.arange(len(pool)).repeat(len(thresholds)), np.tile(thresholds, len(pool))
    nodes = np.vstack([belief.values[pool], belief.thresholds])
    gains = goal.gains(nodes, Affine.unknowns(first) - Affine.unknowns(second))
    times = np.bincount(study.judgments.assignments.alternative, minlength=len(study.table.ids))
    freshness = QUESTIONS.repeated ** times[pool]
    is_open, expected = np.ones(len(pool), bool), gains.expected().reshape(len(pool), -1)
    for performances in skipped.singles:
        is_open &= ~alike.to(performances)
    while is_open.any():
        best = int(np.where(is_open, freshness * expected.sum(axis=1), -1).argmax())
        is_open[best] = False
        if all(closure.follows(t, best) or closure.follows(best, t) for t in thresholds.tolist()):
            continue
        chances = belief.assignment_chances(pool[best]).tolist()
        yield AssignQuestion(
            type="assign",
            alternative=study.table.ids[pool[best]],
            probabilities=dict(zip(study.categories, chances, strict=True)),
        )
        is_open &= ~alike.to(study.table.columns[:, pool[best]])
        gains.suppose_answered(best * len(thresholds) + int(expected[best].argmax()))
        expected = gains.expected().reshape(len(pool), -1)


def _times_compared(goal: RankingGoal) -> Floats:
    """How many statements set each two of the pool directly against each other."""
    stated, size = goal.study.judgments.comparisons, len(goal.pool)
    place = np.full(len(goal.study.table.ids), size)
    place[goal.pool] = np.arange(size)
    times = np.zeros((size + 1, size + 1))
    np.add.at(times, (place[stated.upper], place[stated.lower]), 1)
    return times + times.T


class _Likeness:
    def __init__(self, columns: Floats) -> None:
        # The range without the extremes, which an outlier would stretch until all looked alike.
        low, high = np.quantile(columns, [0.05, 0.95], axis=1, keepdims=True)
        self._columns, self._tolerance = columns, QUESTIONS.alike * (high - low)

    def to(self, performances: Floats) -> Mask:
        """The near-duplicates of an alternative."""
        is_close = np.abs(self._columns - performances[:, None]) <= self._tolerance
        return np.asarray(is_close.all(axis=0))
