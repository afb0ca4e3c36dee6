"""Puts the job store, the runner and the broker together, for the API and for `utaserve worker`."""

import asyncio
import contextlib
import signal
from collections.abc import AsyncIterator, Sequence

from sqlalchemy import Connection

from utaserve.schema.jobs import Job
from utaserve.server.errors import StoreUnavailableError
from utaserve.server.jobs import store
from utaserve.server.jobs.broker import Broker
from utaserve.server.jobs.consumer import Consumer
from utaserve.server.jobs.database import Database, StoreClient
from utaserve.server.jobs.dispatcher import Dispatcher
from utaserve.server.jobs.runner import JobRunner, is_set_within, sweep
from utaserve.server.logs import log
from utaserve.server.settings import QUEUES, Queue, Settings, SettingsError
from utaserve.server.workers.pool import Pool


class Jobs:
    """Accepts background jobs, and sends them to the broker or else runs them in `pool`."""

    def __init__(self, settings: Settings, pool: Pool, queues: Sequence[Queue] = QUEUES) -> None:
        self._settings, self._database = settings, Database(settings.database_url)
        # The runner has a client of its own, so that requests cannot delay a heartbeat.
        self.store, self._own_store = StoreClient(self._database), StoreClient(self._database)
        self.runner = JobRunner(self._own_store, pool, settings, queues)
        self.dispatcher: Dispatcher | None = None
        if url := settings.broker_url:
            self.dispatcher = Dispatcher(Broker(url), self._database, settings.sweep_seconds)
            self.runner.is_polling = False
            if "database_url" not in settings.model_fields_set:
                log.warning(
                    "A broker is set but no UTASERVE_DATABASE_URL, so only a service and workers "
                    "that were started in the same folder share their jobs"
                )

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Process jobs in the background during the `with` block, then requeue unfinished ones."""
        if self.dispatcher:
            self.dispatcher.start()
        loops = [self.runner.run(), sweep(self._own_store, self._settings)]
        tasks = list(map(asyncio.create_task, loops))
        try:
            yield
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            self._database.close()

    async def submit(self, submission: store.Submission) -> Job:
        """Store a job. If the store answers too late, the job is rolled back and never runs."""
        has_given_up = False

        def add(connection: Connection) -> Job:
            job = store.add(connection, submission, self._settings.max_queued_jobs)
            if has_given_up:
                raise StoreUnavailableError("The job store was too slow. Send the job again.")
            return job

        try:
            job = await self.store.run(add)
        finally:
            has_given_up = True
        (self.dispatcher or self.runner).wake()
        return job


async def run_worker(settings: Settings, pool: Pool) -> int:
    """Run jobs from the broker until SIGTERM or SIGINT, and return the exit code.

    While the broker is down, the jobs are found by polling the store.
    """
    jobs, stopped = Jobs(settings, pool, settings.job_queues), asyncio.Event()
    runner, dispatcher = jobs.runner, jobs.dispatcher
    if not dispatcher:
        raise SettingsError(
            "UTASERVE_BROKER_URL: A worker needs a broker, such as redis://localhost:6379/0. "
            "Without one, the service runs its jobs itself."
        )
    for stop in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(stop, stopped.set)
    pool.fill(runner.slots)
    consumer = Consumer(dispatcher.broker, runner, settings.job_queues)
    async with contextlib.aclosing(pool), jobs.running():
        while not await is_set_within(stopped, settings.sweep_seconds / 2):
            if consumer.exit_code is not None:
                return consumer.exit_code
            runner.is_polling = not (consumer.is_connected and dispatcher.reaches_broker)
            runner.wake()
            short_waits = "short" in settings.job_queues and dispatcher.lengths.get("short")
            consumer.adjust_intake(bool(short_waits) and runner.is_full_of_long_jobs)
    await consumer.stop()
    return 0
