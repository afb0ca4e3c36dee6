"""Finds rankings that were sent as one `prefer` statement for each step.

Taken one by one, such pairs are close calls that look no different from guesses. Taken as the
ranking that they are, they say a lot. The paths are found as a maximum matching of the "better"
ends with the "worse" ends (Fulkerson, 1956), so a repeated step or a shortcut leaves a ranking
whole.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from utaserve.arrays import Integers, Mask
from utaserve.problem.statements.conditions import Judgments, Relation


@dataclass(frozen=True)
class PathParameters:
    """The thresholds for reading pairwise preferences such as a > b, b > c, … as one ranking."""

    shortest: int = 5
    """Preferences such as a > b, b > c, … are only read as a ranking from this many pairs on."""
    most_branches: float = 0.5
    """A chain of preferences a > b, b > c, … is only read as one ranking if few other preferences
    involve its alternatives. This is the most such mentions allowed per link of the chain.
    """


PATHS = PathParameters()


def ranked_paths(judgments: Judgments) -> tuple[list[tuple[Integers, int]], Integers]:
    """Find the sequences of preferences a > b, b > c, … that amount to a ranking.

    Return each one's conditions from best to worst with the number of times it was stated, and for
    every condition the number of times that it was stated outside those rankings.
    """
    rows = judgments.conditions
    count = judgments.count[rows.statement]
    is_single = (np.bincount(rows.statement)[rows.statement] == 1) & (rows.relation != Relation.TIE)
    (single,) = (is_single & judgments.is_comparison & (rows.upper != rows.lower)).nonzero()
    if np.isin(rows.upper[single], rows.lower[single]).sum() < PATHS.shortest - 1:
        return [], count
    # Each respondent has a graph of their own.
    sides = np.array([rows.upper[single], rows.lower[single]])
    sides += judgments.alternatives * judgments.respondent[rows.statement[single]]
    nodes = len(np.unique(sides))
    sides = numbered_by_first_mention(sides.T.ravel())[1].reshape(-1, 2).T
    first, arc = numbered_by_first_mention(sides[0] * nodes + sides[1])
    said, taken, paths = np.bincount(arc, count[single]), np.zeros(len(first), np.intp), []
    for steps in _cover(sides[:, first], nodes):
        taken[steps] = times = int(said[steps].min())
        paths.append((single[first[steps]], times))
    # If a pair was stated more often than its path, the earliest statements count for the path.
    by_arc = single[arc.argsort(kind="stable")]
    so_far = count[by_arc].cumsum() - (said.cumsum() - said + taken)[np.sort(arc)]
    count[by_arc] = so_far.clip(0, count[by_arc])
    return paths, count


def numbered_by_first_mention(keys: Integers) -> tuple[Integers, Integers]:
    """Number the distinct keys in the order in which they first occur.

    Return the position of each first occurrence, and the number of every key. These numbers do not
    depend on the order of the table's rows, and so neither does the answer.
    """
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.sort(first), first.argsort().argsort()[inverse]


def _cover(arcs: Integers, nodes: int) -> list[Integers]:
    """Split a graph of preferences into disjoint paths, and return those that look like rankings.

    Those are long, and few other edges touch them. Each is a list of edges from best to worst.
    """
    degree = np.bincount(arcs.ravel(), minlength=nodes)
    # An arc to a dead end must not take the place of one that goes on.
    is_step = _matched(arcs, degree[arcs].min(axis=0) > 1, nodes)
    is_free = ~np.isin(arcs[0], arcs[0, is_step]) & ~np.isin(arcs[1], arcs[1, is_step])
    is_step |= _matched(arcs, is_free, nodes)
    groups, group = connected_components(_graph(arcs[:, is_step], nodes), directed=False)
    length = np.bincount(group[arcs[0, is_step]], minlength=groups)
    branches = np.bincount(group, degree) - 2 * length
    is_ranking = (length >= PATHS.shortest) & (branches <= PATHS.most_branches * length)
    (steps,) = (is_step & is_ranking[group[arcs[0]]]).nonzero()
    step_from, ends = dict(zip(arcs[0, steps].tolist(), steps.tolist(), strict=True)), arcs[1]
    paths = []
    # The tops of the paths come first. What is left after them consists of cycles, and each cycle
    # is opened by leaving out the step that was stated last.
    for start in steps[np.isin(arcs[0, steps], ends[steps]).argsort(kind="stable")].tolist():
        path, node = [], int(arcs[0, start])
        while node in step_from:
            path.append(step_from.pop(node))
            node = int(ends[path[-1]])
        if path and node == arcs[0, start]:
            path = np.roll(path, -int(np.argmax(path)))[1:].tolist()
        if path:
            paths.append(np.array(path))
    return paths


def _matched(arcs: Integers, allowed: Mask, nodes: int) -> Mask:
    below = maximum_bipartite_matching(_graph(arcs[:, allowed], nodes), perm_type="column")
    return np.asarray(below[arcs[0]] == arcs[1])


def _graph(arcs: Integers, nodes: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(arcs.shape[1]), tuple(arcs)), shape=(nodes, nodes))
