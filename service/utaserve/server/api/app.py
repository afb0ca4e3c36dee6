"""The FastAPI application: its routes, its middleware and its lifespan."""

import contextlib
import functools
import gc
from collections.abc import AsyncIterator, Iterator, Sequence

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from prometheus_client import CollectorRegistry
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.routing import Route

from utaserve.server.api import page
from utaserve.server.api.access_log import AccessLogMiddleware
from utaserve.server.api.auth import ApiKeyMiddleware
from utaserve.server.api.bodies import BodyBudget
from utaserve.server.api.cors import CorsMiddleware
from utaserve.server.api.error_handlers import ErrorMiddleware, http_exception_handler
from utaserve.server.api.health_routes import health_routes
from utaserve.server.api.job_routes import job_routes
from utaserve.server.api.metrics import RequestMetrics, registry_for
from utaserve.server.api.openapi import schema
from utaserve.server.api.root_path import RootPathMiddleware
from utaserve.server.api.task_routes import task_routes
from utaserve.server.service import Service
from utaserve.server.settings import Settings
from utaserve.server.workers.pool import Pool


def create_app(settings: Settings, pool: Pool) -> FastAPI:
    """The application, whose direct requests run in `pool`."""
    service, bodies = Service(settings, pool), BodyBudget(settings)
    registry = registry_for({"requests": service.pool, "jobs": service.job_pool})
    routes = [
        *task_routes(service, bodies, settings),
        *job_routes(service.store, bodies),
        *health_routes(service, registry),
    ]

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
        middleware=list(_middleware(settings, routes, registry)),
        exception_handlers={HTTPException: http_exception_handler},
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.openapi = functools.cache(schema)  # type: ignore[method-assign]
    app.include_router(page.router)
    return app


def _middleware(
    settings: Settings, routes: Sequence[Route], registry: CollectorRegistry
) -> Iterator[Middleware]:
    """The outermost first."""
    if settings.root_path:
        yield Middleware(RootPathMiddleware, settings.root_path)
    yield Middleware(AccessLogMiddleware, routes, RequestMetrics(registry))
    if settings.cors_origins:
        yield Middleware(CorsMiddleware, settings.cors_origins)
    if settings.api_keys:
        yield Middleware(ApiKeyMiddleware, settings.api_keys)
    yield Middleware(ErrorMiddleware)
