"""Converts the learned piecewise-linear marginals into the smooth splines of a model document."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from utaserve.arrays import Floats
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.results.models import nearest_in_cone
from utaserve.problem.family import families_of, layout_of, leaves_knots_open
from utaserve.problem.marginals import Family, family_on
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.schema.context import Limits
from utaserve.solvers.affine import Affine
from utaserve.splines import bernstein
from utaserve.splines.branch import Branch
from utaserve.splines.cones import kinks, signed_polynomials
from utaserve.splines.curve import Curve
from utaserve.splines.powers import never_negative

_MOST_UNKNOWNS = 100
"""The most spline coefficients of one criterion's curve. Knots are dropped to stay within it."""
_NODE_WEIGHT = 10.0
"""When a spline is fitted to a learned broken line, how much more a corner of that line counts than
a point between two corners.
"""


def smooth_families(
    study: Study, grids: list[Grid], limits: Limits, *, nested: bool
) -> list[Family | None]:
    """Choose the spline basis in which each criterion's learned curve is returned.

    By default its knots are the grid's nodes. With `nested`, it can also express every model of
    `uta-splines` with the same settings.
    """
    method, criteria = study.problem.method, list(study.problem.criteria)
    for grid in grids:
        j, coarse = grid.criterion, study.families[grid.criterion]
        if (
            coarse
            and leaves_knots_open(method, criteria[j])
            and not (grid.scale.levels or grid.scale.is_binary)
        ):
            layout = layout_of(method, criteria[j])
            most = min(_MOST_UNKNOWNS, limits.coefficients // (2 * len(grids)))
            knots = grid.full_nodes[
                :: len(grid.full_nodes) * (layout.degree - layout.continuity) // max(most, 1) + 1
            ]
            if nested:
                kept = np.concatenate([branch.breaks for branch in coarse.branches])
                is_apart = (
                    abs(knots[:, None] - kept).min(axis=1) > 0.1 * np.gradient(knots)
                    if len(knots) > 1
                    else [False]
                )
                knots = np.union1d(knots[is_apart], kept)
            criteria[j] = criteria[j].model_copy(update={"knots": knots.tolist()})
    return families_of(method, criteria, study.table, limits)


def straight_families(study: Study) -> list[Family | None] | None:
    """Return a linear basis for each criterion, or None if the caller has given spline settings."""
    owners = [study.problem.method, *study.problem.criteria]
    if any(
        getattr(each, f) is not None
        for each in owners
        for f in ("degree", "pieces", "continuity", "knots")
    ):
        return None
    return [
        family_on(scale, np.array([scale.low, scale.high]), criterion=criterion)
        if family and not scale.levels
        else family
        for criterion, scale, family in zip(
            study.problem.criteria, study.table.scales, study.families, strict=True
        )
    ]


def with_direction(study: Study, j: int, family: Family, scale: Scale) -> Family:
    """Rebuild criterion j's spline basis with the same knots, for the direction of `scale`."""
    if scale is family.scale or not family.branches:
        return family
    basis, breaks = family.branches[0].basis, family.branches[0].breaks
    return family_on(scale, breaks, basis.degree, basis.continuity, study.problem.criteria[j])


@dataclass(frozen=True, eq=False)
class Fitted:
    """Marginals fitted in one family of splines, with a row of coefficients for each."""

    family: Family
    unknowns: Floats

    @classmethod
    def to(cls, family: Family, grid: Grid, heights: Floats) -> "Fitted":
        """Fit splines of this family to piecewise-linear marginals, by least squares.

        Each row of `heights` holds one marginal's values at `grid.full_nodes`. Each spline spans
        the same range of values as its marginal, so the criterion's weight does not change.
        """
        parts = [_fitted_branch(branch, grid, heights) for branch in family.branches] or [heights]
        if family.size > sum(part.shape[1] for part in parts):
            parts.append(heights.max(axis=1, keepdims=True))
        return cls(family, np.hstack(parts))

    def curves(self) -> list[Curve]:
        """Return the marginals in the user's units."""
        family, sides = self.family, []
        for branch, span in zip(family.branches, family.spans, strict=True):
            basis, order = branch.basis, slice(None, None, -1 if branch.falling else 1)
            pieces = np.matvec(
                basis.extraction[order, order], self.unknowns[:, span][:, basis.columns[order]]
            )
            # Adding 0 clears negative zeros, which would look odd in the document.
            sides.append(
                [
                    Curve(branch.breaks, own)
                    for own in never_negative(pieces @ bernstein.to_powers(basis.degree)) + 0.0
                ]
            )
        return [
            family.curve(x, [side[row] for side in sides]) for row, x in enumerate(self.unknowns)
        ]


def _fitted_branch(branch: Branch, grid: Grid, heights: Floats) -> Floats:
    """Fit spline coefficients by least squares, subject to monotonicity and stated curvature."""
    basis, (low, high) = branch.basis, branch.breaks[[0, -1]]
    nodes = grid.full_nodes[(grid.full_nodes >= low) & (grid.full_nodes <= high)]
    shares = (np.arange(basis.degree + 1) + 0.5) / (basis.degree + 1)
    between = (branch.breaks[:-1, None] + np.diff(branch.breaks)[:, None] * shares).ravel()
    points = np.concatenate([[high, low] if branch.falling else [low, high], nodes, between])
    targets = heights @ grid.interpolation(points).T
    targets -= targets[:, :1]
    importance = np.where(np.arange(len(points)) < 2 + len(nodes), _NODE_WEIGHT, 1)
    design = branch.values(points).dense(basis.size) * importance[:, None]
    # The ridge term only matters if a piece is so narrow that its sample points coincide.
    orthogonal, triangle = np.linalg.qr(np.vstack([design, 1e-6 * np.eye(basis.size)]))
    inverse = solve_triangular(triangle, np.eye(basis.size))
    rises = np.eye(basis.size) - np.eye(basis.size, k=-1)
    cone = np.vstack([rises, _bend_rows(branch)]) @ inverse
    tops = targets[:, 1:2].clip(0)
    whitened = (targets / tops.clip(1e-300) * importance) @ orthogonal[: len(points)]
    coefficients = (
        nearest_in_cone(whitened, cone / np.linalg.norm(cone, axis=1, keepdims=True).clip(1e-300))
        @ inverse.T
    )
    coefficients = np.maximum.accumulate(coefficients.clip(0), axis=1) + 1e-12 * basis.straight_line
    return np.asarray(coefficients / coefficients[:, -1:] * tops)


def _bend_rows(branch: Branch) -> Floats:
    """Return a matrix A such that A · coefficients ≥ 0 ensures the stated curvature."""
    shape, parts = branch.shape, [Affine.unknowns([])]
    for columns, maps, _ in list(signed_polynomials(shape))[1:]:
        parts.append(Affine.linear(columns.repeat(maps.shape[1], axis=0), np.vstack(list(maps))))
    if shape.basis.continuity == 0:
        parts += [kinks(shape.basis, bend) for bend in shape.bends]
    return Affine.stack(parts).normalised().dense(shape.basis.size)
