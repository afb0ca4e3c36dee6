"""The last word on whether some items can hold together: a solve over the true cones."""

import time
from dataclasses import dataclass

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.items import Items, ItemSet, OwnedRows
from utaserve.arrays import Floats, Integers, Mask
from utaserve.program.feasibility import closest_model
from utaserve.program.row_generation import evenly, generate_rows
from utaserve.program.rows import Rows

ROWS_AT_ONCE = 2000
"""Beyond this, rows join the program only as a model is found to miss them."""
_TIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Verdict:
    consistent: bool
    rows: OwnedRows
    """Those that were solved for. If they are inconsistent, they are so on their own."""
    x: Floats


class Judge:
    def __init__(self, items: Items, clock: Clock) -> None:
        self.items, self._clock = items, clock
        self._seconds_per_row = 0.0

    def verdict(self, kept: Mask) -> Verdict:
        rows = self.items.rows(kept)

        def under(chosen: Integers) -> tuple[Verdict, Floats]:
            x, consistent = self.closest(rows[chosen].rows)
            # Where some rows clash, more would not help.
            return Verdict(consistent, rows[chosen], x), rows.rows.shortfalls(x) * consistent

        return generate_rows(evenly(len(rows), ROWS_AT_ONCE), under)[0]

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
