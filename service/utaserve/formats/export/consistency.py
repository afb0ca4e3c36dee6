"""Checks that a submitted fit or robustness analysis matches the submitted problem."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import combinations

from utaserve.formats.svg.spread import require_intervals, spreads_of
from utaserve.model.function import ValueFunction
from utaserve.model.validity import require_intact
from utaserve.model.violations import compliance
from utaserve.problem.statements.conditions import NOBODY
from utaserve.problem.study import Study
from utaserve.problem.table import scoring_table
from utaserve.schema.answers import SentFit, SentRobustness
from utaserve.schema.errors import (
    InvalidInputError,
    Place,
    call_route,
    listed,
    pointing_into,
    quoted,
)
from utaserve.schema.model import Marginal, term_name
from utaserve.schema.problem import Criterion, Problem
from utaserve.schema.results import Notice

_ROUNDING = 1e-6
Mismatches = Iterator[tuple[Place, str]]


def require_matching_fit(study: Study, fit: SentFit) -> None:
    # Each check relies on those before it, so the search stops at the first mismatch.
    with pointing_into(["fit"]):
        require_intact(fit.model)
    _refuse_first("fit", _model_mismatches(study.problem, fit))
    function, by_id = ValueFunction.of(fit.model), {a["id"]: a for a in study.problem.alternatives}
    table = scoring_table(function.scales, [by_id[name] for name in study.table.ids])
    study = replace(study, table=replace(table, ranked=study.table.ranked))
    _refuse_first("fit", _ranking_mismatches(study, fit, function))
    _refuse_first("fit", _violation_mismatches(study, fit, function))
    _refuse_first("fit", _warning_mismatches(study.problem, fit.warnings))
    with pointing_into(["fit"]):
        spreads_of(fit.model, fit.uncertainty, None)
        if fit.uncertainty:
            require_intervals(fit.uncertainty, (row["id"] for row in fit.ranking))


def require_matching_robustness(study: Study, answer: SentRobustness) -> None:
    _refuse_first("robustness", _robustness_mismatches(study, answer))
    _refuse_first("robustness", _warning_mismatches(study.problem, answer.warnings))


def _refuse_first(route: str, mismatches: Iterable[tuple[Place, str]]) -> None:
    for place, mismatch in mismatches:
        raise InvalidInputError.at(
            [route, *place],
            f"The result that was given as `{route}` belongs to a different problem: {mismatch}. "
            f"Export without `{route}`.",
            call_route("To get a result for the problem as it is now", route),
        )


def _model_mismatches(problem: Problem, fit: SentFit) -> Mismatches:
    ids = [marginal.id for marginal in fit.model.criteria]
    if ids != [criterion.id for criterion in problem.criteria]:
        yield ["model", "criteria"], f"its criteria are {listed(ids)}"
    for index, (stated, found) in enumerate(zip(problem.criteria, fit.model.criteria, strict=True)):
        for field in _changed_fields(stated, found):
            yield ["model", "criteria", index], f"it has another `{field}` for {quoted(stated.id)}"
    terms = fit.model.interactions or []
    if problem.interactions != "auto":
        pairs = problem.interactions or []
        if [each.criteria for each in pairs] != [term.criteria for term in terms] or any(
            each.kind not in (None, term.kind) for each, term in zip(pairs, terms, strict=True)
        ):
            yield ["model", "interactions"], "it has other `interactions`"
    if [category.id for category in fit.model.categories or []] != (problem.categories or []):
        yield ["model", "categories"], "it has other categories"
    if (fit.fit.method.name == "auto") != (problem.method.name == "auto"):
        yield ["fit", "method"], f"its method is {quoted(fit.fit.method.name)}"


def _changed_fields(stated: Criterion, found: Marginal) -> Iterator[str]:
    words = [level.level for level in found.levels or []]
    if stated.labels:
        agreements = {"labels": sorted(stated.labels) == sorted(words)}
    else:
        agreements = {
            "levels": (stated.levels or []) in (words, words[::-1] if stated.direction else words)
        }
    if not words:
        # A peak at an end of the domain is reported as `min` or `max`.
        agreements["direction"] = stated.direction in (None, "auto", "peak", found.direction)
        agreements["domain"] = stated.domain in (None, found.domain)
        agreements["ideal"] = stated.ideal in (None, found.ideal, *(found.domain or []))
    agreements["missing"] = stated.missing == found.missing
    agreements["missing_codes"] = (stated.missing_codes or []) == (found.missing_codes or [])
    agreements["group"] = (stated.group or []) == (found.group or [])
    return (field for field, agrees in agreements.items() if not agrees)


def _ranking_mismatches(study: Study, fit: SentFit, function: ValueFunction) -> Mismatches:
    table = study.table.real
    yield from _id_mismatches(["ranking"], [row["id"] for row in fit.ranking], set(table.ids), True)
    values = dict(zip(table.ids, function.expected_values(table).tolist(), strict=True))
    starts = {category.id: category.start for category in fit.model.categories or []}
    ends = dict(zip(starts, [*list(starts.values())[1:], float("inf")], strict=False))
    for index, row in enumerate(fit.ranking):
        name, value, above = row["id"], row["value"], fit.ranking[max(index - 1, 0)]
        gap, category = above["value"] - value, row.get("category", "")
        if abs(value - values[name]) > _ROUNDING:
            yield (
                ["ranking", index, "value"],
                f"it gives {quoted(name)} the value {value:.6g}, and its model gives the "
                f"problem's {quoted(name)} {values[name]:.6g}",
            )
        is_tied = index > 0 and row["rank"] == above["rank"] and gap <= _ROUNDING
        if gap < -_ROUNDING or not (is_tied or row["rank"] == index + 1):
            yield ["ranking", index, "rank"], f"the rank of {quoted(name)} does not fit its value"
        low, high = starts.get(category, 2), ends.get(category, 2)
        if (starts or category) and not low - _ROUNDING <= value <= high + _ROUNDING:
            yield ["ranking", index], f"the category of {quoted(name)} does not fit its value"


def _violation_mismatches(study: Study, fit: SentFit, function: ValueFunction) -> Mismatches:
    """Find statements that the fit violates without listing them, so they must be newer than it."""
    problem = study.problem
    admitted = {violation["statement"] for violation in fit.fit.violated}
    if not all(0 <= index < len(problem.statements) for index in admitted):
        yield ["fit", "violated"], "it names statements that the problem does not have"
    if fit.fit.violated_count and not admitted:
        yield ["fit", "violated"], "it counts contradicted statements, but lists none"
    if problem.statements and any(notice.code == "no_statements" for notice in fit.warnings):
        yield ["warnings"], "it was made with no statements"
    if fit.fit.violated_count <= len(fit.fit.violated) and problem.options.respondent is None:
        for index in sorted(_clearly_broken(study, fit, function) - admitted):
            yield ["fit", "violated"], f"it contradicts statement {index} and does not list it"


def _clearly_broken(study: Study, fit: SentFit, function: ValueFunction) -> set[int]:
    """Return the indexes of the statements that the model violates by more than rounding.

    Statements that name a respondent are not checked.
    """
    table, judgments = study.table, study.judgments
    values, given = function.expected_values(table), {r["id"]: r["value"] for r in fit.ranking}
    values[: table.ranked] = [given[name] for name in table.ids[: table.ranked]]
    found = compliance(study, function, values).violated
    counting = {cardinality.statement for cardinality in judgments.cardinalities}
    broken = [v["statement"] for v in found if v["by"] > _ROUNDING or v["statement"] in counting]
    on_weights = judgments.on_weights
    broken += on_weights.statement[on_weights.gaps(function.weights) < -_ROUNDING].tolist()
    return {index for index in broken if judgments.respondent[index] == NOBODY}


def _warning_mismatches(problem: Problem, warnings: Iterable[Notice]) -> Mismatches:
    for index, notice in enumerate(warnings):
        if not all(0 <= each < len(problem.statements) for each in notice.statements or []):
            yield ["warnings", index], "it names statements that the problem does not have"


def _robustness_mismatches(study: Study, answer: SentRobustness) -> Mismatches:
    problem = study.problem
    options, ranked = problem.options, set(study.table.real.ids)
    is_whole = not (options.top or options.alternatives)
    for part in ("necessary", "possible", "possible_categories", "rank_acceptability", "ranks"):
        if (by_id := getattr(answer, part)) is not None:
            yield from _id_mismatches([part], by_id, ranked, is_whole)
    criteria = {name for each in problem.criteria for name in [each.id, *(each.group or [])]}
    criteria |= {pair.name for pair in study.pairs}
    if problem.interactions == "auto":
        criteria |= {term_name([a.id, b.id]) for a, b in combinations(problem.criteria, 2)}
    for index, weight in enumerate(answer.weights or []):
        if weight.id not in criteria:
            yield ["weights", index], f"it has the criterion {quoted(weight.id)}"
    for name, found in (answer.possible_categories or {}).items():
        if not set(found) <= set(problem.categories or []):
            yield ["possible_categories", name], "it has other categories"
    beaten = {name: set(others) for name, others in (answer.necessary or {}).items()}
    rows, ids = study.judgments.comparisons, study.table.ids
    rows = rows[study.judgments.respondent[rows.statement] == NOBODY]
    for index, upper, lower in zip(rows.statement, rows.upper, rows.lower, strict=True):
        better, worse = ids[upper], ids[lower]
        if better in beaten and worse in beaten and worse not in beaten[better] and not options.on:
            yield ["necessary", better], f"it was worked out without statement {index}"


def _id_mismatches(
    place: Place, given: Collection[str], ranked: set[str], is_whole: bool
) -> Mismatches:
    if strangers := [name for name in given if name not in ranked]:
        yield place, f"it has {listed(strangers, 3)}, which the problem does not rank"
    if is_whole and (lacking := sorted(ranked.difference(given))):
        yield place, f"it lacks {listed(lacking, 3)}"
    if len(given) > len(ranked):
        yield place, "it has an alternative twice"
