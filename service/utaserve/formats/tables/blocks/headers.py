"""The name, direction and unit of each column, from a header of one row or several."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from utaserve.formats.tables.blocks.block import Layout
from utaserve.formats.tables.cells.grid import Row, letter, text_of
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value, is_year
from utaserve.formats.words import (
    DIRECTION_IN_HEADER,
    DIRECTION_IN_ROW,
    DIRECTION_LABEL,
    NOT_AN_ALTERNATIVE,
    UNIT_LABEL,
    fold,
    is_unit,
    tidy,
)
from utaserve.schema.errors import quoted
from utaserve.schema.problem import Direction

_BRACKET = re.compile(r"[(\[（]([^()\[\]（）]{0,60})[)\]）]|([↑↓▲▼])")
_SIGNS: dict[str, Direction] = {
    **dict.fromkeys(["+", "+1", "1"], "max"),
    **dict.fromkeys(["-", "−", "-1"], "min"),
}


@dataclass
class Heading:
    column: int
    written: str = ""
    """As in the file; empty if the column has no header."""
    bare: str = ""
    """Without the direction."""
    name: str = ""
    """Like `bare`, but never empty and different for every column."""
    direction: Direction | None = None
    direction_row: int | None = None
    """The row of directions that gave it, if one did."""
    unit: str = ""
    qualifiers: list[str] = field(default_factory=list)
    """The other header rows' words, which tell columns of the same name apart."""


def read_headings(layout: Layout, columns: list[int], notes: list[str]) -> list[Heading]:
    headings = [Heading(column) for column in columns]
    if not layout.header:
        notes.append(
            "Found no header, so columns are named by their letters. "
            "If there is one, give its row as `header`."
        )
    else:
        names = _row_of_names(layout)
        notes.append(f"Row {names.number} names the columns; if another does, give `header`.")
        for heading in headings:
            heading.written = text_of(names.at(heading.column))
        _spread_names(headings, names, layout)
        for row in sorted(layout.header, key=lambda row: abs(row.number - names.number))[1:]:
            _apply(row, names, layout, headings, notes)
    for heading in headings:
        _take_direction(heading)
    _name_uniquely(headings, notes)
    return headings


def criterion_id(header: str) -> str:
    """The id that a column with this header gets: `Rent` for `Rent (min)`."""
    heading = Heading(0, tidy(header))
    _take_direction(heading)
    return heading.bare


def _row_of_names(layout: Layout) -> Row:
    """The one that tells most columns apart, and is no row of units or directions."""

    def merit(row: Row) -> tuple[bool, int, bool, bool]:
        cells = _cells(row, layout)
        is_other = directions_in(row, layout) or _label(row, layout) in UNIT_LABEL
        is_other = is_other or 2 * sum(map(_is_unit_cell, cells)) > len(cells)
        is_other = is_other or any(is_value(cell) and not is_year(cell) for cell in cells)
        return not is_other, len(set(cells)), any(map(is_text, cells)), bool(_label(row, layout))

    plain = [row for row in layout.header if merit(row)[0]]
    if plain:
        return max(plain, key=merit)
    return max(layout.header, key=lambda row: not directions_in(row, layout))


def _spread_names(headings: list[Heading], names: Row, layout: Layout) -> None:
    """One name may stand over several columns, such as `GDP` over 2024 and 2025."""
    lower = [row for row in layout.header if row.number > names.number]
    numeric = set(layout.numeric)
    for left, right in pairwise(h for h in headings if h.column in numeric):
        if not right.written and any(row.at(right.column) != "" for row in lower):
            right.written = left.written


def directions_in(row: Row, layout: Layout) -> dict[int, Direction]:
    """What a row of directions says; nothing for any other row."""
    cells = {c: fold(text_of(row.at(c))) for c in layout.numeric if row.at(c) != ""}
    words = set(cells.values())
    is_labelled = _label(row, layout) in DIRECTION_LABEL
    if (
        [row] == layout.header[:1]
        and _label(row, layout)
        and not is_labelled
        and (len(words) == len(cells) and words.isdisjoint(DIRECTION_IN_HEADER))
    ):
        return {}  # columns that are called Cost and Benefit
    if words <= set(_SIGNS) and ("+" in words or (is_labelled and words != {"1"})):
        return {column: _SIGNS[word] for column, word in cells.items()}
    said = {c: DIRECTION_IN_ROW[word] for c, word in cells.items() if word in DIRECTION_IN_ROW}
    others = {word for word in words if word not in DIRECTION_IN_ROW}
    # Among dashes, a lone `min` is a unit.
    if (
        others
        and not is_labelled
        and (words - others == {"min"} or not all(map(is_missing, others)))
    ):
        return {}
    return said


def _apply(row: Row, names: Row, layout: Layout, headings: list[Heading], notes: list[str]) -> None:
    """Add what one more row of the header says."""
    label, cells = _label(row, layout), _cells(row, layout)
    below = row.number > names.number
    if directions := directions_in(row, layout):
        apply_directions(directions, row, headings, notes)
    elif label in UNIT_LABEL or (below and any(map(_is_unit_cell, cells))):
        notes.append(f"Row {row.number} gives units: {quoted(row.text())}.")
        for heading in headings:
            _take_unit(heading, text_of(row.at(heading.column)), layout)
    elif label in NOT_AN_ALTERNATIVE or any(is_value(c) and not is_year(c) for c in cells):
        notes.append(f"Left out row {row.number}, which is no alternative: {quoted(row.text())}.")
    else:
        notes.append(f"Row {row.number} is part of the header: {quoted(row.text())}.")
        group = ""
        for heading in headings:
            text = text_of(row.at(heading.column))
            group = text or ("" if below else group)
            if text == heading.written != "":
                continue
            if not heading.written and (heading.column in layout.numeric or len(text) > 1):
                heading.written = text
            elif below and heading.written and is_text(text):
                heading.written += f" {text}"
            elif group and heading.column != layout.label:
                heading.qualifiers.append(group)


def apply_directions(
    directions: dict[int, Direction], row: Row, headings: list[Heading], notes: list[str]
) -> None:
    notes.append(f"Row {row.number} gives directions: {quoted(row.text())}.")
    for heading in headings:
        if heading.column in directions:
            heading.direction = directions[heading.column]
            heading.direction_row = row.number


def _take_unit(heading: Heading, text: str, layout: Layout) -> None:
    if heading.column not in layout.numeric or not heading.written:
        heading.written = heading.written or text
    elif not is_missing(text) and text != heading.written:
        word = text[1:-1].strip() if _BRACKET.fullmatch(text) else text
        if word != text and fold(word) in DIRECTION_IN_HEADER:
            heading.written += f" {text}"
        else:
            heading.unit = "" if fold(word) == "value" else word
            heading.qualifiers.append(word)


def _take_direction(heading: Heading) -> None:
    heading.bare = heading.written
    for bracket in reversed(list(_BRACKET.finditer(heading.written))):
        parts = [part.strip() for part in re.split("[,;]", bracket[1] or bracket[2] or "")]
        said = [part for part in parts if fold(part) in DIRECTION_IN_HEADER]
        if said:
            parts.remove(said[-1])
            kept = f"{bracket[0][0]}{', '.join(parts)}{bracket[0][-1]}" if parts else ""
            before, after = heading.written[: bracket.start()], heading.written[bracket.end() :]
            heading.bare = tidy(f"{before} {kept} {after}")
            # A row of directions is explicit; `(min)` against it means minutes.
            if heading.direction is None:
                heading.direction = DIRECTION_IN_HEADER[fold(said[-1])]

            return


def _name_uniquely(headings: list[Heading], notes: list[str]) -> None:
    counts = Counter(heading.bare for heading in headings)
    taken = {bare for bare, count in counts.items() if count == 1}
    for heading in headings:
        heading.name = heading.bare
        if heading.bare and counts[heading.bare] == 1:
            continue
        place = letter(heading.column)
        name = " ".join([heading.written, *heading.qualifiers[:1]]) if heading.bare else place
        if heading.qualifiers and is_year(heading.bare):
            name = f"{heading.qualifiers[0]} {heading.bare}"
        while name in taken:
            name += f" ({place})"
        heading.name = name
        taken.add(name)
        if heading.bare and name != heading.bare:
            notes.append(
                f"Several columns are headed {quoted(heading.bare)}; {place} is {quoted(name)}."
            )


def _cells(row: Row, layout: Layout) -> list[str]:
    return [text_of(row.at(column)) for column in layout.numeric if row.at(column) != ""]


def _label(row: Row, layout: Layout) -> str:
    return "" if layout.label is None else fold(text_of(row.at(layout.label))).rstrip(":")


def _is_unit_cell(text: str) -> bool:
    """Words such as `Score` and `Years` name columns as often as units."""
    if _BRACKET.fullmatch(text) or text in ("-", "–"):
        return True
    return is_unit(text) and not (text.istitle() and len(text) > 3)


def trim_header(layout: Layout) -> None:
    """Give back a last row that is an alternative with words where its numbers should be."""
    while len(layout.header) > 1:
        above, last = layout.header[-2:]
        label, cells = _label(last, layout), _cells(last, layout)
        is_known = label in UNIT_LABEL | DIRECTION_LABEL | NOT_AN_ALTERNATIVE
        if (
            is_known
            or last is _row_of_names(layout)
            or label in ("", _label(above, layout))
            or not any(_label(row, layout) for row in layout.header[:-1])
            or directions_in(last, layout)
            or any(map(_is_unit_cell, cells))
        ):
            return
        layout.body.insert(0, layout.header.pop())
