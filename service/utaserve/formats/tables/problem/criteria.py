"""Columns of numbers or of words as criteria."""

import re

from utaserve.formats.draft import CriterionDraft, note_levels, ordered_criterion, unknown_order
from utaserve.formats.grades import amount_order, are_mostly_grades, proposed_order, quality_order
from utaserve.formats.messages import Notes, parameter_error
from utaserve.formats.parameters import Parameters
from utaserve.formats.tables.blocks.headings import Heading
from utaserve.formats.tables.cells.grid import text_of
from utaserve.formats.tables.cells.values import is_missing, is_text, is_value
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.tables.problem.decimals import DecimalMarks
from utaserve.formats.tables.problem.judgments import distinct_words, words_on_scale
from utaserve.formats.tables.problem.numbers import Numbers
from utaserve.formats.words import YES, fold
from utaserve.schema.errors import listed, quoted, set_parameter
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
    notes: Notes,
) -> CriterionDraft:
    heading, name = column.heading, column.name
    direction = parameters.direction(position, heading.direction)
    if levels := parameters.levels.get(position):
        cells = words_on_scale(column, levels, "levels")
        return ordered_criterion(name, cells, levels, parameters.directions.get(position, "max"))
    if position in parameters.labels:
        return _labelled(column)
    if numbers:
        values = numbers.values(marks.of(numbers, notes), notes)
    elif column.is_yes_or_no:
        notes.add(f"In {quoted(name)}, read yes or true as 1, and no or false as 0.")
        values = [None if is_missing(c) else int(fold(text_of(c)) in YES) for c in column.cells]
    else:
        return _in_words(column, direction, position in parameters.directions, notes)
    if heading.bare != heading.written:
        _note_direction(heading, parameters.directions.get(position), notes)
    unit = heading.unit or (numbers.unit if numbers else "")
    return CriterionDraft(name, values, direction, unit=unit, ideal=parameters.ideals.get(position))


def _in_words(
    column: Column, direction: StatedDirection | None, is_asked: bool, notes: Notes
) -> CriterionDraft:
    column.require_sound()
    name, words = column.name, column.words
    graded, amounts = quality_order(words), amount_order(words)
    if graded and not is_asked:
        direction = "max"  # On a cost, `high` is the worst, but `good` is good on any criterion.
    if len(words) > 1 and (order := graded or amounts) and direction != "peak":
        cells = words_on_scale(column, order, "levels")
        return note_levels(ordered_criterion(name, cells, order, direction), notes)
    is_learned = is_asked and direction in ("auto", "peak")
    has_an_order = (
        direction in ("min", "max")
        or are_mostly_grades(words)
        or any(map(is_value, column.sample))
        or 2 * sum(bool(_QUANTITY.match(word)) for word in words) > len(words)
    )
    if len(words) < 2 or (has_an_order and not is_learned):
        text = next(filter(is_text, column.sample), column.sample[0])
        raise unknown_order(name, f"Cell {column.where(text)}", proposed_order(words))
    notes.add(
        f"The words in {quoted(name)} are taken to have no order, so a value is learned for each: "
        f"{listed(words)}.",
        set_parameter("To put them in order", "levels"),
        set_parameter("To leave the column out", "ignore", name),
    )
    return _labelled(column)


def _labelled(column: Column) -> CriterionDraft:
    column.require_sound()
    labels = distinct_words(column)
    if len(labels) < 2:
        message = f"{quoted(column.name)} needs two or more different words to be read as labels."
        raise parameter_error("labels", message, column=column.name)
    return CriterionDraft(column.name, words_on_scale(column, labels, "labels"), labels=labels)


def _note_direction(heading: Heading, asked: StatedDirection | None, notes: Notes) -> None:
    read = f"Read {quoted(heading.written)} as {quoted(heading.name)}"
    if heading.is_in_minutes and not asked:
        remedy = set_parameter("If less is better", "min", heading.name)
        notes.add(f"{read} in minutes, since other brackets hold units.", remedy)
        return
    meaning = f"{read}, on which {_MEANINGS[asked or heading.direction or 'auto']}"
    if asked or heading.direction_source:
        notes.add(f"{meaning}, as {f'`{asked}`' if asked else heading.direction_source} says.")
    elif heading.direction == "min":
        notes.add(f"{meaning}.", set_parameter("If min means minutes", "auto", heading.name))
    else:
        notes.add(f"{meaning}.")
