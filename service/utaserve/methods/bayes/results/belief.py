"""The posterior of one person or one group, as equally likely value functions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import softmax

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.model.rules import curvature_rules
from utaserve.methods.bayes.results.models import Models, nearest_in_cone
from utaserve.methods.bayes.results.ordering import put_in_order
from utaserve.model.cardinality import is_met, with_sizes_met
from utaserve.problem.study import Study
from utaserve.program.row_generation import evenly

_MOST_DRAWS, _FEWEST_DRAWS, _MOST_VALUES = 1200, 150, 6e6
"""The bounds on the number of posterior draws, and on the draws times the alternatives. A large
table gets fewer draws, to limit memory.
"""
GUMBEL_DEVIATION = np.pi / np.sqrt(6)
"""The standard deviation of the error in one value, in units of the logit's scale."""


@dataclass(frozen=True, eq=False)
class Belief:
    """Posterior draws of one person's or group's model, with the values that they give.

    Every chance, interval and question of an answer is computed from this.
    """

    study: Study
    models: Models
    lapses: Floats
    """In each model, the share of answers that are given at random."""
    is_exact: bool = False
    """Whether the statements were declared exact, and can all be met."""

    @classmethod
    def of(cls, study: Study, link: Link, draws: Draws, *, is_exact: bool = False) -> "Belief":
        """Pool and thin the draws, and scale each to a value function from 0 to 1."""
        unknowns, lapses = draws.unknowns.reshape(-1, link.unknown_count), draws.lapse.ravel()
        kept = evenly(
            len(lapses),
            int(np.clip(_MOST_VALUES / len(study.table.ids), _FEWEST_DRAWS, _MOST_DRAWS)),
        )
        own: Floats = unknowns[kept].astype(float)
        # The walls of the rules are not vertical, so a draw may narrowly miss a stated curvature.
        for grid, span in zip(link.grids, link.spans, strict=False):
            rules = curvature_rules(study, grid, len(grid.nodes))
            own[:, span] = nearest_in_cone(own[:, span], rules)
        belief = cls(
            study, Models.of(link, own, study.weights), lapses[kept].astype(float), is_exact
        )
        if not (is_exact and study.judgments.cardinalities):
            return belief
        # The noise is small but not zero, so a few draws break a statement about ranks.
        points, stated = belief.points, study.judgments.assignments
        places = (points[stated.alternative, None] >= belief.thresholds).sum(axis=1).T
        met = ((stated.lowest <= places) & (places <= stated.highest)).all(axis=1)
        for each in study.judgments.cardinalities:
            met &= is_met(each, study.table.ranked, points)
        return (
            cls(study, belief.models[met], belief.lapses[met], True) if met.mean() > 0.1 else belief
        )

    @cached_property
    def points(self) -> Floats:
        """Return the alternatives' values, then the category thresholds, in each posterior draw."""
        points = np.vstack(
            [self.models.lines.expected_values(self.study.table), self.models.thresholds.T]
        )
        if self.is_exact:
            put_in_order(points, self.study.judgments)
        if self.is_exact and self.study.judgments.cardinalities:
            points = with_sizes_met(self.study, points)
        return points

    @property
    def values(self) -> Floats:
        """Return the values of the real alternatives, with a column for each posterior draw."""
        return self.points[: self.study.table.ranked]

    @cached_property
    def true_values(self) -> Floats:
        """Return the alternatives' values in each draw, with blank cells filled in at random.

        Chances and intervals come from these. Predictions of what a person will say come from
        `values`, since the person sees the same blanks.
        """
        table, values = self.study.table.real, self.values
        if table.estimated:
            lines, seed = self.models.lines, self.study.problem.options.seed
            values = values + lines.drawn_values(table, seed) - lines.expected_values(table)
        if not table.blanks.any():
            return values
        values, is_judged = values.copy(), self.study.judgments.named()[: table.ranked]
        for j, scale in enumerate(table.scales):
            (rows,) = table.blanks[j].nonzero()
            if scale.missing == "worst" or not len(rows):
                continue
            # The learned value of a blank is the mean of the n judged ones, which leaves each of
            # them the share 1 − 1/n of its variance. Exact statements leave it none.
            judged = max(is_judged[rows].sum(), 1) if scale.has_blanks else np.inf
            share = np.where(is_judged[rows], 0 if self.is_exact else 1 - 1 / judged, 1)
            hidden = self.models.hidden_deviations(j, table.columns[:, rows])
            values[rows] += np.sqrt(share)[:, None] * hidden
            if scale.missing == "median":
                centre = self.models.marginal(j, np.array([np.nan, scale.stand_in]))
                values[rows] += (share > 0)[:, None] * (centre[:, 0] - centre[:, 1])
        return values

    @property
    def thresholds(self) -> Floats:
        """Return the category thresholds, with a column for each posterior draw."""
        return self.points[len(self.study.table.ids) :]

    @property
    def noise(self) -> float:
        """Return the median standard deviation of the error with which one value is judged."""
        return 0.0 if self.is_exact else float(GUMBEL_DEVIATION * np.median(self.models.noise))

    def greatest_values(self, count: int) -> Floats:
        """Return the `count` greatest values of alternatives in each model, in ascending order."""
        if count == 1:
            return np.asarray(self.values.max(axis=0, keepdims=True))
        count = min(count, len(self.values))
        return np.sort(np.partition(self.values, -count, axis=0)[-count:], axis=0)

    def win_chances(self, leads: Floats) -> Reals:
        """Return each draw's chance that the person prefers an alternative ahead by `leads`."""
        # This is the logistic function, in the form and the precision that NumPy computes fastest.
        sides = np.tanh(np.multiply(leads, self._precisions / 2, dtype=np.float32))
        return np.asarray(sides * ((1 - self.lapses) / 2).astype(np.float32) + 0.5)

    def choice_chances(self, values: Floats) -> Floats:
        """Return the chance in each model that each option, along the first axis, is chosen."""
        return logit_chances(values * self._precisions, self.lapses)

    def assignment_chances(self, values: Floats) -> Floats:
        """Return the chance in each model that alternatives with these values get each category.

        The categories lie along a new first axis.
        """
        leads = np.moveaxis(values[..., None, :] - self.models.thresholds.T, -2, 0)
        return self.choice_chances(np.concatenate([0 * leads[:1], leads.cumsum(axis=0)]))

    @cached_property
    def _precisions(self) -> Floats:
        return np.asarray((1e6 if self.is_exact else 1) / self.models.noise)


def logit_chances(values: Reals, lapses: Reals) -> Floats:
    """Return the chance of each option along the first axis, from values in units of the noise."""
    return np.asarray((1 - lapses) * softmax(values, axis=0) + lapses / len(values))
