"""The one test of whether statements can all be met, so that every route gives the same verdict.

A solver's claim of infeasibility is unreliable when the gap is as small as ε. So each condition
may fall short, and the total shortfall is minimised: that program always has a solution.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.program.rows import Rows
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.solvers.affine import Affine
from utaserve.solvers.program import ConicProgram, nonnegative
from utaserve.solvers.solve import ACCURATE, solve


@dataclass(frozen=True, eq=False)
class Closest:
    """The model that comes closest to meeting some conditions."""

    x: Floats
    shortfalls: Floats
    """One for each condition."""

    @property
    def consistent(self) -> bool:
        # The total, since a long cycle spreads one ε thinly over all its steps.
        return bool(self.shortfalls.sum() <= ACCURATE)


def closest_model(
    space: ModelSpace, rows: Rows, context: Context, solver: str | None = None
) -> Closest:
    """The one with the least total shortfall."""
    surplus, ties = rows.surplus, rows.is_tie
    shortfalls = Affine.unknowns(space.size + np.arange(len(rows)))
    constraints = [
        *space.constraints,
        nonnegative(surplus + shortfalls),
        nonnegative(shortfalls[ties] - surplus[ties]),
        nonnegative(shortfalls),
    ]
    program = ConicProgram.minimising(shortfalls, space.size + len(rows), constraints)
    x = solve(program, solver, context).x
    # A solver leaves a trace in every shortfall, and many traces would add up to a verdict.
    missed = np.minimum(rows.shortfalls(x), shortfalls(x))
    return Closest(x[: space.size], missed.clip(0))
