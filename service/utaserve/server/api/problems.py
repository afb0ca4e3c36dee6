"""The state of one request, and its errors as problem+json (RFC 9457)."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus

from starlette.responses import Response

from utaserve.schema.errors import Fault, UtaserveError
from utaserve.schema.fields import OrAbsent, Record
from utaserve.server.errors import CODES

MEDIA_TYPE = "application/problem+json"
_RETRY = {"Retry-After": "1"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 409: _RETRY, 503: _RETRY}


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


@dataclass(slots=True)
class RequestState:
    """What the middleware and the routes know about a request. Its scope holds it as `utaserve`."""

    path: str = ""
    """The request's path without the root path."""
    request_id: str = field(default_factory=lambda: os.urandom(8).hex())
    owner: str = ""
    """A hash that identifies the caller's API key. It is empty if the server has no keys."""
    code: str | None = None
    """The error code of the response, if any, for the log."""
    has_read_body: bool = False
    status: int | None = None
    """The HTTP status code, or None until the response has started."""

    def refusal(self, error: UtaserveError, headers: Mapping[str, str] | None = None) -> Response:
        """Build the response for an error, and note its code for the log."""
        self.code = error.code
        status, _ = CODES.get(error.code, CODES["invalid_input"])
        problem = ProblemDetails(
            status=status,
            title=HTTPStatus(status).phrase,
            detail=error.detail,
            code=error.code,
            request_id=self.request_id,
            errors=error.faults or None,
        )
        # A message may quote a lone surrogate from the caller, which UTF-8 cannot encode.
        body = json.dumps(problem.model_dump(), ensure_ascii=False).encode(errors="replace")
        return Response(body, status, {**_HEADERS.get(status, {}), **(headers or {})}, MEDIA_TYPE)
