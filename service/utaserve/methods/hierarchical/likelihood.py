"""The likelihood of every person's judgments, for all of them at once.

An event with the leads g₁ … gₘ over its rivals has the chance

    (1 − λ) / (1 + Σ exp(−gᵣ)) + λ / (1 + m),

the multinomial logit (McFadden 1974) with a share λ of lapses. One sparse matrix holds everyone's
alternatives, so the work is linear in the judgments however unevenly people gave them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import block_diag

from utaserve.arrays import Floats, Integers
from utaserve.methods.hierarchical.basis import ModelBasis
from utaserve.methods.hierarchical.events import Events
from utaserve.methods.hierarchical.tuning import BELIEFS
from utaserve.problem.study import Study
from utaserve.solvers.affine import Affine

Singles = NDArray[np.floating]
"""In single precision."""

_LARGEST_LOSS = 25.0
"""Beyond it an event is won or is a lapse, and products of odds would underflow."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """At one model for each person."""

    log_likelihood: Floats
    gradient: Floats
    """By the unknowns."""
    pulls: Singles
    """By the lead in each row."""


class Likelihood:
    """Row r of the events was said by `person[r]`, one of so many `people`."""

    def __init__(
        self, study: Study, basis: ModelBasis, events: Events, person: Integers, people: int
    ) -> None:
        self.people, self.size = people, basis.size
        # The coefficients, unlike the rises, give each alternative a short row.
        coefficients = block_diag(*(marginal.to_coefficients for marginal in basis.marginals))
        padding = np.zeros((basis.rises, basis.size - basis.rises))
        self._to_coefficients = np.vstack([np.hstack([coefficients, padding]), basis.thresholds])
        points, gaps = _matrices(study, basis, events, person, people)
        self._points, self._gaps = _compact(points), _compact(gaps)
        self._points_back, self._gaps_back = _compact(points.T), _compact(gaps.T)
        self.event = events.opens.cumsum() - 1
        """Of each row."""
        self.person = person[events.opens]
        """Of each event."""
        self.count = study.judgments.count[events.statement[events.opens]].astype(np.float32)
        rows = np.arange(len(self.event))
        shape = len(self.person), len(rows)
        self._sums = _compact(sparse.csr_array((np.ones(len(rows)), (self.event, rows)), shape))
        self._rivals = events.rivals.astype(np.float32)
        self._chance = (1 / (1 + np.bincount(self.event, events.rivals))).astype(np.float32)

    def leads(self, unknowns: Floats) -> Singles:
        coefficients = (unknowns @ self._to_coefficients.T).astype(np.float32)
        return np.asarray(self._gaps @ (self._points @ coefficients.ravel()))

    def at(self, unknowns: Floats) -> Evaluation:
        odds, wins, chances = self._odds(unknowns)
        trust = self.count * (1 - BELIEFS.lapses) * wins / chances
        pulls = odds * (wins * trust).take(self.event)
        gradient = (self._points_back @ (self._gaps_back @ pulls)).reshape(self.people, -1)
        return Evaluation(self._totals(chances), gradient @ self._to_coefficients, pulls)

    def at_random(self) -> Floats:
        """Each person's log-likelihood if every answer was a guess."""
        return self._totals(self._chance)

    def information(self, unknowns: Floats) -> Floats:
        """Each person's Fisher information on their unknowns, with likely lapses counting less."""
        # In double precision, or the differences would not be positive definite.
        odds = self._odds(unknowns)[0].astype(float)
        wins = 1 / (1 + np.bincount(self.event, odds))
        earnest = (1 - BELIEFS.lapses) * wins
        trust = self.count * earnest / (earnest + BELIEFS.lapses * self._chance)
        weighted = sparse.diags_array(odds * wins[self.event]) @ self._gaps
        means = self._sums @ weighted
        between = self._gaps_back @ sparse.diags_array(trust[self.event]) @ weighted
        between -= means.T @ sparse.diags_array(trust) @ means
        blocks = (self._points_back @ (between.tocsr() @ self._points)).tocoo()
        dense = np.zeros((self.people * self.size, self.size))
        dense[blocks.row, blocks.col % self.size] = blocks.data
        each = dense.reshape(self.people, self.size, self.size)
        return np.asarray(self._to_coefficients.T @ each @ self._to_coefficients)

    def _odds(self, unknowns: Floats) -> tuple[Singles, Singles, Singles]:
        """Of each rival against the winner; then each event's chance without lapses, and with."""
        odds = np.exp((-self.leads(unknowns)).clip(-_LARGEST_LOSS, _LARGEST_LOSS)) * self._rivals
        wins = 1 / (1 + self._sums @ odds)
        return odds, wins, (1 - BELIEFS.lapses) * wins + BELIEFS.lapses * self._chance

    def _totals(self, chances: Singles) -> Floats:
        return np.bincount(self.person, self.count * np.log(chances), self.people).astype(float)


def _compact(matrix: sparse.csr_array | sparse.csc_array) -> "sparse.csr_array[np.float32]":
    """In 32 bits, since multiplying by these matrices is most of the work."""
    rows = matrix.tocsr()
    parts = (
        rows.data.astype(np.float32),
        rows.indices.astype(np.int32),
        rows.indptr.astype(np.int32),
    )
    return sparse.csr_array(parts, shape=rows.shape)


def _matrices(
    study: Study, basis: ModelBasis, events: Events, person: Integers, people: int
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From everyone's coefficients to the points that each speaks of, and on to the leads."""
    judgments = study.judgments
    shape = people, len(judgments.scopes), judgments.points
    row, term = np.nonzero(events.gaps.weights)
    places = person[row], events.scope[row], events.gaps.columns[row, term]
    distinct, slot = np.unique(np.ravel_multi_index(places, shape), return_inverse=True)
    gaps = sparse.csr_array(
        (events.gaps.weights[row, term], (row, slot)), shape=(len(person), len(distinct))
    )
    owner, scope, point = np.unravel_index(distinct, shape)
    is_alternative = point < judgments.alternatives
    threshold = (point - judgments.alternatives) + basis.rises
    values = Affine.unknowns(threshold * ~is_alternative) * ~is_alternative
    for marginal, span in basis.parts:
        performances = study.table.columns[marginal.criterion, point * is_alternative]
        counts = is_alternative & judgments.scopes[scope, marginal.criterion]
        values += marginal.sparse_values(performances).shifted(span.start) * counts
    owned = Affine.linear(values.columns + basis.size * owner[:, None], values.weights)
    return owned.matrix(people * basis.size), gaps


class WeightRules:
    """Statements about weights, as a steep Gaussian wall around the weights that they allow."""

    def __init__(self, study: Study, basis: ModelBasis) -> None:
        space, self._basis = study.weights, basis
        rules = Affine.stack([space.equal, space.at_least]).normalised()
        criteria = [marginal.criterion for marginal in basis.marginals]
        rows = rules.dense(len(basis.scales))[:, criteria] + rules.constant[:, None]
        self._rows = rows / BELIEFS.rule_softness
        self._most = np.where(np.arange(len(rules)) < len(space.equal), np.inf, 0)

    def misses(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Each person's miss of each rule, in standard deviations, and its gradient."""
        basis, places = self._basis, np.arange(self._basis.size)
        slopes = np.zeros((len(unknowns), len(basis.marginals), basis.size))
        for index, span in enumerate(basis.spans):
            heights = np.pad(unknowns[:, span].cumsum(axis=1), [(0, 0), (1, 0)])
            own = places[span] - span.start
            slopes[:, index, span] = own < heights.argmax(axis=1)[:, None]
            slopes[:, index, span] -= own < heights.argmin(axis=1)[:, None]
        weights = np.matvec(slopes, unknowns)
        total = weights.sum(axis=1, keepdims=True).clip(1e-300)
        gaps = weights / total @ self._rows.T
        factors = (self._rows - gaps[..., None]) * ((gaps < self._most) / total)[..., None]
        return np.minimum(gaps, self._most), factors @ slopes
