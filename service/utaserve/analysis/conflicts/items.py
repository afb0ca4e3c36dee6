"""What can be withdrawn, and the conditions that any choice of the rest puts on a model."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.program.rows import Conditions, conditions_of
from utaserve.program.space import ModelSpace
from utaserve.schema.conflicts import Item
from utaserve.solvers.affine import Affine

ItemSet = frozenset[int]
WHOLE = -1
"""In place of an alternative: the item is a whole statement."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Conditions, each of which holds as long as both its owners are kept."""

    surplus: Affine
    """At least 0, or for a tie just 0. The ε of a strict condition is already taken off."""
    is_tie: Mask
    owners: Integers
    """Two items for each row; the same twice, unless the row links two members of a chain."""
    keys: Integers
    """The same whenever the row turns up again."""

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, chosen: Integers | Mask) -> "Rows":
        return Rows(
            self.surplus[chosen], self.is_tie[chosen], self.owners[chosen], self.keys[chosen]
        )

    def joined(self, other: "Rows") -> "Rows":
        if not len(self) or not len(other):
            return self if len(self) else other
        return Rows(
            Affine.stack([self.surplus, other.surplus]),
            np.concatenate([self.is_tie, other.is_tie]),
            np.concatenate([self.owners, other.owners]),
            np.concatenate([self.keys, other.keys]),
        )

    def shortfalls(self, x: Floats) -> Floats:
        """By how much the model x misses each row; 0 or less where it meets it."""
        surplus = self.surplus(x)
        return np.where(self.is_tie, np.abs(surplus), -surplus)

    def items(self) -> ItemSet:
        return frozenset(self.owners.ravel().tolist())


class Items:
    """Numbered in the order of the request.

    A `ranking` or an `indifferent` is a chain, with one item for each member. The members that
    are kept close up, so its rows depend on the choice. Every other row has one owner.
    """

    def __init__(self, space: ModelSpace, judgments: Judgments) -> None:
        self.space, self.judgments = space, judgments
        kinds = np.array([statement.type for statement in space.study.problem.statements], str)
        is_chain, is_choice = np.isin(kinds, ["ranking", "indifferent"]), kinds == "choice"
        pairs = judgments.comparisons
        whole, offers = np.flatnonzero(~is_chain & ~is_choice), is_choice[pairs.statement]
        chain, member, place = _chains(judgments, kinds == "indifferent")
        statement = np.concatenate([whole, pairs.statement[offers], chain])
        order = statement.argsort(kind="stable")

        self.statement: Integers = statement[order]
        self.alternative = np.r_[np.full(len(whole), WHOLE), pairs.worse[offers], member][order]
        self.place: Integers = np.r_[np.zeros(len(order) - len(place), np.intp), place][order]
        """Within its chain: 0 for the best, and the same for tied members."""
        self.in_chain: Mask = is_chain[self.statement]
        self.on_weights: Mask = np.isin(kinds, ["weight", "more_important"])[self.statement]
        first = self.statement.searchsorted(pairs.statement)
        within = np.arange(len(first)) - pairs.statement.searchsorted(pairs.statement)
        self.of_comparisons: Integers = first + within
        """The item behind each comparison; in a chain, that of the upper of its two members."""
        self._as_stated = conditions_of(space)
        self.lone_rows = self._lone_rows(is_chain, is_choice)
        self._member_values = space.values(self.alternative[self.in_chain])
        self._member_row = self.in_chain.cumsum() - 1

    def __len__(self) -> int:
        return len(self.statement)

    def only(self, items: Iterable[int]) -> Mask:
        mask = np.zeros(len(self), bool)
        mask[list(items)] = True
        return mask

    def rows(self, kept: Mask) -> Rows:
        lone = self.lone_rows[np.flatnonzero(kept[self.lone_rows.owners[:, 0]])]
        members = np.flatnonzero(kept & self.in_chain)
        return lone.joined(self.links(members[:-1], members[1:])) if len(members) else lone

    def links(self, upper: Integers, lower: Integers) -> Rows:
        """The rows between those of these pairs of members that are in one chain."""
        together = self.statement[upper] == self.statement[lower]
        upper, lower = upper[together], lower[together]
        is_tie = self.place[upper] == self.place[lower]
        return Rows(
            self.values(upper) - self.values(lower) - self.space.study.epsilon * ~is_tie,
            is_tie,
            np.column_stack([upper, lower]),
            -1 - upper * len(self) - lower,
        )

    def conditions(self, rows: Rows) -> Conditions:
        """As `closest_model` takes them. It does not read the paper's errors."""
        relation = np.where(rows.is_tie, Relation.TIE, Relation.WEAK)
        return replace(self._as_stated, gaps=rows.surplus, relation=relation)

    def values(self, members: Integers) -> Affine:
        return self._member_values[self._member_row[members]]

    def chains(self) -> list[Integers]:
        members = np.flatnonzero(self.in_chain)
        starts = np.flatnonzero(np.diff(self.statement[members])) + 1
        return np.split(members, starts) if len(members) else []

    def named_by(self, items: ItemSet) -> Integers:
        """The alternatives that these items speak of."""
        chosen, judgments = self.only(items), self.judgments
        pairs, assigned, intense = (
            judgments.comparisons,
            judgments.assignments,
            judgments.intensities,
        )
        lone = (chosen & ~self.in_chain)[self.of_comparisons]
        strong = chosen[self.statement.searchsorted(intense.statement)]
        named = [
            self.alternative[chosen & self.in_chain],
            pairs.better[lone],
            pairs.worse[lone],
            assigned.alternative[chosen[self.statement.searchsorted(assigned.statement)]],
            *(column[strong] for column in (intense.a, intense.b, intense.c, intense.d)),
        ]
        return np.unique(np.concatenate(named))

    def described(self, items: ItemSet) -> list[Item]:
        ids, chosen = self.space.study.table.ids, sorted(items)
        pairs = zip(self.statement[chosen].tolist(), self.alternative[chosen].tolist(), strict=True)
        return [
            {"statement": s} if a == WHOLE else {"statement": s, "alternative": ids[a]}
            for s, a in pairs
        ]

    def _lone_rows(self, is_chain: Mask, is_choice: Mask) -> Rows:
        conditions = self._as_stated
        lone = np.flatnonzero(~is_chain[conditions.statement])
        strict = conditions.relation[lone] == Relation.STRICT
        on_weights, weight_statement = _weight_rows(self.space, self.judgments)
        surplus = Affine.stack([conditions.gaps[lone] - conditions.epsilon * strict, on_weights])
        statement = np.concatenate([conditions.statement[lone], weight_statement])
        owner = self.statement.searchsorted(statement)
        # A choice has one row for each of its items, and in their order.
        owner[is_choice[statement]] = np.flatnonzero(is_choice[self.statement])
        count = len(owner)
        return Rows(surplus, np.zeros(count, bool), np.c_[owner, owner], np.arange(count))


def _chains(judgments: Judgments, is_indifference: Mask) -> Integers:
    """The statement, the alternative and the place of every member of a chain."""
    pairs = judgments.comparisons
    ties = np.flatnonzero(is_indifference[pairs.statement])
    firsts = ties[np.unique(pairs.statement[ties], return_index=True)[1]]
    parts = [
        [pairs.statement[firsts], pairs.better[firsts], 0 * firsts],
        [pairs.statement[ties], pairs.worse[ties], 0 * ties],
        *([np.full(len(o.members), o.statement), o.members, o.places] for o in judgments.orders),
    ]
    return np.concatenate(parts, axis=1)


def _weight_rows(space: ModelSpace, judgments: Judgments) -> tuple[Affine, Integers]:
    bounds, importances = judgments.weight_bounds, judgments.importances
    bounded = space.weights[np.array([bound.criterion for bound in bounds], np.intp)]
    heavier = space.weights[np.array([i.heavier for i in importances], np.intp)]
    lighter = space.weights[np.array([i.lighter for i in importances], np.intp)]
    rows = [
        bounded - np.array([bound.low for bound in bounds]),
        -bounded + np.array([bound.high for bound in bounds]),
        heavier - lighter - space.study.epsilon,
    ]
    statements = [b.statement for b in bounds] * 2 + [i.statement for i in importances]
    return Affine.stack(rows), np.array(statements, np.intp)
