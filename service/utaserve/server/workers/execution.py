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
from utaserve.server.errors import Failure, InternalError
from utaserve.server.logs import trace_of
from utaserve.server.workers.messages import Outcome
from utaserve.tasks import TaskCall

_function = cache(resolve_name)
_NO_MEMORY = Failure(
    LimitExceededError.code,
    "This request needs more memory than a worker can get. Send a smaller problem, "
    "or give the service more memory.",
)


def execute(
    call: TaskCall, body: bytes, context: Context, debugging: bool = False
) -> tuple[Outcome, bytes]:
    """Parse the body, call the task, and return its outcome and response. This never raises."""
    failure, trace, headers, answer = None, None, None, b""
    try:
        request = _read(call, body, context)
        results = [_function(name)(request, context) for name in call.functions]
        if isinstance(results[-1], Exported):
            headers, answer = _file_headers(request, results[-1]), results[-1].content
        else:
            answer = _write(results[-1])
    except UtaserveError as error:
        failure = Failure.of(error)
    except MemoryError as error:
        failure, trace = _NO_MEMORY, trace_of(error, debugging)
    except BaseException as error:  # A panic in Clarabel is not an Exception.
        failure, trace = Failure.of(InternalError()), trace_of(error, debugging)
    return Outcome(failure, context.solver_fallbacks, trace, headers), answer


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
    """Encode a response as bytes. A result that is neither a model nor text gives no bytes."""
    if isinstance(result, BaseModel):
        return result.model_dump_json().encode()
    return result.encode() if isinstance(result, str) else b""


def parse_query(query: str, record: type[RecordT]) -> RecordT:
    """Parse a query string into `record`. A repeated parameter becomes a list.

    Values are not split at commas here, since a column's name may contain one.
    """
    known = {field.alias or name: field for name, field in record.model_fields.items()}
    faults = Faults()
    values: dict[str, str | list[str]] = {}
    for name, given in _split(query).items():
        if name not in known:
            advice = f"There is no such parameter.{did_you_mean(name, known)}"
            _add(faults, name, f"{advice} The parameters are {listed(known, len(known))}")
        elif _holds_list(known[name].annotation):
            values[name] = given
        elif len(given) > 1:
            _add(faults, name, "Give it once")
        else:
            values[name] = given[0]
    try:
        options = record.model_validate(values)
    except ValidationError as error:
        for finding in error.errors():
            name = str(finding["loc"][0]) if finding["loc"] else ""
            advice = finding["msg"].removeprefix("Value error, ").rstrip(".")
            if finding["type"] == "missing" and (words := get_args(known[name].annotation)):
                advice = f"Give it as one of {listed(words)}"
            _add(faults, name, advice)
    faults.raise_any()
    return options


def _split(query: str) -> dict[str, list[str]]:
    try:
        return parse_qs(query, keep_blank_values=True, errors="strict")
    except ValueError:
        raise InvalidInputError("The query cannot be read. Percent-encode it in UTF-8.") from None


def _add(faults: Faults, name: str, advice: str) -> None:
    faults.add(["query", name], f"Query parameter {quoted(name)}: {advice}.")


def _holds_list(annotation: Any) -> bool:
    return get_origin(annotation) in (list, tuple) or any(map(_holds_list, get_args(annotation)))
