"""A value function in the user's units, and the model document that holds it."""

from dataclasses import dataclass, field

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.model.term import Term
from utaserve.problem.pairs import Pair
from utaserve.problem.scale import Scale
from utaserve.problem.table import Table
from utaserve.schema.model import Document, Model
from utaserve.splines.curve import Curve


@dataclass(frozen=True, eq=False)
class ValueFunction:
    """The value function U(a) = Σⱼ uⱼ(aⱼ) + Σ tⱼₖ(aⱼ, aₖ), and any thresholds.

    It has a curve uⱼ for each criterion, and a term tⱼₖ for each pair that interacts. Together
    these are its *parts*, of which the curves come first.
    """

    scales: list[Scale]
    curves: list[Curve]
    weights: Floats
    """The weight of each criterion, and then of each interaction term."""
    categories: list[str]
    thresholds: Floats
    """The value at which each category except the worst begins."""
    terms: list[Term] = field(default_factory=list)

    @classmethod
    def of(cls, model: Model) -> "ValueFunction":
        categories, scales = model.categories or [], list(map(Scale.of, model.criteria))
        return cls(
            scales,
            [Curve.of(marginal) for marginal in model.criteria],
            np.array([part.weight for part in model.parts]),
            [category.id for category in categories],
            np.array([category.start for category in categories[1:]]),
            [Term.of(stored, scales) for stored in model.interactions or []],
        )

    @property
    def pairs(self) -> list[Pair]:
        return [term.pair for term in self.terms]

    @property
    def part_names(self) -> list[str]:
        return [*(scale.id for scale in self.scales), *(pair.name for pair in self.pairs)]

    def terms_with(self, j: int) -> list[Term]:
        """Return the interaction terms in which criterion j takes part."""
        return [term for term in self.terms if j in term.pair.criteria]

    def document(self) -> Document:
        """Write the model document, as plain data in the form of `schema.model.Model`."""
        weights = self.weights.tolist()
        criteria = [
            scale.marginal(self.curves[j], weights[j], is_paired=bool(self.terms_with(j)))
            for j, scale in enumerate(self.scales)
        ]
        # The format is the lowest that holds the model, so that earlier releases can read it.
        has_peak = any(scale.reading == "peak" for scale in self.scales)
        has_blanks = any(scale.missing == "learn" or scale.missing_codes for scale in self.scales)
        version = 3 if has_blanks or self.terms else 2 if has_peak else 1
        document: Document = {"format": version, "criteria": criteria}
        if self.terms:
            document["interactions"] = [*map(Term.document, self.terms, weights[len(criteria) :])]
        if self.categories:
            starts = zip(self.categories, [0.0, *self.thresholds.tolist()], strict=True)
            document["categories"] = [{"id": name, "from": start} for name, start in starts]
        return document

    def contributions(self, columns: Floats) -> Floats:
        """Return what each criterion or interaction (row) adds to each alternative's value."""
        marginals = (c.values(column) for c, column in zip(self.curves, columns, strict=True))
        return np.array([*marginals, *(term.values(columns) for term in self.terms)])

    def values(self, columns: Floats) -> Floats:
        # Rounding must not put the worst alternative below a threshold of 0.
        return np.asarray(np.maximum(self.contributions(columns).sum(axis=0), 0))

    def expected_contributions(self, table: Table) -> Floats:
        """Return the `contributions` to each value, averaged over any uncertain performances."""
        return table.expected(lambda columns: self.contributions(columns).T).T

    def expected_values(self, table: Table) -> Floats:
        return table.expected(self.values)

    def outcome_gains(self, table: Table, j: int) -> Floats:
        """Return how an uncertain performance on criterion j can move its alternative's value.

        There is a row for each uncertain cell and a column for each of its possible outcomes. An
        entry is the value with that outcome, minus the mean value over all outcomes.
        """
        cells = table.estimated[j]
        gains = self.gains(table.columns[:, cells.alternatives], j, cells.outcomes)
        return np.asarray(gains - gains.mean(axis=1, keepdims=True))

    def gains(self, columns: Floats, j: int, performances: Floats) -> Floats:
        """Return the value that alternatives gain if criterion j alone takes these performances.

        `performances` has a row for each alternative, and a column for each performance to try.
        """
        gains = self.curves[j].values(performances) - self.curves[j].values(columns[j])[:, None]
        for term in self.terms_with(j):
            gains += term.values_with(columns, j, performances) - term.values(columns)[:, None]
        return gains

    def slopes(self, columns: Floats, j: int) -> Floats:
        """Return the value that each alternative gains per unit of criterion j."""
        of_terms = (term.slopes(columns, j) for term in self.terms_with(j))
        return sum(of_terms, self.curves[j].slopes(columns[j]))

    def category_of(self, values: Floats) -> Integers:
        return self.thresholds.searchsorted(values, side="right")
