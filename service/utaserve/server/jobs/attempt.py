"""One attempt at a leased job: solve it in the pool, renew the lease, and store the result."""

import asyncio
import contextlib
import time

from utaserve.schema.errors import LimitExceededError, TimeLimitError
from utaserve.server.errors import Failure, InternalError, StoreUnavailableError, WorkerDiedError
from utaserve.server.jobs import leases
from utaserve.server.jobs.database import StoreClient
from utaserve.server.jobs.leases import Lease
from utaserve.server.jobs.store import read_request
from utaserve.server.logs import fields, log
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import Body
from utaserve.server.workers.pool import Pool
from utaserve.tasks import TASKS

_HEARTBEAT_SECONDS = 0.5
_LARGEST_RESULT = 500 * 10**6  # PostgreSQL sends it as hex, and at most 1 GB.


class Attempt:
    """One run of a leased job.

    If the job store is down, the run waits for it to come back. It stops if its lease is lost.
    """

    def __init__(self, lease: Lease, store: StoreClient, settings: Settings) -> None:
        self._lease, self._store, self._settings = lease, store, settings
        self._progress = 0.0
        self._file_headers: dict[str, str] | None = None

    async def run(self, pool: Pool) -> str:
        """Run the job, and return `succeeded`, `cancelled` or an error code.

        If this coroutine is cancelled, the job goes back to the queue.
        """
        started = time.monotonic()
        work = asyncio.create_task(self._work(pool))
        try:
            ending = await self._renew_during(work)
        except asyncio.CancelledError:
            work.cancel()
            with contextlib.suppress(StoreUnavailableError):
                await self._store.run(leases.hand_back, self._lease)
            raise
        except Exception:  # The lease will expire, which puts the job back in the queue.
            log.exception("Running a job raised an unexpected error", extra=self._fields())
            ending = InternalError.code
        finally:
            work.cancel()
        seconds = round(time.monotonic() - started, 3)
        log.info("job", extra=self._fields(queue=self._lease.queue, ending=ending, seconds=seconds))
        return ending

    async def _renew_during(self, work: asyncio.Task[str]) -> str:
        """Renew the lease until the work ends, and return how it ended."""
        seconds = self._settings.job_lease_seconds
        while True:
            await asyncio.wait([work], timeout=min(_HEARTBEAT_SECONDS, seconds / 4))
            with contextlib.suppress(StoreUnavailableError):
                if work.done():
                    return work.result()
                is_held = await self._store.run(leases.renew, self._lease, seconds, self._progress)
                if not is_held:
                    return work.result() if work.done() else "cancelled"

    async def _work(self, pool: Pool) -> str:
        store, lease = self._store, self._lease
        body = await store.run_when_back(read_request, lease.job_id)
        if body is None:
            return "cancelled"
        try:
            answer = await self._solve(pool, body)
        except WorkerDiedError:
            await store.run_when_back(leases.retry, lease, self._settings.max_job_attempts)
            return WorkerDiedError.code
        await store.run_when_back(leases.finish, lease, answer, self._file_headers)
        return answer.code if isinstance(answer, Failure) else "succeeded"

    async def _solve(self, pool: Pool, body: bytes) -> Body | Failure:
        seconds = self._settings.job_seconds
        too_long = Failure(
            TimeLimitError.code,
            f"The job was stopped at its limit of {seconds:g} s. "
            "Send a smaller problem, or raise UTASERVE_JOB_SECONDS on the server.",
        )
        try:
            call = TASKS[self._lease.task].call(seconds, query=self._lease.query)
            outcome, answer = await pool.run(call, body, self._note_progress)
        except TimeLimitError:
            return too_long
        if outcome.trace:
            log.error("A job failed", extra=self._fields(trace=outcome.trace))
        if outcome.failure:
            return too_long if outcome.failure.code == too_long.code else outcome.failure
        if len(answer) > _LARGEST_RESULT:
            return Failure(
                LimitExceededError.code, "The result is too large to store. Send a smaller problem."
            )
        self._file_headers = outcome.file_headers
        return answer

    def _note_progress(self, share: float) -> None:
        if share > self._progress:
            self._progress = min(share, 1.0)

    def _fields(self, **values: object) -> dict[str, object]:
        # The start of the id is enough to find the job, but not to fetch its result.
        return fields(job=self._lease.job_id[:8], task=self._lease.task, **values)
