"""One call of a task, from the bytes of a request to the bytes of its answer. Runs in a worker."""

from pkgutil import resolve_name
from typing import Any

from pydantic import BaseModel

from utaserve.schema.context import Context
from utaserve.schema.errors import LimitExceededError, UtaserveError
from utaserve.schema.files import ImportOptions, Upload
from utaserve.schema.parsing import parse
from utaserve.server.errors import Failure, InternalError
from utaserve.server.logs import trace_of
from utaserve.server.workers.messages import Outcome, TaskCall
from utaserve.server.workers.query import parse_query

_NO_MEMORY = Failure(
    LimitExceededError.code,
    "This request needs more memory than a worker can get. Send a smaller problem, "
    "or give the service more memory.",
)


def execute(
    call: TaskCall, body: bytes, context: Context, debugging: bool = False
) -> tuple[Outcome, bytes]:
    """Never raises: whatever goes wrong is told in the outcome."""
    failure, trace, answer = None, None, b""
    try:
        request = _read(call, body, context)
        results = [resolve_name(function)(request, context) for function in call.functions]
        answer = _write(results[-1])
    except UtaserveError as error:
        failure = Failure.of(error)
    except MemoryError as error:
        failure, trace = _NO_MEMORY, trace_of(error, debugging)
    except BaseException as error:  # A panic in Clarabel is not an Exception.
        failure, trace = Failure.of(InternalError()), trace_of(error, debugging)
    return Outcome(failure, context.solver_fallbacks, trace), answer


def _read(call: TaskCall, body: bytes, context: Context) -> Any:
    if call.request is Upload:
        return Upload(body, call.content_type, parse_query(call.query, ImportOptions))
    return parse(body, call.request, context.limits)


def _write(result: BaseModel | str | None) -> bytes:
    return (result.model_dump_json() if isinstance(result, BaseModel) else result or "").encode()
