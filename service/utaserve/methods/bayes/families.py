"""The splines that `auto` learns in: the caller's fields, and fine pieces where those are open."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.scaling import (
    Scaling,
    Scalings,
    branch_scale,
    branch_scalings,
    positions,
)
from utaserve.problem.family import DEFAULT_DEGREE, DEFAULT_PIECES, families_of, layout_of
from utaserve.problem.marginals import Family, family_on
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.schema.context import Limits
from utaserve.schema.problem import Criterion, Method
from utaserve.splines.branch import Branch


@dataclass(frozen=True)
class RefinementParameters:
    """How finely the pieces of `uta-splines` are cut."""

    steps: tuple[int, ...] = (20, 60, 200, 200)
    """Each piece is cut in two, and once more from each of these many conditions."""
    most_per_branch: int = 100
    """Unknowns."""
    most_in_all: int = 1000
    comparable: tuple[tuple[int, int], ...] = ((0, 5), (30, 8), (200, 12))
    """From so many conditions, so many pieces in the fits that compare readings."""


REFINEMENT = RefinementParameters()


@dataclass(frozen=True, eq=False)
class Plan:
    """The families to learn in, and what the answer says of them."""

    families: list[Family | None]
    pieces: int
    """Of each branch that leaves them open."""
    is_adapted: bool
    """Some knots follow the performances."""


def plan_families(study: Study, scalings: Scalings, limits: Limits, *, nested: bool) -> Plan:
    """With `nested`, the families hold every model of `uta-splines` with the same fields."""
    method, parts = study.problem.method, _parts(study, limits)
    criteria, is_adapted = list(study.problem.criteria), False
    for j, own in scalings.items():
        criterion, coarse, scale = criteria[j], study.families[j], study.table.scales[j]
        knots = method.knots if criterion.knots is None else criterion.knots
        if coarse is None or _is_discrete(scale) or knots not in (None, "equal", "quantile"):
            continue
        fixed = criterion.pieces or method.pieces
        change: dict[str, object] = {"pieces": fixed or parts * DEFAULT_PIECES}
        is_regular = all(scaling.is_regular for scaling in own) and not scale.bulk
        if knots is None and not is_regular and not (fixed and nested):
            breaks = [
                _spaced(scale, *side, fixed) if fixed else _refined(scale, *side, parts)
                for side in zip(coarse.branches, own, strict=True)
            ]
            change["knots"], is_adapted = np.concatenate(breaks).tolist(), True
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
        family_on(scale, np.array([scale.low, scale.high]), criterion=criterion)
        if family and not scale.levels
        else family
        for criterion, scale, family in zip(
            criteria, study.table.scales, study.families, strict=True
        )
    ]


def comparable_family(
    scale: Scale, column: Floats, criterion: Criterion, conditions: int
) -> tuple[Family, list[Scaling]]:
    """Cubic pieces on the even scale, whatever fields the caller gave.

    Every reading has the same knots. A peak with more would win on detail alone.
    """
    breaks = np.arange(scale.high + 1) if scale.levels else np.array([scale.low, scale.high])
    if _is_discrete(scale):
        family = family_on(scale, breaks)
    else:
        pieces = max(pieces for least, pieces in REFINEMENT.comparable if conditions >= least)
        rising = scale.read_as("max")
        inner = _performances(rising, Scaling.of(rising, column), np.arange(1, pieces) / pieces)
        breaks = np.union1d(breaks, inner)
        family = family_on(scale, breaks, DEFAULT_DEGREE, DEFAULT_DEGREE - 1, criterion)
    return family, branch_scalings(family, column)


def _is_discrete(scale: Scale) -> bool:
    return bool(scale.levels) or scale.is_binary


def _parts(study: Study, limits: Limits) -> int:
    """Into how many parts, on average, to cut each piece of `uta-splines`."""
    sizes = [family.size for family in study.families if family]
    layouts = [layout_of(study.problem.method, criterion) for criterion in study.problem.criteria]
    densest = max(layout.degree - layout.continuity for layout in layouts) * DEFAULT_PIECES
    wanted = 2 + sum(len(study.judgments.conditions) >= step for step in REFINEMENT.steps)
    room = min(REFINEMENT.most_in_all, limits.coefficients) // sum(sizes)
    return max(min(wanted, room, REFINEMENT.most_per_branch // densest), 1)


def _spaced(scale: Scale, branch: Branch, scaling: Scaling, pieces: int) -> Floats:
    return _performances(branch_scale(scale, branch), scaling, np.arange(1, pieces) / pieces)


def _refined(scale: Scale, branch: Branch, scaling: Scaling, parts: int) -> Floats:
    """The branch's own breaks, and between them as many as their share of the even scale."""
    side = branch_scale(scale, branch)
    ends = np.interp(np.sort(positions(side, branch.breaks)), scaling.raw, scaling.even)
    ends = np.sort(np.nan_to_num(ends).clip(0, 1))
    added = np.diff(np.floor(ends * branch.basis.pieces * (parts - 1) + 0.501)).astype(int)
    inner = [np.linspace(ends[i], ends[i + 1], more + 2)[1:-1] for i, more in enumerate(added)]
    return np.union1d(branch.breaks, _performances(side, scaling, np.concatenate(inner)))


def _performances(scale: Scale, scaling: Scaling, even: Floats) -> Floats:
    gain = np.interp(even, scaling.even, scaling.raw) * (scale.high - scale.low)
    performances: Floats = scale.high - gain if scale.falling else scale.low + gain
    return np.unique(performances.clip(scale.low, scale.high))
