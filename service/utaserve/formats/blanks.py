"""Finds the codes that stand for a blank, and decides what a criterion's blanks count as."""

import numpy as np

from utaserve.formats.batch import blank_rules
from utaserve.formats.draft import CriterionDraft, Draft, int_if_whole
from utaserve.formats.messages import Notes, ambiguity, parameter_error, some
from utaserve.formats.parameters import split_list
from utaserve.formats.vocabulary import fold
from utaserve.problem.missing_codes import LEAST_PILE, suspected_codes
from utaserve.schema.errors import listed, quoted, set_parameter
from utaserve.schema.files import ImportOptions
from utaserve.schema.problem import Missing

_BLANK_IN_MODEL = {
    "reject": "refuses a blank there",
    "learn": "gives a blank the value that it learned for one",
    "median": "counts a blank as the typical performance of the table that it was fitted to",
    "worst": "counts a blank as the worst performance",
}


def replace_codes(criterion: CriterionDraft, given: list[str], notes: Notes) -> None:
    """Replace codes such as 999 by blanks. If the caller has `given` none, they are detected."""
    cells, name = criterion.performances, quoted(criterion.id)
    numbers = np.array([x for x in cells if isinstance(x, int | float)], float)
    suspected = suspected_codes(numbers)
    codes = _parse_codes(given) if given else suspected_codes(numbers, LEAST_PILE)
    if codes or (given and suspected):  # An empty list says that a pile of 999 is real.
        criterion.missing_codes = list(map(int_if_whole, codes))
        criterion.performances = [None if cell in codes else cell for cell in cells]
    if not given and (rare := [x for x in suspected if x not in codes]):
        both = ",".join(f"{x:.0f}" for x in codes + rare)
        notes.add(
            f"{name} has {' and '.join(f'{x:.0f}' for x in rare)}, which looks like a code for a "
            "blank. It is too rare to be sure, so it is read as a real value.",
            set_parameter("If it means a blank", "missing_codes", both),
        )
    if codes and not given:
        notes.assume(
            f"{name} has {' or '.join(f'{x:.0f}' for x in codes)} in "
            f"{sum(cell in codes for cell in cells):,} rows, far outside its other values. That "
            "is read as a code for a blank.",
            set_parameter("If these are real performances", "missing_codes", ""),
        )


def _parse_codes(given: list[str]) -> list[float]:
    words = [word for text in given for word in split_list(text)]
    try:
        return list(map(float, words))
    except ValueError:
        message = f"{listed(words)} is not a list of numbers. Write it like -999,9999."
        raise parameter_error("missing_codes", message) from None


def rule_for_blanks(
    criterion: CriterionDraft, draft: Draft, options: ImportOptions, notes: Notes
) -> Missing | None:
    """Choose how a criterion's blank cells are valued, and note which alternatives have them."""
    name, rule = criterion.id, options.missing or "learn"
    if None not in criterion.performances:
        # A sorting model is for scoring further cases, which may be blank where these are not.
        return "learn" if rule == "learn" and (options.missing or draft.categories) else None
    if cells := draft.blank_cells.get(name):
        cause = f"{quoted(name)} is blank in cell {some(cells)}."
    else:
        pairs = zip(draft.ids, criterion.performances, strict=True)
        cause = f"{quoted(name)} is blank for {listed([n for n, cell in pairs if cell is None])}."
    neutral = set_parameter("To learn what a blank is worth", "missing", "learn")
    if rule == "reject":
        raise ambiguity(f"{cause} Fill it in.", neutral, column=name)
    if in_model := {fold(c): each for c, each in blank_rules(options).items()}.get(fold(name)):
        notes.add(f"{cause} The model {_BLANK_IN_MODEL[in_model]}.")
        return "learn"
    direction = criterion.direction or (criterion.levels and "max")
    if rule == "worst" and direction not in ("min", "max"):
        raise ambiguity(
            f"{cause} A blank cannot count as the worst performance, because this criterion has "
            "no stated worst end.",
            neutral,
            set_parameter("If less is better", "min", name),
            set_parameter("If more is better", "max", name),
            column=name,
        )
    meaning = "most common word" if criterion.labels else f"{rule} performance"
    cause += (
        " What a blank is worth is learned from the statements, starting from the column's average."
        if rule == "learn"
        else f" A blank counts as the column's {meaning}."
    )
    if options.missing:
        notes.add(cause)
    else:
        notes.assume(
            cause,
            set_parameter("To count it as the median", "missing", "median"),
            set_parameter("To count it as the worst", "missing", "worst"),
        )
    return rule
