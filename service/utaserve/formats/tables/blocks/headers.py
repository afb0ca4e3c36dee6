"""The name, direction and unit of each column, from a header of one row or several."""

from itertools import pairwise

from utaserve.formats.messages import Notes
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headings import BRACKET, Heading, complete, take_direction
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
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.problem import Direction

_SIGNS: dict[str, Direction] = {
    **dict.fromkeys(["+", "+1", "1"], "max"),
    **dict.fromkeys(["-", "−", "-1"], "min"),
}


def read_headings(block: Block, notes: Notes) -> list[Heading]:
    headings = [Heading(column, letter(column)) for column in block.columns]
    if not block.header:
        notes.assume(
            "Found no header, so the columns are named by their letters.",
            set_parameter("If a row does name them", "header"),
        )
    else:
        names = row_of_names(block)
        notes.add(
            f"Row {names.number} names the columns.", set_parameter("If another row does", "header")
        )
        for heading in headings:
            heading.written = text_of(names.at(heading.column))
        _spread_names(headings, names, block)
        for row in sorted(block.header, key=lambda row: abs(row.number - names.number))[1:]:
            _apply(row, names, block, headings, notes)
    complete(headings, notes)
    return headings


def split_direction(header: str) -> tuple[str, Direction | None]:
    """Return the criterion's id and direction: `Rent` and `min` for `Rent (min)`."""
    heading = Heading(0, "", tidy(header))
    take_direction(heading)
    return heading.bare, heading.direction


def row_of_names(block: Block) -> Row:
    """The one that tells most columns apart, and is no row of units or directions."""

    def merit(row: Row) -> tuple[bool, int, bool, bool]:
        cells = _cells(row, block)
        is_other = directions_in(row, block) or _label(row, block) in UNIT_LABEL
        is_other = is_other or 2 * sum(map(_is_unit_cell, cells)) > len(cells)
        is_other = is_other or any(is_value(cell) and not is_year(cell) for cell in cells)
        return not is_other, len(set(cells)), any(map(is_text, cells)), bool(_label(row, block))

    plain = [row for row in block.header if merit(row)[0]]
    if plain:
        return max(plain, key=merit)
    return max(block.header, key=lambda row: not directions_in(row, block))


def _spread_names(headings: list[Heading], names: Row, block: Block) -> None:
    """One name may stand over several columns, such as `GDP` over 2024 and 2025."""
    lower = [row for row in block.header if row.number > names.number]
    numeric = set(block.numeric)
    for left, right in pairwise(h for h in headings if h.column in numeric):
        if not right.written and any(row.at(right.column) != "" for row in lower):
            right.written = left.written


def directions_in(row: Row, block: Block) -> dict[int, Direction]:
    """What a row of directions says; nothing for any other row."""
    cells = {c: fold(text_of(row.at(c))) for c in block.numeric if row.at(c) != ""}
    words = set(cells.values())
    is_labelled = _label(row, block) in DIRECTION_LABEL
    if (
        [row] == block.header[:1]
        and _label(row, block)
        and not is_labelled
        and (len(words) == len(cells) and words.isdisjoint(DIRECTION_IN_HEADER))
    ):
        return {}  # columns that are called Cost and Benefit
    if words <= set(_SIGNS) and ("+" in words or (is_labelled and words != {"1"})):
        return {column: _SIGNS[word] for column, word in cells.items()}
    if is_labelled and words == {"b", "c"}:  # benefit and cost
        return {column: "max" if word == "b" else "min" for column, word in cells.items()}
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


def _apply(row: Row, names: Row, block: Block, headings: list[Heading], notes: Notes) -> None:
    """Add what one more row of the header says."""
    label, cells = _label(row, block), _cells(row, block)
    below = row.number > names.number
    if directions := directions_in(row, block):
        apply_directions(directions, row, headings, notes)
    elif label in UNIT_LABEL or (below and any(map(_is_unit_cell, cells))):
        notes.add(f"Row {row.number} gives units: {quoted(row.text())}.")
        for heading in headings:
            _take_unit(heading, text_of(row.at(heading.column)), block)
    elif label in NOT_AN_ALTERNATIVE or any(is_value(c) and not is_year(c) for c in cells):
        notes.add(f"Left out row {row.number}, which is not an alternative: {quoted(row.text())}.")
    else:
        notes.add(f"Row {row.number} is part of the header: {quoted(row.text())}.")
        group = ""
        for heading in headings:
            text = text_of(row.at(heading.column))
            group = text or ("" if below else group)
            if text == heading.written != "":
                continue
            if not heading.written and (heading.column in block.numeric or len(text) > 1):
                heading.written = text
            elif below and heading.written and is_text(text):
                heading.written += f" {text}"
            elif group and heading.column != block.label:
                heading.qualifiers.append(group)


def apply_directions(
    directions: dict[int, Direction], row: Row, headings: list[Heading], notes: Notes
) -> None:
    notes.add(f"Row {row.number} gives directions: {quoted(row.text())}.")
    for heading in headings:
        if heading.column in directions:
            heading.direction = directions[heading.column]
            heading.direction_source = f"row {row.number}"


def _take_unit(heading: Heading, text: str, block: Block) -> None:
    if heading.column not in block.numeric or not heading.written:
        heading.written = heading.written or text
    elif not is_missing(text) and text != heading.written:
        word = text[1:-1].strip() if BRACKET.fullmatch(text) else text
        if word != text and fold(word) in DIRECTION_IN_HEADER:
            heading.written += f" {text}"
        else:
            heading.unit = "" if fold(word) == "value" else word
            heading.qualifiers.append(word)


def _cells(row: Row, block: Block) -> list[str]:
    return [text_of(row.at(column)) for column in block.numeric if row.at(column) != ""]


def _label(row: Row, block: Block) -> str:
    return "" if block.label is None else fold(text_of(row.at(block.label))).rstrip(":")


def _is_unit_cell(text: str) -> bool:
    """Words such as `Score` and `Years` name columns as often as units."""
    if BRACKET.fullmatch(text) or text in ("-", "–"):
        return True
    return is_unit(text) and not (text.istitle() and len(text) > 3)


def trim_header(block: Block) -> None:
    """Give back a last row that is an alternative with words where its numbers should be."""
    while len(block.header) > 1:
        above, last = block.header[-2:]
        label, cells = _label(last, block), _cells(last, block)
        is_known = label in UNIT_LABEL | DIRECTION_LABEL | NOT_AN_ALTERNATIVE
        if (
            is_known
            or last is row_of_names(block)
            or label in ("", _label(above, block))
            or not any(_label(row, block) for row in block.header[:-1])
            or directions_in(last, block)
            or any(map(_is_unit_cell, cells))
        ):
            return
        block.body.insert(0, block.header.pop())
