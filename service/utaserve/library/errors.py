"""The library's one exception and one warning, worded for a caller who uses no server."""

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import ParamSpec, TypedDict, TypeVar

from utaserve.library.layout import printable
from utaserve.schema.errors import UtaserveError
from utaserve.schema.results import Notice

P = ParamSpec("P")
T = TypeVar("T")

_REWORDINGS = {
    r"/v1/import\b": "utaserve.read()",
    r"/v1/([a-z]+)\b": r"utaserve.\1()",
    r"Send (the request|it) as a job[^.]*": "Raise `time_limit` to give it more time",
    r"UTASERVE_MAX_\w+ on the server": "the limit",
    r"The body is not JSON(.*)\. Send one JSON object.*": r"The file is not valid JSON\1.",
    r"; with curl, use [^ ]+ @file": "",
    r"^The body: ": "",
    r", listed in `errors`\. The first: .*": ":",
}


class ErrorPlace(TypedDict):
    """One thing to mend."""

    pointer: str
    """Its place in the request, as a JSON pointer."""
    message: str


class Error(Exception):
    """A refusal or a failure, with the route's `code`, `detail` and `errors`."""

    __module__ = "utaserve"

    def __init__(self, code: str, detail: str, errors: Sequence[ErrorPlace] = ()) -> None:
        super().__init__(code, detail, errors)
        self.code = code
        self.detail = detail
        self.errors = list(errors)

    def __str__(self) -> str:
        faults = [reworded(fault["message"]) + _at(fault["pointer"]) for fault in self.errors]
        if len(faults) == 1 and self.errors[0]["message"] == self.detail:
            return printable(faults[0])
        lines = [reworded(self.detail), *(f"- {fault}" for fault in faults)]
        return "\n".join(map(printable, lines))


class AnswerWarning(UserWarning):
    """A reason to doubt an answer. Its text starts with the warning's code."""

    __module__ = "utaserve"


def reworded(message: str) -> str:
    """A route's message with functions in place of routes, and keywords in place of settings."""
    for pattern, replacement in _REWORDINGS.items():
        message = re.sub(pattern, replacement, message, flags=re.DOTALL)
    return message


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Marks an entry to the library: refusals leave it as `Error`, without our own frames."""

    @wraps(function)
    def entry(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*arguments, **keywords)
        except UtaserveError as error:
            places = [ErrorPlace(pointer=f.pointer, message=f.message) for f in error.faults]
            raise Error(error.code, error.detail, places) from None

    return entry


def warn(notices: Iterable[Notice]) -> None:
    """Issue each as a Python warning, from the caller's line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("utaserve."):
        level, frame = level + 1, frame.f_back
    for notice in notices:
        text = printable(f"{notice.code}: {reworded(notice.message)}")
        warnings.warn(text, AnswerWarning, stacklevel=level)


def _at(pointer: str) -> str:
    """The import's messages name their keyword and file themselves."""
    return "" if pointer.startswith(("/query", "/files")) or not pointer else f" (at {pointer})"
