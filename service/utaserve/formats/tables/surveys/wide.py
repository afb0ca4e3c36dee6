"""Reshapes a survey that has a row for each choice, with headers such as price1 and price2."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, zip_longest
from statistics import fmean

from utaserve.formats.messages import Notes, ambiguity, parameter_error
from utaserve.formats.parameters import split_list
from utaserve.formats.tables.cells.grid import limit_cells
from utaserve.formats.tables.cells.values import Cell, code_of, is_missing, is_year, key_of, text_of
from utaserve.formats.tables.surveys.survey import (
    AVAILABLE,
    CHOSE_NOTHING,
    CHOSEN,
    NAME_ANSWERS,
    ONLY_NAMES,
    PERSON,
    TASK,
    Survey,
    Task,
    find_respondent,
    find_worst,
    give_role,
    has_only_marks,
    is_headed,
    is_marked,
    means_nothing,
)
from utaserve.formats.tables.table import READ_AS_ROWS, Column, Table
from utaserve.formats.vocabulary import LOSER, WINNER, fold, words_in
from utaserve.schema.errors import listed, set_parameter
from utaserve.schema.files import ImportOptions

Attributes = dict[str, dict[str, Column]]
"""The columns of a survey such as price1 and price2, by attribute (price) and then option (1)."""
Picks = list[str | None]
"""For each row of the file, the name of the option that was chosen."""
_Slots = list[tuple[int, str]]
"""For each row of the reshaped table, the index of its row in the file and its option's name."""

_SPLITS = [
    r"(?P<attribute>.*?[^\d._ :-])[._ :-]*(?P<option>\d{1,4})",
    r"(?P<attribute>.+?)[._ :-]+(?P<option>[^\W_]+)",
    r"(?P<option>[^\W_]+)[._ :-]+(?P<attribute>.+)",
    r"(?P<attribute>.*[a-z])(?P<option>[A-Z])",
    r"(?P<option>\w+ \w)[._ :-]+(?P<attribute>.+)",
]
"""Patterns for headers like price1, price.bus, bus_price, priceA and Option A price."""
_MOST_OPTIONS = 40
_LEAST_UNNAMED_ROWS = 5
_NOTHING = "\0"
"""Stands for the option to choose nothing among the names of the options."""


def _header_splits(columns: list[Column], answers: list[str], least: int) -> Iterator[Attributes]:
    """Yield each way to split headers into attribute and option, as `price1` into price and 1.

    A split only counts if it finds at least `least` attributes. One attribute is enough if the
    options in the headers are words that also occur in `answers`, such as bus and car.
    """
    patterns = dict.fromkeys(_SPLITS, least)
    if labels := [re.escape(word) for word in answers if not word.isdigit() and len(word) > 1]:
        known = "|".join(sorted(labels, key=len, reverse=True))
        patterns[rf"(?i)(?P<attribute>.+?)[._ :-]*(?P<option>{known})"] = 1
        patterns[rf"(?i)(?P<option>{known})[._ :-]*(?P<attribute>.+)"] = 1
    for pattern, needed in patterns.items():
        found: Attributes = {}
        for column in columns:
            if parts := re.fullmatch(pattern, column.bare[:100]):
                found.setdefault(parts["attribute"], {})[fold(parts["option"])] = column
        found = {name: by for name, by in found.items() if len(by) > 1}
        counts = Counter(option for by in found.values() for option in by)
        shared = {option for option, count in counts.items() if count >= needed}
        found = {name: by for name, by in found.items() if len(shared.intersection(by)) > 1}
        if len(found) >= needed and len(_options_of(found)) <= _MOST_OPTIONS:
            yield found


def _options_of(attributes: Attributes) -> list[str]:
    return list(dict.fromkeys(option for by in attributes.values() for option in by))


def _alikeness(attributes: Attributes) -> float:
    """Rate a split of the headers by how many values columns such as price1 and price2 share."""
    samples = ([set(column.sample) for column in by.values()] for by in attributes.values())
    return fmean(len(set.intersection(*s)) / max(len(set.union(*s)), 1) for s in samples)


def _answers_in(chosen: Column, names: list[str], is_named: bool) -> dict[Cell, str]:
    """Map each distinct cell of the answer column `chosen` to the option in `names` that it means.

    Return {} if the cells do not clearly refer to those options.
    """
    cells = [c for c in chosen.distinct[:100] if not is_missing(c) or key_of(c) in names]
    option_of: dict[Cell, str] = {}
    for cell in cells:
        text = code_of(cell)
        # `choice1` means option 1 and `Option A` means a. The answer 1 also means a or alt1.
        last = "".join(words_in(text)[-1:])
        matching = [n for n in names if n in (text, last)]
        if is_named and not matching and text.isdigit():
            numbered = [n for n in names if words_in(n)[-1:] == (text,)]
            letters = list("abcdefgh"[: len(names)])
            matching = numbered or (names == letters and letters[int(text) - 1 : int(text)]) or []
        if matching:
            option_of[cell] = matching[0]
    # One stray answer may mean "none of these", but only if every option is also chosen.
    is_each_chosen = len(set(option_of.values())) == len(names)
    strays = len(cells) - len(option_of)
    return option_of if not strays or (strays == 1 and is_each_chosen) else {}


def from_wide_choices(
    table: Table, options: ImportOptions, notes: Notes, least: int = 2
) -> Survey | None:
    """Read a survey with a row for each choice. Return None if the table is not one.

    Headers such as x1 and x2 occur in any table, so it takes `least` attributes to make a survey,
    unless the answers or the caller name its options.
    """
    written, order = _with_order(table, options.chosen or "")
    named = [column for column in table.columns if is_headed(column, CHOSEN)]
    named = [table.find("chosen", written)] if written else named
    worst = find_worst(table, options)
    for chosen in named or _unnamed_candidates(table):
        others = [column for column in table.columns if column not in (chosen, worst)]
        words = chosen.words if len(chosen.distinct) <= _MOST_OPTIONS else []
        for attributes in _header_splits(others, words, 1 if worst or order else least):
            if picks := _picks(chosen, attributes, order, bool(named), options, notes):
                last = _picks(worst, attributes, order, True, options, notes) if worst else []
                if worst and not last:
                    _refuse_unknown_answers(worst, _options_of(attributes))
                give_role("chosen", chosen)
                give_role("worst", worst)
                return _reshape(table, attributes, picks, last, options, notes)
    if table.has_names and options.layout is None:
        return None
    splits = list(_header_splits(table.columns, [], 1 if order else least))
    for attributes in splits:
        names = _options_of(attributes)
        if len(names) == 2 and not LOSER.isdisjoint(names) and (won := WINNER.intersection(names)):
            return _reshape(table, attributes, [*won] * len(table.rows), [], options, notes)
    for attributes in splits:
        flags = next((by for name, by in attributes.items() if fold(name) in CHOSEN), None)
        if flags and all(map(has_only_marks, flags.values())):
            give_role("chosen", *flags.values())
            rest = {name: by for name, by in attributes.items() if by is not flags}
            return _reshape(table, rest, _flagged(flags), [], options, notes)
    if named and splits:
        answers = set(map(fold, named[0].words))
        best = min(
            splits,
            key=lambda by: (
                answers.isdisjoint(_options_of(by)),
                -_alikeness(by),
                len(_options_of(by)),
            ),
        )
        _refuse_unknown_answers(named[0], _options_of(best))
    return None if named else _from_item_columns(table, options, notes)


def _picks(
    answers: Column,
    attributes: Attributes,
    order: list[str],
    is_named: bool,
    options: ImportOptions,
    notes: Notes,
) -> Picks:
    """Return the name of the option chosen in each row, or [] if the answers name no options."""
    names = _options_of(attributes)
    option_of = _answers_in(answers, names, is_named)
    if order:
        numbered = {str(number): name for number, name in enumerate(order, 1)}
        meant = {c: numbered[code_of(c)] for c in answers.distinct if code_of(c) in numbered}
        option_of = meant if set(order) == set(names) else {}
    if not option_of:
        by_item = is_named and not order and len(attributes) == 1
        return _picks_by_item(answers, *attributes.values()) if by_item else []
    for stray in [cell for cell in answers.distinct if cell not in option_of and cell != ""]:
        if means_nothing(stray, len(names), options):
            option_of[stray] = _NOTHING
        else:
            remedy = set_parameter("If it means choosing nothing", "outside", text_of(stray))
            notes.add(f"Cell {answers.where(stray)} names none of the options.", remedy)
    return [option_of.get(cell) for cell in answers.cells]


def _picks_by_item(answers: Column, items: dict[str, Column]) -> Picks:
    """Read answers that repeat the chosen option's cell, as in the row `tea,milk,juice,milk`."""
    picks = [
        next((name for name, c in items.items() if code_of(c.cells[i]) == text), None)
        for i, text in enumerate(map(code_of, answers.cells))
    ]
    pairs = zip(picks, answers.cells, strict=True)
    return picks if all(pick or is_missing(cell) for pick, cell in pairs) else []


def _from_item_columns(table: Table, options: ImportOptions, notes: Notes) -> Survey | None:
    """Read best-worst answers with a column for each item.

    In each row the best item has 1, the worst -1, the others 0, and those not shown a blank.
    """
    items = [
        column
        for column in table.columns
        if all(code_of(cell) in ("1", "0", "-1") for cell in column.sample)
        and not is_headed(column, TASK | PERSON)
    ]
    if len(items) < 3 or len(table.rows) < _LEAST_UNNAMED_ROWS:
        return None
    rows = [list(map(code_of, cells)) for cells in zip(*(c.cells for c in items), strict=True)]
    if any(row.count("1") != 1 or row.count("-1") != 1 for row in rows):
        return None
    best: Picks = [items[row.index("1")].name for row in rows]
    worst: Picks = [items[row.index("-1")].name for row in rows]
    give_role("chosen", *items)
    shown = [[c.name for c in items if not is_missing(c.cells[i])] for i in range(len(rows))]
    return _reshape(table, {}, best, worst, options, notes, shown)


def _with_order(table: Table, chosen: str) -> tuple[str, list[str]]:
    """Split `choice:bus,car` into the column's name and the options that 1, 2 and so on mean."""
    name, colon, order = chosen.rpartition(":")
    if not colon or chosen in table.names():
        return chosen, []
    return name, list(map(fold, split_list(order)))


def _refuse_unknown_answers(chosen: Column, names: list[str]) -> None:
    # Yes and no beside columns such as `Sales 2024` and `Sales 2025` make no survey.
    if not (all(map(is_year, names)) or len(chosen.distinct) > _MOST_OPTIONS):
        example = f"{chosen.name}:first,second,…"
        raise ambiguity(
            f"Each row looks like a choice among {listed(names)}, but {chosen} holds "
            f"{listed(chosen.words, 5) or 'nothing'}, as in cell {chosen.describe(0)}, and it is "
            "unknown which option each means.",
            set_parameter("To say what 1, 2 and so on stand for", "chosen", example),
            READ_AS_ROWS,
            column=chosen.name,
        )


def _unnamed_candidates(table: Table) -> Iterator[Column]:
    """Yield the columns that may hold the answers, since their words also occur in the headers."""
    if len(table.rows) >= _LEAST_UNNAMED_ROWS and not table.has_names:
        headers = " ".join(fold(column.bare) for column in table.columns)
        for column in table.columns:
            first = set(map(key_of, column.cells[:20]))
            if all(word in headers and not word.isdigit() for word in first) and len(first) > 1:
                yield column


def _flagged(flags: dict[str, Column]) -> Picks:
    """Return the chosen option of each row, given a yes-or-no column for each option."""
    picks: Picks = []
    for index, cells in enumerate(zip(*(column.cells for column in flags.values()), strict=True)):
        marked = [option for option, cell in zip(flags, cells, strict=True) if is_marked(cell)]
        if len(marked) > 1:
            both = " and ".join(flags[option].describe(index) for option in marked[:2])
            cause = f"Cells {both} both mark a choice. Mark one in each row."
            raise parameter_error("chosen", cause)
        picks.append(next(iter(marked), None))
    return picks


def _reshape(
    table: Table,
    attributes: Attributes,
    picks: Picks,
    worst: Picks,
    options: ImportOptions,
    notes: Notes,
    shown: list[list[str]] | None = None,
) -> Survey:
    """Reshape a survey from one row for each choice to one row for each option shown."""
    answers = table.with_role("chosen")
    names = _options_of(attributes) or [column.name for column in answers]
    how = f"{answers[0]} names the chosen one" if len(answers) == 1 else "its cells say which won"
    cause = f"Each row is one choice among {listed(names)}, and {how}."
    notes.add(cause, NAME_ANSWERS, READ_AS_ROWS)
    slots: _Slots = []
    tasks = []
    for row, (pick, last) in enumerate(zip_longest(picks, worst)):
        offered = shown[row] if shown else names
        index_of: dict[str | None, int] = dict(zip(offered, count(len(slots))))
        slots += [(row, name) for name in offered]
        chosen = CHOSE_NOTHING if pick == _NOTHING else index_of.get(pick)
        indexes = list(index_of.values())
        tasks.append(Task(indexes, indexes, chosen, index_of.get(last)))
    used = {column for by in attributes.values() for column in by.values()}
    context = [column for column in table.with_role("criterion") if column not in used]
    limit_cells(len(slots) * (len(context) + len(attributes)), table.grid.limits)
    sources = [row for row, _ in slots]
    context = [column.take(sources) for column in context]
    title = "item" if not attributes else "option name" if "option" in attributes else "option"
    option = Column(0, "", cells=[name for _, name in slots], reason=ONLY_NAMES).with_header(title)
    option.locate = lambda index: f"row {table.rows[sources[index]].number}"
    varying = [*(_stack(name, by, slots, option) for name, by in attributes.items()), option]
    long = table.reshaped("choices", context + varying)
    long.rows = [table.rows[row] for row in sources]
    long.layout_columns = table.with_role("chosen", "worst")
    respondent = find_respondent(long, context, len(picks), options)
    give_role("task", long.pick("task", options, (c for c in context if is_headed(c, TASK))))
    give_role("respondent", respondent)
    headed = (column for column in varying if fold(column.name) in AVAILABLE)
    give_role("available", long.pick("available", options, headed))
    return Survey(long, tasks, option, respondent, varying, was_wide=True)


def _stack(name: str, by: dict[str, Column], slots: _Slots, option: Column) -> Column:
    """Stack an attribute's columns, such as price1 and price2, into one column."""

    def locate(index: int) -> str:
        row, own = slots[index]
        return by[own].locate(row) if own in by else option.locate(index)

    absent = "1" if fold(name) in AVAILABLE else ""  # An option with no such column is on offer.
    cells = [by[own].cells[row] if own in by else absent for row, own in slots]
    return replace(next(iter(by.values())), cells=cells, locate=locate).with_header(name)
