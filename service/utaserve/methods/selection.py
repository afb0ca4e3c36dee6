"""Which model to return among those of least error: one builder for each selection."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from utaserve.problem.statements.conditions import Relation
from utaserve.program.rows import Errors, Rows
from utaserve.program.space import ModelSpace
from utaserve.schema.problem import Selection
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, Constraint, nonnegative
from utaserve.solvers.solve import CLARABEL
from utaserve.splines.basis import Basis

_NARROWEST = 1e-6
"""Narrower pieces count as this wide in a slope, which keeps the rows within a solver's range."""


@dataclass(frozen=True, eq=False)
class Optima:
    """The models whose total error is at most `error`."""

    space: ModelSpace
    rows: Rows
    errors: Errors | None
    error: float

    @property
    def size(self) -> int:
        return self.space.size + (self.errors.count if self.errors and self.error else 0)

    def minimising(
        self, goal: Affine, extra_unknowns: int = 0, extra: Sequence[Constraint] = ()
    ) -> ConicProgram:
        if self.errors and self.error:
            errors = Affine.unknowns(np.arange(self.space.size, self.size))
            budget = nonnegative(-errors.total() + self.error)
            statements = [*self.errors.constraints(self.rows, self.space.size), budget]
        else:
            statements = self.rows.eased(self.error).constraints()
        constraints = [*self.space.constraints, *statements, *extra]
        return ConicProgram.minimising(goal, self.size + extra_unknowns, constraints)


def selection_programs(
    selection: Selection, optima: Optima
) -> list[tuple[ConicProgram, str | None]]:
    """The programs whose mean solution is the model, each with the solver that it needs."""
    if selection == "smoothest":
        return [(_smoothest(optima), None)]
    if selection == "average":
        weights = [optima.space.weights[j : j + 1] for j in optima.space.families]
        return [(optima.minimising(goal), None) for w in weights for goal in (w, -w)]
    if selection == "max_margin" and (program := _max_margin(optima)):
        return [(program, None)]
    # Other solvers stop at the set's edge. With no goal, an interior-point path ends well inside.
    return [(optima.minimising(Affine.unknowns([])), CLARABEL)]


def _max_margin(optima: Optima) -> ConicProgram | None:
    strict = optima.rows.gaps[optima.rows.relation == Relation.STRICT]
    gaps = Affine.stack([strict, optima.space.on_weights(optima.space.study.weights.strict)])
    if not len(gaps):
        return None
    margin = Affine.unknowns(np.full(len(gaps), optima.size))
    return optima.minimising(-margin[:1], 1, [nonnegative(gaps - margin)])


def _smoothest(optima: Optima) -> ConicProgram:
    """The least total change of slope, summed over the marginals, each on [0, 1]."""
    space = optima.space
    parts = (_slope_changes(each.basis).shifted(span.start) for _, each, span in space.branches())
    changes = Affine.stack([Affine.unknowns([]), *parts])
    sizes = Affine.unknowns(optima.size + np.arange(len(changes)))
    # Rows of like size suit the solver, so the scale goes into the goal.
    scale = np.maximum(np.abs(changes.weights).max(axis=1), 1)
    changes = changes * (1 / scale)
    return optima.minimising(
        sizes * (scale / scale.max(initial=1)),
        len(sizes),
        [nonnegative(sizes - changes), nonnegative(sizes + changes)],
    )


def _slope_changes(basis: Basis) -> Affine:
    """From each point to the next. The ends of the pieces are enough up to degree 2."""
    count = basis.degree if basis.degree <= 2 else 3 * basis.degree
    piece = np.arange(basis.pieces).repeat(count)
    t = np.tile(np.linspace(0, 1, count), basis.pieces)
    if basis.continuity > 0:  # a piece starts with the slope that the last ends with
        is_new = (t > 0) | (piece == 0)
        piece, t = piece[is_new], t[is_new]
    slopes = basis.slopes(piece, t) * (1 / np.maximum(basis.widths[piece], _NARROWEST))
    return slopes[1:] - slopes[:-1]
