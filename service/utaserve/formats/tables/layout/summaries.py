"""Rows against the data that weigh it, bound it or sum it up.

Their numbers give them away. A name is only a hint, since `Total` and `Max` are also a company
and a person: the more it tells, the less agreement among the numbers is needed.
"""

import re
from enum import IntEnum

from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.tables.layout.row_numbers import Measures, RowNumbers
from utaserve.formats.tables.layout.table import Table
from utaserve.formats.words import (
    CODE,
    COUNTER,
    MEAN,
    NOT_AN_ALTERNATIVE,
    RANK,
    SCORE,
    TOTAL,
    WEIGHT,
    fold,
    word_set,
    words_in,
)
from utaserve.schema.errors import InvalidInputError, quoted

_HINTS = (NOT_AN_ALTERNATIVE | TOTAL) | word_set(
    "min max maks mín máx мин макс best worst ideal ideale idéal nadir anti pis nis solution "
    "solusi norm norme root akar squares range count preference limit p q v w wj"
)
_FILLERS = word_set(
    "criteria criterion criterios critères kriteria kriterien kryteriów of the de des der value "
    "values nilai normalized normalised relative in percent column factor w wj preference ahp "
    "entropy row p q v"
)
_QUALIFIERS = (_FILLERS | SCORE) | word_set(
    "positive negative positif negatif positivo negativo positiva negativa a x s vector square"
)
_IDEAL = re.compile(r"[avfxy]\s?[-+*−⁺⁻]", re.IGNORECASE)
_COMMON_NAMES = ("total", "min", "max")
_EDGE = 15
"""So many rows at the end are looked at, and three times as many around other breaks."""
_LONGEST_WORKED_TABLE = 500
"""In a longer one, only a row with a telling name is compared with the others."""


class Hint(IntEnum):
    """How much a row's name says that it is a summary."""

    NONE = 0
    A_WORD = 1
    """`Total north`, but also `Range Rover`."""
    THE_NAME = 2
    """`Ideal solution`, `Max`, or no name at all."""
    PLAIN = 3
    """No alternative is called `Criteria weights`."""


def hint_in(name: str) -> Hint:
    words = set(words_in(name))
    telling = words - _FILLERS
    if fold(name).rstrip(": ") in NOT_AN_ALTERNATIVE or (telling and telling <= NOT_AN_ALTERNATIVE):
        return Hint.PLAIN
    if not name or _IDEAL.fullmatch(name) or (words and (words - _QUALIFIERS or words) <= _HINTS):
        return Hint.THE_NAME
    return Hint.A_WORD if words & _HINTS else Hint.NONE


def summaries_in(table: Table, block: Block, kept: set[int], notes: list[str]) -> set[int]:
    """The numbers of such rows. Weights among them go to `table.weights`."""
    rows = table.rows
    measures = Measures(table, _measured_columns(table, block))
    hints = _hints(rows, block, kept)
    found = {index for index, hint in hints.items() if hint is Hint.PLAIN}
    working: Row | None = None
    for index, hint in hints.items():
        row, name = rows[index], block.name_of(rows[index])
        words = set(words_in(name))
        if hint is Hint.NONE and len(rows) > _LONGEST_WORKED_TABLE and index - 1 not in found:
            continue
        above = [other for other in range(index) if other not in found]
        is_under = len(above) > 1
        below = [other for other in range(index + 1, len(rows))[:_EDGE] if other not in found]
        numbers = RowNumbers(measures, index, above if is_under else below)
        start = _start_of_section(rows, index, found, block)
        in_section = RowNumbers(measures, index, range(start, index))
        is_trailing = is_under and index - 1 in found and index >= len(rows) - _EDGE
        if (
            index in found
            or _is_unlike_an_alternative(numbers, hint, name)
            or (is_under and any(_sums_up(n, hint, words) for n in (numbers, in_section)))
            or (is_trailing and _keeps_company(numbers, hint, name))
        ):
            found.add(index)
            if not table.weights and (words & WEIGHT or numbers.are_shares(1)):
                table.weights = numbers.all
            # A total may close a section, and more alternatives may follow it.
            if is_under and name and not words & (TOTAL | MEAN):
                working = working or row
        elif working and is_trailing:
            raise _two_ways(row, working, block)
        elif TOTAL.intersection(words_in(name)[:1]):
            notes.append(
                f"Kept row {row.number}, {quoted(name)}, as an alternative: it is not the sum of "
                "those above. If it is a summary, name it in `skip`."
            )
    return {rows[index].number for index in found}


def _is_unlike_an_alternative(numbers: RowNumbers, hint: Hint, name: str) -> bool:
    """Weights, or thresholds."""
    if hint < Hint.THE_NAME:
        return numbers.are_shares(1) and numbers.is_among_larger_numbers()
    is_telling = bool(name) and fold(name) not in _COMMON_NAMES
    is_far = is_telling and numbers.is_out_of_scale()
    return is_far or numbers.are_shares(1) or numbers.are_shares(100)


def _sums_up(numbers: RowNumbers, hint: Hint, words: set[str]) -> bool:
    return (
        numbers.is_calculated()
        or (hint > Hint.NONE and (not words or bool(words & TOTAL)) and numbers.is_mostly_sums())
        or (hint > Hint.A_WORD and numbers.is_extremes())
        or (hint > Hint.NONE and numbers.is_statistic())
        or numbers.is_summary_beyond_chance()
    )


def _keeps_company(numbers: RowNumbers, hint: Hint, name: str) -> bool:
    """Of a row at the end that follows a summary."""
    is_telling = hint is Hint.THE_NAME and fold(name) not in _COMMON_NAMES
    return is_telling or numbers.is_sparse() or numbers.is_out_of_scale()


def _measured_columns(table: Table, block: Block) -> list[int]:
    return [
        heading.column
        for heading in table.headings
        if heading.column in block.numeric
        and fold(heading.bare) not in COUNTER | CODE
        and RANK.isdisjoint(heading.words)
    ]


def _hints(rows: list[Row], block: Block, kept: set[int]) -> dict[int, Hint]:
    """By index, for the rows at either end, beside a break, or with a telling name."""
    label, everything = block.label or 0, range(len(rows))
    if len(rows) <= 10 * _LONGEST_WORKED_TABLE:
        named = [index for index in everything if hint_in(block.name_of(rows[index]))]
    else:
        words = NOT_AN_ALTERNATIVE.union(_COMMON_NAMES)
        named = [i for i in everything if str(rows[i].at(label)).casefold().rstrip(": ") in words]
    breaks = [i for i in everything[1:_LONGEST_WORKED_TABLE] if rows[i - 1][0] + 1 < rows[i][0]]
    near = {*everything[:3], *everything[-_EDGE:], *breaks[: 3 * _EDGE]}
    near.update(index - 1 for index in breaks[: 3 * _EDGE])
    hints = {index: hint_in(block.name_of(rows[index])) for index in sorted(near.union(named))}
    # Among alternatives called a, b and c, `p` and `q` are two more.
    if len(block.name_of(rows[len(rows) // 3])) == 1:
        letters = {block.name_of(row).lower() for row in rows[:26]}
        for index in hints:
            name = block.name_of(rows[index]).lower()
            if len(name) == 1 and (letters & set("oru") or len(letters) < 5):
                hints[index] = Hint.NONE
    return {index: hint for index, hint in hints.items() if rows[index].number not in kept}


def _start_of_section(rows: list[Row], index: int, found: set[int], block: Block) -> int:
    """After the last heading or summary above."""
    while index and index - 1 not in found and rows[index].number - 1 not in block.wordy:
        index -= 1
    return index


def _two_ways(row: Row, summary: Row, block: Block) -> InvalidInputError:
    return unsettled(
        "skip",
        f"Row {row.number} ({quoted(row.text())}) looks like an alternative, but stands under "
        f"{quoted(block.name_of(summary))}, which is none. Give `keep={row.number}` or "
        f"`skip={row.number}`, or the table's `range`.",
    )
