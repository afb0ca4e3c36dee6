"""What the middleware and the routes know about one request while it is served."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass

from starlette.responses import Response
from starlette.types import Scope

from utaserve.server.api.problems import problem_response
from utaserve.server.errors import Failure

_SAFE_ID = re.compile(rb"[A-Za-z0-9._:-]{1,128}")


def new_request_id() -> str:
    return os.urandom(8).hex()


@dataclass(slots=True)
class RequestState:
    """The state of one request, which is stored in its ASGI scope."""

    request_id: str
    path: str
    """The request's path without the root path."""
    headers: dict[bytes, bytes]
    owner: str = ""
    """A hash that identifies the caller's API key. It is empty if the server has no keys."""
    code: str | None = None
    """The error code of the response, if any, for the log."""
    has_read_body: bool = False
    status: int | None = None
    """The HTTP status code, or None until the response has started."""

    @classmethod
    def begin(cls, scope: Scope) -> "RequestState":
        headers = dict(scope["headers"])
        given = headers.get(b"x-request-id", b"")
        request_id = given.decode() if _SAFE_ID.fullmatch(given) else new_request_id()
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        state = scope["utaserve"] = cls(request_id, path, headers)
        return state

    @staticmethod
    def of(scope: Scope) -> "RequestState":
        state: RequestState = scope["utaserve"]
        return state

    def header(self, name: bytes) -> str:
        return self.headers.get(name, b"").decode("latin-1")

    def error_response(
        self, failure: Failure, headers: Mapping[str, str] | None = None
    ) -> Response:
        self.code = failure.code
        return problem_response(failure, self.request_id, headers)
