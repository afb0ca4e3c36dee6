"""Turns a survey of any layout into a table of alternatives and the choices among them."""

from utaserve.formats.draft import Draft, Statement
from utaserve.formats.messages import Notes, ambiguity, counted, some
from utaserve.formats.tables.cells.values import text_of
from utaserve.formats.tables.surveys.attributes import (
    find_coded_labels,
    label_named_options,
    leave_out_answers,
    merge_dummies,
)
from utaserve.formats.tables.surveys.long import from_long_choices
from utaserve.formats.tables.surveys.outside import (
    drop_unavailable,
    find_outside_option,
    read_dual_response,
)
from utaserve.formats.tables.surveys.respondents import read_respondents
from utaserve.formats.tables.surveys.survey import (
    BEST,
    CHOSE_NOTHING,
    CHOSEN,
    NAME_ANSWERS,
    NAME_TASKS,
    SURVEY_ONLY,
    Survey,
    Task,
    find_worst,
    is_constant_in_tasks,
    is_headed,
    is_marked,
)
from utaserve.formats.tables.surveys.wide import from_wide_choices
from utaserve.formats.tables.table import READ_AS_ROWS, Column, Table, is_requested
from utaserve.formats.vocabulary import fold
from utaserve.schema.errors import set_parameter
from utaserve.schema.files import ImportOptions, Note

_SAME_FOR_ALL = Note("it is the same for all options of a task, so it explains no choice")


def from_survey(table: Table, is_asked: bool, options: ImportOptions, notes: Notes) -> Table | None:
    """Read a survey. Return None if the table is not one, and refuse it if that is unclear."""
    if options.chosen == "":
        return None
    best = next((column for column in table.columns if is_headed(column, BEST)), None)
    if best and not options.chosen and find_worst(table, options) and not table.has_names:
        options = options.model_copy(update={"chosen": best.name})
    named = [column for column in table.columns if is_headed(column, CHOSEN) and column.sample]
    given = [c for c in table.columns if fold(c.name) == fold(options.chosen or "")]
    is_settled = table.has_names or options.id or options.ignore or options.columns
    is_unexplained = named and not (is_settled or any(is_requested(c, options) for c in named))
    survey = from_wide_choices(table, options, notes) or from_long_choices(table, options, notes)
    if not survey and (is_asked or is_unexplained):
        survey = from_wide_choices(table, options, notes, least=1)
    if survey:
        return _as_table(survey, options, notes)
    is_unanswered = not named and sum(is_headed(c, SURVEY_ONLY) for c in table.columns) > 1
    if is_asked or (is_unanswered and not is_settled):
        raise ambiguity(
            f"Found no choices. {_unreadable_answer((given or named or table.columns[-1:])[0])} "
            "A survey has a row for each option, with a column 'task' that "
            "groups them and a column 'chosen' of 1 and 0. Or it has a row for each choice, with "
            "headers such as price1 and price2 and a column 'chosen' that holds 1 or 2.",
            NAME_TASKS if options.chosen else NAME_ANSWERS,
            READ_AS_ROWS,
        )
    if is_unexplained:
        raise ambiguity(
            f"{named[0]} looks like the answers of a survey, but it is unknown which options were "
            f"offered together. {_unreadable_answer(named[0])}",
            NAME_TASKS,
            READ_AS_ROWS,
        )
    return None


def _unreadable_answer(column: Column) -> str:
    """Describe an unreadable cell in a column of answers, for use in an error message."""
    for cell in (cell for cell in column.distinct if is_marked(cell) is None):
        return f"Cell {column.where(cell)} in {column} is not a yes or no, such as 1 or 0."
    return f"The column {column} starts with cell {column.describe(0)}."


def _as_table(survey: Survey, options: ImportOptions, notes: Notes) -> Table:
    table = survey.table
    drop_unavailable(survey, options, notes)
    read_dual_response(survey, options, notes)
    leave_out_answers(survey)
    has_outside = find_outside_option(survey, options, notes)
    offered = survey.offered_rows()
    if not survey.was_wide and len(offered) < len(table.rows):
        _leave_out_constants(survey)
    draft = Draft(respondents=read_respondents(survey, options, notes))
    for column in survey.context:
        column.reason = _SAME_FOR_ALL
        if column.sample and not column.written:  # Such as the row numbers that R writes.
            column.role = "ignored"
    names = _option_names(survey, offered)
    label_named_options(survey, offered, names is not None, notes)
    find_coded_labels(survey, offered, options, notes)
    if has_outside:
        draft.outside = "none of these" if len(survey.attributes) < 2 or names else "none"
    ids = names or list(map(str, range(len(table.rows))))
    draft.statements = _choices(survey, [*ids, draft.outside or ""], notes)
    merge_dummies(survey, offered, options, notes)
    firsts = sorted({ids[index]: index for index in reversed(offered)}.values())
    draft.ids = [ids[index] for index in firsts]
    kept = table.with_role("criterion")
    made = table.reshaped("choices", [column.take(firsts) for column in kept])
    made.layout_columns = table.layout_columns + [c for c in table.columns if c not in kept]
    made.draft, made.are_ids_made_up = draft, names is None
    return made


def _leave_out_constants(survey: Survey) -> None:
    """Leave out attributes that never differ among a question's options, "none of these" aside."""
    products = ([i for i in task.options if i != CHOSE_NOTHING] for task in survey.tasks)
    groups = [group for group in products if len(group) > 1]
    for column in survey.attributes if groups and len(survey.attributes) > 1 else []:
        if is_constant_in_tasks(column, groups):
            column.reason = _SAME_FOR_ALL


def _option_names(survey: Survey, offered: list[int]) -> list[str] | None:
    """Return each row's option name, if every name always stands for the same product."""
    if survey.option is None:
        return None
    columns = [column.cells for column in [survey.option, *survey.attributes]]
    profiles = {tuple(cells[index] for cells in columns) for index in offered}
    names = {profile[0] for profile in profiles}
    is_fixed = len(profiles) == len(names) and "" not in names
    return list(map(text_of, survey.option.cells)) if is_fixed else None


def _choices(survey: Survey, ids: list[str], notes: Notes) -> list[Statement]:
    """Return the survey's choices as statements. The last id stands for choosing nothing."""
    statements, unanswered = [], []
    for task in survey.tasks:
        made = [choice for choice in _choices_in(task, ids) if len(choice["among"]) > 1]
        statements += [each | ({"respondent": task.person} if task.person else {}) for each in made]
        if not made:
            unanswered.append(str(survey.table.rows[task.rows[0]].number))
    if not statements:
        raise ambiguity(
            "Found no choices, since no question has an answer and two options. The first one "
            f"starts at cell {survey.table.columns[0].describe(survey.tasks[0].rows[0])}.",
            NAME_ANSWERS,
        )
    if unanswered:
        notes.assume(
            f"Left out {counted(len(unanswered), 'task')} with no answer or only one option, at "
            f"row {some(unanswered)}.",
            set_parameter("If no answer means choosing nothing", "outside", "unanswered"),
        )
    return statements


def _choices_in(task: Task, ids: list[str]) -> list[Statement]:
    """Return the statements for one survey question, with its options in the order shown."""
    if task.chosen is None:
        return []
    among = list(dict.fromkeys(ids[option] for option in task.options))
    choice: Statement = {"type": "choice", "chosen": ids[task.chosen], "among": among}
    worst = None if task.worst is None else ids[task.worst]
    if worst in among and worst != choice["chosen"] and len(among) > 2:
        choice["worst"] = worst
    if task.would_buy is None:
        return [choice]
    nothing = ids[CHOSE_NOTHING]
    with_nothing = among if nothing in among else [*among, nothing]
    if task.would_buy:
        return [choice | {"among": with_nothing}]
    # Nothing comes first and the chosen product second, which makes two choices in a row.
    return [choice, {"type": "choice", "chosen": nothing, "among": with_nothing}]
