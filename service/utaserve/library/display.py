"""Lays out paragraphs and tables as plain text for a terminal, or as HTML for a notebook."""

import base64
import re
import textwrap
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

ROWS_SHOWN = 20
_LONGEST_CELL = 60
# Control characters, lone surrogates, line separators, and marks that reverse the text.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_WARNING_STYLE = "border-left:4px solid #d97706;background:#f59e0b26;padding:.4em .8em"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    keyed: bool = True
    """True if the table's first column holds the names of its rows."""


@dataclass(frozen=True)
class Section:
    title: str = ""
    lines: Sequence[str] = ()
    table: Table | None = None
    svg: str = ""
    """A picture, which only a notebook shows."""
    warning: bool = False


def printable(text: str) -> str:
    """Escape the characters in the user's text that could control a terminal."""
    return _UNPRINTABLE.sub(lambda sign: sign[0].encode("unicode_escape").decode(), text)


def as_text(
    sections: Iterable[Section], rows: int = ROWS_SHOWN, width: int = 100, encoding: str = "utf-8"
) -> str:
    """Lay out sections as text, with warnings last. Escape characters that `encoding` lacks."""

    def safe(text: str) -> str:
        return printable(text).encode(encoding, "backslashreplace").decode(encoding)

    blocks = []
    for section in sorted(sections, key=lambda section: section.warning):
        lines = [safe(section.title)] if section.title else []
        indent = "  " if section.title else ""
        for line in map(safe, section.lines):
            lines += textwrap.wrap(
                line,
                width,
                initial_indent=indent,
                subsequent_indent=indent + "  ",
                break_long_words=False,
                break_on_hyphens=False,
            )
        if section.table:
            cells = [[_cut(safe(cell)) for cell in row] for row in _cells(section.table, rows)]
            aligned = [*_aligned(cells, _numeric(section.table)), *_rest(section.table, rows)]
            lines += [indent + line for line in aligned]
        blocks.append("\n".join(lines))
    return "\n\n".join(filter(None, blocks))


def as_html(sections: Iterable[Section]) -> str:
    """Lay out sections as HTML, warnings first, with CSS classes that stop MathJax reading $…$."""
    parts = []
    for section in sorted(sections, key=lambda section: not section.warning):
        body = [f"<p><strong>{_escaped(section.title)}</strong></p>"] if section.title else []
        body += [f"<p>{_escaped(line)}</p>" for line in section.lines]
        if section.table:
            body.append(_html_table(section.table))
        if section.svg:
            # The SVG is sent as an image, since an untrusted notebook drops inline SVG.
            data = base64.b64encode(section.svg.encode()).decode()
            body.append(
                f'<img alt="Marginal value functions" src="data:image/svg+xml;base64,{data}">'
            )
        style = f' role="alert" style="{_WARNING_STYLE}"' if section.warning else ""
        parts.append(f"<div{style}>{''.join(body)}</div>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _html_table(table: Table) -> str:
    sides = ["right" if numeric else "left" for numeric in _numeric(table)]
    lines = []
    for number, row in enumerate(_cells(table, ROWS_SHOWN)):
        tag = "td" if number else "th"
        cells = (
            f'<{tag} style="text-align:{side}">{_escaped(cell)}</{tag}>'
            for cell, side in zip(row, sides, strict=True)
        )
        lines.append(f"<tr>{''.join(cells)}</tr>")
    rest = "".join(f"<p>{line}</p>" for line in _rest(table, ROWS_SHOWN))
    return f"<table><thead>{lines[0]}</thead><tbody>{''.join(lines[1:])}</tbody></table>{rest}"


def _escaped(text: str) -> str:
    return escape(printable(text))


def _cells(table: Table, rows: int) -> list[list[str]]:
    return [list(table.columns), *([_shown(cell) for cell in row] for row in table.rows[:rows])]


def _shown(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{round(cell, 3) + 0:.3f}"
    if isinstance(cell, list):
        return ", ".join(map(_shown, cell))
    return "" if cell is None else str(cell)


def _cut(cell: str) -> str:
    """Shorten a long cell in the middle, since long names often differ only at the end."""
    half = _LONGEST_CELL // 2
    return cell if len(cell) <= _LONGEST_CELL + 3 else f"{cell[:half]}...{cell[-half:]}"


def _numeric(table: Table) -> list[bool]:
    first = table.rows[:ROWS_SHOWN]
    return [any(type(row[j]) in (int, float) for row in first) for j in range(len(table.columns))]


def _rest(table: Table, rows: int) -> list[str]:
    return [f"and {len(table.rows) - rows:,} more"] if len(table.rows) > rows else []


def _aligned(cells: list[list[str]], numeric: list[bool]) -> Iterator[str]:
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        padded = zip(row, gaps, numeric, strict=True)
        yield "  ".join(gap + cell if right else cell + gap for cell, gap, right in padded).rstrip()


def _width(text: str) -> int:
    """Count the terminal columns of a text: two for a wide character, and none for an accent."""
    signs = (sign for sign in text if not unicodedata.combining(sign))
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in signs)


class Displayable(ABC):
    """A mixin that prints an object as tables. List it before the Pydantic base class."""

    @abstractmethod
    def _sections(self) -> Iterable[Section]:
        """Return the text and tables to show."""

    def _figures(self) -> Iterable[Section]:
        return ()

    def __repr__(self) -> str:
        return as_text(self._sections())

    __str__ = __repr__

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        return as_html([*self._sections(), *self._figures()])


class Svg(str):
    """The text of an SVG document, which a notebook draws."""

    def _repr_svg_(self) -> str:
        return str(self)
