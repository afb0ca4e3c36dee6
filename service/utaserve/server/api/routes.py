"""The routes of the tasks, of the jobs, and for health and metrics."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from functools import partial

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from utaserve.schema.errors import TimeLimitError, UtaserveError
from utaserve.server.api.bodies import BodyBudget, Transfer
from utaserve.server.api.metrics import Metrics
from utaserve.server.api.problems import RequestState
from utaserve.server.errors import ServiceError, StoreUnavailableError
from utaserve.server.jobs import store
from utaserve.server.jobs.service import Jobs
from utaserve.server.logs import fields, log
from utaserve.server.settings import Queue, Settings
from utaserve.server.workers.pool import Pool
from utaserve.server.workers.process import Reply
from utaserve.tasks import TASKS, Task

_CHECK_SECONDS = 120
"""The least time allowed for validating a job, even if the time limit on requests is shorter."""
_LARGEST_SHORT_BODY = 2**18
_SCRAPE_SECONDS = 2
_JSON = "application/json"
_NO_JOB = "There is no such job. It may have been deleted, have expired, or belong to another key."


@dataclass(frozen=True)
class _Metered:
    """An endpoint whose request and response may be large, and so count against a memory limit."""

    respond: Callable[[Request, Transfer], Awaitable[Response]]
    budget: BodyBudget

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        transfer = Transfer(self.budget)
        try:
            await transfer.write(await self.respond(Request(scope, receive), transfer), send)
        finally:
            transfer.hold(0)


@dataclass(frozen=True)
class Api:
    """The HTTP routes and the services that they use. `pool` runs direct requests, but no jobs."""

    settings: Settings
    pool: Pool
    jobs: Jobs
    metrics: Metrics

    def routes(self) -> list[Route]:
        largest, seconds = self.settings.max_body_bytes, self.settings.transfer_seconds
        budget = BodyBudget(largest, seconds, (self.settings.workers + 2) * largest)
        tasks = {name: _Metered(partial(self._task, task), budget) for name, task in TASKS.items()}
        return [
            *(Route(f"/v1/{name}", each, methods=["POST"]) for name, each in tasks.items()),
            Route("/v1/jobs/{id}", self._job, methods=["GET", "DELETE"]),
            Route("/v1/jobs/{id}/result", _Metered(self._result, budget), methods=["GET"]),
            Route("/healthz", self._healthz),
            Route("/readyz", self._readyz),
            Route("/metrics", self._metrics),
        ]

    async def _task(self, task: Task, request: Request, transfer: Transfer) -> Response:
        """Pass the request to a worker, which answers it or, for a job, only validates it."""
        state: RequestState = request["utaserve"]
        pool, seconds = self.pool, self.settings.request_seconds
        pool.refuse_if_full()
        body = await transfer.read(request)
        query = request["query_string"].decode("latin-1") if task.query else ""
        call = task.call(seconds, request.headers.get("content-type", ""), query)
        if as_job := task.checks and _prefers_async(request):
            call = call._replace(functions=task.checks, seconds=max(seconds, _CHECK_SECONDS))
        outcome, answer = await _unless_disconnected(pool.run(call, body), request.receive)
        if outcome.trace:
            details = fields(request_id=state.request_id, trace=outcome.trace)
            log.error("A request failed", extra=details)
        if outcome.error:
            return state.refusal(_with_remedy(outcome.error, task))
        if not as_job:
            return Response(answer, 200, outcome.file_headers, task.media_type)
        key = request.headers.get("idempotency-key", "").encode("latin-1")
        queue: Queue = "long" if task.is_long or len(body) > _LARGEST_SHORT_BODY else "short"
        submission = store.Submission(state.owner, task.name, body, key, queue, query)
        job = await self.jobs.submit(submission)
        location = f"{self.settings.root_path}/v1/jobs/{job.id}"
        headers = {"Location": location, "Preference-Applied": "respond-async"}
        return Response(job.model_dump_json(), 202, headers, _JSON)

    async def _job(self, request: Request) -> Response:
        job = (await self._find(request)).job
        if request.method != "DELETE":
            return Response(job.model_dump_json(), 200, {"Cache-Control": "no-store"}, _JSON)
        await self.jobs.store.run(store.remove, job.id)
        return Response(status_code=204)

    async def _result(self, request: Request, transfer: Transfer) -> Response:
        job, error, result_bytes, file_headers = await self._find(request)
        if error:
            raise error
        if job.status != "succeeded":
            detail = f"The job is {job.status}. Ask again when it has finished."
            raise ServiceError("job_not_finished", detail)
        transfer.reserve(result_bytes)
        result = await self.jobs.store.run(store.read_result, job.id)
        if result is None:
            raise ServiceError("not_found", _NO_JOB)
        return Response(result, 200, file_headers, _JSON)

    async def _find(self, request: Request) -> store.StoredJob:
        owner, job_id = request["utaserve"].owner, request.path_params["id"]
        is_id = re.fullmatch(store.ID_PATTERN, job_id)
        if is_id and (stored := await self.jobs.store.run(store.find, owner, job_id)):
            return stored
        raise ServiceError("not_found", _NO_JOB)

    async def _healthz(self, _: Request) -> Response:
        return JSONResponse({"status": "ok"})

    async def _readyz(self, _: Request) -> Response:
        # The job store is not checked, since direct requests work without it.
        if not self.pool.ready:
            raise ServiceError("not_ready", "The workers have not started yet. Try again shortly.")
        return JSONResponse({"status": "ok"})

    async def _metrics(self, _: Request) -> Response:
        try:
            async with asyncio.timeout(_SCRAPE_SECONDS):
                self.metrics.job_counts = await self.jobs.store.run(store.count_by_status)
        except (StoreUnavailableError, TimeoutError):
            self.metrics.job_counts = {}
        return Response(generate_latest(self.metrics.registry), media_type=CONTENT_TYPE_LATEST)


def _prefers_async(request: Request) -> bool:
    """Tell whether the request's `Prefer` header asks for `respond-async` (RFC 7240)."""
    preferences = ",".join(request.headers.getlist("prefer")).lower().split(",")
    return any(each.partition(";")[0].strip() == "respond-async" for each in preferences)


def _with_remedy(error: UtaserveError, task: Task) -> UtaserveError:
    """Add advice on how to get more time to an error for an exceeded time limit."""
    if error.code != TimeLimitError.code or "respond-async" in error.detail:
        return error
    remedy = "Send less at a time (this route has no jobs)"
    if task.checks:
        remedy = "Send the header `Prefer: respond-async` to run it as a job (see /v1/jobs)"
    remedy += ", or raise UTASERVE_REQUEST_SECONDS on the server."
    return TimeLimitError(f"{error.detail} {remedy}")


async def _unless_disconnected(work: Coroutine[None, None, Reply], receive: Receive) -> Reply:
    """Return the result of `work`, or cancel it and raise if the caller disconnects first."""

    async def disconnection() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    working, watching = asyncio.create_task(work), asyncio.create_task(disconnection())
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()
        del working  # With its exception it would form a cycle, which keeps the body alive.
