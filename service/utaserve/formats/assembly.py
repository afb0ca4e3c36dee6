"""Turns the draft that a file reader made into a checked problem and the import's response."""

from collections import Counter
from typing import Any

from utaserve.formats.blanks import replace_codes, rule_for_blanks
from utaserve.formats.draft import Draft, Statement
from utaserve.formats.messages import Notes, counted, parameter_error, some
from utaserve.formats.parameters import add_must_haves
from utaserve.formats.vocabulary import fold
from utaserve.problem.spelling import commonest_spellings
from utaserve.schema.context import Limits
from utaserve.schema.errors import quoted, set_parameter, with_remedies
from utaserve.schema.estimate import Estimate
from utaserve.schema.explaining import validate
from utaserve.schema.files import ColumnReading, Imported, ImportOptions, Note
from utaserve.schema.problem import MOST_ASSUMPTIONS, Problem


def assemble(draft: Draft, options: ImportOptions, limits: Limits, notes: Notes) -> Imported:
    """Turn a draft into a checked problem, and return the response of `/v1/import`."""
    if not draft.criteria:
        reasons = some([f"{quoted(c.name)} ({c.reason or c.role})" for c in draft.columns])
        raise parameter_error(
            "columns",
            f"No column is left to be a criterion: {reasons}. A table needs a column of numbers, "
            "or of words on a scale.",
        )
    limits.enforce("criteria", len(draft.criteria), ["query", "columns"], "Pick some in `columns`")
    limits.enforce("alternatives", len(draft.ids), ["files"])
    limits.enforce("statements", len(draft.statements), ["files"])
    _merge_respondents(draft.statements, notes)
    add_must_haves(draft.criteria, options.must_have)
    for criterion in draft.criteria:
        if not criterion.words:
            replace_codes(criterion, options.missing_codes, notes)
        criterion.missing = rule_for_blanks(criterion, draft, options, notes)
    if draft.weights and options.weights == "use":
        draft.statements += _weight_statements(draft, notes)
    assumptions = [note.cause for note in dict.fromkeys(notes) if note.is_assumption]
    optional = {
        "respondents": draft.respondents,
        "categories": draft.categories,
        "assumptions": assumptions[:MOST_ASSUMPTIONS],
    }
    document = {
        "criteria": [
            {key: v for key, v in vars(c).items() if v not in (None, "") and key != "performances"}
            for c in draft.criteria
        ],
        "alternatives": _alternatives(draft),
        "statements": draft.statements,
    } | {key: value for key, value in optional.items() if value}
    problem = validate(Problem, document)
    details = {"weights": draft.weights or None, "unread_cells": draft.unread_cells or None}
    return answer(problem, draft.columns, notes).model_copy(update=details)


def answer(problem: Problem, columns: list[ColumnReading], notes: Notes) -> Imported:
    summary = Note(
        f"Read {counted(len(problem.alternatives), 'alternative')}, "
        f"{counted(len(problem.criteria), 'criterion', 'criteria')} and "
        f"{counted(len(problem.statements), 'statement')}."
    )
    details = list(dict.fromkeys([summary, *notes]))
    texts = [with_remedies(note.cause, note.remedies) for note in details]
    return Imported(problem=problem, notes=texts, note_details=details, columns=columns)


def _alternatives(draft: Draft) -> list[dict[str, Any]]:
    names = [criterion.id for criterion in draft.criteria]
    columns = (
        [cell.model_dump() if type(cell) is Estimate else cell for cell in criterion.performances]
        for criterion in draft.criteria
    )
    return [
        {"id": alternative, "performances": dict(zip(names, row, strict=True))}
        | ({"hypothetical": True} if alternative in draft.hypothetical else {})
        for alternative, *row in zip(draft.ids, *columns, strict=True)
    ] + ([{"id": draft.outside, "outside": True}] if draft.outside else [])


def _merge_respondents(statements: list[Statement], notes: Notes) -> None:
    """Merge respondents whose names differ only in case or spacing, under the commonest one."""
    personal = [each for each in statements if each.get("respondent") is not None]
    names = Counter(each["respondent"] for each in personal)
    spellings = commonest_spellings(names)
    merged = {name: usual for name in names if (usual := spellings[fold(name)]) != name}
    for each in personal:
        each["respondent"] = merged.get(each["respondent"], each["respondent"])
    if merged:
        notes.assume(
            f"Names that differ only in letter case count as one person: read "
            f"{some([f'{quoted(name)} as {quoted(usual)}' for name, usual in merged.items()])}. "
            "If they are different people, rename one."
        )


def _weight_statements(draft: Draft, notes: Notes) -> list[Statement]:
    """Turn the file's weights into statements, about their ratios if some criteria have none."""
    # A criterion on which all alternatives are equal always has the weight 0.
    varying = [
        c.id for c in draft.criteria if c.domain or c.levels or len({*c.performances} - {None}) > 1
    ]
    weights = {name: draft.weights[name] for name in varying if name in draft.weights}
    if len(weights) < 2 or min(weights.values()) < 0 or not any(weights.values()):
        notes.assume(
            "The file's weights are not used. They must cover two or more criteria that vary, and "
            "be neither negative nor all 0."
        )
        return []
    stated = some([f"{quoted(name)} {weight:g}" for name, weight in weights.items()])
    notes.assume(
        f"The file's weights are held fixed: {stated}. Each is the value of improving its "
        "criterion from the worst performance in the table to the best.",
        set_parameter("To learn the weights instead", "weights", "ignore"),
    )
    heaviest = max(weights, key=weights.__getitem__)
    is_complete = len(weights) == len(varying)
    whole = sum(weights.values()) if is_complete else weights[heaviest]
    statements = []
    for name, weight in weights.items():
        fields = {"criterion": name, "min": weight / whole, "max": weight / whole}
        if is_complete or not weight:
            statements.append({"type": "weight", **fields})
        elif name != heaviest:
            statements.append({"type": "weight_ratio", **fields, "than": heaviest})
    return statements
