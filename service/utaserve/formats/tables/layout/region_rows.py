"""Finds the rows that stand for a group of the others, such as regions among countries."""

import re
from itertools import pairwise

from utaserve.formats.tables.blocks.block import Block
from utaserve.formats.tables.cells.grid import Row
from utaserve.formats.vocabulary import word_set, words_in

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
_COLLECTIVE = re.compile("countries|sub-saharan|caribbean|pacific$|(high|low|middle) income$")
_HEADINGS = word_set(
    "regions groups groupings aggregates averages totals summary memorandum régions regionen "
    "regiones agrégats"
)
_MOST_ROWS = 5000


def region_rows(rows: list[Row], numberless: list[Row], block: Block) -> set[int]:
    """Return the row numbers of totals for a region or the world, in a table of countries."""
    if not 3 <= len(rows) <= _MOST_ROWS:
        return set()
    found: set[int] = set()
    for column in [column for column in block.columns if column not in block.numeric][:3]:
        names = [str(row.at(column)) for row in rows]
        # A column that gives each country's region repeats its names, and is skipped.
        groups = regions_among(names) if len(set(names)) > 0.9 * len(names) else set()
        found |= {row.number for row in rows if row.at(column) in groups}
    return found | _last_sections(rows, [row for row in numberless if row.has_one_cell()], found)


def regions_among(names: list[str]) -> set[str]:
    """Return the names of regions such as `Europe`, unless most of the names are regions."""
    if len(names) > _MOST_ROWS:
        return set()
    wholes, parts = ({n for n in names if p.fullmatch(n[:100].casefold())} for p in (_WHOLE, _PART))
    if 2 * len(wholes) >= len(names):
        return set()
    is_minority = 2 * len(wholes | parts) <= len(names)
    has_countries = wholes or sum(bool(_COLLECTIVE.search(name.casefold())) for name in parts) > 1
    return wholes | parts if is_minority and has_countries else wholes


def _last_sections(rows: list[Row], headings: list[Row], wholes: set[int]) -> set[int]:
    """Return the row numbers of a final section that lists regions below a list of countries.

    The section has a heading such as `Regions`, or follows an empty row and includes `World`.
    """
    starts = [row.number for row in headings if _HEADINGS.intersection(words_in(row.text())[-1:])]
    if starts and starts[0] < rows[0].number:
        return set()
    gaps = [b.number for a, b in pairwise(rows) if not b.follows(a)]
    has_sections = any(row.number < rows[-1].number for row in headings)
    if not has_sections and len(gaps) == 1 and max(wholes, default=0) >= gaps[0]:
        starts = gaps
    last = {row.number for row in rows if starts and row.number >= starts[0]}
    return last if 2 * len(last) <= len(rows) else set()
