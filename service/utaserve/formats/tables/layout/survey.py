"""What the two forms of a survey share: who chose, and the choices as statements."""

from collections.abc import Iterable
from typing import NamedTuple

from utaserve.formats.draft import Statement
from utaserve.formats.messages import Notes, counted, some
from utaserve.formats.tables.cells.grid import Cell, text_of
from utaserve.formats.tables.cells.values import is_missing
from utaserve.formats.tables.layout.table import Column, Table
from utaserve.formats.words import NO, YES, fold, word_set
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.files import ImportOptions

CHOSEN = word_set(
    "chosen choice choose chose selected select selection picked pick preferred winner "
    "choisi choix gewählt wahl elegido elección escolha scelta gekozen keuze depvar"
)
TASK = word_set(
    "task question ques set choiceset scenario situation case obs observation chid choiceid trial "
    "round card pair qid str tâche frage aufgabe pregunta tarea idcase"
)
PERSON = word_set(
    "respondent resp respid person individual participant subject user customer household judge "
    "rater voter taster expert panelist répondant befragter teilnehmer encuestado pid"
)
SURVEY_ONLY = word_set("respondent resp respid répondant participant task chid choiceid")
"""No criterion is called so."""
NAME_TASKS = set_parameter("To name the column that groups the options of a task", "task")
NAME_ANSWERS = set_parameter("To name the column of answers", "chosen")
_FILLERS = word_set("id no nr num number is was the option alternative alt index choice")


class Task(NamedTuple):
    """One question and its answer. Options go by their index among the table's rows."""

    respondent: Cell
    options: list[int]
    chosen: int | None
    place: int
    """The number of its first row."""


def is_called(column: Column, hints: frozenset[str]) -> bool:
    """By its whole header: `choice_id` is a task's name, and `user rating` no person's."""
    words = set(column.heading.words)
    if hints is CHOSEN:
        return bool(words & hints) and words <= hints | {
            "is",
            "was",
            "option",
            "alternative",
            "alt",
        }
    is_choice_id = hints is TASK and words == {"choice", "id"}
    return is_choice_id or (bool(words & hints) and words <= hints | _FILLERS)


def is_marked(cell: Cell) -> bool | None:
    """None for a cell that is neither a mark nor its absence."""
    word = fold(text_of(cell))
    if word in YES or word in ("1", "1.0", "x", "t"):
        return True
    return False if word in NO or word in ("0", "0.0", "f") or is_missing(cell) else None


def find_respondent(
    table: Table, free: list[Column], tasks: int, options: ImportOptions
) -> Column | None:
    """Among the columns that are the same for all options of a task."""
    if options.respondent is not None:
        return table.finder()("respondent", options.respondent) if options.respondent else None
    ids = (c for c in free if c.heading.words == ("id",) and len(c.distinct) < tasks)
    return next((c for c in free if is_called(c, PERSON)), None) or next(ids, None)


def unique_ids(parts: Iterable[Iterable[Cell]]) -> list[str]:
    """Such as `101/2/A`, for a respondent, a task and an option."""
    ids = ["/".join(map(text_of, cells)) for cells in parts]
    return ids if len(set(ids)) == len(ids) else [f"{name}#{n}" for n, name in enumerate(ids, 1)]


def choice_statements(
    tasks: list[Task], ids: list[str], respondent: Column | None, notes: Notes
) -> list[Statement]:
    statements: list[Statement] = []
    unanswered = []
    for task in tasks:
        among = list(dict.fromkeys(ids[option] for option in task.options))
        if task.chosen is None or len(among) < 2:
            unanswered.append(str(task.place))
            continue
        statements.append({"type": "choice", "chosen": ids[task.chosen], "among": among})
        if not is_missing(task.respondent):
            statements[-1]["respondent"] = text_of(task.respondent)
    if unanswered:
        notes.assume(
            f"Left out {counted(len(unanswered), 'task')} with no answer or only one option, at "
            f"row {some(unanswered)}."
        )
    cause = (
        f"Column {quoted(respondent.name)} says who chose."
        if respondent
        else "All choices count as those of one person."
    )
    notes.add(cause, set_parameter("To name the column of respondents", "respondent"))
    return statements
