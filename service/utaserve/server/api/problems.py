"""Every error, from any layer, as problem+json (RFC 9457)."""

from collections.abc import Mapping
from http import HTTPStatus

from starlette.responses import Response

from utaserve.schema.errors import Fault, UtaserveError
from utaserve.schema.fields import OrAbsent, Record
from utaserve.server.errors import Failure

MEDIA_TYPE = "application/problem+json"

STATUSES = {
    "malformed_json": 400,
    "malformed_request": 400,
    "unauthorized": 401,
    "origin_not_allowed": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "transfer_timeout": 408,
    "job_not_finished": 409,
    "body_too_large": 413,
    "unsupported_encoding": 415,
    "headers_too_large": 431,
    "internal_error": 500,
    "solver_failed": 500,
    "worker_died": 500,
    "not_ready": 503,
    "overloaded": 503,
    "shutting_down": 503,
    "store_unavailable": 503,
    "time_limit": 504,
}
"""The HTTP status of each error code. Any other code is a fault in the input, and gets 422."""

_RETRY = {"Retry-After": "1"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 409: _RETRY, 503: _RETRY}


class HttpError(UtaserveError):
    """An error that arises in the HTTP layer, and so has no counterpart in the library."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


class ProblemDetails(Record):
    """An error response, in the form of RFC 9457."""

    status: int
    title: str
    detail: str
    """What is wrong, and what to do about it."""
    code: str
    """A name for the kind of error, which programs can rely on."""
    request_id: str
    """The id under which the server's log records this request."""
    errors: OrAbsent[list[Fault]] = None
    """Each place in the request that is wrong, with its own message."""


def problem_response(
    failure: Failure, request_id: str, headers: Mapping[str, str] | None = None
) -> Response:
    status = STATUSES.get(failure.code, 422)
    problem = ProblemDetails(
        status=status,
        title=HTTPStatus(status).phrase,
        detail=failure.detail,
        code=failure.code,
        request_id=request_id,
        errors=list(failure.faults) or None,
    )
    headers = {**_HEADERS.get(status, {}), **(headers or {})}
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)
