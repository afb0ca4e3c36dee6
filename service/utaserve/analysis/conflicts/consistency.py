"""The exact test of whether some statements can hold together, by solving the conic program."""

import math
import time
from dataclasses import dataclass, replace
from itertools import chain, islice

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.items import Items, ItemSet, OwnedRows
from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Relation
from utaserve.program.anchoring import anchored_at, neighbours
from utaserve.program.cardinality.disjunctions import disjunctions_of
from utaserve.program.cardinality.search import find_model
from utaserve.program.feasibility import closest_model
from utaserve.program.row_generation import evenly, generate_rows
from utaserve.program.rows import Rows, rows_of

ROWS_AT_ONCE = 2000
"""The most constraints in the first solve. Others are added only when a solution violates them."""
_TIGHT = 1e-6
_SEARCH_SECONDS = 5
"""The time for one test that involves ranks or sizes. A request may need many such tests."""
_MOST_ANCHORS = 12


@dataclass(frozen=True, eq=False)
class Verdict:
    """The result of testing whether some statements, or parts of statements, can hold together."""

    consistent: bool
    rows: OwnedRows
    """The statements' linear constraints that were in the program when it gave this result."""
    x: Floats
    suspects: ItemSet = frozenset()
    """The indexes of all tested statements if the contradiction involves a non-convex one, such as
    a bound on a rank. It is empty if the linear constraints alone contradict each other.
    """


class ConsistencyChecker:
    """Tests whether one model can meet a set of statements, or of parts of statements (items).

    Consistency is always shown by a model. Inconsistency is proved, unless `is_unsure` is set.
    """

    def __init__(self, items: Items, clock: Clock) -> None:
        self.items, self._clock = items, clock
        self._seconds_per_row = 0.0
        self.is_unsure = False
        """True if some statements were called inconsistent only because a search found no model."""

    def verdict(self, kept: Mask) -> Verdict:
        """Test whether the statement parts in the mask `kept` can hold together."""
        rows = self.items.rows(kept)

        def under(chosen: Integers) -> tuple[Verdict, Floats]:
            x, consistent = self.closest(rows[chosen].rows)
            # If these constraints already contradict each other, adding more would not change
            # that.
            return Verdict(consistent, rows[chosen], x), rows.rows.shortfalls(x) * consistent

        verdict = generate_rows(evenly(len(rows), ROWS_AT_ONCE), under)[0]
        if not verdict.consistent:
            return verdict
        enforced, x = self._with_cardinalities(kept, rows.rows, verdict.x)
        if enforced is not None and self._has_true_model(kept, enforced, x):
            return replace(verdict, x=x)
        return replace(verdict, consistent=False, suspects=frozenset(kept.nonzero()[0].tolist()))

    def holds(self, items: ItemSet) -> bool:
        return self.verdict(self.items.only(items)).consistent

    def closest(self, rows: Rows) -> tuple[Floats, bool]:
        """Return the model that violates these constraints least, and whether it meets them all.

        Raise `OutOfTimeError` if, judging by the previous solve, this one would not finish in time.
        """
        size = len(rows) + self.items.space.size
        self._clock.check(self._seconds_per_row * size)
        started = time.monotonic()
        # An interrupted solve would give no result, and no response is possible without the first
        # solve.
        unhurried = replace(self._clock.context, deadline=math.inf)
        closest = closest_model(self.items.space, rows, unhurried)
        self._seconds_per_row = (time.monotonic() - started) / size
        return closest.x, closest.consistent

    def conflict_in(self, verdict: Verdict) -> ItemSet:
        """Extract a minimal set of contradictory statements from a failed consistency test.

        An interior-point solution is tight only on the constraints that take part in a
        contradiction, so those come first.
        """
        if verdict.suspects:
            return self.minimal_conflict(verdict.suspects)
        tight = verdict.rows[verdict.rows.rows.shortfalls(verdict.x) > -_TIGHT].items()
        return self.minimal_conflict(verdict.rows.items() if self.holds(tight) else tight)

    def minimal_conflict(self, core: ItemSet) -> ItemSet:
        """Shrink a set of contradictory statement parts until none can be left out.

        Many parts are dropped at a time at first, and then single ones.
        """
        needed = sorted(core)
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
        """Search for a model that also meets the kept statements about ranks and category sizes.

        Return `rows` plus linear constraints that enforce those statements, and the model. The
        first result is None if no such model was found.
        """
        space, ranked = self.items.space, self.items.space.study.table.ranked
        stated = (each for item, each in self.items.cardinalities.items() if kept[item])
        disjunctions = disjunctions_of(stated, ranked)
        if not disjunctions:
            return rows, x
        until = time.monotonic() + min(self._clock.seconds_left(), _SEARCH_SECONDS)
        found = find_model(space, rows, disjunctions, space.points(x), self._clock.context, until)
        if found.conditions is None or found.x is None:
            self.is_unsure |= not found.is_impossible
            return None, x
        more = rows_of(space, found.conditions)
        return rows.joined(more.gaps, more.relation), found.x

    def _has_true_model(self, kept: Mask, rows: Rows, x: Floats) -> bool:
        """Check that a valid model meets the constraints, given a solution x of their relaxation.

        The relaxation lets a criterion with a peak or labels use less than its whole weight. That
        only matters if weights are stated, or if x gives every alternative the value 0.
        """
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
