"""The splines that `auto` learns in: the caller's fields, and fine pieces where those are open."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.scaling import Spread, positions
from utaserve.problem.family import DEFAULT_PIECES, families_of, layout_of
from utaserve.problem.marginals import Family, family_on
from utaserve.problem.study import Study
from utaserve.schema.context import Limits
from utaserve.schema.problem import Criterion, Method

_STEPS = (20, 60, 200, 200)
"""Each piece of `uta-splines` is cut in two, and once more from each of these many conditions."""
_MOST_PER_CRITERION = 100
_MOST_IN_ALL = 1000


@dataclass(frozen=True, eq=False)
class Plan:
    families: list[Family | None]
    pieces: int
    """Of each criterion that leaves them open."""
    is_adapted: bool
    """Some knots follow the performances."""


def plan_families(
    study: Study, spreads: dict[int, Spread], conditions: int, limits: Limits, *, nested: bool
) -> Plan:
    """With `nested`, the families hold every model of `uta-splines` with the same fields."""
    method, parts = study.problem.method, _parts(study, conditions, limits)
    criteria, is_adapted = list(study.problem.criteria), False
    for j, spread in spreads.items():
        criterion, coarse = criteria[j], study.families[j]
        knots = method.knots if criterion.knots is None else criterion.knots
        if coarse is None or coarse.scale.levels or knots not in (None, "equal", "quantile"):
            continue
        fixed = criterion.pieces or method.pieces
        change: dict[str, object] = {"pieces": fixed or parts * DEFAULT_PIECES}
        if knots is None and not spread.is_regular and not (fixed and nested):
            breaks = _spaced(coarse, spread, fixed) if fixed else _refined(coarse, spread, parts)
            change["knots"], is_adapted = breaks.tolist(), True
        criteria[j] = criterion.model_copy(update=change)
    families = families_of(method, criteria, study.table, limits)
    return Plan(families, method.pieces or parts * DEFAULT_PIECES, is_adapted)


def straight_families(study: Study) -> list[Family | None] | None:
    """Those of a weighted sum; None if the caller has fixed something about the splines."""
    method, criteria = study.problem.method, study.problem.criteria
    owners: list[Method | Criterion] = [method, *criteria]
    for owner in owners:
        if (owner.degree, owner.pieces, owner.continuity, owner.knots) != (None,) * 4:
            return None
    return [
        _straight(criterion, family) if family and not family.scale.levels else family
        for criterion, family in zip(criteria, study.families, strict=True)
    ]


def _straight(criterion: Criterion, family: Family) -> Family:
    return family_on(family.scale, family.branches[0].breaks[[0, -1]], criterion=criterion)


def _parts(study: Study, conditions: int, limits: Limits) -> int:
    """Into how many parts, on average, to cut each piece of `uta-splines`."""
    sizes = [family.size for family in study.families if family]
    layouts = [layout_of(study.problem.method, criterion) for criterion in study.problem.criteria]
    densest = max(layout.degree - layout.continuity for layout in layouts) * DEFAULT_PIECES
    wanted = 2 + sum(conditions >= step for step in _STEPS)
    room = min(_MOST_IN_ALL, limits.coefficients) // sum(sizes)
    return max(min(wanted, room, _MOST_PER_CRITERION // densest), 1)


def _spaced(family: Family, spread: Spread, pieces: int) -> Floats:
    return _performances(family, spread, np.arange(1, pieces) / pieces)


def _refined(family: Family, spread: Spread, parts: int) -> Floats:
    """The family's own breaks, and between them as many as their share of the even scale."""
    count = family.branches[0].basis.pieces
    ends = np.interp(
        np.sort(positions(family.scale, family.branches[0].breaks)), spread.raw, spread.even
    )
    added = np.diff(np.floor(ends * count * (parts - 1) + 0.501)).astype(int)
    inner = [np.linspace(ends[i], ends[i + 1], more + 2)[1:-1] for i, more in enumerate(added)]
    return np.union1d(
        family.branches[0].breaks, _performances(family, spread, np.concatenate(inner))
    )


def _performances(family: Family, spread: Spread, even: Floats) -> Floats:
    scale = family.scale
    gain = np.interp(even, spread.even, spread.raw) * (scale.high - scale.low)
    performances: Floats = scale.high - gain if scale.falling else scale.low + gain
    return np.unique(performances.clip(scale.low, scale.high))
