"""From unknowns to valid value functions, for many people or draws at once."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from utaserve.arrays import Floats, Integers
from utaserve.methods.hierarchical.basis import MarginalBasis, ModelBasis
from utaserve.methods.uncertainty.validity import allowed_weights
from utaserve.model.function import ValueFunction
from utaserve.problem.scale import Scale
from utaserve.problem.weights import WeightSpace
from utaserve.solvers.affine import Affine
from utaserve.splines import powers
from utaserve.splines.cones import kinks, signed_polynomials
from utaserve.splines.curve import Curve

_SLIGHT = 0.05
"""A rise or fall by less than this share of a marginal's weight does not make it a peak."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Models:
    """One to a row. Each marginal runs from 0 to its weight, and the weights sum to 1."""

    basis: ModelBasis
    rises: Floats
    starts: Floats
    """Each criterion's marginal at its lowest performance."""
    weights: Floats
    thresholds: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Integers | slice) -> "Models":
        arrays = self.rises, self.starts, self.weights, self.thresholds
        return Models(self.basis, *(array[rows] for array in arrays))

    def marginal(self, j: int, performances: Floats) -> Floats:
        """Indexed [model, performance]."""
        values = np.zeros((len(self), len(performances))) + self.starts[:, j, None]
        for marginal, span in self.basis.parts:
            if marginal.criterion == j:
                values += self.rises[:, span] @ marginal.design(performances).T
        return values

    def values(self, columns: Floats) -> Floats:
        """Indexed [model, alternative]."""
        design = self.basis.design(columns)[:, : self.basis.rises]
        return np.asarray(self.rises @ design.T + self.starts.sum(axis=1, keepdims=True))

    def directions(self) -> dict[str, dict[str, float]]:
        """For each open criterion, the share of the models with each direction."""
        found = {}
        for marginal, span in self.basis.parts:
            if marginal.scale.is_open:
                climbs, falls = (self.rises[:, span] > 0).any(1), (self.rises[:, span] < 0).any(1)
                shares = {"max": ~falls, "min": falls & ~climbs, "peak": falls & climbs}
                found[marginal.scale.id] = {name: float(s.mean()) for name, s in shares.items()}
        return found

    def function(self, row: int) -> ValueFunction:
        scales = list(self.basis.scales)
        curves = {}
        for marginal, span in self.basis.parts:
            j, rises = marginal.criterion, self.rises[row, span]
            coefficients = _pieces(marginal, rises)
            coefficients[:, 0] += self.starts[row, j]
            curves[j] = Curve(marginal.breaks, coefficients)
            if marginal.scale.is_open:
                scales[j], curves[j] = _read(marginal.scale, curves[j], rises)
        whole = [
            curves.get(j) or Curve(np.full(2, scale.low), np.zeros((1, 1)))
            for j, scale in enumerate(scales)
        ]
        categories = self.basis.categories
        return ValueFunction(scales, whole, self.weights[row], categories, self.thresholds[row])


def valid_models(basis: ModelBasis, unknowns: Floats, allowed: WeightSpace) -> Models:
    """The nearest to these unknowns that have the stated directions, curvature and weights."""
    rises = np.empty((len(unknowns), basis.rises))
    starts, reached = np.zeros((2, len(unknowns), len(basis.scales)))
    for marginal, span in basis.parts:
        j, own = marginal.criterion, _shaped(marginal, unknowns[:, span])
        pieces = _pieces(marginal, own)
        course = powers.course(pieces.reshape(-1, pieces.shape[-1])).T.reshape(len(own), -1)
        rises[:, span], starts[:, j], reached[:, j] = own, -course.min(axis=1), np.ptp(course, 1)
    total = reached.sum(axis=1, keepdims=True)
    weights = allowed_weights(reached / total, allowed) if allowed.is_stated else reached / total
    stretch = weights / np.where(reached > 0, reached, 1)
    for marginal, span in basis.parts:
        rises[:, span] *= stretch[:, marginal.criterion, None]
    # The thresholds keep their places about the average alternative.
    moved = np.hstack([rises, unknowns[:, basis.rises :] / total]) @ basis.thresholds.T
    starts = starts * stretch + 0.0  # adding clears negative zeros
    thresholds = (moved + starts.sum(axis=1, keepdims=True)).clip(0, 1)
    return Models(basis, rises, starts, weights, np.maximum.accumulate(thresholds, axis=1))


def _pieces(marginal: MarginalBasis, rises: Floats) -> Floats:
    size, *shape = marginal.to_powers.shape
    return (rises @ marginal.to_powers.reshape(size, -1)).reshape(*rises.shape[:-1], *shape)


def _shaped(marginal: MarginalBasis, rises: Floats) -> Floats:
    signs = np.broadcast_to(marginal.signs, rises.shape)
    if marginal.scale.is_open:
        slopes = np.broadcast_to(rises.sum(axis=1, keepdims=True), rises.shape)
        signs = np.where(slopes < 0, -1.0, 1.0) if marginal.scale.levels else _one_peak(rises)
    rises = np.where(rises * signs < 0, 0, rises)
    if len(bends := _bend_rows(marginal)):
        for row in np.flatnonzero((rises @ bends.T).min(axis=1) < 0):
            # This metric measures a change by the slopes, however narrow some pieces are.
            scale = np.sqrt(marginal.widths)
            rows = np.vstack([bends, np.diag(signs[row])]) * scale
            nearest = _nearest(rises[row] / scale, rows) * scale
            is_kept = nearest * signs[row] > _ROUNDING * abs(rises[row]).sum()
            rises[row] = nearest * is_kept
    # A marginal with no height could not be given a weight that a statement asks for.
    rises[~rises.any(axis=1)] = _ROUNDING * marginal.widths * np.where(marginal.signs < 0, -1, 1)
    return rises


def _one_peak(rises: Floats) -> Floats:
    """The signs, first +1 and then −1, that keep most of each marginal."""
    heights = np.pad(rises.cumsum(axis=1), [(0, 0), (1, 0)])
    top, slight = heights.argmax(axis=1), _SLIGHT * np.ptp(heights, axis=1)
    climb, fall = heights.max(axis=1), heights.max(axis=1) - heights[:, -1]
    top[(fall < slight) & (fall <= climb)] = rises.shape[1]
    top[(climb < slight) & (climb < fall)] = 0
    return np.where(np.arange(rises.shape[1]) < top[:, None], 1.0, -1.0)


def _bend_rows(marginal: MarginalBasis) -> Floats:
    """Rows on the rises whose being non-negative gives the stated curvature."""
    parts, start = [Affine.unknowns([])], 0
    for shape in (branch.shape for branch in marginal.branches):
        for columns, maps, _ in list(signed_polynomials(shape))[1:]:
            rows = Affine.linear(columns.repeat(maps.shape[1], axis=0), np.vstack(list(maps)))
            parts.append(rows.shifted(start))
        if shape.basis.continuity == 0:
            parts += [kinks(shape.basis, bend).shifted(start) for bend in shape.bends]
        start += shape.basis.size
    return Affine.stack(parts).normalised().dense(marginal.size) @ marginal.to_coefficients


def _nearest(point: Floats, rows: Floats) -> Floats:
    """In the cone `rows @ x ≥ 0`, from the dual problem (Moreau's decomposition)."""
    return np.asarray(point + rows.T @ nnls(rows.T, -point, maxiter=50 * len(rows))[0])


def _read(scale: Scale, curve: Curve, rises: Floats) -> tuple[Scale, Curve]:
    """With the direction that the rises have, and two pieces joining at any ideal."""
    if rises.min() >= 0 or rises.max() <= 0:
        return scale.read_as("max" if rises.min() >= 0 else "min"), curve
    breaks, coefficients = curve.breaks, curve.coefficients
    places = np.tile([[0.0], [1.0]], len(coefficients))
    if coefficients.shape[1] > 2:
        turns = powers.root_positions(powers.derivative(coefficients))
        places = np.vstack([places, turns.clip(0, 1).round(8)])
    which, piece = np.unravel_index(powers.evaluate(coefficients, places).argmax(), places.shape)
    start, end, t = breaks[piece], breaks[piece + 1], places[which, piece]
    ideal = float((1 - t) * start + t * end)
    if start < ideal < end:
        t, whole = (ideal - start) / (end - start), np.polynomial.Polynomial(coefficients[piece])
        halves = np.zeros((2, coefficients.shape[1]))
        for half, line in zip(halves, ([0, t], [t, 1 - t]), strict=True):
            part = whole(np.polynomial.Polynomial(line)).coef
            half[: len(part)] = part
        pieces = np.vstack([coefficients[:piece], halves, coefficients[piece + 1 :]])
        curve = Curve(np.insert(breaks, piece + 1, ideal), pieces)
    return scale.read_as("peak", ideal), curve
