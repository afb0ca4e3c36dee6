"""Rows that stand for a group of the others, such as regions and `World` among countries."""

import re
from itertools import pairwise

from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.tables.layout.table import Table
from utaserve.formats.words import word_set, words_in

_WHOLE = re.compile(
    r"(the )?world( total| average)?|monde|welt|mundo|(oecd|ocde|eu|global|national)"
    r"( ?-? ?(total|average|members|countries))|oecd|ocde|eu ?-?2[5-8]\b.*"
    r"|(european union|euro area)\b.*|all (countries|regions|states)"
)
_SIDE = r"(north|south|east|west|central|middle|sub-saharan|south-?east|latin)(ern)?"
_PART = re.compile(
    rf"(?!south africa$|central african)({_SIDE} )*(africa|americas?|asia|europe|oceania)\b.*"
    r"|middle east\b.*|arab (world|states)|.*\b(income|small states|dividend|countries)\b.*"
    r"|(ida|ibrd) .*|small island developing states|fragile and conflict.*|not classified"
    r"|.*human development|organisation for economic co-operation.*"
)
_HEADINGS = word_set(
    "regions groups groupings aggregates averages totals summary memorandum régions regionen "
    "regiones agrégats"
)
_MOST_ROWS = 5000


def aggregates_in(rows: list[Row], table: Table, block: Block) -> set[int]:
    """Their numbers. They are a minority, so a table of regions keeps its rows."""
    if not 3 <= len(rows) <= _MOST_ROWS:
        return set()
    names = [heading.column for heading in table.headings if heading.column not in block.numeric]

    def matching(pattern: re.Pattern[str]) -> set[int]:
        # A column that says which region a country is in has each name many times.
        for column in names[:3]:
            texts = [str(row.at(column)).casefold() for row in rows]
            if len(set(texts)) > 0.9 * len(texts):
                pairs = zip(rows, texts, strict=True)
                if found := {row.number for row, text in pairs if pattern.fullmatch(text[:100])}:
                    return found
        return set()

    wholes, parts = matching(_WHOLE), matching(_PART)
    if 2 * len(wholes) >= len(rows):
        return set()
    is_minority = 2 * len(wholes | parts) <= len(rows)
    found = wholes | parts if is_minority and (wholes or len(parts) > 2) else wholes
    return found | _last_sections(rows, table, wholes)


def _last_sections(rows: list[Row], table: Table, wholes: set[int]) -> set[int]:
    """Those from a heading such as `Regions` on, or set off under the data along with a whole."""
    headings = [row for row in table.wordy if len(row.filled()) == 1]
    starts = [row.number for row in headings if _HEADINGS.intersection(words_in(row.text())[-1:])]
    if starts and starts[0] < rows[0].number:
        return set()
    gaps = [b.number for a, b in pairwise(rows) if a.number + 1 < b.number]
    if (
        not any(row.number < rows[-1].number for row in headings)
        and len(gaps) == 1
        and max(wholes, default=0) >= gaps[0]
    ):
        starts = gaps
    last = {row.number for row in rows if starts and row.number >= starts[0]}
    return last if 2 * len(last) <= len(rows) else set()
