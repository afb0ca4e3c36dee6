"""The transactions with which a runner takes, renews and finishes jobs.

A running job is leased. Its runner renews the lease, and if that stops, the job is queued again.
Only the holder of the current lease can write, so a job that ran twice still has one result.
"""

import json
import secrets
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select

from utaserve.schema.errors import UtaserveError
from utaserve.server.errors import ServiceError
from utaserve.server.jobs.store import close_after_large, error_as_text
from utaserve.server.jobs.tables import Now, documents, jobs
from utaserve.server.settings import Queue
from utaserve.server.workers.messages import Body

_UNLEASED = {"lease": None, "leased_until": None}
_QUEUED = {"status": "queued", "progress": 0, "sent_at": None, **_UNLEASED}
_EXPIRED_AT_ONCE = 500


class Lease(NamedTuple):
    """The right to run a job and to write its result."""

    job_id: str
    token: str
    task: str
    queue: Queue
    query: str = ""

    @property
    def is_held(self) -> ColumnElement[bool]:
        return (jobs.c.id == self.job_id) & (jobs.c.lease == self.token)


def claim(
    connection: Connection,
    tasks: Collection[str],
    queues: Collection[Queue],
    seconds: float,
    job_id: str | None = None,
) -> Lease | None:
    """Lease the given job, or else the oldest in these queues. Return None if there is none.

    Only jobs for the listed `tasks` are taken, since a later release may have queued others.
    """
    wanted = jobs.c.queue.in_(queues) if job_id is None else jobs.c.id == job_id
    oldest = (
        select(jobs.c.id)
        .where(jobs.c.status == "queued", jobs.c.task.in_(tasks), wanted)
        .order_by(jobs.c.created_at)
        .limit(1)
        .with_for_update(skip_locked=True)
    )
    token = secrets.token_hex(8)
    row = connection.execute(
        jobs.update()
        .where(jobs.c.id == oldest.scalar_subquery(), jobs.c.status == "queued")
        .values(status="running", attempts=jobs.c.attempts + 1)
        .values(lease=token, leased_until=Now() + seconds)
        .returning(jobs.c.id, jobs.c.task, jobs.c.queue, jobs.c.query)
    ).first()
    return Lease(row.id, token, row.task, row.queue, row.query or "") if row else None


def renew(connection: Connection, lease: Lease, seconds: float, progress: float) -> bool:
    """Extend the lease and record progress. Return False if the job was deleted or reassigned."""
    renewal = jobs.update().where(lease.is_held)
    renewal = renewal.values(leased_until=Now() + seconds, progress=progress)
    return connection.execute(renewal).rowcount > 0


def finish(
    connection: Connection,
    lease: Lease,
    answer: Body | UtaserveError,
    file_headers: dict[str, str] | None = None,
) -> None:
    """Store a job's result and delete its request, unless the caller's lease has been lost."""
    _finish(connection, lease.is_held, answer, file_headers and json.dumps(file_headers))


def hand_back(connection: Connection, lease: Lease) -> None:
    """Queue the job again without counting the attempt, because its runner is shutting down."""
    handing = jobs.update().where(lease.is_held).values(attempts=jobs.c.attempts - 1, **_QUEUED)
    connection.execute(handing)


def retry(connection: Connection, lease: Lease, most_attempts: int) -> None:
    """Queue the job again, or fail it if this was its last attempt."""
    _retry(connection, lease.is_held, most_attempts)


def retry_lapsed(connection: Connection, most_attempts: int) -> None:
    """Queue again or fail each job whose lease has expired, skipping rows that are locked."""
    lapsed = select(jobs.c.id).where(jobs.c.status == "running", jobs.c.leased_until < Now())
    _retry(connection, jobs.c.id.in_(lapsed.with_for_update(skip_locked=True)), most_attempts)


def expire(connection: Connection, seconds: float) -> None:
    """Drop jobs that finished over `seconds` ago."""
    # Unlike the clock itself, a subquery is a constant, for which PostgreSQL uses the index.
    cutoff = select(Now() - seconds).scalar_subquery()
    old = select(jobs.c.id).where(jobs.c.finished_at < cutoff).limit(_EXPIRED_AT_ONCE)
    connection.execute(jobs.delete().where(jobs.c.id.in_(old.with_for_update(skip_locked=True))))


def _retry(connection: Connection, which: ColumnElement[bool], most_attempts: int) -> None:
    error = ServiceError(
        "worker_died",
        f"The worker process died while running this job in each of {most_attempts} attempts, "
        "perhaps for lack of memory. Send a smaller problem, or give the workers more memory.",
    )
    _finish(connection, which & (jobs.c.attempts >= most_attempts), error)
    connection.execute(jobs.update().where(which, jobs.c.attempts < most_attempts).values(_QUEUED))


def _finish(
    connection: Connection,
    which: ColumnElement[bool],
    answer: Body | UtaserveError,
    headers: object = None,
) -> None:
    ending = jobs.update().where(which).values(finished_at=Now(), **_UNLEASED)
    if isinstance(answer, UtaserveError):
        ending, result = ending.values(status="failed", failure=error_as_text(answer)), None
    else:
        ending, result = ending.values(status="succeeded", progress=1, file_headers=headers), answer
    for job_id in connection.scalars(ending.returning(jobs.c.id)).all():
        keeping = documents.update().where(documents.c.job_id == job_id)
        connection.execute(keeping, {"request": None, "result": result})
        close_after_large(connection, result)
