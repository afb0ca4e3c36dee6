"""Fallible statements as chains: sequences, best first, in which each member is perceived once.

A pair is a chain of two. A ranking is one chain, so that an alternative seen too high both wins
against the next and loses its lead to the one before. An assignment is a chain from the upper
threshold through the alternative to the lower one.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from utaserve.arrays import Integers, Mask
from utaserve.problem.statements.conditions import Conditions, Judgments, Order, Relation
from utaserve.solvers.affine import Affine


@dataclass(frozen=True)
class ChainParameters:
    """How statements are dealt into chains."""

    longest: int = 1500
    """In links. A longer ranking is dealt into several chains."""
    most_cuts: int = 100
    """Between the places of all rankings with ties, since each is a parameter."""
    fine_ranking: int = 30
    """With more places than this, the order in which tied alternatives are listed does no harm."""
    shortest_path: int = 10
    """So many pairs that each start where the last one ends are read as a ranking."""


CHAINS = ChainParameters()


@dataclass(frozen=True, eq=False)
class Links:
    """Each joins two members of a chain. Cuts of their own are numbered on from the last point."""

    gaps: Affine
    """Over points, as in `Conditions`."""
    scope: Integers
    statement: Integers
    is_tie: Mask
    opens: Mask
    """The first link of a chain. Any other starts from the member at which the last one ends."""

    @classmethod
    def between(
        cls, upper: Integers, lower: Integers, opens: Mask, statement: Integers | int, scope: int
    ) -> "Links":
        count = len(opens)
        gaps = Affine.unknowns(upper) - Affine.unknowns(lower)
        return cls(gaps, np.full(count, scope), np.full(count, statement), opens & False, opens)

    @classmethod
    def joined(cls, parts: list["Links"]) -> "Links":
        columns = zip(*((p.scope, p.statement, p.is_tie, p.opens) for p in parts), strict=True)
        joined: list[Any] = [np.concatenate(column) for column in columns]
        return cls(Affine.stack([part.gaps for part in parts]), *joined)

    def __len__(self) -> int:
        return len(self.opens)

    def __getitem__(self, rows: Integers | Mask) -> "Links":
        return Links(*(getattr(self, field.name)[rows] for field in fields(self)))


def links_of(judgments: Judgments) -> tuple[Links, int]:
    """The conditions, and how many cuts they need beside the boundaries of the judgments."""
    rows, parts = judgments.conditions, []
    is_plain, cuts = np.ones(len(rows), bool), 0
    for order in judgments.orders:
        size, steps = len(order.members), int(order.places[-1])
        if steps == 0 or (steps == size - 1 and size <= CHAINS.longest):
            continue
        is_plain[order.rows] = False
        if steps < CHAINS.fine_ranking and cuts + steps <= CHAINS.most_cuts:
            parts.append(_between_cuts(order, judgments.points + cuts))
            cuts += steps
        else:
            parts.append(_interleaved(order.members, np.full(size, order.statement), order.scope))
    compared = np.flatnonzero(judgments.is_comparison)
    for path in (compared[each] for each in _paths(judgments.comparisons, judgments.alternatives)):
        is_plain[path] = False
        members = np.append(rows.upper[path], rows.lower[path[-1]])
        parts.append(_interleaved(members, rows.statement[path], 0))
    is_tie = rows.relation == Relation.TIE
    plain = Links(rows.gaps, rows.scope, rows.statement, is_tie, _opens(rows, judgments))
    return Links.joined([plain[is_plain], *parts]), cuts


def _opens(rows: Conditions, judgments: Judgments) -> Mask:
    """A link follows the last if it starts from the same alternative, in the same statement."""
    opens = np.ones(len(rows), bool)
    opens[1:] = (np.diff(rows.statement) != 0) | (rows.upper[1:] != rows.lower[:-1])
    opens[1:] |= ~rows.is_pair[1:] | ~rows.is_pair[:-1] | (rows.upper[1:] >= judgments.alternatives)
    position = np.arange(len(opens))
    opens |= (position - np.maximum.accumulate(position * opens)) % CHAINS.longest == 0
    return opens


def _between_cuts(order: Order, first_cut: int) -> Links:
    """A few places with ties are categories: they say where each member lies between cuts."""
    category = order.places[-1] - order.places
    has_ceiling, has_floor = order.places > 0, category > 0
    links = Links.between(
        np.column_stack([first_cut + category, order.members]).ravel(),
        np.column_stack([order.members, first_cut + category - 1]).ravel(),
        np.column_stack([has_ceiling, ~has_ceiling]).ravel(),
        order.statement,
        order.scope,
    )
    return links[np.column_stack([has_ceiling, has_floor]).ravel()]


def _interleaved(members: Integers, statement: Integers, scope: int) -> Links:
    """A long ranking as chains of every k-th member, which each span it from top to bottom."""
    count = -(-len(members) // CHAINS.longest)
    position = (np.arange(len(members) - count) % count).argsort(kind="stable")
    upper, lower = members[position], members[position + count]
    return Links.between(upper, lower, position < count, statement[position], scope)


def _paths(pairs: Conditions, count: int) -> list[Integers]:
    """Rankings that were sent as one pair for each step: their rows, from the top down."""
    is_lone = (np.bincount(pairs.statement)[pairs.statement] == 1) & (
        pairs.relation != Relation.TIE
    )
    for side in (pairs.upper, pairs.lower):
        is_lone &= np.bincount(side)[side] == 1
    rows = np.flatnonzero(is_lone)
    if len(rows) < CHAINS.shortest_path:
        return []
    better, worse = pairs.upper[rows], pairs.lower[rows]
    graph = sparse.csr_array((np.ones(len(rows)), (better, worse)), shape=(count, count))
    _, group = connected_components(graph, directed=False)
    is_top = ~np.isin(better, worse) & (np.bincount(group)[group[better]] > CHAINS.shortest_path)
    step_from = dict(zip(better.tolist(), rows.tolist(), strict=True))
    paths = []
    for row in rows[is_top].tolist():
        path = [row]
        while (below := int(pairs.lower[path[-1]])) in step_from:
            path.append(step_from[below])
        paths.append(np.array(path))
    return paths
