"""The errors that a request can end in, and helpers that word their messages."""

import difflib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Annotated, Literal, Self

from pydantic import Field

MOST_FAULTS = 50
_LONGEST_QUOTE = 80
_MOST_CANDIDATES = 2000

Place = Sequence[str | int]
OMIT_EMPTY = Field(exclude_if=lambda value: not value)


@dataclass(frozen=True)
class Remedy:
    """An action that would resolve an error or a warning, as data for each front end to word."""

    action: Literal[
        "set_parameter",
        "raise_limit",
        "allow_more_time",
        "call_route",
        "send_raw_bytes",
        "edit_request",
    ]
    name: str = ""
    """The import parameter, the limit or the route that the action is about."""
    value: str | None = None
    """The value to give the parameter, or an example of one."""
    purpose: str = ""
    """The clause that opens the sentence, such as "To read another sheet"."""
    edit: Annotated[str, OMIT_EMPTY] = ""
    """For the action `edit_request`: what to change in the request, such as "remove `epsilon`"."""


def set_parameter(purpose: str, name: str, value: str | None = None) -> Remedy:
    return Remedy("set_parameter", name, value and value[: 3 * _LONGEST_QUOTE], purpose)


def raise_limit(name: str) -> Remedy:
    return Remedy("raise_limit", name, purpose="To allow more")


def call_route(purpose: str, name: str) -> Remedy:
    return Remedy("call_route", name, purpose=purpose)


def edit_request(purpose: str, edit: str) -> Remedy:
    """Build advice to edit the request. Reports omit it, since their readers cannot do that."""
    return Remedy("edit_request", purpose=purpose, edit=edit)


SEARCH_LONGER = edit_request("To search for longer", "raise `options.seconds`")
SIMPLER_CURVES = edit_request("", "try a lower degree or fewer pieces")


def in_http_terms(remedy: Remedy) -> str:
    """Word a remedy's action for a caller of the HTTP API."""
    name, value = remedy.name, remedy.value
    return {
        "set_parameter": f"give `{name}`" if value is None else f"give `{name}={value}`",
        "raise_limit": f"raise UTASERVE_MAX_{name.upper()} on the server",
        "allow_more_time": "send the request as a job, with the header `Prefer: respond-async`",
        "call_route": f"call /v1/{name}",
        "send_raw_bytes": "with curl, send the file with --data-binary @file",
        "edit_request": remedy.edit,
    }[remedy.action]


def with_remedies(
    cause: str, remedies: Iterable[Remedy], phrase: Callable[[Remedy], str] = in_http_terms
) -> str:
    """Return the cause of an error, followed by each remedy in the words that `phrase` gives it."""
    sentences = [cause]
    for remedy in remedies:
        if action := phrase(remedy):
            sentence = f"{remedy.purpose}, {action}." if remedy.purpose else f"{action}."
            sentences.append(sentence[0].upper() + sentence[1:])
    return " ".join(sentences)


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with a request."""

    pointer: str
    """Its place in the request, as a JSON pointer."""
    message: str
    """What is wrong, and what to do about it."""
    cause: Annotated[str, OMIT_EMPTY] = ""
    """The part of `message` that says what is wrong. It is present only if there are `remedies`."""
    remedies: Annotated[tuple[Remedy, ...], OMIT_EMPTY] = ()

    @classmethod
    def at(cls, place: Place, cause: str, *remedies: Remedy) -> "Fault":
        steps = (str(step).replace("~", "~0").replace("/", "~1") for step in place)
        pointer = "".join(f"/{step}" for step in steps)
        return cls(pointer, with_remedies(cause, remedies), cause if remedies else "", remedies)


class UtaserveError(Exception):
    """An error that is reported to the caller. Programs can rely on its `code`."""

    code: str

    def __init__(self, detail: str, faults: Sequence[Fault] = ()) -> None:
        super().__init__(detail, faults)
        self.detail = detail
        self.faults = list(faults)

    def __str__(self) -> str:
        return self.detail

    @classmethod
    def at(cls, place: Place, cause: str, *remedies: Remedy) -> Self:
        """Build the error for a single fault."""
        fault = Fault.at(place, cause, *remedies)
        return cls(fault.message, [fault])


class MalformedJsonError(UtaserveError):
    code = "malformed_json"


class InvalidInputError(UtaserveError):
    code = "invalid_input"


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
    """Collects the errors in a request, so that the caller can correct them all at once."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    def __len__(self) -> int:
        return len(self._found)

    def add(self, place: Place, cause: str, *remedies: Remedy) -> None:
        """Record an error in the request. Raise at once if there are already too many to list."""
        self.append(Fault.at(place, cause, *remedies))

    def append(self, fault: Fault) -> None:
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


@contextmanager
def pointing_into(place: Place, instead_of: Place = ()) -> Iterator[None]:
    """Prefix `place` to the JSON pointer of every input error raised in the `with` block."""
    try:
        yield
    except InvalidInputError as error:
        new, old = (Fault.at(each, "").pointer for each in (place, instead_of))
        faults = [replace(f, pointer=new + f.pointer.removeprefix(old)) for f in error.faults]
        raise type(error)(error.detail, faults) from None


def quoted(text: object) -> str:
    """Put the user's text in quotes, shortened to fit a message."""
    word = str(text)
    return f"'{word if len(word) <= _LONGEST_QUOTE else word[:_LONGEST_QUOTE] + '…'}'"


def listed(words: Collection[object], most: int = 10) -> str:
    shown = ", ".join(map(quoted, islice(words, most)))
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def joined(words: Sequence[str]) -> str:
    """Join words as in "a, b and c"."""
    return "".join(words) if len(words) < 2 else f"{', '.join(words[:-1])} and {words[-1]}"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that suggests the nearest known name, if any."""
    folded = {name[:_LONGEST_QUOTE].casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    nearest = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), folded, n=1)
    return f" Did you mean {quoted(folded[nearest[0]])}?" if nearest else ""
