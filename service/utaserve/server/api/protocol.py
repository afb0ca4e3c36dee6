"""Uvicorn's HTTP/1.1 protocol, with four changes that none of its settings provides.

The headers of a request are limited in size, and in the time that they take to arrive. Input that
is not HTTP is refused as problem+json. An offer to upgrade the protocol, which Java's client and
`curl --http2` make by default, is ignored without losing the request's body.
"""

import asyncio
from http import HTTPStatus
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from utaserve.server.api.problems import RequestState
from utaserve.server.errors import ServiceError
from utaserve.server.logs import fields, log

_LARGEST_HEAD = 2**16
_TOO_LARGE = ServiceError("headers_too_large", f"Send at most {_LARGEST_HEAD:,} bytes of headers.")
_TOO_SLOW = ServiceError(
    "transfer_timeout",
    "The headers did not arrive in time. Send the request again, or raise "
    "UTASERVE_TRANSFER_SECONDS on the server.",
)
_MALFORMED = ServiceError(
    "malformed_request", "This is not valid HTTP/1.1. Percent-encode the URL, and use http://."
)


class Protocol(HttpToolsProtocol):
    """One connection. The head of a request is its first line and its headers."""

    def __init__(self, *args: Any, head_seconds: float, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._head_seconds, self._head_bytes, self._is_in_head = head_seconds, 0, True
        self._head_timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._start_head_timer()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_head_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        if self._is_in_head:
            self._head_bytes += len(data)
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserError:
            self._refuse(_MALFORMED)
        except httptools.HttpParserUpgrade as stop:
            self._read_again_without_upgrade(data[stop.args[0] :])
        if self._head_bytes > _LARGEST_HEAD:
            self._refuse(_TOO_LARGE)
        elif self._head_bytes and not self.transport.is_closing():
            self._start_head_timer()

    def on_headers_complete(self) -> None:
        self._stop_head_timer()
        self._head_bytes, self._is_in_head = 0, False
        # The count in `data_received` only catches headers that are still incomplete after a read.
        if len(_head(self.url, self.headers)) > _LARGEST_HEAD:
            self._refuse(_TOO_LARGE)
            raise ValueError  # Stops the parser.
        if not self.parser.should_upgrade():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._is_in_head = True
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def _start_head_timer(self) -> None:
        if not self._head_timer:
            self._head_timer = self.loop.call_later(self._head_seconds, self._on_slow_head)

    def _stop_head_timer(self) -> None:
        if self._head_timer:
            self._head_timer.cancel()
            self._head_timer = None

    def _on_slow_head(self) -> None:
        self._head_timer = None
        if self.cycle and not self.cycle.response_complete:
            self._start_head_timer()  # An earlier request on this connection is still running.
        elif self._head_bytes:
            self._refuse(_TOO_SLOW)
        else:
            self.transport.close()

    def _read_again_without_upgrade(self, rest: bytes) -> None:
        """Parse the request again without its `Upgrade` header, so that its body is read."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            self._refuse(_MALFORMED)
            return
        headers = [header for header in self.headers if header[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        self.data_received(_head(b"%s %s HTTP/%s" % (method, self.url, version), headers) + rest)

    def _refuse(self, error: ServiceError) -> None:
        if not self.transport.is_closing():
            state = RequestState()
            headers = {"Connection": "close", "X-Request-ID": state.request_id}
            response = state.refusal(error, headers)
            status = HTTPStatus(response.status_code)
            first_line = f"HTTP/1.1 {status.value} {status.phrase}".encode()
            self.transport.write(_head(first_line, response.raw_headers) + response.body)
            self.transport.close()
            values = fields(status=status.value, request_id=state.request_id, code=error.code)
            log.info("request", extra=values)


def _head(first_line: bytes, headers: list[tuple[bytes, bytes]]) -> bytes:
    return b"\r\n".join([first_line, *map(b": ".join, headers), b"", b""])
