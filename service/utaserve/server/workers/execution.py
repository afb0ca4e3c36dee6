"""One order, from the bytes of a request to the bytes of its answer. Runs in a worker."""

import functools
import pkgutil
from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from utaserve.schema.context import Context
from utaserve.schema.errors import LimitExceededError, UtaserveError
from utaserve.schema.files import ImportOptions, Upload
from utaserve.schema.parsing import parse
from utaserve.server.errors import Failure, InternalError
from utaserve.server.logs import trace_of
from utaserve.server.workers.messages import Order, Outcome
from utaserve.server.workers.query import parse_query

_resolve = functools.cache(pkgutil.resolve_name)
_NO_MEMORY = Failure(
    LimitExceededError.code,
    "This request needs more memory than a worker can get. Send a smaller problem, "
    "or give the service more memory.",
)


def perform(
    order: Order,
    body: bytes,
    context: Context,
    debugging: bool,
    deliver: Callable[[Outcome, bytes], None],
) -> None:
    """The answer is delivered before the request and the result are freed, which takes a while."""
    failure, trace, answer = None, None, b""
    try:
        request = _read(order, body, context)
        results = [_resolve(function)(request, context) for function in order.functions]
        answer = _write(results[-1])
    except UtaserveError as error:
        failure = Failure.of(error)
    except MemoryError as error:
        failure, trace = _NO_MEMORY, trace_of(error, debugging)
    except BaseException as error:  # A panic in Clarabel is not an Exception.
        failure, trace = Failure.of(InternalError()), trace_of(error, debugging)
    deliver(Outcome(failure, context.solver_fallbacks, trace), answer)


def _read(order: Order, body: bytes, context: Context) -> Any:
    if order.request is Upload:
        return Upload(body, order.content_type, parse_query(order.query, ImportOptions))
    return parse(body, order.request, context.limits)


def _write(result: BaseModel | str | None) -> bytes:
    if isinstance(result, BaseModel):
        # As model_dump_json, without its detour through a str.
        return result.__pydantic_serializer__.to_json(result)
    return (result or "").encode()
