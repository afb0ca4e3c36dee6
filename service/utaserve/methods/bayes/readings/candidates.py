"""The readings that one criterion may have, in one row by the place of their ideal.

An ideal at the low end is `min`, one at the high end `max`, and one between them a peak. The
evidence changes gradually along that row, so a few fits trace all of it. Levels have just two
readings: in no order, and in the order given.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.readings.screen import FreeMarginal
from utaserve.methods.bayes.shapes import softmax
from utaserve.problem.marginals import Family
from utaserve.problem.scale import Reading, Scale


@dataclass(frozen=True)
class ReadingParameters:
    """The prior probabilities of the readings. An ideal is uniform over the table's quantiles."""

    peak_if_auto: float = 0.2
    peak_if_peak: float = 0.9
    """The rest is for an ideal at or beyond an end of the range."""
    peak_if_doubted: float = 0.25
    """Given that the stated reading is wrong."""
    stated_is_wrong: float = 0.05
    places: int = 49
    """For the ideal, with both ends."""
    few_values: int = 12
    """With no more distinct performances, the ideal is one of them."""


READINGS = ReadingParameters()


@dataclass(frozen=True, eq=False)
class Candidates:
    """A reading is known by its place in the row."""

    scale: Scale
    ideals: Floats
    prior: Floats
    stated: int | None
    """None on an open scale."""
    free: FreeMarginal | None
    """None if nothing has been judged."""

    @classmethod
    def of(cls, scale: Scale, column: Floats, free: FreeMarginal | None) -> "Candidates":
        """`column` has the performances of the ranked alternatives."""
        ideals = _ideals(scale, column)
        peak = READINGS.peak_if_doubted
        if scale.is_open:
            peak = READINGS.peak_if_auto if scale.reading == "auto" else READINGS.peak_if_peak
        prior = np.full(len(ideals), peak / max(len(ideals) - 2, 1))
        prior[[0, -1]] = (1 - peak) / 2
        if scale.is_open:
            return cls(scale, ideals, prior / prior.sum(), None, free)
        stated = int(ideals.searchsorted(scale.best))
        prior[stated] = 0
        wrong = READINGS.stated_is_wrong
        prior *= wrong / prior.sum()
        prior[stated] = 1 - wrong
        return cls(scale, ideals, prior, stated, free)

    @property
    def last(self) -> int:
        """The place of `max`."""
        return len(self.ideals) - 1

    def kind(self, place: int) -> Reading:
        """What the API calls the reading."""
        if place == 0:
            return "labels" if self.scale.levels and not self.scale.is_open else "min"
        return "max" if place == self.last else "peak"

    def read(self, place: int) -> Scale:
        """The scale, read that way."""
        kind = self.kind(place)
        return self.scale.read_as(kind, float(self.ideals[place]) if kind == "peak" else None)

    def against(self, place: int) -> float:
        """How clearly the screen contradicts a reading, in standard errors."""
        if self.free is None or self.kind(place) == "labels":
            return 0.0
        return self.free.against(self.ideals[place])

    def contrary(self, family: Family, x: Floats, place: int) -> tuple[float, float]:
        """How far a fitted marginal runs against a reading, and its whole range."""
        performances = np.arange(self.scale.high + 1) if self.scale.levels else self.ideals
        values, ideal = family.values(performances)(x), self.ideals[place]
        sides = values[performances <= ideal], values[performances >= ideal][::-1]
        fall = max((np.maximum.accumulate(side) - side).max() for side in sides)
        return float(fall), float(np.ptp(values))

    def likely_peaks(self, clear: float) -> list[int]:
        """The screen's summit, if both its slopes are `clear`. Else one nearer the middle.

        The screen is too smooth to see a narrow peak, but tells which half it would lie in.
        """
        if self.last < 2 or self.free is None or len(self.free.values) < 3:
            return []
        top, rises = 1 + int(self.free.values[1:-1].argmax()), self.free.rises
        place = 1 + int(np.abs(self.ideals[1:-1] - self.free.performances[top]).argmin())
        if min(rises[:top, top].max(), -rises[top].min()) > clear:
            return [place]
        third = -(-self.last // 3)
        return [min(max(place, third), self.last - third)]

    def posterior(self, log_evidence: dict[int, float]) -> Floats:
        """The chance of each place, from the evidence at some, which is interpolated."""
        known = sorted(log_evidence)
        between = np.interp(np.arange(len(self.prior)), known, [log_evidence[i] for i in known])
        return softmax(np.log(self.prior) + between)

    def kinds(self, chances: Floats) -> dict[str, float]:
        """The chances of the places, summed by kind."""
        ends: dict[str, float] = {
            self.kind(place): float(chances[place]) for place in (self.last, 0)
        }
        return {**ends, "peak": float(chances[1:-1].sum())}

    def likeliest(self, chances: Floats) -> int:
        """The likeliest kind; for a peak, the median of its places, unless one is stated."""
        if self.stated is not None and chances[self.stated] >= 0.5:
            return self.stated
        inner = chances[1:-1].cumsum()
        if len(inner) and inner[-1] > max(chances[0], chances[-1]):
            return 1 + int(inner.searchsorted(inner[-1] / 2))
        # Where nothing tells the two apart, rounding must not decide.
        return 0 if chances[0] > 1.001 * chances[-1] else self.last


def _ideals(scale: Scale, column: Floats) -> Floats:
    ends = np.array([scale.low, scale.high], float)
    if scale.levels:
        return ends
    ideals = np.union1d(ends, column)
    if len(ideals) > READINGS.few_values:
        steps = np.linspace(0, len(ideals) - 1, READINGS.places)
        ideals = np.interp(steps, np.arange(len(ideals)), ideals)
    return np.union1d(ideals, [] if scale.ideal is None else [scale.ideal])
