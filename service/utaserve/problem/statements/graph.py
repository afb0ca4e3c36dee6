"""The graph of stated preferences, with its cycles and its longest chain.

Its nodes, called points, are the alternatives and the boundary values between categories, tiers or
strengths.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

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
        """Build arcs that all have the same relation."""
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
    """Return a gap small enough for the longest chain of preferences to fit well within 0 to 1."""
    if len(judgments.conditions) <= 1000:
        return 1e-5
    return 1e-6 if _longest_chain(stated_arcs(judgments), judgments.points) > 1000 else 1e-5


def refuse_cycles(judgments: Judgments, ids: Sequence[str]) -> None:
    """Raise `CycleError` if the preferences form a cycle with a strict step.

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
    """Return the steps (arc, from, to) of a short cycle with a strict arc, or else []."""
    rows, starts, ends = arcs.directed()
    graph = _graph(starts, ends, points)
    _, group = connected_components(graph, connection="strong")
    closing = (arcs.relation[rows] == Relation.STRICT) & (group[starts] == group[ends])
    if not closing.any():
        return []
    edge = closing.argmax()
    first, second = int(starts[edge]), int(ends[edge])
    _, previous = breadth_first_order(graph, second)
    row_of = dict(zip(zip(starts.tolist(), ends.tolist(), strict=True), rows.tolist(), strict=True))
    steps, here = [], first
    while here != second:
        before = int(previous[here])
        steps.append((row_of[before, here], before, here))
        here = before
    return [(int(rows[edge]), first, second), *reversed(steps)]


def _graph(starts: Integers, ends: Integers, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))


def _longest_chain(arcs: Arcs, count: int) -> int:
    """Count the strict steps on the longest path, treating each cycle as a single node."""
    rows, starts, ends = arcs.directed()
    groups, group = connected_components(_graph(starts, ends, count), connection="strong")
    between = np.flatnonzero(group[starts] != group[ends])
    between = between[np.argsort(group[starts[between]], kind="stable")]
    first = np.searchsorted(group[starts[between]], np.arange(groups + 1)).tolist()
    targets = group[ends[between]].tolist()
    steps = (arcs.relation[rows[between]] == Relation.STRICT).tolist()
    waiting = np.bincount(targets, minlength=groups).tolist() if targets else [0] * groups
    depth = [0] * groups
    ready = deque(node for node in range(groups) if not waiting[node])
    while ready:
        node = ready.popleft()
        for edge in range(first[node], first[node + 1]):
            target = targets[edge]
            depth[target] = max(depth[target], depth[node] + steps[edge])
            waiting[target] -= 1
            if not waiting[target]:
                ready.append(target)
    return max(depth)
