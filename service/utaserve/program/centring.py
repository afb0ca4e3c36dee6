"""Central weights that do not favour the criteria with more unknowns.

An interior-point solver tends to give a spline more weight than a yes-or-no criterion. With the
shapes of the marginals fixed, the statements are linear in the weights and boundaries. These are
therefore moved to the point that maximises Σ log(surplus) + k Σ log(weight), which treats all
criteria alike. With no statements, it gives equal weights.
"""

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.ranks import TIE
from utaserve.program.polyhedra import linear_part
from utaserve.program.rows import Rows
from utaserve.program.space import ModelSpace
from utaserve.solvers.centre import analytic_centre, null_space
from utaserve.solvers.highs_backend import Polyhedron

_PULL = 10
"""How strongly the weights are drawn toward being equal, when the most central model is chosen. It
is the factor on Σ log(weight) in that objective.
"""


def has_unlike_criteria(space: ModelSpace) -> bool:
    """Check whether the criteria and terms differ in their number or kind of unknowns."""
    forms = {
        (family.size, *((each.basis.degree, len(each.shape.bends)) for each in family.branches))
        for family in space.families.values()
    }
    return len(forms) > 1 or bool(space.terms)


def with_central_weights(space: ModelSpace, rows: Rows, x: Floats) -> Floats:
    """Move the weights and boundaries of x, which must meet the rows, to their central values.

    Any row that x meets with equality stays met with equality.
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
