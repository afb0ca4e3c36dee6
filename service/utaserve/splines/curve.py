"""A fitted marginal value function in the user's units, as the model document describes it."""

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.schema.model import Marginal
from utaserve.solvers.affine import Affine
from utaserve.splines import powers


@dataclass(frozen=True, slots=True, eq=False)
class Curve:
    """Polynomial pieces from low to high performance. Levels are placed at 0, 1, 2, …"""

    breaks: Floats
    coefficients: Floats
    """One row for each piece, in powers of t, which runs from 0 to 1 across the piece."""
    blank: float = 0.0
    """The value of a missing performance, which callers pass as NaN."""

    @classmethod
    def of(cls, marginal: Marginal) -> "Curve":
        if marginal.levels:
            values = np.array([level.value for level in marginal.levels])
            return replace(cls.through(values), blank=marginal.blank or 0.0)
        pieces = marginal.pieces or []
        by_power = zip_longest(*(piece.coefficients for piece in pieces), fillvalue=0.0)
        coefficients = np.array(list(by_power), float).T.copy()
        breaks = np.array([pieces[0].start, *(piece.end for piece in pieces)])
        return cls(breaks, coefficients, marginal.blank or 0.0)

    @classmethod
    def through(cls, values: Floats) -> "Curve":
        """Build the polyline that has these values at 0, 1, 2, …"""
        steps = np.column_stack([values[:-1], np.diff(values)])
        return cls(np.arange(len(values), dtype=float), steps)

    def values(self, performances: Floats) -> Floats:
        """Evaluate the curve. A performance outside the domain counts as the nearer end."""
        piece, t = locate(self.breaks, performances)
        values = powers.evaluate(self.coefficients.take(piece, axis=0), t)
        return np.where(np.isnan(performances), self.blank, values)

    def slopes(self, performances: Floats) -> Floats:
        """Return the value per unit of performance.

        At a kink the slope to the right is taken, and outside the domain it is 0.
        """
        piece, t = locate(self.breaks, performances)
        widths = np.diff(self.breaks)[piece]
        per_piece = powers.evaluate(powers.derivative(self.coefficients)[piece], t)
        inside = (performances >= self.breaks[0]) & (performances <= self.breaks[-1]) & (widths > 0)
        with np.errstate(over="ignore"):
            return np.divide(per_piece, widths, out=np.zeros(len(t)), where=inside)


def locate(breaks: Floats, performances: Floats) -> tuple[Integers, Floats]:
    """Return the piece that each performance lies in, and its position t (0 to 1) in that piece."""
    piece = breaks[1:-1].searchsorted(performances, side="right")
    if breaks[0] == breaks[-1]:
        return piece, np.zeros(piece.shape)
    start, end = breaks[piece], breaks[piece + 1]
    return piece, (np.minimum(np.maximum(performances, start), end) - start) / (end - start)


def interpolation(nodes: Floats, performances: Floats) -> Affine:
    """Return the weights that interpolate linearly between `nodes` at these performances.

    Each row is a linear function of the values at the nodes. A NaN performance gives a row of 0.
    """
    cell, share = locate(nodes, performances)
    weights = np.nan_to_num(np.column_stack([1 - share, share]), copy=False)
    return Affine.linear(np.column_stack([cell, cell + 1]), weights)
