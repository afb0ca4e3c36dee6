"""The steps that all library functions share: validate the request, and set the limits."""

import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from numbers import Integral, Real
from typing import Any

from threadpoolctl import ThreadpoolController

from utaserve.library.conversion import kind_of, to_plain_data
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, Remedy, TimeLimitError, listed, quoted
from utaserve.schema.explaining import RecordT, validate

Progress = Callable[[float], object]

_NO_LIMITS = {field.name: sys.maxsize for field in fields(Limits)}
_blas_lock, _blas_limits = threading.Lock(), list[Any]()
"""A stack of BLAS thread limits, one for each running call. The first restores the original."""


def validated(record_type: type[RecordT], given: Any) -> RecordT:
    return validate(record_type, to_plain_data(given))


def context_of(
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    *,
    answers_when_late: bool = False,
) -> Context:
    """Build the context of one call, with no limits but those that the caller asks for.

    No process can be killed here, so the time is checked whenever the work reports progress. Work
    that `answers_when_late` returns the best that it has found instead.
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
        if not answers_when_late and share < 1 and context.seconds_left() < 0:
            raise TimeLimitError.at(
                [], f"The time limit of {time_limit:g} s was reached.", Remedy("allow_more_time")
            )

    context.progress = report
    return context


def _limits(asked: Mapping[str, int] | None) -> Limits:
    if asked is not None and not isinstance(asked, Mapping):
        raise InvalidInputError("Give `limits` as a dict, such as {'alternatives': 1000}.")
    for name, most in (asked or {}).items():
        if name not in _NO_LIMITS:
            raise InvalidInputError(f"There is no limit {quoted(name)}. Use {listed(_NO_LIMITS)}.")
        if not isinstance(most, Integral) or most < 1:
            raise InvalidInputError(f"Give the limit {quoted(name)} as a whole number above 0.")
    return Limits(**{**_NO_LIMITS, **(asked or {})})


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread, in the whole process, until the last running call has ended.

    The matrices are small, and the thread pools of NumPy and SciPy compete with each other. On two
    busy cores, a fit took over ten times as long with the pools on.
    """
    with _blas_lock:
        _blas_limits.append(_thread_pools().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            _blas_limits.pop().restore_original_limits()


@cache
def _thread_pools() -> Any:
    importlib.import_module("scipy.linalg")  # Only loaded libraries can be limited.
    return ThreadpoolController()
