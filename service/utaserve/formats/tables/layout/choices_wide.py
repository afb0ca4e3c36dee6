"""A survey with a row for each choice, and each attribute once for every option."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.blocks.headings import Heading
from utaserve.formats.tables.cells.grid import Cell, Row, text_of
from utaserve.formats.tables.cells.values import is_missing
from utaserve.formats.tables.layout.survey import (
    CHOSEN,
    TASK,
    Task,
    choice_statements,
    find_respondent,
    is_called,
    is_marked,
    unique_ids,
)
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.words import LOSER, WINNER, fold, word_set, words_in
from utaserve.schema.errors import listed, quoted
from utaserve.schema.files import ImportOptions

Attributes = dict[str, dict[str, Column]]
"""For each attribute, its column for each option."""

_AVAILABLE = word_set("av avail available availability")
_SPLITS = [
    r"(?P<attribute>.*?[^\d._ :-])[._ :-]*(?P<option>\d{1,4})",
    r"(?P<attribute>.+?)[._ :-]+(?P<option>[^\W_]+)",
    r"(?P<option>[^\W_]+)[._ :-]+(?P<attribute>.+)",
    r"(?P<attribute>.*[a-z])(?P<option>[A-Z])",
    r"(?P<option>\w+ \w)[._ :-]+(?P<attribute>.+)",
]
"""price1, price.bus, bus_price, priceA and Option A price."""
_MOST_OPTIONS = 40
_LEAST_UNNAMED_ROWS = 5


def from_wide_choices(table: Table, options: ImportOptions, notes: list[str]) -> Table | None:
    """None if the table is not of this kind."""
    given = table.finder()("chosen", options.chosen) if options.chosen else None
    named = [given] if given else [c for c in table.columns if is_called(c, CHOSEN)]
    for chosen in named or _unnamed_candidates(table):
        others = [column for column in table.columns if column is not chosen]
        for attributes in _groupings(others, chosen):
            if option_of := _answers(chosen, attributes, bool(named)):
                picks = [option_of.get(cell) for cell in chosen.cells]
                return _as_table(table, attributes, chosen, picks, options, notes)
    groupings = list(_groupings(table.columns, None))
    for attributes in groupings:
        names = _options(attributes)
        if len(names) == 2 and not LOSER.isdisjoint(names) and (won := WINNER.intersection(names)):
            return _as_table(table, attributes, None, [*won] * len(table.rows), options, notes)
    for attributes in groupings:
        names = _options(attributes)
        flags = next((by for name, by in attributes.items() if fold(name) in CHOSEN), None)
        if flags and all(is_marked(cell) is not None for c in flags.values() for cell in c.sample):
            rest = {name: by for name, by in attributes.items() if by is not flags}
            return _as_table(
                table, rest, None, _flagged(flags), options, notes, list(flags.values())
            )
        if named and not _is_no_answer(named[0], names):
            raise unsettled(
                "chosen",
                f"Each row looks like a choice among {listed(names)}, but {quoted(named[0].name)} "
                f"holds {listed(named[0].words, 5)}, and which option each means is unknown. Write "
                "the options' names there, or give `layout=rows`.",
                named[0].name,
            )
    return None


def _is_no_answer(column: Column, names: list[str]) -> bool:
    """Yes and no beside columns such as `Sales 2024` and `Sales 2025` make no survey."""
    is_years = all(len(name) == 4 and name.isdigit() for name in names)
    return is_years or len(column.distinct) > _MOST_OPTIONS


def _unnamed_candidates(table: Table) -> Iterator[Column]:
    """Columns of a few words, which may be the options' names."""
    if len(table.rows) >= _LEAST_UNNAMED_ROWS:
        headers = " ".join(fold(heading.bare) for heading in table.headings)
        for column in table.columns:
            first = {fold(text_of(row.at(column.heading.column))) for row in table.rows[:20]}
            if all(headers.count(word) > 1 and not word.isdigit() for word in first - {""}):
                yield column


def _groupings(columns: list[Column], chosen: Column | None) -> Iterator[Attributes]:
    """The ways to split the headers into an attribute and an option."""
    labels = []
    if chosen and len(chosen.distinct) <= _MOST_OPTIONS:
        labels = [re.escape(word) for word in chosen.words if not word.isdigit() and len(word) > 1]
    patterns = _SPLITS.copy()
    if labels:
        known = "|".join(sorted(labels, key=len, reverse=True))
        patterns += [
            rf"(?i)(?P<attribute>.+?)[._ :-]*(?P<option>{known})",
            rf"(?i)(?P<option>{known})[._ :-]*(?P<attribute>.+)",
        ]
    for pattern in patterns:
        found: Attributes = {}
        for column in columns:
            if parts := re.fullmatch(pattern, column.heading.bare[:100]):
                found.setdefault(parts["attribute"], {})[fold(parts["option"])] = column
        found = {name: by for name, by in found.items() if len(by) > 1}
        counts = Counter(option for by in found.values() for option in by)
        shared = {option for option, count in counts.items() if count > 1}
        found = {name: by for name, by in found.items() if len(shared.intersection(by)) > 1}
        if len(found) > 1 and len(_options(found)) <= _MOST_OPTIONS:
            yield found


def _options(attributes: Attributes) -> list[str]:
    return list(dict.fromkeys(option for by in attributes.values() for option in by))


def _columns(attributes: Attributes) -> list[Column]:
    return [column for by in attributes.values() for column in by.values()]


def _answers(chosen: Column, attributes: Attributes, is_named: bool) -> dict[Cell, str] | None:
    """The option that each cell of the column means, if that is plain."""
    names = _options(attributes)
    cells = [
        cell for cell in chosen.distinct[:100] if not is_missing(cell) or fold(str(cell)) in names
    ]
    option_of: dict[Cell, str] = {}
    for cell in cells:
        text = fold(text_of(cell)).removesuffix(".0")
        # `choice1` and `Option A` mean 1 and a; and 1 means a or alt1.
        last = "".join(words_in(text)[-1:])
        matching = [n for n in names if n in (text, last)]
        if is_named and not matching and text.isdigit():
            numbered = [n for n in names if words_in(n)[-1:] == (text,)]
            letters = list("abcdefgh"[: len(names)])
            matching = numbered or (names == letters and letters[int(text) - 1 : int(text)]) or []
        if matching:
            option_of[cell] = matching[0]
    strays = [cell for cell in cells if cell not in option_of]
    # One more answer may mean "none of these". With 0 and 1 for options 1 and 2 nothing is plain.
    if not option_of or (strays and (len(strays) > 1 or len(set(option_of.values())) < len(names))):
        return None
    return option_of


def _flagged(flags: dict[str, Column]) -> list[str | None]:
    """Where each option has a column that says whether it was chosen."""
    picks: list[str | None] = []
    for index, cells in enumerate(zip(*(column.cells for column in flags.values()), strict=True)):
        marked = [option for option, cell in zip(flags, cells, strict=True) if is_marked(cell)]
        if len(marked) > 1:
            both = " and ".join(flags[option].describe(index) for option in marked[:2])
            raise unsettled("chosen", f"Cells {both} both mark a choice. Mark one in each row.")
        picks.append(next(iter(marked), None))
    return picks


def _as_table(
    table: Table,
    attributes: Attributes,
    chosen: Column | None,
    picks: list[str | None],
    options: ImportOptions,
    notes: list[str],
    flags: Sequence[Column] = (),
) -> Table:
    names = _options(attributes)
    marks = [chosen] if chosen else list(flags)
    free = [c for c in table.columns if c not in _columns(attributes) and c not in marks]
    offered = next((by for name, by in attributes.items() if fold(name) in _AVAILABLE), {})
    attributes = {name: by for name, by in attributes.items() if by is not offered}
    respondent = find_respondent(table, free, len(table.rows), options)
    task = (
        table.finder()("task", options.task)
        if options.task
        else next((c for c in free if is_called(c, TASK) and c is not respondent), None)
    )
    rows: list[Row] = []
    tasks, parts = [], []
    places = {
        n: [by[n].heading.column if n in by else None for by in attributes.values()] for n in names
    }
    for index, (source, pick) in enumerate(zip(table.rows, picks, strict=True)):
        who = respondent.cells[index] if respondent else ""
        lead = [who] * bool(respondent) + [task.cells[index] if task else index + 1]
        indexes = {}
        for name in names:
            cells = ["" if column is None else source.at(column) for column in places[name]]
            is_absent = name in offered and not is_marked(offered[name].cells[index])
            if name == pick or not (is_absent or all(map(is_missing, cells))):
                indexes[name] = len(rows)
                rows.append(Row(source.number, [*cells, name]))
                parts.append([*lead, name])
        tasks.append(Task(who, list(indexes.values()), indexes.get(pick or ""), source.number))
    ids = unique_ids(parts)

    def locate(row: Row, position: int) -> str:
        column = [*places[str(row.cells[-1])], None][position]
        return f"row {row.number}" if column is None else table.locate(row, column)

    answer = (
        f"{quoted(chosen.name)} names the chosen one" if chosen else "the headers say which won"
    )
    notes.append(
        f"Each row is one choice among {listed(names)}, and {answer}. "
        "If not, give `chosen` or `layout=rows`."
    )
    headings = [
        replace(next(iter(by.values())).heading, column=p, written=name, bare=name, name=name)
        for p, (name, by) in enumerate(attributes.items())
    ]
    option = "option" if "option" not in attributes else "option name"
    reason = "it does not differ between the options of a choice"
    return Table(
        "choices",
        [*headings, Heading(len(headings), "", option, option, option)],
        rows,
        table.mark,
        locate,
        ids=ids,
        statements=choice_statements(tasks, ids, respondent, notes),
        left_out={len(headings): "it only names the options"},
        used_up=[
            *(column.reading("chosen") for column in marks),
            *(
                c.reading("respondent" if c is respondent else "task")
                for c in (respondent, task)
                if c
            ),
            *(
                c.reading("ignored", "it says which options were on offer")
                for c in offered.values()
            ),
            *(c.reading("ignored", reason) for c in free if c not in (respondent, task)),
        ],
    )
