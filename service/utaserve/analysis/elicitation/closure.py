"""What follows from the statements by dominance and transitivity alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.unseen import named
from utaserve.problem.statements.conditions import Relation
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
    where a statement names them, since dominance is transitive by itself.
    """

    def __init__(self, study: Study, pool: Integers) -> None:
        count, thresholds = len(study.table.ids), len(study.categories[1:])
        others = np.setdiff1d(np.flatnonzero(named(study)), pool)
        members = np.concatenate([pool, count + np.arange(thresholds), others])
        node = np.zeros(count + thresholds, np.intp)
        node[members] = np.arange(len(members))
        upper, lower = (node[ends] for ends in _stated_edges(study))
        self._size = size = len(pool) + thresholds
        # A threshold's merits are NaN, so it neither dominates nor is dominated.
        merits = np.pad(study.table.merits(), [(0, 0), (0, thresholds)], constant_values=np.nan)
        self._merits = merits[:, members]
        self.dominance = _dominance(self._merits[:, :size])
        self._work = 0.0

        if len(members) <= _MOST_DENSE:
            self._is_complete = np.ones(size, bool)
            self.known = _closed(_dominance(self._merits), upper, lower)[:size, :size]
            return
        self._is_complete = np.zeros(size, bool)
        self._graph = sparse.csr_array(
            (np.ones(len(upper)), (upper, lower)), shape=(len(members), len(members))
        )
        self.known = self.dominance.copy()
        """What is established so far; `follows` finds the rest."""
        for order in sorted(study.judgments.orders, key=lambda o: -len(o.members))[:100]:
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
        is_alternative = ~np.isnan(self._merits[0])
        strong = self._merits[:, by & is_alternative]
        strong = strong[:, np.lexsort(strong)]
        left = np.flatnonzero(among & is_alternative)
        weak, found = self._merits[:, left], [left[:0]]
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


def _stated_edges(study: Study) -> tuple[Integers, Integers]:
    """From better to worse. The thresholds are numbered on from the last alternative."""
    pairs, intense = study.judgments.comparisons, study.judgments.intensities
    assigned, ties = study.judgments.assignments, pairs.relation == Relation.TIE
    thresholds = len(study.table.ids) + np.arange(len(study.categories[1:]))
    floored, ceiled = assigned.lowest > 0, assigned.highest < len(thresholds)
    edges = [
        (pairs.better, pairs.worse),
        (pairs.worse[ties], pairs.better[ties]),
        (intense.a, intense.b),
        (intense.c, intense.d),
        (thresholds[1:], thresholds[:-1]),
        (assigned.alternative[floored], thresholds[assigned.lowest[floored] - 1]),
        (thresholds[assigned.highest[ceiled]], assigned.alternative[ceiled]),
    ]
    upper, lower = zip(*edges, strict=True)
    return np.concatenate(upper), np.concatenate(lower)


def _dominance(merits: Floats) -> Mask:
    dominates = np.ones((merits.shape[1], merits.shape[1]), bool)
    for merit in merits:
        dominates &= merit[:, None] >= merit
    return dominates


def _closed(relation: Mask, upper: Integers, lower: Integers) -> Mask:
    """Warshall's algorithm on rows of bits. Only the ends of stated edges lead anywhere new."""
    relation[upper, lower] = True
    bits = np.packbits(relation, axis=1, bitorder="little")
    for via in np.union1d(upper, lower).tolist():
        bits[bits[:, via // 8] & (1 << via % 8) > 0] |= bits[via]
    return np.unpackbits(bits, axis=1, count=len(relation), bitorder="little").astype(bool)
