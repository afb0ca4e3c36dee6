"""The routes that hand a body to a worker. They are plain ASGI, to stream it within bounds."""

from dataclasses import dataclass

from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from utaserve.schema.errors import TimeLimitError
from utaserve.server.api.bodies import BodyBudget
from utaserve.server.api.disconnect import cancel_on_disconnect
from utaserve.server.api.job_routes import accepted, wants_job
from utaserve.server.api.request_state import RequestState
from utaserve.server.errors import Failure
from utaserve.server.jobs.queues import queue_for
from utaserve.server.jobs.store import Submission
from utaserve.server.logs import fields, log
from utaserve.server.service import Service
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import Body, Outcome, TaskCall
from utaserve.server.workers.process import Reply
from utaserve.server.workers.tasks import TASKS, Task

# A short limit on requests must not shut out the very jobs that it calls for.
_CHECK_SECONDS = 120


def task_routes(service: Service, bodies: BodyBudget, settings: Settings) -> list[Route]:
    """`POST /v1/{name}` for each task."""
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
                del body  # Its room is given to the answer.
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
            outcome, answer = await cancel_on_disconnect(self.service.pool.run(call, body), receive)
        except TimeLimitError as error:
            return Outcome(Failure.of(error)), b""
        if outcome.trace:
            details = fields(request_id=state.request_id, trace=outcome.trace)
            log.error("A request failed", extra=details)
        return outcome, answer

    def _with_remedy(self, failure: Failure) -> Failure:
        if failure.code != TimeLimitError.code or "respond-async" in failure.detail:
            return failure
        remedy = (
            "Send the header `Prefer: respond-async` to run it as a job (see /v1/jobs)"
            if self.task.can_be_job
            else "Send less at a time (this route has no jobs)"
        )
        detail = f"{failure.detail} {remedy}, or raise UTASERVE_REQUEST_SECONDS on the server."
        return Failure(failure.code, detail)
