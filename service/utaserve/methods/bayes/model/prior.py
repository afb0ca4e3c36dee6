"""The prior, as a map from independent standard normal variables z to the model's parameters θ.

θ = mean + root · (z ∘ s)

The *scales* s say how unequal the weights are and how much the curves bend. They are uncertain
themselves, and come from further variables at the end of z. So a person with equal weights or with
a plain weighted sum is recognised as such. The logarithm of a curve's slope is a Gaussian process,
after Ramsay, "Estimating smooth monotone functions", JRSS B, 1998.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit, ndtri

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.directions import (
    Directions,
    correlations_with_the_rest,
    directions_of,
    has_second_curve,
    looks_reversed,
)
from utaserve.methods.bayes.model.grid import Grid, grids_of, interpolations
from utaserve.methods.bayes.model.link import LAPSE, PRECISION, Block, Link
from utaserve.methods.bayes.model.matrices import Operator, Reals
from utaserve.problem.pairs import Pair
from utaserve.problem.study import Study
from utaserve.schema.problem import InteractionKind


@dataclass(frozen=True)
class Role:
    """The prior of one kind of parameter."""

    deviation: float
    shared: float
    """The share of the parameter's prior variance that is common to all respondents of a survey.
    The rest is variance between them.
    """
    is_correlated: bool = True
    """Whether the parameter may be correlated with other parameters across people."""


@dataclass(frozen=True)
class UncertainScale:
    """A random positive factor on the prior standard deviation of some parameters.

    It is softplus(rate·z + shift) / softplus(shift) for a standard normal z, so its median is 1.
    """

    rate: float
    shift: float
    """The offset in softplus(rate·z + shift), which turns a standard normal z into a positive scale
    factor. A very negative offset makes that factor log-normal, and a large one nearly normal.
    """


@dataclass(frozen=True)
class PriorParameters:
    """The constants of the prior. docs/model.md says how they were chosen."""

    noise: float = 0.03
    """The prior median of how noisy a person's choices are, as the scale of the logit model. The
    unit is such that the squares of the criteria's weights sum to 1.
    """
    exact_noise: float = 0.006
    """The prior median of the noise in choices, if the user declares that there are no mistakes."""
    precision: Role = Role(1.3, 0.8)
    """The prior of the logarithm of 1 / noise."""
    lapse_rate: float = 0.05
    """The median share of answers that are given at random."""
    lapse: Role = Role(0.8, 0.8, is_correlated=False)
    """The prior of the log odds that an answer is given at random."""
    weight: Role = Role(0.55, 0.25)
    """The prior of the logarithm of a criterion's weight."""
    cost_exponent: float = 0.5
    """How much the prior raises the weight of a criterion, such as price, that gets worse as the n
    other criteria get better. Its median weight is multiplied by n^(r · cost_exponent), where r is
    the size of that negative correlation beyond what chance explains.
    """
    label: Role = Role(1.0, 0.6)
    """The prior of a label's value, scaled so that the labels' expected range is the weight."""
    balance: Role = Role(0.55, 0.6)
    """For a peaked curve, the prior of the log ratio of its fall to its rise."""
    shape: Role = Role(1.0, 0.6, is_correlated=False)
    """The prior of the coefficient of one principal component of a curve's log slope."""
    in_survey: tuple[Role, Role] = Role(0.9, 0.3), Role(0.6, 0.7, is_correlated=False)
    """The two priors that are used in a survey for the logarithm of a criterion's weight, and for a
    coefficient that bends its value curve.
    """
    shape_in_large_survey: Role = Role(0.4, 0.5, is_correlated=False)
    large_survey: int = 100
    """The number of respondents from which a survey gets a tighter prior on how much the value
    curves bend. That speeds up sampling, and so much data still reveals any real bend.
    """
    second_shape: Role = Role(0.4, 0.6, is_correlated=False)
    """For a peaked curve, the prior of how much its two sides differ in shape."""
    paired_weight: Role = Role(1.4, 0.7)
    """The prior of the log weight of a criterion that interacts with another. Its own weight may be
    small, since the interaction term can carry most of its effect.
    """
    paired_size: float = 0.4
    """The median weight of a criterion that interacts, relative to that of any other criterion."""
    term: Role = Role(1.4, 0.7)
    """The prior of the logarithm of an interaction term's weight."""
    term_size: float = 0.6
    """The median weight of an interaction term, relative to the median weight of a criterion."""
    term_shape: Role = Role(1.0, 0.8, is_correlated=False)
    """The prior of one shape coefficient of an interaction term."""
    ridge: float = 10.0
    """The prior's scale for how closely an interaction may resemble the minimum or the maximum of
    its two criteria.
    """
    threshold: Role = Role(1.0, 0.9)
    outside: Role = Role(0.7, 0.65)
    """The prior of how far the value of choosing nothing lies from an average alternative's."""
    blank: Role = Role(0.4, 0.9, is_correlated=False)
    """The prior of how far a missing performance's value lies from the criterion's average value.
    The unit is the weight of an average criterion.
    """
    inequality: UncertainScale = UncertainScale(3.0, 1.5)
    """The random factor on the spread of the log weights, which decides how unequal they are."""
    bending: UncertainScale = UncertainScale(3.0, 3.0)
    """The random factor on all shape coefficients, which decides how much the curves bend."""
    own_bending: UncertainScale = UncertainScale(0.4, -5.0)
    """The prior of a separate scale factor for each criterion on how much its curve bends."""
    tilt: float = 2.5
    """The prior standard deviation of a linear trend in the logarithm of a curve's slope, which
    makes the curve concave or convex.
    """
    power: float = 0.2
    """The prior standard deviation of an exponent p that lets a value curve be steep or flat at one
    end. The curve's slope is multiplied by (distance from that end)ᵖ.
    """
    density: float = 0.5
    """The prior standard deviation of how much steeper a curve is where performances crowd."""
    wave: float = 1.5
    """The prior standard deviation of the slowest cosine wave in the logarithm of a curve's slope.
    The k-th wave has 1/k of this.
    """


PRIOR = PriorParameters()
_NEVER = -60.0
"""The log odds of a random answer if the statements are declared exact, which is nearly never."""
_SECOND_MODES = 4


class Scaled(NamedTuple):
    """The model's parameters from `Prior.at`, with intermediate results for their gradients."""

    parameters: Reals
    factors: Any
    """For each parameter, the product of the random scale factors that multiply it."""
    slopes: Reals
    """The derivative of the logarithm of each random scale factor."""


@dataclass(frozen=True, eq=False)
class Prior:
    """The distribution of one person's parameters, and the link from them to a model."""

    link: Link
    mean: Floats
    root: Operator
    scaled: Operator
    """A 0/1 matrix that says which random scale factor (column) multiplies each parameter."""
    scales: list[UncertainScale]

    @classmethod
    def gaussian(cls, link: Link, mean: Floats, root: Any) -> "Prior":
        """Return the plain normal prior θ ~ N(mean, root·rootᵀ), with no random scale factors."""
        return cls(link, mean, Operator(root), Operator(np.empty((len(mean), 0))), [])

    @property
    def size(self) -> int:
        """Return the number of standard normal variables."""
        return len(self.mean) + len(self.scales)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Reals, Integers]:
        """Draw z and the directions of `count` models, with one model in each column."""
        z = rng.standard_normal((self.size, count), np.float32)
        # Stratified draws give even a rare direction its fair number of models.
        shares = [(rng.permutation(count) + rng.random()) / count for _ in self.link.blocks]
        options = zip(self.link.directions, shares, strict=True)
        return z, np.array([each.chances.cumsum()[:-1].searchsorted(own) for each, own in options])

    def at(self, z: Reals) -> Scaled:
        """Convert standard normal variables z to the model's parameters."""
        own, further = z[: len(self.mean)], z[len(self.mean) :]
        rate, shift, median = self._scale_constants
        exponents = (rate * further + shift).clip(-30, 30)
        sizes = np.log1p(np.exp(exponents))
        factors = np.exp(self.scaled.forward(np.log(sizes / median))) if self.scales else 1
        parameters = self.root.forward(own * factors) + self.mean.astype(z.dtype)[:, None]
        return Scaled(parameters, factors, rate * expit(exponents) / sizes)

    @cached_property
    def _scale_constants(self) -> Reals:
        rows = [(each.rate, each.shift, np.log1p(np.exp(each.shift))) for each in self.scales]
        return np.array(rows, np.float32).reshape(-1, 3).T[:, :, None]

    def backward(self, z: Reals, scaled: Scaled, gradient: Reals) -> Reals:
        """Convert gradients with respect to the parameters to gradients with respect to z."""
        by_own = self.root.backward(gradient) * scaled.factors
        by_scales = scaled.slopes * self.scaled.backward(by_own * z[: len(self.mean)])
        return np.vstack([by_own, by_scales])


@dataclass(frozen=True, eq=False)
class Hyperprior:
    """The prior of the mean and the variance of each parameter over the respondents of a survey."""

    shared: Floats
    """For each parameter, the prior variance of its mean over all respondents. The variance between
    the respondents is 1 minus this.
    """
    group: Integers
    """The group of each variable. Variables of the same kind and criterion share one variance."""
    is_correlated: Any


_Roles = list[tuple[int, Role]]
"""Consecutive groups of parameters, each given as their number and their common prior."""


def prior_of(
    study: Study, cells: int, modes: int, *, exact: bool, is_survey: bool
) -> tuple[Prior, Hyperprior | None]:
    """Build the prior for curves with `cells` intervals and at most `modes` shape parameters.

    For one person, it is uncertain how unequal the weights are and how much the curves bend. In a
    survey, the variances that are learned across the respondents take over that role.
    """
    grids = grids_of(study, cells)
    correlations, count = correlations_with_the_rest(study.table, grids), len(grids)
    blocks: list[Block] = []
    roles: _Roles = [(1, PRIOR.precision), (1, PRIOR.lapse)]
    owners, rows, shifts = [-1, -1], study.table.ranked, {}
    curve_roles = PRIOR.in_survey if is_survey else (PRIOR.weight, PRIOR.shape)
    if is_survey and len(study.judgments.respondents) >= PRIOR.large_survey:
        curve_roles = curve_roles[0], PRIOR.shape_in_large_survey
    for index, grid in enumerate(grids):
        correlation = correlations.get(grid.criterion, 0)
        directions = directions_of(grid, looks_like_cost=looks_reversed(correlation, rows))
        opposition = 0 if is_survey else max(-correlation - 3 / rows**0.5, 0)
        shifts[len(roles)] = PRIOR.cost_exponent * opposition * np.log(max(count - 1, 1))
        is_labels = grid.scale.reading == "labels"
        block, own = (
            _labels(directions, with_weight=not is_survey)
            if is_labels
            else _curves(grid, directions, modes, *curve_roles)
        )
        blocks.append(block)
        roles += own
        owners += [index] * len(own)
    for pair in study.pairs:
        blocks.append(term := term_block(pair, grids, modes))
        roles += [(len(term.exponent), PRIOR.term), (term.modes.shape[1], PRIOR.term_shape)]
        owners += [-1, -1]
    if blanks := sum(grid.learns_blank for grid in grids):
        blocks.append(Block.of_offsets(blanks, count**-0.5))
        roles.append((blanks, PRIOR.blank))
        owners.append(-1)
    if outside := len(study.names.outside):
        blocks.append(Block.of_offsets(outside))
        roles.append((outside, PRIOR.outside))
        owners.append(-1)
    if study.categories:
        blocks.append(_thresholds(len(study.categories) - 1))
        roles.append((len(study.categories) - 1, PRIOR.threshold))
        owners.append(-1)

    run = np.arange(len(roles)).repeat([length for length, _ in roles])
    mean = np.array([shifts.get(index, 0.0) for index in run.tolist()])
    link = Link(grids, blocks, outside, study.pairs)
    mean[PRECISION] = -np.log(PRIOR.exact_noise if exact else PRIOR.noise)
    mean[LAPSE] = _NEVER if exact else logit(PRIOR.lapse_rate)
    root = sparse.diags_array(np.array([role.deviation for _, role in roles])[run])
    if is_survey:
        return Prior.gaussian(link, mean, root), Hyperprior(
            np.array([role.shared for _, role in roles])[run],
            np.unique(run, return_inverse=True)[1],
            np.array([role.is_correlated for _, role in roles])[run],
        )
    scales = [PRIOR.inequality, PRIOR.bending, *[PRIOR.own_bending] * count]
    scaled = np.zeros((len(roles), len(scales)))
    for row, owner, (_, role) in zip(scaled, owners, roles, strict=True):
        row[0] = role is PRIOR.weight
        row[[1, 2 + max(owner, 0)]] = role is PRIOR.shape or role is PRIOR.second_shape
    return Prior(link, mean, Operator(root), Operator(scaled[run]), scales), None


def _curves(
    grid: Grid, directions: Directions, most_modes: int, weight: Role, shape: Role
) -> tuple[Block, _Roles]:
    line, size = np.diff(grid.line).clip(1e-9), len(grid.nodes)
    modes = _slope_modes(grid)[:, : min(most_modes, size - 2)]
    weight, median = (PRIOR.paired_weight, PRIOR.paired_size) if grid.is_paired else (weight, 1)
    roles = [(1, weight), (modes.shape[1], shape)]
    curves = 2 if has_second_curve(grid) else 1
    if curves == 2:
        further = modes[:, : max(_SECOND_MODES, most_modes // 2)]
        modes = np.block([[modes, 0 * further], [modes, further]])
        roles = [roles[0], (1, PRIOR.balance), roles[1], (further.shape[1], PRIOR.second_shape)]
    line = np.tile(line, curves)
    return Block.of_criterion(
        np.tri(curves), median * line, np.zeros((len(line), curves)), line, modes, directions
    ), roles


def _slope_modes(grid: Grid) -> Floats:
    """Return the principal components of the prior on a curve's log slope, the largest first.

    That prior is a Gaussian process: the sum of a linear trend, the logarithms of the distances
    from both ends of the range, and cosine waves, each with a normal coefficient.
    """
    line, spacing = np.diff(grid.line).clip(1e-9), np.diff(grid.spacing).clip(1e-9)
    place, level = grid.spacing[1:] - spacing / 2, grid.line[1:] - line / 2
    orders = np.arange(1, len(line) + 1)
    features = np.column_stack(
        [
            PRIOR.tilt * place,
            *PRIOR.power * np.log([level + 0.01, 1.01 - level]),
            PRIOR.density * np.log(spacing / line),
            # This feature undoes the compression of outliers, so that a curve that is linear in
            # the user's units stays likely.
            PRIOR.density
            * np.log((np.diff(grid.nodes) / np.ptp(grid.nodes) / line).clip(1e-6, 1e6)),
            PRIOR.wave * np.cos(np.pi * np.outer(place, orders)) / orders,
        ]
    )
    features -= line @ features
    axes = np.linalg.svd(np.sqrt(spacing)[:, None] * features, full_matrices=False)[2]
    modes: Floats = features @ axes.T
    # The sign of a component is arbitrary, and must depend neither on rounding nor on whether a
    # criterion is written as a cost or as a gain.
    at_best_end = modes[0 if grid.scale.falling else -1]
    return np.asarray((modes * np.where(at_best_end < 0, -1, 1)).round(5))


def _labels(directions: Directions, *, with_weight: bool) -> tuple[Block, _Roles]:
    size = directions.positions.shape[1]
    # This is Blom's approximation to the expected range of `size` standard normal values.
    expected_range = 2 * ndtri((size - 0.375) / (size + 0.25))
    count, even = size + with_weight, np.full(size, 1 / size)
    exponent, signed = np.eye(1, count) * with_weight, sparse.eye_array(size, count, k=count - size)
    block = Block.of_criterion(
        exponent, 0 * even, signed / expected_range, even, np.empty((size, 0)), directions
    )
    return block, [(count - size, PRIOR.weight), (size, PRIOR.label)]


def term_block(pair: Pair, grids: list[Grid], most_modes: int) -> Block:
    """Build the matrices that turn parameters into the interaction term of two criteria.

    The term has a positive coefficient for each cell of its grid. Their logarithms are a sum of
    cosine waves and a multiple of the distance from the grid's diagonal. If it is unknown whether
    the criteria are complements or substitutes, the term is a weighted sum of both kinds, so that
    the sampler can move smoothly from one to the other.
    """
    kinds: list[InteractionKind] = [pair.kind] if pair.kind else ["complements", "substitutes"]
    places = [(np.arange(count - 1) + 0.5) / (count - 1) for count in pair.shape]
    first, second = (np.cos(np.pi * np.outer(own, np.arange(len(own)))) for own in places)
    orders = np.hypot(*np.indices((len(first), len(second)))).ravel()
    slowest = orders.argsort(kind="stable")[1:most_modes]
    waves = PRIOR.wave * np.kron(first, second)[:, slowest] / np.sqrt(orders[slowest])
    modes = np.column_stack([PRIOR.ridge * abs(np.subtract.outer(*places)).ravel(), waves])
    line = np.full(pair.cells * len(kinds), 1 / pair.cells)
    return Block(
        np.eye(len(kinds)),
        PRIOR.term_size * line,
        np.zeros((len(line), len(kinds))),
        line,
        np.tile(modes - modes.mean(axis=0), (len(kinds), 1)),
        np.hstack([pair.basis(kind) for kind in kinds]),
        Directions.fixed(pair.size),
        np.kron(*(matrix.mean(axis=0) for matrix in interpolations(pair, grids))),
        len(kinds),
    )


def _thresholds(count: int) -> Block:
    """Build the prior of the category thresholds: a mean and positive spacings."""
    deviation, is_width = 0.35, np.arange(count) > 0
    widths = is_width * 2.5 * deviation / count
    return Block.of_thresholds(np.diag(is_width * 0.7), widths, np.diag(~is_width * deviation))
