"""From the statements to the region of compatible models, or to the reason why there is none."""

import math
import time

import numpy as np

from utaserve.analysis.robustness.extremes import Extremes
from utaserve.analysis.robustness.focus import Focus
from utaserve.analysis.robustness.leads import evident_leads, level_pieces, without_repeats
from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.union import Union
from utaserve.arrays import Floats
from utaserve.methods.report import paper_method
from utaserve.problem.statements.conditions import Relation
from utaserve.problem.study import Study
from utaserve.program.cardinality.disjunctions import Disjunction, disjunctions_of
from utaserve.program.cardinality.search import realise
from utaserve.program.feasibility import closest_model
from utaserve.program.rows import Rows, rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import (
    InconsistentError,
    TimeLimitError,
    call_route,
)
from utaserve.solvers.affine import Affine


def compatible_models(study: Study, focus: Focus, context: Context, until: float) -> Extremes:
    """If they are a union of convex sets, one of them has been found, by `until`."""
    space, stated = ModelSpace(study), study.judgments.cardinalities
    disjunctions = [each for one in stated for each in disjunctions_of(one, study.table.ranked)]
    if any(each.needed > each.options for each in disjunctions):
        raise _inconsistent(study)
    certain = [each for each in disjunctions if each.needed == each.options]
    rows, member = _convex_part(space, certain, context)
    choices = [each for each in disjunctions if each.needed < each.options]
    extremes = Extremes(Region(space, rows.constraints(), Union(space, choices), member, focus))
    region = extremes.region
    if not region.union or extremes.keep(region.anchor[None])[1].all():
        return extremes
    if choices:
        start = space.on_points(Affine.unknowns(np.arange(study.judgments.points)))(member)
        outcome = realise(space, rows, choices, start, context, (time.monotonic() + until) / 2)
        if outcome.is_impossible:
            raise _inconsistent(study)
        if outcome.x is not None and extremes.keep(region.point_of(outcome.x)[None])[1].all():
            return extremes
    for _ in extremes.passes(until):
        bound = extremes.least(np.zeros(region.size), lambda _, reached: reached < math.inf)
        if extremes.count:
            return extremes
        if bound == math.inf:
            raise _inconsistent(study)
    raise TimeLimitError(
        "No model was found in time that meets the statements about ranks, sizes and weights "
        "together with the rest, but it is not proved that there is none. `options.seconds`, in "
        "a job, allows a longer search."
    )


def _convex_part(
    space: ModelSpace, certain: list[Disjunction], context: Context
) -> tuple[Rows, Floats]:
    """The rows that every model meets, and a point that does."""
    study = space.study
    leads = [evident_leads(study, criteria) for criteria in study.judgments.scopes]
    if any(each.is_contradictory for each in leads):
        raise InconsistentError.at(
            ["statements"],
            "No model meets all the statements: they contradict each other, or favour an "
            "alternative over one that is at least as good on every criterion.",
            call_route("To find which to withdraw", "conflicts"),
        )
    rows = rows_of(space, without_repeats(study.judgments, leads[0]))
    for each in certain:
        rows = rows.joined(rows_of(space, each.conditions).gaps, each.conditions.relation)
    closest = closest_model(space, rows, context)
    if not closest.consistent:
        raise _inconsistent(study)
    scoped = zip(study.judgments.scopes, leads, strict=True)
    if len(level := Affine.stack([level_pieces(space, *each) for each in scoped])):
        sharper = rows.joined(level, Relation.TIE)
        # If only curves that are all but level meet the statements, /v1/conflicts accepts those.
        if (sharpest := closest_model(space, sharper, context)).consistent:
            return sharper, sharpest.x
    return rows, closest.x


def _inconsistent(study: Study) -> InconsistentError:
    return InconsistentError.at(
        ["statements"],
        f"No model of the method '{paper_method(study).name}' meets all the statements.",
        call_route("To find which to withdraw, or a method that meets them all", "conflicts"),
    )
