"""The library's exception and warning, with remedies worded for a Python caller."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from pydantic import TypeAdapter

from utaserve.library.display import printable
from utaserve.schema.errors import Fault, Remedy, UtaserveError, with_remedies
from utaserve.schema.results import Notice

P = ParamSpec("P")
T = TypeVar("T")
Phrase = Callable[[Remedy], str]
_FAULTS = TypeAdapter(list[Fault])


def in_python_terms(remedy: Remedy) -> str:
    """Word a remedy as advice for a Python caller, or return "" if it does not apply to one."""
    name, value = remedy.name, remedy.value
    return {
        "set_parameter": f"pass `{name}`" if value is None else f"pass `{name}={value!r}`",
        "raise_limit": f"raise {name!r} in `limits`",
        "allow_more_time": "raise `time_limit`",
        "call_route": f"call utaserve.{name}()",
        "edit_request": remedy.edit,
    }.get(remedy.action, "")


def message_of(item: Fault | Notice, phrase: Phrase = in_python_terms) -> str:
    """Return the message of a fault or a warning, with its remedies worded by `phrase`."""
    return with_remedies(item.cause or item.message, item.remedies, phrase)


class Error(Exception):
    """A refusal or a failure. `code`, `detail` and `errors` are the same as in the HTTP API."""

    __module__ = "utaserve"

    def __init__(self, code: str, detail: str, errors: Sequence[dict[str, Any]] = ()) -> None:
        super().__init__(code, detail, errors)
        self.code = code
        self.detail = detail
        self.errors = list(errors)

    def __str__(self) -> str:
        return error_text(self, in_python_terms)


def error_text(error: Error, phrase: Phrase) -> str:
    """Return an error's whole text, with a line for each fault if there are several."""
    faults = _FAULTS.validate_python(error.errors)
    lines = [message_of(fault, phrase) + _at(fault.pointer) for fault in faults]
    repeats_first_fault = faults and error.detail.endswith(faults[0].message)
    if len(faults) != 1 or not repeats_first_fault:
        heading = f"{len(faults)} faults:" if repeats_first_fault else error.detail
        lines = [heading, *(f"- {line}" for line in lines)]
    return "\n".join(map(printable, lines))


class AnswerWarning(UserWarning):
    """A reason to doubt an answer. Its text starts with the warning's code."""

    __module__ = "utaserve"


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Decorate a public function, so that it raises `Error` without our internal traceback."""

    @wraps(function)
    def entry(*arguments: P.args, **keywords: P.kwargs) -> T:
        try:
            return function(*arguments, **keywords)
        except UtaserveError as error:
            places = _FAULTS.dump_python(error.faults, mode="json")
            raise Error(error.code, error.detail, places) from None

    return entry


def warn(notices: Iterable[Notice]) -> None:
    """Issue each warning as a Python warning that points to the caller's line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("utaserve."):
        level, frame = level + 1, frame.f_back
    for notice in notices:
        text = printable(f"{notice.code}: {message_of(notice)}")
        warnings.warn(text, AnswerWarning, stacklevel=level)


def _at(pointer: str) -> str:
    """Return text that says where in the request an error is, or "" if the message already does."""
    return "" if pointer.startswith(("/query", "/files")) or not pointer else f" (at {pointer})"
