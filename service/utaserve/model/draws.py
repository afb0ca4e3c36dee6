"""Values, chances and intervals under many equally likely models.

A fit and a stored model both get their chances from here.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.problem.estimated import OUTCOMES
from utaserve.problem.pairs import Pair
from utaserve.problem.table import Table
from utaserve.splines.curve import interpolation


@dataclass(frozen=True, eq=False)
class BrokenLines:
    """Many value functions, all piecewise linear between the same performances (nodes)."""

    nodes: dict[int, Floats]
    """For each criterion that is not constant, the performances at which its curve may bend."""
    pairs: list[Pair]
    heights: Floats
    """The values at the nodes, with one column for each model. The rows cover each criterion in
    turn, then each interaction term, and last the value of a blank on every criterion."""

    def values(self, columns: Floats) -> Floats:
        """Return the value of each alternative (row) in each model (column). NaN is a blank."""
        return np.asarray(self.design(columns) @ self.heights)

    def expected_values(self, table: Table) -> Floats:
        """Return each alternative's value in each model, averaged over uncertain performances."""
        return np.asarray(table.expected(self.design) @ self.heights)

    def drawn_values(self, table: Table, seed: int) -> Floats:
        """Return the alternatives' values in each model, drawing any uncertain performances."""
        values, models, first = self.values(table.columns), self.heights.shape[1], 0
        performances = {}
        for j, nodes in self.nodes.items():
            heights, first = self.heights[first : first + len(nodes)], first + len(nodes)
            if cells := table.estimated.get(j):
                picks = drawn_outcomes(OUTCOMES, len(cells.means), models, [seed, j, 1])
                drawn = np.take_along_axis(cells.outcomes, picks, axis=1)
                performances[j] = cells.alternatives, drawn
                means = table.columns[j, cells.alternatives]
                for model, own in enumerate(heights.T):
                    gains = np.interp(drawn[:, model], nodes, own) - np.interp(means, nodes, own)
                    values[cells.alternatives, model] += gains
        return values + self.term_gains(table.columns, performances) if self.pairs else values

    def term_gains(self, columns: Floats, drawn: dict[int, tuple[Integers, Floats]]) -> Floats:
        """Return how each alternative's interaction terms change if performances are replaced.

        `drawn` maps a criterion to some alternatives and their new performances in each model.
        """
        gains = np.zeros((columns.shape[1], self.heights.shape[1]))
        first, changed = sum(map(len, self.nodes.values())), columns.copy()
        for pair in self.pairs:
            heights, first = self.heights[first : first + pair.size], first + pair.size
            if own := drawn.keys() & pair.criteria:
                before = pair.design(columns)
                for model, term in enumerate(heights.T):
                    for j in own:
                        changed[j, drawn[j][0]] = drawn[j][1][:, model]
                    gains[:, model] += pair.design(changed)(term) - before(term)
        return gains

    def design(self, columns: Floats) -> sparse.csr_array:
        """Return the matrix that maps the curves' values at their nodes to alternatives' values."""
        places, weights, first = [], [], 0
        for j, nodes in self.nodes.items():
            terms = interpolation(nodes, columns[j])
            is_blank = np.isnan(columns[j])
            terms.columns[is_blank, 0] = len(self.heights) - len(columns) + j - first
            terms.weights[is_blank, 0] = 1
            places.append(terms.columns + first)
            weights.append(terms.weights)
            first += len(nodes)
        for pair in self.pairs:
            terms = pair.design(columns)
            places.append(terms.columns + first)
            weights.append(terms.weights)
            first += pair.size
        count = columns.shape[1]
        starts = np.arange(count + 1) * sum(each.shape[1] for each in places)
        entries = np.hstack(weights).ravel(), np.hstack(places).ravel(), starts
        return sparse.csr_array(entries, (count, len(self.heights)))


def drawn_outcomes(count: int, cells: int, models: int, seed: list[int]) -> Integers:
    """Draw for each unknown cell (row) and each model (column) one of `count` outcomes.

    The draws are stratified, so each cell meets all outcomes about equally often, and in an order
    of its own.
    """
    strata = ((np.arange(models) + 0.5) * count / models).astype(np.intp)
    return np.random.default_rng(seed).permuted(np.tile(strata, (cells, 1)), axis=1)


def category_chances(values: Floats, thresholds: Floats) -> Floats:
    """Return the chance of each category (column) for each row of drawn values."""
    reaches = np.column_stack([(values >= edge).mean(axis=1) for edge in thresholds])
    return np.asarray(np.abs(np.diff(reaches, axis=1, prepend=1, append=0)))


def intervals(draws: Floats, returned: Floats, tails: Floats) -> Floats:
    """Return a credible interval for each row of draws, widened to include the fitted value."""
    places = np.round(tails * (draws.shape[1] - 1)).astype(int)
    low, high = np.sort(draws, axis=1)[:, places].T
    return np.column_stack([np.minimum(low, returned), np.maximum(high, returned)]).clip(0, 1)
