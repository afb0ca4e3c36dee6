"""The routes that pass a body to a worker. They are plain ASGI, to control how it is read."""

import asyncio
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import TypeVar

from starlette.requests import ClientDisconnect
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from utaserve.schema.errors import TimeLimitError
from utaserve.server.api.bodies import BodyBudget
from utaserve.server.api.job_routes import accepted, wants_job
from utaserve.server.api.request_state import RequestState
from utaserve.server.errors import Failure
from utaserve.server.jobs.queues import queue_for
from utaserve.server.jobs.store import Submission
from utaserve.server.logs import fields, log
from utaserve.server.service import Service
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import Body, Outcome
from utaserve.server.workers.process import Reply
from utaserve.tasks import TASKS, Task, TaskCall

# This is the least time allowed for validating a job, so that a short limit on requests does not
# block large jobs.
_CHECK_SECONDS = 120
T = TypeVar("T")


def task_routes(service: Service, bodies: BodyBudget, settings: Settings) -> list[Route]:
    """Build the route `POST /v1/{name}` for each task."""
    return [
        Route(f"/v1/{name}", _TaskEndpoint(task, service, bodies, settings), methods=["POST"])
        for name, task in TASKS.items()
    ]


@dataclass(frozen=True)
class _TaskEndpoint:
    task: Task
    service: Service
    bodies: BodyBudget
    settings: Settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        state = RequestState.of(scope)
        self.service.pool.refuse_if_full()
        with self.bodies.transfer() as transfer:
            body = await transfer.read(state, receive)
            as_job = self.task.can_be_job and wants_job(scope)
            call = self._call(scope, as_job)
            outcome, answer = await self._run(call, body, state, receive)
            if outcome.failure:
                failure = self._with_remedy(outcome.failure)
                await state.error_response(failure)(scope, receive, send)
            elif as_job:
                key = state.headers.get(b"idempotency-key", b"")
                queue = queue_for(self.task.is_long, len(body))
                submission = Submission(state.owner, self.task.name, body, key, queue, call.query)
                job = await self.service.submit(submission)
                await accepted(job, self.settings.root_path)(scope, receive, send)
            else:
                del body  # Free the body's memory for the response.
                headers = outcome.file_headers or {"Content-Type": self.task.media_type}
                await transfer.write(answer, headers, send)

    def _call(self, scope: Scope, as_job: bool) -> TaskCall:
        seconds = self.settings.request_seconds
        query = scope["query_string"].decode("latin-1") if self.task.query else ""
        if as_job:
            return self.task.check_call(max(seconds, _CHECK_SECONDS), query)
        content_type = RequestState.of(scope).header(b"content-type")
        return self.task.call(seconds, content_type, query)

    async def _run(
        self, call: TaskCall, body: Body, state: RequestState, receive: Receive
    ) -> Reply:
        try:
            outcome, answer = await _cancel_on_disconnect(
                self.service.pool.run(call, body), receive
            )
        except TimeLimitError as error:
            return Outcome(Failure.of(error)), b""
        if outcome.trace:
            details = fields(request_id=state.request_id, trace=outcome.trace)
            log.error("A request failed", extra=details)
        return outcome, answer

    def _with_remedy(self, failure: Failure) -> Failure:
        """Add advice on how to get more time to an error for an exceeded time limit."""
        if failure.code != TimeLimitError.code or "respond-async" in failure.detail:
            return failure
        remedy = (
            "Send the header `Prefer: respond-async` to run it as a job (see /v1/jobs)"
            if self.task.can_be_job
            else "Send less at a time (this route has no jobs)"
        )
        detail = f"{failure.detail} {remedy}, or raise UTASERVE_REQUEST_SECONDS on the server."
        return Failure(failure.code, detail)


async def _cancel_on_disconnect(work: Coroutine[None, None, T], receive: Receive) -> T:
    """Return the result of `work`, or cancel it and raise if the caller disconnects first."""
    working, watching = asyncio.create_task(work), asyncio.create_task(_disconnect(receive))
    try:
        await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
        if not working.done():
            raise ClientDisconnect
        return working.result()
    finally:
        working.cancel()
        watching.cancel()
        del working  # With its exception it would form a cycle, which keeps the body alive.


async def _disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass
