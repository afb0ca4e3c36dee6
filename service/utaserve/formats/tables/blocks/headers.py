"""Reads each column's name, direction and unit from a header of one or several rows."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from utaserve.formats.messages import Notes
from utaserve.formats.tables.blocks.arithmetic import adds_up, is_majority
from utaserve.formats.tables.blocks.block import ROW_LABELS, Block
from utaserve.formats.tables.cells.grid import Row, letter
from utaserve.formats.tables.cells.values import is_amount, is_missing, is_text, is_year
from utaserve.formats.tables.table import Column
from utaserve.formats.vocabulary import (
    BRACKET,
    DIRECTION_IN_HEADER,
    DIRECTION_IN_ROW,
    DIRECTION_LABEL,
    NOT_AN_ALTERNATIVE,
    UNIT_LABEL,
    fold,
    is_unit,
    tidy,
    word_set,
)
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.problem import Direction

_SHARE = re.compile(r"[(\[](?:[^\W\d]+[ :=]*)?([0-9]{1,3}(?:[.,][0-9]{1,9})?) ?%?[)\]]")
_SIGNS: dict[str, Direction] = {"+": "max", "-": "min", "−": "min"}
_KINDS = DIRECTION_IN_ROW | _SIGNS
_LASTING = word_set("battery life runtime endurance autonomy autonomie laufzeit akkulaufzeit")
_NEVER_MINUTES = word_set(
    "price cost costs rent fee fees weight mass risk noise emissions consumption preis kosten "
    "miete gewicht prix coût loyer poids precio coste prezzo costo prijs cena harga цена"
)
_CODES: dict[str, Direction] = {**_SIGNS, "+1": "max", "1": "max", "-1": "min"}


def read_header(block: Block, notes: Notes) -> list[Column]:
    """Return the block's columns with their names, directions and units, and no cells yet."""
    columns = [Column(index, letter(index)) for index in block.columns]
    if not block.header:
        remedy = set_parameter("If a row holds the columns' names", "header")
        notes.assume("Found no header, so the columns are named by their letters.", remedy)
        return name_columns(columns, notes)
    names = row_of_names(block)
    remedy = set_parameter("If the header is another row", "header")
    notes.add(f"Row {names.number} names the columns.", remedy)
    for column in columns:
        column.written = names.text_at(column.index)
    # A name may stand over several columns, such as `GDP` over 2024 and 2025.
    lower = {index for row in block.header if row.number > names.number for index in row.filled()}
    for left, right in pairwise(c for c in columns if c.index in block.numeric):
        if not right.written and right.index in lower:
            right.written = left.written
    for row in sorted(block.header, key=lambda row: abs(row.number - names.number))[1:]:
        if not apply_directions(row, block, columns, notes):
            _apply_header_row(row, row.number > names.number, block, columns, notes)
    return name_columns(columns, notes)


def name_columns(columns: list[Column], notes: Notes) -> list[Column]:
    """Derive each column's name, direction and unit from its header as the file has it."""
    for column in columns:
        column.bare, direction = split_direction(column.written)
        # A row of directions takes precedence, since `(min)` may mean minutes.
        column.direction = column.direction or direction
    _take_minutes(columns)
    _take_cost_and_benefit(columns, notes)
    _name_uniquely(columns, notes)
    return columns


def weights_in(names: list[str]) -> list[float | None]:
    """Read weights from names such as `Cost (30%)`. Return [] unless they add up to the whole."""
    found = [_SHARE.search(name) for name in names]
    shares = [float(share[1].replace(",", ".")) if share else None for share in found]
    known = [share for share in shares if share is not None]
    return shares if adds_up(known) and len(known) > max(1, len(names) / 2) else []


def _take_cost_and_benefit(columns: list[Column], notes: Notes) -> None:
    """Read `(cost)` and `(benefit)`, or `(-)` and `(+)`, as directions if both kinds occur."""
    kinds = [
        (column, _KINDS[remark])
        for column in columns
        for remark in remarks_in(column.written)
        if remark in _KINDS and not (column.direction or column.is_in_minutes)
    ]
    if len({direction for _, direction in kinds}) == 2:
        for column, direction in kinds:
            column.direction = direction
        found = ", ".join(f"{quoted(column.written)} {direction}" for column, direction in kinds)
        notes.add(f"The brackets in the header give directions: {found}.")


def _take_minutes(columns: list[Column]) -> None:
    """Read `(min)` in a header as minutes, not minimise, if the other brackets hold units."""
    unclear = [
        column
        for column in columns
        if column.direction == "min"
        and "min" in remarks_in(column.written)
        and not (column.direction_source or column.mentions(_NEVER_MINUTES))
    ]
    # Nobody wants a short battery life, so in such a header `(min)` always means minutes.
    timed = [column for column in unclear if column.mentions(_LASTING)]
    directed = [column for column in columns if column.direction and column not in timed]
    has_units = any(units_in(column.written) for column in columns if column not in directed)
    if has_units and all(column in unclear and not units_in(column.bare) for column in directed):
        timed = unclear
    for column in timed:
        column.direction, column.unit, column.is_in_minutes = None, "min", True


def units_in(header: str) -> set[str]:
    return set(filter(is_unit, remarks_in(header)))


def remarks_in(header: str) -> set[str]:
    """Return the lower-case remarks in a header's brackets: `kg` and `min` for `Mass (kg, min)`."""
    inside = (found[1] or "" for found in BRACKET.finditer(header))
    return {fold(part).strip(" .") for remark in inside for part in re.split("[,;]", remark)}


def split_direction(header: str) -> tuple[str, Direction | None]:
    """Return the criterion's id and direction: `Rent` and `min` for `Rent (min)`."""
    for bracket in reversed(list(BRACKET.finditer(header))):
        parts = [part.strip() for part in re.split("[,;]", bracket[1] or bracket[2] or "")]
        if found := [part for part in parts if fold(part) in DIRECTION_IN_HEADER]:
            parts.remove(found[-1])
            kept = f"{bracket[0][0]}{', '.join(parts)}{bracket[0][-1]}" if parts else ""
            bare = f"{header[: bracket.start()]} {kept} {header[bracket.end() :]}"
            return tidy(bare), DIRECTION_IN_HEADER[fold(found[-1])]
    return tidy(header), None


def _name_uniquely(columns: list[Column], notes: Notes) -> None:
    counts = Counter(column.bare for column in columns)
    taken = {bare for bare, count in counts.items() if count == 1}
    for column in columns:
        column.name = column.bare
        if column.bare and counts[column.bare] == 1:
            continue
        place = column.place or letter(column.index)
        name = " ".join([column.written, *column.qualifiers[:1]]) if column.bare else place
        if column.qualifiers and is_year(column.bare):
            name = f"{column.qualifiers[0]} {column.bare}"
        while name in taken:
            name += f" ({place})"
        column.name = name
        taken.add(name)
        if column.bare and name != column.bare:
            notes.add(
                f"Several columns are headed {quoted(column.bare)}, so {place} is now {column}."
            )


def row_of_names(block: Block) -> Row:
    """Return the header row that names the columns, rather than giving units or directions."""

    def holds_names(row: Row) -> bool:
        cells = block.texts_of(row)
        has_units = block.label_of(row) in UNIT_LABEL or is_majority(map(_is_unit_cell, cells))
        return not (has_units or directions_in(row, block) or any(map(is_amount, cells)))

    def score(row: Row) -> tuple[int, bool, bool]:
        cells = block.texts_of(row)
        return len(set(cells)), any(map(is_text, cells)), bool(block.label_of(row))

    other = max(block.header, key=lambda row: not directions_in(row, block))
    return max(filter(holds_names, block.header), key=score, default=other)


def directions_in(row: Row, block: Block) -> dict[int, Direction]:
    """Return each column's direction if this is a row of directions, and else an empty dict."""
    cells = {c: row.key_at(c) for c in block.numeric if row.at(c) != ""}
    words, label = set(cells.values()), block.label_of(row)
    is_labelled, others = label in DIRECTION_LABEL, words - set(DIRECTION_IN_ROW)
    are_names = len(words) == len(cells) and words.isdisjoint(DIRECTION_IN_HEADER)
    if [row] == block.header[:1] and label and not is_labelled and are_names:
        return {}  # These are columns named Cost and Benefit.
    meanings = DIRECTION_IN_ROW
    if words <= set(_CODES) and ("+" in words or (is_labelled and words != {"1"})):
        meanings = _CODES
    elif is_labelled and words == {"b", "c"}:  # B and C stand for benefit and cost.
        meanings = {"b": "max", "c": "min"}
    elif others and not is_labelled:
        is_unit_row = words - others == {"min"}  # Among dashes, a lone `min` is a unit.
        meanings = meanings if all(map(is_missing, others)) and not is_unit_row else {}
    return {column: meanings[word] for column, word in cells.items() if word in meanings}


def apply_directions(row: Row, block: Block, columns: list[Column], notes: Notes) -> bool:
    """Give the columns the directions in this row. Return False if it holds none."""
    if directions := directions_in(row, block):
        notes.add(f"Row {row.number} gives directions: {quoted(row.text())}.")
        for column in (column for column in columns if column.index in directions):
            column.direction = directions[column.index]
            column.direction_source = f"row {row.number}"
    return bool(directions)


def _apply_header_row(
    row: Row, is_below_names: bool, block: Block, columns: list[Column], notes: Notes
) -> None:
    """Add the units or words of a further header row to the columns."""
    label, cells = block.label_of(row), block.texts_of(row)
    if label in UNIT_LABEL or (is_below_names and any(map(_is_unit_cell, cells))):
        notes.add(f"Row {row.number} gives units: {quoted(row.text())}.")
        for column in columns:
            _take_unit(column, row.text_at(column.index), block)
    elif label in NOT_AN_ALTERNATIVE or any(map(is_amount, cells)):
        notes.add(f"Left out row {row.number}, which is not an alternative: {quoted(row.text())}.")
    else:
        notes.add(f"Row {row.number} is part of the header: {quoted(row.text())}.")
        group = ""
        for column in columns:
            text = row.text_at(column.index)
            group = text or ("" if is_below_names else group)
            if text == column.written != "":
                continue
            if not column.written and (column.index in block.numeric or len(text) > 1):
                column.written = text
            elif is_below_names and column.written and is_text(text):
                column.written += f" {text}"
            elif group and column.index != block.label:
                column.qualifiers.append(group)


def _take_unit(column: Column, text: str, block: Block) -> None:
    if column.index not in block.numeric or not column.written:
        column.written = column.written or text
    elif not is_missing(text) and text != column.written:
        word = text[1:-1].strip() if BRACKET.fullmatch(text) else text
        if word != text and fold(word) in DIRECTION_IN_HEADER:
            column.written += f" {text}"
        else:
            column.unit = "" if fold(word) == "value" else word
            column.qualifiers.append(word)


def _is_unit_cell(text: str) -> bool:
    """Tell whether a cell holds a unit. Capitalised words such as `Years` count as names."""
    if BRACKET.fullmatch(text) or text in ("-", "–"):
        return True
    return is_unit(text) and not (text.istitle() and len(text) > 3)


def trim_header(block: Block) -> Block:
    """Move rows from the header to the body if they are alternatives rated in words."""
    while len(block.header) > 1:
        *above, last = block.header
        if (
            block.label_of(last) in {*ROW_LABELS, "", block.label_of(above[-1])}
            or last is row_of_names(block)
            or not any(map(block.label_of, above))
            or directions_in(last, block)
            or any(map(_is_unit_cell, block.texts_of(last)))
        ):
            break
        block = replace(block, header=above, body=[last, *block.body])
    return block
