"""Everything that can go wrong with a request, as one exception tree."""

import difflib
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import ClassVar, Self

MOST_FAULTS = 50
_LONGEST_QUOTE = 80
_MOST_CANDIDATES = 2000

Place = Sequence[str | int]


@dataclass(frozen=True)
class Fault:
    """One thing to mend: its place as a JSON pointer, what is wrong and what to do."""

    pointer: str
    message: str

    @classmethod
    def at(cls, place: Place, message: str) -> "Fault":
        steps = (str(step).replace("~", "~0").replace("/", "~1") for step in place)
        return cls("".join(f"/{step}" for step in steps), message)


class UtaserveError(Exception):
    """A failure that the caller is told about. `code` is part of the contract."""

    code: ClassVar[str]

    def __init__(self, detail: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail, faults)
        self.detail = detail
        self.faults = list(faults)

    def __str__(self) -> str:
        return self.detail


class MalformedJsonError(UtaserveError):
    code = "malformed_json"


class InvalidInputError(UtaserveError):
    code = "invalid_input"

    @classmethod
    def at(cls, place: Place, message: str) -> Self:
        return cls(message, [Fault.at(place, message)])


class LimitExceededError(InvalidInputError):
    code = "limit_exceeded"


class CycleError(InvalidInputError):
    code = "cycle"


class InconsistentError(InvalidInputError):
    code = "inconsistent"


class SolverFailedError(UtaserveError):
    code = "solver_failed"


class TimeLimitError(UtaserveError):
    code = "time_limit"


class Faults:
    """Collects faults, so that the caller can mend them all in one go."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: Place, message: str) -> None:
        """Note a fault. Once there are too many to read, stop looking and raise."""
        fault = Fault.at(place, message)
        if fault not in self._found:
            self._found.append(fault)
        if len(self._found) >= MOST_FAULTS:
            self.raise_any()

    def raise_any(self) -> None:
        if not self._found:
            return
        detail, count = self._found[0].message, len(self._found)
        if count > 1:
            bound = "At least " if count >= MOST_FAULTS else ""
            detail = f"{bound}{count} faults, listed in `errors`. The first: {detail}"
        raise InvalidInputError(detail, self._found)


def quoted(text: object) -> str:
    """The user's own word, short enough for a message."""
    word = str(text)
    return f"'{word if len(word) <= _LONGEST_QUOTE else word[:_LONGEST_QUOTE] + '…'}'"


def listed(words: Collection[object], most: int = 10) -> str:
    shown = ", ".join(map(quoted, islice(words, most)))
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def joined(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return "".join(words) if len(words) < 2 else f"{', '.join(words[:-1])} and {words[-1]}"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; or nothing."""
    folded = {name[:_LONGEST_QUOTE].casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    nearest = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), folded, n=1)
    return f" Did you mean {quoted(folded[nearest[0]])}?" if nearest else ""
