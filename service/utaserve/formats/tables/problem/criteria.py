"""Columns of numbers or of words as criteria."""

import re

from utaserve.formats.draft import CriterionDraft, unknown_order
from utaserve.formats.grades import amount_order, are_mostly_grades, proposed_order, quality_order
from utaserve.formats.parameters import Parameters
from utaserve.formats.refusals import unsettled
from utaserve.formats.tables.blocks.headings import Heading
from utaserve.formats.tables.cells.grid import text_of
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.tables.problem.decimals import DecimalMarks
from utaserve.formats.tables.problem.judgments import distinct_words, words_on_scale
from utaserve.formats.tables.problem.numbers import Numbers
from utaserve.formats.words import YES, fold
from utaserve.schema.errors import listed, quoted
from utaserve.schema.problem import StatedDirection

_QUANTITY = re.compile(r"(?:[<>~≈≤≥$€£]|(?:ca|approx|about|under|over)\.?)?[ =]*[-+]?\d", re.I)
_MEANINGS = {
    "min": "less is better",
    "max": "more is better",
    "peak": "the best lies in between",
    "auto": "the direction is learned",
}


def criterion_in(
    column: Column,
    position: int,
    numbers: Numbers | None,
    marks: DecimalMarks,
    parameters: Parameters,
    notes: list[str],
) -> CriterionDraft:
    heading, name = column.heading, column.name
    direction = parameters.direction(position, heading.direction)
    if levels := parameters.levels.get(position):
        return CriterionDraft(name, words_on_scale(column, levels, "levels"), levels=levels)
    if position in parameters.labels:
        return _labelled(column)
    if numbers:
        values = numbers.values(marks.of(numbers, notes), notes)
    elif column.is_yes_or_no:
        notes.append(f"In {quoted(name)}, read yes or true as 1, and no or false as 0.")
        values = [None if is_missing(c) else int(fold(text_of(c)) in YES) for c in column.cells]
    else:
        return _in_words(column, direction, position in parameters.directions, notes)
    if heading.bare != heading.written:
        notes.append(_direction_note(heading, parameters.directions.get(position)))
    unit = heading.unit or (numbers.unit if numbers else "")
    return CriterionDraft(name, values, direction, unit=unit, ideal=parameters.ideals.get(position))


def _in_words(
    column: Column, direction: StatedDirection | None, is_asked: bool, notes: list[str]
) -> CriterionDraft:
    column.require_sound()
    name, words = column.name, column.words
    graded, amounts = quality_order(words), amount_order(words)
    is_learned = direction in ("auto", "peak") and (is_asked or not graded)
    if len(words) > 1 and (order := graded or amounts) and not is_learned:
        # On a cost, `high` is the worst; but `good` is good on any criterion.
        levels = order[::-1] if direction == "min" and (is_asked or not graded) else order
        notes.append(
            f"From worst to best, {quoted(name)} has the levels {listed(levels)}. "
            "For another order, give `levels`."
        )
        performances = words_on_scale(column, levels, "levels")
        return CriterionDraft(name, performances, None if graded or direction else "auto", levels)
    has_an_order = (
        direction in ("min", "max")
        or are_mostly_grades(words)
        or any(map(is_value, column.sample))
        or 2 * sum(bool(_QUANTITY.match(word)) for word in words) > len(words)
    )
    if len(words) < 2 or (has_an_order and not (is_learned and (is_asked or amounts))):
        text = next(filter(is_text, column.sample), column.sample[0])
        raise unknown_order(name, f"Cell {column.where(text)}", proposed_order(words))
    notes.append(
        f"The words in {quoted(name)} are taken to have no order, so a value is learned for each: "
        f"{listed(words)}. If they have one, give `levels`; if it is no criterion, `ignore`."
    )
    return _labelled(column)


def _labelled(column: Column) -> CriterionDraft:
    column.require_sound()
    labels = distinct_words(column)
    if len(labels) < 2:
        message = f"{quoted(column.name)} has no two different words, so it cannot be in `labels`."
        raise unsettled("labels", message, column.name)
    return CriterionDraft(column.name, words_on_scale(column, labels, "labels"), labels=labels)


def _direction_note(heading: Heading, asked: StatedDirection | None) -> str:
    read = f"Read {quoted(heading.written)} as {quoted(heading.name)}"
    if heading.is_in_minutes and not asked:
        return f"{read} in minutes, as other brackets hold units. If less is better, give `min`."
    meaning = f"{read}, on which {_MEANINGS[asked or heading.direction or 'auto']}"
    if asked or heading.direction_source:
        return f"{meaning}, as {f'`{asked}`' if asked else heading.direction_source} says."
    if heading.direction == "min":
        return f"{meaning}. If that is wrong, as where min means minutes, give `max`."
    return f"{meaning}. If that is wrong, give `min`."
