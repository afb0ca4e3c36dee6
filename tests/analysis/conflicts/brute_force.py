"""Requests with parts withdrawn, and what trying every subset of the parts says.

Consistency is read off the error of `/v1/fit`'s program, which the search never solves.
"""

from functools import cache
from itertools import combinations

from utaserve.analysis.conflicts.answer import conflicts
from utaserve.methods import uta
from utaserve.problem.statements.graph import refuse_cycles
from utaserve.problem.study import study_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem


def answer_to(problem, **context):
    return conflicts(Problem.model_validate(problem), Context(**context)).model_dump()


def parts_of(problem):
    parts = []
    for index, statement in enumerate(problem["statements"]):
        listed = statement.get("order") or statement.get("among") or statement.get("alternatives")
        names = [name for place in listed or [] for name in _members(place)]
        parts += [(index, name) for name in names if name != statement.get("chosen")]
        parts += [] if listed else [(index, None)]
    return parts


def as_set(items):
    return frozenset((item["statement"], item.get("alternative")) for item in items)


def without(problem, parts):
    statements = []
    for index, statement in enumerate(problem["statements"]):

        def kept(names, index=index):
            return [name for name in names if (index, name) not in parts]

        if "order" in statement:
            order = [tie for place in statement["order"] if (tie := kept(_members(place)))]
            statements += [statement | {"order": order}] * bool(order)
        elif "among" in statement:
            among = kept(set(statement["among"]) - {statement["chosen"]})
            statements += [statement | {"among": sorted(among)}] * bool(among)
        elif "alternatives" in statement:
            names = kept(statement["alternatives"])
            statements += [statement | {"alternatives": names}] * (len(names) > 1)
        elif (index, None) not in parts:
            statements.append(statement)
    return problem | {"statements": statements}


def can_be_met(problem):
    try:
        request = Problem.model_validate(problem)
        request.method.epsilon = request.method.epsilon or 1e-5  # The gap that the route keeps.
        study = study_of(request, Context().limits)
        refuse_cycles(study.judgments, study.table.ids)
        return uta.learn(ModelSpace(study), Context()).total_error == 0
    except InvalidInputError as error:
        if error.code == "cycle" or "weight" in error.detail:
            return False
        raise


def minimal_repairs(problem, count):
    """All up to the size of the `count`th smallest."""
    parts, found, too_few = parts_of(problem), [], []
    for size in range(len(parts) + 1):
        for chosen in map(frozenset, combinations(parts, size)):
            if any(known <= chosen for known in found) or any(chosen <= each for each in too_few):
                continue
            if can_be_met(without(problem, chosen)):
                found.append(chosen)
                continue
            # If withdrawing a set is not enough, neither is any part of it. So a large one is kept.
            for part in parts:
                if part not in chosen and not can_be_met(without(problem, chosen | {part})):
                    chosen |= {part}
            too_few.append(chosen)
        if len(found) >= count:
            break
    return found


def assert_sound(problem, answer):
    """Each repair mends and each conflict clashes, and neither does with one part fewer."""
    everything = frozenset(parts_of(problem))
    mends = cache(lambda parts: can_be_met(without(problem, parts)))
    for repair in map(as_set, answer["repairs"]):
        assert mends(repair)
        assert not any(mends(repair - {part}) for part in repair)
    for conflict in answer["conflicts"]:
        others = everything - as_set(conflict["items"])
        assert not mends(others)
        assert all(mends(others | {part}) for part in everything - others)


def _members(place):
    return place if isinstance(place, list) else [place]
