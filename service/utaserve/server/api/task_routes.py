"""The routes that hand a body to a worker. Plain ASGI, since they are the hot path."""

from dataclasses import dataclass

from starlette.types import Receive, Scope, Send

from utaserve.schema.errors import TimeLimitError
from utaserve.server.api.bodies import Bodies
from utaserve.server.api.exchange import Exchange
from utaserve.server.api.hanging_up import StopOnHangUp
from utaserve.server.api.jobs import accepted, wants_job
from utaserve.server.errors import Failure
from utaserve.server.jobs.store import Submission
from utaserve.server.logs import fields, log
from utaserve.server.service import Service
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import Body, Order
from utaserve.server.workers.tasks import Task

# A short limit on requests must not shut out the very jobs that it calls for.
_CHECK_SECONDS = 120


@dataclass(frozen=True)
class TaskEndpoint:
    task: Task
    service: Service
    bodies: Bodies
    settings: Settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        exchange = Exchange.of(scope)
        self.service.pool.refuse_if_full()
        with self.bodies.transfer() as transfer:
            body = await transfer.read(exchange, receive)
            as_job = b"prefer" in exchange.headers and self.task.can_be_job and wants_job(scope)
            answer = await self._run(self._order(scope, as_job), body, exchange, receive)
            if isinstance(answer, Failure):
                await exchange.refusal(answer)(scope, receive, send)
            elif as_job:
                key = exchange.headers.get(b"idempotency-key", b"")
                submission = Submission(exchange.owner, self.task.name, body, key)
                await accepted(await self.service.submit(submission))(scope, receive, send)
            else:
                del body  # Its room is given to the answer.
                await transfer.write(answer, self.task.media_type, send)

    def _order(self, scope: Scope, as_job: bool) -> Order:
        seconds = self.settings.request_seconds
        if as_job:
            return self.task.order_to_check(max(seconds, _CHECK_SECONDS))
        content_type = Exchange.of(scope).header(b"content-type")
        return self.task.order(seconds, content_type, scope["query_string"].decode("latin-1"))

    async def _run(
        self, order: Order, body: Body, exchange: Exchange, receive: Receive
    ) -> Body | Failure:
        try:
            with StopOnHangUp(receive):
                outcome, answer = await self.service.pool.run(order, body)
        except TimeLimitError as error:
            return self._with_remedy(Failure.of(error))
        if outcome.trace:
            details = fields(request_id=exchange.request_id, trace=outcome.trace)
            log.error("A request failed", extra=details)
        return self._with_remedy(outcome.failure) if outcome.failure else answer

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
