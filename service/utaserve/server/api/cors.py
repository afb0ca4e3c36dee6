"""Cross-origin resource sharing (CORS), for calls from web pages on other sites."""

from collections.abc import Sequence

from starlette.datastructures import Headers
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from utaserve.server.api.descriptions import FILE_HEADERS
from utaserve.server.api.request_state import RequestState
from utaserve.server.errors import Failure

_EXPOSED = ("Location", "Preference-Applied", "Retry-After", "X-Request-ID", *FILE_HEADERS)
_NOT_ALLOWED = Failure(
    "origin_not_allowed",
    "This origin or method is not allowed. Add the origin to UTASERVE_CORS_ORIGINS.",
)


class CorsMiddleware(CORSMiddleware):
    """Starlette's CORS middleware, changed to refuse a preflight request as problem+json."""

    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        super().__init__(app, origins, ["GET", "POST", "DELETE"], ["*"], expose_headers=_EXPOSED)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["method"] == "OPTIONS":
            headers = Headers(scope=scope)
            is_preflight = "origin" in headers and "access-control-request-method" in headers
            if is_preflight and self.preflight_response(headers).status_code != 200:
                await RequestState.of(scope).error_response(_NOT_ALLOWED)(scope, receive, send)
                return
        await super().__call__(scope, receive, send)
