"""Statements about weights and curvature, which hold for everyone and are never doubted.

They enter the density as penalties: if a model misses a rule by d, on the scale of values from 0 to
1, its density is multiplied by exp(−d² / 2s²). These walls are steep but not vertical, so that a
sampler can move along them. Each model that is reported is then made to meet the rules exactly.
"""

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Operator, Reals
from utaserve.problem.study import Study
from utaserve.solvers.affine import Affine

_SOFTNESS = 0.06
"""How far a model may miss a stated weight or curvature before the penalty is large. It is the
standard deviation of a Gaussian penalty, as a share of an average criterion's weight.
"""
_GIVING_WAY = 0.15
"""The standard deviation of the Gaussian penalty for missing one respondent's own statement about
weights, as a share of an average criterion's weight.
"""
_BEND_POINTS = 6
"""The most grid points at which a curve is checked for being concave or convex as stated."""


class Rules:
    """The penalty on models that break a statement about weights or curvature.

    Each rule is a linear function of the weights and the unknowns, divided by the total weight.
    """

    def __init__(self, study: Study, link: Link, person: Integers, people: int) -> None:
        """Take from `person` the index of who made each statement, or −1 to leave it out."""
        space, grids = study.weights, link.grids
        personal = study.judgments.personal_weights
        personal = personal[person[personal.statement] >= 0]
        opinions = personal.gaps.normalised() * np.full(len(personal), _SOFTNESS / _GIVING_WAY)
        stated = Affine.stack([space.equal.normalised(), space.at_least.normalised(), opinions])
        terms = range(len(study.table.scales), len(space.low))
        on_weights = stated.dense(len(space.low))[:, [*(grid.criterion for grid in grids), *terms]]
        on_curves = [curvature_rules(study, grid, _BEND_POINTS) for grid in grids]
        on_curves += [np.empty((0, pair.size)) for pair in link.pairs]
        unused = np.empty((0, link.unknown_count - link.height_count))
        rows = sparse.block_diag([on_weights + stated.constant[:, None], *on_curves, unused])
        self._rows = Operator(rows * (len(grids) / _SOFTNESS))
        self.count: int = rows.shape[0]
        self._most = np.where(np.arange(self.count) < len(space.equal), np.inf, 0).astype(
            np.float32
        )[:, None]
        self._applies = np.ones((self.count, people, 1), np.float32)
        own = person[personal.statement, None] == np.arange(people)
        self._applies[len(stated) - len(personal) : len(stated), :, 0] = own
        full = [
            *(grid.extension for grid in grids),
            *(sparse.eye_array(p.size) for p in link.pairs),
        ]
        self._full = Operator(sparse.block_diag([*full, unused]))
        sizes = np.array([each.shape[0] for each in full])
        self._starts, self._owner = sizes.cumsum() - sizes, np.arange(len(full)).repeat(sizes)

    def at(self, unknowns: Reals, blur: float) -> tuple[Reals, Reals]:
        """Return the logarithm of each model's penalty factor, and its gradient for the unknowns.

        `blur` is the noise that the sampler adds while it tempers the posterior. It makes the
        penalty less steep.
        """
        gaps, total, ends = self._gaps(unknowns)
        by_person = np.minimum(gaps, self._most).reshape(*self._applies.shape[:2], -1)
        misses = (by_person * self._applies).reshape(gaps.shape)
        pushes = -misses / (1 + (blur / _SOFTNESS) ** 2)
        return (misses * pushes).sum(axis=0) / 2, self._backward(pushes, gaps, total, ends)

    def information(self, unknowns: Reals) -> Floats:
        """Return the Gauss-Newton Hessian of the penalty, for the rules that one model breaks."""
        gaps, total, ends = self._gaps(unknowns)
        slopes = self._backward(np.eye(self.count)[:, (gaps < self._most)[:, 0]], gaps, total, ends)
        return np.asarray(slopes @ slopes.T)

    def _gaps(self, unknowns: Reals) -> tuple[Reals, Reals, Reals]:
        """Return the margin by which each model meets each stated weight or curvature.

        Also return two things for the gradient: the sum of the weights, and an array that is +1 at
        each curve's best node and −1 at its worst.
        """
        heights = self._full.forward(unknowns)
        best, worst = (end.reduceat(heights, self._starts) for end in (np.maximum, np.minimum))
        ends = (heights == best[self._owner]).astype(heights.dtype) - (
            heights == worst[self._owner]
        )
        total = (best - worst).sum(axis=0).clip(1e-20)
        return self._rows.forward(np.vstack([best - worst, unknowns])) / total, total, ends

    def _backward(self, gradient: Reals, gaps: Reals, total: Reals, ends: Reals) -> Reals:
        by_weights, by_unknowns = np.split(self._rows.backward(gradient), [len(self._starts)])
        by_weights -= (gradient * gaps).sum(axis=0)
        return np.asarray(
            (by_unknowns + self._full.backward(by_weights[self._owner] * ends)) / total
        )


def curvature_rules(study: Study, grid: Grid, most_nodes: int) -> Floats:
    """Return a matrix A such that A · heights ≥ 0 if a marginal has its stated curvature."""
    rows = [np.empty((0, len(grid.nodes)))]
    for shape in study.problem.criteria[grid.criterion].shape or []:
        start = -np.inf if shape.start is None else shape.start
        end = np.inf if shape.end is None else shape.end
        inside = np.flatnonzero((grid.nodes >= start) & (grid.nodes <= end))
        inside = inside[
            np.linspace(0, len(inside) - 1, min(len(inside), most_nodes)).round().astype(int)
        ]
        for before, middle, after in zip(inside, inside[1:], inside[2:], strict=False):
            low, place, high = grid.nodes[[before, middle, after]]
            if grid.scale.ideal is None or not low < grid.scale.ideal < high:
                share, row = (place - low) / (high - low), np.zeros((1, len(grid.nodes)))
                row[0, [before, middle, after]] = 1 - share, -1, share
                rows.append(row if shape.curvature == "convex" else -row)
    return np.vstack(rows)
