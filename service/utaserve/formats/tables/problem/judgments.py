"""Columns of ranks and categories as statements, and columns of words as performances."""

import re

from utaserve.formats.draft import Statement, compact, ranking
from utaserve.formats.grades import proposed_order, quality_order
from utaserve.formats.messages import Notes, ambiguity, counted
from utaserve.formats.tables.cells.grid import Cell, text_of
from utaserve.formats.tables.cells.values import is_missing, spell
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.tables.roles.judged import says_one_is_best, use_as_criterion
from utaserve.formats.words import YES, fold, word_set
from utaserve.schema.errors import listed, quoted, set_parameter

_ORDINAL = re.compile(r"(?:[=#]|T-?)? ?([0-9]{1,9}) ?(?:st|nd|rd|th|er|re|e|ème|º|°|\.|=)?", re.I)
_BAND = re.compile(r"=?([0-9]{1,9}) ?(?:(?:[-–—−]|to) ?[0-9]{1,9}|\+)|[>≥] ?([0-9]{1,9})")
_UNRANKED = word_set("nr unranked not_ranked reporter dnf dq")


def rank_statements(column: Column, ids: list[str], notes: Notes) -> list[Statement]:
    filled = [cell for cell in column.distinct if not is_missing(cell)]
    texts = [cell for cell in filled if isinstance(cell, str) and not cell.isdecimal()]
    bands = {cell: band for cell in texts if (band := _BAND.fullmatch(cell))}
    unranked = [cell for cell in texts if fold(cell) in _UNRANKED]
    if unranked:
        notes.add(f"In {quoted(column.name)}, read {listed(unranked)} as not ranked.")
    rank_of = {c: _rank(c, column) for c in filled if c not in bands and c not in unranked}
    rank_of |= {c: int(band[1]) if band[1] else int(band[2]) + 0.5 for c, band in bands.items()}
    pairs = zip(ids, column.cells, strict=True)
    ranks = {alternative: rank_of[cell] for alternative, cell in pairs if cell in rank_of}
    lowest_is_best = says_one_is_best(column) is not False
    return ranking(ranks, f"Column {quoted(column.name)}", notes, lowest_is_best, bool(bands))


def _rank(cell: Cell, column: Column) -> float:
    if isinstance(cell, str) and (ordinal := _ORDINAL.fullmatch(cell.partition(" (")[0])):
        return int(ordinal[1])
    spelling = spell(cell)
    if spelling is None or spelling.unit:
        raise column.refusal(cell, "is no rank. Write a number, 1 for the best, or empty the cell")
    readings = [number for number in spelling[:2] if isinstance(number, float | int)]
    # Ranks in the thousands occur; ranks with three decimals do not.
    return max(readings)


def assignments(
    column: Column, ids: list[str], given: list[str], notes: Notes
) -> tuple[list[str], list[Statement]]:
    categories = given or _evident_categories(column)
    assigned = words_on_scale(column, categories, "categories")
    statements = [
        {"type": "assign", "alternative": alternative, "category": category}
        for alternative, category in zip(ids, assigned, strict=True)
        if category is not None
    ]
    note = notes.assume if column.is_numeric and not given else notes.add
    note(
        f"Column {quoted(column.name)} is read as your verdicts, which gives "
        f"{counted(len(statements), 'assignment')}. From worst to best, the categories are "
        f"{listed(categories)}.",
        *([] if given else [set_parameter("To put them in another order", "categories")]),
    )
    return categories, statements


def _evident_categories(column: Column) -> list[str]:
    """Numbers rise from worst to best, and so does no to yes."""
    keys = {_key(word) for word in column.words}
    if len(keys) > 1 and all(re.fullmatch(r"-?[0-9]+", key) for key in keys):
        return sorted(keys, key=float, reverse=bool(says_one_is_best(column)))
    if column.is_yes_or_no and sorted(fold(word) in YES for word in column.words) == [False, True]:
        return sorted(column.words, key=lambda word: fold(word) in YES)
    if len(column.words) > 1 and (order := quality_order(column.words)):
        return order
    column.require_sound()
    raise ambiguity(
        f"Cell {column.where(column.sample[0])} names a category, and the order of the categories "
        f"is unknown: {listed(proposed_order(column.words))}.",
        set_parameter("To list them all in order", "categories", "worst,…,best"),
        use_as_criterion(column),
        set_parameter("To leave the column out", "ignore", column.name),
        column=column.name,
    )


def distinct_words(column: Column) -> list[str]:
    """Each in its first spelling."""
    first: dict[str, str] = {}
    # Where words have no order, not knowing is one more of them.
    unknown = [text_of(cell) for cell in column.distinct if fold(str(cell)) == "unknown"]
    for word in column.words + unknown:
        first.setdefault(_key(word).rstrip("."), word)
    return list(first.values())


def words_on_scale(column: Column, scale: list[str], parameter: str) -> list[str | None]:
    """Each cell in the scale's own spelling."""
    known = {_key(word): word for word in scale}
    known = {key.rstrip("."): word for key, word in known.items()} | known
    keys = {cell: _key(text_of(cell)) for cell in column.distinct}
    word_of = {cell: known.get(key) or known.get(key.rstrip(".")) for cell, key in keys.items()}
    for cell, word in word_of.items():
        if word is None and not is_missing(cell):
            trouble = f"is not among {listed(scale)}. Add it to `{parameter}`"
            raise column.refusal(cell, trouble, parameter)
    return [word_of[cell] for cell in column.cells]


def _key(word: str) -> str:
    """The same for `Good` and `good`, and for `2` and `2.0`."""
    if re.fullmatch(r"-?[0-9]{1,15}[.,]0{1,2}", word):
        return str(compact(float(word.replace(",", "."))))
    return fold(word)
