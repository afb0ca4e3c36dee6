"""The likelihood: gaps that were seen to be positive, or zero, through Gaussian noise.

This is case V of Thurstone's law of comparative judgment (1927). In each statement an alternative
is perceived as U(a) + σ·e, with e standard normal, and the statement holds of what was perceived.
For a pair that gives the probit P(a ≻ b) = Φ((U(a) − U(b)) / (σ·√2)). See docs/likelihood.md.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.chains import Links, block_sizes, positions_in_runs
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.splines.basis import Basis
from utaserve.splines.cones import Bend


@dataclass(frozen=True)
class MistakeParameters:
    """The mistakes that Gaussian noise does not explain."""

    lapse_rate: float = 0.04
    """The prior mean of the share of short statements that are as good as random."""
    outlier_rate: float = 0.01
    """That of the share of members, in longer statements, that are far out of place."""
    rate_strength: float = 50
    """The weight of each of these means, in statements or members."""
    least_outlier: float = 16
    """An outlier's further variance is twice that of the values, plus so many times the noise's."""
    least_miss: float = 0.1
    """No mistake is suspected in a gap that misses by less, as a share of the values' deviation."""
    tie_width: float = 0.04
    """How far apart two tied alternatives may be, as a share of the values' standard deviation."""


MISTAKES = MistakeParameters()


@dataclass(frozen=True, eq=False)
class Observations:
    """Gap i, plus its noise, is positive or a tie. Chains come first, then joint blocks by size."""

    rows: Floats
    constant: Floats
    noise: Affine
    """Over points: how their errors, which each block draws anew, enter each gap."""
    is_tie: Mask
    opens: Mask
    """These and the following are as in `Links`."""
    is_joint: Mask
    may_lapse: Mask
    slack: Integers
    count: Integers
    statement: Integers
    log_random: Floats
    """Terms whose sum over a block is the log chance that a random answer has the same gaps."""

    @classmethod
    def separate(cls, gaps: Affine, is_tie: Mask, size: int) -> "Observations":
        """Each gap with a noise of its own, as between two alternatives."""
        ones, no = np.ones(len(gaps), np.intp), np.zeros(len(gaps), bool)
        noise = Affine.unknowns(0 * ones) - Affine.unknowns(ones)
        return cls(
            gaps.dense(size),
            gaps.constant,
            noise,
            is_tie,
            ~no,
            no,
            no,
            0 * ones,
            ones,
            -ones,
            np.zeros(len(gaps)),
        )

    @classmethod
    def none(cls, size: int) -> "Observations":
        """No gap at all, over so many unknowns."""
        return cls.separate(Affine.unknowns([]), np.zeros(0, bool), size)

    def __len__(self) -> int:
        return len(self.constant)

    def gaps(self, x: Floats) -> Floats:
        return self.rows @ x + self.constant


@dataclass(frozen=True, eq=False)
class Suspects:
    """Gaps that may be mistakes, one to a row."""

    statement: Integers
    member: Integers
    """The alternative that is out of place, or `WHOLE` if the gap's block is a lapse."""
    ends: Integers
    """The upper and the lower point of the gap."""
    is_tie: Mask
    chance: Floats


def fallible_observations(space: ModelSpace, links: Links, cuts: int) -> Observations:
    """Boundaries have no noise. A partial value has its criteria's share of the variance."""
    judgments = space.study.judgments
    if links.is_joint.any():
        links = links[(block_sizes(links.opens) * links.is_joint).argsort(kind="stable")]
    factors = links.gaps.weights * (links.gaps.columns < judgments.alternatives)
    factors *= np.sqrt(judgments.scopes.mean(axis=1))[links.scope, None]
    return Observations(
        space.on_points(links.gaps, links.scope).dense(space.model_size + cuts),
        links.gaps.constant,
        Affine.linear(links.gaps.columns, factors),
        links.is_tie,
        links.opens,
        links.is_joint,
        links.may_lapse,
        links.slack,
        links.count,
        links.statement,
        _log_random(links),
    )


def _log_random(links: Links) -> Floats:
    """1 / m! for a ranking of m, and 1 / m for a choice among m or for one of m categories."""
    upper, lower = links.gaps.columns[:, :2].T
    above = np.roll(upper, 1)
    goes_on = ~links.opens & ((links.intervals == 0) | (upper < lower))
    in_chain = positions_in_runs(~(goes_on & (upper == np.roll(lower, 1))))
    in_star = positions_in_runs(~(goes_on & (upper == above)))
    ways = np.where(in_star > 0, (in_star + 2) / (in_star + 1), in_chain + 2)
    # The gap to the ceiling has had the chance 1/2.
    is_floor = (in_chain > 0) & (links.intervals > 0)
    ways[is_floor] = links.intervals[is_floor] / (2 * (above - lower)[is_floor].clip(1))
    return np.asarray(-np.log(ways) * ~links.is_tie)


def rules_of(space: ModelSpace, cuts: int, *, with_bends: bool) -> Observations:
    """What always holds and the prior does not know: weights, boundaries and curvature."""
    judgments, fixed = space.study.judgments, space.on_weights(space.study.weights.equal)
    gaps = [fixed, space.on_weights(space.study.weights.at_least)]
    for ladder in filter(None, judgments.ladders):
        edges = space.boundaries[np.array(ladder) - judgments.alternatives]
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
