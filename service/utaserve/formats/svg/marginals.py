"""Helpers that prepare a criterion's value curve for a plot or an export."""

from collections.abc import Sequence
from decimal import Decimal
from typing import TypeVar

import numpy as np

from utaserve.arrays import Floats
from utaserve.formats.svg.text import number_labels, rounded
from utaserve.problem.scale import rounded_ideal
from utaserve.schema.model import Marginal, Part
from utaserve.splines.curve import Curve

_Part = TypeVar("_Part", bound=Part)


def is_yes_or_no(marginal: Marginal) -> bool:
    return bool(marginal.binary) and marginal.domain == [0, 1] and not marginal.unit


def steps_of(marginal: Marginal) -> dict[str, float]:
    """Return the bars to draw: the value of each level, or of a yes-or-no criterion's two cases."""
    if marginal.levels:
        return {level.level: level.value for level in marginal.levels}
    if not (marginal.binary and marginal.domain) or marginal.domain[0] == marginal.domain[1]:
        return {}
    ends = number_labels([Decimal(repr(end)) for end in marginal.domain])
    values = values_at(marginal, marginal.domain).tolist()
    return dict(zip(["no", "yes"] if is_yes_or_no(marginal) else ends, values, strict=True))


def values_at(marginal: Marginal, performances: Sequence[float | str] | Floats) -> Floats:
    """Return a marginal's values at these numbers, or at the levels with these names."""
    if marginal.levels:
        values = steps_of(marginal)
        return np.array([values[str(level)] for level in performances])
    return Curve.of(marginal).values(np.array(performances, float))


def grid_of(marginal: Marginal, count: int) -> Floats:
    """Return the performances at which to evaluate a marginal, including its knots and ideal."""
    breaks = Curve.of(marginal).breaks
    if marginal.levels:
        return breaks
    if marginal.binary:
        return np.unique(breaks[[0, -1]])
    even = np.clip(np.linspace(breaks[0], breaks[-1], count), breaks[0], breaks[-1])
    knots = breaks if len(breaks) <= count else breaks[:0]
    ideal = [] if marginal.ideal is None else [marginal.ideal]
    return np.unique(np.concatenate([even, knots, ideal]))


def direction_in_words(marginal: Marginal) -> str:
    """Return a phrase such as "less is better", or "" for a criterion with levels."""
    if not marginal.domain:
        return ""
    low, high = marginal.domain
    if low == high:
        return "the same for all"
    if marginal.ideal is not None:
        return f"best at {rounded(rounded_ideal(marginal.ideal, low, high), 0)}"
    worse, better = ("no", "yes") if is_yes_or_no(marginal) else ("less", "more")
    return f"{worse if marginal.direction == 'min' else better} is better"


def in_groups(marginals: Sequence[_Part], depth: int = 0) -> list[tuple[str | None, list[_Part]]]:
    """Split criteria by their group at this depth of the hierarchy, or None if they have none."""
    found: dict[tuple[str | None, str], list[_Part]] = {}
    for marginal in marginals:
        path = marginal.group or []
        key = (path[depth], "") if depth < len(path) else (None, marginal.id)
        found.setdefault(key, []).append(marginal)
    return [(name, members) for (name, _), members in found.items()]
