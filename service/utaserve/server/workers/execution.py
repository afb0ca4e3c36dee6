"""One call of a task, from the bytes of a request to the bytes of its answer. Runs in a worker."""

from functools import cache
from pkgutil import resolve_name
from typing import Any, get_args, get_origin
from urllib.parse import parse_qs

from pydantic import BaseModel, ValidationError

from utaserve.schema.context import Context
from utaserve.schema.errors import (
    Faults,
    InvalidInputError,
    LimitExceededError,
    UtaserveError,
    did_you_mean,
    listed,
    quoted,
)
from utaserve.schema.explaining import RecordT
from utaserve.schema.export import (
    MEDIA_TYPES,
    SUFFIXES,
    Export,
    Exported,
    ExportOptions,
    ExportRequest,
)
from utaserve.schema.files import ImportOptions, Upload
from utaserve.schema.parsing import parse
from utaserve.server.errors import INTERNAL_ERROR, ServiceError
from utaserve.server.logs import trace_of
from utaserve.server.workers.messages import Outcome
from utaserve.tasks import TaskCall

_function = cache(resolve_name)
_NO_MEMORY = LimitExceededError(
    "This request needs more memory than a worker can get. Send a smaller problem, "
    "or give the service more memory."
)


def execute(
    call: TaskCall, body: bytes, context: Context, debugging: bool = False
) -> tuple[Outcome, bytes]:
    """Parse the body, call the task, and return its outcome and response. This never raises."""
    try:
        request = _read(call, body, context)
        *_, result = (_function(name)(request, context) for name in call.functions)
        headers = _file_headers(request, result) if isinstance(result, Exported) else None
        return Outcome(None, context.solver_fallbacks, None, headers), _write(result)
    except UtaserveError as error:
        outcome = Outcome(ServiceError(error.code, error.detail, error.faults))
    except BaseException as error:  # A panic in Clarabel is not an Exception.
        known = _NO_MEMORY if isinstance(error, MemoryError) else INTERNAL_ERROR
        outcome = Outcome(known, trace=trace_of(error, debugging))
    return outcome._replace(solver_fallbacks=context.solver_fallbacks), b""


def _read(call: TaskCall, body: bytes, context: Context) -> Any:
    if call.request is Upload:
        return Upload(body, call.content_type, parse_query(call.query, ImportOptions))
    if call.request is ExportRequest:
        options = parse_query(call.query, ExportOptions)
        return Export(parse(body, ExportRequest, context.limits), options)
    return parse(body, call.request, context.limits)


def _file_headers(request: Export, file: Exported) -> dict[str, str]:
    kind = request.options.format
    headers = {
        "Content-Type": MEDIA_TYPES[kind],
        "Content-Disposition": f'attachment; filename="decision{SUFFIXES[kind]}"',
        "X-Content-Type-Options": "nosniff",
    }
    # A header is one line of ASCII.
    notes = " ".join(" ".join(file.notes).encode("ascii", "replace").decode().split())
    return headers | ({"Export-Notes": notes} if notes else {})


def _write(result: object) -> bytes:
    """Encode a task's result as the response body, which is empty after a mere validation."""
    if isinstance(result, Exported):
        return result.content
    if isinstance(result, BaseModel):
        return result.model_dump_json().encode()
    return result.encode() if isinstance(result, str) else b""


def parse_query(query: str, record: type[RecordT]) -> RecordT:
    """Parse a query string into `record`. A repeated parameter becomes a list.

    Values are not split at commas here, since a column's name may contain one.
    """
    try:
        lists = parse_qs(query, keep_blank_values=True, errors="strict")
    except ValueError:
        raise InvalidInputError("The query cannot be read. Percent-encode it in UTF-8.") from None
    known, faults = record.model_fields, Faults()
    try:
        return record.model_validate({n: v if len(v) > 1 else v[0] for n, v in lists.items()})
    except ValidationError as error:
        for finding in error.errors():
            name = str(finding["loc"][0])
            advice = finding["msg"]
            if name not in known:
                advice = f"There is no such parameter.{did_you_mean(name, known)} The parameters "
                advice += f"are {listed(known, len(known))}"
            elif name not in lists:
                advice = f"Give it as one of {listed(get_args(known[name].annotation))}"
            elif len(lists[name]) > 1 and get_origin(known[name].annotation) is not list:
                advice = "Give it once"
            faults.add(["query", name], f"Query parameter {quoted(name)}: {advice}.")
        faults.raise_any()
        raise
