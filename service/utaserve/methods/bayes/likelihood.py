"""The likelihood: gaps that were seen to be positive, or zero, through Gaussian noise.

This is case V of Thurstone's law of comparative judgment (1927). In each statement an alternative
is perceived as U(a) + σ·e, with e standard normal, and the statement holds of what was perceived.
For a pair that gives the probit P(a ≻ b) = Φ((U(a) − U(b)) / (σ·√2)). See docs/likelihood.md.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.chains import Links
from utaserve.program.rows import Rows
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.splines.basis import Basis
from utaserve.splines.cones import Bend


@dataclass(frozen=True)
class MistakeParameters:
    """The mistakes that Gaussian noise does not explain."""

    lapse_rate: float = 0.04
    """The prior mean of the share of short statements that are as good as random."""
    lapse_rate_strength: float = 50
    """The weight of that mean, in statements."""
    outlier_square: float = 12.0
    """The squared error, in units of the noise, from which a member of a chain is an outlier."""


MISTAKES = MistakeParameters()


@dataclass(frozen=True, eq=False)
class Observations:
    """Gap i, plus the noise of its upper end, less that of its lower end, is positive or a tie."""

    rows: Floats
    constant: Floats
    is_tie: Mask
    opens: Mask
    """Elsewhere the upper end is the lower end of the gap before, with the same noise."""
    upper_noise: Floats
    """A variance, in units of one alternative's. A boundary has none."""
    lower_noise: Floats

    @classmethod
    def separate(cls, gaps: Affine, is_tie: Mask, size: int) -> "Observations":
        ones = np.ones(len(gaps))
        return cls(gaps.dense(size), gaps.constant, is_tie, ones > 0, ones, ones)

    def __len__(self) -> int:
        return len(self.constant)

    def gaps(self, x: Floats) -> Floats:
        return self.rows @ x + self.constant


def exact_observations(space: ModelSpace, rows: Rows, most: int) -> Observations:
    """About `most` of the rows, each with a noise of its own, which is to be negligible."""
    kept = rows[sample_chains(np.ones(len(rows), bool), most)]
    return Observations.separate(kept.surplus, kept.is_tie, space.model_size)


def fallible_observations(space: ModelSpace, links: Links, cuts: int, most: int) -> Observations:
    """About `most` of the links, with noise on the alternatives and none on the boundaries."""
    links = links[sample_chains(links.opens, most)]
    factors = links.gaps.weights * (links.gaps.columns < space.study.judgments.alternatives)
    return Observations(
        space.on_points(links.gaps, links.scope).dense(space.model_size + cuts),
        links.gaps.constant,
        links.is_tie,
        links.opens,
        (factors.clip(min=0) ** 2).sum(axis=1),
        (factors.clip(max=0) ** 2).sum(axis=1),
    )


def sample_chains(opens: Mask, most: int) -> Integers:
    """The rows of whole chains, about `most` of them, and always the same ones."""
    if len(opens) <= most:
        return np.arange(len(opens))
    chain = opens.cumsum() - 1
    sizes = np.bincount(chain)
    drawn = np.random.default_rng(0).permutation(len(sizes))
    is_kept = np.zeros(len(sizes), bool)
    is_kept[drawn[: sizes[drawn].cumsum().searchsorted(most) + 1]] = True
    return np.flatnonzero(is_kept[chain])


def rules_of(space: ModelSpace, cuts: int, *, with_bends: bool) -> Observations:
    """What always holds and the prior does not know: weights, thresholds and curvature."""
    fixed = space.on_weights(space.study.weights.equal)
    gaps = [fixed, space.on_weights(space.study.weights.at_least)]
    if len(edges := space.thresholds):
        gaps += [edges[:1], edges[1:] - edges[:-1], -edges[-1:] + 1]
    if with_bends:
        gaps.append(bend_gaps(space))
    stacked = Affine.stack(gaps)
    is_tie = np.arange(len(stacked)) < len(fixed)
    return Observations.separate(stacked, is_tie, space.model_size + cuts)


def bend_gaps(space: ModelSpace) -> Affine:
    """Rows that are positive where the stated curvature holds."""
    gaps = [
        _turns(branch.basis, bend).shifted(span.start)
        for _, branch, span in space.branches()
        for bend in branch.shape.bends
    ]
    return Affine.stack([Affine.unknowns([]), *gaps])


def _turns(basis: Basis, bend: Bend) -> Affine:
    """The turns at a few control points within a bend. The returned model has it exactly.

    A rule at every control point would count as evidence against all detail.
    """
    places = np.concatenate([[0], basis.straight_line])
    points = np.flatnonzero((places >= bend.start - 1e-9) & (places <= bend.end + 1e-9))
    points = points[np.linspace(0, len(points) - 1, min(len(points), 6)).round().astype(int)]
    corners = np.column_stack([points[:-2], points[1:-1], points[2:]])
    widths = np.diff(places[corners], axis=1).clip(1e-15)
    share = widths[:, 0] / widths.sum(axis=1)
    # The first coefficient is 0, and no unknown.
    weights = np.column_stack([(1 - share) * (corners[:, 0] > 0), -np.ones(len(share)), share])
    return Affine.linear((corners - 1).clip(0), bend.sign * weights)
