"""Reading and writing of HTTP bodies, within limits on their size, total memory and time."""

import asyncio
from dataclasses import dataclass

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Send

from utaserve.server.errors import ServiceError

_SMALL_BODY = 2**18
_SLICE = 2**20


@dataclass
class BodyBudget:
    """The limits on an HTTP body's size and time, and the memory left for all large bodies."""

    largest: int
    seconds: float
    free_bytes: int


@dataclass
class Transfer:
    """Reads one request's body and writes its response, and accounts for their memory."""

    budget: BodyBudget
    held: int = 0

    def hold(self, size: int) -> None:
        """Record that this request now holds `size` bytes of the memory that all bodies share."""
        size = size if size > _SMALL_BODY else 0
        self.budget.free_bytes -= size - self.held
        self.held = size

    def reserve(self, size: int) -> None:
        """Reserve `size` bytes of memory for a body, or refuse the request if too few are left."""
        if size > max(self.held, _SMALL_BODY):
            if min(size, self.budget.largest) - self.held > self.budget.free_bytes:
                detail = "The server is handling too many large requests. Try again shortly."
                raise ServiceError("overloaded", detail)
            self.hold(size)

    async def read(self, request: Request) -> bytearray:
        if request.headers.get("content-encoding", "").lower() not in ("", "identity"):
            detail = "Send the body uncompressed, with no Content-Encoding."
            raise ServiceError("unsupported_encoding", detail)
        self._admit(int(request.headers.get("content-length", 0)))
        body = bytearray()
        try:
            async with asyncio.timeout(self.budget.seconds):
                async for chunk in request.stream():
                    body += chunk
                    self._admit(len(body))
        except TimeoutError:
            raise ServiceError(
                "transfer_timeout",
                f"The body did not arrive within {self.budget.seconds:g} s. "
                "Send it again, or raise UTASERVE_TRANSFER_SECONDS on the server.",
            ) from None
        request["utaserve"].has_read_body = True
        return body

    async def write(self, response: Response, send: Send) -> None:
        body, status, headers = response.body, response.status_code, response.raw_headers
        self.hold(len(body))
        await send({"type": "http.response.start", "status": status, "headers": headers})
        # Each slice waits for the caller to read it, so that a caller who stops reading is noticed.
        try:
            async with asyncio.timeout(self.budget.seconds):
                for start in range(0, len(body) or 1, _SLICE):
                    piece, has_more = body[start : start + _SLICE], start + _SLICE < len(body)
                    await send({"type": "http.response.body", "body": piece, "more_body": has_more})
        except TimeoutError:
            raise ClientDisconnect from None

    def _admit(self, size: int) -> None:
        if size > self.budget.largest:
            raise ServiceError(
                "body_too_large",
                f"The body is over the limit of {self.budget.largest:,} bytes. "
                "Send less, or raise UTASERVE_MAX_BODY_BYTES on the server.",
            )
        self.reserve(size)
