"""The parts of statements that can be withdrawn (items), and the constraints that they impose."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from utaserve.arrays import Integers, Mask
from utaserve.problem.statements.conditions import WHOLE, Conditions, Relation
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.conflicts import Item
from utaserve.solvers.affine import Affine

ItemSet = frozenset[int]
_PART, _WEIGHT, _CARDINALITY, _MEMBER = range(4)


@dataclass(frozen=True, eq=False)
class OwnedRows:
    """Linear constraints, each of which applies as long as the statements behind it are kept."""

    rows: Rows
    owners: Integers
    """For each constraint, the indexes of the two withdrawable items that it needs. These are two
    members of a ranking if it compares them, and otherwise the same statement twice.
    """
    keys: Integers
    """A stable id for each constraint, so that the solver is never given the same one twice."""

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, chosen: Integers | Mask) -> "OwnedRows":
        return OwnedRows(self.rows[chosen], self.owners[chosen], self.keys[chosen])

    def __add__(self, other: "OwnedRows") -> "OwnedRows":
        owners = np.concatenate([self.owners, other.owners])
        return OwnedRows(self.rows + other.rows, owners, np.concatenate([self.keys, other.keys]))

    def items(self) -> ItemSet:
        return frozenset(self.owners.ravel().tolist())


class Items:
    """The smallest pieces of the statements that can be withdrawn to resolve a conflict.

    Each alternative in a `ranking` or `indifferent` statement is an item of its own. When it is
    withdrawn, its two neighbours are compared directly. Every other item is a statement, or a part
    of one, whose constraints do not depend on what else is kept.
    """

    def __init__(self, space: ModelSpace) -> None:
        """List the statements, and members of rankings, that could be withdrawn.

        `space` must not enforce the statements about weights, since those can be withdrawn too.
        """
        self.space, self.judgments = space, space.study.judgments
        stated, on_weights = self.judgments.conditions, self.judgments.on_weights
        orders = self.judgments.orders
        self.unchained = stated[~np.isin(stated.statement, [order.statement for order in orders])]
        """The linear constraints from all statements other than rankings and ties."""
        _, firsts, part = np.unique(self.unchained.part, return_index=True, return_inverse=True)
        weighing, of_weight_row = np.unique(on_weights.statement, return_inverse=True)
        # For each item: its statement, its alternative, its place and scope in a chain, its kind.
        blocks: list[tuple[ArrayLike, ...]] = [
            (self.unchained.statement[firsts], self.unchained.member[firsts], 0, 0, _PART),
            (weighing, WHOLE, 0, 0, _WEIGHT),
            ([each.statement for each in self.judgments.cardinalities], WHOLE, 0, 0, _CARDINALITY),
            *((o.statement, o.members, o.places, o.scope, _MEMBER) for o in orders),
        ]
        columns = np.hstack([np.array(np.broadcast_arrays(*block), np.intp) for block in blocks])
        order = columns[0].argsort(kind="stable")
        self.statement, self.alternative, self.place, self.scope, kind = columns[:, order]
        self.in_chain: Mask = kind == _MEMBER
        self.on_weights: Mask = kind == _WEIGHT
        counting = np.flatnonzero(kind == _CARDINALITY).tolist()
        self.cardinalities = dict(zip(counting, self.judgments.cardinalities, strict=True))
        """The `rank` and `category_size` statements, by index. They have no linear constraints."""

        number = order.argsort()
        self.of_unchained: Integers = number[part]
        """For each constraint from a statement other than a ranking or a tie, the index of the
        withdrawable statement part that it comes from.
        """
        owner = np.concatenate([self.of_unchained, number[len(firsts) + of_weight_row]])
        rows = rows_of(space, self.unchained)
        rows = rows.joined(space.on_weights(on_weights.gaps), on_weights.relation)
        self.unchained_rows = OwnedRows(rows, np.c_[owner, owner], np.arange(len(owner)))
        members = Affine.unknowns(self.alternative[self.in_chain])
        self._member_values = space.on_points(members, self.scope[self.in_chain])
        self._member_row = self.in_chain.cumsum() - 1

    def __len__(self) -> int:
        return len(self.statement)

    def only(self, items: Iterable[int]) -> Mask:
        """Return a mask over all statement parts that is True for the given ones."""
        mask = np.zeros(len(self), bool)
        mask[list(items)] = True
        return mask

    def rows(self, kept: Mask) -> OwnedRows:
        """Return the constraints that apply if only the statement parts in `kept` are kept."""
        unchained = self.unchained_rows[np.flatnonzero(kept[self.unchained_rows.owners[:, 0]])]
        members = np.flatnonzero(kept & self.in_chain)
        return unchained + self.links(members[:-1], members[1:]) if len(members) else unchained

    def links(self, upper: Integers, lower: Integers) -> OwnedRows:
        """Return constraints that order these pairs of alternatives, if one ranking has both."""
        together = self.statement[upper] == self.statement[lower]
        upper, lower = upper[together], lower[together]
        relation = np.where(self.place[upper] == self.place[lower], Relation.TIE, Relation.STRICT)
        return OwnedRows(
            Rows(self.values(upper) - self.values(lower), relation, self.space.study.epsilon),
            np.column_stack([upper, lower]),
            -1 - upper * len(self) - lower,
        )

    def values(self, members: Integers) -> Affine:
        return self._member_values[self._member_row[members]]

    def chains(self) -> list[Integers]:
        members = np.flatnonzero(self.in_chain)
        starts = np.flatnonzero(np.diff(self.statement[members])) + 1
        return np.split(members, starts) if len(members) else []

    def unchained_of(self, items: ItemSet) -> Conditions:
        return self.unchained[self.only(items)[self.of_unchained]]

    def named_by(self, items: ItemSet) -> Integers:
        """Return the alternatives that these statement parts mention."""
        if not items.isdisjoint(self.cardinalities):
            return np.arange(self.judgments.alternatives)
        gaps = self.unchained_of(items).gaps
        members = self.alternative[self.only(items) & self.in_chain]
        points = np.union1d(members, gaps.columns[gaps.weights != 0])
        return points[points < self.judgments.alternatives]

    def described(self, items: ItemSet) -> list[Item]:
        """Convert the indexes of statement parts to the form that the response lists them in."""
        ids, chosen = self.space.study.table.ids, sorted(items)
        pairs = zip(self.statement[chosen].tolist(), self.alternative[chosen].tolist(), strict=True)
        return [
            {"statement": s} if a == WHOLE else {"statement": s, "alternative": ids[a]}
            for s, a in pairs
        ]
