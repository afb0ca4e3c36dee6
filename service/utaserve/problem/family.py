"""The family of curves for each criterion: the method's fields, its overrides and the defaults."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.scale import Scale
from utaserve.problem.table import Table
from utaserve.schema.context import Limits
from utaserve.schema.problem import Criterion, Method
from utaserve.solvers.affine import Affine
from utaserve.splines.basis import Basis, basis_on, unknown_count
from utaserve.splines.cones import Bend, Shape
from utaserve.splines.curve import locate

DEFAULT_DEGREE = 3
DEFAULT_PIECES = 5
_NARROWEST = 1e-12
"""The least width of a piece on [0, 1]; distinct performances can round to the same position."""


class Layout(NamedTuple):
    """The fields that fix a family, with the defaults filled in."""

    degree: int
    continuity: int
    pieces: int
    knots: str | list[float]


@dataclass(frozen=True, eq=False)
class Family:
    """The marginals that one criterion may have, and where their pieces lie in its units."""

    scale: Scale
    breaks: Floats
    shape: Shape

    @classmethod
    def on(
        cls,
        criterion: Criterion,
        scale: Scale,
        breaks: Floats,
        degree: int,
        continuity: int,
        *,
        monotone_everywhere: bool = False,
    ) -> "Family":
        """Splines that join at `breaks`, with the curvature that the criterion asks for."""
        basis = basis_on(_unit_knots(breaks, falling=scale.falling), degree, continuity)
        bends = _bends(criterion, scale, breaks, basis)
        return cls(scale, breaks, Shape(basis, bends, monotone_everywhere))

    @property
    def basis(self) -> Basis:
        return self.shape.basis

    def values(self, performances: Floats) -> Affine:
        """The marginal at these performances, as a function of its own unknowns."""
        piece, t = locate(self.breaks, performances)
        if self.scale.falling:
            piece, t = self.basis.pieces - 1 - piece, 1 - t
        return self.basis.values(piece, t)


def paper_name(method: Method) -> str:
    """The paper's program that a method stands for."""
    return "uta-splines" if method.name == "auto" else method.name.replace("utadis", "uta")


def layout_of(method: Method, criterion: Criterion | None = None) -> Layout:
    name, own = paper_name(method), criterion or method
    degree = own.degree or method.degree or (1 if name == "uta" else DEFAULT_DEGREE)
    pieces = own.pieces or method.pieces or (1 if name == "uta-poly" else DEFAULT_PIECES)
    continuity = method.continuity if own.continuity is None else own.continuity
    knots = (method.knots or "equal") if own.knots is None else own.knots
    return Layout(degree, degree - 1 if continuity is None else continuity, pieces, knots)


def families_of(
    method: Method, criteria: list[Criterion], table: Table, limits: Limits
) -> list[Family | None]:
    """One family for each criterion; None where all alternatives are equal on it."""
    plans: dict[int, tuple[Floats, int, int]] = {}
    count = 0
    for j, (criterion, scale) in enumerate(zip(criteria, table.scales, strict=True)):
        if scale.is_constant:
            continue
        if scale.levels:
            plans[j] = np.arange(len(scale.levels), dtype=float), 1, 0
        else:
            layout = layout_of(method, criterion)
            if layout.knots in ("equal", "quantile") and layout.pieces > limits.coefficients:
                count += unknown_count(layout.pieces, layout.degree, layout.continuity)
                continue  # refused below, without placing its knots first
            plans[j] = _breaks(layout, scale, table.columns[j]), layout.degree, layout.continuity
        breaks, degree, continuity = plans[j]
        count += unknown_count(len(breaks) - 1, degree, continuity)
    limits.enforce("coefficients", count, ["method"], "Use fewer pieces or a lower degree")
    everywhere = method.monotone == "everywhere"
    return [
        Family.on(criterion, table.scales[j], *plans[j], monotone_everywhere=everywhere)
        if j in plans
        else None
        for j, criterion in enumerate(criteria)
    ]


def _breaks(layout: Layout, scale: Scale, column: Floats) -> Floats:
    shares = (index / layout.pieces for index in range(1, layout.pieces))
    if isinstance(layout.knots, list):
        inner = layout.knots
    elif layout.knots == "observed":
        inner = column.tolist()
    elif layout.knots == "quantile":
        inner = np.quantile(column, list(shares)).tolist()
    else:
        inner = [scale.low + (scale.high - scale.low) * share for share in shares]
    return np.array(sorted({scale.low, *inner, scale.high}), dtype=float)


def _unit_knots(breaks: Floats, *, falling: bool) -> tuple[float, ...]:
    """The breaks on [0, 1], best at 1. Equal pieces share one basis whatever their units."""
    ends = breaks.tolist()
    span, count = ends[-1] - ends[0], len(ends) - 1
    widths = [max((right - left) / span, _NARROWEST) for left, right in pairwise(ends)]
    if max(widths) - min(widths) < _NARROWEST:
        return tuple(index / count for index in range(count + 1))
    knots = np.cumsum([0, *(widths[::-1] if falling else widths)])
    return tuple((knots / knots[-1]).tolist())


def _bends(criterion: Criterion, scale: Scale, breaks: Floats, basis: Basis) -> tuple[Bend, ...]:
    """Mirroring a criterion to minimise moves its bends, but keeps their sign."""
    bends = []
    for shape in criterion.shape or []:
        ends = []
        for end, default in ((shape.start, scale.low), (shape.end, scale.high)):
            position = default if end is None else end
            # An end that misses a knot by rounding must not bind the whole next piece.
            nearest = breaks[np.abs(breaks - position).argmin()]
            rounding = 1e-9 * (scale.high - scale.low) + 4 * np.spacing(abs(nearest))
            position = nearest if abs(nearest - position) <= rounding else position
            (piece,), (t,) = locate(breaks, np.array([position]))
            knots = basis.knots[::-1] if scale.falling else basis.knots
            ends.append(float((1 - t) * knots[piece] + t * knots[piece + 1]))
        if ends[0] != ends[1]:
            bends.append(Bend(1 if shape.curvature == "convex" else -1, min(ends), max(ends)))
    return tuple(bends)
