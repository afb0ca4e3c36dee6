"""The classes and header words that the readers of all survey layouts share."""

from dataclasses import dataclass
from itertools import chain, filterfalse

from utaserve.formats.messages import parameter_error
from utaserve.formats.tables.cells.values import Cell, code_of, is_missing, is_word, text_of
from utaserve.formats.tables.table import Column, Table
from utaserve.formats.vocabulary import ALTERNATIVE, NO, YES, consist_of, word_set, words_in
from utaserve.schema.errors import set_parameter
from utaserve.schema.files import ImportOptions, Note, Role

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
"""Headers that occur only in surveys, and never name a criterion."""
BEST = word_set("best most")
WORST = word_set("worst least")
AVAILABLE = word_set("av avail available availability offered")
NOTHING = word_set(
    "none nothing neither none_of_these none_of_them none_of_the_above no_choice nochoice opt_out "
    "optout no_purchase no_buy nobuy would_not_buy outside outside_good outside_option aucun keine "
    "keines ninguno"
)
"""The names of an option to choose nothing."""
CHOSE_NOTHING = -1
"""Stands for the option to choose nothing, in place of the index of a row."""
NAME_TASKS = set_parameter("To name the column that groups the options of a task", "task")
NAME_ANSWERS = set_parameter("To name the column of answers", "chosen")
ONLY_NAMES = Note("it only names the options")
OPTION = (ALTERNATIVE - {"country", "location", "model", "supplier"}) | word_set(
    "mode profile position altern"
)
_ANSWER_FILLERS = word_set("is was option alternative alt item")
_FILLERS = word_set("is was option alternative alt id no nr num number the index choice")


@dataclass
class Task:
    """One question of a survey and its answer. Options are indexes into the survey's rows."""

    rows: list[int]
    """The indexes of all the rows that belong to this question."""
    options: list[int]
    """The indexes of the rows whose options were on offer in this question."""
    chosen: int | None
    worst: int | None = None
    would_buy: bool | None = None
    """In a dual-response survey, whether the person would really buy the chosen option."""
    person: str = ""


@dataclass
class Survey:
    """A survey of any layout, reshaped to one row for each option of each question (task)."""

    table: Table
    tasks: list[Task]
    option: Column | None
    """The column that names or numbers the options."""
    respondent: Column | None
    varying: list[Column]
    """The columns that differ among the options of one question."""
    was_wide: bool = False
    """True if the file had one row for each question, with headers such as price1 and price2."""

    @property
    def attributes(self) -> list[Column]:
        """Return the columns that describe the options, such as price, and have no other role."""
        return [c for c in self.varying if c.role == "criterion" and not c.reason]

    @property
    def context(self) -> list[Column]:
        """Return the unused columns that are the same for all options of a question."""
        return [c for c in self.table.with_role("criterion") if c not in self.varying]

    def offered_rows(self) -> list[int]:
        return sorted(i for task in self.tasks for i in task.options if i != CHOSE_NOTHING)


def give_role(role: Role, *columns: Column | None) -> None:
    for column in filter(None, columns):
        column.role = role


def is_headed(column: Column, hints: frozenset[str]) -> bool:
    """Tell whether a header is one of the `hints`, apart from filler words such as `id`."""
    fillers = _ANSWER_FILLERS if hints is CHOSEN else _FILLERS
    if hints in (BEST, WORST):
        fillers = _ANSWER_FILLERS | CHOSEN | {"important", "liked"}
    is_choice_id = hints is TASK and set(column.title) == {"choice", "id"}
    return is_choice_id or consist_of(column.title, hints, fillers)


def is_headed_option(column: Column) -> bool:
    return is_headed(column, OPTION) or column.title == ("id",)


def is_marked(cell: Cell) -> bool | None:
    """Tell whether a cell says "chosen", as `1` or `x` does. Return None if it is not yes or no."""
    word = code_of(cell)
    if word in YES or word in ("1", "x", "t"):
        return True
    return False if word in NO or word in ("0", "f") or is_missing(cell) else None


def find_respondent(
    table: Table, free: list[Column], tasks: int, options: ImportOptions
) -> Column | None:
    """Find the survey's column of respondents, among the `free` ones that have no role yet."""
    ids = (c for c in free if c.title == ("id",) and len(c.distinct) < tasks)
    return table.pick("respondent", options, chain((c for c in free if is_headed(c, PERSON)), ids))


def names_nothing(cell: Cell, options: ImportOptions) -> bool:
    """Tell whether a cell names the option to choose nothing."""
    if options.outside is not None:
        return bool(options.outside) and code_of(cell) == code_of(options.outside)
    return " ".join(words_in(text_of(cell))) in NOTHING


def means_nothing(answer: Cell, count: int, options: ImportOptions) -> bool:
    """Tell whether an answer that matches no product of a survey means "none of these".

    It does if it says so, or if it is the number `count` + 1, where `count` is the number of
    products. Survey tools give that number to "none of these".
    """
    is_next = options.outside is None and code_of(answer) == str(count + 1)
    return is_next or names_nothing(answer, options)


def find_worst(table: Table, options: ImportOptions) -> Column | None:
    """Find the column that flags or names the least preferred option of each question."""
    return table.pick("worst", options, (c for c in table.columns if is_headed(c, WORST)))


def has_only_marks(column: Column) -> bool:
    return None not in map(is_marked, column.distinct)


def marks_in(column: Column, parameter: str) -> list[bool]:
    """Read a column of yes and no, and refuse any other cell."""
    marks = {cell: is_marked(cell) for cell in column.distinct}
    for cell in (cell for cell, mark in marks.items() if mark is None):
        cause = f"Cell {column.where(cell)} in {column} is neither yes nor no."
        raise parameter_error(parameter, f"{cause} Write 1 or 0.")
    return [bool(marks[cell]) for cell in column.cells]


def is_constant_in_tasks(column: Column, groups: list[list[int]]) -> bool:
    """Tell whether a column is the same in all rows of each question, ignoring blanks."""
    cells, blanks = column.cells, set(filterfalse(is_word, column.distinct))
    # Many blanks beside one other value are a level, as in a column of ticks.
    is_ticks = len(set(column.sample)) < 2 and 20 * sum(map(cells.count, blanks)) > len(cells)
    if is_headed(column, PERSON | TASK) or is_ticks:
        blanks = set()
    return all(len({cells[index] for index in group} - blanks) < 2 for group in groups)
