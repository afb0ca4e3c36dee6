"""Construction of the set of models that meet the statements, or an error if it is empty."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.analysis.robustness.region import Region
from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.dominance import dominance_arcs
from utaserve.problem.statements.conditions import Relation
from utaserve.problem.statements.graph import Arcs, find_cycle, stated_arcs, without_implied
from utaserve.problem.study import Study
from utaserve.program.cardinality.disjunctions import Disjunction, disjunctions_of
from utaserve.program.cardinality.search import find_model
from utaserve.program.feasibility import closest_model
from utaserve.program.polyhedra import Shapes
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.program.union import Union
from utaserve.schema.context import Context
from utaserve.schema.errors import InconsistentError, TimeLimitError, call_route
from utaserve.solvers.affine import Affine
from utaserve.solvers.highs_backend import WarmProgram
from utaserve.solvers.program import Cone, Constraint

_SHORTEST = 1e-6
"""An interval shorter than this share of a spline piece is treated as a single point."""


def compatible_models(study: Study, criteria: Mask, context: Context, until: float) -> Extremes:
    """Return an optimiser over the models that meet all statements, or raise if there are none.

    If that set is not convex, one such model must be found by a search, which ends when
    `time.monotonic()` reaches `until`.
    """
    space = ModelSpace(study)
    disjunctions = disjunctions_of(study.judgments.cardinalities, study.table.ranked)
    if any(each.needed > each.options for each in disjunctions):
        raise _inconsistent(study)
    certain = [each for each in disjunctions if each.needed == each.options]
    choices = [each for each in disjunctions if each.needed < each.options]
    # Later steps can stop early with bounds, but they all need one model to start from. So this
    # step runs even if it is late.
    rows, x = _convex_part(space, certain, replace(context, deadline=math.inf))
    constraints, point = [*space.constraints, *rows.constraints()], x[: space.model_size]
    region = Region(space, constraints, Shapes(space), Union(space, choices), point, criteria)
    if WarmProgram(region.linear & region.shapes.around(1)).minimise(0 * point) is None:
        region = replace(region, constraints=[_loosened(each, x) for each in constraints])
    extremes = Extremes(region)
    if extremes.keep(point[None]):
        return extremes
    if choices:
        middle = (time.monotonic() + until) / 2
        outcome = find_model(space, rows, choices, space.points(x), context, middle)
        if outcome.is_impossible:
            raise _inconsistent(study)
        if outcome.x is not None and extremes.keep(outcome.x[None, : region.size]):
            return extremes
    for _ in extremes.passes(until):
        bound = extremes.least(0 * point, lambda _, reached: reached < math.inf)
        if extremes.count:
            return extremes
        if bound == math.inf:
            raise _inconsistent(study)
    raise TimeLimitError(
        "Time ran out before a model was found that meets the stated ranks, category sizes and "
        "weights together with the other statements, though one may exist. To search for longer, "
        "raise `options.seconds`."
    )


def _convex_part(
    space: ModelSpace, certain: list[Disjunction], context: Context
) -> tuple[Rows, Floats]:
    """Return the linear constraints that all compatible models meet, and one feasible point."""
    judgments, flat = space.study.judgments, [Affine.unknowns([])]
    for scope, criteria in enumerate(judgments.scopes):
        flat += _flat_pieces(space, criteria, _tied_though_dominant(space.study, scope))
    rows = rows_of(space, without_implied(judgments.conditions))
    for each in certain:
        rows += rows_of(space, each.conditions)
    closest = closest_model(space, rows, context)
    if not closest.consistent:
        raise _inconsistent(space.study)
    if len(slopes := Affine.stack(flat)):
        sharper = rows.joined(slopes, Relation.TIE)
        # If only nearly flat curves meet the statements, they are allowed, as in /v1/conflicts.
        if (sharpest := closest_model(space, sharper, context)).consistent:
            return sharper, sharpest.x
    return rows, closest.x


def _tied_though_dominant(study: Study, scope: int) -> Integers:
    """Return the pairs that the statements force to be tied, though one dominates the other.

    Raise if the statements and dominance form a cycle with a strict step.
    """
    judgments, rows = study.judgments, study.judgments.conditions
    stated = (
        Arcs.of(rows[rows.is_pair & (rows.scope == scope)]) if scope else stated_arcs(judgments)
    )
    oriented = study.table.oriented(judgments.scopes[scope])
    dominant = dominance_arcs(oriented, judgments.named().nonzero()[0])
    if find_cycle(stated + dominant, judgments.points):
        raise InconsistentError.at(
            ["statements"],
            "No model meets all the statements: they contradict each other, or favour an "
            "alternative over one that is at least as good on every criterion.",
            call_route("To find which statements to withdraw", "conflicts"),
        )
    group = (stated + dominant).components(judgments.points)
    pairs = np.array([dominant.upper, dominant.lower])
    return np.asarray(pairs[:, group[dominant.upper] == group[dominant.lower]])


def _flat_pieces(space: ModelSpace, criteria: Mask, pairs: Integers) -> Iterator[Affine]:
    """Yield the slopes of the spline pieces that tied alternatives force to be flat.

    If an alternative is tied with one that it dominates, the curves are constant between their
    performances, and a polynomial that is constant on an interval is constant throughout. The
    solver would miss this for a short interval.
    """
    table = space.study.table
    is_known = ~(np.isnan(table.columns) | table.is_estimated)
    for j, branch, span in space.branches():
        low, high = np.sort(table.columns[j][pairs[:, is_known[j][pairs].all(axis=0)]], axis=0)
        if criteria[j] and (basis := branch.basis).degree > 1 and (low < high).any():
            is_level = [
                (high.clip(start, end) - low.clip(start, end)).max() > _SHORTEST * (end - start)
                for start, end in pairwise(branch.breaks)
            ]
            pieces = np.flatnonzero(is_level[:: -1 if branch.falling else 1])
            steps = np.diff(basis.extraction[pieces], axis=1).reshape(-1, basis.degree + 1)
            columns = basis.columns[pieces].repeat(basis.degree, axis=0)
            yield Affine.linear(columns + span.start, steps)


def _loosened(constraint: Constraint, x: Floats) -> Constraint:
    """Relax a linear constraint by the solver's rounding error, so that x meets it exactly."""
    if not constraint.is_linear:
        return constraint
    reached = constraint.rows(x)
    missed = reached if constraint.cone is Cone.ZERO else reached.clip(max=0)
    return replace(constraint, rows=constraint.rows - missed)


def _inconsistent(study: Study) -> InconsistentError:
    name = study.problem.method.name
    kind = "with the default curves" if name == "auto" else f"of the method '{name}'"
    return InconsistentError.at(
        ["statements"],
        f"No model {kind} meets all the statements.",
        call_route("To find which to withdraw, or a method that meets them all", "conflicts"),
    )
