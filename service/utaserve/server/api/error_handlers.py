"""Whatever is raised below this layer is answered as problem+json."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from utaserve.schema.errors import UtaserveError, did_you_mean
from utaserve.server.api.exchange import Exchange
from utaserve.server.api.problems import RefusalError
from utaserve.server.errors import Failure, InternalError
from utaserve.server.logs import fields, log
from utaserve.server.workers.tasks import TASKS


class AnswerErrors:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await self._app(scope, receive, send)
            return
        except ClientDisconnect:
            return
        except RefusalError as refusal:
            failure = refusal.failure
        except UtaserveError as error:
            failure = Failure.of(error)
        except Exception:
            if scope["type"] != "http":
                raise
            log.exception(
                "A request failed", extra=fields(request_id=Exchange.of(scope).request_id)
            )
            failure = Failure.of(InternalError())
        # Outside the handler, whose traceback keeps the body alive.
        await Exchange.of(scope).refusal(failure)(scope, receive, send)


async def answer_http_error(request: Request, error: Exception) -> Response:
    """What the router and the static files raise."""
    assert isinstance(error, HTTPException)
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        failure = Failure("method_not_allowed", f"This route takes {allowed} only.")
        return Exchange.of(request.scope).refusal(failure, {"Allow": allowed})
    nearest = did_you_mean(request.scope["path"], (f"/v1/{name}" for name in TASKS))
    failure = Failure("not_found", f"There is no such route.{nearest} /docs lists them all.")
    return Exchange.of(request.scope).refusal(failure)


class Cors(CORSMiddleware):
    """Starlette's, but a refused preflight is not answered in plain text."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["method"] == "OPTIONS":
            headers = Headers(scope=scope)
            is_preflight = "origin" in headers and "access-control-request-method" in headers
            if is_preflight and self.preflight_response(headers).status_code != 200:
                detail = "This origin or method is not allowed. See UTASERVE_CORS_ORIGINS."
                refusal = Exchange.of(scope).refusal(Failure("origin_not_allowed", detail))
                await refusal(scope, receive, send)
                return
        await super().__call__(scope, receive, send)
