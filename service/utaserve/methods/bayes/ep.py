"""Expectation propagation for a probit likelihood with shared noise and lapses (Minka, 2001).

Each factor "gap i is positive" is replaced by a Gaussian *site* N(gap i; μ̃ᵢ, ṽᵢ). With the model
linearised as gaps = f + J·(θ − θ₀), the sites are measurements of J·θ with the covariance M of
`covariance.py`, and all the work is linear in the number of gaps. The *cavity* of a gap, its
distribution without its own site, is the leave-one-out prediction of Gaussian process regression
(Rasmussen and Williams, 2006, sections 3.6 and 5.4.2). Everything is in units of the noise on one
alternative. docs/likelihood.md has the formulas.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx, expit, log_ndtr, ndtri

from utaserve.arrays import Floats, Mask
from utaserve.methods.bayes.chains import block_sizes, positions_in_runs
from utaserve.methods.bayes.covariance import Blocks, Tridiagonal
from utaserve.methods.bayes.likelihood import MISTAKES, Observations, Suspects
from utaserve.problem.statements.conditions import WHOLE


@dataclass(frozen=True)
class SiteParameters:
    """How the sites are updated."""

    damping: float = 0.8
    """The share of an update that is taken, in a site's natural parameters."""
    lapse_damping: float = 0.7
    """The same for the weight of a block."""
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
        self.seen, self.inverse_noise, self.deviation = seen, inverse_noise, deviation
        size = block_sizes(seen.opens)
        self.chains = Tridiagonal(seen, slice(0, np.count_nonzero(~seen.is_joint)))
        sizes, counts = np.unique(size[seen.is_joint], return_counts=True)
        ends = (self.chains.rows.stop + counts.cumsum()).tolist()
        self.blocks = [
            Blocks(seen, slice(end - count, end), each)
            for each, count, end in zip(sizes.tolist(), counts.tolist(), ends, strict=True)
        ]
        self.parts: list[Tridiagonal | Blocks] = [self.chains, *self.blocks]
        self.may_lapse: Mask = seen.may_lapse & fallible
        self.lapse_rate, self.log_odds = MISTAKES.lapse_rate, np.full(len(seen), -np.inf)
        """For each gap, that its block is a lapse."""
        self.outlier_rate = MISTAKES.outlier_rate
        # A random tie has the density at 0 of the difference of two values, here times √(2π).
        self.log_random = seen.log_random - seen.is_tie * math.log(math.sqrt(2) * deviation)
        self.weight = seen.count.astype(float)
        self.tolerance = seen.slack * MISTAKES.tie_width * deviation

        # The gaps of a long chain start as those between sorted normal values.
        width = math.hypot(inverse_noise * deviation, 1)
        place = (positions_in_runs(seen.opens) + 1) / (size + 1)
        gap = width * _ROOT_TWO_PI * np.exp(ndtri(place) ** 2 / 2) / (size + 1)
        is_long = (size > 2) & ~seen.is_tie & ~(seen.is_joint & seen.may_lapse)
        self.mean = gap * is_long
        self.variance = np.where(is_long, gap**2, ~seen.is_tie * width**2 / SITES.flat)

    def linearise(self, x: Floats, jacobian: Floats, parameters: Floats) -> tuple[Floats, Floats]:
        """What the sites add to the parameters' precision, and to precision times mean.

        `x` is the model at these parameters. The Jacobian is that of the gaps, and is overwritten.
        """
        self._measure(self.seen.gaps(x), jacobian, parameters)
        weighted = self.solved_jacobian
        if (self.weight != 1).any():
            weighted = weighted * self.weight[:, None]
        return self.jacobian.T @ weighted, weighted.T @ self.target

    def adapt_to(self, x: Floats) -> None:
        """Fit the sites to one fixed model, at a fraction of the cost of a round."""
        gaps = self.seen.gaps(x)
        for _ in range(SITES.adapting_rounds):
            self._measure(gaps, np.zeros((len(gaps), 1)), np.zeros(1))
            self.update(np.zeros(1), np.zeros((1, 1)))
            self.discount_mistakes()

    def update(self, mean: Floats, root: Floats) -> float:
        """Match each site to its cavity under the posterior N(mean, root·rootᵀ).

        Returns these observations' terms of the log evidence.
        """
        residual = self._solve(self.target) - self.solved_jacobian @ mean
        explained, self.pull = self.solved_jacobian @ root, self.weight * residual
        cavities = [part.cavities(residual[part.rows], explained[part.rows]) for part in self.parts]
        for part, members in zip(self.parts, (each.members for each in cavities), strict=True):
            if members:
                variance = 2 * (self.deviation * self.inverse_noise) ** 2 + MISTAKES.least_outlier
                part.outliers.weigh(*members, self.outlier_rate, variance)
        residual = np.concatenate([each.residual for each in cavities])
        precision = np.concatenate([each.precision for each in cavities])
        cavity_variance = np.maximum(1 / precision - self.variance, 1e-12 * self.variance + 1e-12)
        cavity_mean, deviation = self.mean - residual / precision, np.sqrt(cavity_variance)
        self.log_chance, shift, shrink = self._tilted(cavity_mean / deviation)

        is_gap = ~self.seen.is_tie
        log_scales = self.log_chance + (residual**2 / precision - np.log(precision)) / 2
        log_scales = np.where(is_gap, log_scales, np.log(self.scale))
        evidence = self._log_normalisers(log_scales) - self.target @ self.pull / 2

        new = SITES.damping * shrink / ((1 - shrink) * deviation**2)
        old = (1 - SITES.damping) / np.where(is_gap, self.variance, 1)
        matched = cavity_mean + deviation * shift / shrink
        self.mean = is_gap * (new * matched + old * self.mean) / (new + old)
        self.variance = is_gap / (new + old)
        return float(evidence)

    def leverage(self, root: Floats, shares: Floats) -> float:
        """How many parameters the sites determine, if each counts by its share."""
        (rows,) = shares.nonzero()
        each = np.vecdot(self.solved_jacobian[rows] @ root, self.jacobian[rows] @ root)
        return float(each @ (shares * self.weight)[rows])

    def noise_derivatives(self, step: Floats, root: Floats) -> tuple[float, float]:
        """Slope and curvature of the fit by the log inverse noise, as the parameters follow."""
        # A tie follows the noise only as far as that, and not its tolerance, is what limits it.
        share = (self.scale / self.inverse_noise) ** 2
        slopes = (self.gaps + self.jacobian @ step) * self.pull + self.seen.is_tie * self.weight
        gaps = share * self.gaps
        absorbed = root.T @ (self.solved_jacobian.T @ (self.weight * gaps))
        curvature = (self.weight * gaps) @ self._solve(gaps) - absorbed @ absorbed
        curvature += 2 * (self.weight * share) @ (1 - share)
        return float(share @ slopes) + self.leverage(root, 1 - share), max(float(curvature), 0)

    def discount_mistakes(self) -> float:
        """Lower the weight of a block that seems a lapse, and raise the noise of an outlier.

        Returns the largest change.
        """
        seen, outliers = self.seen, [part.outliers for part in self.parts]
        change = max(each.move(SITES.lapse_damping) for each in outliers)
        for blocks in self.blocks:
            rows, size, before = blocks.rows, blocks.size, blocks.weight.copy()
            blocks.reweigh(expit(-self.log_odds[rows][::size]), SITES.lapse_damping)
            self.weight[rows] = seen.count[rows] * blocks.weight.repeat(size)
            change = max(change, float(np.abs(blocks.weight - before).max()))
        count = seen.count * (self.may_lapse & seen.opens)
        self.lapse_rate = _rate(count @ expit(self.log_odds), count.sum(), MISTAKES.lapse_rate)
        found = sum(expit(each.log_odds).sum() for each in outliers)
        members = sum(each.possible.sum() for each in outliers)
        self.outlier_rate = _rate(found, members, MISTAKES.outlier_rate)
        return change

    def suspects(self) -> Suspects:
        """The blocks that may be lapses, and the members that may be outliers."""
        seen, block = self.seen, self.seen.opens.cumsum() - 1
        of_ends = np.concatenate([part.outliers.log_odds[part.ends] for part in self.parts])
        log_odds = np.column_stack([self.log_odds, of_ends])
        members = np.column_stack([np.full(len(seen), WHOLE), seen.noise.columns[:, :2]])
        # The members of a lapse are not judged one by one.
        log_odds[self.log_odds > 0, 1:] = -np.inf
        # Where there is next to no noise, a corner that the splines round off looks like a mistake.
        misses = np.where(seen.is_tie, abs(self.gaps), -self.gaps) / self.scale
        is_missed = misses > MISTAKES.least_miss * self.deviation
        log_odds[~is_missed, 1:] = log_odds[np.bincount(block, is_missed)[block] == 0, 0] = -np.inf
        rows, kinds = np.nonzero(log_odds > -3)
        return Suspects(
            seen.statement[rows],
            members[rows, kinds],
            seen.noise.columns[rows, :2],
            seen.is_tie[rows],
            expit(log_odds[rows, kinds]),
        )

    def _measure(self, gaps: Floats, jacobian: Floats, parameters: Floats) -> None:
        self.scale = self.inverse_noise / np.hypot(1, self.tolerance * self.inverse_noise)
        self.gaps, self.jacobian = self.scale * gaps, jacobian
        self.jacobian *= self.scale[:, None]
        self.target = self.mean - self.gaps + self.jacobian @ parameters
        for part in self.parts:
            part.factor(self.variance[part.rows])
        self.solved_jacobian = self._solve(self.jacobian)

    def _solve(self, right: Floats) -> Floats:
        """M⁻¹·right."""
        solved = [part.solve(right[part.rows]) for part in self.parts]
        return np.concatenate(solved) if self.blocks else solved[0]

    def _tilted(self, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Of N(z, 1) seen to be positive: the log chance, the mean's gain, the variance's loss.

        A block of one gap has these in closed form with its lapses included.
        """
        log_chance, shift = log_ndtr(z), 2 / _ROOT_TWO_PI / erfcx(-z.clip(None, 30) / math.sqrt(2))
        (lone,) = self.may_lapse[self.chains.rows].nonzero()
        if len(lone):
            log_chance[lone], self.log_odds[lone] = self._mixed(log_chance[lone], -math.log(2))
            shift[lone] *= expit(-self.log_odds[lone])
        # Far in the tail the sum cancels, and the variance that is left tends to 1 / z².
        shrink = np.where(shift > 300, 1 - 1 / (z**2 + 1), shift * (shift + z))
        return log_chance, shift, shrink.clip(SITES.flat, 1 - SITES.flat)

    def _log_normalisers(self, log_scales: Floats) -> float:
        """What makes each block's sites as likely under their cavity as the block itself is."""
        chains, count = self.chains, self.seen.count
        own = log_scales[chains.rows] - np.log(chains.pivots) / 2 + chains.outlier_terms()
        total = count[chains.rows] @ own
        for blocks in self.blocks:
            rows, size = blocks.rows, blocks.size
            sound = log_scales[rows].reshape(-1, size).sum(axis=1) + blocks.log_density
            sound += blocks.outlier_terms()
            mixed, odds = self._mixed(sound, self.log_random[rows].reshape(-1, size).sum(axis=1))
            may_lapse = self.may_lapse[rows][::size]
            self.log_odds[rows] = np.where(may_lapse, odds, -np.inf).repeat(size)
            total += count[rows][::size] @ (np.where(may_lapse, mixed, sound) - blocks.log_weighted)
        return float(total)

    def _mixed(self, log_sound: Floats, log_random: Floats | float) -> tuple[Floats, Floats]:
        """The log chance of an answer that may be a lapse, and the log odds that it is one."""
        sound = math.log1p(-self.lapse_rate) + log_sound
        lapse = math.log(self.lapse_rate) + log_random
        return np.logaddexp(sound, lapse), lapse - sound


def _rate(found: float, trials: float, usual: float) -> float:
    """The posterior mean of a share, under a beta prior."""
    return float((found + usual * MISTAKES.rate_strength) / (trials + MISTAKES.rate_strength))
