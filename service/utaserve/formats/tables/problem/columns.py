"""Turns one column into a criterion, a ranking or assignments."""

import re

from utaserve.formats.draft import CriterionDraft, Statement, ranking
from utaserve.formats.messages import Notes, ambiguity, counted, parameter_error
from utaserve.formats.tables.blocks.arithmetic import is_majority
from utaserve.formats.tables.cells.values import (
    Cell,
    code_of,
    is_missing,
    is_text,
    is_value,
    key_of,
    parse_number,
    text_of,
)
from utaserve.formats.tables.problem.numbers import NumberReader
from utaserve.formats.tables.roles.judgment_columns import says_one_is_best, use_as_criterion
from utaserve.formats.tables.table import Column
from utaserve.formats.vocabulary import YES, fold, word_set
from utaserve.formats.word_scales import (
    amount_order,
    are_mostly_grades,
    note_levels,
    ordered_criterion,
    proposed_order,
    quality_order,
    unknown_order,
)
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions
from utaserve.schema.problem import StatedDirection

_QUANTITY = re.compile(r"(?:[<>~≈≤≥$€£]|(?:ca|approx|about|under|over)\.?)?[ =]*[-+]?\d", re.I)
_MEANINGS = {
    "min": "less is better",
    "max": "more is better",
    "peak": "the best lies in between",
    "auto": "the direction is learned",
}
_ORDINAL = re.compile(r"(?:[=#]|T-?)? ?([0-9]{1,9}) ?(?:st|nd|rd|th|er|re|e|ème|º|°|\.|=)?", re.I)
_BAND = re.compile(r"=?([0-9]{1,9}) ?(?:(?:[-–—−]|to) ?[0-9]{1,9}|\+)|[>≥] ?([0-9]{1,9})")
_UNRANKED = word_set("nr unranked not_ranked reporter dnf dq")


def criterion_in(
    column: Column, numbers: NumberReader, options: ImportOptions, notes: Notes
) -> CriterionDraft:
    name, settings, unit = column.name, column.settings, ""
    direction = settings.direction_given(column.direction)
    if levels := settings.levels:
        is_lenient = options.missing == "learn" and settings.blank_rule in (None, "learn")
        source = "model" if settings.blank_rule else "levels"
        cells = _words_on_scale(column, levels, source, notes if is_lenient else None)
        return ordered_criterion(name, cells, levels, settings.direction or "max")
    if column.is_labelled:
        return _labelled(column)
    if column.is_numeric:
        values, unit = numbers.read(column, notes)
    elif column.is_yes_or_no:
        notes.add(f"In {column}, read yes or true as 1, and no or false as 0.")
        values = [None if is_missing(c) else int(key_of(c) in YES) for c in column.cells]
    else:
        return _in_words(column, direction, notes)
    if column.bare != column.written:
        _note_direction(column, notes)
    return CriterionDraft(name, values, direction, unit=column.unit or unit, ideal=settings.ideal)


def _in_words(column: Column, direction: StatedDirection | None, notes: Notes) -> CriterionDraft:
    column.refuse_error_cells()
    name, words, is_asked = column.name, column.words, column.settings.direction
    graded, amounts = quality_order(words), amount_order(words)
    if graded and not is_asked:
        direction = "max"  # On a cost, `high` is the worst, but `good` is good on any criterion.
    if len(words) > 1 and (order := graded or amounts) and direction != "peak":
        cells = _words_on_scale(column, order, "levels")
        return note_levels(ordered_criterion(name, cells, order, direction), notes)
    is_learned = is_asked and direction in ("auto", "peak")
    has_an_order = (
        direction in ("min", "max")
        or are_mostly_grades(words)
        or any(map(is_value, column.sample))
        or is_majority(bool(_QUANTITY.match(word)) for word in words)
    )
    if len(words) < 2 or (has_an_order and not is_learned):
        text = next(filter(is_text, column.sample), column.sample[0])
        raise unknown_order(name, f"Cell {column.where(text)}", proposed_order(words))
    notes.add(
        f"The words in {column} are taken to have no order, so a value is learned for each: "
        f"{listed(words)}.",
        set_parameter("To put them in order", "levels"),
        set_parameter("To leave the column out", "ignore", name),
    )
    return _labelled(column)


def _labelled(column: Column) -> CriterionDraft:
    column.refuse_error_cells()
    first: dict[str, str] = {}
    # Among labels, `unknown` is a label and not a blank.
    for word in column.words + [text_of(c) for c in column.distinct if key_of(c) == "unknown"]:
        first.setdefault(_key(word).rstrip("."), word)
    labels = list(first.values())
    if len(labels) < 2:
        message = f"{column} needs two or more different words to be read as labels."
        raise parameter_error("labels", message, column=column.name)
    return CriterionDraft(column.name, _words_on_scale(column, labels, "labels"), labels=labels)


def _note_direction(column: Column, notes: Notes) -> None:
    asked = column.settings.direction
    read = f"Read {quoted(column.written)} as {column}"
    meaning = f"{read}, on which {_MEANINGS[asked or column.direction or 'auto']}"
    if column.is_in_minutes and not asked:
        notes.add(f"{read}, measured in minutes.", column.remedy("If less is better", "min"))
    elif asked or column.direction_source:
        notes.add(f"{meaning}, as {f'`{asked}`' if asked else column.direction_source} says.")
    elif column.direction == "min":
        notes.add(f"{meaning}.", column.remedy("If min means minutes", "auto"))
    else:
        notes.add(f"{meaning}.")


def rank_statements(column: Column, ids: list[str], notes: Notes) -> list[Statement]:
    filled = [cell for cell in column.distinct if not is_missing(cell)]
    texts = [cell for cell in filled if isinstance(cell, str) and not cell.isdecimal()]
    bands = {cell: band for cell in texts if (band := _BAND.fullmatch(cell))}
    unranked = [cell for cell in texts if fold(cell) in _UNRANKED]
    if unranked:
        notes.add(f"In {column}, read {listed(unranked)} as not ranked.")
    rank_of = {c: _rank(c, column) for c in filled if c not in bands and c not in unranked}
    rank_of |= {c: int(band[1]) if band[1] else int(band[2]) + 0.5 for c, band in bands.items()}
    pairs = zip(ids, column.cells, strict=True)
    ranks = {alternative: rank_of[cell] for alternative, cell in pairs if cell in rank_of}
    lowest_is_best = says_one_is_best(column) is not False
    made = ranking(ranks, f"Column {column}", notes, lowest_is_best, bool(bands))
    return [each | ({"respondent": column.person} if column.person else {}) for each in made]


def _rank(cell: Cell, column: Column) -> float:
    if isinstance(cell, str) and (ordinal := _ORDINAL.fullmatch(cell.partition(" (")[0])):
        return int(ordinal[1])
    spelling = parse_number(cell)
    if spelling is None or spelling.unit:
        trouble = "is not a rank. Write a number, 1 for the best, or empty the cell"
        raise column.cell_error(cell, trouble)
    # 1,250 is rank 1250, since no rank has three decimals.
    return max(n for n in (spelling.with_point, spelling.with_comma) if n is not None)


def assignments(
    column: Column, ids: list[str], given: list[str], notes: Notes
) -> tuple[list[str], list[Statement]]:
    categories = given or _evident_categories(column)
    assigned = _words_on_scale(column, categories, "categories")
    statements = [
        {"type": "assign", "alternative": alternative, "category": category}
        for alternative, category in zip(ids, assigned, strict=True)
        if category is not None
    ]
    notes.assume(
        f"Column {column} is read as your verdicts, which gives "
        f"{counted(len(statements), 'assignment')}. From worst to best, the categories are "
        f"{listed(categories)}.",
        *([] if given else [set_parameter("To put them in another order", "categories")]),
        unless=given or not column.is_numeric,
    )
    return categories, statements


def _evident_categories(column: Column) -> list[str]:
    """Order categories from worst to best if they are numbers, yes and no, or on a known scale."""
    keys = {_key(word) for word in column.words}
    if len(keys) > 1 and all(re.fullmatch(r"-?[0-9]+", key) for key in keys):
        return sorted(keys, key=float, reverse=bool(says_one_is_best(column)))
    if column.is_yes_or_no and sorted(fold(word) in YES for word in column.words) == [False, True]:
        return sorted(column.words, key=lambda word: fold(word) in YES)
    if len(column.words) > 1 and (order := quality_order(column.words)):
        return order
    column.refuse_error_cells()
    raise ambiguity(
        f"Cell {column.where(column.sample[0])} names a category, but the file does not say which "
        f"category is best. The categories are {listed(proposed_order(column.words))}.",
        set_parameter("To list them all in order", "categories", "worst,…,best"),
        use_as_criterion(column),
        column.remedy("To leave the column out", "ignore"),
        column=column.name,
    )


def _words_on_scale(
    column: Column, scale: list[str], source: str, notes: Notes | None = None
) -> list[str | None]:
    """Match each cell to a word of an ordered scale, such as poor, fair and good.

    `source` is the parameter that gave the scale, or "model". Any other word is refused, or read as
    a blank if `notes` are given.
    """
    known = {_key(word): word for word in scale}
    known = {key.rstrip("."): word for key, word in known.items()} | known
    keys = {cell: _key(cell) for cell in column.distinct}
    word_of = {cell: known.get(key) or known.get(key.rstrip(".")) for cell, key in keys.items()}
    if unknown := [cell for cell, word in word_of.items() if word is None and not is_missing(cell)]:
        if notes is None and source == "model":
            raise InvalidInputError.at(
                [],
                f"Cell {column.where(unknown[0])} in {column} is not a word that the "
                f"model knows. Use one of {listed(scale)}.",
            )
        if notes is None:
            trouble = f"is not among {listed(scale)}. Add it to `{source}`"
            raise column.cell_error(unknown[0], trouble, source)
        words = listed(list(map(text_of, unknown)))
        notes.assume(f"In {column}, {words} is not a known word, so it is read as a blank.")
    return [word_of[cell] for cell in column.cells]


def _key(cell: Cell) -> str:
    """Return a key under which `Good` equals `good` and `2.0` equals `2`, but `2,000` does not."""
    return key_of(cell) if str(cell).endswith("000") else code_of(cell)
