"""The scale of one criterion, and the conversion of its curve to the model document."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.rounding import rounding_of
from utaserve.schema.model import Document, Marginal
from utaserve.schema.problem import Missing
from utaserve.splines.curve import Curve

Reading = Literal["max", "min", "peak", "labels", "auto"]
"""A criterion's direction of preference, such as `max`. `auto` means it is not yet learned."""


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
    """The names of the ordered levels or of the unordered labels. None for a numeric criterion."""
    unit: str | None
    missing: Missing
    median: float | None = None
    ideal: float | None = None
    group: tuple[str, ...] = ()
    is_binary: bool = False
    """True for a numeric criterion on which only the two ends of the range occur."""
    bulk: tuple[float, float] | None = None
    """The range of the performances without outliers, or None if there are no outliers."""
    missing_codes: tuple[float, ...] = ()
    known: Floats | None = None
    """A sample of the criterion's known performances, any of which a blank cell may stand for. It
    is kept only if the rule for blanks is `learn` or `median`."""
    has_blanks: bool = False
    """True if the criterion has a blank cell, and the value of a blank is to be learned."""

    @classmethod
    def of(cls, marginal: Marginal) -> "Scale":
        """Build the scale of a criterion in a stored model."""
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
            missing_codes=tuple(marginal.missing_codes or ()),
        )

    def read_as(self, reading: Reading, ideal: float | None = None) -> "Scale":
        """Return a copy with this direction.

        A peak whose ideal is outside the range becomes monotone.
        """
        if ideal is not None and not self.low < ideal < self.high:
            reading, ideal = "min" if ideal <= self.low else "max", None
        return replace(self, reading=reading, ideal=ideal)

    @property
    def falling(self) -> bool:
        """Tell whether a lower performance is better."""
        return self.reading == "min"

    @property
    def tolerant_range(self) -> tuple[float, float]:
        """Return the range, widened to hold the performances that miss it only by rounding."""
        slack = float(rounding_of(max(abs(self.low), abs(self.high))))
        return self.low - slack, self.high + slack

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    @property
    def is_open(self) -> bool:
        """Tell whether the criterion's direction, or its peak's position, is yet to be learned."""
        return self.reading == "auto" or (self.reading == "peak" and self.ideal is None)

    @property
    def best(self) -> float:
        """Return the best performance.

        It is defined only for a known direction, and not for labels.
        """
        return self.ideal if self.ideal is not None else self.low if self.falling else self.high

    @property
    def stand_in(self) -> float:
        """Return the performance that is used in place of a blank, where a number is needed."""
        if self.median is not None and self.missing != "worst":
            return self.median
        return self.high if self.falling else self.low

    def as_given(self, performance: float) -> float | str:
        """Return a performance as a request gives it: a number, or the name of a level."""
        return self.levels[int(performance)] if self.levels else float(performance)

    def oriented(self, performances: Floats) -> list[Floats]:
        """Convert performances to rows of scores in which higher is better, for dominance checks.

        One alternative is surely at least as good as another on this criterion if it scores at
        least as high in every row. A monotone criterion needs one row, and any other needs two. If
        there are blanks (NaN), each row is given twice, with the blanks at the two ends of the
        range.
        """
        if (is_blank := np.isnan(performances)).any():
            ends = self.oriented(np.array([self.low, self.high]))
            rows = zip(self.oriented(np.where(is_blank, self.low, performances)), ends, strict=True)
            return [np.where(is_blank, end, row) for row, both in rows for end in both]
        inside = performances.clip(self.low, self.high)
        if self.is_open or self.reading == "labels":
            return [inside, -inside]
        if self.ideal is not None:
            return [np.minimum(inside, self.ideal), -np.maximum(inside, self.ideal)]
        return [-inside if self.falling else inside]

    def with_blank(self, curve: Curve, weight: float, learned: float | None) -> Curve:
        """Give a curve the value of a blank cell: the learned one, or else the column's mean."""
        if self.missing != "learn" or self.known is None:
            return curve
        value = curve.values(self.known).mean() if learned is None else learned
        return replace(curve, blank=float(min(max(value, 0), weight)))

    def value_of_blank(self, curve: Curve) -> float | None:
        """Return the value that the criterion's rule gives to a blank, or None under `reject`."""
        if self.missing == "reject":
            return None
        performance = np.nan if self.missing == "learn" else self.stand_in
        return float(curve.values(np.array([performance], float))[0])

    def listed_levels(self, curve: Curve) -> list[int]:
        """Return the indexes of the levels in the order of the model document, worst first."""
        numbers = range(len(self.levels or []))
        if self.reading == "labels":
            return sorted(numbers, key=_level_values(curve).__getitem__)
        return sorted(numbers, reverse=self.falling)

    def marginal(self, curve: Curve, weight: float, *, is_paired: bool = False) -> Document:
        """Write a fitted curve as the criterion's entry in the model document."""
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
            "median": None,
            "blank": curve.blank if self.missing == "learn" else None,
            "missing_codes": list(self.missing_codes) or None,
        }
        median = self.median if self.missing == "median" or is_paired else None
        if self.levels:
            values = _level_values(curve)
            entry["median"] = None if median is None else self.levels[int(median)]
            entry["levels"] = [
                {"level": self.levels[i], "value": values[i]} for i in self.listed_levels(curve)
            ]
        else:
            entry["median"] = median
            entry["pieces"] = [
                {"from": start, "to": end, "coefficients": row}
                for start, end, row in zip(breaks, breaks[1:], rows, strict=False)
            ]
        return {field: value for field, value in entry.items() if value is not None}


def _level_values(curve: Curve) -> list[float]:
    rows = curve.coefficients.tolist()
    return [max(value, 0.0) for value in (*(row[0] for row in rows), sum(rows[-1]))]


def rounded_ideal(ideal: float, low: float, high: float) -> float:
    """Round an ideal to three digits, and more if needed to tell it from the ends of its range."""
    step = min(ideal - low, high - ideal, abs(ideal) or math.inf)
    return round(ideal, 2 - math.floor(math.log10(step))) if step > 0 else ideal


def groups_of(scales: Sequence[Scale]) -> dict[str, list[int]]:
    """Return the indexes of the criteria in each group, including those of its subgroups."""
    groups: dict[str, list[int]] = {}
    for j, scale in enumerate(scales):
        for name in dict.fromkeys(scale.group):
            groups.setdefault(name, []).append(j)
    return groups
