"""The sets of contradictory statements (unsatisfiable cores), and their hitting sets."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy import sparse

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.items import ItemSet
from utaserve.solvers.highs_backend import MOST_NODES, Polyhedron, fewest_ones


class UndecidedError(Exception):
    """The integer program ended with neither a hitting set nor a proof that none exists."""


class Cores:
    """Sets of statements that cannot hold together, with searches for a small hitting set."""

    def __init__(self, item_count: int, clock: Clock) -> None:
        self._clock = clock
        self.sets: dict[ItemSet, None] = {}
        """The contradictory sets of statements, in the order in which they were found."""
        self.blame = np.zeros(item_count)
        """For each statement, a score of how much it takes part in contradictions: the sum of 1 /
        size over the contradictory sets that contain it.
        """

    def add(self, core: ItemSet) -> None:
        if core not in self.sets:
            self.sets[core] = None
            self.blame[list(core)] += 1 / len(core)

    def lower_bound(self) -> int:
        """Return a lower bound on the number of statement parts that must be withdrawn.

        The bound is the size of a collection of pairwise disjoint contradictory sets.
        """
        return len(self._disjoint())

    def hitting_set(
        self, below: int, excluded: Sequence[ItemSet], most_nodes: int = MOST_NODES
    ) -> ItemSet | None:
        """Choose fewer than `below` statements that include one from every known conflict.

        Return None if that is impossible. The result is never a superset of a set in `excluded`.
        """
        if self.lower_bound() >= below:
            return None
        matrix = self._incidence(list(self.sets))
        greedy = self._greedy(matrix)
        if len(greedy) < below and not any(known <= greedy for known in excluded):
            return greedy
        self._clock.check()
        used, sizes = np.flatnonzero(self.blame), np.array([len(each) for each in excluded])
        program = Polyhedron.above(matrix[:, used], 1)
        program &= Polyhedron.above(-self._incidence(excluded)[:, used], 1.0 - sizes)
        found = fewest_ones(program, len(used), below, self._clock.seconds_left(), 0, most_nodes)
        if found.out_of_time:
            self._clock.check(seconds_needed=np.inf)
        if found.x is None and found.bound < np.inf:
            raise UndecidedError
        return None if found.x is None else frozenset(used[found.x > 0.5].tolist())

    def most_informative(self, reported: Sequence[ItemSet], count: int) -> list[ItemSet]:
        """Choose contradictory sets to show the user, to bring `reported` up to `count` sets.

        Small sets that share no statement come first.
        """
        ordered = dict.fromkeys([*self._disjoint(reported), *sorted(self.sets, key=len)])
        return [core for core in ordered if core not in reported][: count - len(reported)]

    def _disjoint(self, others: Sequence[ItemSet] = ()) -> list[ItemSet]:
        taken, chosen = set[int]().union(*others), []
        for core in sorted(self.sets, key=len):
            if taken.isdisjoint(core):
                taken |= core
                chosen.append(core)
        return chosen

    def _incidence(self, sets: Sequence[ItemSet]) -> sparse.csr_array:
        members = np.fromiter(chain.from_iterable(map(sorted, sets)), np.int32)
        entries = np.ones(len(members)), members, np.cumsum([0, *map(len, sets)])
        return sparse.csr_array(entries, shape=(len(sets), len(self.blame)))

    def _greedy(self, matrix: sparse.csr_array) -> ItemSet:
        by_item = matrix.T.tocsr()
        cores_of = np.split(by_item.indices, by_item.indptr[1:-1])
        urgency, hits = 1 / np.diff(matrix.indptr), np.zeros(matrix.shape[0], int)
        chosen = []
        while not hits.all():
            self._clock.check()
            chosen.append(int(np.argmax(by_item @ (urgency * (hits == 0)))))
            hits[cores_of[chosen[-1]]] += 1
        needed = []
        for item in reversed(chosen):
            if (hits[cores_of[item]] > 1).all():
                hits[cores_of[item]] -= 1
            else:
                needed.append(item)
        return frozenset(needed)
