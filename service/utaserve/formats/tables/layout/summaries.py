"""Rows against the data that weigh it, bound it or sum it up.

Their numbers give them away. A name is only a hint, since `Total` and `Max` are also a company
and a person: the more it tells, the less agreement among the numbers is needed.
"""

import re
from enum import IntEnum

from utaserve.formats.messages import Notes, ambiguity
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
from utaserve.schema.errors import InvalidInputError, quoted, set_parameter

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
    "positive negative positif negatif positivo negativo positiva negativa a x s vector square "
    "function fn type"
)
_IDEAL = re.compile(r"[avfxy]\s?[-+*−⁺⁻]", re.IGNORECASE)
_WEIGHT_SYMBOLS = ("w", "wj", "wi")
_COMMON_NAMES = ("total", "min", "max")
_EXTREMES = {"min": (min,), "max": (max,)}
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


def summaries_in(table: Table, block: Block, kept: set[int], notes: Notes) -> set[int]:
    """The numbers of such rows. Weights among them go to `table.weights`."""
    rows = table.rows
    measures = Measures(table, _measured_columns(table, block))
    hints = _hints(rows, block, kept)
    found = {index for index, hint in hints.items() if hint is Hint.PLAIN}
    doubtful: set[int] = set()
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
        section = RowNumbers(
            measures, index, range(_start_of_section(rows, index, found, block), index)
        )
        follows_one = index - 1 in found
        is_trailing = is_under and follows_one and index >= len(rows) - _EDGE
        is_sure = index in found or _are_weights(numbers, hint)
        if not (
            is_sure
            or (_is_telling(hint, name) and (numbers.is_out_of_scale() or follows_one))
            or (is_under and any(_sums_up(n, hint, words) for n in (numbers, section)))
            or (is_trailing and (numbers.is_sparse() or numbers.is_out_of_scale()))
        ):
            if working and is_trailing:
                raise _two_ways(row, working, block)
            if follows_one and rows[index - 1].number + 1 == row.number:
                # With alternatives straight under it, it agreed with the others by chance.
                found -= doubtful
            doubtful = set()
            if TOTAL.intersection(words_in(name)[:1]) or (name and _is_telling(hint, name)):
                notes.assume(
                    f"Kept row {row.number}, {quoted(name)}, as an alternative, since its numbers "
                    "are neither totals nor weights.",
                    set_parameter("To leave it out", "skip", str(row.number)),
                )
            continue
        found.add(index)
        if not table.weights and (
            words & WEIGHT or fold(name) in _WEIGHT_SYMBOLS or numbers.are_shares(1)
        ):
            table.weights = numbers.all
        # A total may close a section, and more alternatives may follow it.
        is_total = bool(words & (TOTAL | MEAN)) and (hint > Hint.A_WORD or section.is_statistic())
        if is_under and not is_total:
            if is_sure:
                working = working or row
            else:
                doubtful.add(index)
    return {rows[index].number for index in found}


def _are_weights(numbers: RowNumbers, hint: Hint) -> bool:
    if hint < Hint.THE_NAME:
        return numbers.are_shares(1) and numbers.is_among_larger_numbers()
    return numbers.are_shares(1) or numbers.are_shares(100)


def _sums_up(numbers: RowNumbers, hint: Hint, words: set[str]) -> bool:
    if hint is Hint.A_WORD and numbers.are_small_and_whole():
        hint = Hint.NONE
    return (
        numbers.is_calculated()
        or (hint > Hint.NONE and (not words or bool(words & TOTAL)) and numbers.is_mostly_sums())
        or (hint > Hint.A_WORD and numbers.is_extremes(_EXTREMES.get(" ".join(words), (min, max))))
        or (hint > Hint.A_WORD and not words and numbers.exceeds_all())
        or (hint > Hint.NONE and numbers.is_statistic())
        or numbers.is_summary_beyond_chance()
    )


def _is_telling(hint: Hint, name: str) -> bool:
    return hint is Hint.THE_NAME and fold(name) not in _COMMON_NAMES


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
    # Thresholds come as `p` and `q` together, and with no `r` as alternatives would.
    names = {index: block.name_of(rows[index]).lower() for index in hints}
    letters = {name for name in names.values() if len(name) == 1}
    series = {
        re.sub(r"\d+$|\b[a-m]$", "#", n) for n in names.values() if hint_in(n) < Hint.THE_NAME
    }
    if "w" in letters and len(series) == 1 and series.pop().endswith("#"):
        # After A1, A2 and A3 it is plain, but a hotel may be called W.
        hints |= {index: Hint.PLAIN for index, name in names.items() if name == "w"}
    elif len(letters & set("pqvw")) < 2 or letters & set("oru"):
        hints |= {index: Hint.NONE for index, name in names.items() if name in letters}
    return {index: hint for index, hint in hints.items() if rows[index].number not in kept}


def _start_of_section(rows: list[Row], index: int, found: set[int], block: Block) -> int:
    """After the last heading or summary above."""
    while index and index - 1 not in found and rows[index].number - 1 not in block.wordy:
        index -= 1
    return index


def _two_ways(row: Row, summary: Row, block: Block) -> InvalidInputError:
    return ambiguity(
        f"Row {row.number} ({quoted(row.text())}) looks like an alternative, but stands under the "
        f"summary row {quoted(block.name_of(summary))}.",
        set_parameter("To leave it out", "skip", str(row.number)),
        set_parameter("To use it", "keep", str(row.number)),
    )
