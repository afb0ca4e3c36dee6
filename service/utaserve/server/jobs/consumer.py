"""The Celery worker inside `utaserve worker`. Its one task runs the job that a message names.

The task lasts as long as the job, in a thread that only waits. The solving is done in the pool,
whose processes can be killed at a time limit or on a `DELETE`.
"""

import asyncio
import os
import socket
import threading
from collections.abc import Sequence
from concurrent.futures import wait
from typing import Any

from utaserve.server.jobs.broker import QUEUE_NAMES, TASK_NAME, Broker
from utaserve.server.jobs.runner import JobRunner
from utaserve.server.logs import log
from utaserve.server.settings import QUEUES, Queue

_STOP_SECONDS = 3


class JobFailedError(Exception):
    """Raised so that Celery emits the event `task-failed`. Its message is the error code."""


class Consumer:
    """Receives messages and runs their jobs. Create it inside the event loop that `runner` uses."""

    def __init__(self, broker: Broker, runner: JobRunner, queues: Sequence[Queue]) -> None:
        self._runner, self._loop = runner, asyncio.get_running_loop()
        self._admits_short = False
        self._full: set[Queue] = set()
        """The queues that delivered a job while this worker had no free slot for it."""
        self._paused: set[Queue] = set()
        self._consumer: Any = None

        def run_job(job_id: str, queue: Queue) -> str:
            return self._run_job(job_id, queue)

        broker.celery.task(run_job, name=TASK_NAME, shared=False, throws=(JobFailedError,))
        broker.celery.set_default()  # The threads look their task up in the default app.
        self._worker = broker.celery.WorkController(
            hostname=f"utaserve-{os.getpid()}@{socket.gethostname()}",
            queues=[QUEUE_NAMES[queue] for queue in queues],
            pool_cls="threads",
            # One thread for each message that can be prefetched, so that none waits here unseen.
            concurrency=len(QUEUES) * (runner.slots + 1),
            ready_callback=self._on_ready,
            without_gossip=True,
            without_mingle=True,
        )
        self._worker.consumer.initial_prefetch_count = runner.slots
        self._thread = threading.Thread(target=self._worker.start, name="celery", daemon=True)
        self._thread.start()

    @property
    def is_connected(self) -> bool:
        return bool(self._consumer and self._consumer.connection)

    @property
    def exit_code(self) -> int | None:
        """Return the exit code after `celery control shutdown` or a crash, and None until then."""
        return None if self._thread.is_alive() else self._worker.exitcode or 0

    async def stop(self) -> None:
        """Ask Celery to disconnect from the broker, and wait a few seconds for it."""
        from celery.worker import state

        state.should_stop = 0  # The exit code, as Celery's own signal handlers set it.
        await asyncio.to_thread(self._thread.join, _STOP_SECONDS)

    def adjust_intake(self, admits_short: bool) -> None:
        """Take only as many messages from the broker as this worker can start jobs.

        With `admits_short`, one short job may start even if long jobs fill every slot. A full
        worker also pauses a queue, because RabbitMQ 4 applies the prefetch limit to each queue
        separately.
        """
        self._admits_short = admits_short
        if self.is_connected:
            self._consumer.call_soon(self._apply_intake)

    def _apply_intake(self) -> None:
        consumer, admits_short = self._consumer, self._admits_short
        if not (consumer.connection and consumer.task_consumer):
            return
        self._full -= {queue for queue in QUEUES if self._runner.has_room(queue)}
        closed = {q for q in QUEUES if q in self._full or (admits_short and q == "long")}
        for queue in closed:
            if consumer.task_consumer.consuming_from(QUEUE_NAMES[queue]):
                self._paused.add(queue)
                consumer.cancel_task_queue(QUEUE_NAMES[queue])
        consumer.qos.value = self._runner.slots + admits_short
        consumer.qos.update()
        for queue in self._paused - closed:
            consumer.add_task_queue(QUEUE_NAMES[queue])
            self._paused.remove(queue)

    def _on_ready(self, consumer: Any) -> None:
        self._consumer = consumer
        log.info("Waiting for jobs from the broker as %s", consumer.hostname)

    def _run_job(self, job_id: str, queue: Queue) -> str:
        job = asyncio.run_coroutine_threadsafe(self._runner.run_job(job_id, queue), self._loop)
        # Python joins this thread at exit, so it must not wait for a loop that has closed.
        while wait([job], timeout=1).not_done and not self._loop.is_closed():
            pass
        ending = job.result() if job.done() and not job.cancelled() else "skipped"
        if ending == "no_room":
            from celery.exceptions import Reject

            self._full.add(queue)
            self.adjust_intake(self._admits_short)
            raise Reject(requeue=True)
        self.adjust_intake(self._admits_short)
        if ending not in ("succeeded", "cancelled", "skipped"):
            raise JobFailedError(ending)
        return ending
