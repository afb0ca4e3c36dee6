"""Builds hypothetical alternatives (profiles), with round performances and readable ids.

An id spells out the performances on which the profile differs from its partner, as in
"price 700, size 80". Messages can then quote it, and a skipped question needs nothing but its ids.
"""

import math
import re
from collections.abc import Container, Sequence
from itertools import islice

import numpy as np

from utaserve.analysis.elicitation.parameters import QUESTIONS
from utaserve.arrays import Floats
from utaserve.problem.scale import Scale
from utaserve.schema.questions import Profile

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[+-]\d+)?"
_MOST_DECIMALS = 4
_LARGEST_WHOLE = 1e15


def round_performances(scale: Scale, column: Floats) -> Floats:
    """Return round numbers that span a criterion's performances, denser where those are dense."""
    if scale.levels:
        return np.arange(float(len(scale.levels)))
    if scale.is_binary or scale.is_constant:
        return np.unique([scale.low, scale.high])
    low, high = scale.bulk or (float(column.min()), float(column.max()))
    if low == high:
        low, high = scale.low, scale.high
    shares, known = np.linspace(0, 1, QUESTIONS.grid_steps + 1), np.unique(column.clip(low, high))
    even = low + shares * (high - low)
    places, spacings = even, np.gradient(even)
    quantiles = np.quantile(known, shares)
    if len(known) > len(shares) and np.ptp(np.quantile(known, [0.25, 0.75])) < (high - low) / 4:
        places = np.append(places, quantiles)
        spacings = np.append(spacings, np.minimum(np.gradient(quantiles), spacings))
    unit, rounded = _unit(known), list[float]()
    for place, spacing in zip(places.tolist(), spacings.tolist(), strict=True):
        step = _round_step(spacing, unit)
        numbers = (float(f"{(round(place / step) + shift) * step:.15g}") for shift in (0, 1, -1))
        rounded += islice((each for each in numbers if scale.low <= each <= scale.high), 1)
    return np.unique(rounded if len(set(rounded)) > 1 else [low, high])


def _unit(performances: Floats) -> float:
    """Return the greatest common divisor of the performances, or 0 if they have many decimals."""
    for decimals in range(_MOST_DECIMALS + 1):
        scaled = performances * 10**decimals
        whole = scaled.round()
        if abs(scaled).max() < _LARGEST_WHOLE and np.allclose(scaled, whole, rtol=1e-14, atol=0):
            return float(np.gcd.reduce(whole.astype(np.int64)) / 10**decimals)
    return 0.0


def _round_step(spacing: float, unit: float) -> float:
    """Return a multiple of the unit near the spacing, ideally 1, 2 or 5 times a power of ten."""
    if spacing <= unit:
        return unit
    power = 10.0 ** math.floor(math.log10(spacing))
    steps = sorted(
        (power * each for each in (1, 2, 5, 10)), key=lambda s: abs(math.log(s / spacing))
    )
    fitting = (s for s in steps if not unit or abs(math.remainder(s, unit)) < 1e-9 * s)
    return next(fitting, unit and unit * round(spacing / unit))


def profile_of(
    scales: Sequence[Scale], performances: Floats, differing: Sequence[int], taken: Container[str]
) -> Profile:
    """Build a hypothetical alternative for a question, with an id that is not yet `taken`."""
    cells = [_cell(scale, each) for scale, each in zip(scales, performances.tolist(), strict=True)]
    name = spelled = ", ".join(f"{scales[j].id} {cells[j]}" for j in differing)
    copy = 1
    while name in taken:
        copy += 1
        name = f"{spelled} ({copy})"
    by_criterion = {scale.id: cell for scale, cell in zip(scales, cells, strict=True)}
    return Profile(id=name, performances=by_criterion, hypothetical=True)


def performances_in(scales: Sequence[Scale], name: str) -> Floats | None:
    """Parse an id such as "price 700, size 80" into performances, or return None.

    The criteria that the id does not mention get NaN.
    """
    performances, start = np.full(len(scales), np.nan), 0
    for j, scale in enumerate(scales):
        if not name.startswith(f"{scale.id} ", start):
            continue
        cell = "|".join(map(re.escape, sorted(scale.levels or [], key=len)[::-1])) or _NUMBER
        if found := re.compile(rf"({cell})(?:, |(?: \(\d+\))?$)").match(
            name, start + len(scale.id) + 1
        ):
            performances[j] = scale.levels.index(found[1]) if scale.levels else float(found[1])
            start = found.end()
    return performances if name and start == len(name) else None


def _cell(scale: Scale, performance: float) -> int | float | str:
    if scale.levels:
        return scale.levels[int(performance)]
    is_whole = performance.is_integer() and abs(performance) < _LARGEST_WHOLE
    return int(performance) if is_whole else performance
