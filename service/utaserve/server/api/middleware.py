"""The layers around every route. Each function wraps an ASGI application in another."""

import asyncio
import contextlib
import re
import time
from collections.abc import Sequence

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect
from starlette.responses import RedirectResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from utaserve.schema.errors import UtaserveError
from utaserve.server.api.auth import Keys
from utaserve.server.api.metrics import Metrics
from utaserve.server.api.problems import RequestState
from utaserve.server.errors import INTERNAL_ERROR, ServiceError
from utaserve.server.logs import fields, log

_SAFE_ID = re.compile(r"[A-Za-z0-9._:-]{1,128}")
_CLIENT_CLOSED = 499  # The status that nginx made customary for a caller who left.
_DISCARD_SECONDS = 5
_EXPOSED = ["Location", "Preference-Applied", "Retry-After", "X-Request-ID"]
_EXPOSED += ["Content-Disposition", "Export-Notes"]
_NOT_ALLOWED = ServiceError(
    "origin_not_allowed",
    "This origin or method is not allowed. Add the origin to UTASERVE_CORS_ORIGINS.",
)
_SHUTTING_DOWN = ServiceError(
    "shutting_down",
    "The service stopped before this request was done. Send it again, "
    "or raise UTASERVE_SHUTDOWN_SECONDS on the server.",
)


def with_root_path(app: ASGIApp, root: str) -> ASGIApp:
    """Make every request's path start with the prefix, as the ASGI specification requires."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        scope["root_path"], path = root, scope["path"]
        if path != root and not path.startswith(f"{root}/"):
            scope["path"] = root + path
        # The page's links are relative, so its address must end with a slash.
        await (RedirectResponse(f"{root}/") if path == root else app)(scope, receive, send)

    return serve


def with_access_log(app: ASGIApp, routes: Sequence[Route], metrics: Metrics) -> ASGIApp:
    """Give each request its `RequestState` and its id, and log and measure it."""

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        started, headers = time.perf_counter(), Headers(scope=scope)
        state = scope["utaserve"] = RequestState(scope["path"].removeprefix(scope["root_path"]))
        if _SAFE_ID.fullmatch(given := headers.get("x-request-id", "")):
            state.request_id = given

        async def send_with_id(message: Message) -> None:
            if message["type"] == "http.response.start":
                state.status = message["status"]
                request_id = (b"x-request-id", state.request_id.encode())
                message["headers"] = [*message.get("headers", ()), request_id]
            elif state.code and not state.has_read_body and not message.get("more_body"):
                await send({**message, "more_body": True})
                await _discard_body(scope["http_version"], headers, receive)
                message = {"type": "http.response.body"}
            await send(message)

        try:
            await app(scope, receive, send_with_id)
        finally:
            # The path itself may hold user data or a job's id, so only its pattern is logged.
            patterns = (route.path for route in routes if route.path_regex.match(state.path))
            route = next(patterns, getattr(scope.get("route"), "path", "other"))
            status, seconds = state.status or _CLIENT_CLOSED, time.perf_counter() - started
            metrics.observe(route, status, seconds)
            values = {"method": scope["method"], "route": route, "status": status}
            values |= {"seconds": round(seconds, 4), "request_id": state.request_id}
            values |= {"code": state.code} if state.code else {}
            log.info("request", extra=fields(**values))

    return serve


async def _discard_body(version: str, headers: Headers, receive: Receive) -> None:
    """Read and drop the rest of a refused request's body, if the connection is about to close.

    Closing with unread data resets the connection, so the caller would never see the error. On a
    connection that stays open, uvicorn skips the rest by itself.
    """
    is_closing = version == "1.0" or "close" in headers.get("connection", "").lower()
    if is_closing and "expect" not in headers:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_DISCARD_SECONDS):
                while (await receive()).get("more_body"):
                    pass


def with_cors(app: ASGIApp, origins: Sequence[str]) -> ASGIApp:
    """Apply Starlette's CORS middleware, but refuse a preflight request as problem+json."""
    cors = CORSMiddleware(app, origins, ["GET", "POST", "DELETE"], ["*"], expose_headers=_EXPOSED)

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        asks = scope["method"] == "OPTIONS" and "access-control-request-method" in headers
        if asks and "origin" in headers and cors.preflight_response(headers).status_code != 200:
            await scope["utaserve"].refusal(_NOT_ALLOWED)(scope, receive, send)
        else:
            await cors(scope, receive, send)

    return serve


def with_refusals(app: ASGIApp, keys: Keys) -> ASGIApp:
    """Refuse a request without a valid key, and turn every exception into a response.

    Unlike an exception handler, this frees the traceback, and the body that it refers to, before
    it responds.
    """

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        state: RequestState = scope["utaserve"]
        try:
            state.owner = keys.owner_of(state.path, Headers(scope=scope))
            await app(scope, receive, send)
            return
        except ClientDisconnect:
            return
        except UtaserveError as error:
            response = state.refusal(error)
        except asyncio.CancelledError:  # Uvicorn cancels requests when the shutdown period ends.
            response = state.refusal(_SHUTTING_DOWN)
        except Exception:
            log.exception("A request failed", extra=fields(request_id=state.request_id))
            response = state.refusal(INTERNAL_ERROR)
        if state.status is None:  # If the response has begun, uvicorn just closes the connection.
            await response(scope, receive, send)

    return serve
