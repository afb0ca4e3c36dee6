"""What follows from the statements by dominance and transitivity alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from utaserve.arrays import Integers, Mask
from utaserve.problem.dominance import dominance
from utaserve.problem.statements.graph import stated_arcs
from utaserve.problem.study import Study

_MOST_DENSE = 2000
_MOST_WORK = 4e9
"""In performances compared, about a nanosecond each."""
_STEP_WORK, _EDGE_WORK = 30_000, 100


class TooMuchWorkError(Exception):
    """The statements are too many to follow further."""


class Closure:
    """Which of some nodes is certainly at least as good as which.

    The nodes are a pool of alternatives, then the thresholds. Other alternatives matter only
    where a statement names them, since dominance is transitive by itself. Statements that may be
    mistaken settle nothing: one cycle among them would settle everything.
    """

    def __init__(self, study: Study, pool: Integers, *, trusts_statements: bool) -> None:
        judgments = study.judgments
        others = np.setdiff1d(np.flatnonzero(judgments.named() & trusts_statements), pool)
        thresholds, *cuts = (np.array(ladder, np.intp) for ladder in judgments.ladders)
        members = np.concatenate([pool, thresholds, others, *(cuts if trusts_statements else [])])
        node = np.zeros(judgments.points, np.intp)
        node[members] = np.arange(len(members))
        stated = stated_arcs(judgments).directed()[1:]
        upper, lower = (node[ends if trusts_statements else ends[:0]] for ends in stated)
        self._size = size = len(pool) + len(thresholds)
        # A boundary's performances are NaN, so it neither dominates nor is dominated.
        padding = [(0, 0), (0, judgments.boundaries)]
        self._oriented = np.pad(study.table.oriented(), padding, constant_values=np.nan)[:, members]
        self._work = 0.0

        if len(members) <= _MOST_DENSE or not trusts_statements:
            self._is_complete = np.ones(size, bool)
            self.known = _closed(dominance(self._oriented), upper, lower)[:size, :size]
            return
        self._is_complete = np.zeros(size, bool)
        self._graph = sparse.csr_array(
            (np.ones(len(upper)), (upper, lower)), shape=(len(members), len(members))
        )
        self.known = dominance(self._oriented[:, :size])
        """What is established so far; `follows` finds the rest."""
        whole = (order for order in judgments.orders if not order.scope)
        for order in sorted(whole, key=lambda o: -len(o.members))[:100]:
            is_pooled = node[order.members] < size
            pooled, places = node[order.members[is_pooled]], order.places[is_pooled]
            self.known[np.ix_(pooled, pooled)] |= places[:, None] <= places

    def follows(self, upper: int, lower: int) -> bool:
        if not self.known[upper, lower] and not self._is_complete[upper]:
            self.known[upper] |= self._reached_from(upper)[: self._size]
            self._is_complete[upper] = True
        return bool(self.known[upper, lower])

    def _reached_from(self, start: int) -> Mask:
        fresh = reached = self._along_statements(np.array([start]))
        while fresh.any() and len(covered := self._dominated(~reached, by=fresh)):
            fresh = self._along_statements(covered) & ~reached
            reached = reached | fresh
            fresh[covered] = False
        return reached

    def _along_statements(self, starts: Integers) -> Mask:
        self._spend(_EDGE_WORK * (self._graph.nnz + self._graph.shape[0]))
        reached: Mask = np.isfinite(dijkstra(self._graph, indices=starts, min_only=True))
        return reached

    def _dominated(self, among: Mask, by: Mask) -> Integers:
        """The strongest go first and take those under them along, so only a skyline is compared."""
        is_alternative = ~np.isnan(self._oriented[0])
        strong = self._oriented[:, by & is_alternative]
        strong = strong[:, np.lexsort(strong)]
        left = np.flatnonzero(among & is_alternative)
        weak, found = self._oriented[:, left], [left[:0]]
        while strong.shape[1] and len(left):
            self._spend(_STEP_WORK + strong.size + weak.size)
            top = strong[:, -1:]
            strong = strong.compress((strong > top).any(axis=0), axis=1)
            if (is_under := (weak <= top).all(axis=0)).any():
                found.append(left[is_under])
                left, weak = left[~is_under], weak.compress(~is_under, axis=1)
        return np.concatenate(found)

    def _spend(self, work: float) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise TooMuchWorkError


def _closed(relation: Mask, upper: Integers, lower: Integers) -> Mask:
    """Warshall's algorithm on rows of bits. Only the ends of stated edges lead anywhere new."""
    relation[upper, lower] = True
    bits = np.packbits(relation, axis=1, bitorder="little")
    for via in np.union1d(upper, lower).tolist():
        bits[bits[:, via // 8] & (1 << via % 8) > 0] |= bits[via]
    return np.unpackbits(bits, axis=1, count=len(relation), bitorder="little").astype(bool)
