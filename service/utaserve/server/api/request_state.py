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
    """Kept in the request's ASGI scope."""

    request_id: str
    path: str
    """As the routes see it, without the root path."""
    headers: dict[bytes, bytes]
    owner: str = ""
    """Stands for the caller's key. Empty where no keys are set."""
    code: str | None = None
    """The error that was answered, for the log."""
    has_read_body: bool = False
    status: int | None = None
    """Of the response, once that has begun."""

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
