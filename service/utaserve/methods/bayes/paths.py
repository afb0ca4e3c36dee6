"""Rankings that were sent as one pair for each step.

Taken one by one, such pairs are close calls that say next to nothing. They are found as a minimum
path cover of the preference graph, which is a maximum matching of "better" ends with "worse" ends
(Fulkerson, 1956). So a repeated step, a shortcut or a contradiction leaves the ranking whole.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from utaserve.arrays import Integers, Mask
from utaserve.problem.statements.conditions import Relation
from utaserve.problem.study import Study
from utaserve.problem.table import Table


@dataclass(frozen=True)
class PathParameters:
    """Which paths are read as rankings. Any survey of pairs has paths that are none."""

    shortest: int = 5
    """In steps."""
    most_branches: float = 0.5
    """How often other pairs may name its members, for each step."""


PATHS = PathParameters()


def paths_of(study: Study) -> tuple[list[tuple[Integers, int]], Integers]:
    """Each path's conditions from the top down, with how many times all of it was said.

    And for each condition, how many times it was said apart from that.
    """
    judgments, rows = study.judgments, study.judgments.conditions
    count = judgments.count[rows.statement]
    is_lone = (np.bincount(rows.statement)[rows.statement] == 1) & (rows.relation != Relation.TIE)
    (lone,) = (is_lone & judgments.is_comparison & (rows.upper != rows.lower)).nonzero()
    if np.isin(rows.upper[lone], rows.lower[lone]).sum() < PATHS.shortest - 1:
        return [], count
    # Each respondent has a graph of their own.
    sides = places_by_id(study.table)[np.array([rows.upper[lone], rows.lower[lone]])]
    sides += judgments.alternatives * judgments.respondent[rows.statement[lone]]
    nodes, sides = np.unique(sides, return_inverse=True)
    keys = sides[0] * len(nodes) + sides[1]
    _, first, arc = np.unique(keys, return_index=True, return_inverse=True)
    said, taken, paths = np.bincount(arc, count[lone]), np.zeros(len(first), np.intp), []
    for path, is_cycle in _cover(sides[:, first], len(nodes)):
        steps = _opened(path, lone[first], study) if is_cycle else path
        taken[steps] = times = int(said[steps].min())
        paths.append((lone[first[steps]], times))
    # The first mentions of a step go to its path.
    by_arc = lone[arc.argsort(kind="stable")]
    so_far = count[by_arc].cumsum() - (said.cumsum() - said + taken)[np.sort(arc)]
    count[by_arc] = so_far.clip(0, count[by_arc])
    return paths, count


def places_by_id(table: Table) -> Integers:
    """A numbering of the alternatives that the order of the rows does not change."""
    return np.argsort(np.array(table.ids, np.dtypes.StringDType())).argsort()


def _cover(arcs: Integers, nodes: int) -> list[tuple[Integers, bool]]:
    """The arcs of each long path or cycle with few branches, and whether it is a cycle."""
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
    # The tops of the paths come first. What they leave is cycles.
    for start in steps[np.isin(arcs[0, steps], ends[steps]).argsort(kind="stable")].tolist():
        path, node = [], int(arcs[0, start])
        while node in step_from:
            path.append(step_from.pop(node))
            node = int(ends[path[-1]])
        if path:
            paths.append((np.array(path), node == arcs[0, start]))
    return paths


def _matched(arcs: Integers, allowed: Mask, nodes: int) -> Mask:
    below = maximum_bipartite_matching(_graph(arcs[:, allowed], nodes), perm_type="column")
    return np.asarray(below[arcs[0]] == arcs[1])


def _graph(arcs: Integers, nodes: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(arcs.shape[1]), tuple(arcs)), shape=(nodes, nodes))


def _opened(cycle: Integers, row_of: Integers, study: Study) -> Integers:
    """The cycle without the step that the performances speak against most."""
    columns = study.table.oriented()[:, study.judgments.conditions.upper[row_of[cycle]]]
    values = (columns / np.ptp(columns, axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
    return np.roll(cycle, -int((values - np.roll(values, -1)).argmin()))[1:]
