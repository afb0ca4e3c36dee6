"""The dispatcher, which keeps one message in the broker for each queued job in the store.

This is the outbox pattern: a job is committed first and sent afterwards, by any replica or worker.
So the broker may be down or lose its messages, and a duplicate message finds its job already taken.
"""

import contextlib
import functools
import math
import threading
import time
from collections.abc import Mapping

from sqlalchemy import Connection, select

from utaserve.server.errors import StoreUnavailableError
from utaserve.server.jobs.broker import Broker
from utaserve.server.jobs.database import Database
from utaserve.server.jobs.tables import Now, jobs
from utaserve.server.logs import fields, log
from utaserve.server.settings import Queue

_BATCH = 100


class Dispatcher:
    """Sends the broker a message for each queued job that has none.

    It does so every `seconds`, and when it is woken. It runs in its own thread, since a call to the
    broker may hang.
    """

    def __init__(self, broker: Broker, database: Database, seconds: float) -> None:
        self.lengths: Mapping[Queue, int] = {}
        """How many messages were waiting in each queue when the broker was last checked."""
        self.broker, self._database, self._seconds = broker, database, seconds
        self._measured_at = -math.inf
        self._is_down = False
        self._woken = threading.Event()

    @property
    def reaches_broker(self) -> bool:
        """Tell whether the last periodic check reached the broker, and the next is not overdue."""
        return not self._is_down and time.monotonic() < self._measured_at + 1.5 * self._seconds

    def start(self) -> None:
        threading.Thread(target=self._run, name="dispatcher", daemon=True).start()

    def wake(self) -> None:
        self._woken.set()

    def _run(self) -> None:
        while True:
            self._woken.clear()
            try:
                with contextlib.suppress(StoreUnavailableError):  # The database has logged it.
                    self._sweep()
            except Exception as error:
                if not self._is_down:
                    self._is_down = True
                    message = "The broker (UTASERVE_BROKER_URL) is down. Workers poll the job store"
                    log.warning(message, extra=fields(reason=repr(error)))
            self._woken.wait(self._seconds)

    def _sweep(self) -> None:
        self.lengths = self.broker.queue_lengths()
        self._measured_at = time.monotonic()
        if self._is_down:
            self._is_down = False
            log.info("The broker is back")
        for queue in self.lengths:
            job_ids = self._database.transact(functools.partial(self._take_unsent, queue))
            for job_id in job_ids:
                self.broker.send(job_id, queue)
            if len(job_ids) == _BATCH:
                self.wake()

    def _take_unsent(self, queue: Queue, connection: Connection) -> list[str]:
        # What was sent since the queue was measured, or shortly before, may not have been counted.
        settled_seconds = self._seconds + time.monotonic() - self._measured_at
        return take_unsent(connection, queue, self.lengths[queue], settled_seconds)


def take_unsent(
    connection: Connection, queue: Queue, length: int, settled_seconds: float
) -> list[str]:
    """Mark the queued jobs that have no message as sent, and return their ids, oldest first.

    A broker can only report the `length` of a queue, not which messages it holds. If more jobs than
    that were sent over `settled_seconds` ago, some were lost, and the oldest are assumed to be the
    lost ones. A wrong guess only sends a message twice, and a later sweep finds the job that was
    really lost.
    """
    waiting = select(jobs.c.id).where(jobs.c.status == "queued", jobs.c.queue == queue)
    is_settled = jobs.c.sent_at < Now() - settled_seconds
    last_first = (jobs.c.sent_at.desc(), jobs.c.created_at.desc())
    lost = waiting.where(is_settled).order_by(*last_first).offset(length)
    # `is_settled` is repeated, because PostgreSQL rechecks only the outer condition if another
    # transaction changed the row.
    unsent = waiting.where(jobs.c.sent_at.is_(None) | (is_settled & jobs.c.id.in_(lost)))
    batch = unsent.order_by(jobs.c.created_at).limit(_BATCH).with_for_update(skip_locked=True)
    job_ids = list(connection.scalars(batch))
    if job_ids:
        connection.execute(jobs.update().where(jobs.c.id.in_(job_ids)).values(sent_at=Now()))
    return job_ids
