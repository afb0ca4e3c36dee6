"""Conversion of every exception that a route raises to a problem+json response."""

import asyncio

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from utaserve.schema.errors import UtaserveError, did_you_mean
from utaserve.server.api.request_state import RequestState
from utaserve.server.errors import Failure, InternalError
from utaserve.server.logs import fields, log
from utaserve.tasks import TASKS

_SHUTTING_DOWN = Failure(
    "shutting_down",
    "The service stopped before this request was done. Send it again, "
    "or raise UTASERVE_SHUTDOWN_SECONDS on the server.",
)


class ErrorMiddleware:
    """Turns exceptions into responses.

    Unlike an exception handler, it frees the traceback, and the body it refers to, before it
    responds.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        state = RequestState.of(scope)
        try:
            await self._app(scope, receive, send)
            return
        except ClientDisconnect:
            return
        except UtaserveError as error:
            failure = Failure.of(error)
        except asyncio.CancelledError:  # Uvicorn cancels requests when the shutdown period ends.
            failure = _SHUTTING_DOWN
        except Exception:
            log.exception("A request failed", extra=fields(request_id=state.request_id))
            failure = Failure.of(InternalError())
        if state.status is None:  # If the response has begun, uvicorn just closes the connection.
            await state.error_response(failure)(scope, receive, send)


async def http_exception_handler(request: Request, error: Exception) -> Response:
    """Respond to the 404 and 405 errors that the router and the static files raise."""
    assert isinstance(error, HTTPException)
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        failure = Failure("method_not_allowed", f"This route takes {allowed} only.")
        return RequestState.of(request.scope).error_response(failure, {"Allow": allowed})
    root = request.scope.get("app_root_path", request.scope.get("root_path", ""))
    nearest = did_you_mean(request.scope["path"], (f"{root}/v1/{name}" for name in TASKS))
    failure = Failure("not_found", f"There is no such route.{nearest} {root}/docs lists them all.")
    return RequestState.of(request.scope).error_response(failure)
