"""All tables on a sheet, and the one among them that holds the decision."""

import re
from collections.abc import Iterator
from itertools import islice

from openpyxl.utils import range_boundaries

from utaserve.formats.messages import ambiguity, parameter_error
from utaserve.formats.tables.blocks.block import Block, split_header
from utaserve.formats.tables.blocks.boundaries import cut_below, side_cut, wordy_rows
from utaserve.formats.tables.blocks.headers import row_of_names, trim_header
from utaserve.formats.tables.cells.grid import Row, crop, text_of
from utaserve.formats.tables.cells.values import is_text, is_value, is_year, number_in
from utaserve.formats.words import CODE, COUNTER, CRITERION, WEIGHT, fold, words_in
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.files import ImportOptions

_MOST_BLOCKS = 30
_MOST_COMPARED = 20
_RANGE = re.compile(r"[A-Z]{1,3}[0-9]{1,9}:[A-Z]{1,3}[0-9]{0,9}|[A-Z]{1,3}:[A-Z]{1,3}|\d+:\d+")


def find_blocks(rows: list[Row], options: ImportOptions) -> list[Block]:
    """The one to read comes first, and the others as they lie on the sheet."""
    if options.range:
        return [_whole(_within(rows, options.range), options.header)]
    blocks = list(islice(_blocks(rows, options.header), _MOST_BLOCKS))
    if blocks and not options.header:
        main = next(b for n, b in enumerate(blocks) if not _prepares(b, blocks[n + 1 :]))
        blocks = [main, *(block for block in blocks if block is not main)]
    return blocks[:1] + [block for block in blocks[1:] if block.numeric and block.data]


def merit(block: Block) -> tuple[bool, bool, bool]:
    """How much it looks like a decision table. All true is as good as any."""
    has_numbers = bool(block.numeric) and len(block.data) > 1
    is_full = has_numbers and bool(block.header) and len(_measures(block)) > 1
    return has_numbers, is_full, is_full and not compares_with_itself(block)


def compares_with_itself(block: Block) -> bool:
    """A matrix of pairwise comparisons, as in AHP, has the same names down and across."""
    if _is_reciprocal(block):
        return True
    across = _names_across(block)
    down = {fold(block.name_of(row)) for row in block.data[: len(across) + 1]}
    return block.label is not None and len(across & down) > max(1, len(across) / 2)


def _is_reciprocal(block: Block) -> bool:
    """Whatever its names, it has ones down the diagonal, and 1/3 opposite 3."""
    rows = block.data
    if not 3 <= len(rows) <= _MOST_COMPARED or len(block.columns) - len(rows) not in (0, 1):
        return False
    columns = block.columns[-len(rows) :]

    def ratio(down: int, across: int) -> float:
        parts = text_of(rows[down].at(columns[across])).partition("/")[::2]
        above, below = (number_in(part, block.mark) for part in parts)
        return (above or 0) / (below or 1)

    pairs = [(ratio(a, b), ratio(b, a)) for a in range(len(rows)) for b in range(a + 1)]
    return all(abs(a * b - 1) < 0.05 for a, b in pairs) and any(a != b for a, b in pairs)


def lists_criteria(block: Block) -> bool:
    """With their weights, and no performances."""
    if not block.header or block.label is None or not block.numeric or _measures(block):
        return False
    titles = [set(words_in(text_of(cell))) for cell in row_of_names(block).cells]
    filled = {column for row in block.data for column in row.filled()}
    has_weights = any(title & WEIGHT for title in titles)
    return has_weights and any(title & CRITERION for title in titles) and len(filled) <= 3


def refuse_stacked_years(blocks: list[Block]) -> None:
    """Which year is meant, when tables under each other differ only in that, is not known."""
    titles = [words_in(_heading_of(block)) for block in blocks[:2]]
    plain = {tuple(word for word in title if not is_year(word)) for title in titles}
    if len(set(titles)) == 2 and len(plain) == 1:
        remedies = [
            set_parameter(f"For {quoted(_heading_of(b))}", "range", b.range) for b in blocks[:2]
        ]
        raise ambiguity("The sheet has a table for each year, and only one can be read.", *remedies)


def _heading_of(block: Block) -> str:
    alone = [row for row in block.titles[-1:] + block.body[:1] if len(row.filled()) == 1]
    return alone[-1].text() if alone else ""


def _whole(rows: list[Row], header: int | None) -> Block:
    block = split_header(rows, header)
    trim_header(block)
    block.wordy = wordy_rows(block)
    return block


def _blocks(rows: list[Row], header: int | None, depth: int = 0) -> Iterator[Block]:
    while rows:
        block, below = cut_below(_whole(rows, header))
        cut = side_cut(block) if depth < _MOST_BLOCKS else None
        if cut is None:
            yield block
        else:
            end = _end_of_gap(rows, block, cut)
            yield from _blocks(crop(rows[:end], 0, cut), header, depth + 1)
            yield from _blocks(crop(rows[:end], cut, None), None, depth + 1)
            below = rows[end:]
        rows, header = below, None


def _end_of_gap(rows: list[Row], block: Block, cut: int) -> int:
    """The index of the first row of a table that runs across the cut."""
    if any(row.at(cut - 1) != "" for row in block.body[:2]):
        return len(rows)
    start = rows.index(block.body[0]) + 1 if block.body else len(rows)
    across = (i for i in range(start, len(rows)) if "" not in map(rows[i].at, (cut - 1, cut)))
    end = index = next(across, len(rows))
    while start < index < len(rows) and rows[index - 1].number + 1 == rows[index].number:
        index -= 1
    return index if index > start else end


def _within(rows: list[Row], written: str) -> list[Row]:
    plain = written.upper().replace("$", "").replace(" ", "")
    if not _RANGE.fullmatch(plain):
        message = f"{quoted(written)} is no range of cells. Write it like A3:F12, with the header."
        raise parameter_error("range", message)
    # A3:F runs to the last row.
    bounds = range_boundaries(re.sub(r"(\d:[A-Z]+)$", r"\g<1>999999999", plain))
    left, right = sorted((bounds[0] or 1, bounds[2] or 10**9))
    top, bottom = sorted((bounds[1] or 1, bounds[3] or 10**9))
    if inside := crop((row for row in rows if top <= row.number <= bottom), left - 1, right):
        return inside
    raise parameter_error("range", f"The cells {quoted(written)} are empty. Give another range.")


def _prepares(block: Block, later: list[Block]) -> bool:
    """Whether it lists the criteria, their weights or a legend for a table that follows."""
    if all(merit(block)):
        return False
    across = _names_across(block)
    down = {fold(block.name_of(row)) for row in block.data[:200]}
    texts = {fold(text_of(cell)) for row in block.data[:200] for cell in row.cells}
    full = [row for row in block.data[:200] if sum(map(is_value, row.cells)) > 2]
    measured = {fold(text_of(cell)) for row in full for cell in row.cells if is_text(cell)}
    for other in filter(lambda other: all(merit(other)), later):
        other_down = {fold(other.name_of(row)) for row in other.data[:200]}
        if len(other_down & measured) > 1:
            continue  # it is calculated from these rows
        if len(texts & _names_across(other)) > 1 or len(block.data) < 2 or not _measures(block):
            return True
        is_about_it = len(other_down & (down | across)) > 1
        if not is_about_it and len(other.data) * len(other.numeric) > len(block.data) * 2:
            return True
    return False


def _names_across(block: Block) -> set[str]:
    if not block.header:
        return set()
    names = row_of_names(block)
    return {fold(text_of(names.at(c))) for c in block.numeric if is_text(names.at(c))}


def _measures(block: Block) -> list[int]:
    """The columns of numbers, less those that number the rows or weigh a list of criteria."""
    if not block.header:
        return block.numeric
    names = row_of_names(block)
    titles = {column: fold(text_of(names.at(column))) for column in block.numeric}
    measures = [column for column, title in titles.items() if title not in COUNTER | CODE]
    return [] if all(WEIGHT.intersection(words_in(titles[c])) for c in measures) else measures
