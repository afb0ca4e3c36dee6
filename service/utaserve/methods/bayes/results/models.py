"""Batches of value functions whose marginals are piecewise linear between grid nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.model.draws import BrokenLines, drawn_outcomes
from utaserve.problem.pairs import Pair
from utaserve.problem.weights import WeightSpace
from utaserve.solvers.affine import Affine

_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Models:
    """A batch of value functions, with one in each row of every array.

    Each criterion's curve and each interaction runs from 0 to its weight, and the weights sum to 1.
    """

    grids: dict[int, Grid]
    """The grid of each criterion that is not constant."""
    heights: dict[int, Floats]
    """For each criterion that is not constant, each model's marginal values at the grid's nodes."""
    unknowns: Floats
    """The same models, each as one flat vector of its curves' values and its thresholds."""
    weights: Floats
    """The weights of all criteria, and then those of the interaction terms."""
    blanks: Floats
    """The value of a blank on each criterion: the table's mean value plus any learned offset."""
    thresholds: Floats
    noise: Floats
    """The noise of each model (the scale of its logit), on the scale of values from 0 to 1."""
    terms: dict[Pair, Floats]
    """For each two criteria that interact, each model's values on the interaction's grid."""

    @classmethod
    def of(cls, link: Link, unknowns: Reals, allowed: WeightSpace) -> "Models":
        """Normalise raw posterior draws, and move their weights to the nearest allowed ones."""
        scaled, grids = link.separated(unknowns).astype(float), {g.criterion: g for g in link.grids}
        criteria = len(allowed.low) - len(link.pairs)
        spans = dict(zip(grids, link.spans, strict=False))
        heights = {j: scaled[:, spans[j]] @ grid.extension.T for j, grid in grids.items()}
        for part, span in enumerate(link.term_spans, start=criteria):
            spans[part], heights[part] = span, scaled[:, span]
        ranges, floors = np.zeros((2, len(scaled), len(allowed.low)))
        for j, own in heights.items():
            ranges[:, j], floors[:, j] = np.ptp(own, axis=1), own.min(axis=1)
        total = ranges.sum(axis=1, keepdims=True).clip(_TINY)
        weights = allowed_weights(ranges / total, allowed) if allowed.is_stated else ranges / total
        stretch = weights / ranges.clip(_TINY)
        scaled[:, link.unknown_count - len(link.boundaries) :] /= total
        for j, span in spans.items():
            heights[j] = (heights[j] - floors[:, [j]]) * stretch[:, [j]]
            scaled[:, span] = (scaled[:, span] - floors[:, [j]]) * stretch[:, [j]]
        terms = {pair: heights.pop(part) for part, pair in enumerate(link.pairs, start=criteria)}
        blanks = np.zeros((len(weights), criteria))
        for j, grid in grids.items():
            blanks[:, j] = heights[j] @ grid.average
        for j, offset in link.blanks.items():
            scaled[:, offset] *= stretch[:, j]
            blanks[:, j] = (blanks[:, j] + scaled[:, offset]).clip(0, weights[:, j])
        thresholds = np.maximum.accumulate((scaled @ link.thresholds.T).clip(0, 1), axis=1)
        return cls(grids, heights, scaled, weights, blanks, thresholds, 1 / total[:, 0], terms)

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Models":
        heights = {j: own[rows] for j, own in self.heights.items()}
        return Models(
            self.grids,
            heights,
            self.unknowns[rows],
            self.weights[rows],
            self.blanks[rows],
            self.thresholds[rows],
            self.noise[rows],
            {pair: own[rows] for pair, own in self.terms.items()},
        )

    def mean_values(self, columns: Floats) -> Floats:
        """Return the mean over the models of the values of these alternatives."""
        own = [
            np.interp(columns[j], g.full_nodes, self.heights[j].mean(axis=0))
            for j, g in self.grids.items()
        ]
        own += [pair.design(columns)(heights.mean(axis=0)) for pair, heights in self.terms.items()]
        return np.asarray(
            sum(map(np.nan_to_num, own)) + self.blanks.mean(axis=0) @ np.isnan(columns)
        )

    def marginal(self, j: int, performances: Floats) -> Floats:
        """Return what criterion j contributes at these performances (columns) in each model."""
        if j not in self.grids:
            return np.zeros((len(self), len(performances)))
        values = self.heights[j] @ self.grids[j].interpolation(performances).T
        return np.where(np.isnan(performances), self.blanks[:, [j]], values)

    def term_values(self, pair: Pair, columns: Floats) -> Floats:
        """Return what an interaction adds to each alternative's (column) value in each model."""
        return np.asarray(self.terms[pair] @ pair.design(columns).matrix(pair.size).T)

    def values(self, columns: Floats) -> Floats:
        """Return the value of each alternative (column) in each model (row).

        The input has a row of performances for each criterion.
        """
        return self.lines.values(columns).T

    @cached_property
    def lines(self) -> BrokenLines:
        """Return the models as piecewise-linear curves, the form that a saved model keeps."""
        heights = np.hstack([*self.heights.values(), *self.terms.values(), self.blanks])
        nodes = {j: grid.full_nodes for j, grid in self.grids.items()}
        return BrokenLines(nodes, list(self.terms), np.ascontiguousarray(heights.T))

    def hidden_deviations(self, j: int, columns: Floats) -> Floats:
        """Draw the uncertainty that a blank on criterion j adds to these alternatives' values.

        A blank may hide any of the table's performances. If its learned value b is nearer to 0 or
        to the weight w than the table's mean is, their variance shrinks in proportion to b·(w − b),
        as that of a beta distribution does.
        """
        count = columns.shape[1]
        if j not in self.grids or (known := self.grids[j].scale.known) is None:
            return np.zeros((count, len(self)))
        outcomes, blank, weight = self.marginal(j, known), self.blanks[:, j], self.weights[:, j]
        mean = outcomes.mean(axis=1)
        share = (blank * (weight - blank) / (mean * (weight - mean)).clip(_TINY)).clip(0, 1)
        picks = drawn_outcomes(len(known), count, len(self), [j])
        deviations = (outcomes[np.arange(len(self)), picks] - mean) * np.sqrt(share)
        of_terms = self.lines.term_gains(columns, {j: (np.arange(count), known[picks])})
        return np.asarray(deviations.clip(-blank, weight - blank) + of_terms)


def normalised(link: Link, unknowns: Reals) -> Reals:
    """Rescale each model so that the weights of its criteria and interactions sum to 1."""
    return np.asarray(unknowns / link.ranges(unknowns).sum(axis=0).clip(_TINY)[..., None])


def allowed_weights(weights: Floats, allowed: WeightSpace) -> Floats:
    """Return for each row of weights the nearest that meet the statements about weights."""
    free = np.flatnonzero(allowed.high > 0)
    rules = Affine.stack([allowed.equal, -allowed.equal, allowed.at_least, Affine.unknowns(free)])
    # Where the weights sum to 1 a constant is a linear term too, so the rules form a cone.
    cone = rules.dense(weights.shape[1])[:, free] + rules.constant[:, None]
    own, result = nearest_in_cone(weights[:, free], cone).clip(0), np.zeros_like(weights)
    result[:, free] = own / own.sum(axis=1, keepdims=True)
    return result


def nearest_in_cone(points: Floats, rows: Floats) -> Floats:
    """Return for each point the nearest x with `rows @ x ≥ 0`, by Moreau's decomposition."""
    nearest = points.copy()
    for index in np.flatnonzero((points @ rows.T).min(axis=1, initial=0) < -1e-14):
        nearest[index] += nnls(rows.T, -points[index], maxiter=50 * len(rows))[0] @ rows
    return nearest
