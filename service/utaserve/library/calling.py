"""What every function does around its route's work: check the request and set the context."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from numbers import Integral, Real
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from utaserve.library.plain import kind_of, plain
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, Remedy, TimeLimitError, listed, quoted
from utaserve.schema.explaining import explain

RecordT = TypeVar("RecordT", bound=BaseModel)
Progress = Callable[[float], object]

_NO_LIMITS = {field.name: sys.maxsize for field in fields(Limits)}
_COUNTED = ("criteria", "alternatives", "statements")


@contextmanager
def explaining(record_type: type[BaseModel], document: Any) -> Iterator[None]:
    """Turns Pydantic's findings about `document` into the route's own refusal."""
    try:
        yield
    except ValidationError as error:
        explain(error, record_type, document).raise_any()
        raise


def checked(record_type: type[RecordT], given: Any) -> RecordT:
    document = plain(given)
    with explaining(record_type, document):
        return record_type.model_validate(document)


def context_of(
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    *,
    stops_itself: bool = False,
) -> Context:
    """A context with no limits but those asked for.

    No process can be killed here, so the time is checked whenever the work reports progress,
    unless it `stops_itself` with the best that it has found.
    """
    if progress is not None and not callable(progress):
        raise InvalidInputError(f"Give `progress` as a function, not {kind_of(progress)}.")
    context = Context(_limits(limits))
    if time_limit is not None:
        if isinstance(time_limit, bool) or not (isinstance(time_limit, Real) and time_limit > 0):
            raise InvalidInputError("Give `time_limit` as a number of seconds above 0.")
        context.deadline = time.monotonic() + float(time_limit)

    def report(share: float) -> None:
        if progress:
            progress(share)
        if not stops_itself and share < 1 and context.seconds_left() < 0:
            raise TimeLimitError.at(
                [], f"The work took over {time_limit:g} s.", Remedy("allow_more_time")
            )

    context.progress = report
    return context


def enforce_counts(request: BaseModel, context: Context) -> None:
    for name in _COUNTED:
        context.limits.enforce(name, len(getattr(request, name)), [name])


def _limits(asked: Mapping[str, int] | None) -> Limits:
    if asked is not None and not isinstance(asked, Mapping):
        raise InvalidInputError("Give `limits` as a dict, such as {'alternatives': 1000}.")
    for name, most in (asked or {}).items():
        if name not in _NO_LIMITS:
            raise InvalidInputError(f"There is no limit {quoted(name)}. Use {listed(_NO_LIMITS)}.")
        if not isinstance(most, Integral) or most < 1:
            raise InvalidInputError(f"Give the limit {quoted(name)} as a whole number above 0.")
    return Limits(**{**_NO_LIMITS, **(asked or {})})
