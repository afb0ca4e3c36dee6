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
from utaserve.program.feasibility import Closest, closest_model
from utaserve.program.row_generation import evenly, generate_rows
from utaserve.program.rows import Rows, rows_of

ROWS_AT_ONCE = 2000
"""The most constraints in the first solve. Others are added only when a solution violates them."""
_TIGHT = 1e-6
_SEARCH_SECONDS = 5
"""The time limit, in seconds, for one test that involves ranks or category sizes."""
_MOST_ANCHORS = 12


@dataclass(frozen=True, eq=False)
class Verdict:
    """The result of testing whether some statements, or parts of statements, can hold together."""

    consistent: bool
    x: Floats
    """The variables of a model that meets the tested statements, or else of the closest model."""
    tested: OwnedRows | None = None
    """The linear constraints that were found to contradict each other, or None if they do not."""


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
        owned = self.items.rows(kept)

        def under(chosen: Integers) -> tuple[Closest, Floats]:
            closest = self.closest(owned.rows[chosen])
            # If these rows already contradict each other, adding more would not change that.
            return closest, owned.rows.shortfalls(closest.x) * closest.consistent

        closest, chosen = generate_rows(evenly(len(owned), ROWS_AT_ONCE), under)
        if not closest.consistent:
            return Verdict(False, closest.x, owned[chosen])
        space, rows, x = self.items.space, owned.rows, closest.x
        stated = (each for item, each in self.items.cardinalities.items() if kept[item])
        if disjunctions := disjunctions_of(stated, space.study.table.ranked):
            until = time.monotonic() + min(self._clock.seconds_left(), _SEARCH_SECONDS)
            found = find_model(
                space, rows, disjunctions, space.points(x), self._clock.context, until
            )
            if found.conditions is None or found.x is None:
                self.is_unsure |= not found.is_impossible
                return Verdict(False, x)
            rows, x = rows + rows_of(space, found.conditions), found.x
        return Verdict(self._has_true_model(kept, rows, x), x)

    def holds(self, items: ItemSet) -> bool:
        return self.verdict(self.items.only(items)).consistent

    def closest(self, rows: Rows) -> Closest:
        """Return the model that violates these constraints least.

        Raise `TimeLimitError` if, judging by the previous solve, this one would not finish in time.
        """
        size = len(rows) + self.items.space.size
        self._clock.check(self._seconds_per_row * size)
        started = time.monotonic()
        # An interrupted solve gives no result, and no response is possible without the first one.
        unhurried = replace(self._clock.context, deadline=math.inf)
        closest = closest_model(self.items.space, rows, unhurried)
        self._seconds_per_row = (time.monotonic() - started) / size
        return closest

    def conflict_in(self, kept: Mask, verdict: Verdict) -> ItemSet:
        """Return a minimal contradictory subset of the statements in the mask `kept`.

        `verdict` is the result of the consistency test that they failed. The statements that its
        closest model violates, or only just meets, are the likeliest culprits and are tried first.
        """
        if (tested := verdict.tested) is None:
            return self.minimal_conflict(frozenset(kept.nonzero()[0].tolist()))
        tight = tested[tested.rows.shortfalls(verdict.x) > -_TIGHT].items()
        return self.minimal_conflict(tested.items() if self.holds(tight) else tight)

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

    def _has_true_model(self, kept: Mask, rows: Rows, x: Floats) -> bool:
        """Check that a properly normalised model meets `rows`, if the relaxed solution x does.

        In a relaxed solution, the curve of a criterion with a peak or labels may span less than its
        weight. That only matters if weights are stated, or if x gives every alternative the value
        0.
        """
        space, is_strict = self.items.space, rows.relation == Relation.STRICT
        if not space.anchorable or (is_strict.any() and not kept[self.items.on_weights].any()):
            return True
        first = anchored_at(space, x)
        for anchored in islice(chain([first], neighbours(first, x)), _MOST_ANCHORS):
            self._clock.check()
            if closest_model(anchored, rows, self._clock.context).consistent:
                return True
        self.is_unsure = True
        return False
