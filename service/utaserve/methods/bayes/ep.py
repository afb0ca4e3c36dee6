"""Expectation propagation for a probit likelihood on chains (Minka, 2001).

Each factor "gap i is positive" is replaced by a Gaussian *site* N(gap i; μ̃ᵢ, ṽᵢ). With the model
linearised as gaps = f + J·(θ − θ₀), the sites are measurements of J·θ with the covariance
M = N + diag(ṽ), where N is that of the noise on the gaps. Neighbours in a chain share one noise, so
M is tridiagonal, and all the work is linear in the number of gaps. The *cavity* of a gap, its
distribution without its own site, is the leave-one-out prediction of Gaussian process regression
(Rasmussen and Williams, 2006, sections 3.6 and 5.4.2). Everything is in units of the noise on one
alternative. docs/likelihood.md has the formulas.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.special import erfcx, expit, log_ndtr, ndtri

from utaserve.arrays import Floats
from utaserve.methods.bayes.likelihood import MISTAKES, Observations
from utaserve.methods.bayes.prior import Jacobian


@dataclass(frozen=True)
class SiteParameters:
    """How the sites are updated."""

    damping: float = 0.8
    """The share of an update that is taken, in a site's natural parameters."""
    adapting_rounds: int = 8
    """Updates against a fixed model, with which the sites of a warm start begin."""
    flat: float = 1e-7
    """The least share of a cavity's variance that a site removes, and the least that it leaves."""


SITES = SiteParameters()
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Sites:
    """The Gaussian stand-ins for one set of observations. A tie is its own, with variance 0."""

    def __init__(
        self, seen: Observations, inverse_noise: float, deviation: float, *, fallible: bool
    ) -> None:
        """`deviation` is that of the alternatives' values."""
        self.seen, self.inverse_noise = seen, inverse_noise
        chain = seen.opens.cumsum() - 1
        length = np.bincount(chain)[chain]
        # A wrong pair is a lapse. In a longer chain, the one member at fault can be found, and
        # even its right place is too unlikely to be told from a lapse.
        self.may_lapse = fallible & (length == 1) & ~seen.is_tie
        self.may_be_outlier = fallible & ~self.may_lapse
        self.lapses = MISTAKES.lapse_rate
        self.upper_noise, self.lower_noise = seen.upper_noise, seen.lower_noise
        self.outliers = 0.0

        # The gaps of a long chain start as those between sorted normal values.
        width = math.hypot(inverse_noise * deviation, 1)
        place = (np.arange(len(chain)) - np.flatnonzero(seen.opens)[chain] + 1) / (length + 1)
        gap = width * _ROOT_TWO_PI * np.exp(ndtri(place) ** 2 / 2) / (length + 1)
        self.mean = np.where(seen.is_tie, 0, gap * (length > 2))
        self.variance = np.where(
            seen.is_tie, 0, np.where(length > 2, gap**2, width**2 / SITES.flat)
        )

    def linearise(self, jacobian: Jacobian, parameters: Floats) -> tuple[Floats, Floats]:
        """What the sites add to the parameters' precision, and to precision times mean."""
        self._measure(self.seen.gaps(jacobian.x), jacobian.derivatives(self.seen.rows), parameters)
        return self.jacobian.T @ self.solved_jacobian, self.solved_jacobian.T @ self.target

    def adapt_to(self, x: Floats) -> None:
        """Fit the sites to one fixed model, at a fraction of the cost of a round."""
        gaps = self.seen.gaps(x)
        for _ in range(SITES.adapting_rounds):
            self._measure(gaps, np.zeros((len(gaps), 1)), np.zeros(1))
            self.update(np.zeros(1), np.zeros((1, 1)))
            self.discount_outliers()

    def update(self, mean: Floats, root: Floats) -> float:
        """Match each site to its cavity under the posterior N(mean, root·rootᵀ).

        Returns these observations' terms of the log evidence.
        """
        self.residual = self._solve(self.target) - self.solved_jacobian @ mean
        explained = self.solved_jacobian @ root
        # The precision with which the other sites predict this one: 1 / (cavity's variance + ṽ).
        left_out = self.precision - np.einsum("ij,ij->i", explained, explained)
        left_out = np.maximum(left_out, 1e-13 * self.precision)
        self.leverage = 1 - left_out / self.precision
        cavity_variance = np.maximum(1 / left_out - self.variance, 1e-12 * self.variance + 1e-12)
        cavity_mean, deviation = self.mean - self.residual / left_out, np.sqrt(cavity_variance)
        log_chance, shift, shrink = self._tilted(cavity_mean / deviation)

        is_gap = ~self.seen.is_tie
        own = log_chance + (self.residual**2 / left_out - np.log(left_out)) / 2
        evidence = own[is_gap].sum() - (self.target @ self.residual + np.log(self.pivots).sum()) / 2
        evidence -= MISTAKES.outlier_square / 2 * self.outliers

        new = SITES.damping * shrink / ((1 - shrink) * deviation**2)
        old = (1 - SITES.damping) / np.where(is_gap, self.variance, 1)
        matched = cavity_mean + deviation * shift / shrink
        self.mean = is_gap * (new * matched + old * self.mean) / (new + old)
        self.variance = is_gap / (new + old)
        return float(evidence)

    def noise_derivatives(self, step: Floats, root: Floats) -> tuple[float, float]:
        """Slope and curvature of the fit by the log inverse noise, as the parameters follow."""
        slope = (self.gaps + self.jacobian @ step) @ self.residual + self.seen.is_tie.sum()
        absorbed = root.T @ (self.solved_jacobian.T @ self.gaps)
        return float(slope), max(float(self.gaps @ self._solve(self.gaps) - absorbed @ absorbed), 0)

    def discount_outliers(self) -> None:
        """Give a member that is far out of place a noise as large as its error."""
        if not self.may_be_outlier.any():
            return
        follows = ~self.seen.opens[1:]
        upper, lower = self.residual.copy(), -self.residual
        upper[1:] -= follows * self.residual[:-1]
        lower[:-1] += follows * self.residual[1:]
        squares = (np.array([self.upper_noise * upper, self.lower_noise * lower])) ** 2
        doubt = self.may_be_outlier * expit(squares - MISTAKES.outlier_square)
        noises = np.array([self.seen.upper_noise, self.seen.lower_noise]) + doubt * squares
        self.upper_noise, self.lower_noise = noises
        self.outliers = float(doubt[0, self.seen.opens].sum() + doubt[1].sum())

    def _measure(self, gaps: Floats, jacobian: Floats, parameters: Floats) -> None:
        self.gaps, self.jacobian = self.inverse_noise * gaps, jacobian
        self.jacobian *= self.inverse_noise
        self.target = self.mean - self.gaps + self.jacobian @ parameters
        self._factor()
        self.solved_jacobian = self._solve(self.jacobian)

    def _tilted(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Of N(z, 1) seen to be positive: the log chance, the mean's gain, the variance's loss."""
        log_chance, shift = log_ndtr(z), 2 / _ROOT_TWO_PI / erfcx(-z.clip(None, 30) / math.sqrt(2))
        if count := np.count_nonzero(self.may_lapse):
            chance = self.lapses / 2 + (1 - self.lapses) * np.exp(log_chance[self.may_lapse])
            lapsed = self.lapses / 2 / chance
            log_chance[self.may_lapse] = np.log(chance)
            shift[self.may_lapse] *= 1 - lapsed
            strength = MISTAKES.lapse_rate_strength
            self.lapses = (lapsed.sum() + MISTAKES.lapse_rate * strength) / (count + strength)
        # Far in the tail the sum cancels, and the variance that is left tends to 1 / z².
        shrink = np.where(shift > 300, 1 - 1 / (z**2 + 1), shift * (shift + z))
        return log_chance, shift, shrink.clip(SITES.flat, 1 - SITES.flat)

    def _factor(self) -> None:
        """M = L·D·Lᵀ, and `precision`, the diagonal of M⁻¹."""
        diagonal = self.upper_noise + self.lower_noise + self.variance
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
