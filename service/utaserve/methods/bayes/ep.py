"""Expectation propagation: each "this gap is positive" stands in as a Gaussian measurement.

With the model linearised as gaps = f + B·step, the measurements have the covariance
M = noise + spread. Neighbours in a run share one noise, so M is tridiagonal, and all the work
is linear in the number of gaps. Everything here is in units of the noise on one alternative.
"""

import math

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.special import erfcx, expit, log_ndtr, ndtri

from utaserve.arrays import Floats
from utaserve.methods.bayes.likelihood import Observations
from utaserve.methods.bayes.prior import Tangent

_DAMPING = 0.8
_ADAPTING_ROUNDS = 8
_FLAT = 1e-7
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_USUAL_LAPSES, _LAPSE_FIRMNESS = 0.04, 50
"""The share of short statements that are as good as random, and its weight in statements."""
_BLUNDER = 12.0
"""The squared error from which a member of a ranking counts as misplaced rather than misjudged."""


class Sites:
    def __init__(
        self, seen: Observations, sharpness: float, deviation: float, *, fallible: bool
    ) -> None:
        """`sharpness` is 1 / noise, and `deviation` that of the alternatives' values."""
        self.seen, self.sharpness = seen, sharpness
        run = seen.opens.cumsum() - 1
        length = np.bincount(run)[run]
        # A wrong pair is a lapse. In a longer run, the one member at fault can be found, and
        # even its right place is too unlikely to be told from a lapse.
        self.may_lapse = fallible & (length == 1) & ~seen.is_tie
        self.may_blunder = fallible & ~self.may_lapse
        self.lapses = _USUAL_LAPSES
        self.upper_noise, self.lower_noise = seen.upper_noise, seen.lower_noise
        self.blunders = 0.0

        # The gaps of a long run start as those between sorted normal values.
        width = math.hypot(sharpness * deviation, 1)
        place = (np.arange(len(run)) - np.flatnonzero(seen.opens)[run] + 1) / (length + 1)
        gap = width * _ROOT_TWO_PI * np.exp(ndtri(place) ** 2 / 2) / (length + 1)
        self.centre = np.where(seen.is_tie, 0, gap * (length > 2))
        self.spread = np.where(seen.is_tie, 0, np.where(length > 2, gap**2, width**2 / _FLAT))

    def linearise(self, tangent: Tangent, parameters: Floats) -> tuple[Floats, Floats]:
        """What the measurements add to the parameters' precision, and to precision times mean."""
        self._measure(self.seen.gaps(tangent.x), tangent.derivatives(self.seen.rows), parameters)
        return self.slopes.T @ self.weighed, self.weighed.T @ self.target

    def adapt_to(self, x: Floats) -> None:
        """Fit the measurements to one fixed model, at a fraction of the cost of a round."""
        gaps = self.seen.gaps(x)
        for _ in range(_ADAPTING_ROUNDS):
            self._measure(gaps, np.zeros((len(gaps), 1)), np.zeros(1))
            self.update(np.zeros(1), np.zeros((1, 1)))
            self.excuse_blunders()

    def update(self, mean: Floats, root: Floats) -> float:
        """Refit each measurement to the posterior N(mean, root·rootᵀ) without it.

        Returns these observations' terms of the log evidence.
        """
        self.pull = self._solve(self.target) - self.weighed @ mean
        reach = self.weighed @ root
        left_out = self.precision - np.einsum("ij,ij->i", reach, reach)
        left_out = np.maximum(left_out, 1e-13 * self.precision)
        self.leverage = 1 - left_out / self.precision
        deviation = np.sqrt(np.maximum(1 / left_out - self.spread, 1e-12 * self.spread + 1e-12))
        expected = self.centre - self.pull / left_out
        log_chance, shift, shrink = self._truncated(expected / deviation)

        is_gap = ~self.seen.is_tie
        own = log_chance + (self.pull**2 / left_out - np.log(left_out)) / 2
        evidence = own[is_gap].sum() - (self.target @ self.pull + np.log(self.pivots).sum()) / 2
        evidence -= _BLUNDER / 2 * self.blunders

        new = _DAMPING * shrink / ((1 - shrink) * deviation**2)
        old = (1 - _DAMPING) / np.where(is_gap, self.spread, 1)
        centre = expected + deviation * shift / shrink
        self.centre = is_gap * (new * centre + old * self.centre) / (new + old)
        self.spread = is_gap / (new + old)
        return float(evidence)

    def sharpening(self, step: Floats, root: Floats) -> tuple[float, float]:
        """Slope and curvature of the fit by log sharpness, as the parameters follow."""
        slope = (self.gaps + self.slopes @ step) @ self.pull + self.seen.is_tie.sum()
        absorbed = root.T @ (self.weighed.T @ self.gaps)
        return float(slope), max(float(self.gaps @ self._solve(self.gaps) - absorbed @ absorbed), 0)

    def excuse_blunders(self) -> None:
        """Give a member that is far out of place a noise as large as its error."""
        if not self.may_blunder.any():
            return
        follows = ~self.seen.opens[1:]
        upper, lower = self.pull.copy(), -self.pull
        upper[1:] -= follows * self.pull[:-1]
        lower[:-1] += follows * self.pull[1:]
        squares = (np.array([self.upper_noise * upper, self.lower_noise * lower])) ** 2
        doubt = self.may_blunder * expit(squares - _BLUNDER)
        noises = np.array([self.seen.upper_noise, self.seen.lower_noise]) + doubt * squares
        self.upper_noise, self.lower_noise = noises
        self.blunders = float(doubt[0, self.seen.opens].sum() + doubt[1].sum())

    def _measure(self, gaps: Floats, slopes: Floats, parameters: Floats) -> None:
        self.gaps, self.slopes = self.sharpness * gaps, slopes
        self.slopes *= self.sharpness
        self.target = self.centre - self.gaps + self.slopes @ parameters
        self._factor()
        self.weighed = self._solve(self.slopes)

    def _truncated(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Of N(z, 1) seen to be positive: the log chance, the mean's gain, the variance's loss."""
        log_chance, shift = log_ndtr(z), 2 / _ROOT_TWO_PI / erfcx(-z.clip(None, 30) / math.sqrt(2))
        if count := np.count_nonzero(self.may_lapse):
            chance = self.lapses / 2 + (1 - self.lapses) * np.exp(log_chance[self.may_lapse])
            blame = self.lapses / 2 / chance
            log_chance[self.may_lapse] = np.log(chance)
            shift[self.may_lapse] *= 1 - blame
            self.lapses = (blame.sum() + _USUAL_LAPSES * _LAPSE_FIRMNESS) / (
                count + _LAPSE_FIRMNESS
            )
        # Far in the tail the sum cancels, and the variance that is left tends to 1 / z².
        shrink = np.where(shift > 300, 1 - 1 / (z**2 + 1), shift * (shift + z))
        return log_chance, shift, shrink.clip(_FLAT, 1 - _FLAT)

    def _factor(self) -> None:
        diagonal = self.upper_noise + self.lower_noise + self.spread
        beside = -self.lower_noise[:-1] * ~self.seen.opens[1:]
        self.pivots, self.multipliers, self.precision = diagonal, None, 1 / diagonal
        if beside.any():
            self.pivots, self.multipliers, _ = dpttrf(diagonal, beside)
            backward = dpttrf(diagonal[::-1], beside[::-1])[0][::-1]
            self.precision = 1 / (self.pivots + backward - diagonal)

    def _solve(self, right: Floats) -> Floats:
        """M⁻¹·right."""
        if self.multipliers is None:
            return (right.T * self.precision).T
        solution: Floats = dpttrs(self.pivots, self.multipliers, right)[0]
        return solution
