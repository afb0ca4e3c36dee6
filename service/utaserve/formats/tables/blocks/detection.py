"""Splits a sheet into its tables, and picks the one that holds the alternatives."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse, groupby, islice

from openpyxl.utils import range_boundaries

from utaserve.formats.messages import ambiguity, parameter_error
from utaserve.formats.tables.blocks.arithmetic import are_collinear, is_rescaled
from utaserve.formats.tables.blocks.block import Block, split_header
from utaserve.formats.tables.blocks.headers import directions_in, row_of_names, trim_header
from utaserve.formats.tables.cells.grid import Row, crop
from utaserve.formats.tables.cells.values import (
    is_amount,
    is_text,
    is_value,
    is_year,
    key_of,
    number_in,
)
from utaserve.formats.vocabulary import (
    CODE,
    COUNTER,
    CRITERION,
    NOT_AN_ALTERNATIVE,
    WEIGHT,
    fold,
    words_in,
)
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.files import ImportOptions

_MOST_BLOCKS = 30
_MOST_COMPARED = 20
_RANGE = re.compile(r"[A-Z]{1,3}[0-9]{1,9}:[A-Z]{1,3}[0-9]{0,9}|[A-Z]{1,3}:[A-Z]{1,3}|\d+:\d+")
_LONGEST_EXAMINED = 2000
_COMPARED_ROWS = 60
_WIDEST = 400


def find_blocks(rows: list[Row], options: ImportOptions) -> list[Block]:
    """Return the tables on a sheet. The one to read comes first."""
    if options.range:
        return [trim_header(split_header(_rows_in_range(rows, options.range), options.header))]
    blocks = list(islice(_split_sheet(rows, options.header), _MOST_BLOCKS))
    if blocks and not options.header:
        main = next(b for n, b in enumerate(blocks) if not _is_preliminary(b, blocks[n + 1 :]))
        blocks = [main, *(block for block in blocks if block is not main)]
    return blocks[:1] + [block for block in blocks[1:] if block.numeric and block.data]


def table_likeness(block: Block) -> tuple[bool, bool, bool]:
    """Return a sort key that favours tables with numbers, several criteria and no AHP matrix."""
    has_numbers = bool(block.numeric) and len(block.data) > 1
    is_full = has_numbers and bool(block.header) and len(_measures(block)) > 1
    return has_numbers, is_full, is_full and not is_pairwise_matrix(block)


def is_pairwise_matrix(block: Block) -> bool:
    """Tell whether a table compares things in pairs, with the same names down and across."""
    if _is_reciprocal(block):
        return True
    across = set(filter(is_text, _names_across(block)))
    down = {fold(block.name_of(row)) for row in block.data[: len(across) + 1]}
    return block.label is not None and len(across & down) > max(1, len(across) / 2)


def _is_reciprocal(block: Block) -> bool:
    """Tell whether a table has ones on its diagonal and 1/3 opposite 3, as a matrix in AHP has."""
    rows = block.data
    if not 3 <= len(rows) <= _MOST_COMPARED or len(block.columns) - len(rows) not in (0, 1):
        return False
    columns = block.columns[-len(rows) :]

    def ratio(down: int, across: int) -> float:
        parts = rows[down].text_at(columns[across]).partition("/")[::2]
        above, below = (number_in(part, block.mark) for part in parts)
        return (above or 0) / (below or 1)

    pairs = [(ratio(a, b), ratio(b, a)) for a in range(len(rows)) for b in range(a + 1)]
    return all(abs(a * b - 1) < 0.05 for a, b in pairs) and any(a != b for a, b in pairs)


def lists_criteria(block: Block) -> bool:
    """Tell whether a table only lists criteria with their weights, and has no performances."""
    if not block.header or block.label is None or not block.numeric or _measures(block):
        return False
    words = set(words_in(row_of_names(block).text()))
    filled = {column for row in block.data for column in row.filled()}
    return bool(words & WEIGHT and words & CRITERION) and len(filled) <= 3


def refuse_stacked_years(blocks: list[Block]) -> None:
    """Refuse a sheet whose first two tables have titles that differ only in the year."""
    ranges = {_heading_of(block): block.range for block in blocks[:2] if len(blocks) > 1}
    plain = {tuple(filterfalse(is_year, words_in(title))) for title in ranges}
    if len(set(map(words_in, ranges))) == 2 and len(plain) == 1:
        remedies = [
            set_parameter(f"For {quoted(t)}", "range", cells) for t, cells in ranges.items()
        ]
        raise ambiguity("The sheet has a table for each year, and only one can be read.", *remedies)


def _heading_of(block: Block) -> str:
    alone = [row for row in block.titles[-1:] + block.body[:1] if row.has_one_cell()]
    return alone[-1].text() if alone else ""


def _split_sheet(rows: list[Row], header: int | None, depth: int = 0) -> Iterator[Block]:
    while rows:
        block, below = _split_below(trim_header(split_header(rows, header)))
        cut = _start_of_side_table(block) if depth < _MOST_BLOCKS else None
        if cut is None:
            yield block
        else:
            end = _first_row_across(rows, block, cut)
            yield from _split_sheet(crop(rows[:end], 0, cut), header, depth + 1)
            yield from _split_sheet(crop(rows[:end], cut, None), None, depth + 1)
            below = rows[end:]
        rows, header = below, None


def _first_row_across(rows: list[Row], block: Block, cut: int) -> int:
    """Return the index of the row where a wide table begins below two side-by-side tables.

    The right-hand table starts at the column `cut`. If no wide table follows, return `len(rows)`.
    """
    if any(row.at(cut - 1) != "" for row in block.body[:2]):
        return len(rows)
    start = rows.index(block.body[0]) + 1 if block.body else len(rows)
    across = (i for i in range(start, len(rows)) if "" not in map(rows[i].at, (cut - 1, cut)))
    end = index = next(across, len(rows))
    while start < index < len(rows) and rows[index].follows(rows[index - 1]):
        index -= 1
    return index if index > start else end


def _rows_in_range(rows: list[Row], written: str) -> list[Row]:
    plain = written.upper().replace("$", "").replace(" ", "")
    if not _RANGE.fullmatch(plain):
        cause = f"{quoted(written)} is not a range of cells. Write it like A3:F12, with the header."
        raise parameter_error("range", cause)
    # A range with no end row, such as A3:F, runs to the last row.
    bounds = range_boundaries(re.sub(r"(\d:[A-Z]+)$", r"\g<1>999999999", plain))
    left, right = sorted((bounds[0] or 1, bounds[2] or 10**9))
    top, bottom = sorted((bounds[1] or 1, bounds[3] or 10**9))
    if inside := crop((row for row in rows if top <= row.number <= bottom), left - 1, right):
        return inside
    raise parameter_error("range", f"The cells {quoted(written)} are empty. Give another range.")


def _is_preliminary(block: Block, later: list[Block]) -> bool:
    """Tell whether a table only lists criteria, weights or a legend for a later table."""
    if all(table_likeness(block)):
        return False
    full = [row for row in block.data[:200] if sum(map(is_value, row.cells)) > 2]
    names = {key_of(cell) for row in full for cell in row.cells if is_text(cell)}
    # If a later table has the same rows, it was calculated from this one.
    return any(
        all(table_likeness(other))
        and len(names & {fold(other.name_of(row)) for row in other.data[:200]}) < 2
        for other in later
    )


def _names_across(block: Block) -> list[str]:
    """Return the header of each numeric column, in lower case."""
    names = row_of_names(block) if block.header else Row(0, [])
    return list(map(names.key_at, block.numeric))


def _measures(block: Block) -> list[str]:
    """Return the headers of the numeric columns, except row numbers, codes and weights."""
    measures = [name for name in _names_across(block) if name not in COUNTER | CODE]
    return [] if all(WEIGHT.intersection(words_in(name)) for name in measures) else measures


def _split_below(block: Block) -> tuple[Block, list[Row]]:
    """End a table where another begins below it. Return the upper table and the remaining rows."""
    body, data = block.body, list[Row]()
    for index, row in enumerate(body):
        if row.number in block.numberless:
            ends = bool(data) and not block.repeats_header(row) and _starts_new_header(block, index)
        else:
            ends = 2 <= len(data) <= _LONGEST_EXAMINED and _repeats_table(block, index, data)
            data.append(row)
        if ends:
            end = _start_of_next_table(block, index)
            return replace(block, body=body[:end]), body[end:]
    return block, []


def _starts_new_header(block: Block, index: int) -> bool:
    """Tell whether a row with no numbers names the columns of another table below it."""
    body = block.body
    before, row = body[index - 1], body[index]
    is_set_off = not row.follows(before) or before.has_one_cell()
    names = {cell for above in block.header for cell in above.cells if is_text(cell)}
    repeats_names = len(names.intersection(row.cells)) >= max(2, len(names) - 1)
    is_wider_header = repeats_names and len(row.filled()) > len(names)
    if not (is_set_off or is_wider_header) or row.has_one_cell() or directions_in(row, block):
        return False
    header = [row]
    for below in body[index + 1 : index + 4]:
        if numbers := below.with_values():
            # The column that numbers the rows may have no header.
            named = numbers[1:] if len(numbers) > 2 and numbers[0] < row.filled()[0] else numbers
            return all(any(is_text(above.at(column)) for above in header) for column in named)
        if not below.follows(header[-1]):
            break
        header.append(below)
    return False


def _repeats_table(block: Block, index: int, above: list[Row]) -> bool:
    """Tell whether a second table starts at this row, with the same names or rescaled numbers."""
    before, row = block.body[index - 1], block.body[index]
    is_set_off = not row.follows(before) or before.number in block.numberless
    if not is_set_off and (block.label is None or row.at(block.label) != above[0].at(block.label)):
        return False
    below = block.data[len(above) : len(above) + _COMPARED_ROWS]
    names = set()
    for name in filter(None, map(block.name_of, above)):
        if name in names:
            return False
        names.add(name)
    following = set(map(block.name_of, below[:2]))
    are_known = following == {""} or (len(following) == 2 and following <= names)
    is_named_again = is_set_off and are_known and len(names) > 1
    return len(below) > 1 and (is_named_again or _is_rescaled_copy(block, above, below))


def _is_rescaled_copy(block: Block, above: list[Row], below: list[Row]) -> bool:
    """Tell whether the rows below are the rows above, normalised or weighted."""
    named = [r for r in above[:_COMPARED_ROWS] if fold(block.name_of(r)) not in NOT_AN_ALTERNATIVE]
    if len(below) < len(named):
        return False
    steps = []
    for column in block.numeric[:12]:
        source, copy = block.numbers(named, column), block.numbers(below[: len(named)], column)
        # Another year's numbers correlate too, but they keep the same scale.
        small, large = sorted(max([0, *map(abs, filter(None, ns))]) for ns in (copy, source))
        if any(n and n % 1 for n in copy) and large > 1.5 * small and is_rescaled(copy, source):
            steps.append(source)
    return len(steps) > max(1, len(block.numeric[:12]) - 2) and not are_collinear(steps)


def _start_of_next_table(block: Block, index: int) -> int:
    """Return the index of the next table's first row, given a row `index` within that table.

    The table's title, header and row of weights, which stand above that row, count as part of it.
    """
    body = block.body
    has_header = body[index].number in block.numberless
    while True:
        before = body[index - 1]
        if before.number in block.numberless and not directions_in(before, block):
            has_header = has_header or not before.has_one_cell()
            if before.has_one_cell() and not before.follows(body[index - 2]):
                return index - 1
        elif not (
            has_header
            and index > 2
            and body[index].follows(before)
            and body[index - 2].has_one_cell()
            and fold(block.name_of(before)) in NOT_AN_ALTERNATIVE
        ):
            return index
        index -= 1


def _start_of_side_table(block: Block) -> int | None:
    """Return the column at which a second table begins beside this one, if one does."""
    rows = [row for row in block.header + block.body[:_COMPARED_ROWS] if not row.has_one_cell()]
    gaps = (i for i in range(4, len(rows)) if not rows[i].follows(rows[i - 1]))
    # A wider table further down may run across the empty column.
    for band in (rows, rows[: next(gaps, 0)]):
        used = sorted({column for row in band for column in row.filled() if column < _WIDEST})
        runs = [[c for _, c in run] for _, run in groupby(enumerate(used), lambda p: p[1] - p[0])]
        for run in runs[1:]:
            if _is_side_table(block, band, run):
                return run[0]
    return _repeated_names_column(block)


def _is_side_table(block: Block, rows: list[Row], columns: list[int]) -> bool:
    """Tell whether the columns after an empty column are a separate table."""
    left, right = crop(rows, 0, columns[0]), crop(rows, columns[0], columns[-1] + 1)
    left_data = [row for row in left if any(map(is_amount, row.cells))]
    right_data = [row for row in right if any(map(is_amount, row.cells))]
    if not (left_data and right_data) or max(len(row.filled()) for row in left) < 2:
        return False
    beside = {row.number for row in left if row.number >= left_data[0].number}
    if any(row.number not in beside for row in right_data):
        return len(left_data) > 1 or len(columns) > 1
    if len(columns) < 2:
        return False
    labels = [row.at(columns[0]) for row in right_data if is_text(row.at(columns[0]))]
    left_texts = {cell for row in left for cell in row.cells if is_text(cell)}
    are_headers_repeated = sum(cell in left_texts for cell in right[0].cells) > 1
    if 4 * len(right_data) <= 3 * len(left_data):
        return are_headers_repeated or len(labels) == len(right_data)
    if len(set(labels)) == len(right_data) and left_texts.issuperset(labels):
        return True
    sources = [block.numbers(left_data, c) for c in block.numeric if c < columns[0]]
    copies = [block.numbers(right_data, column) for column in columns[-2:]]
    return not are_collinear(copies) and all(
        any(is_rescaled(copy, source) for source in sources) for copy in copies
    )


def _repeated_names_column(block: Block) -> int | None:
    """Return a column that repeats the row names, and so starts a second table beside the first."""
    rows, label = block.body[:3], block.label
    if label is None or len({row.at(label) for row in rows} - {""}) < 3 or not block.numeric:
        return None
    first = next((column for column in block.numeric if column > label), _WIDEST)
    between = range(first + 1, min(block.numeric[-1], _WIDEST))
    return next((c for c in between if all(row.at(c) == row.at(label) for row in rows)), None)
