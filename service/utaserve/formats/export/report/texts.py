"""Writes cells and tables as the text that the report prints."""

from collections.abc import Iterable
from decimal import Decimal

from utaserve.formats.export.decision import Cell
from utaserve.formats.export.tables import Column
from utaserve.formats.svg.marginals import is_yes_or_no
from utaserve.formats.svg.text import chance, number_labels
from utaserve.schema.model import Marginal

Rows = list[list[str]]
"""A table as text. Its first row holds the headings, and its first column names the rows."""

_FORMATS = {"plain": ",.6g", "cost": ",.12g", "share": ".0%", "value": "z.3f"}


def text_rows(columns: Iterable[Column], most: int) -> Rows:
    texts = ([name, *(_text(c, kind) for c in cells[:most])] for name, cells, kind in columns)
    return list(map(list, zip(*texts, strict=True)))


def in_pieces(rows: Rows, across: int) -> list[Rows]:
    """Split a table into pieces that fit a printed page, each with the first column."""
    starts = range(1, len(rows[0]), across)
    return [[[row[0], *row[start : start + across]] for row in rows] for start in starts]


def performance_text(marginal: Marginal, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return "missing" if cell is None else cell
    if is_yes_or_no(marginal):
        return "yes" if cell else "no"
    return number_labels([Decimal(f"{cell:.12g}")])[0]


def _text(cell: Cell, kind: str) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if kind == "chance":
        return chance(cell)
    amount = ",.0f" if abs(cell) >= 99.95 else "#.3g" if abs(cell) >= 0.01 else ".2g"
    return format(cell, amount if kind == "amount" else _FORMATS[kind]).replace("-", "−")
