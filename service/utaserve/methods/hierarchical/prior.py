"""What is believed before any judgment: the splines, the link, and the prior on the population."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, helmert

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.scaling import Scaling, positions
from utaserve.methods.bayes.shapes import SHAPES
from utaserve.methods.hierarchical.basis import MarginalBasis, ModelBasis
from utaserve.methods.hierarchical.link import Block, Link
from utaserve.methods.hierarchical.tuning import BELIEFS
from utaserve.problem.marginals import Family
from utaserve.problem.study import Study
from utaserve.schema.problem import Criterion, Method
from utaserve.splines.branch import Branch

_MOST_MODES, _MOST_MODES_IN_ALL = 8, 40
_FINE, _COARSE = 10, 5
"""Pieces of a marginal."""
_MOST_FINE_CRITERIA, _MOST_FINE_CURVES = 12, 10_000
_MOST_AVERAGED = 2000


@dataclass(frozen=True, eq=False)
class Hyperprior:
    """What is believed of the population, with an entry for each parameter."""

    mean: Floats
    mean_variance: Floats
    spread: Floats
    """The variance between people."""
    kind: Integers
    """Parameters of one kind and one criterion learn their variances together."""
    is_correlated: Mask
    """The others, the modes of the shapes, vary independently."""


_Kind = tuple[int, tuple[float, float]]
"""So many parameters, and their variances from `Beliefs`."""


def prior_of(study: Study) -> tuple[Link, Hyperprior]:
    table = study.table.real
    count = sum(family is not None for family in study.families)
    curves = count * len(study.judgments.respondents)
    pieces = _FINE if count <= _MOST_FINE_CRITERIA and curves <= _MOST_FINE_CURVES else _COARSE
    most_modes = min(max(_MOST_MODES_IN_ALL // count, 1), _MOST_MODES)
    marginals, blocks, averages, variance = [], [], [], 0.0
    kinds: list[_Kind] = [(1, BELIEFS.precision)]
    for j, family in enumerate(study.families):
        if family is None:
            continue
        scale, column = table.scales[j], np.sort(table.columns[j])
        scaling = Scaling.of(scale.read_as("max"), column)
        seen = np.unique([scale.low, *column, scale.high])
        owners = study.problem.criteria[j], study.problem.method
        marginal = MarginalBasis(j, scale, _branches(family, owners, seen, scaling, pieces))
        modes = most_modes if scale.levels else min(most_modes, len(seen) - 1)
        block, own_kinds = _block(marginal, scaling, modes)
        design = marginal.design(column[:: len(column) // _MOST_AVERAGED + 1])
        robust = np.interp(positions(scale.read_as("max"), column), scaling.raw, scaling.robust)
        marginals.append(marginal)
        blocks.append(block)
        averages.append(design.mean(axis=0))
        kinds += own_kinds
        variance += max(2 * robust.var(), 0.01)
    if study.categories:
        blocks.append(_thresholds(len(study.categories) - 1, variance**0.5))
        kinds += [(len(study.categories) - 1, BELIEFS.threshold)]
    basis = ModelBasis(table.scales, marginals, study.categories, np.concatenate(averages))
    return Link(basis, blocks), _hyperprior(kinds, np.log(BELIEFS.clarity / variance**0.5))


def _hyperprior(kinds: list[_Kind], log_precision: float) -> Hyperprior:
    counts = [count for count, _ in kinds]
    mean_variance, spread = np.repeat([variances for _, variances in kinds], counts, axis=0).T
    is_shape = np.repeat([variances is BELIEFS.shape for _, variances in kinds], counts)
    kind = np.unique(np.repeat(np.arange(len(kinds)), counts), return_inverse=True)[1]
    mean = np.zeros(len(kind))
    mean[0] = log_precision
    return Hyperprior(mean, mean_variance, spread, kind, ~is_shape)


def _branches(
    family: Family, owners: tuple[Criterion, Method], seen: Floats, scaling: Scaling, pieces: int
) -> tuple[Branch, ...]:
    """The family's own where the caller has fixed them, else with knots that follow the data."""
    scale = family.scale
    if scale.levels:
        return (Branch.on(np.arange(scale.high + 1), False, 1, 0, [], False),)
    is_fixed = scale.is_binary or any(each.pieces or each.knots is not None for each in owners)
    knots = seen
    if len(seen) > pieces + 1:
        shares = np.interp(np.arange(1, pieces) / pieces, scaling.even, scaling.raw)
        knots = scale.low + (scale.high - scale.low) * shares
    branches, margin = [], 1e-9 * (scale.high - scale.low)
    for branch in family.branches:
        low, high = branch.breaks[[0, -1]]
        inner = knots[(knots > low + margin) & (knots < high - margin)]
        breaks = branch.breaks if is_fixed else np.unique([low, *inner, high])
        degree, continuity = branch.basis.degree, branch.basis.continuity
        branches.append(Branch.on(breaks, False, degree, continuity, owners[0].shape or [], False))
    return tuple(branches)


def _block(marginal: MarginalBasis, scaling: Scaling, most_modes: int) -> tuple[Block, list[_Kind]]:
    scale, size = marginal.scale, marginal.size
    if scale.reading == "labels":
        contrasts = np.diff(helmert(size + 1)).T / np.sqrt(2)
        return Block.plain(np.zeros(size), 0 * contrasts, contrasts), [(size, BELIEFS.signed)]
    ends = np.append(0, marginal.widths.cumsum())
    robust, even = (np.interp(ends, scaling.raw, each) for each in (scaling.robust, scaling.even))
    line, middles = np.diff(robust).clip(1e-12), (robust[1:] + robust[:-1]) / 2
    ones, zeros = np.ones(size), np.zeros(size)
    if not scale.is_open:
        longest = max(line[marginal.signs == sign].sum() for sign in (-1, 1))
        constant, exponent, signed = marginal.signs * line / longest, [ones], [zeros]
        kinds = [(1, BELIEFS.weight)]
    elif size == 1 or scale.levels:
        constant, exponent, signed, kinds = zeros, [zeros], [line], [(1, BELIEFS.signed)]
    elif scale.reading == "auto":
        # A line and a parabola, whose sum may rise, fall or peak anywhere.
        constant, exponent, signed = zeros, [zeros, zeros], [line, line * (1 - 2 * middles)]
        kinds = [(1, BELIEFS.signed)] * 2
    else:
        # A parabola with a weight and a place.
        constant, exponent, signed = line * (2 - 4 * middles), [ones, zeros], [zeros, 4 * line]
        kinds = [(1, BELIEFS.weight), (1, BELIEFS.ideal)]
    modes = _modes(marginal, line, even)[:, : min(most_modes, size - 1)]
    block = Block(constant, np.column_stack(exponent), np.column_stack(signed), line, modes)
    return block, [*kinds, (modes.shape[1], BELIEFS.shape)]


def _modes(marginal: MarginalBasis, line: Floats, even: Floats) -> Floats:
    """The principal components of a Gaussian process on the logarithm of the slope, largest first.

    As for one person, it is a sum of an exponential trend, powers from either end, and cosines.
    """
    sides, start = [], 0
    for size in (branch.basis.size for branch in marginal.branches):
        ends = even[start : start + size + 1]
        place = ((ends[1:] + ends[:-1]) / 2 - ends[0]) / max(ends[-1] - ends[0], 1e-12)
        orders = np.arange(1, size + 1)
        waves = SHAPES.wave * np.cos(np.pi * np.outer(place, orders)) / orders
        powers = SHAPES.power * np.log([place + 0.01, 1.01 - place])
        sides.append(np.column_stack([np.ones(size), SHAPES.tilt * (place - 0.5), *powers, waves]))
        start += size
    # One more undoes the compression of outliers, so a line in the user's units is within reach.
    features = np.column_stack([block_diag(*sides), np.log(marginal.widths.clip(1e-12) / line)])
    features -= line @ features
    axes = np.linalg.svd(np.sqrt(np.diff(even).clip(0))[:, None] * features, full_matrices=False)[2]
    modes: Floats = features @ axes.T
    return modes * np.where(modes[-1] < 0, -1, 1)


def _thresholds(count: int, deviation: float) -> Block:
    """Their middle has a sign, and the widths between them are positive."""
    is_width = np.arange(count) > 0
    return Block.plain(
        is_width * 2 * deviation / count, np.diag(is_width * 1.0), np.diag(~is_width * deviation)
    )
