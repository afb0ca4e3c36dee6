"""The scale of one criterion, and the model document's entry for a curve on it."""

from dataclasses import dataclass

from utaserve.schema.model import Document, Marginal
from utaserve.schema.problem import Missing
from utaserve.splines.curve import Curve


@dataclass(frozen=True, slots=True, eq=False)
class Scale:
    """Qualitative levels are numbered 0, 1, 2, … from the worst."""

    id: str
    low: float
    high: float
    falling: bool
    """Less is better."""
    levels: list[str] | None
    unit: str | None
    missing: Missing
    median: float | None = None

    @classmethod
    def of(cls, marginal: Marginal) -> "Scale":
        levels = [level.level for level in marginal.levels] if marginal.levels else None
        low, high = marginal.domain or (0, len(levels or []) - 1)
        median = marginal.median
        if isinstance(median, str):
            median = (levels or []).index(median)
        falling = marginal.direction == "min"
        return cls(marginal.id, low, high, falling, levels, marginal.unit, marginal.missing, median)

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    @property
    def stand_in(self) -> float:
        """What a missing performance counts as."""
        if self.missing == "median" and self.median is not None:
            return self.median
        return self.high if self.falling else self.low

    def marginal(self, curve: Curve, weight: float) -> Document:
        """A `Marginal`, without the fields that do not apply."""
        rows, breaks = curve.coefficients.tolist(), curve.breaks.tolist()
        entry: Document = {
            "id": self.id,
            "direction": None if self.levels else "min" if self.falling else "max",
            "unit": self.unit,
            "weight": weight,
            "domain": None if self.levels else [self.low, self.high],
            "missing": self.missing,
        }
        if self.levels:
            values = [*(row[0] for row in rows), sum(rows[-1])]
            entry["median"] = None if self.median is None else self.levels[int(self.median)]
            entry["levels"] = [
                {"level": level, "value": value}
                for level, value in zip(self.levels, values, strict=True)
            ]
        else:
            entry["median"] = self.median
            entry["pieces"] = [
                {"from": start, "to": end, "coefficients": row}
                for start, end, row in zip(breaks, breaks[1:], rows, strict=False)
            ]
        return {field: value for field, value in entry.items() if value is not None}
