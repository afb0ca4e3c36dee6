"""The choice of spline family for each criterion, from the method, the criterion and defaults."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.marginals import Family, family_on
from utaserve.problem.rounding import separated_knots
from utaserve.problem.scale import Scale
from utaserve.problem.table import Table
from utaserve.schema.context import Limits
from utaserve.schema.problem import Criterion, Method
from utaserve.splines.basis import unknown_count

DEFAULT_DEGREE = 3
DEFAULT_PIECES = 5
_TURNING_ROOM = 0.02
"""The width of the short spline pieces that let a curve level off before an outlier, as a share of
the criterion's range without outliers."""


class Layout(NamedTuple):
    """The degree, continuity, number of pieces and knots of a spline, with defaults filled in."""

    degree: int
    continuity: int
    pieces: int
    knots: str | list[float]


def paper_name(method: Method) -> str:
    """Return the UTA method, such as `uta-splines`, that has the same curves as this method."""
    return "uta-splines" if method.name == "auto" else method.name.replace("utadis", "uta")


def layout_of(method: Method, criterion: Criterion | None = None) -> Layout:
    """Return the spline settings of a criterion, whose own fields override the method's."""
    name, own = paper_name(method), criterion or method
    degree = own.degree or method.degree or (1 if name == "uta" else DEFAULT_DEGREE)
    pieces = own.pieces or method.pieces or (1 if name == "uta-poly" else DEFAULT_PIECES)
    continuity = method.continuity if own.continuity is None else own.continuity
    knots = (method.knots or "equal") if own.knots is None else own.knots
    return Layout(degree, degree - 1 if continuity is None else continuity, pieces, knots)


def leaves_knots_open(method: Method, criterion: Criterion) -> bool:
    """Check whether `auto` is free to choose the number and position of this criterion's knots."""
    given = method.pieces, method.knots, criterion.pieces, criterion.knots
    return method.name == "auto" and given == (None,) * 4


def families_of(
    method: Method, criteria: list[Criterion], table: Table, limits: Limits
) -> list[Family | None]:
    """Build the family of curves for each criterion, or None where the criterion is constant."""
    plans: dict[int, tuple[Floats, int, int]] = {}
    count = 0
    for j, (criterion, scale) in enumerate(zip(criteria, table.scales, strict=True)):
        if scale.is_constant:
            continue
        if scale.levels:
            plans[j] = np.arange(len(scale.levels), dtype=float), 1, 0
        elif scale.is_binary:
            plans[j] = np.array([scale.low, scale.high]), 1, 0
        else:
            layout = layout_of(method, criterion)
            if layout.knots in ("equal", "quantile") and layout.pieces > limits.coefficients:
                count += unknown_count(layout.pieces, layout.degree, layout.continuity)
                continue  # The limit check below will refuse this, so no knots are placed.
            column = table.columns[j, : table.ranked]
            breaks = _breaks(layout, scale, column[~np.isnan(column)])
            if scale.bulk and leaves_knots_open(method, criterion):
                breaks = np.union1d(breaks, _bulk_breaks(layout, scale, scale.bulk))
            plans[j] = breaks, layout.degree, layout.continuity
        breaks, degree, continuity = plans[j]
        count += unknown_count(len(breaks) - 1, degree, continuity)
    limits.enforce("coefficients", count, ["method"], "Use fewer pieces or a lower degree")
    everywhere = method.monotone == "everywhere"
    return [
        family_on(table.scales[j], *plans[j], criterion, monotone_everywhere=everywhere)
        if j in plans
        else None
        for j, criterion in enumerate(criteria)
    ]


def _breaks(layout: Layout, scale: Scale, column: Floats) -> Floats:
    """Return the performances at which the pieces begin and end.

    Each side of a peak gets the full number of pieces.
    """
    ends = [scale.low, scale.high] if scale.ideal is None else [scale.low, scale.ideal, scale.high]
    shares = [index / layout.pieces for index in range(1, layout.pieces)]
    inner: list[float] = []
    for low, high in pairwise(ends):
        if isinstance(layout.knots, list):
            inner = layout.knots
        elif layout.knots == "observed":
            inner = column.tolist()
        elif layout.knots == "equal":
            inner += [low + (high - low) * share for share in shares]
        elif len(inside := column[(low <= column) & (column <= high)]):
            inner += np.quantile(inside, shares).tolist()
    breaks = np.array(sorted({*ends, *inner}), dtype=float)
    return breaks if layout.knots == "equal" else separated_knots(breaks, ends)


def _bulk_breaks(layout: Layout, scale: Scale, bulk: tuple[float, float]) -> Floats:
    """Return knots for a criterion with outliers: the usual ones for the range without them.

    A few short pieces are added on each side, so that a smooth curve can level off there instead of
    carrying its slope all the way to the outlier.
    """
    low, high = bulk
    inner = _breaks(layout, replace(scale, low=low, high=high), np.empty(0))
    steps = _TURNING_ROOM * (high - low) * np.arange(1, layout.continuity + 2)
    breaks: Floats = np.concatenate([low - steps, inner, high + steps]).clip(scale.low, scale.high)
    return breaks
