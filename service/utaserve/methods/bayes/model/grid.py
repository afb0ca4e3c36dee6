"""The grid of performances on which each criterion's piecewise-linear value function is learned.

The prior treats the ranges of all criteria as about equally important. Those ranges are taken from
the *reference alternatives*: the ones that a statement names or that could win. So a row that
cannot win, and that no statement names, leaves the posterior of the other rows as it is.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.problem.pairs import Pair
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.solvers.affine import Affine
from utaserve.splines.curve import interpolation


@dataclass(frozen=True)
class GridParameters:
    """The constants that decide at which performances a criterion's value function is learned."""

    fence: float = 2.0
    """A performance is an outlier if it lies this many interquartile ranges beyond a quartile."""
    tail: float = 4.0
    """Outliers are pulled in toward a criterion's other performances. Afterwards they lie at most
    this many interquartile ranges beyond the point where outliers begin.
    """
    most_pull: float = 0.5
    """How far the grid's nodes may move from equal spacing (0) toward the data's quantiles (1)."""
    fewest_for_quartiles: int = 5
    """With fewer distinct performances than this, the nodes are equally spaced."""
    few_values: int = 12
    """If a criterion has at most this many distinct performances and its best performance is
    learned, each of them becomes a grid node, so that the curve can peak there.
    """
    few_negatives: float = 0.3
    """A few negative numbers often mark a special case, such as a loss. If at most this share of a
    criterion's performances is negative, its curve may jump at 0.
    """
    fewest_in_survey: int = 50
    """The fewest compared pairs for which a problem with several respondents counts as a survey."""
    reach_in_survey: float = 8.0
    """In a survey, curves are extrapolated beyond the range of performances that respondents saw,
    by up to this many times the width of that range.
    """
    most_comparisons: float = 2e7
    """The most cells that are compared in the search for dominated alternatives."""


GRID = GridParameters()
_NARROWEST_JUMP = 1e-4
"""The least width of a step in a curve, as a share of the criterion's range. A spline cannot follow
a narrower one.
"""
_OCTILES = np.linspace(0, 1, 9)
_TAIL_STEPS = np.array([0.5, 1, 2, 4, 8])
"""The distances of the extra grid nodes beyond the range on which a curve is learned, as multiples
of that range's width.
"""


@dataclass(frozen=True, eq=False)
class Grid:
    """The performances, called nodes, at which one criterion's value function is learned.

    Levels and labels have the nodes 0, 1, 2, …
    """

    criterion: int
    scale: Scale
    nodes: Floats
    """The performances at which the curve's values are learned, in rising order."""
    line: Floats
    """The height at each node of a linear value function from 0 to 1, with outliers compressed."""
    spacing: Floats
    """The position of each node from 0 to 1, on an axis that is stretched where performances crowd.
    The prior measures a curve's smoothness along this axis.
    """
    jump: int | None = None
    """The index of the grid node at performance 0, if the curve is allowed a sudden step there."""
    reach: float = 1
    """How far beyond the grid the value curve is extrapolated linearly before it levels off, as a
    multiple of the grid's width.
    """
    learns_blank: bool = False
    """Whether a missing performance gets a learned value, rather than the table's average."""

    is_paired: bool = False
    """Whether the criterion interacts with another. If so, the model never doubts whether more or
    less of it is better.
    """

    @cached_property
    def full_nodes(self) -> Floats:
        """Return the grid's nodes, with extra ones that cover the rest of the domain."""
        (first, last), scale = self.nodes[[0, -1]], self.scale
        steps = (last - first) * _TAIL_STEPS
        beyond = np.concatenate([first - steps, last + steps, [scale.low, scale.high]])
        return np.union1d(self.nodes, beyond.clip(scale.low, scale.high))

    @cached_property
    def extension(self) -> sparse.csr_array:
        """Return the matrix that extrapolates a value curve from its grid to the whole domain.

        At each end, the curve continues with the mean slope of the nearest quarter of the grid. Far
        from the grid it levels off, so that an outlier adds little value.
        """
        nodes, full, last = self.nodes, self.full_nodes, len(self.nodes) - 1
        rows, quarter = interpolation(nodes, full), max(last // 4, 1)
        for end, inner, distance in (
            (0, quarter, nodes[0] - full),
            (last, last - quarter, full - nodes[-1]),
        ):
            width, distance = self.reach * (nodes[-1] - nodes[0]), distance.clip(0)
            widths = np.minimum(distance, width) / width + (1 - width / np.maximum(distance, width))
            factor = self.reach * widths / max(abs(self.line[end] - self.line[inner]), 1e-9)
            ends = np.tile([end, inner], (len(full), 1))
            rows += Affine.linear(ends, np.outer(factor, [1, -1]))
        return rows.matrix(len(nodes))

    def design(self, performances: Floats) -> sparse.csr_array:
        """Return the matrix that maps a curve's node values to its values at these performances.

        A blank (NaN) gets the table's mean value, to which `Link.design` adds a learned offset.
        """
        rows = self.interpolation(performances)
        if (is_blank := np.isnan(performances)).any():
            rows += sparse.csr_array(is_blank[:, None]) @ sparse.csr_array(self.average[None])
        return sparse.csr_array(rows @ self.extension)

    @cached_property
    def average(self) -> Floats:
        """Return the coefficients that turn a curve's node values into its mean over the table."""
        if self.scale.known is None:
            return np.zeros(len(self.full_nodes))
        return np.asarray(self.interpolation(self.scale.known).mean(axis=0))

    def interpolation(self, performances: Floats) -> sparse.csr_array:
        """Return the matrix that interpolates a curve at these performances from `full_nodes`.

        The row of a blank (NaN) is 0.
        """
        return interpolation(self.full_nodes, performances).matrix(len(self.full_nodes))


def grids_of(study: Study, cells: int) -> list[Grid]:
    """Return a grid with about `cells` intervals for each criterion that is not constant."""
    table, reference = study.table, reference_alternatives(study)
    grids, filled = [], table.filled
    for j, scale in enumerate(table.scales):
        if scale.levels:
            steps = np.linspace(0, 1, len(scale.levels))
            grids.append(Grid(j, scale, np.arange(float(len(steps))), steps, steps))
        elif not scale.is_constant:
            column = filled[j, reference].clip(scale.low, scale.high)
            # The range reaches at least to the median. Otherwise a few strong rows that happen to
            # be close on a criterion would make a tiny difference count as a whole range.
            usual = column if is_survey(study) else filled[j, : table.ranked]
            median = np.quantile(usual, 0.5, method="nearest")
            low, high = min(column.min(), median), max(column.max(), median)
            is_fixed = study.problem.criteria[j].domain or scale.ideal is not None
            of_terms = [
                x for p in study.pairs if j in p.criteria for x in p.nodes[p.criteria.index(j)]
            ]
            is_fixed = is_fixed or j in table.estimated or of_terms
            # Statements about weights refer to the whole range of each criterion.
            if is_fixed or study.weights.is_stated or low == high:
                low, high = scale.low, scale.high
            # A population document cannot hold a jump, so a survey has none.
            has_jump = not study.judgments.respondents and low < 0 < high
            has_jump &= 0 < (column < 0).mean() <= GRID.few_negatives and not scale.is_binary
            ends = float(low), float(high)
            has_jump &= not of_terms
            grids.append(
                _numeric_grid(j, scale, column, ends, cells, of_terms, has_jump=bool(has_jump))
            )
    judged = study.judged_blanks
    reach = GRID.reach_in_survey if is_survey(study) else 1
    paired = {j for pair in study.pairs for j in pair.criteria}
    return [
        replace(g, learns_blank=g.criterion in judged, reach=reach, is_paired=g.criterion in paired)
        for g in grids
    ]


def interpolations(pair: Pair, grids: list[Grid]) -> list[Floats]:
    """Return the matrices that interpolate an interaction's grid at its two criteria's nodes."""
    nodes = {grid.criterion: grid.nodes for grid in grids}
    sides = zip(pair.criteria, pair.nodes, strict=True)
    return [interpolation(own, nodes[j]).dense(len(own)) for j, own in sides]


def is_survey(study: Study) -> bool:
    """Tell whether several respondents made enough comparisons to count as a survey."""
    judgments = study.judgments
    return len(judgments.respondents) > 1 and len(judgments.conditions) >= GRID.fewest_in_survey


def reference_alternatives(study: Study) -> Integers:
    """Return the alternatives whose performances set the ranges on which the curves are learned.

    They are those that a statement mentions, and those in the table that no other dominates. In a
    survey only the mentioned ones count, so that a product added for a prediction changes nothing.
    """
    if is_survey(study) and not study.judgments.cardinalities:
        return np.flatnonzero(study.judgments.named())
    oriented = replace(study.table.real, estimated={}).oriented()
    ranges = np.ptp(oriented, axis=1, keepdims=True)
    # In this order, an alternative can only dominate later ones.
    left = np.argsort(-(oriented / np.where(ranges > 0, ranges, 1)).sum(axis=0), kind="stable")
    is_reference, compared = study.judgments.named(), 0
    while len(left) and compared < GRID.most_comparisons:
        best, rest = oriented[:, left[:1]], oriented[:, left]
        is_reference[left[(rest == best).all(axis=0)]] = True
        left, compared = left[(rest > best).any(axis=0)], compared + rest.size + 50_000
    is_reference[left] = True
    return np.flatnonzero(is_reference)


def _numeric_grid(
    j: int,
    scale: Scale,
    column: Floats,
    ends: tuple[float, float],
    cells: int,
    of_terms: list[float],
    *,
    has_jump: bool,
) -> Grid:
    """Build a numeric criterion's grid, including the grid points of its interactions."""
    low, high = ends
    distinct = np.unique(column)
    raw, robust, even = _robust_scales((distinct - low) / (high - low))
    # A column with few distinct values, such as a count or a survey's prices, gets a node at each
    # value. So does a short column whose ideal is to be learned, since the ideal must be a node.
    most = GRID.few_values if scale.is_open else min(cells + 1, len(column) / 2)
    if scale.is_binary or len(distinct) <= most:
        inner = distinct
    else:
        inner = low + (high - low) * np.interp(np.arange(1, cells) / cells, even, raw)
    if has_jump:
        edge = min(distinct[distinct < 0].max(), -_NARROWEST_JUMP * min(high - low, -10 * low))
        inner = np.append(inner[(inner < edge) | (inner > 0)], [edge, 0])
    if scale.ideal is not None:
        inner = np.append(inner[abs(inner - scale.ideal) > 1e-6 * (high - low)], scale.ideal)
    if of_terms:
        is_apart = (
            abs(inner[:, None] - of_terms).min(axis=1) > np.diff(np.unique(of_terms)).min() / 20
        )
        inner = np.append(inner[is_apart], of_terms)
    nodes = np.union1d(ends, inner.clip(low, high))
    shares = (nodes - low) / (high - low)
    line, spacing = np.interp(shares, raw, robust), np.interp(shares, raw, even)
    return Grid(j, scale, nodes, line, spacing, int(nodes.searchsorted(0)) if has_jump else None)


def _robust_scales(points: Floats) -> tuple[Floats, Floats, Floats]:
    """Map these distinct performances to positions from 0 to 1, in three ways.

    The first is linear. The second compresses outliers: with h the interquartile range, a distance
    d beyond one of Tukey's fences counts as d / (1 + d / 4h). The third lies between the second and
    the quantiles, so that it stretches where the performances crowd.
    """
    if len(points) < GRID.fewest_for_quartiles:
        return _OCTILES, _OCTILES, _OCTILES
    # Interpolation would overflow between positions that are closer than about 1e-308.
    octiles = np.quantile(points, _OCTILES).round(100)
    # The quartiles of a few points say little, so their fences stand further out.
    width = max(octiles[6] - octiles[2], 1e-12) * (1 + 100 / len(points) ** 2)
    low, high = octiles[2] - GRID.fence * width, octiles[6] + GRID.fence * width
    steps = width * np.array([0, *2.0 ** np.arange(8)])
    raw = np.unique(np.concatenate([[0, 1], octiles, low - steps, high + steps]).clip(0, 1))
    beyond = raw - raw.clip(low, high)
    robust = raw.clip(low, high) + beyond / (1 + np.abs(beyond) / (GRID.tail * width))
    robust = (robust - robust[0]) / (robust[-1] - robust[0])
    middles = np.interp(octiles, raw, robust)
    # Equal steps stay unless the octiles stray further from them than chance would take them.
    stray = max(np.abs(middles - _OCTILES).max(), 1e-9)
    pull = GRID.most_pull * max(1 - 2 / (len(points) * stray**2), 0)
    quantile = np.interp(robust, [0, *middles[1:-1], 1], _OCTILES)
    return raw, robust, (1 - pull) * robust + pull * quantile
