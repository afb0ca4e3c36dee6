"""Bearer keys, checked before a body is read."""

import hashlib
import hmac
from collections.abc import Iterable

from starlette.types import ASGIApp, Receive, Scope, Send

from utaserve.server.api.request_state import RequestState
from utaserve.server.errors import Failure

# The other routes hold no user data: health checks, the schema and the web page's files.
_PROTECTED = ("/v1/", "/metrics")
_UNAUTHORIZED = Failure(
    "unauthorized", "This request has no valid key. Send one as `Authorization: Bearer <key>`."
)


class ApiKeyMiddleware:
    """Refuses requests without a valid key, and records which key the others were sent with."""

    def __init__(self, app: ASGIApp, keys: Iterable[str]) -> None:
        self._app = app
        self._owners = {_digest(key.encode()): _owner_name(key) for key in keys}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] == "http" and RequestState.of(scope).path.startswith(_PROTECTED):
            state = RequestState.of(scope)
            state.owner = self._owner_of(state.headers.get(b"authorization", b""))
            if not state.owner:
                answer = state.error_response(_UNAUTHORIZED)
        await answer(scope, receive, send)

    def _owner_of(self, authorization: bytes) -> str:
        """Return the owner name for a valid `Authorization` header, or "" for any other.

        All keys are compared in constant time, so that the response time reveals nothing.
        """
        scheme, _, key = authorization.partition(b" ")
        given, found = _digest(key.strip()), ""
        for digest, owner in self._owners.items():
            if hmac.compare_digest(digest, given):
                found = owner
        return found if scheme.lower() == b"bearer" else ""


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()


def _owner_name(key: str) -> str:
    """Derive the name that a key's jobs are stored under.

    It must be the same in every release, and the hash is slow so that it does not reveal the key.
    """
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"utaserve job owner", 10_000).hex()
