"""A quick look at which way each marginal runs: a ridge regression with no constraint on shape.

    y = Σⱼ Σₖ βⱼₖ · cos(π·k·tⱼ) / k^d + error,    βⱼₖ ~ N(0, τ²),    error ~ N(0, σ²)

Here tⱼ is the rank of a performance, on [0, 1]. A member of a ranking has its place as y, and any
other gap has 1, or 0 for a tie. τ and σ are those of greatest evidence (Rasmussen and Williams,
Gaussian Processes for Machine Learning, 2006, section 5.4). It takes one small eigendecomposition.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.problem.study import Study


@dataclass(frozen=True)
class ScreenParameters:
    """How much detail the regression has."""

    waves: int = 5
    """For each numeric criterion."""
    most_waves: int = 400
    """Of all criteria together."""
    decay: float = 1.5
    """The d above, for numbers."""
    decay_of_levels: float = 0.5
    """Any level may be out of place. Labels have 0, since their order means nothing."""
    ripple: float = 0.05
    """The error that so few waves leave however much is said, as a share of a marginal's range."""
    nodes: int = 13
    """At how many performances a numeric marginal is read."""
    most_rows: int = 4000
    """Of the rankings, and of the other gaps. More are thinned out evenly."""
    boundary: float = 3.0
    """The prior deviation of a threshold or cut, over τ."""


SCREEN = ScreenParameters()
_SIGNAL_TO_NOISE = np.geomspace(0.03, 100, 15)
"""The values of τ² / σ², times the number of criteria, that are tried."""


@dataclass(frozen=True, eq=False)
class FreeMarginal:
    """What the regression makes of one criterion, at some of the performances that are judged."""

    performances: Floats
    values: Floats
    rises: Floats
    """Entry (k, l), for k < l, is the rise from the k-th to the l-th, in standard errors."""

    def against(self, ideal: float) -> float:
        """The clearest fall before the ideal, or rise after it, in standard errors."""
        before = self.performances.searchsorted(ideal, "right")
        after = self.performances.searchsorted(ideal)
        fall = -self.rises[:before, :before].min(initial=0)
        return float(max(fall, self.rises[after:, after:].max(initial=0)))


def free_marginals(study: Study) -> dict[int, FreeMarginal]:
    """For each criterion that is not constant. There must be some condition."""
    judgments = study.judgments
    points, factors, scope, target, order = _rows(judgments)
    is_boundary = points >= judgments.alternatives
    on_members = factors * ~is_boundary
    named = np.unique(points[on_members != 0])
    member = named.searchsorted(points).clip(max=len(named) - 1)
    varying = [j for j, family in enumerate(study.families) if family]
    bases = [_basis(study, j, named, len(varying)) for j in varying]
    owner = np.repeat(varying, [at_members.shape[1] for _, at_members, _ in bases])
    features = np.hstack([at_members for _, at_members, _ in bases])
    design = np.einsum("ik,ikj->ij", on_members, features[member])
    design *= judgments.scopes[:, owner][scope]
    if is_boundary.any():
        _, which = np.unique(points[is_boundary], return_inverse=True)
        edges = np.zeros((len(points), which.max() + 1))
        np.add.at(edges, (is_boundary.nonzero()[0], which), factors[is_boundary])
        design = np.hstack([design, SCREEN.boundary * edges[:, : SCREEN.most_waves]])
    if len(order):
        # Only the differences within a ranking mean anything.
        starts = np.flatnonzero(np.diff(order, prepend=-1))
        sums = np.add.reduceat(design[: len(order)], starts)
        design[: len(order)] -= (sums / np.bincount(order)[:, None])[order]

    mean, root = _ridge(design, target, len(varying))
    found = {}
    for j, (performances, _, at_nodes) in zip(varying, bases, strict=True):
        own = np.flatnonzero(owner == j)
        values, roots = at_nodes @ mean[own], at_nodes @ root[own]
        covariance = roots @ roots.T
        variances = covariance.diagonal() + covariance.diagonal()[:, None] - 2 * covariance
        variances += (SCREEN.ripple * np.ptp(values)) ** 2
        rises = (values - values[:, None]) / np.sqrt(variances.clip(1e-18))
        found[j] = FreeMarginal(performances, values, np.triu(rises, 1))
    return found


def _rows(judgments: Judgments) -> tuple[Integers, Floats, Integers, Floats, Integers]:
    """Points, their factors, scopes and targets. Then the ranking that each first row is in."""
    conditions = judgments.conditions
    is_plain = np.ones(len(conditions), bool)
    rankings = [each for each in judgments.orders if each.is_ranking and len(each.members) > 2]
    for each in rankings:
        is_plain[each.rows] = False
    stride = sum(len(each.members) for each in rankings) // SCREEN.most_rows + 1
    longest = max((len(each.members) for each in rankings), default=0)
    within = min(stride, longest // 100 + 1)
    rankings = rankings[:: -(-stride // within)]
    members = [each.members[::within] for each in rankings]
    places = [each.places[::within] for each in rankings]
    order = np.repeat(np.arange(len(rankings)), [len(each) for each in members])

    rest = np.flatnonzero(is_plain)
    plain = conditions[rest[:: len(rest) // SCREEN.most_rows + 1]]
    points = np.zeros((len(order), plain.gaps.columns.shape[1]), np.intp)
    points[:] = np.concatenate([order[:0], *members])[:, None]
    factors = np.zeros(points.shape)
    factors[:, 0] = 1
    scope = np.array([each.scope for each in rankings], np.intp)[order]
    targets = [(each.mean() - each) / (2 * each.std() or 1) for each in places]
    return (
        np.vstack([points, plain.gaps.columns]),
        np.vstack([factors, plain.gaps.weights]),
        np.concatenate([scope, plain.scope]),
        np.concatenate([*targets, 1.0 * (plain.relation != Relation.TIE)]),
        order,
    )


def _basis(study: Study, j: int, named: Integers, criteria: int) -> tuple[Floats, Floats, Floats]:
    """The nodes, and the waves at the named alternatives and at the nodes."""
    scale = study.table.scales[j]
    distinct, rank = np.unique(study.table.columns[j, named], return_inverse=True)
    count, most = len(distinct), max(SCREEN.most_waves // criteria, 1)
    orders = np.arange(1, min(count - 1, most, count if scale.levels else SCREEN.waves) + 1)
    sizes = np.full(len(orders), len(orders) or 1) ** -0.5
    if scale.reading != "labels":
        sizes = 1 / orders ** (SCREEN.decay_of_levels if scale.levels else SCREEN.decay)
    waves = sizes * np.cos(np.pi / count * np.outer(np.arange(count) + 0.5, orders))
    nodes = np.arange(count)
    if count > SCREEN.nodes:
        nodes = (np.arange(SCREEN.nodes) * (count - 1) / (SCREEN.nodes - 1)).round().astype(int)
    return distinct[nodes], waves[rank], waves[nodes]


def _ridge(design: Floats, target: Floats, criteria: int) -> tuple[Floats, Floats]:
    """The posterior mean of the coefficients, and a root of their covariance."""
    eigenvalues, vectors = np.linalg.eigh(design.T @ design)
    projected, count = target @ design @ vectors, len(target)
    ratios = _SIGNAL_TO_NOISE[:, None] / criteria
    precisions = eigenvalues.clip(0) + 1 / ratios
    variances = (target @ target - (projected**2 / precisions).sum(axis=1)).clip(1e-12) / count
    best = (count * np.log(variances) + np.log(precisions * ratios).sum(axis=1)).argmin()
    precision = precisions[best]
    return vectors @ (projected / precision), vectors * np.sqrt(variances[best] / precision)
