"""A survey with a row for each choice, and each attribute once for every option."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.parameters import split_list
from utaserve.formats.tables.blocks.headings import Heading
from utaserve.formats.tables.cells.grid import Row, text_of
from utaserve.formats.tables.cells.values import is_missing, is_year
from utaserve.formats.tables.layout.survey import (
    CHOSEN,
    NAME_ANSWERS,
    TASK,
    Task,
    choice_statements,
    find_respondent,
    is_called,
    is_marked,
    unique_ids,
)
from utaserve.formats.tables.layout.table import READ_AS_ROWS, Column, Table
from utaserve.formats.tables.layout.wide_headers import (
    MOST_OPTIONS,
    Attributes,
    answers_in,
    columns_of,
    groupings,
    options_of,
)
from utaserve.formats.words import LOSER, WINNER, fold, word_set
from utaserve.schema.errors import listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions

_AVAILABLE = word_set("av avail available availability")
_LEAST_UNNAMED_ROWS = 5


def from_wide_choices(table: Table, options: ImportOptions, notes: Notes) -> Table | None:
    """None if the table is not of this kind."""
    written, order = _with_order(table, options.chosen or "")
    given = table.finder()("chosen", written) if written else None
    named = [given] if given else [c for c in table.columns if is_called(c, CHOSEN)]
    for chosen in named or _unnamed_candidates(table):
        others = [column for column in table.columns if column is not chosen]
        for attributes in groupings(others, chosen):
            option_of = answers_in(chosen, attributes, bool(named))
            if order:
                numbered = {str(number): name for number, name in enumerate(order, 1)}
                meant = {c: numbered[text_of(c)] for c in chosen.distinct if text_of(c) in numbered}
                option_of = meant if set(order) == set(options_of(attributes)) else None
            if option_of:
                if strays := [c for c in chosen.distinct if c not in option_of and c != ""]:
                    notes.add(f"Cell {chosen.where(strays[0])} names none of the options.")
                picks = [option_of.get(cell) for cell in chosen.cells]
                return _as_table(table, attributes, chosen, picks, options, notes)
    if table.has_names and options.layout is None:
        return None
    splits = list(groupings(table.columns, None))
    for attributes in splits:
        names = options_of(attributes)
        if len(names) == 2 and not LOSER.isdisjoint(names) and (won := WINNER.intersection(names)):
            return _as_table(table, attributes, None, [*won] * len(table.rows), options, notes)
    for attributes in splits:
        flags = next((by for name, by in attributes.items() if fold(name) in CHOSEN), None)
        if flags and all(is_marked(cell) is not None for c in flags.values() for cell in c.sample):
            rest = {name: by for name, by in attributes.items() if by is not flags}
            return _as_table(
                table, rest, None, _flagged(flags), options, notes, list(flags.values())
            )
    if named and splits:
        answers = set(map(fold, named[0].words))
        names = min(map(options_of, splits), key=lambda ns: (answers.isdisjoint(ns), len(ns)))
        _refuse_unknown_answers(named[0], names)
    return None


def _with_order(table: Table, chosen: str) -> tuple[str, list[str]]:
    """`choice:bus,car` says that the answer 1 is the bus."""
    name, colon, order = chosen.rpartition(":")
    if not colon or any(fold(heading.written) == fold(chosen) for heading in table.headings):
        return chosen, []
    return name, list(map(fold, split_list(order)))


def _refuse_unknown_answers(chosen: Column, names: list[str]) -> None:
    # Yes and no beside columns such as `Sales 2024` and `Sales 2025` make no survey.
    if not (all(map(is_year, names)) or len(chosen.distinct) > MOST_OPTIONS):
        raise ambiguity(
            f"Each row looks like a choice among {listed(names)}, but {quoted(chosen.name)} holds "
            f"{listed(chosen.words, 5) or 'nothing'}, and it is unknown which option each means.",
            set_parameter(
                "To say what 1, 2 and so on stand for", "chosen", f"{chosen.name}:first,second,…"
            ),
            READ_AS_ROWS,
            column=chosen.name,
        )


def _unnamed_candidates(table: Table) -> Iterator[Column]:
    """Columns of a few words, which may be the options' names."""
    if len(table.rows) >= _LEAST_UNNAMED_ROWS and not table.has_names:
        headers = " ".join(fold(heading.bare) for heading in table.headings)
        for column in table.columns:
            first = {fold(text_of(row.at(column.heading.column))) for row in table.rows[:20]}
            if all(word in headers and not word.isdigit() for word in first) and len(first) > 1:
                yield column


def _flagged(flags: dict[str, Column]) -> list[str | None]:
    """Where each option has a column that says whether it was chosen."""
    picks: list[str | None] = []
    for index, cells in enumerate(zip(*(column.cells for column in flags.values()), strict=True)):
        marked = [option for option, cell in zip(flags, cells, strict=True) if is_marked(cell)]
        if len(marked) > 1:
            both = " and ".join(flags[option].describe(index) for option in marked[:2])
            raise parameter_error(
                "chosen", f"Cells {both} both mark a choice. Mark one in each row."
            )
        picks.append(next(iter(marked), None))
    return picks


def _as_table(
    table: Table,
    attributes: Attributes,
    chosen: Column | None,
    picks: list[str | None],
    options: ImportOptions,
    notes: Notes,
    flags: Sequence[Column] = (),
) -> Table:
    names = options_of(attributes)
    marks = [chosen] if chosen else list(flags)
    free = [c for c in table.columns if c not in columns_of(attributes) and c not in marks]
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
    notes.add(
        f"Each row is one choice among {listed(names)}, and {answer}.", NAME_ANSWERS, READ_AS_ROWS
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
        are_ids_made_up=True,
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
