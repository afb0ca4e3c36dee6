"""The FastAPI application, which puts the routes, the page and the middleware together."""

import functools

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import Response

from utaserve.schema.errors import did_you_mean
from utaserve.server.api import page
from utaserve.server.api.auth import Keys
from utaserve.server.api.middleware import with_access_log, with_cors, with_refusals, with_root_path
from utaserve.server.api.openapi import schema
from utaserve.server.api.problems import RequestState
from utaserve.server.api.routes import Api
from utaserve.server.errors import ServiceError
from utaserve.tasks import TASKS

_COMPRESSED_FROM = 50_000
"""The size in bytes from which an answer is compressed, if the client accepts gzip."""


def create_app(api: Api) -> FastAPI:
    settings, routes, origins = api.settings, api.routes(), api.settings.cors_origins
    app = FastAPIOffline(
        title="utaserve",
        redoc_url=None,
        routes=routes,
        redirect_slashes=False,
        middleware=[  # From the outermost to the innermost.
            Middleware(with_root_path, settings.root_path),
            Middleware(with_access_log, routes, api.metrics),
            *([Middleware(with_cors, origins)] if origins else []),
            # The fastest level already shrinks a long ranking to under a third.
            Middleware(GZipMiddleware, _COMPRESSED_FROM, compresslevel=1),
            Middleware(with_refusals, Keys(settings.api_keys)),
        ],
        exception_handlers={HTTPException: _refuse_route},
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.openapi = functools.cache(schema)  # type: ignore[method-assign]
    app.include_router(page.router)
    return app


async def _refuse_route(request: Request, error: HTTPException) -> Response:
    """Respond to the 404 and 405 errors that the router and the static files raise."""
    state: RequestState = request["utaserve"]
    if error.status_code == 405:
        allowed = (error.headers or {}).get("Allow", "GET")
        wrong_method = ServiceError("method_not_allowed", f"This route takes {allowed} only.")
        return state.refusal(wrong_method, {"Allow": allowed})
    root = request.get("app_root_path", request["root_path"])
    nearest = did_you_mean(request["path"], (f"{root}/v1/{name}" for name in TASKS))
    detail = f"There is no such route.{nearest} {root}/docs lists them all."
    return state.refusal(ServiceError("not_found", detail))
