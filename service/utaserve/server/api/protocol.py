"""Uvicorn's HTTP/1.1, with three changes that none of its settings gives.

Headers are bounded; what is not HTTP is refused as problem+json; and an offer to upgrade, which
Java's client and `curl --http2` make unasked, is passed over without losing the request's body.
"""

from http import HTTPStatus

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from utaserve.server.api.problems import problem_response
from utaserve.server.api.request_state import new_request_id
from utaserve.server.errors import Failure
from utaserve.server.logs import fields, log

_LARGEST_HEAD = 2**16
_TOO_LARGE = Failure("headers_too_large", f"Send at most {_LARGEST_HEAD:,} bytes of headers.")
_MALFORMED = Failure(
    "malformed_request", "This is not valid HTTP/1.1. Percent-encode the URL, and use http://."
)


class Protocol(HttpToolsProtocol):
    _head_bytes = 0
    _is_in_head = True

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

    def on_headers_complete(self) -> None:
        self._head_bytes, self._is_in_head = 0, False
        # The count in `data_received` sees only a head that is still incomplete after a read.
        if len(_head(self.url, self.headers)) > _LARGEST_HEAD:
            self._refuse(_TOO_LARGE)
            raise ValueError  # Stops the parser.
        if not self.parser.should_upgrade():
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        self._is_in_head = True
        if not self.parser.should_upgrade():
            super().on_message_complete()

    def _read_again_without_upgrade(self, rest: bytes) -> None:
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            self._refuse(_MALFORMED)
            return
        headers = [header for header in self.headers if header[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        self.data_received(_head(b"%s %s HTTP/%s" % (method, self.url, version), headers) + rest)

    def _refuse(self, failure: Failure) -> None:
        if not self.transport.is_closing():
            request_id = new_request_id()
            headers = {"Connection": "close", "X-Request-ID": request_id}
            response = problem_response(failure, request_id, headers)
            status = HTTPStatus(response.status_code)
            first_line = f"HTTP/1.1 {status.value} {status.phrase}".encode()
            self.transport.write(_head(first_line, response.raw_headers) + response.body)
            self.transport.close()
            values = fields(status=status.value, request_id=request_id, code=failure.code)
            log.info("request", extra=values)


def _head(first_line: bytes, headers: list[tuple[bytes, bytes]]) -> bytes:
    return b"\r\n".join([first_line, *map(b": ".join, headers), b"", b""])
