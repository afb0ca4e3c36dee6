"""Turns a list of winners and losers, on another sheet or in another file, into statements."""

from typing import NamedTuple

from utaserve.formats.draft import Statement
from utaserve.formats.messages import Notes, counted
from utaserve.formats.tables.cells.grid import Row, letter
from utaserve.formats.tables.cells.values import is_date, is_missing, is_text, is_value
from utaserve.formats.tables.surveys.survey import CHOSEN, PERSON
from utaserve.formats.vocabulary import LOSER, WINNER, consist_of, fold, word_set, words_in
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted, set_parameter

_FILLERS = word_set("id name item option alternative player team")
_SIDES = word_set("a b 1 2 first second left right home away")
_COUNT = word_set("count times n votes frequency")
_TIE = word_set("tie tied draw equal same both indifferent =")
_TITLE_ROWS = 5
_SAMPLE_ROWS = 30
_MOST_COLUMNS = 20


class Pairs(NamedTuple):
    """The positions of the columns in a list of winners and losers."""

    header: Row
    winner: int
    others: list[int]
    """The position of the column that names the loser. A list without one has two positions here,
    for the columns that name the two alternatives that were compared.
    """
    respondent: int | None
    times: int | None

    def used(self) -> set[int | None]:
        return {self.winner, *self.others, self.respondent, self.times}


def find_pairs(rows: list[Row]) -> Pairs | None:
    """Find the header of a list of winners and losers. Return None if the rows are no such list."""
    for start, row in enumerate(rows[:_TITLE_ROWS], 1):
        body = rows[start : start + _SAMPLE_ROWS]
        winners, losers, sides, people, counts = (
            [c for c in row.filled() if consist_of(words_in(row.text_at(c)), hints, _FILLERS)]
            for hints in (WINNER | CHOSEN, LOSER, _SIDES, PERSON, _COUNT)
        )
        if not winners:
            continue
        others = losers[:1] or (sides if len(sides) == 2 else _compared(row, body, winners[0]))
        known, first = {*winners, *others, *people, *counts}, body[0] if body else Row(0, [])
        has_measures = sum(is_value(first.at(c)) for c in row.filled() if c not in known) > 2
        # Under the header `Town, Better, Worse`, a row holds a name and counts.
        rest = (first.at(column) for column in first.filled() if column not in known)
        has_name = any(is_text(cell) and not is_date(cell) for cell in rest)
        if others and not (has_measures or (has_name and is_value(first.at(winners[0])))):
            person, count = min(people, default=None), min(counts, default=None)
            return Pairs(row, winners[0], others, person, count)
    return None


def is_only_pairs(rows: list[Row]) -> bool:
    """Tell whether the rows are a list of winners and losers that has no performances."""
    pairs = find_pairs(rows)
    if pairs is None or rows[-1] is pairs.header:
        return False
    return len(set(rows[rows.index(pairs.header) + 1].with_values()) - pairs.used()) < 2


def _compared(header: Row, body: list[Row], winner: int) -> list[int]:
    """Find the two columns that name the compared alternatives, in a list that has no `loser`.

    In each row, the winner's cell must equal one of their cells or one of their headers.
    """
    decided = [row for row in body if row.key_at(winner) not in _TIE | {""}]
    hits = {
        column: {r.number for r in decided if r.at(winner) in (r.at(column), header.at(column))}
        for column in header.filled()[:_MOST_COLUMNS]
        if column != winner
    }
    sides = [column for column, numbers in hits.items() if numbers]
    is_either = len(sides) == 2 and len(hits[sides[0]] ^ hits[sides[1]]) == len(decided) > 2
    return sides if is_either else []


def comparisons_in(
    rows: list[Row], pairs: Pairs, ids: list[str], source: str, notes: Notes
) -> list[Statement]:
    known = {fold(name): name for name in ids} | {name: name for name in ids}

    def cell_error(row: Row, column: int, trouble: str) -> InvalidInputError:
        cell = f"{letter(column)}{row.number} ({quoted(row.text_at(column))})"
        return InvalidInputError.at(
            [],
            f"In {source}, cell {cell} {trouble}",
            set_parameter("To leave the list out", "chosen", ""),
        )

    def name_in(row: Row, column: int) -> str:
        text = row.text_at(column)
        if name := known.get(text) or known.get(fold(text)):
            return name
        advice = f"{did_you_mean(text, ids)} Correct it."
        raise cell_error(row, column, f"is not the name of an alternative in the table.{advice}")

    # An answer may name a side by its header, such as `Player A`, or by a word in that, `A`.
    titles = list(enumerate(map(pairs.header.text_at, pairs.others)))
    sides = {word: side for side, title in titles for word in words_in(title) if word in _SIDES}
    sides |= {fold(title): side for side, title in titles}
    statements = []
    body = [row for row in rows if row.number > pairs.header.number and not row.has_one_cell()]
    for row in body:
        answer = row.key_at(pairs.winner)
        if answer not in known and is_missing(answer) and len(pairs.others) == 2:
            continue
        both = [name_in(row, column) for column in pairs.others]
        if len(both) == 1:
            both.insert(0, winner := name_in(row, pairs.winner))
        else:
            side = (sides | {fold(name): n for n, name in enumerate(both)}).get(answer)
            winner = "" if side is None else both[side]
            if not winner and answer not in _TIE:
                trouble = "is neither of the two alternatives in its row. Correct it."
                raise cell_error(row, pairs.winner, trouble)
        if both[0] == both[1]:
            raise cell_error(row, pairs.others[-1], "is compared with itself. Correct it.")
        statement: Statement = {"type": "indifferent", "alternatives": both}
        if winner:
            statement = {"type": "prefer", "better": winner, "worse": both[both[0] == winner]}
        if pairs.respondent is not None and not is_missing(row.at(pairs.respondent)):
            statement["respondent"] = row.text_at(pairs.respondent)
        if pairs.times is not None and (count := row.text_at(pairs.times)):
            if not (count.isdecimal() and len(count) < 7):
                raise cell_error(row, pairs.times, "is not a count. Write a whole number.")
            if not int(count):
                continue
            statement["count"] = int(count)
        statements.append(statement)
    winner_title = quoted(pairs.header.text_at(pairs.winner))
    unanswered = len(body) - len(statements)
    notes.add(
        f"Read {counted(len(statements), 'comparison')} from {source}, with the better one under "
        f"{winner_title}"
        + (f"; {counted(unanswered, 'row')} had no answer." if unanswered else ".")
    )
    if rest := [pairs.header.text_at(c) for c in pairs.header.filled() if c not in pairs.used()]:
        notes.add(f"Left out the columns {listed(rest)} of {source}.")
    return statements
