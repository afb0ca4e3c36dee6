"""The HTML report of a survey, which gives a market's figures and names no winner."""

from typing import Any

from markupsafe import Markup

from utaserve import __version__
from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.report.writing import scope_of, template
from utaserve.formats.export.summary import doubts
from utaserve.formats.export.survey_tables import SurveyTable, findings, headline, survey_tables
from utaserve.formats.svg.line_charts import draw_price_curve
from utaserve.formats.svg.text import printable
from utaserve.schema.export import Exported

_MOST_ROWS = 100
_ROWS_KEPT_TOGETHER = 20
_COLUMNS_ACROSS = 8


def write_survey_report(decision: Decision) -> Exported:
    tables = survey_tables(decision)
    notes = [
        f"The table “{table.title}” shows {_MOST_ROWS} rows; a workbook has all."
        for table in tables
        if len(table.columns[0].cells) > _MOST_ROWS
    ]
    figures = {}
    if curve := decision.fit.group and decision.fit.group.price_curve:
        figures["Price curve"] = draw_price_curve(curve)
    # The pictures are marked as safe, since the user's text in them is already escaped.
    page = template("survey.html").render(
        title=decision.title or "Survey report",
        scope=" · ".join(scope_of(decision)),
        outcome=headline(decision),
        certainty=list(findings(decision)),
        doubts=[(doubt.message, [], 0) for doubt in doubts(decision)],
        statement_count=0,
        tables=[_printed(t) | {"figure": Markup(figures.get(t.title, ""))} for t in tables],
        version=__version__,
        notes=notes,
    )
    return Exported(printable(page).encode(), notes)


def _printed(table: SurveyTable) -> dict[str, Any]:
    """Write a table's cells as text, in pieces that are narrow enough for a printed page."""
    names, *others = (
        [_text(c, kind) for c in cells[:_MOST_ROWS]] for _, cells, kind in table.columns
    )
    first, *headings = (column.heading for column in table.columns)
    pieces = [
        (first, headings[part], [(n, [c[i] for c in others[part]]) for i, n in enumerate(names)])
        for start in range(0, len(others), _COLUMNS_ACROSS)
        for part in [slice(start, start + _COLUMNS_ACROSS)]
    ]
    is_long = len(names) * len(pieces) > _ROWS_KEPT_TOGETHER
    return {"title": table.title, "about": table.about, "pieces": pieces, "is_long": is_long}


def _text(cell: Cell, kind: str) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    amount = ",.0f" if abs(cell) >= 99.95 else "#.3g" if abs(cell) >= 0.01 else ".2g"
    form = {"share": ".0%", "value": ".3f", "amount": amount}.get(kind, ",.6g")
    return format(cell, form).replace("-", "−")
