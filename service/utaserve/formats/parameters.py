"""The query parameters, matched to the columns of a table or the criteria of XMCDA."""

import csv
from collections.abc import Iterable, Sequence
from itertools import combinations

from utaserve.formats.refusals import unsettled
from utaserve.formats.words import fold, tidy
from utaserve.schema.errors import did_you_mean, listed, quoted
from utaserve.schema.files import ImportOptions
from utaserve.schema.problem import Direction


class Parameters:
    """What the caller has settled, by the position of each column."""

    def __init__(
        self, options: ImportOptions, names: Sequence[str], aliases: Iterable[tuple[str, int]]
    ) -> None:
        self._names = names
        self._exact = {name: position for position, name in enumerate(names)}
        self._folded: dict[str, int] = {}
        for name, position in [*self._exact.items(), *aliases]:
            self._folded.setdefault(fold(name), position)
        self.only = self._several("columns", options.columns)
        self.ignored = self._several("ignore", options.ignore)
        self.levels = dict(map(self._levels, filter(None, options.levels)))
        low, high = self._several("min", options.min), self._several("max", options.max)
        self.refuse_overlap({"min": low, "max": high, "levels": set(self.levels)})
        self.directions: dict[int, Direction] = {
            position: "min" if position in low else "max" for position in low | high
        }
        self.wanted = (self.only | low | high | set(self.levels)) - self.ignored
        """Criteria, whatever they look like."""

    def one(self, parameter: str, name: str) -> int:
        position = self._find(name)
        if position is None:
            raise unsettled(
                parameter,
                f"`{parameter}` names {quoted(name)}, and the file has no such column."
                f"{did_you_mean(name, self._names)} It has {listed(self._names, 30)}.",
            )
        return position

    def exclusion(self, position: int) -> str | None:
        """Why the caller does not want this column as a criterion."""
        if position in self.ignored:
            return "`ignore` names it"
        if self.only and position not in self.only:
            return "`columns` does not name it"
        return None

    def refuse_overlap(self, parameters: dict[str, set[int]]) -> None:
        for first, second in combinations(parameters, 2):
            for position in parameters[first] & parameters[second]:
                name = self._names[position]
                message = f"Both `{first}` and `{second}` name {quoted(name)}. Keep one."
                raise unsettled(second, message, name)

    def _find(self, name: str) -> int | None:
        return self._exact.get(name, self._folded.get(fold(name)))

    def _several(self, parameter: str, values: list[str]) -> set[int]:
        return {
            self.one(parameter, name)
            for value in filter(str.strip, values)
            for name in ([value] if self._find(value) is not None else _split(value))
        }

    def _levels(self, value: str) -> tuple[int, list[str]]:
        # The column's name may hold colons too.
        cuts = [cut for cut, sign in enumerate(value[:1000]) if sign == ":"]
        if not cuts:
            raise unsettled("levels", "Give `levels` as Column:worst,better,best.")
        cut = next((cut for cut in cuts[::-1] if self._find(value[:cut]) is not None), cuts[0])
        return self.one("levels", value[:cut]), ordered_words("levels", [value[cut + 1 :]])


def ordered_words(parameter: str, values: list[str]) -> list[str]:
    """A scale from one value with commas, or from a repeated parameter."""
    words = _split(values[0]) if len(values) == 1 else [tidy(v) for v in values if tidy(v)]
    if len(words) == 1 or len({fold(word) for word in words}) < len(words):
        message = f"`{parameter}` needs two or more different words, worst first: {listed(words)}."
        raise unsettled(parameter, message)
    if parameter == "levels" and not words:
        raise unsettled(parameter, "Give `levels` as Column:worst,better,best.")
    return words


def _split(value: str) -> list[str]:
    cells = next(csv.reader([tidy(value)[: csv.field_size_limit()]], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]
