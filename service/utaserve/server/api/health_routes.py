"""The routes `/healthz`, `/readyz` and `/metrics`."""

import asyncio

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from utaserve.server.api.metrics import JobMetrics
from utaserve.server.api.problems import HttpError
from utaserve.server.errors import StoreUnavailableError
from utaserve.server.jobs import store
from utaserve.server.service import Service

_SCRAPE_SECONDS = 2


def health_routes(service: Service, registry: CollectorRegistry) -> list[Route]:
    jobs = JobMetrics()
    registry.register(jobs)

    async def healthz(_: Request) -> Response:
        return JSONResponse({"status": "ok"})

    async def readyz(_: Request) -> Response:
        # The job store is not checked, since direct requests work without it.
        if not service.pool.ready:
            raise HttpError("not_ready", "The workers have not started yet. Try again shortly.")
        return JSONResponse({"status": "ok"})

    async def metrics(_: Request) -> Response:
        try:
            async with asyncio.timeout(_SCRAPE_SECONDS):
                jobs.counts = await service.store.run(store.count_by_status)
        except (StoreUnavailableError, TimeoutError):
            jobs.counts = None
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return [Route("/healthz", healthz), Route("/readyz", readyz), Route("/metrics", metrics)]
