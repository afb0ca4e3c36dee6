"""The search for the fewest statements to withdraw, by the implicit hitting set method.

A *repair* is a set of statement parts whose withdrawal lets the rest hold. Choose fewer parts than
the best repair has, with one from every known contradictory set (unsatisfiable core). Either the
other parts can hold together, which gives a better repair, or they contain a new core. When no such
choice is left, the best repair is the smallest. A local search alternates with this, for cases that
are too large for a proof.
"""

from contextlib import suppress

import numpy as np

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.consistency import ConsistencyChecker, Verdict
from utaserve.analysis.conflicts.dominance import dominance_conflicts
from utaserve.analysis.conflicts.first_repair import likely_models, met_by
from utaserve.analysis.conflicts.hitting_sets import Cores, UndecidedError
from utaserve.analysis.conflicts.items import ItemSet
from utaserve.analysis.conflicts.local_search import LocalSearch
from utaserve.analysis.conflicts.relaxation import Relaxation
from utaserve.arrays import Floats, Mask

_CORES_PER_TRIAL = 4
_MOST_SEPARATED = 50
# Minimality is only proved if the best repair withdraws at most this many statement parts, or is
# this close to the lower bound.
_PROVABLE_SIZE, _PROVABLE_GAP = 8, 2
_BRIEF_WORK = 14_000
"""The simplex pivots, about a second's worth, that the local search may use if there are too many
conflicts to prove how few statements must be withdrawn."""
# The work allowed for each further repair. It is counted and not timed, so that results are
# repeatable.
_FURTHER_SOLVES = 50
_FURTHER_SOLVES_TIMES_ITEMS = 5000
_FURTHER_NODES = 200


class Search:
    """The search for the fewest statements to withdraw so that the others can hold together.

    A stage that is interrupted keeps what it has found.
    """

    def __init__(
        self, checker: ConsistencyChecker, clock: Clock, count: int, first: Verdict
    ) -> None:
        """Start from `first`, the result of the test that found the statements inconsistent."""
        self._checker, self._items, self._clock, self._count = checker, checker.items, clock, count
        self._relaxation = Relaxation(self._items, clock)
        self._exact_only: list[ItemSet] = []
        """The contradictory sets that the exact test finds but the linear relaxation misses."""
        self.cores = Cores(len(self._items), clock)
        for core in dominance_conflicts(self._items):
            self.cores.add(core)
        self._walk = self._latest = LocalSearch(met_by(self._items, first.x), self._find_core)
        self.repairs: list[ItemSet] = []
        """The best sets of statements to withdraw so far, smallest first. Withdrawing any one set
        is verified to make the rest consistent, and none of its members could be kept.
        """
        self.rough_repair = _withdrawn(self._walk.kept)
        """The statements that one fitted model violates. Withdrawing fewer may be enough."""
        self.smallest_proved = self.gave_up = False
        self._misfits = np.zeros(len(self._items))

    def guess(self) -> None:
        """Fit a few quick models, and keep the fewest violated statements as a fallback answer."""
        for x in likely_models(self._checker):
            self.rough_repair = min(_withdrawn(met_by(self._items, x)), self.rough_repair, key=len)

    def any_core(self) -> ItemSet | None:
        if not self.cores.sets and (core := self._find_core(np.ones(len(self._items), bool))):
            self._learn(core)
        return min(self.cores.sets, key=len, default=None)

    def find_smallest(self, *, persist: bool) -> None:
        """Find the fewest statements to withdraw, and prove that fewer are not enough.

        Unless `persist` is set, give up on the proof if it looks too long, which is when the proved
        minimum is far below the smallest number found.
        """
        self._settle(~self._items.only(self.rough_repair))
        self._separate()
        if not persist and self._is_out_of_reach():
            end = self._relaxation.work + _BRIEF_WORK
            for _ in range(_BRIEF_WORK // 100):
                if self._relaxation.work < end:
                    self._search_locally(1)
            if self._is_out_of_reach():
                self.gave_up = True
                return
        with suppress(UndecidedError):
            while (trial := self.cores.hitting_set(len(self.repairs[0]), [])) is not None:
                before = self._relaxation.solves
                self._clock.report(len(trial) / len(self.repairs[0]) / 2)
                self._try(trial)
                # The wider the gap to the lower bound, the more work goes to the local search.
                gap = min(max(len(self.repairs[0]) - len(trial), 1), 20)
                self._search_locally((self._relaxation.solves - before) * gap // 3)
            self.smallest_proved = True

    def find_more(self) -> None:
        """Find other sets of statements whose withdrawal ends the conflict, with bounded work."""
        if not self.repairs:  # Time ran out, but the unfinished search may beat the rough repair.
            if self._checker.verdict(self._latest.kept).consistent:
                self.rough_repair = min(_withdrawn(self._latest.kept), self.rough_repair, key=len)
            return
        start = self._relaxation.solves
        budget = self._count * max(_FURTHER_SOLVES, _FURTHER_SOLVES_TIMES_ITEMS // len(self._items))
        # With few statements there are few swaps to try.
        self._search_locally(min(budget // 10, len(self._items) ** 2))
        with suppress(UndecidedError):
            while not self.gave_up and (spent := self._relaxation.solves - start) < budget:
                self._clock.report(spent / budget / 2)
                trial = self.cores.hitting_set(self._size_to_beat(), self.repairs, _FURTHER_NODES)
                if trial is None:
                    return
                self._try(trial)
        end = self._relaxation.solves + budget
        for item in sorted(self.repairs[0]):
            if len(self.repairs) < self._count:
                self._insist_on(item, end)

    def put_likeliest_first(self, misfits: Floats) -> None:
        """Order equally small sets to withdraw so that the worst-fitting statements come first.

        The statements that fit worst are also tried as one such set, which the search may have
        missed.
        """
        self._misfits = misfits
        self.repairs.sort(key=self._preference)
        worst = np.argsort(-misfits, kind="stable")[: len(self.repairs[0])]
        if not self._find_core(kept := ~self._items.only(worst.tolist())):
            self._settle(kept)

    def _preference(self, repair: ItemSet) -> tuple[int, int, float]:
        """Return a sort key that puts the best set of statements to withdraw first.

        Smaller sets come first, then those with fewer statements about weights, and then those
        whose statements fit the model worst.
        """
        chosen = sorted(repair)
        on_weights = int(self._items.on_weights[chosen].sum())
        return len(repair), on_weights, -round(float(self._misfits[chosen].sum()), 6)

    def _is_out_of_reach(self) -> bool:
        size = len(self.repairs[0])
        return size > _PROVABLE_SIZE and size - self.cores.lower_bound() > _PROVABLE_GAP

    def _insist_on(self, item: int, most_solves: int) -> None:
        """Look for another way to resolve the conflicts that keeps the statement `item`."""
        kept = ~self._items.only(self.repairs[0] - {item})
        while core := self._find_core(kept):
            if len(core) == 1 or self._relaxation.solves > most_solves:
                return
            kept[max(sorted(core - {item}), key=self.cores.blame.__getitem__)] = False
        self._settle(kept)

    def _size_to_beat(self) -> int:
        return len(self.repairs[-1]) if len(self.repairs) == self._count else len(self._items) + 1

    def _separate(self) -> None:
        """Raise the lower bound on the number of statements that must be withdrawn.

        It looks for contradictory sets that share no statement, since each needs its own
        withdrawal.
        """
        free = ~self._items.only(self.repairs[0])
        for item in sorted(self.repairs[0])[:_MOST_SEPARATED]:
            free[item] = True
            core = self._find_core(free)
            free[list(self._learn(core)) if core else item] = False

    def _try(self, trial: ItemSet) -> None:
        """Test whether withdrawing the statements in `trial` is enough. If not, record why."""
        kept = ~self._items.only(trial)
        for turn in range(_CORES_PER_TRIAL):
            if not (core := self._find_core(kept)):
                if turn == 0:
                    self._settle(kept)
                return
            # If contradictory sets share only one statement of the best repair, that statement
            # must be withdrawn.
            core = self._learn(core)
            kept[list(core - self.repairs[0] or core)] = False

    def _search_locally(self, solves: int) -> None:
        """Search for fewer statements to withdraw, using about this many linear programs."""
        end = self._relaxation.solves + solves
        for _ in range(solves):
            if self._relaxation.solves >= end:
                break
            if self._walk.step() and not self._note(self._walk):
                self._walk = self._settle(self._walk.kept)

    def _settle(self, kept: Mask) -> LocalSearch:
        """Restore every withdrawn statement that causes no contradiction, and record the result.

        Statements about weights are restored first.
        """
        kept, blame = kept.copy(), self.cores.blame
        while True:
            for core in self._exact_only:
                if kept[list(core)].all():
                    kept[max(sorted(core), key=blame.__getitem__)] = False
            walk = self._latest = LocalSearch(kept, self._find_core)
            out = np.flatnonzero(~kept)
            walk.put_back(out[np.lexsort((blame[out], ~self._items.on_weights[out]))].tolist())
            if self._note(walk):
                return walk

    def _note(self, walk: LocalSearch) -> bool:
        """Record the statements that the local search withdraws, if that set is among the best.

        Return False if the exact test finds that the remaining statements still contradict each
        other.
        """
        repair = _withdrawn(walk.kept)
        is_full = len(self.repairs) == self._count
        if repair in self.repairs or (
            is_full and self._preference(repair) >= self._preference(self.repairs[-1])
        ):
            return True
        verdict = self._checker.verdict(walk.kept)
        if not verdict.consistent:
            self._exact_only.append(self._checker.conflict_in(walk.kept, verdict))
            self.cores.add(self._exact_only[-1])
            return False
        if not self.repairs or len(repair) < len(self.repairs[0]):
            self._walk = walk
        self.repairs.append(repair)
        self.repairs.sort(key=lambda repair: (self._preference(repair), sorted(repair)))
        del self.repairs[self._count :]
        return True

    def _find_core(self, kept: Mask) -> ItemSet | None:
        subtle = next((core for core in self._exact_only if kept[list(core)].all()), None)
        return self._relaxation.find_core(kept) or subtle

    def _learn(self, core: ItemSet) -> ItemSet:
        """Shrink a set of contradictory statements, then record and return it.

        A smaller set leaves fewer choices of what to withdraw, which speeds up the search.
        """
        for item in sorted(core, key=lambda i: (self.cores.blame[i], i)):
            if item in core and len(core) > 1:
                rest = self._items.only(core - {item})
                core = self._relaxation.find_core(rest, thorough=False) or core
        self.cores.add(core)
        return core


def _withdrawn(kept: Mask) -> ItemSet:
    return frozenset(np.flatnonzero(~kept).tolist())
