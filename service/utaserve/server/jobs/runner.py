"""The runner, which leases jobs and runs them, inside the service or in `utaserve worker`."""

import asyncio
import contextlib
import time
from collections.abc import Iterator, Sequence

from utaserve.schema.errors import LimitExceededError, TimeLimitError
from utaserve.server.errors import INTERNAL_ERROR, StoreUnavailableError
from utaserve.server.jobs import leases
from utaserve.server.jobs.database import StoreClient
from utaserve.server.jobs.leases import Lease
from utaserve.server.jobs.store import read_request
from utaserve.server.logs import fields, log
from utaserve.server.settings import Queue, Settings
from utaserve.server.workers.pool import Pool
from utaserve.server.workers.process import Progress
from utaserve.tasks import TASKS

_HEARTBEAT_SECONDS = 0.5
_LARGEST_RESULT = 500 * 10**6  # PostgreSQL sends it as hex, and at most 1 GB.


class JobRunner:
    """Runs the jobs passed to `run_job` and, while `is_polling`, those it finds in the store."""

    def __init__(
        self, store: StoreClient, pool: Pool, settings: Settings, queues: Sequence[Queue]
    ) -> None:
        self.is_polling = True
        self.slots = pool.size - 1
        """The number of jobs that run at once. The pool has one more worker, for a short job."""
        self._store, self._pool, self._settings, self._queues = store, pool, settings, queues
        self._running: dict[asyncio.Task[str], Queue] = {}
        self._claiming = asyncio.Lock()
        self._woken = asyncio.Event()
        self._has_stopped = False

    @property
    def is_full_of_long_jobs(self) -> bool:
        return list(self._running.values()).count("long") >= self.slots

    def wake(self) -> None:
        self._woken.set()

    async def run(self) -> None:
        """Poll for jobs until cancelled, and then put the running jobs back in the queue."""
        try:
            while True:
                self._woken.clear()
                with _logging_faults():
                    while self.is_polling and await self._start(self._queues):
                        pass
                await is_set_within(self._woken, self._settings.sweep_seconds)
        finally:
            self._has_stopped = True
            for job in self._running:
                job.cancel()
            await asyncio.gather(*self._running, return_exceptions=True)

    async def run_job(self, job_id: str, queue: Queue) -> str:
        """Run one job, and return its outcome, such as `succeeded`, `no_room` or `skipped`.

        A job is skipped if it is no longer queued, or if this runner is stopping.
        """
        while not self._has_stopped:
            try:
                job = await self._start([queue], job_id)
            except StoreUnavailableError:
                await asyncio.sleep(self._settings.sweep_seconds)
            else:
                if job:
                    return await job
                return "skipped" if self.has_room(queue) else "no_room"
        return "skipped"

    def has_room(self, queue: Queue) -> bool:
        """Tell whether a job may start. If long jobs hold all slots, one short job still may."""
        running = self._running.values()
        return len(running) < self.slots or (queue == "short" and "short" not in running)

    async def _start(
        self, queues: Sequence[Queue], job_id: str | None = None
    ) -> asyncio.Task[str] | None:
        async with self._claiming:
            queues = list(filter(self.has_room, queues))
            if not queues or self._has_stopped:
                return None
            seconds = self._settings.job_lease_seconds
            lease = await self._store.run(leases.claim, list(TASKS), queues, seconds, job_id)
            if lease is None:
                return None
            if self._has_stopped:
                await self._store.run(leases.hand_back, lease)
                return None
            job = asyncio.create_task(self._attempt(lease))
            self._running[job] = lease.queue
            job.add_done_callback(self._free_slot)
            return job

    def _free_slot(self, job: asyncio.Task[str]) -> None:
        del self._running[job]
        self.wake()

    async def _attempt(self, lease: Lease) -> str:
        """Run a job while renewing its lease. Return `succeeded`, `cancelled` or an error code.

        The work stops if the lease is lost. If this coroutine is cancelled, the job goes back to
        the queue.
        """
        started, seconds, done = time.monotonic(), self._settings.job_lease_seconds, 0.0

        def note(share: float) -> None:
            nonlocal done
            done = max(done, min(share, 1.0))

        work = asyncio.create_task(self._work(lease, note))
        try:
            while True:
                await asyncio.wait([work], timeout=min(_HEARTBEAT_SECONDS, seconds / 4))
                with contextlib.suppress(StoreUnavailableError):
                    if work.done() or not await self._store.run(leases.renew, lease, seconds, done):
                        break
            ending = work.result() if work.done() else "cancelled"
        except asyncio.CancelledError:
            work.cancel()
            with contextlib.suppress(StoreUnavailableError):
                await self._store.run(leases.hand_back, lease)
            raise
        except Exception:  # The lease will expire, which puts the job back in the queue.
            log.exception("Running a job raised an unexpected error", extra=_fields(lease))
            ending = INTERNAL_ERROR.code
        finally:
            work.cancel()
        seconds = round(time.monotonic() - started, 3)
        log.info("job", extra=_fields(lease, queue=lease.queue, ending=ending, seconds=seconds))
        return ending

    async def _work(self, lease: Lease, on_progress: Progress) -> str:
        """Solve the job and store its result. If the store is down, wait for it to come back."""
        transact, seconds = self._store.run_when_back, self._settings.job_seconds
        body = await transact(read_request, lease.job_id)
        if body is None:
            return "cancelled"
        call = TASKS[lease.task].call(seconds, query=lease.query)
        (error, _, trace, file_headers), answer = await self._pool.run(call, body, on_progress)
        if trace:
            log.error("A job failed", extra=_fields(lease, trace=trace))
        if error and error.code == "worker_died":
            await transact(leases.retry, lease, self._settings.max_job_attempts)
            return error.code
        if error and error.code == "time_limit":
            error = TimeLimitError(
                f"The job was stopped at its limit of {seconds:g} s. "
                "Send a smaller problem, or raise UTASERVE_JOB_SECONDS on the server."
            )
        elif len(answer) > _LARGEST_RESULT:
            error = LimitExceededError("The result is too large to store. Send a smaller problem.")
        await transact(leases.finish, lease, error or answer, file_headers)
        return error.code if error else "succeeded"


def _fields(lease: Lease, **values: object) -> dict[str, object]:
    # The start of the id is enough to find the job, but not to fetch its result.
    return fields(job=lease.job_id[:8], task=lease.task, **values)


async def sweep(store: StoreClient, settings: Settings) -> None:
    """Keep requeueing jobs whose lease has expired, and deleting jobs that finished long ago."""
    trusted_from = 0.0
    while True:
        with _logging_faults():
            try:
                await store.run(leases.expire, settings.job_retention_seconds)
                if time.monotonic() >= trusted_from:
                    await store.run(leases.retry_lapsed, settings.max_job_attempts)
            except StoreUnavailableError:
                # No lease could be renewed during the outage, so runners get time to renew theirs.
                trusted_from = time.monotonic() + settings.job_lease_seconds
        await asyncio.sleep(settings.sweep_seconds)


async def is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()


@contextlib.contextmanager
def _logging_faults() -> Iterator[None]:
    """Log any exception and carry on, so that the loops here never stop."""
    try:
        yield
    except StoreUnavailableError:
        pass  # The database has logged it.
    except Exception:
        log.exception("The job runner raised an unexpected error, and continues")
