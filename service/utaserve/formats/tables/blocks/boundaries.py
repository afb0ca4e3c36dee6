"""Where one table ends and the next begins, below it or beside it."""

from dataclasses import replace
from itertools import groupby

from utaserve.formats.tables.blocks.arithmetic import Series, are_in_step, is_rescaled
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.blocks.headers import directions_in
from utaserve.formats.tables.cells.grid import Row, crop
from utaserve.formats.tables.cells.values import is_text, is_value, is_year
from utaserve.formats.words import NOT_AN_ALTERNATIVE, fold

_LONGEST_WORKED_TABLE = 2000
_SAMPLE_ROWS = 60
_WIDEST = 400


def wordy_rows(block: Block) -> set[int]:
    """The numbers of the rows that have no number where the others do."""
    if not block.numeric:
        return {row.number for row in block.body if len(row.filled()) < 2}
    first, *others = block.numeric
    return {
        row.number
        for row in block.body
        if not (is_value(row.at(first)) or any(is_value(row.at(column)) for column in others))
    }


def cut_below(block: Block) -> tuple[Block, list[Row]]:
    """The block up to where another table begins, and the rows from there on."""
    body, wordy = block.body, block.wordy
    headers = {fold(row.text()) for row in block.header}
    data: list[Row] = []
    for index, row in enumerate(body):
        if row.number in wordy:
            ends = bool(data) and fold(row.text()) not in headers and _heads_a_table(block, index)
        else:
            ends = 2 <= len(data) <= _LONGEST_WORKED_TABLE and _starts_over(block, index, data)
            data.append(row)
        if ends:
            end = _with_its_heading(block, index)
            return replace(block, body=body[:end]), body[end:]
    return block, []


def _heads_a_table(block: Block, index: int) -> bool:
    body = block.body
    before, row = body[index - 1], body[index]
    is_set_off = before.number + 1 < row.number or len(before.filled()) == 1
    names = {cell for above in block.header for cell in above.cells if is_text(cell)}
    is_wider_header = 1 < len(names.intersection(row.cells)) >= len(names) - 1
    is_wider_header = is_wider_header and len(row.filled()) > len(names)
    if not (is_set_off or is_wider_header) or len(row.filled()) < 2 or directions_in(row, block):
        return False
    header = [row]
    for below in body[index + 1 : index + 4]:
        if numbers := [column for column in below.filled() if is_value(below.cells[column])]:
            # The column that numbers the rows may have no header.
            named = numbers[1:] if len(numbers) > 2 and numbers[0] < row.filled()[0] else numbers
            return all(any(is_text(above.at(column)) for above in header) for column in named)
        if below.number > header[-1].number + 1:
            break
        header.append(below)
    return False


def _starts_over(block: Block, index: int, above: list[Row]) -> bool:
    """Whether the names come again, or the numbers do in another scale."""
    before, row = block.body[index - 1], block.body[index]
    is_set_off = before.number + 1 < row.number or before.number in block.wordy
    if not is_set_off and (block.label is None or row.at(block.label) != above[0].at(block.label)):
        return False
    below = [r for r in block.body[index : index + _SAMPLE_ROWS] if r.number not in block.wordy]
    names = [name for name in map(block.name_of, above) if name]
    if len(below) < 2 or len(set(names)) < len(names):
        return False
    following = set(map(block.name_of, below[:2]))
    are_known = following == {""} or (len(following) == 2 and following <= set(names))
    return (is_set_off and are_known and len(names) > 1) or _is_next_step(block, above, below)


def _is_next_step(block: Block, above: list[Row], below: list[Row]) -> bool:
    """Whether the rows below are those above, normalised or weighted."""
    named = [r for r in above[:_SAMPLE_ROWS] if fold(block.name_of(r)) not in NOT_AN_ALTERNATIVE]
    if len(below) < len(named):
        return False
    sources, copies = (
        [[block.number(row, column) for row in rows] for column in block.numeric[:12]]
        for rows in (named, below[: len(named)])
    )

    def is_step(copy: Series, source: Series) -> bool:
        # The next year's numbers are much the same too, but not in another scale.
        small, large = sorted(max(abs(n or 0) for n in numbers) for numbers in (copy, source))
        has_fractions = any(number and number % 1 for number in copy)
        return has_fractions and large > 1.5 * small and is_rescaled(copy, source)

    steps = [source for copy, source in zip(copies, sources, strict=True) if is_step(copy, source)]
    return len(steps) > max(1, len(sources) - 2) and not are_in_step(steps)


def _with_its_heading(block: Block, index: int) -> int:
    """The next table's title, header and the weights above its header belong to it."""
    body = block.body
    has_header = body[index].number in block.wordy
    while True:
        before = body[index - 1]
        if before.number in block.wordy and not directions_in(before, block):
            has_header = has_header or len(before.filled()) > 1
            if len(before.filled()) == 1 and body[index - 2].number + 1 < before.number:
                return index - 1
        elif not (
            has_header
            and index > 2
            and before.number + 1 == body[index].number
            and len(body[index - 2].filled()) == 1
            and fold(block.name_of(before)) in NOT_AN_ALTERNATIVE
        ):
            return index
        index -= 1


def side_cut(block: Block) -> int | None:
    """The column at which a table begins that stands beside the first one."""
    rows = [row for row in block.header + block.body[:_SAMPLE_ROWS] if len(row.filled()) > 1]
    gaps = (i for i in range(4, len(rows)) if rows[i - 1].number + 1 < rows[i].number)
    # A wider table further down may run across the empty column.
    for band in (rows, rows[: next(gaps, 0)]):
        used = sorted({column for row in band for column in row.filled() if column < _WIDEST})
        runs = [[c for _, c in run] for _, run in groupby(enumerate(used), lambda p: p[1] - p[0])]
        for run in runs[1:]:
            if _stand_apart(block, crop(band, 0, run[0]), crop(band, run[0], run[-1] + 1), run):
                return run[0]
    return _names_again(block)


def _stand_apart(block: Block, left: list[Row], right: list[Row], columns: list[int]) -> bool:
    """An empty column may also be a mere gap, as statistical annexes have many."""
    left_data, right_data = _with_numbers(left), _with_numbers(right)
    if not (left_data and right_data) or max(len(row.filled()) for row in left) < 2:
        return False
    left_numbers = {row.number for row in left_data}
    strays = [row for row in right_data if row.number not in left_numbers]
    is_left_filled = {row.number for row in left}
    if any(row.number < left_data[0].number or row.number not in is_left_filled for row in strays):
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
    sources = [[block.number(row, c) for row in left_data] for c in block.numeric if c < columns[0]]
    copies = [[block.number(row, column) for row in right_data] for column in columns[-2:]]
    return not are_in_step(copies) and all(
        any(is_rescaled(copy, source) for source in sources) for copy in copies
    )


def _with_numbers(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(is_value(c) and not is_year(c) for c in row.cells)]


def _names_again(block: Block) -> int | None:
    """A column that repeats the names begins a table even with no gap before it."""
    rows, label = block.body[:3], block.label
    if label is None or len({row.at(label) for row in rows} - {""}) < 3 or not block.numeric:
        return None
    first = next((column for column in block.numeric if column > label), _WIDEST)
    between = range(first + 1, min(block.numeric[-1], _WIDEST))
    return next((c for c in between if all(row.at(c) == row.at(label) for row in rows)), None)
