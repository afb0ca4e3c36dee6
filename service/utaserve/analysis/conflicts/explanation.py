"""A conflict as a sentence, in the user's own names."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import assert_never

import numpy as np

from utaserve.analysis.conflicts.dominance import covers
from utaserve.analysis.conflicts.items import Items, ItemSet
from utaserve.problem.statements.conditions import Comparisons, Relation
from utaserve.problem.statements.graph import find_cycle
from utaserve.problem.study import Study
from utaserve.schema import statements as kinds

_MOST_CLAUSES = 12
_MOST_DOMINANCES = 3
_MOST_COMPARED = 1000


def tell(items: Items, conflict: ItemSet, *, curves_to_blame: bool | None) -> str:
    """`curves_to_blame`: other curves would meet these items; None if that is not known."""
    study, clauses = items.space.study, []
    for index, parts in groupby(sorted(conflict), key=items.statement.__getitem__):
        members = [(items.place[i], study.table.ids[items.alternative[i]]) for i in parts]
        clauses += list(_clauses(study.problem.statements[index], members))
    if len(clauses) > _MOST_CLAUSES:
        clauses[_MOST_CLAUSES - 1 :] = [f"{len(clauses) - _MOST_CLAUSES + 1:,} more are listed"]
    if items.on_weights[list(conflict)].all():
        return f"{_joined(clauses)}, {_weight_reason(items, conflict)}."
    reason = _order_reason(items, conflict) or _model_reason(study, len(clauses), curves_to_blame)
    return f"{_joined(clauses)}, {reason}."


def _clauses(statement: kinds.Statement, members: list[tuple[int, str]]) -> Iterator[str]:
    """`members` are the places and names of the parts concerned, if the statement has parts."""
    match statement:
        case kinds.Prefer():
            yield f"{statement.better} is preferred to {statement.worse}"
        case kinds.WeaklyPrefer():
            yield f"{statement.better} is said to be at least as good as {statement.worse}"
        case kinds.Choice():
            yield from (f"{statement.chosen} is chosen over {name}" for _, name in members)
        case kinds.Ranking() | kinds.Indifferent():
            for (place, name), (next_place, next_name) in pairwise(members):
                verb = "is tied with" if place == next_place else "is ranked above"
                yield f"{name} {verb} {next_name}"
        case kinds.Assign():
            where = statement.category
            if where is None:
                where = _range(statement.lowest, statement.highest)
            yield f"{statement.alternative} is assigned to {where}"
        case kinds.Intensity():
            (a, b), (c, d) = statement.stronger, statement.weaker
            yield f"{a} beats {b} by more than {c} beats {d}"
        case kinds.Weight():
            low, high = (
                None if end is None else f"{end:g}" for end in (statement.min, statement.max)
            )
            yield f"{statement.criterion} weighs {_range(low, high)}"
        case kinds.MoreImportant():
            yield f"{statement.criterion} is more important than {statement.than}"
        case _:
            assert_never(statement)


def _range(low: str | None, high: str | None) -> str:
    if low is None:
        return f"at most {high}"
    if high is None:
        return f"at least {low}"
    return low if low == high else f"between {low} and {high}"


def _order_reason(items: Items, conflict: ItemSet) -> str | None:
    """A cycle among the alternatives and thresholds, closed by dominance where it has to be."""
    study, named = items.space.study, items.named_by(conflict)
    ids, stated = study.table.ids, _steps(items, conflict)
    nodes = len(ids) + len(study.categories)
    if _cycle(stated, nodes):
        if len(conflict) == 1:
            return "but nothing is better than itself"
        assigns = np.isin(items.judgments.assignments.statement, items.statement[list(conflict)])
        if not assigns.any():
            return "which goes round in a circle"
        if len(named) == 1:
            return "but it can be in one category only"
        return "but a lower category needs a lower value"
    named = named[:_MOST_COMPARED]
    dominant = covers(study.table.merits(), named[:, None], named) & (named[:, None] != named)
    implied = [(a, b, Relation.WEAK) for a, b in named[np.argwhere(dominant)].tolist()]
    used = [(a, b) for row, a, b in _cycle(implied + stated, nodes) if row < len(implied)]
    if not used or len(used) > _MOST_DOMINANCES:
        return None
    if len(named) == 2 and len(set(items.statement[list(conflict)])) == 1:
        return f"but {ids[used[0][0]]} is at least as good on every criterion"
    facts = [f"{ids[a]} is at least as good as {ids[b]}" for a, b in used]
    return f"but {_joined(facts)} on every criterion"


def _steps(items: Items, conflict: ItemSet) -> list[tuple[int, int, Relation]]:
    """(higher, lower, relation). The threshold of category h is numbered h after the last id."""
    chosen, count = items.only(conflict), len(items.space.study.table.ids)
    pairs, assigned = items.judgments.comparisons, items.judgments.assignments
    rows = chosen[items.of_comparisons] & ~items.in_chain[items.of_comparisons]
    steps = list(zip(pairs.better[rows], pairs.worse[rows], pairs.relation[rows], strict=True))
    members = np.flatnonzero(chosen & items.in_chain)
    links = items.links(members[:-1], members[1:])
    for (upper, lower), is_tie in zip(items.alternative[links.owners], links.is_tie, strict=True):
        steps.append((upper, lower, Relation.TIE if is_tie else Relation.STRICT))
    for row in np.flatnonzero(chosen[items.statement.searchsorted(assigned.statement)]):
        steps.append((assigned.alternative[row], count + assigned.lowest[row], Relation.WEAK))
        steps.append(
            (count + assigned.highest[row] + 1, assigned.alternative[row], Relation.STRICT)
        )
    thresholds = range(count, count + len(items.space.study.categories) + 1)
    return steps + [(upper, lower, Relation.WEAK) for lower, upper in pairwise(thresholds)]


def _cycle(steps: list[tuple[int, int, Relation]], nodes: int) -> list[tuple[int, int, int]]:
    higher, lower, relation = np.array(steps, np.intp).reshape(-1, 3).T
    return find_cycle(Comparisons(np.arange(len(steps)), higher, lower, relation), nodes + 1)


def _weight_reason(items: Items, conflict: ItemSet) -> str:
    concerned = set(items.statement[list(conflict)].tolist())
    bounds = [b for b in items.judgments.weight_bounds if b.statement in concerned]
    importances = [i for i in items.judgments.importances if i.statement in concerned]
    steps = [(i.heavier, i.lighter, Relation.STRICT) for i in importances]
    scales = items.space.study.table.scales
    if _cycle(steps, len(scales)):
        return "which goes round in a circle"
    for j in [b.criterion for b in bounds if b.low > 0] + [i.heavier for i in importances]:
        if scales[j].is_constant:
            return f"but all alternatives are equal on {scales[j].id}, so its weight is 0"
    if len(bounds) == 2 and max(b.low for b in bounds) > min(b.high for b in bounds):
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
    return f"but the curves of this method are not flexible enough to meet {them}"


def _joined(clauses: Sequence[str]) -> str:
    return clauses[0] if len(clauses) == 1 else f"{', '.join(clauses[:-1])} and {clauses[-1]}"
