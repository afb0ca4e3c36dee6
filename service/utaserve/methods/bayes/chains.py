"""Fallible statements as runs: sequences, best first, in which each member is perceived once.

A pair is a run of two. A ranking is one run, so that an alternative seen too high both wins
against the next and loses its lead to the one before. An assignment is a run from the upper
threshold through the alternative to the lower one.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from utaserve.arrays import Integers, Mask
from utaserve.problem.statements.conditions import Assignments, Comparisons, Order, Relation
from utaserve.problem.study import Study

LONGEST_RUN = 1500
_MOST_CUTS = 100
_FINE_RANKING = 30
"""With more places than this, the order in which tied alternatives are listed does no harm."""
_SHORTEST_PATH = 10


@dataclass(frozen=True, eq=False)
class Links:
    """Each joins two members of a run. Boundaries are numbered on from the last alternative."""

    upper: Integers
    lower: Integers
    is_tie: Mask
    opens: Mask
    """The first link of a run. Any other starts from the member at which the last one ends."""

    @classmethod
    def joined(cls, parts: list["Links"]) -> "Links":
        columns = zip(*((p.upper, p.lower, p.is_tie, p.opens) for p in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def __getitem__(self, rows: Integers | Mask) -> "Links":
        return Links(self.upper[rows], self.lower[rows], self.is_tie[rows], self.opens[rows])


def links_of(study: Study) -> tuple[Links, int]:
    """The comparisons and assignments, and how many cuts they need beside the thresholds."""
    judgments, count = study.judgments, len(study.table.ids)
    thresholds = len(study.categories[1:])
    pairs = judgments.comparisons
    parts = [_sorted(judgments.assignments, count, thresholds)]
    is_plain, cuts = np.ones(len(pairs.better), bool), 0
    for order in judgments.orders:
        size, steps = len(order.members), int(order.places[-1])
        if steps == 0 or (steps == size - 1 and size <= LONGEST_RUN):
            continue
        is_plain[order.first_row : order.first_row + size - 1] = False
        if steps < _FINE_RANKING and cuts + steps <= _MOST_CUTS:
            parts.append(_sorted(_as_assignments(order), count + thresholds + cuts, steps))
            cuts += steps
        else:
            parts.append(_dealt(order.members))
    for path in _paths(pairs, count):
        is_plain[path] = False
        parts.append(_dealt(np.append(pairs.better[path], pairs.worse[path[-1]])))
    opens = np.ones(len(pairs.better), bool)
    opens[1:] = (np.diff(pairs.statement) != 0) | (pairs.better[1:] != pairs.worse[:-1])
    rows = np.arange(len(opens))
    opens |= (rows - np.maximum.accumulate(rows * opens)) % LONGEST_RUN == 0  # very large ties
    plain = Links(pairs.better, pairs.worse, pairs.relation == Relation.TIE, opens)[is_plain]
    return Links.joined([plain, *parts]), cuts


def _as_assignments(order: Order) -> Assignments:
    """A few places with ties are categories: they say where each member lies between cuts."""
    category = order.places[-1] - order.places
    return Assignments(np.full(len(category), order.statement), order.members, category, category)


def _sorted(assigned: Assignments, first_boundary: int, boundaries: int) -> Links:
    has_ceiling, has_floor = assigned.highest < boundaries, assigned.lowest > 0
    ceiling, floor = first_boundary + assigned.highest, first_boundary + assigned.lowest - 1
    upper = np.column_stack([ceiling, assigned.alternative]).ravel()
    lower = np.column_stack([assigned.alternative, floor]).ravel()
    opens = np.column_stack([has_ceiling, ~has_ceiling]).ravel()
    links = Links(upper, lower, np.zeros(len(upper), bool), opens)
    return links[np.column_stack([has_ceiling, has_floor]).ravel()]


def _dealt(members: Integers) -> Links:
    """A long ranking, dealt like cards into runs that each span it from top to bottom."""
    hands = -(-len(members) // LONGEST_RUN)
    position = (np.arange(len(members) - hands) % hands).argsort(kind="stable")
    is_tie = np.zeros(len(position), bool)
    return Links(members[position], members[position + hands], is_tie, position < hands)


def _paths(pairs: Comparisons, count: int) -> list[Integers]:
    """Rankings that were sent as one pair for each step: their rows, from the top down."""
    is_lone = (np.bincount(pairs.statement)[pairs.statement] == 1) & (
        pairs.relation != Relation.TIE
    )
    for side in (pairs.better, pairs.worse):
        is_lone &= np.bincount(side)[side] == 1
    rows = np.flatnonzero(is_lone)
    if len(rows) < _SHORTEST_PATH:
        return []
    better, worse = pairs.better[rows], pairs.worse[rows]
    graph = sparse.csr_array((np.ones(len(rows)), (better, worse)), shape=(count, count))
    _, group = connected_components(graph, directed=False)
    is_top = ~np.isin(better, worse) & (np.bincount(group)[group[better]] > _SHORTEST_PATH)
    step_from = dict(zip(better.tolist(), rows.tolist(), strict=True))
    paths = []
    for row in rows[is_top].tolist():
        path = [row]
        while (below := int(pairs.worse[path[-1]])) in step_from:
            path.append(step_from[below])
        paths.append(np.array(path))
    return paths
