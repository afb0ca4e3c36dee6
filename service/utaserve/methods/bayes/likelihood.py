"""All that is known, as gaps that were seen to be positive, or zero, through some noise."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.chains import Links
from utaserve.problem.statements.conditions import Relation
from utaserve.program.rows import Conditions
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine
from utaserve.splines.basis import Basis
from utaserve.splines.cones import Bend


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
        return cls(dense(gaps, size), gaps.constant, is_tie, ones > 0, ones, ones)

    def __len__(self) -> int:
        return len(self.constant)

    def gaps(self, x: Floats) -> Floats:
        return self.rows @ x + self.constant


def exact_observations(space: ModelSpace, conditions: Conditions, most: int) -> Observations:
    kept = sample_runs(np.ones(len(conditions.relation), bool), most)
    relation = conditions.relation[kept]
    gaps = conditions.gaps[kept] - conditions.epsilon * (relation == Relation.STRICT)
    return Observations.separate(gaps, relation == Relation.TIE, space.model_size)


def fallible_observations(space: ModelSpace, links: Links, cuts: int, most: int) -> Observations:
    stated, count = space.study.judgments.intensities, len(space.study.table.ids)
    opens = np.concatenate([links.opens, np.ones(len(stated.a), bool)])
    kept = sample_runs(opens, most)
    links, strong = links[kept[kept < len(links.opens)]], kept[kept >= len(links.opens)]
    strong -= len(opens) - len(stated.a)
    a, b, c, d = (_values(space, side[strong]) for side in (stated.a, stated.b, stated.c, stated.d))
    gaps = [_values(space, links.upper) - _values(space, links.lower), a - b - c + d, c - d]
    rest, noise = np.zeros(2 * len(strong), bool), np.repeat([2.0, 1.0], len(strong))
    return Observations(
        np.concatenate([dense(part, space.model_size + cuts).T for part in gaps], axis=1).T,
        np.zeros(len(links.opens) + len(rest)),
        np.concatenate([links.is_tie, rest]),
        np.concatenate([links.opens, ~rest]),
        np.concatenate([links.upper < count, noise]),
        np.concatenate([links.lower < count, noise]),
    )


def sample_runs(opens: Mask, most: int) -> Integers:
    """The rows of whole runs, about `most` of them, and always the same ones."""
    if len(opens) <= most:
        return np.arange(len(opens))
    run = opens.cumsum() - 1
    sizes = np.bincount(run)
    drawn = np.random.default_rng(0).permutation(len(sizes))
    is_kept = np.zeros(len(sizes), bool)
    is_kept[drawn[: sizes[drawn].cumsum().searchsorted(most) + 1]] = True
    return np.flatnonzero(is_kept[run])


def rules_of(space: ModelSpace, cuts: int, *, with_bends: bool) -> Observations:
    """What always holds and the prior does not know: weights, thresholds and curvature."""
    low, high = space.study.weights.low, space.study.weights.high
    is_free = np.isin(np.arange(len(low)), list(space.families))
    fixed = (space.weights - low)[is_free & (low == high)]
    gaps = [
        fixed,
        (space.weights - low)[(low < high) & (low > 0)],
        (-space.weights + high)[(low < high) & (high < 1)],
        space.importance_gaps(),
    ]
    if len(edges := space.thresholds):
        gaps += [edges[:1], edges[1:] - edges[:-1], -edges[-1:] + 1]
    if with_bends:
        gaps.append(bend_gaps(space))
    stacked = Affine.stack(gaps)
    is_tie = np.arange(len(stacked)) < len(fixed)
    return Observations.separate(stacked, is_tie, space.model_size + cuts)


def bend_gaps(space: ModelSpace) -> Affine:
    gaps = [
        _turns(family.basis, bend).shifted(space.spans[j].start)
        for j, family in space.families.items()
        for bend in family.shape.bends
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


def _values(space: ModelSpace, members: Integers) -> Affine:
    """Of alternatives and boundaries alike."""
    boundary = members - len(space.study.table.ids)
    values = space.values(np.where(boundary < 0, members, 0))
    if boundary.max(initial=-1) < 0:
        return values
    boundaries = Affine.unknowns(space.coefficient_count + boundary.clip(0))
    return values * (boundary < 0) + boundaries * (boundary >= 0)


def dense(gaps: Affine, size: int) -> Floats:
    """Column by column in memory, since each marginal's columns are used on their own."""
    cells = gaps.columns * len(gaps) + np.arange(len(gaps))[:, None]
    sums = np.bincount(cells.ravel(), gaps.weights.ravel(), size * len(gaps))
    return sums.astype(float, copy=False).reshape(size, len(gaps)).T
