"""The graph of stated preferences, with its cycles and its longest chain.

Its nodes, called points, are the alternatives and the boundary values between categories, tiers or
strengths.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from utaserve.arrays import Integers
from utaserve.problem.statements.conditions import Conditions, Judgments, Relation
from utaserve.schema.errors import MOST_FAULTS, CycleError, Fault, quoted

_VERBS = {
    Relation.STRICT: "is preferred to",
    Relation.WEAK: "is at least as good as",
    Relation.TIE: "is as good as",
}
_MOST_STEPS_TOLD = 12
_MOST_PATHS = 10_000_000
"""The most paths through the graph of preferences that are checked for implied comparisons."""


@dataclass(frozen=True, eq=False)
class Arcs:
    """Directed edges from better alternatives or boundaries to worse ones. A tie goes both ways."""

    upper: Integers
    lower: Integers
    relation: Integers

    @classmethod
    def of(cls, conditions: Conditions) -> "Arcs":
        """Build the arcs of conditions that each compare just two alternatives or boundaries."""
        return cls(conditions.upper, conditions.lower, conditions.relation)

    @classmethod
    def alike(cls, upper: Integers, lower: Integers, relation: Relation) -> "Arcs":
        """Build edges from `upper` to `lower` that are all of one kind: strict, weak or a tie."""
        return cls(upper, lower, np.full(len(upper), relation.value))

    def __add__(self, other: "Arcs") -> "Arcs":
        return Arcs(
            np.concatenate([self.upper, other.upper]),
            np.concatenate([self.lower, other.lower]),
            np.concatenate([self.relation, other.relation]),
        )

    def directed(self) -> tuple[Integers, Integers, Integers]:
        """Return the arc index, start and end of each directed step. A tie gives two steps."""
        ties = np.flatnonzero(self.relation == Relation.TIE.value)
        return (
            np.concatenate([np.arange(len(self.upper)), ties]),
            np.concatenate([self.upper, self.lower[ties]]),
            np.concatenate([self.lower, self.upper[ties]]),
        )

    def graph(self, points: int) -> sparse.csr_array:
        _, starts, ends = self.directed()
        return sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(points, points))

    def components(self, points: int) -> Integers:
        """Label the graph's nodes so that those on a common cycle, such as ties, share a label."""
        return connected_components(self.graph(points), connection="strong")[1].astype(np.intp)


def stated_arcs(judgments: Judgments) -> Arcs:
    """Return every stated preference among overall values and boundaries."""
    rows, (better, worse) = judgments.conditions, judgments.implied.T
    pairs = Arcs.of(rows[rows.is_pair & (rows.scope == 0)])
    return pairs + Arcs.alike(better, worse, Relation.STRICT) + ladder_arcs(judgments)


def ladder_arcs(judgments: Judgments) -> Arcs:
    """Return an arc from each boundary value to the next lower one in the same sequence."""
    upper = np.array([point for ladder in judgments.ladders for point in ladder[1:]], np.intp)
    return Arcs.alike(upper, upper - 1, Relation.WEAK)


def default_epsilon(judgments: Judgments) -> float:
    """Choose ε, the least gap of a strict preference, so that the longest chain fits in 0 to 1."""
    if len(judgments.conditions) <= 1000:
        return 1e-5
    return 1e-6 if _longest_chain(stated_arcs(judgments), judgments.points) > 1000 else 1e-5


def refuse_cycles(judgments: Judgments, ids: Sequence[str]) -> None:
    """Raise `CycleError` if the preferences form a cycle that includes a strict one.

    UTA's error variables belong to alternatives, so no error can make up for such a cycle.
    """
    if len(judgments.conditions) == sum(len(order.members) - 1 for order in judgments.orders[:1]):
        return  # No statements, or a single ranking, cannot form a cycle.
    comparisons = judgments.comparisons
    cycle = find_cycle(Arcs.of(comparisons), len(ids))
    if not cycle:
        return
    told = []
    for row, start, end in cycle:
        step = f"{quoted(ids[start])} {_VERBS[comparisons.relation[row]]} {quoted(ids[end])}"
        told.append((int(comparisons.statement[row]), step))
    story = [step for _, step in told]
    if len(story) > _MOST_STEPS_TOLD:
        story[_MOST_STEPS_TOLD - 2 : -1] = [f"{len(story) - _MOST_STEPS_TOLD + 1:,} more steps"]
    raise CycleError(
        f"The statements form a cycle: {'; '.join(story)}. Withdraw one of them, "
        "or use the method 'auto', which tolerates contradictions.",
        [
            Fault.at(["statements", statement], f"Part of the cycle: {step}.")
            for statement, step in list(dict(told).items())[:MOST_FAULTS]
        ],
    )


def find_cycle(arcs: Arcs, points: int) -> list[tuple[int, int, int]]:
    """Return the steps (edge, from, to) of a short cycle with a strict preference, or else []."""
    rows, starts, ends = arcs.directed()
    group = arcs.components(points)
    closing = (arcs.relation[rows] == Relation.STRICT) & (group[starts] == group[ends])
    if not closing.any():
        return []
    edge = closing.argmax()
    first, second = int(starts[edge]), int(ends[edge])
    _, previous = breadth_first_order(arcs.graph(points), second)
    row_of = dict(zip(zip(starts.tolist(), ends.tolist(), strict=True), rows.tolist(), strict=True))
    steps, here = [], first
    while here != second:
        before = int(previous[here])
        steps.append((row_of[before, here], before, here))
        here = before
    return [(int(rows[edge]), first, second), *reversed(steps)]


def without_implied(conditions: Conditions) -> Conditions:
    """Drop repeated comparisons, and each u ≥ v that follows from two others, u ≥ p and p ≥ v.

    So all the pairs of a ranking reduce to its neighbours. If there are very many comparisons, p
    is only looked for among the points that they name most often.
    """
    (rows,) = (conditions.is_pair & (conditions.scope == 0)).nonzero()
    if not len(rows):
        return conditions
    points, (upper, lower) = np.unique(conditions.gaps.columns[rows, :2].T, return_inverse=True)
    relation, count = conditions.relation[rows], len(points)
    group = Arcs(upper, lower, relation).components(count)
    # A step within a cycle gets the strength 0, so that no proof can be circular.
    strength = np.where(relation == Relation.STRICT, 2, 1) * (group[upper] != group[lower])
    place = (-np.bincount(np.append(upper, lower))).argsort(kind="stable").argsort()
    pivots = min(count, _MOST_PATHS // len(rows))
    over, under = np.zeros((2, count, pivots), np.int8)
    for table, point, pivot in ((over, upper, place[lower]), (under, lower, place[upper])):
        used = pivot < pivots
        np.maximum.at(table, (point[used], pivot[used]), strength[used])
    first, second = over[upper], under[lower]
    proved = (np.maximum(first, second) * (first * second > 0)).max(axis=1)
    _, distinct = np.unique((upper * count + lower) * len(Relation) + relation, return_index=True)
    is_kept = np.ones(len(conditions), bool)
    is_kept[rows] = False
    is_kept[rows[distinct]] = (proved < strength.clip(1))[distinct]
    return conditions[is_kept]


def _longest_chain(arcs: Arcs, points: int) -> int:
    """Count the strict preferences on the longest path, treating each cycle as a single node."""
    group, depths = arcs.components(points), dict[int, int]()
    steps = np.column_stack(
        [group[arcs.upper], group[arcs.lower], arcs.relation == Relation.STRICT]
    )
    below = defaultdict[int, dict[int, int]](dict)
    for upper, lower, is_strict in steps[steps[:, 0] != steps[:, 1]].tolist():
        below[upper][lower] = below[upper].get(lower, 0) or is_strict
    for node in TopologicalSorter(below).static_order():
        depths[node] = max((depths[lower] + step for lower, step in below[node].items()), default=0)
    return max(depths.values(), default=0)
