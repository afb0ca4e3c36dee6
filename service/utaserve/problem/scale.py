"""The scale of one criterion, and the model document's entry for a curve on it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.rounding import rounding_of
from utaserve.schema.model import Document, Marginal
from utaserve.schema.problem import Missing
from utaserve.splines.curve import Curve

Reading = Literal["max", "min", "peak", "labels", "auto"]
"""How value follows performance. With `auto` that is yet to be learned."""


@dataclass(frozen=True, slots=True, eq=False)
class Scale:
    """The range and direction of one criterion.

    Levels and labels are numbered 0, 1, 2, … as they are listed. Levels have the direction `max`
    if they are listed worst first, and `min` if they were learned to be listed best first.
    """

    id: str
    low: float
    high: float
    reading: Reading
    levels: list[str] | None
    """The levels or the labels."""
    unit: str | None
    missing: Missing
    median: float | None = None
    ideal: float | None = None
    group: tuple[str, ...] = ()
    is_binary: bool = False
    """The criterion is numeric, but only its two ends occur."""
    bulk: tuple[float, float] | None = None
    """Where outliers set the range: that of all the other performances."""

    @classmethod
    def of(cls, marginal: Marginal) -> "Scale":
        levels = [level.level for level in marginal.levels] if marginal.levels else None
        low, high = marginal.domain or (0, len(levels or []) - 1)
        median = marginal.median
        return cls(
            marginal.id,
            low,
            high,
            marginal.direction or "max",
            levels,
            marginal.unit,
            marginal.missing,
            (levels or []).index(median) if isinstance(median, str) else median,
            marginal.ideal,
            tuple(marginal.group or ()),
            bool(marginal.binary),
        )

    def read_as(self, reading: Reading, ideal: float | None = None) -> "Scale":
        """A peak whose ideal is not inside the range is monotone there."""
        if ideal is not None and not self.low < ideal < self.high:
            reading, ideal = "min" if ideal <= self.low else "max", None
        return replace(self, reading=reading, ideal=ideal)

    @property
    def falling(self) -> bool:
        """Less is better."""
        return self.reading == "min"

    @property
    def tolerant_range(self) -> tuple[float, float]:
        """The range, widened to hold the performances that miss it only by rounding."""
        slack = float(rounding_of(max(abs(self.low), abs(self.high))))
        return self.low - slack, self.high + slack

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    @property
    def is_open(self) -> bool:
        """Its direction, or the place of its peak, has to be searched for."""
        return self.reading == "auto" or (self.reading == "peak" and self.ideal is None)

    @property
    def best(self) -> float:
        """The best performance, on a scale that is neither open nor of labels."""
        return self.ideal if self.ideal is not None else self.low if self.falling else self.high

    @property
    def stand_in(self) -> float:
        """What a missing performance counts as."""
        if self.missing == "median" and self.median is not None:
            return self.median
        return self.high if self.falling else self.low

    def oriented(self, performances: Floats) -> list[Floats]:
        """Rows such that being nowhere lower means being worth no less, whatever the marginal."""
        inside = performances.clip(self.low, self.high)
        if self.is_open or self.reading == "labels":
            return [inside, -inside]
        if self.ideal is not None:
            return [np.minimum(inside, self.ideal), -np.maximum(inside, self.ideal)]
        return [-inside if self.falling else inside]

    def marginal(self, curve: Curve, weight: float) -> Document:
        """A `Marginal`, without the fields that do not apply."""
        rows, breaks = curve.coefficients.tolist(), curve.breaks.tolist()
        entry: Document = {
            "id": self.id,
            "direction": None if self.levels else self.reading,
            "ideal": self.ideal,
            "binary": self.is_binary or None,
            "group": list(self.group) or None,
            "unit": self.unit,
            "weight": weight,
            "domain": None if self.levels else [self.low, self.high],
            "missing": self.missing,
        }
        if self.levels:
            values = [max(value, 0.0) for value in (*(row[0] for row in rows), sum(rows[-1]))]
            steps = list(zip(self.levels, values, strict=True))
            if self.reading == "labels":
                steps.sort(key=lambda step: step[1])
            elif self.falling:
                steps.reverse()
            entry["median"] = None if self.median is None else self.levels[int(self.median)]
            entry["levels"] = [{"level": level, "value": value} for level, value in steps]
        else:
            entry["median"] = self.median
            entry["pieces"] = [
                {"from": start, "to": end, "coefficients": row}
                for start, end, row in zip(breaks, breaks[1:], rows, strict=False)
            ]
        return {field: value for field, value in entry.items() if value is not None}


def rounded_ideal(ideal: float, low: float, high: float) -> float:
    """Round an ideal to three digits, and more if needed to tell it from the ends of its range."""
    step = min(ideal - low, high - ideal, abs(ideal) or math.inf)
    return round(ideal, 2 - math.floor(math.log10(step))) if step > 0 else ideal
