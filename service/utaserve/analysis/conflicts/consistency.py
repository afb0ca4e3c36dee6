"""The last word on whether some items can hold together: a solve over the true cones."""

import time
from dataclasses import dataclass, replace
from itertools import chain, islice

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.items import Items, ItemSet, OwnedRows
from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Relation
from utaserve.program.anchoring import anchored_at, neighbours
from utaserve.program.cardinality.disjunctions import disjunctions_of
from utaserve.program.cardinality.search import realise
from utaserve.program.feasibility import closest_model
from utaserve.program.row_generation import evenly, generate_rows
from utaserve.program.rows import Rows, rows_of

ROWS_AT_ONCE = 2000
"""Beyond this, rows join the program only as a model is found to miss them."""
_TIGHT = 1e-6
_SEARCH_SECONDS = 5
"""For one question about ranks or sizes. Many such questions share the time."""
_MOST_ANCHORS = 12


@dataclass(frozen=True, eq=False)
class Verdict:
    """On whether some items can hold together."""

    consistent: bool
    rows: OwnedRows
    """Those that were solved for."""
    x: Floats
    suspects: ItemSet = frozenset()
    """Where the rows can hold, and the clash is not a convex one: all the items in question."""


class Judge:
    """Consistency is always shown by a model. Inconsistency is proved, unless `is_unsure`."""

    def __init__(self, items: Items, clock: Clock) -> None:
        self.items, self._clock = items, clock
        self._seconds_per_row = 0.0
        self.is_unsure = False
        """Some items were called inconsistent only because a search found no model."""

    def verdict(self, kept: Mask) -> Verdict:
        rows = self.items.rows(kept)

        def under(chosen: Integers) -> tuple[Verdict, Floats]:
            x, consistent = self.closest(rows[chosen].rows)
            # Where some rows clash, more would not help.
            return Verdict(consistent, rows[chosen], x), rows.rows.shortfalls(x) * consistent

        verdict = generate_rows(evenly(len(rows), ROWS_AT_ONCE), under)[0]
        if not verdict.consistent:
            return verdict
        realised, x = self._with_cardinalities(kept, rows.rows, verdict.x)
        if realised is not None and self._has_true_model(kept, realised, x):
            return replace(verdict, x=x)
        return replace(verdict, consistent=False, suspects=frozenset(kept.nonzero()[0].tolist()))

    def holds(self, items: ItemSet) -> bool:
        return self.verdict(self.items.only(items)).consistent

    def closest(self, rows: Rows) -> tuple[Floats, bool]:
        """A solve cannot be broken off, so none is begun that is likely to end too late."""
        size = len(rows) + self.items.space.size
        self._clock.check(self._seconds_per_row * size)
        started = time.monotonic()
        closest = closest_model(self.items.space, rows, self._clock.context)
        self._seconds_per_row = (time.monotonic() - started) / size
        return closest.x, closest.consistent

    def conflict_in(self, verdict: Verdict) -> ItemSet:
        """An interior-point solver leaves room in every row that has no part in the clash."""
        if verdict.suspects:
            return self.minimal_conflict(verdict.suspects)
        tight = verdict.rows[verdict.rows.rows.shortfalls(verdict.x) > -_TIGHT].items()
        return self.minimal_conflict(verdict.rows.items() if self.holds(tight) else tight)

    def minimal_conflict(self, clashing: ItemSet) -> ItemSet:
        """Drop all that can be dropped: in large blocks first, and at last one by one."""
        needed = sorted(clashing)
        step = len(needed) // 4 if len(needed) > 64 else 1
        while step:
            start = 0
            while start < len(needed):
                rest = needed[:start] + needed[start + step :]
                if not rest or self.holds(frozenset(rest)):
                    start += step
                else:
                    needed = rest
            step //= 2
        return frozenset(needed)

    def _with_cardinalities(self, kept: Mask, rows: Rows, x: Floats) -> tuple[Rows | None, Floats]:
        """The rows and a realisation of the kept ranks and sizes, and a model that meets them."""
        space, ranked = self.items.space, self.items.space.study.table.ranked
        stated = (each for item, each in self.items.cardinalities.items() if kept[item])
        disjunctions = [each for one in stated for each in disjunctions_of(one, ranked)]
        if not disjunctions:
            return rows, x
        until = time.monotonic() + min(self._clock.seconds_left(), _SEARCH_SECONDS)
        found = realise(space, rows, disjunctions, space.points(x), self._clock.context, until)
        if found.realisation is None or found.x is None:
            self.is_unsure |= not found.is_impossible
            return None, x
        more = rows_of(space, found.realisation)
        return rows.joined(more.gaps, more.relation), found.x

    def _has_true_model(self, kept: Mask, rows: Rows, x: Floats) -> bool:
        """A model of the hull is a true one shrunk, which matters to weights, or if it is 0."""
        space = self.items.space
        is_ordinal = (rows.relation == Relation.STRICT).any() and not kept[
            self.items.on_weights
        ].any()
        if is_ordinal or not space.anchorable:
            return True
        first = anchored_at(space, x)
        for anchored in islice(chain([first], neighbours(first, x)), _MOST_ANCHORS):
            self._clock.check()
            if closest_model(anchored, rows, self._clock.context).consistent:
                return True
        self.is_unsure = True
        return False
