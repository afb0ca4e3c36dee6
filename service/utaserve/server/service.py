"""Start and shutdown of the pools, the job store and the broker, for the API and for workers."""

import asyncio
import contextlib
import signal
from collections.abc import AsyncIterator, Coroutine, Iterable

from sqlalchemy import Connection

from utaserve.schema.jobs import Job
from utaserve.server.errors import StoreUnavailableError
from utaserve.server.jobs import store
from utaserve.server.jobs.broker import Broker
from utaserve.server.jobs.consumer import Consumer
from utaserve.server.jobs.database import Database, StoreClient
from utaserve.server.jobs.dispatcher import Dispatcher
from utaserve.server.jobs.runner import JobRunner, sweep
from utaserve.server.logs import debugging, log
from utaserve.server.settings import Settings, SettingsError
from utaserve.server.workers.messages import WorkerConfig
from utaserve.server.workers.pool import Pool
from utaserve.tasks import warm_ups

_JOB_NICENESS = 5
_SPARE = 1
"""The number of extra workers, in which a short job can run while long jobs hold all slots."""


class Service:
    """The parts behind the API. Direct requests have their own pool, which jobs never use.

    With no broker, jobs run in a second pool with a lower priority and one worker fewer. Its
    workers start when the first job arrives.
    """

    def __init__(self, settings: Settings, pool: Pool) -> None:
        self._settings, self.pool = settings, pool
        config = WorkerConfig(settings.limits, niceness=_JOB_NICENESS, debugging=debugging())
        self.job_pool = Pool(max(1, settings.workers - 1) + _SPARE, config)
        self._database = Database(settings.database_url)
        # The runner has a client of its own, so that requests cannot delay a heartbeat.
        self.store, self._own_store = StoreClient(self._database), StoreClient(self._database)
        self._runner = JobRunner(self._own_store, self.job_pool, settings)
        broker = _broker_of(settings)
        self._dispatcher = broker and Dispatcher(broker, self._database, settings.sweep_seconds)

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self.pool.fill(self.pool.size)
        loops = [sweep(self._own_store, self._settings)]
        if self._dispatcher:
            self._dispatcher.start()
        else:
            loops.append(self._runner.run())
        async with _running(loops, [self.pool, self.job_pool], self._database):
            yield

    async def submit(self, submission: store.Submission) -> Job:
        """Store a job. If the store answers too late, the job is rolled back and never runs."""
        has_given_up = False

        def add(connection: Connection) -> Job:
            job = store.add(connection, submission, self._settings.max_queued_jobs)
            if has_given_up:
                raise StoreUnavailableError("The store answered too late to take the job.")
            return job

        try:
            job = await self.store.run(add)
        finally:
            has_given_up = True
        (self._dispatcher or self._runner).wake()
        return job


class JobWorker:
    """The process `utaserve worker`: a Celery worker that polls the store if the broker is down."""

    def __init__(self, settings: Settings) -> None:
        broker = _broker_of(settings)
        if not broker:
            raise SettingsError(
                "UTASERVE_BROKER_URL: A worker needs a broker, such as redis://localhost:6379/0. "
                "Without one, the service runs its jobs itself."
            )
        self._settings, self._broker = settings, broker
        self._database = Database(settings.database_url)
        config = WorkerConfig(settings.limits, warm_ups(), debugging=debugging())
        self.pool = Pool(settings.workers + _SPARE, config)

    async def run(self) -> int:
        """Run jobs until SIGTERM or SIGINT, requeue unfinished ones, and return the exit code."""
        settings, stopped = self._settings, asyncio.Event()
        for stop in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(stop, stopped.set)
        self.pool.fill(settings.workers)
        client = StoreClient(self._database)
        runner = JobRunner(client, self.pool, settings, settings.job_queues)
        consumer = Consumer(self._broker, runner, settings.job_queues)
        dispatcher = Dispatcher(self._broker, self._database, settings.sweep_seconds)
        runner.is_polling = False
        consumer.start()
        dispatcher.start()
        async with _running([runner.run(), sweep(client, settings)], [self.pool], self._database):
            while not await _is_set_within(stopped, settings.sweep_seconds / 2):
                if consumer.exit_code is not None:
                    return consumer.exit_code
                runner.is_polling = not (consumer.is_connected and dispatcher.reaches_broker)
                runner.wake()
                short_waits = "short" in settings.job_queues and dispatcher.lengths.get("short")
                consumer.adjust_intake(bool(short_waits) and runner.is_full_of_long_jobs)
        await consumer.stop()
        return 0


async def _is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(event.wait(), seconds)
    return event.is_set()


def _broker_of(settings: Settings) -> Broker | None:
    if settings.broker_url and "database_url" not in settings.model_fields_set:
        log.warning(
            "A broker is set but no UTASERVE_DATABASE_URL, so only a service and workers "
            "that were started in the same folder share their jobs"
        )
    return Broker(settings.broker_url) if settings.broker_url else None


@contextlib.asynccontextmanager
async def _running(
    loops: Iterable[Coroutine[None, None, None]], pools: Iterable[Pool], database: Database
) -> AsyncIterator[None]:
    tasks = [asyncio.create_task(loop) for loop in loops]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        for pool in pools:
            await pool.close()
        database.close()
