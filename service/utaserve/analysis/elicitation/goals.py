"""What the questions are for. A goal picks the alternatives to ask about, and values answers."""

from functools import cached_property

import numpy as np

from utaserve.analysis.elicitation.closure import Closure
from utaserve.analysis.elicitation.gains import BestGains, Gains, RankingGains
from utaserve.analysis.elicitation.tuning import QUESTIONS
from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.unseen import by_performance, sample
from utaserve.methods.uncertainty.belief import Belief
from utaserve.problem.study import Study
from utaserve.solvers.affine import Affine


class RankingGoal:
    """Learn everything. `study` is as it was sent, with no direction taken as found."""

    def __init__(self, study: Study, belief: Belief) -> None:
        self.study, self.belief = study, belief

    @cached_property
    def pool(self) -> Integers:
        """The alternatives that are considered: real ones, no two with the same performances."""
        distinct = distinct_alternatives(self.study)
        drawn = sample(distinct, QUESTIONS.pool)
        # Where statements name nearly all, the open questions are about the few left out.
        unnamed = distinct[~self.study.judgments.named()[distinct] & ~np.isin(distinct, drawn)]
        return np.concatenate([drawn, sample(unnamed, QUESTIONS.more_unnamed)])

    @cached_property
    def closure(self) -> Closure:
        return Closure(self.study, self.pool, trusts_statements=self.belief.is_exact)

    @cached_property
    def subjects(self) -> Integers:
        """The places in the pool of those to ask about."""
        return np.arange(len(self.pool))

    def draw_subjects(self, shape: tuple[int, int], rng: np.random.Generator) -> Integers:
        """Places among the subjects, for made-up alternatives to start from."""
        return rng.integers(len(self.subjects), size=shape)

    def gains(self, nodes: Floats, leads: Affine) -> Gains:
        return RankingGains(self.belief, self.belief.values[self.pool], nodes, leads)


class BestGoal(RankingGoal):
    """Find the best `top`."""

    def __init__(self, study: Study, belief: Belief, top: int) -> None:
        super().__init__(study, belief)
        self._top = top
        self._edge = belief.greatest_values(top + 1)[:2].mean(axis=0)
        """In each draw: halfway from the last of the best to the first of the rest."""

    @cached_property
    def pool(self) -> Integers:
        """Those nearest to the edge come first, by a measure that grows with both chances."""
        distinct, values = distinct_alternatives(self.study), self.belief.values
        reach = max(float(values[distinct[: QUESTIONS.pool]].std(axis=0).mean()) / 4, 1e-9)
        nearness = [
            np.exp(-np.abs(values[some] - self._edge) / reach).mean(axis=1)
            for some in np.array_split(distinct, len(distinct) // 5000 + 1)
        ]
        return distinct[np.argsort(-np.concatenate(nearness), kind="stable")[: QUESTIONS.pool]]

    @cached_property
    def subjects(self) -> Integers:
        """The nearest, among them those whose place is open. None if there are no such."""
        if self._top >= self.study.table.ranked:
            return np.arange(0)
        is_leading = (self.belief.values[self.pool] >= self._edge).mean(axis=1) >= 0.5
        if is_leading.all() or not is_leading.any():
            is_open = np.ones(len(self.pool), bool)
        else:
            unsettled = ~self.closure.known[: len(self.pool), : len(self.pool)]
            unsettled &= is_leading[:, None] & ~is_leading
            is_open = np.asarray((unsettled | unsettled.T).any(axis=0))
        if not is_open.any():
            return np.arange(0)
        few = QUESTIONS.contenders // 8
        sides = [np.flatnonzero(is_open & side)[:few] for side in (is_leading, ~is_leading)]
        nearest = np.arange(min(QUESTIONS.contenders, len(self.pool)))
        return np.unique(np.concatenate([nearest, *sides]))

    def draw_subjects(self, shape: tuple[int, int], rng: np.random.Generator) -> Integers:
        """The nearest far more often than the rest."""
        return (len(self.subjects) * rng.random(shape) ** 3).astype(np.intp)

    def gains(self, nodes: Floats, leads: Affine) -> Gains:
        is_best = self.belief.values[self.pool] >= self._edge
        in_doubt = is_best[is_best.any(axis=1) & ~is_best.all(axis=1)]
        return BestGains(self.belief, in_doubt[: 2 * QUESTIONS.contenders], nodes, leads)


def distinct_alternatives(study: Study) -> Integers:
    """One real alternative for each row of performances, whatever the order of the rows."""
    order = by_performance(study.table.real)
    columns = study.table.columns[:, order]
    return order.compress(np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0)))
