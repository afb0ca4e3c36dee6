"""Puts the workbook together: first the results, then the problem, then the model."""

import math
from collections.abc import Iterator

import numpy as np

from utaserve.formats.export.decision import Decision
from utaserve.formats.export.points import PointsTable, points_table
from utaserve.formats.export.summary import certainty, doubts, outcome
from utaserve.formats.export.survey_tables import survey_tables
from utaserve.formats.export.tables import Column, portfolio_columns, ranking_columns, tabulate
from utaserve.formats.export.workbook.book import Book, Sheet
from utaserve.formats.export.workbook.problem_sheets import (
    CRITERIA,
    SETTINGS,
    STATEMENTS,
    TABLE,
    write_problem,
)
from utaserve.formats.export.workbook.score_sheet import ScoreSheet
from utaserve.formats.export.workbook.term_sheet import INTERACTIONS
from utaserve.formats.svg.bar_charts import weight_tree
from utaserve.formats.svg.canvas import GRID, LINE
from utaserve.formats.svg.marginals import direction_in_words, grid_of, steps_of
from utaserve.formats.svg.spread import shared_ticks
from utaserve.schema.export import Exported
from utaserve.schema.model import Marginal
from utaserve.splines.curve import Curve, locate

CURVES = "Curves"
_POINTS = 21
_POINTS_ACROSS = 3
_CHART_ROWS = 15
_GRID_LINES = {"visible": True, "line": {"color": GRID}}
_VALUE_AXIS = {"min": 0, "num_format": "0.00", "major_gridlines": _GRID_LINES}
_SHEET_CONTENTS = {
    "Ranking": "Every alternative, best first. A value runs from 0 to 1.",
    "Portfolio": "Which alternatives give the most benefit within the budget.",
    "Excluded": "The alternatives that fail a must-have.",
    "Score": "Type in a new alternative, and see its value and rank.",
    "Points": "Round bands with whole points, to score an alternative by hand.",
    "Weights": "What each criterion is worth, from its worst performance to its best.",
    CURVES: "The value of each performance on each criterion.",
    INTERACTIONS: "What two criteria are worth together. Between the points it is interpolated.",
    "Categories": "The value at which each category starts.",
    TABLE: "The alternatives and their performances.",
    CRITERIA: "The scale and direction of each criterion.",
    STATEMENTS: "The statements, and whether the result meets each.",
    SETTINGS: "The method and its options.",
    "Model": "The coefficients that Score uses. On a piece, "
    "t = (performance − From) / (To − From).",
}
_PROSE_WIDTH = 100
_LONGEST_PROSE = 2000


def write_curves(book: Book, decision: Decision) -> None:
    sheet, marginals, top = book[CURVES], decision.fit.model.criteria, 0
    highest = float(shared_ticks(decision.fit.model, decision.spreads)[-1])
    page_breaks = []
    for marginal in marginals:
        columns = _curve_columns(marginal, decision)
        sheet.put(top, 0, marginal.id, "subtitle")
        sheet.columns(columns, top + 1)
        sheet.worksheet.set_row(top + 1, 32 if decision.spreads else None)
        count = len(columns[0].cells)
        chart = _chart(book, marginal, top, count, len(columns), highest)
        sheet.worksheet.insert_chart(top + 1, len(columns), chart, {"x_offset": 20})
        top += max(count, _CHART_ROWS) + 4
        page_breaks.append(top)
    sheet.worksheet.set_h_pagebreaks(page_breaks[:-1])
    sheet.worksheet.set_column(0, 1 + 2 * len(decision.spreads), 19)


def _curve_columns(marginal: Marginal, decision: Decision) -> list[Column]:
    at, steps = grid_of(marginal, _POINTS), steps_of(marginal)
    columns = [
        Column(marginal.unit or "Performance", list(steps) or at.tolist()),
        Column("Value", Curve.of(marginal).values(at).tolist(), "value"),
    ]
    for spread in decision.spreads:
        band = spread.bands[marginal.id]
        for word, end in (("From", band.low), ("To", band.high)) if len(band.at) else ():
            # Interpolating by shares of a step cannot overflow, however small the step is.
            step, share = locate(band.at, at)
            cells = (end[step] + share * np.diff(end, append=end[-1])[step]).tolist()
            columns.append(Column(f"{word}: {spread.caption}", cells, "value"))
    return columns


def _chart(
    book: Book, marginal: Marginal, top: int, count: int, columns: int, highest: float
) -> object:
    is_stepped = bool(steps_of(marginal))
    kind = {"type": "column"} if is_stepped else {"type": "scatter", "subtype": "straight"}
    chart = book.workbook.add_chart(kind)
    first, last = top + 2, top + 1 + count
    for column in range(1, 2 if is_stepped else columns):
        line = {"width": 2.25} if column == 1 else {"width": 0.75, "dash_type": "dash"}
        style = {"fill": {"color": LINE}} if is_stepped else {"line": line | {"color": LINE}}
        places, values = ([CURVES, first, each, last, each] for each in (0, column))
        chart.add_series({"categories": places, "values": values, **style})
    # The title refers to a cell, since text that starts with = would be taken for a formula.
    chart.set_title({"name": [CURVES, top, 0], "name_font": {"size": 12}})
    chart.set_legend({"none": True})
    chart.set_y_axis(_VALUE_AXIS | {"max": highest})
    if not is_stepped and marginal.domain and marginal.domain[0] < marginal.domain[1]:
        chart.set_x_axis({"min": marginal.domain[0], "max": marginal.domain[1]})
    return chart


def write_workbook(decision: Decision) -> Exported:
    """Write the workbook. A survey's tables come right after the summary."""
    fit, terms, is_decision = decision.fit, decision.function.terms, not decision.is_survey
    survey = [] if is_decision else survey_tables(decision, with_own_values=True)
    categories = [(category.id, category.start) for category in fit.model.categories or []]
    optional = {
        "Portfolio": decision.portfolio,
        "Excluded": fit.excluded,
        "Points": is_decision,
        "Weights": is_decision,
        INTERACTIONS: terms,
        "Categories": categories,
    }
    contents = {table.title: table.about for table in survey}
    contents |= {name: text for name, text in _SHEET_CONTENTS.items() if optional.get(name, True)}
    book, notes = Book(["Summary", *contents]), list(_notes(decision))
    _write_summary(book["Summary"], decision, contents, notes)
    for table in survey:
        book[table.title].table(table.columns, fixed_columns=1)
    book["Ranking"].table(ranking_columns(decision), fixed_columns=2)
    if is_decision:
        book["Weights"].table(_weights(decision), fixed_columns=1)
        _write_points(book["Points"], points_table(decision))
    if decision.portfolio:
        book["Portfolio"].table(portfolio_columns(decision.portfolio.alternatives), fixed_columns=1)
    if fit.excluded:
        rows = [(each["id"], each["reason"]) for each in fit.excluded]
        book["Excluded"].table(tabulate(rows, plain=["Alternative", "Reason"]))
    if categories:
        book["Categories"].table(tabulate(categories, plain=["Category"], value=["From"]))
    write_curves(book, decision)
    write_problem(book, decision)
    ScoreSheet(book, decision).write()
    return Exported(book.close(), notes)


def _write_points(sheet: Sheet, points: PointsTable) -> None:
    """Write the scorecard with a few criteria side by side, so that it prints on one page."""
    top, last = 3, 3 * _POINTS_ACROSS - 2
    sheet.put(0, 0, "Points table", "subtitle")
    sheet.worksheet.merge_range(1, 0, 1, last, "")
    sheet.put(1, 0, f"{points.use} {points.accuracy}"[:_LONGEST_PROSE], "prose")
    sheet.worksheet.set_row(1, 64)
    for start in range(0, len(points.criteria), _POINTS_ACROSS):
        across = points.criteria[start : start + _POINTS_ACROSS]
        for place, bands in enumerate(across):
            names, numbers = zip(*bands.lines, strict=True)
            sheet.columns([Column(bands.heading, names), Column("Points", numbers)], top, 3 * place)
        top += max(len(bands.lines) for bands in across) + 2
    for column in range(last + 1):
        sheet.worksheet.set_column(column, column, (28, 8, 3)[column % 3])
    sheet.worksheet.fit_to_pages(1, 1)


def _notes(decision: Decision) -> Iterator[str]:
    fit, is_decision = decision.fit, not decision.is_survey
    yield (
        "Only the sheet Score calculates. To learn from changes to Table, Criteria, Statements or "
        "Settings, import the workbook and fit again."
    )
    if (person := decision.problem.options.respondent) is not None:
        yield f"The workbook holds the model and the ranking of {person} alone."
    elif fit.respondents and is_decision:
        yield "The workbook holds the group's model, and not each respondent's own."
    if is_decision and (fit.predictions or (fit.group and fit.group.willingness_to_pay)):
        yield "The workbook holds neither predicted choices nor willingness to pay."
    if decision.robustness:
        yield "The workbook leaves out the robustness analysis's comparisons of pairs."


def _write_summary(
    sheet: Sheet, decision: Decision, contents: dict[str, str], notes: list[str]
) -> None:
    doubted = []
    for message, statements in doubts(decision):
        rows = ", ".join(str(index + 2) for index in statements[:20]) + "…" * (len(statements) > 20)
        doubted.append(f"{message} See {STATEMENTS}, row {rows}." if rows else message)
    doubted = doubted or ["The fit gave no warnings."]
    if not decision.is_survey:
        doubted.append(
            "The report also tests how easily the result could change, and may warn of more."
        )
    sections = {
        "How certain it is": certainty(decision),
        "Doubts": doubted,
        "Sheets": [f"{name}: {text}" for name, text in contents.items()],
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


def _weights(decision: Decision) -> Iterator[Column]:
    model, rows = decision.fit.model, list(weight_tree(decision.fit.model.parts))
    remarks = {marginal.id: direction_in_words(marginal) or None for marginal in model.criteria}
    remarks |= {pair.name: pair.in_words() for pair in decision.function.pairs}
    yield Column("Criterion", ["    " * row.depth + row.name for row in rows])
    yield Column("Weight", [row.weight for row in rows], "share")
    yield Column("Direction", [remarks.get(row.name, "sum of a group") for row in rows])
    ranges = {spread.caption: spread.weights for spread in decision.spreads}
    if decision.robustness and decision.robustness.weights:
        ranges["any model"] = {w.id: (w.min, w.max) for w in decision.robustness.weights}
    for caption, known in ranges.items():
        ends = [known.get(row.name, (None, None)) for row in rows]
        yield from tabulate(ends, share=[f"From: {caption}", f"To: {caption}"])
