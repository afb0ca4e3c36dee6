"""The two-stage search for a model that meets statements about ranks and category sizes.

Such a statement requires k of n comparisons to hold. The first stage picks the k that the current
model is closest to meeting, then the model that is closest to meeting those, and repeats. It
usually succeeds at once, near the starting model. The second stage is a mixed-integer program with
a binary variable for each comparison. Over a polyhedron inside the conic constraints it finds
models, and over one around them it can prove that there is none. Whatever it finds is checked
against the exact constraints.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.cardinality import with_sizes_met
from utaserve.problem.statements.conditions import Conditions
from utaserve.problem.statements.graph import without_implied
from utaserve.program.cardinality.disjunctions import Disjunction
from utaserve.program.feasibility import Closest, closest_model
from utaserve.program.polyhedra import Shapes, linear_part
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.program.union import Union
from utaserve.schema.context import Context
from utaserve.schema.errors import TimeLimitError
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import Polyhedron, feasible_point

MOST_BINARIES = 2000
"""The most binary unknowns for which the mixed-integer program is tried."""
_FEW_BINARIES = 50
_MOST_ALTERNATIONS = 30
_MARGINS = (0.01, 0.05, 0.001)
"""The extra margins that preferences are asked to hold by. Without a margin, the closest model
gives all alternatives the same value, and so does not guide the search.
"""
_FIRMNESS = 100.0
_FINENESS = 2


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of a search for a model that meets the stated ranks and category sizes."""

    conditions: Conditions | None
    """Linear conditions that enforce the ranks and category sizes, or None if none were found."""
    x: Floats | None = None
    """The unknowns of a model that meets all the statements."""
    is_impossible: bool = False
    """True if it is proved that no model exists."""
    is_hurried: bool = False
    """True if one step of the search timed out, so a faster machine might find another model."""


def find_model(
    space: ModelSpace,
    rows: Rows,
    disjunctions: Sequence[Disjunction],
    start: Floats,
    context: Context,
    until: float,
) -> Outcome:
    """Search for a model that meets the linear constraints `rows` and all the `disjunctions`.

    The disjunctions express stated ranks and category sizes. `start` holds a first guess at the
    alternatives' values, followed by the thresholds and other cut-off values. The search ends when
    `time.monotonic()` reaches `until`.
    """
    options = sum(each.options for each in disjunctions)
    # A small case goes to the mixed-integer program early, which is quick and gives a proof.
    turns = min(_MOST_ALTERNATIONS, 3) if options <= _FEW_BINARIES else _MOST_ALTERNATIONS
    search = _Search(space, rows, disjunctions, context)
    with suppress(TimeLimitError), context.until(until):
        if found := search.by_alternation(start, turns):
            return found
        if options <= MOST_BINARIES:
            return search.by_branching(until)
    return Outcome(None)


@dataclass(frozen=True, eq=False)
class _Search:
    space: ModelSpace
    rows: Rows
    disjunctions: Sequence[Disjunction]
    context: Context

    def by_alternation(self, points: Floats, turns: int) -> Outcome | None:
        study, tried = self.space.study, set[bytes]()
        rng, margins = np.random.default_rng(0), cycle(_MARGINS)
        margin = next(margins)
        for _ in range(turns):
            points = with_sizes_met(study, points[:, None])[:, 0]
            chosen = [each.nearest(points, study.epsilon) for each in self.disjunctions]
            enforced, key = self._conditions_of(chosen), np.concatenate(chosen).tobytes()
            if key in tried:
                # The search is stuck. Dropping half of the options lets the model move elsewhere.
                enforced, margin = enforced[rng.random(len(enforced)) < 0.5], next(margins)
            elif (closest := self._closest(enforced)).consistent:
                return Outcome(enforced, closest.x)
            tried.add(key)
            points = self.space.points(self._closest(enforced, margin).x)
        return None

    def by_branching(self, until: float) -> Outcome:
        space, size = self.space, self.space.model_size
        union, shapes = Union(space, self.disjunctions), Shapes(space)
        linear = linear_part(space, [*space.constraints, *self.rows.constraints()])
        program = linear & shapes.around(_FINENESS) & union.with_binaries()
        clauses, is_inside = union.clauses[: len(self.disjunctions)], shapes.count > 0
        is_hurried = False
        while (seconds := until - time.monotonic()) > 0:
            shaped = program & shapes.inside(_FINENESS) if is_inside else program
            found = feasible_point(shaped, union.count, seconds / (1 + is_inside))
            if found.x is None and not is_inside:
                return Outcome(None, is_impossible=found.bound == np.inf)
            is_inside = False
            if found.x is None:
                is_hurried = found.out_of_time
                continue
            x, waived = np.split(found.x, [size])
            chosen = [waived[c.options].argsort(kind="stable")[: c.needed] for c in clauses]
            if (closest := self._closest(enforced := self._conditions_of(chosen))).consistent:
                return Outcome(enforced, closest.x, is_hurried=is_hurried)
            # The point is outside the cones or feasible only within tolerance, so it is cut off.
            if cuts := shapes.cuts(x[None], 0):
                program &= cuts
            held = [size + c.options.start + own for c, own in zip(clauses, chosen, strict=True)]
            program &= Polyhedron.of(Affine.unknowns(np.hstack(held)).total() - 1, program.size)
        return Outcome(None)

    def _conditions_of(self, chosen: list[Integers]) -> Conditions:
        return Conditions.joined(list(map(Disjunction.conditions_of, self.disjunctions, chosen)))

    def _closest(self, enforced: Conditions, margin: float = 0) -> Closest:
        more, firm = rows_of(self.space, without_implied(enforced)), self.rows.eased(-margin)
        if margin:  # Only options can be exchanged, so the shortfall is pushed onto them.
            firm = replace(firm, gaps=firm.gaps * np.full(len(firm), _FIRMNESS))
        rows = firm.joined(more.gaps - margin, more.relation)
        return closest_model(self.space, rows, self.context)
