"""Takes jobs from the store and runs them: inside the service, or in `utaserve worker`."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable, Iterator
from typing import TypeVar

from utaserve.schema.errors import LimitExceededError, TimeLimitError
from utaserve.server.errors import Failure, StoreUnavailableError, WorkerDiedError
from utaserve.server.jobs import leases
from utaserve.server.jobs.database import StoreClient
from utaserve.server.jobs.leases import Lease
from utaserve.server.jobs.store import read_request
from utaserve.server.logs import fields, log
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import Body
from utaserve.server.workers.pool import Pool
from utaserve.server.workers.tasks import TASKS

T = TypeVar("T")

_HEARTBEAT_SECONDS = 0.5
_SWEEPS_PER_LEASE = 5
_LARGEST_RESULT = 500 * 10**6  # PostgreSQL sends twice as much, and at most a gigabyte.


class JobRunner:
    """Looks for jobs when it is woken, and now and then in case a call was lost."""

    def __init__(self, store: StoreClient, pool: Pool, settings: Settings) -> None:
        self._store, self._pool, self._settings = store, pool, settings
        self._running: set[asyncio.Task[None]] = set()
        self._woken = asyncio.Event()
        self._has_room = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def wake_and_wait_for_room(self) -> None:
        """Returns when it has taken what is queued, and could take more."""
        self._has_room.clear()
        self.wake()
        await self._has_room.wait()

    async def run(self) -> None:
        """Until it is cancelled. It then hands its jobs back to the queue."""
        try:
            while True:
                self._woken.clear()
                with _surviving():
                    await self._take_jobs()
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(_sweep_seconds(self._settings)):
                        await self._woken.wait()
        finally:
            for job in self._running:
                job.cancel()
            await asyncio.gather(*self._running, return_exceptions=True)

    async def _take_jobs(self) -> None:
        seconds = self._settings.job_lease_seconds
        while len(self._running) < self._pool.size:
            lease = await self._store.run(leases.claim, list(TASKS), seconds)
            if lease is None:
                self._has_room.set()
                return
            job = asyncio.create_task(_Attempt(lease, self._store, self._settings).run(self._pool))
            self._running.add(job)
            job.add_done_callback(self._make_room)

    def _make_room(self, job: asyncio.Task[None]) -> None:
        self._running.discard(job)
        self.wake()


class _Attempt:
    def __init__(self, lease: Lease, store: StoreClient, settings: Settings) -> None:
        self._lease, self._store, self._settings = lease, store, settings
        self._progress = 0.0

    async def run(self, pool: Pool) -> None:
        started = time.monotonic()
        work = asyncio.create_task(self._work(pool))
        with _surviving():
            try:
                ending = await self._renew_during(work)
            except asyncio.CancelledError:
                work.cancel()
                with contextlib.suppress(StoreUnavailableError):
                    await self._store.run(leases.hand_back, self._lease)
                raise
            finally:
                work.cancel()
            seconds = round(time.monotonic() - started, 3)
            log.info("job", extra=self._fields(ending=ending, seconds=seconds))

    async def _renew_during(self, work: asyncio.Task[str]) -> str:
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
        body = await _insist(lambda: store.run(read_request, lease.job_id))
        if body is None:
            return "cancelled"
        try:
            answer = await self._solve(pool, body)
        except WorkerDiedError:
            await _insist(lambda: store.run(leases.retry, lease, self._settings.max_job_attempts))
            return WorkerDiedError.code
        await _insist(lambda: store.run(leases.finish, lease, answer))
        return answer.code if isinstance(answer, Failure) else "succeeded"

    async def _solve(self, pool: Pool, body: bytes) -> Body | Failure:
        seconds = self._settings.job_seconds
        too_long = Failure(
            TimeLimitError.code,
            f"The job was stopped at its limit of {seconds:g} s. "
            "Ask for less, or raise UTASERVE_JOB_SECONDS on the server.",
        )
        try:
            call = TASKS[self._lease.task].call(seconds)
            outcome, answer = await pool.run(call, body, self._note_progress)
        except TimeLimitError:
            return too_long
        if outcome.trace:
            log.error("A job failed", extra=self._fields(trace=outcome.trace))
        if outcome.failure:
            return too_long if outcome.failure.code == too_long.code else outcome.failure
        if len(answer) > _LARGEST_RESULT:
            return Failure(
                LimitExceededError.code, "The result is too large to keep. Ask for less."
            )
        return answer

    def _note_progress(self, share: float) -> None:
        if share > self._progress:
            self._progress = min(share, 1.0)

    def _fields(self, **values: object) -> dict[str, object]:
        # Enough of the id to find the job by, but not to fetch its result with.
        return fields(job=self._lease.job_id[:8], task=self._lease.task, **values)


async def sweep(store: StoreClient, settings: Settings) -> None:
    """Queue the jobs whose runners have gone, and drop those that finished long ago."""
    trusted_from = 0.0
    while True:
        with _surviving():
            try:
                await store.run(leases.expire, settings.job_retention_seconds)
                if time.monotonic() >= trusted_from:
                    await store.run(leases.retry_lapsed, settings.max_job_attempts)
            except StoreUnavailableError:
                # Nobody could renew a lease meanwhile. Give the living time to do so.
                trusted_from = time.monotonic() + settings.job_lease_seconds
        await asyncio.sleep(_sweep_seconds(settings))


def _sweep_seconds(settings: Settings) -> float:
    return settings.job_lease_seconds / _SWEEPS_PER_LEASE


async def _insist(call: Callable[[], Awaitable[T]]) -> T:
    while True:
        with contextlib.suppress(StoreUnavailableError):
            return await call()
        await asyncio.sleep(_HEARTBEAT_SECONDS)


@contextlib.contextmanager
def _surviving() -> Iterator[None]:
    """The loops here must outlast anything: a lease that lapses brings its job back."""
    try:
        yield
    except StoreUnavailableError:
        pass  # The database has logged it.
    except Exception:
        log.exception("Running jobs met a fault, and goes on")
