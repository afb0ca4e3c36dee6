"""The rules that choose one model among all those with the least error."""

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.ranks import TIE
from utaserve.problem.statements.conditions import Relation
from utaserve.program.polyhedra import linear_part
from utaserve.program.rows import Rows
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.centre import analytic_centre, null_space
from utaserve.solvers.highs_backend import Polyhedron
from utaserve.solvers.program import ConicProgram, Constraint, nonnegative
from utaserve.solvers.solve import CLARABEL
from utaserve.splines.basis import Basis

_PULL = 10
"""How strongly the selection rule `central` pulls the criteria's weights toward being equal."""
_NARROWEST = 1e-6
"""The least width assumed for a spline piece in computing slopes, which keeps them well scaled."""


def selection_programs(
    space: ModelSpace, rows: Rows, constraints: list[Constraint], size: int
) -> list[tuple[ConicProgram, str | None]]:
    """Return the programs that pick one model by the rule `method.selection`.

    The equally good models are given by `constraints` on `size` unknowns. The programs' solutions
    are averaged. Each comes with the solver that it needs, or None if any will do.
    """
    selection = space.study.problem.method.selection
    if selection == "average":
        weights = [space.weights[j : j + 1] for j in space.owned]
        goals = (goal for weight in weights for goal in (weight, -weight))
        return [(ConicProgram.minimising(goal, size, constraints), None) for goal in goals]
    if selection == "smoothest":
        return [(_smoothest(space, constraints, size), None)]
    strict = rows.gaps[rows.relation == Relation.STRICT]
    gaps = Affine.stack([strict, space.on_weights(space.study.weights.strict)])
    if selection == "max_margin" and len(gaps):
        margin = Affine.unknowns(np.full(len(gaps), size))
        constraints = [*constraints, nonnegative(gaps - margin)]
        return [(ConicProgram.minimising(-margin[:1], size + 1, constraints), None)]
    # With no objective, an interior-point solver ends well inside the set, whereas others stop at
    # its edge.
    return [(ConicProgram(np.zeros(size), constraints), CLARABEL)]


def _smoothest(space: ModelSpace, constraints: list[Constraint], size: int) -> ConicProgram:
    """Build the program that minimises the total change of slope, with each criterion on [0, 1]."""
    parts = (_slope_changes(each.basis).shifted(span.start) for _, each, span in space.branches())
    changes = Affine.stack([Affine.unknowns([]), *parts])
    sizes = Affine.unknowns(size + np.arange(len(changes)))
    # Solvers work best with rows of similar size, so the scale is moved into the objective.
    scale = np.maximum(np.abs(changes.weights).max(axis=1), 1)
    changes = changes * (1 / scale)
    constraints = [*constraints, nonnegative(sizes - changes), nonnegative(sizes + changes)]
    goal = sizes * (scale / scale.max(initial=1))
    return ConicProgram.minimising(goal, size + len(sizes), constraints)


def _slope_changes(basis: Basis) -> Affine:
    """Express the change of slope between neighbouring sample points of a spline.

    Up to degree 2, sampling the ends of the pieces is exact.
    """
    count = basis.degree if basis.degree <= 2 else 3 * basis.degree
    piece = np.arange(basis.pieces).repeat(count)
    t = np.tile(np.linspace(0, 1, count), basis.pieces)
    if basis.continuity > 0:  # Each piece starts with the slope at which the previous one ends.
        is_new = (t > 0) | (piece == 0)
        piece, t = piece[is_new], t[is_new]
    slopes = basis.slopes(piece, t) * (1 / np.maximum(basis.widths[piece], _NARROWEST))
    return slopes[1:] - slopes[:-1]


def has_unlike_criteria(space: ModelSpace) -> bool:
    """Check whether the criteria's curves differ in form, or some criteria interact."""
    forms = {
        (family.size, *((each.basis.degree, len(each.shape.bends)) for each in family.branches))
        for family in space.families.values()
    }
    return len(forms) > 1 or bool(space.terms)


def with_central_weights(space: ModelSpace, rows: Rows, x: Floats) -> Floats:
    """Move the weights and cut-offs of the model x to the centre of what the statements allow.

    An interior-point solver tends to give a spline more weight than a yes-or-no criterion. With the
    shapes of the marginals fixed, the statements are linear in the weights and boundaries. These
    are therefore moved to the point that maximises Σ log(surplus) + k Σ log(weight), which treats
    all criteria alike. With no statements, it gives equal weights. Any row that x meets with
    equality stays met with equality.
    """
    x, weights = x[: space.model_size], space.weights(x)
    free = [j for j in space.owned if weights[j] > TIE]
    moves = np.zeros((len(x), len(free) + len(space.boundaries)))
    for column, j in enumerate(free):
        moves[space.owned[j], column] = x[space.owned[j]] / weights[j]
    moves[space.coefficient_count :, len(free) :] = np.eye(len(space.boundaries))

    stated = linear_part(space, [*space.stated_constraints, *rows.constraints()])
    bounds = stated & Polyhedron.of(space.weights[np.repeat(free, _PULL)], len(x))
    slopes, room = bounds.rows @ moves, bounds.rows @ x - bounds.low
    is_wall, matters = room > TIE, np.abs(slopes).max(axis=1) > TIE
    axes = null_space(slopes[~is_wall & matters])
    if not axes.shape[1]:
        return x
    step, _ = analytic_centre(-slopes[is_wall] @ axes, room[is_wall], tolerance=1e-12)
    moved: Floats = x + moves @ axes @ step
    return moved
