"""Bearer keys, checked before a body is read."""

import hashlib
import hmac
from collections.abc import Iterable

from starlette.datastructures import Headers

from utaserve.server.errors import ServiceError

# The other routes hold no user data: health checks, the schema and the web page's files.
_PROTECTED = ("/v1/", "/metrics")


class Keys:
    def __init__(self, keys: Iterable[str]) -> None:
        self._owners = {_digest(key): _owner_name(key) for key in keys}

    def owner_of(self, path: str, headers: Headers) -> str:
        """Return the owner name of the request's key, or "" if it needs none. Refuse a wrong key.

        All keys are compared in constant time, so that the response time reveals nothing.
        """
        if not (self._owners and path.startswith(_PROTECTED)):
            return ""
        scheme, _, key = headers.get("authorization", "").partition(" ")
        given = _digest(key.strip(" \t"))
        found = [name for known, name in self._owners.items() if hmac.compare_digest(known, given)]
        if not found or scheme.lower() != "bearer":
            detail = "This request has no valid key. Send one as `Authorization: Bearer <key>`."
            raise ServiceError("unauthorized", detail)
        return found[0]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _owner_name(key: str) -> str:
    """Derive from an API key the owner name that its jobs are stored under.

    It must be the same in every release, and the hash is slow so that it does not reveal the key.
    """
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"utaserve job owner", 10_000).hex()
