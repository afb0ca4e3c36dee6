"""Whatever a route raises is answered as problem+json."""

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from utaserve.schema.errors import UtaserveError, did_you_mean
from utaserve.server.api.problems import HttpError
from utaserve.server.api.request_state import RequestState
from utaserve.server.errors import Failure, InternalError
from utaserve.server.logs import fields, log
from utaserve.server.workers.tasks import TASKS


class ErrorMiddleware:
    """Unlike an exception handler, it lets go of the traceback before it answers."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await self._app(scope, receive, send)
            return
        except ClientDisconnect:
            return
        except HttpError as error:
            failure = error.failure
        except UtaserveError as error:
            failure = Failure.of(error)
        except Exception:
            if scope["type"] != "http":
                raise
            log.exception(
                "A request failed", extra=fields(request_id=RequestState.of(scope).request_id)
            )
            failure = Failure.of(InternalError())
        # Outside the handler, whose traceback keeps the body alive.
        await RequestState.of(scope).error_response(failure)(scope, receive, send)


async def http_exception_handler(request: Request, error: Exception) -> Response:
    """What the router and the static files raise."""
    assert isinstance(error, HTTPException)
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        failure = Failure("method_not_allowed", f"This route takes {allowed} only.")
        return RequestState.of(request.scope).error_response(failure, {"Allow": allowed})
    nearest = did_you_mean(request.scope["path"], (f"/v1/{name}" for name in TASKS))
    failure = Failure("not_found", f"There is no such route.{nearest} /docs lists them all.")
    return RequestState.of(request.scope).error_response(failure)
