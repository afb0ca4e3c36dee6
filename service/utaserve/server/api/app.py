"""The parts of the HTTP service, wired together."""

import contextlib
import functools
import gc
from collections.abc import AsyncIterator, Mapping

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from utaserve.server.api import page
from utaserve.server.api.bodies import Bodies
from utaserve.server.api.guarding import AnswerErrors, Cors, answer_http_error
from utaserve.server.api.health import health_routes
from utaserve.server.api.jobs import job_routes
from utaserve.server.api.keys import RequireKey
from utaserve.server.api.metrics import RequestMetrics, registry_for
from utaserve.server.api.observing import Observing
from utaserve.server.api.openapi import schema
from utaserve.server.api.work import TaskEndpoint
from utaserve.server.service import Service
from utaserve.server.settings import Settings
from utaserve.server.workers.pool import Pool
from utaserve.server.workers.tasks import TASKS


def create_app(settings: Settings, pool: Pool) -> ASGIApp:
    """A request passes inward: observing, CORS, keys, errors, its route."""
    service, bodies = Service(settings, pool), Bodies(settings)
    registry = registry_for({"requests": service.pool, "jobs": service.job_pool})
    work = {
        f"/v1/{name}": AnswerErrors(TaskEndpoint(task, service, bodies, settings))
        for name, task in TASKS.items()
    }
    routes = [
        *(Route(path, endpoint, methods=["POST"]) for path, endpoint in work.items()),
        *job_routes(service.store, bodies),
        *health_routes(service, registry),
    ]
    app = _with_shortcuts(_fastapi(service, routes), work)
    if settings.api_keys:
        app = RequireKey(app, settings.api_keys)
    if settings.cors_origins:
        app = Cors(
            app,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["*"],
            expose_headers=["Location", "Preference-Applied", "Retry-After", "X-Request-ID"],
        )
    return Observing(app, routes, RequestMetrics(registry))


def _with_shortcuts(app: ASGIApp, work: Mapping[str, ASGIApp]) -> ASGIApp:
    """The framework's own layers would add an eighth to the round trip of a small request."""

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        endpoint = work.get(scope["path"], app) if scope.get("method") == "POST" else app
        await endpoint(scope, receive, send)

    return dispatch


def _fastapi(service: Service, routes: list[Route]) -> FastAPI:
    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        async with service.running():
            gc.freeze()  # Otherwise every full collection scans the libraries, and stalls the loop.
            yield

    app = FastAPIOffline(
        title="utaserve",
        redoc_url=None,
        routes=routes,
        lifespan=lifespan,
        redirect_slashes=False,
        middleware=[Middleware(AnswerErrors)],
        exception_handlers={HTTPException: answer_http_error},
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.openapi = functools.cache(schema)  # type: ignore[method-assign]
    app.include_router(page.router)
    return app
