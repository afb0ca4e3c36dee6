"""The sheet of curves: points on each marginal, and a chart of them."""

import numpy as np

from utaserve.formats.export.decision import Decision
from utaserve.formats.export.standings import Column
from utaserve.formats.export.workbook.book import Book
from utaserve.formats.svg.canvas import GRID, LINE
from utaserve.formats.svg.lettering import value_ticks
from utaserve.formats.svg.marginals import grid_of, steps_of
from utaserve.schema.model import Marginal
from utaserve.splines.curve import Curve, locate

CURVES = "Curves"
_POINTS = 21
_CHART_ROWS = 15
_GRID_LINES = {"visible": True, "line": {"color": GRID}}


def write_curves(book: Book, decision: Decision) -> None:
    sheet, marginals, top = book[CURVES], decision.fit.model.criteria, 0
    ends = [float(b.high.max(initial=0)) for s in decision.spreads for b in s.bands.values()]
    highest = float(value_ticks(max([*ends, *(m.weight for m in marginals)]))[-1])
    page_breaks = []
    for marginal in marginals:
        columns = _columns(marginal, decision)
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


def _columns(marginal: Marginal, decision: Decision) -> list[Column]:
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
        chart.add_series(
            {
                "categories": [CURVES, first, 0, last, 0],
                "values": [CURVES, first, column, last, column],
                **({"fill": {"color": LINE}} if is_stepped else {"line": line | {"color": LINE}}),
            }
        )
    # By reference, since a title that starts with = would be taken for a formula.
    chart.set_title({"name": [CURVES, top, 0], "name_font": {"size": 12}})
    chart.set_legend({"none": True})
    chart.set_y_axis(
        {"min": 0, "max": highest, "num_format": "0.00", "major_gridlines": _GRID_LINES}
    )
    if not is_stepped and marginal.domain and marginal.domain[0] < marginal.domain[1]:
        chart.set_x_axis({"min": marginal.domain[0], "max": marginal.domain[1]})
    return chart
