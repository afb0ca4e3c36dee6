"""A request id, one log line and the metrics for every request."""

import time
from collections.abc import Sequence

from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from utaserve.server.api.bodies import discard_unread_body
from utaserve.server.api.metrics import RequestMetrics
from utaserve.server.api.request_state import RequestState
from utaserve.server.logs import fields, log

_CLIENT_CLOSED = 499  # The status that nginx made customary for a caller who left.


class AccessLogMiddleware:
    """Logs and measures each request. It creates the `RequestState` that inner layers use."""

    def __init__(self, app: ASGIApp, routes: Sequence[Route], metrics: RequestMetrics) -> None:
        self._app, self._routes, self._metrics = app, routes, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, state = time.perf_counter(), RequestState.begin(scope)

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                state.status = message["status"]
                request_id = (b"x-request-id", state.request_id.encode())
                message["headers"] = [*message.get("headers", ()), request_id]
            elif (
                (state.status or 0) >= 400
                and not state.has_read_body
                and not message.get("more_body")
            ):
                await send({**message, "more_body": True})
                await discard_unread_body(scope, receive)
                message = {"type": "http.response.body"}
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            self._record(scope, state, time.perf_counter() - started)

    def _record(self, scope: Scope, state: RequestState, seconds: float) -> None:
        route, status = self._pattern_of(scope), state.status or _CLIENT_CLOSED
        self._metrics.observe(route, status, seconds)
        values = {
            "method": scope["method"],
            "route": route,
            "status": status,
            "seconds": round(seconds, 4),
            "request_id": state.request_id,
        }
        if state.code:
            values["code"] = state.code
        log.info("request", extra=fields(**values))

    def _pattern_of(self, scope: Scope) -> str:
        """Return the route's pattern for the log.

        The path itself may hold user data or a job's id.
        """
        for route in self._routes:
            if route.path_regex.match(RequestState.of(scope).path):
                return route.path
        return getattr(scope.get("route"), "path", "other")
