"""The runner, which leases jobs and runs them, inside the service or in `utaserve worker`."""

import asyncio
import contextlib
import time
from collections.abc import Iterator, Sequence

from utaserve.server.errors import StoreUnavailableError
from utaserve.server.jobs import leases
from utaserve.server.jobs.attempt import Attempt
from utaserve.server.jobs.database import StoreClient
from utaserve.server.jobs.queues import QUEUES, Queue, has_room
from utaserve.server.logs import log
from utaserve.server.settings import Settings
from utaserve.server.workers.pool import Pool
from utaserve.tasks import TASKS


class JobRunner:
    """Runs the jobs passed to `run_job` and, while `is_polling`, those it finds in the store."""

    def __init__(
        self, store: StoreClient, pool: Pool, settings: Settings, queues: Sequence[Queue] = QUEUES
    ) -> None:
        self.is_polling = True
        self.slots = pool.size - 1
        """The number of jobs that run at once. The pool has one more worker, for an extra short
        job."""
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
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(self._settings.sweep_seconds):
                        await self._woken.wait()
        finally:
            self._has_stopped = True
            for job in self._running:
                job.cancel()
            await asyncio.gather(*self._running, return_exceptions=True)

    async def run_job(self, job_id: str, queue: Queue) -> str:
        """Run one job, and return how it ended: as `Attempt.run` says, `no_room` or `skipped`.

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
        return has_room(queue, list(self._running.values()), self.slots)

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
            job = asyncio.create_task(Attempt(lease, self._store, self._settings).run(self._pool))
            self._running[job] = lease.queue
            job.add_done_callback(self._free_slot)
            return job

    def _free_slot(self, job: asyncio.Task[str]) -> None:
        del self._running[job]
        self.wake()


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


@contextlib.contextmanager
def _logging_faults() -> Iterator[None]:
    """Log any exception and carry on, so that the loops here never stop."""
    try:
        yield
    except StoreUnavailableError:
        pass  # The database has logged it.
    except Exception:
        log.exception("The job runner raised an unexpected error, and continues")
