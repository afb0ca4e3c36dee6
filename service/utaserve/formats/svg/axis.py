"""The axis of a criterion's performances, which is stretched where they crowd."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from utaserve.arrays import Floats
from utaserve.formats.svg.text import round_numbers

_CROWDED = 0.15
"""An axis is stretched if half of the performances would take less than this share of it."""
_FEWEST_PLACES = 8
_LARGEST_STRETCH = 1e12


@dataclass(frozen=True)
class Axis:
    """A linear axis, or one in asinh((x − centre) / size).

    The latter is linear near the centre and logarithmic far from it, for either sign of x.
    """

    low: float
    high: float
    centre: float = 0.0
    size: float | None = None

    @classmethod
    def showing(cls, low: float, high: float, *hints: Floats) -> "Axis":
        """Build an axis from `low` to `high` that gives more room where the data is crowded.

        Each of the `hints` is a sorted array of numbers. The first crowded one decides where to
        stretch.
        """
        for places in (places for places in hints if len(places) >= _FEWEST_PLACES):
            half = len(places) // 2
            widths = places[half:] - places[:-half]
            size, middle = float(widths.min()), int(widths.argmin()) + half // 2
            if (high - low) / _LARGEST_STRETCH < size < _CROWDED * (high - low):
                return cls(low, high, float(places[middle]), size / 3)
        return cls(low, high)

    def share(self, performance: float) -> float:
        """Return where a performance lies on the axis, from 0 to 1."""
        start, end = self._stretched(self.low), self._stretched(self.high)
        return (self._stretched(performance) - start) / (end - start) if start < end else 0.5

    def spaced(self, count: int) -> Floats:
        """Return performances that lie at equal distances on the axis, from end to end."""
        start, end = self._stretched(self.low), self._stretched(self.high)
        places = start + np.linspace(0, 1, count) * (end - start)
        if self.size is not None:
            places = self.centre + self.size * np.sinh(places)
        return np.asarray(places.clip(self.low, self.high))

    def ticks(self, most: int) -> list[Decimal]:
        """Return at most about this many round numbers to label the axis with."""
        if self.size is None:
            return round_numbers(self.low, self.high, most)
        # Each tick is the roundest number in the middle half of its part of the axis.
        edges = self.spaced(4 * most + 1).tolist()
        return [_roundest(low, high) for low, high in zip(edges[1::4], edges[3::4], strict=True)]

    def _stretched(self, x: float) -> float:
        return x if self.size is None else math.asinh((x - self.centre) / self.size)


def _roundest(low: float, high: float) -> Decimal:
    ticks = round_numbers(low, high, 5) if low < high else [Decimal(repr(low))]
    return min(ticks, key=lambda tick: (tick != 0, len(tick.normalize().as_tuple().digits)))
