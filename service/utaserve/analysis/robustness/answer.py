"""`/v1/robustness`: describe the set of models, then put each part's questions to it."""

import math
import time
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from utaserve.analysis.robustness import report
from utaserve.analysis.robustness.extremes import Extremes
from utaserve.analysis.robustness.focus import Focus, focus_of
from utaserve.analysis.robustness.leads import evident_leads, level_pieces, without_repeats
from utaserve.analysis.robustness.ranks import rank_ranges
from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.relations import relations_of
from utaserve.analysis.robustness.smaa import acceptability_of
from utaserve.analysis.robustness.weights import weight_intervals
from utaserve.arrays import Floats
from utaserve.methods.bayes.readings.findings import resolved
from utaserve.methods.report import paper_method
from utaserve.problem.statements.conditions import Relation
from utaserve.problem.study import Study, study_of
from utaserve.program.feasibility import closest_model
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import CycleError, InconsistentError, InvalidInputError
from utaserve.schema.problem import Problem
from utaserve.schema.robustness import Robustness

_DEFAULT_PARTS = ("relations", "weights", "acceptability")
_EFFORTS = {"weights": 1, "acceptability": 6, "relations": 8, "ranks": 40}
"""In the order of the work, which ends with the part that can stop at any time."""


def robustness(problem: Problem, context: Context) -> Robustness:
    read = resolved(_study(problem, context), context)
    study, focus = read.study, focus_of(read.study)
    region, leads = _models_of(study, focus, context)
    extremes = Extremes(region)
    parts, options = set(problem.options.include or _DEFAULT_PARTS), problem.options
    progress = _progress_by_part(parts | {"relations"} if "ranks" in parts else parts, context)
    answer = Robustness(method=paper_method(study), warnings=list(report.input_warnings(study)))
    answer.warnings += read.notices

    if "weights" in parts:
        answer.weights = weight_intervals(extremes, study, progress["weights"])
    if "acceptability" in parts:
        tally = acceptability_of(region, options.samples, options.seed, progress["acceptability"])
        report.add_acceptability(answer, study, focus, tally)
    if parts & {"relations", "ranks"}:
        until = math.inf if "relations" in parts else _after_share(0.6, context)
        relations = relations_of(extremes, leads, progress["relations"], until)
    if "relations" in parts:
        report.add_relations(answer, study, focus, relations)
    if "ranks" in parts:
        ranges = rank_ranges(extremes, relations, progress["ranks"], _after_share(0.85, context))
        report.add_ranks(answer, study, ranges)
    report.add_doubts(answer, extremes.doubts)
    return answer


def check(problem: Problem, context: Context) -> None:
    """Raise for what is wrong with the input, without solving."""
    focus_of(_study(problem, context))


def _study(problem: Problem, context: Context) -> Study:
    context.limits.enforce(
        "robustness_alternatives",
        len(problem.alternatives),
        ["alternatives"],
        "Keep those that a statement names and the best of /v1/fit",
    )
    try:
        return study_of(problem, context.limits)
    except (CycleError, InconsistentError) as error:  # among the statements about weights
        raise InconsistentError(
            f"{error.detail} /v1/conflicts tells which.", error.faults
        ) from None


def _models_of(study: Study, focus: Focus, context: Context) -> tuple[Region, Floats]:
    """The models that meet the statements, and the leads that are evident in all of them."""
    for cardinality in study.judgments.cardinalities:
        raise InvalidInputError.at(
            ["statements", cardinality.statement],
            "/v1/robustness does not take `rank` and `category_size`. Remove the statement.",
        )
    leads = evident_leads(study)
    if leads is None:
        raise InconsistentError.at(
            ["statements"],
            "No model meets all the statements: they contradict each other, or favour an "
            "alternative over one that is at least as good on every criterion. "
            "/v1/conflicts tells which to withdraw.",
        )
    space = ModelSpace(study)
    conditions = rows_of(space, without_repeats(study.judgments, leads))
    closest = closest_model(space, conditions, context)
    if not closest.consistent:
        raise InconsistentError.at(
            ["statements"],
            f"No model of the method '{paper_method(study).name}' meets all the statements. "
            "/v1/conflicts tells which to withdraw, or which richer method meets them all.",
        )
    if len(level := level_pieces(space, leads)):
        sharper = conditions.joined(level, Relation.TIE)
        # If only curves that are all but level meet the statements, /v1/conflicts accepts those.
        if (sharpest := closest_model(space, sharper, context)).consistent:
            conditions, closest = sharper, sharpest
    items = [*range(study.table.ranked), *study.judgments.ladders[0][: len(focus.categories)]]
    evident = leads[np.ix_(items, items)]
    if not focus.criteria.all():
        evident = np.where(np.eye(len(items)), 0, -np.inf)
    return Region(space, conditions.constraints(), closest.x, focus), evident


def _after_share(share: float, context: Context) -> float:
    """The `time.monotonic()` at which this share of the time that is left has gone."""
    return time.monotonic() + share * context.seconds_left()


def _progress_by_part(parts: set[str], context: Context) -> dict[str, Callable[[float], None]]:
    efforts = {part: effort for part, effort in _EFFORTS.items() if part in parts}
    total = sum(efforts.values())

    def stretch(start: int, effort: int) -> Callable[[float], None]:
        return lambda share: context.progress((start + share * effort) / total)

    starts = accumulate(efforts.values(), initial=0)
    return {part: stretch(next(starts), effort) for part, effort in efforts.items()}
