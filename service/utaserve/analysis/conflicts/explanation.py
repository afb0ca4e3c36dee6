"""The wording of a conflict as a sentence that uses the user's own names."""

from itertools import groupby

import numpy as np

from utaserve.analysis.conflicts.items import Items, ItemSet
from utaserve.problem.dominance import dominance_arcs
from utaserve.problem.statements.conditions import Relation
from utaserve.problem.statements.graph import Arcs, find_cycle, ladder_arcs
from utaserve.problem.study import Study
from utaserve.problem.weights import is_bound_or_order
from utaserve.schema.errors import joined

_MOST_CLAUSES = 12
_MOST_DOMINANCES = 3


def explain_conflict(items: Items, conflict: ItemSet, *, curves_to_blame: bool | None) -> str:
    """Write a sentence that lists the conflicting statements and says why they cannot all hold.

    `curves_to_blame` is True if more flexible curves would meet them, and None if that is unknown.
    """
    study, clauses = items.space.study, []
    for index, parts in groupby(sorted(conflict), key=items.statement.__getitem__):
        members = {study.table.ids[items.alternative[i]] for i in parts}
        clauses += study.problem.statements[index].clauses(members)
    if len(clauses) > _MOST_CLAUSES:
        clauses[_MOST_CLAUSES - 1 :] = [f"{len(clauses) - _MOST_CLAUSES + 1:,} more are listed"]
    if items.on_weights[list(conflict)].all():
        return f"{joined(clauses)}, {_weight_reason(items, conflict)}."
    reason = _order_reason(items, conflict) if conflict.isdisjoint(items.cardinalities) else None
    return f"{joined(clauses)}, {reason or _model_reason(study, len(clauses), curves_to_blame)}."


def _order_reason(items: Items, conflict: ItemSet) -> str | None:
    """Explain the conflict as a cycle of preferences, thresholds and dominance, if it is one."""
    study, named = items.space.study, items.named_by(conflict)
    ids, stated, points = study.table.ids, _arcs(items, conflict), items.judgments.points
    if cycle := find_cycle(stated, points):
        if len(conflict) == 1:
            return "but nothing is better than itself"
        if not any(start in items.judgments.ladders[0] for _, start, _ in cycle):
            return "which goes round in a circle"
        if len(named) == 1:
            return "but it can be in one category only"
        return "but a lower category needs a lower value"
    dominant = dominance_arcs(study.table.oriented(), named)
    used = [
        (a, b) for arc, a, b in find_cycle(dominant + stated, points) if arc < len(dominant.upper)
    ]
    if not used or len(used) > _MOST_DOMINANCES:
        return None
    if len(named) == 2 and len(set(items.statement[list(conflict)])) == 1:
        return f"but {ids[used[0][0]]} is at least as good on every criterion"
    facts = [f"{ids[a]} is at least as good as {ids[b]}" for a, b in used]
    return f"but {joined(facts)} on every criterion"


def _arcs(items: Items, conflict: ItemSet) -> Arcs:
    """Return the conflicting statements as the edges of a graph, from better to worse.

    They are left out if they compare on different sets of criteria, and so form no common order.
    """
    unchained = items.unchained_of(conflict)
    members = np.flatnonzero(items.only(conflict) & items.in_chain)
    arcs = ladder_arcs(items.judgments)
    if len(np.union1d(unchained.scope, items.scope[members])) > 1:
        return arcs
    links = items.links(members[:-1], members[1:])
    upper, lower = items.alternative[links.owners].T
    is_order = np.bincount(unchained.part, ~unchained.is_pair)[unchained.part] == 0
    return Arcs.of(unchained[is_order]) + Arcs(upper, lower, links.rows.relation) + arcs


def _weight_reason(items: Items, conflict: ItemSet) -> str:
    stated, scales = items.judgments.on_weights, items.space.study.table.scales
    stated = stated[np.isin(stated.statement, items.statement[list(conflict)])]
    (is_bound, is_order), gaps = is_bound_or_order(stated), stated.gaps
    heavier, lighter = gaps.columns[is_order, 0], gaps.columns[is_order, 1:2].ravel()
    if find_cycle(Arcs.alike(heavier, lighter, Relation.STRICT), len(scales)):
        return "which goes round in a circle"
    for j in gaps.columns[is_order | (is_bound & (gaps.constant < 0)), 0].tolist():
        if scales[j].is_constant:
            return f"but all alternatives are equal on {scales[j].id}, so its weight is 0"
    if not (is_bound | is_order).all():
        return "but no weights that sum to 1 meet all of that"
    if len(conflict) == 2 and is_bound.all() and len(set(gaps.columns[:, 0].tolist())) == 1:
        return "which cannot hold together"
    return "but the weights have to sum to 1"


def _model_reason(study: Study, clauses: int, curves_to_blame: bool | None) -> str:
    them = "this" if clauses == 1 else "both" if clauses == 2 else "them all"
    if study.problem.method.epsilon:
        them += f" with gaps of {study.epsilon:g}"
    if curves_to_blame is None:
        return f"but no model of this method meets {them}"
    if not curves_to_blame:
        return f"but no sum of values over the criteria meets {them}, whatever its curves"
    if any(criterion.shape for criterion in study.problem.criteria):
        return f"but no curves of this method, with the curvature asked for, meet {them}"
    return f"but either there is a slip here, or it takes more flexible curves to meet {them}"
