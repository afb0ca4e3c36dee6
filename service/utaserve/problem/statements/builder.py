"""A builder that collects the conditions of all statements, and packs them into arrays."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from utaserve.arrays import Integers
from utaserve.problem.statements.conditions import (
    NOBODY,
    WHOLE,
    Assignments,
    Cardinality,
    Conditions,
    Judgments,
    Order,
    Relation,
)
from utaserve.problem.statements.names import Lookup, Names
from utaserve.schema.errors import Faults
from utaserve.schema.statements import Comparative, Judgment, Statement
from utaserve.solvers.affine import Affine

Term = tuple[int, float]
"""One term of a linear condition: the index of a quantity, such as an alternative's value or a
criterion's weight, and its coefficient.
"""

_FIELDS = 7
"""The number of integers that are stored for each constraint in the builder's flat list."""


class ConditionBuilder(Lookup):
    """Collects the linear equations and inequalities (conditions) that express the statements.

    Each condition belongs to the statement that was last passed to `begin`.
    """

    def __init__(self, names: Names, faults: Faults, statements: int) -> None:
        super().__init__(names, faults)
        # A repeated id is refused later, and until then there are more rows than ids.
        first = max(names.alternative.values()) + 1
        self.thresholds = range(first, first + max(len(names.category) - 1, 0))
        self._ladders = [self.thresholds, *(range(p, p + 1) for p in names.outside.values())]
        self._shared_ladders: dict[tuple[str, int, int], range] = {}
        self._scopes = {tuple(range(names.criterion_count)): 0}
        self._respondents: dict[str, int] = {}
        self._respondent, self._count = [NOBODY] * statements, [1] * statements
        self._part, self._member, self._scope = -1, WHOLE, 0
        # Flat lists are used for speed, since there may be a quarter of a million rows.
        self._rows: list[int] = []
        self._assignments: list[int] = []
        self._implied: list[int] = []
        self._further_terms: dict[int, Sequence[Term]] = {}
        self._orders: list[Order] = []
        self._cardinalities: list[Cardinality] = []
        self._weight_rows: list[tuple[list[Term], float, list[int]]] = []

    def begin(self, index: int, statement: Statement) -> None:
        """Start a new statement, and record its respondent, its count and its criteria."""
        self.index, self._scope = index, 0
        self.next_part()
        if isinstance(statement, Judgment):
            self._count[index] = statement.count
        if (name := statement.respondent) is not None:
            self._respondent[index] = self._respondents.setdefault(name, len(self._respondents))
        if isinstance(statement, Comparative) and statement.on is not None:
            criteria = tuple(self.criteria(statement.on, "on"))
            self._scope = self._scopes.setdefault(criteria, len(self._scopes))

    def next_part(self, member: int = WHOLE) -> None:
        """Start the next part of the current statement, such as one comparison within a choice.

        The constraints of one part are reported as met or violated together. `member` is the
        alternative that a user would remove from the statement to withdraw this part.
        """
        self._part, self._member = self._part + 1, member

    def compare(self, upper: int, lower: int, relation: Relation, *further: Term) -> None:
        """Add the condition that value(upper) − value(lower) is positive, at least 0, or 0.

        `relation` says which of the three. Any `further` summands are added to the difference.
        """
        if further:
            self._further_terms[len(self._rows) // _FIELDS] = further
        self._rows += upper, lower, relation, self.index, self._part, self._member, self._scope

    def implies(self, better: int, worse: int) -> None:
        """Record that the statement implies that the alternative `better` beats `worse`.

        This adds no constraint. It is only used for reasoning by transitivity.
        """
        if not self._scope:
            self._implied += better, worse

    def order(self, members: list[int], places: list[int]) -> None:
        """Add a chain of alternatives, best first. Members with the same place are tied."""
        first_row = len(self._rows) // _FIELDS
        order = Order(self.index, np.array(members), np.array(places), first_row, self._scope)
        self._orders.append(order)
        strict, tie = Relation.STRICT.value, Relation.TIE.value
        steps = zip(pairwise(members), pairwise(places), strict=True)
        for part, ((upper, lower), (above, below)) in enumerate(steps, self._part):
            relation = tie if above == below else strict
            self._rows += upper, lower, relation, self.index, part, upper, self._scope
        self._part += len(members)

    def between(self, alternative: int, ladder: range, lowest: int, highest: int) -> None:
        """Require an alternative's value to lie between two of the cut-off values in `ladder`.

        The cut-offs rise, and divide the scale into intervals numbered from 0. The value must lie
        in one of those from `lowest` to `highest`.
        """
        if highest < len(ladder):
            self.compare(ladder[highest], alternative, Relation.STRICT)
        if lowest > 0:
            self.compare(alternative, ladder[lowest - 1], Relation.WEAK)

    def assign(self, alternative: int, lowest: int, highest: int) -> None:
        """Confine an alternative to the categories `lowest` to `highest`."""
        self.between(alternative, self.thresholds, lowest, highest)
        self._assignments += self.index, alternative, lowest, highest

    def new_ladder(self, cuts: int) -> range:
        """Create `cuts` unknown cut-off values in rising order, and return their indexes."""
        start = self._ladders[-1].stop
        self._ladders.append(range(start, start + cuts))
        return self._ladders[-1]

    def shared_ladder(self, name: str, cuts: int) -> range:
        """Return the rising cut-off values called `name`, such as those between strengths of
        preference.

        They are created on first use, once for each respondent and each set of compared criteria.
        """
        key = name, self._respondent[self.index], self._scope
        if key not in self._shared_ladders:
            self._shared_ladders[key] = self.new_ladder(cuts)
        return self._shared_ladders[key]

    def count_between(self, floor: int | None, ceiling: int | None, least: int, most: int) -> None:
        """Require that from `least` to `most` alternatives have values between two bounds.

        `floor` and `ceiling` are indexes of alternatives or thresholds. None means no bound.
        """
        self._cardinalities.append(Cardinality(self.index, floor, ceiling, least, most))

    def weigh(
        self, relation: Relation, *sums: tuple[list[int], float], constant: float = 0
    ) -> None:
        """Add a linear constraint on the criteria's weights.

        Each of the `sums` is a list of criteria and a factor for their total weight. `relation`
        says whether the sum of these products plus `constant` must be positive, at least 0, or 0.
        """
        factors: dict[int, float] = defaultdict(float)
        for criteria, factor in sums:
            for criterion in criteria:
                factors[criterion] += factor
        fields = [relation, self.index, self._part, WHOLE, 0]
        self._weight_rows.append((list(factors.items()), constant, fields))

    def judgments(self) -> Judgments:
        scopes = np.zeros((len(self._scopes), self.names.criterion_count), bool)
        for criteria, scope in self._scopes.items():
            scopes[scope, list(criteria)] = True
        weighing, respondent = self._weight_conditions(), np.array(self._respondent, np.intp)
        is_personal = respondent[weighing.statement] != NOBODY
        return Judgments(
            self.thresholds.start,
            self.thresholds.stop + len(self.names.outside),
            self._ladders,
            scopes,
            self._conditions(),
            self._orders,
            Assignments(*_columns(self._assignments, 4)),
            self._cardinalities,
            _columns(self._implied, 2).T,
            weighing[~is_personal],
            weighing[is_personal],
            list(self._respondents),
            respondent,
            np.array(self._count, np.intp),
        )

    def _conditions(self) -> Conditions:
        columns = _columns(self._rows, _FIELDS)
        count = columns.shape[1]
        gaps = Affine.linear(columns[:2].T, np.tile([1.0, -1.0], (count, 1)))
        if self._further_terms:
            gaps += _affine([self._further_terms.get(row, ()) for row in range(count)])
        return Conditions(gaps, *columns[2:])

    def _weight_conditions(self) -> Conditions:
        rows = self._weight_rows
        gaps = _affine([row[0] for row in rows]) + np.array([row[1] for row in rows], float)
        return Conditions(gaps, *_columns([each for row in rows for each in row[2]], _FIELDS - 2))


def _columns(flat: list[int], width: int) -> Integers:
    return np.fromiter(flat, np.intp, len(flat)).reshape(-1, width).T.copy()


def _affine(rows: Sequence[Sequence[Term]]) -> Affine:
    shape = len(rows), max(map(len, rows), default=0)
    columns, factors = np.zeros(shape, np.intp), np.zeros(shape)
    for row, terms in enumerate(rows):
        for position, (column, factor) in enumerate(terms):
            columns[row, position], factors[row, position] = column, factor
    return Affine.linear(columns, factors)
