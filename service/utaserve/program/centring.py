"""Central weights that favour no criterion for the number of its unknowns.

An interior-point solver ends nearer to a large weight for a spline than for a yes-or-no criterion.
With the shapes of the marginals held, the statements are linear in the weights and boundaries.
So those are moved to the point that maximises Σ log(surplus) + k Σ log(weight), which treats all
criteria alike: with nothing said, the weights are equal.
"""

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.ranks import TIE
from utaserve.program.polyhedra import linear_part
from utaserve.program.rows import Rows
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.solvers.centre import analytic_centre, null_space

_PULL = 10
"""k: each weight counts as so many statements, about as a spline's shape does for the solver."""


def has_unlike_criteria(space: ModelSpace) -> bool:
    forms = {
        (family.size, *((each.basis.degree, len(each.shape.bends)) for each in family.branches))
        for family in space.families.values()
    }
    return len(forms) > 1


def with_central_weights(space: ModelSpace, rows: Rows, x: Floats) -> Floats:
    """The model x must meet the rows. Whatever it meets with no room stays just as it is."""
    x, weights = x[: space.model_size], space.weights(x)
    free = [j for j in space.families if weights[j] > TIE]
    moves = np.zeros((len(x), len(free) + len(space.boundaries)))
    for column, j in enumerate(free):
        moves[space.spans[j], column] = x[space.spans[j]] / weights[j]
    moves[space.coefficient_count :, len(free) :] = np.eye(len(space.boundaries))

    stated, _ = linear_part(space, [*space.stated_constraints, *rows.constraints()])
    bounds = Affine.stack([stated, space.weights[np.repeat(free, _PULL)]])
    slopes, room = bounds.matrix(len(x)) @ moves, bounds(x)
    is_wall, matters = room > TIE, np.abs(slopes).max(axis=1) > TIE
    axes = null_space(slopes[~is_wall & matters])
    if not axes.shape[1]:
        return x
    step, _ = analytic_centre(-slopes[is_wall] @ axes, room[is_wall], tolerance=1e-12)
    moved: Floats = x + moves @ axes @ step
    return moved
