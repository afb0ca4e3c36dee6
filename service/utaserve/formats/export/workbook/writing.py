"""The workbook: results first, then the problem, then the coefficients."""

import math

from utaserve.formats.export.decision import Decision
from utaserve.formats.export.findings import doubts, outcome, sureness
from utaserve.formats.export.standings import Column, standings
from utaserve.formats.export.workbook import cells
from utaserve.formats.export.workbook.book import Book, Sheet
from utaserve.formats.export.workbook.curves import CURVES, write_curves
from utaserve.formats.export.workbook.formulas import write_model
from utaserve.formats.export.workbook.problem_sheets import write_problem
from utaserve.formats.export.workbook.scoring import ScoreSheet
from utaserve.formats.svg.marginals import direction_in_words
from utaserve.formats.svg.weights import weight_tree
from utaserve.schema.export import Exported

_SHEETS = {
    "Summary": "",
    "Ranking": "Every alternative, best first. A value runs from 0 to 1.",
    "Score": "Type in a new alternative, and see its value and rank.",
    "Weights": "What each criterion is worth, from its worst performance to its best.",
    CURVES: "How value follows performance on each criterion.",
    "Categories": "The value at which each category starts.",
    cells.TABLE: "The alternatives and their performances.",
    cells.CRITERIA: "The scale and direction of each criterion.",
    cells.STATEMENTS: "What was said, and whether the result meets it.",
    cells.SETTINGS: "The method and its options.",
    "Model": "What Score reads. On a piece, t = (performance − From) / (To − From).",
}
_PROSE_WIDTH = 100
_LONGEST_PROSE = 2000


def write_workbook(decision: Decision) -> Exported:
    categories = decision.fit.model.categories or []
    names = [name for name in _SHEETS if categories or name != "Categories"]
    book, notes = Book(names), _notes(decision)
    _write_summary(book["Summary"], decision, names, notes)
    ranking = standings(decision)
    book["Ranking"].table(ranking, fixed_columns=2)
    book["Weights"].table(_weights(decision), fixed_columns=1)
    write_curves(book, decision)
    write_problem(book, decision)
    thresholds = []
    if categories:
        starts = Column("From", [category.start for category in categories], "value")
        book["Categories"].table([Column("Category", [c.id for c in categories]), starts])
        thresholds = [book["Categories"].reference(place, 1, len(categories)) for place in (0, 1)]
    place = [column.heading for column in ranking].index("Value")
    values = book["Ranking"].reference(place, 1, len(decision.fit.ranking))
    lookups = write_model(book["Model"], decision)
    ScoreSheet(book["Score"], lookups, values, thresholds).write(decision)
    return Exported(book.close(), notes)


def _notes(decision: Decision) -> list[str]:
    notes = [
        "Only the sheet Score calculates. To learn from changes to Table, Criteria, Statements or "
        "Settings, import the workbook and fit again."
    ]
    if (person := decision.problem.options.respondent) is not None:
        notes.append(f"The workbook holds the model and the ranking of {person} alone.")
    elif decision.fit.respondents:
        notes.append("The workbook holds the group's model, and not each respondent's own.")
    if decision.fit.predictions or (decision.fit.group and decision.fit.group.willingness_to_pay):
        notes.append("The workbook holds neither predicted choices nor willingness to pay.")
    if decision.robustness:
        notes.append("Of the robustness analysis, the workbook holds nothing about pairs.")
    return notes


def _write_summary(sheet: Sheet, decision: Decision, names: list[str], notes: list[str]) -> None:
    def with_rows(message: str, statements: list[int]) -> str:
        rows = ", ".join(str(index + 2) for index in statements[:20]) + "…" * (len(statements) > 20)
        return f"{message} See {cells.STATEMENTS}, row {rows}." if rows else message

    doubted = [with_rows(doubt.message, list(doubt.statements)) for doubt in doubts(decision)]
    sections = {
        "How sure it is": sureness(decision),
        "Doubts": doubted or ["None was raised."],
        "Sheets": [f"{name}: {_SHEETS[name]}" for name in names[1:]],
        "Limits of this file": notes,
    }
    lines = [(decision.title, "hint")] if decision.title else []
    lines.append((outcome(decision), "title"))
    for heading, sentences in sections.items():
        if sentences:
            lines += [("", "prose"), (heading, "subtitle"), *((s, "prose") for s in sentences)]
    for row, (text, style) in enumerate(lines):
        sheet.put(row, 0, text[:_LONGEST_PROSE] or None, style)
        scale = 1.5 if style == "title" else 1
        count = math.ceil(scale * len(text[:_LONGEST_PROSE]) / _PROSE_WIDTH) or 1
        sheet.worksheet.set_row(row, 15 * scale * count + 2)
    sheet.worksheet.set_column(0, 0, _PROSE_WIDTH)
    sheet.worksheet.hide_gridlines(2)


def _weights(decision: Decision) -> list[Column]:
    marginals = decision.fit.model.criteria
    rows = list(weight_tree(marginals))
    remarks = {marginal.id: direction_in_words(marginal) for marginal in marginals}
    columns = [
        Column("Criterion", ["    " * row.depth + row.name for row in rows]),
        Column("Weight", [row.weight for row in rows], "share"),
        Column(
            "Reading", ["sum of a group" if r.is_group else remarks[r.name] or None for r in rows]
        ),
    ]
    ranges = {spread.caption: spread.weights for spread in decision.spreads}
    if decision.robustness and decision.robustness.weights:
        ranges["any model"] = {w.id: (w.min, w.max) for w in decision.robustness.weights}
    for caption, known in ranges.items():
        for end, word in enumerate(["From", "To"]):
            ends = [known[row.name][end] if row.name in known else None for row in rows]
            columns.append(Column(f"{word}: {caption}", ends, "share"))
    return columns
