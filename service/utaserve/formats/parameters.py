"""Matches the import's parameters to the columns of a table or the criteria of XMCDA."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, filterfalse, pairwise

from utaserve.formats.batch import blank_rules
from utaserve.formats.draft import CriterionDraft, int_if_whole
from utaserve.formats.messages import parameter_error
from utaserve.formats.vocabulary import BRACKET, fold, tidy
from utaserve.schema.errors import Faults, did_you_mean, listed, quoted
from utaserve.schema.files import ImportOptions
from utaserve.schema.problem import Missing, StatedDirection

_NUMBER = r"[-+]?[0-9]{0,30}\.?[0-9]{1,30}"
_HOW_TO_GIVE_LEVELS = "Give `levels` as Column:worst,better,best."
DIRECTIONS: tuple[StatedDirection, ...] = ("min", "max", "peak", "auto")


@dataclass
class Settings:
    """What the caller's parameters say about one column."""

    named_in: set[str] = field(default_factory=set)
    """The parameters that name the column."""
    ideal: float | None = None
    levels: list[str] | None = None
    exclusion: str | None = None
    """Why the parameters leave the column out, if they do."""
    default_direction: StatedDirection | None = None
    """The direction to use if neither the caller nor the file gives one."""
    blank_rule: Missing | None = None
    """The stored model's rule for the column's blanks, if the table is read for such a model."""

    @property
    def direction(self) -> StatedDirection | None:
        return next((each for each in DIRECTIONS if each in self.named_in), None)

    @property
    def is_described(self) -> bool:
        return not self.named_in.isdisjoint([*DIRECTIONS, "levels", "labels"])

    @property
    def is_wanted(self) -> bool:
        """Tell whether the caller's parameters force this column to be a criterion."""
        return "ignore" not in self.named_in and (self.is_described or "columns" in self.named_in)

    def direction_given(self, stated: StatedDirection | None) -> StatedDirection | None:
        """Return the caller's direction, or else the one that the file states."""
        return self.direction or stated or self.default_direction


class ColumnNames:
    """Finds a column's position by its name or an alias, in any letter case."""

    def __init__(self, names: Sequence[str], *aliases: Sequence[str]) -> None:
        self.names = names
        self._exact = {name: position for position, name in enumerate(names)}
        self._folded: dict[str, int] = {}
        for position, name in chain(*map(enumerate, [names, *aliases])):
            self._folded.setdefault(fold(name), position)
        short = list(map(without_unit, names))
        counts = Counter(short)
        unique = {name: i for i, name in enumerate(short) if name and counts[name] == 1}
        self._positions = unique | self._folded

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._positions

    def has_in_full(self, name: str) -> bool:
        """Tell whether a column has exactly this name, including any unit, in any letter case.

        A stored model needs this, since `Price (EUR)` must not match `Price (USD)`.
        """
        return fold(name) in self._folded

    def find(self, parameter: str, name: str) -> int:
        if name not in self:
            raise parameter_error(
                parameter,
                f"The file has no column {quoted(name)}.{did_you_mean(name, self.names)} It has "
                f"{listed(self.names, 30)}. Name one of these instead.",
            )
        return self._exact.get(name, self._positions[fold(name)])


def without_unit(name: str) -> str:
    """Return a name in lower case and without its brackets: `price` for `Price (EUR)`."""
    return fold(BRACKET.sub(" ", name))


def read_settings(options: ImportOptions, columns: ColumnNames) -> list[Settings]:
    """Return what the parameters say about each column. Refuse those that contradict each other."""
    settings = [Settings() for _ in columns.names]

    def named(parameter: str, name: str) -> Settings:
        found = settings[columns.find(parameter, name)]
        found.named_in.add(parameter)
        return found

    rules = blank_rules(options)
    _require_criteria([name for name in options.columns if name in rules], columns)
    for name in filter(columns.has_in_full, rules):
        settings[columns.find("columns", name)].blank_rule = rules[name]
    for parameter in ("columns", "ignore", "labels", "min", "max", "auto"):
        for name in names_in(getattr(options, parameter), columns.__contains__):
            named(parameter, name)
    for value in filter(None, options.levels):
        name, words = _split_levels(value, columns)
        named("levels", name).levels = words
    for name, ideal in _split_peaks(options.peak, columns):
        named("peak", name).ideal = ideal
    is_narrowed = any("columns" in each.named_in for each in settings)
    for name, each in zip(columns.names, settings, strict=True):
        refuse_overlap(name, each, [*DIRECTIONS, "labels"])
        refuse_overlap(name, each, ["peak", "levels", "labels"])
        if "ignore" in each.named_in:
            each.exclusion = "`ignore` names it"
        elif is_narrowed and "columns" not in each.named_in:
            each.exclusion = "`columns` does not name it"
        each.default_direction = None if all(map(str.strip, options.auto)) else "auto"
    return settings


def refuse_overlap(name: str, settings: Settings, parameters: list[str]) -> None:
    """Refuse a column that more than one of these parameters names."""
    for first, second in pairwise(each for each in parameters if each in settings.named_in):
        message = f"Both `{first}` and `{second}` name {quoted(name)}. Keep one."
        raise parameter_error(second, message, column=name)


def _require_criteria(criteria: list[str], columns: ColumnNames) -> None:
    """Refuse a table for scoring that has no column for one of the stored model's criteria."""
    claimed = {columns.find("columns", name) for name in filter(columns.has_in_full, criteria)}
    faults = Faults()
    free = [name for position, name in enumerate(columns.names) if position not in claimed]
    for name in filterfalse(columns.has_in_full, criteria):
        faults.add(
            [],
            f"The file has no column for the model's criterion {quoted(name)}."
            f"{did_you_mean(name, free)} Rename its column to {quoted(name)}, or add one.",
        )
    faults.raise_any()


def _split_peaks(values: list[str], columns: ColumnNames) -> Iterator[tuple[str, float | None]]:
    """Yield each column in the parameter `peak`, with its best value if one follows: `Heat:21`."""

    def is_one(value: str) -> bool:
        name, colon, ideal = value.rpartition(":")
        return value in columns or bool(
            colon and name in columns and not re.search(r",\s*\D", ideal)
        )

    for part in names_in(values, is_one):
        name, _, ideal = part.rpartition(":")
        if not name or part in columns:
            yield part, None
        elif re.fullmatch(_NUMBER, ideal.strip()):
            yield name, int_if_whole(float(ideal))
        else:
            message = f"{quoted(ideal)} is not a number. Give `peak` as Column or Column:21.5."
            raise parameter_error("peak", message)


def _split_levels(value: str, columns: ColumnNames) -> tuple[str, list[str]]:
    """Split `Comfort:basic,good` into the column's name, which may hold colons, and its levels."""
    cuts = [cut for cut, sign in enumerate(value[:1000]) if sign == ":"]
    cut = max((cut for cut in cuts if value[:cut] in columns), default=value.find(":"))
    if cut < 0 or not (words := ordered_words("levels", [value[cut + 1 :]])):
        raise parameter_error("levels", _HOW_TO_GIVE_LEVELS)
    return value[:cut], words


def add_must_haves(criteria: list[CriterionDraft], requirements: list[str]) -> None:
    """Parse requirements such as `Rent<=900` or `Floor:1st,2nd`, and add them to the criteria."""
    columns = ColumnNames([criterion.id for criterion in criteria])
    for text in requirements:
        bound = re.fullmatch(rf"(.+)([<>])= *({_NUMBER})", text.strip())
        name, _, allowed = (bound[1], "", "") if bound else text.rpartition(":")
        criterion = criteria[columns.find("must_have", name)] if name in columns else None
        if not criterion or bool(bound) == bool(criterion.words):
            raise parameter_error(
                "must_have",
                f"The must-have {quoted(text)} cannot be read. Write Column<=900 or Column>=40 for "
                f"numbers, and Column:red,blue for words. The criteria are "
                f"{listed([each.id for each in criteria])}.",
            )
        if bound:
            before = criterion.must_have if isinstance(criterion.must_have, dict) else {}
            criterion.must_have = before | {"max" if bound[2] == "<" else "min": float(bound[3])}
        else:
            spellings = {fold(word): word for word in criterion.words or []}
            criterion.must_have = [spellings.get(fold(w), w.strip()) for w in allowed.split(",")]


def ordered_words(parameter: str, values: list[str]) -> list[str]:
    """Parse the words of a scale, given with commas or by repeating the parameter."""
    words = split_list(values[0]) if len(values) == 1 else [tidy(v) for v in values if tidy(v)]
    if len(words) == 1 or len({fold(word) for word in words}) < len(words):
        message = f"`{parameter}` needs two or more different words, worst first: {listed(words)}."
        raise parameter_error(parameter, message)
    return words


def names_in(values: list[str], is_known: Callable[[str], bool]) -> Iterator[str]:
    """Yield the names in a parameter. A value is split at its commas unless it is a known name."""
    for value in filter(str.strip, values):
        yield from [value] if is_known(value) else split_list(value)


def mentioned(values: list[str]) -> set[str]:
    """Return every name that these parameter values may mean, whole or split, in lower case."""
    return {fold(name) for value in values for name in [value, *split_list(value)]} - {""}


def split_list(value: str) -> list[str]:
    cells = next(csv.reader([tidy(value)[: csv.field_size_limit()]], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]
