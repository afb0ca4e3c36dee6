"""The graph of comparisons: its cycles, and its longest chain of strict statements."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from utaserve.arrays import Integers
from utaserve.problem.statements.conditions import Comparisons, Judgments, Relation
from utaserve.schema.errors import MOST_FAULTS, CycleError, Fault, quoted

_VERBS = {
    Relation.STRICT: "is preferred to",
    Relation.WEAK: "is at least as good as",
    Relation.TIE: "is as good as",
}
_MOST_STEPS_TOLD = 12


def default_epsilon(comparisons: Comparisons, count: int) -> float:
    """A chain of strict statements has to fit between the values 0 and 1, with room to spare."""
    could_be_long = len(comparisons.relation) > 1000
    return 1e-6 if could_be_long and _longest_chain(comparisons, count) > 1000 else 1e-5


def refuse_cycles(judgments: Judgments, ids: Sequence[str]) -> None:
    """Errors belong to alternatives, so they cannot absorb a cycle with a strict step."""
    comparisons = judgments.comparisons
    if len(comparisons.better) == sum(len(order.members) - 1 for order in judgments.orders[:1]):
        return  # nothing, or one ranking
    cycle = find_cycle(comparisons, len(ids))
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
        "ask /v1/conflicts which, or use the method 'auto', which weighs them.",
        [
            Fault.at(["statements", statement], f"Part of the cycle: {step}.")
            for statement, step in list(dict(told).items())[:MOST_FAULTS]
        ],
    )


def find_cycle(comparisons: Comparisons, count: int) -> list[tuple[int, int, int]]:
    """The steps (row, from, to) of a shortest cycle through one strict row; or none."""
    rows, starts, ends = _edges(comparisons)
    graph = _graph(starts, ends, count)
    _, group = connected_components(graph, connection="strong")
    closing = (comparisons.relation[rows] == Relation.STRICT) & (group[starts] == group[ends])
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


def _edges(comparisons: Comparisons) -> tuple[Integers, Integers, Integers]:
    """Each comparison from better to worse, and each tie back again."""
    ties = np.flatnonzero(comparisons.relation == Relation.TIE)
    return (
        np.concatenate([np.arange(len(comparisons.better)), ties]),
        np.concatenate([comparisons.better, comparisons.worse[ties]]),
        np.concatenate([comparisons.worse, comparisons.better[ties]]),
    )


def _graph(starts: Integers, ends: Integers, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))


def _longest_chain(comparisons: Comparisons, count: int) -> int:
    """The most strict steps on one path, with each cycle drawn together into a point."""
    rows, starts, ends = _edges(comparisons)
    groups, group = connected_components(_graph(starts, ends, count), connection="strong")
    between = np.flatnonzero(group[starts] != group[ends])
    between = between[np.argsort(group[starts[between]], kind="stable")]
    first = np.searchsorted(group[starts[between]], np.arange(groups + 1)).tolist()
    targets = group[ends[between]].tolist()
    steps = (comparisons.relation[rows[between]] == Relation.STRICT).tolist()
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
