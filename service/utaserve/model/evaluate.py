"""`/v1/evaluate`: rank any alternatives under a model that was fitted before."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from utaserve.model.changes import smallest_changes
from utaserve.model.function import ValueFunction
from utaserve.model.posterior import Deviations
from utaserve.model.ranks import ranking_rows
from utaserve.model.reasons import add_contributions, add_reasons, baseline_of
from utaserve.model.validity import require_intact
from utaserve.problem.cells import is_code
from utaserve.problem.spelling import speller
from utaserve.problem.table import Table, hypothetical, scoring_table, table_rows
from utaserve.schema.context import Context
from utaserve.schema.errors import edit_request, listed, quoted
from utaserve.schema.model import Model
from utaserve.schema.problem import Alternative
from utaserve.schema.results import MOST_NAMED, EvaluateRequest, Evaluation, Notice


def evaluate(request: EvaluateRequest, context: Context) -> Evaluation:
    """Rank the given alternatives under a stored model."""
    request = _in_models_spelling(request)
    function, table = open_model(request.model, request.alternatives)
    warnings = list(blank_notices(table, table_rows(request.alternatives)))
    if (is_hypothetical := hypothetical(request.alternatives)).any():
        table = table.take(np.flatnonzero(~is_hypothetical))
    warnings += domain_notices(table)
    rows, order = ranking_rows(function, table, function.expected_values(table))
    table = table.take(order)
    if request.model.posterior:
        Deviations.of(request.model.posterior, function).add_chances(rows, function, table)
    if request.reach:
        found = smallest_changes(function, table, request.reach)
        for row, changes in zip(rows, found, strict=True):
            row["changes"] = changes
    if request.explain:
        add_reasons(rows, function, table, baseline_of(function, request.baseline))
        add_contributions(rows, function, table)
    return Evaluation(ranking=rows, warnings=warnings)


def _in_models_spelling(request: EvaluateRequest) -> EvaluateRequest:
    """Spell the names of criteria and categories as the model does."""
    model, reach = request.model, request.reach
    ids = {criterion.id for criterion in model.criteria}
    spell = speller(ids)

    def respelled(given: Any) -> Any:
        if not isinstance(given, dict) or ids.issuperset(given):
            return given
        changed = {spell(name): value for name, value in given.items()}
        # A criterion that is named twice is left for the usual error about an unknown name.
        return changed if len(changed) == len(given) else given

    if reach:
        category = speller(each.id for each in model.categories or [])(reach.category)
        fixed, steps = list(map(spell, reach.fixed)), respelled(reach.steps)
        reach = reach.model_copy(update={"category": category, "fixed": fixed, "steps": steps})
    rows = [
        row | {"performances": respelled(row["performances"])} if "performances" in row else row
        for row in request.alternatives
    ]
    changes = {"alternatives": rows, "reach": reach, "baseline": respelled(request.baseline)}
    return request.model_copy(update=changes)


def open_model(model: Model, alternatives: Sequence[Alternative]) -> tuple[ValueFunction, Table]:
    """Validate a stored model, and return its value function and a table of the alternatives."""
    require_intact(model)
    function = ValueFunction.of(model)
    return function, scoring_table(function.scales, alternatives)


def domain_notices(table: Table) -> Iterator[Notice]:
    """Yield a warning for each criterion on which some performances lie outside the domain."""
    for scale, column in zip(table.scales, table.columns, strict=True):
        low, high = scale.tolerant_range
        outside = np.flatnonzero((column < low) | (column > high))
        if len(outside):
            names = [table.ids[i] for i in outside.tolist()]
            yield Notice.of(
                "outside_domain",
                f"On {quoted(scale.id)}, the performance of {listed(names, 5)} lies outside the "
                f"domain [{scale.low!r}, {scale.high!r}], so it counts as the nearer end.",
                edit_request("To tell such performances apart", "fit again with a wider `domain`"),
                criterion=scale.id,
                alternatives=names[:MOST_NAMED],
            )


def blank_notices(table: Table, alternatives: Sequence[Alternative]) -> Iterator[Notice]:
    """Yield a warning for each criterion that no alternative has, or that has an unknown word."""
    rows = [alternative["performances"] for alternative in alternatives]
    for j, scale in enumerate(table.scales):
        if all(isinstance(row, dict) and scale.id not in row for row in rows):
            yield Notice(
                code="criterion_absent",
                criterion=scale.id,
                message=f"The criterion {quoted(scale.id)} is missing from every alternative, so "
                "it counts as blank. Add its performances, or null where they are unknown. If an "
                "import left its column out, import the file together with the model, so that "
                "the model's columns are kept.",
            )
        words = {}
        for i in table.blanks[j].nonzero()[0].tolist() if scale.levels else ():
            row = rows[i]
            cell = row.get(scale.id) if isinstance(row, dict) else row[j]
            if cell is not None and not is_code(cell, scale.missing_codes):
                words[table.ids[i]] = str(cell)
        if words:
            yield Notice(
                code="unknown_label",
                criterion=scale.id,
                alternatives=list(words)[:MOST_NAMED],
                message=f"The model does not know {listed(dict.fromkeys(words.values()), 5)} on "
                f"{quoted(scale.id)}, so such cells count as blank. Correct any misspelling, "
                "or fit again with alternatives that have these words.",
            )
