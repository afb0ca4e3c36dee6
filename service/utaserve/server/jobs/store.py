"""The transactions behind the job routes: adding, finding, reading and removing jobs."""

import dataclasses
import hashlib
import json
import secrets
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter
from sqlalchemy import Column, Connection, Row, false, func, select
from sqlalchemy.dialects import postgresql, sqlite

from utaserve.schema.errors import Fault, UtaserveError
from utaserve.schema.jobs import Job, Status
from utaserve.server.errors import ServiceError
from utaserve.server.jobs.tables import Now, documents, jobs
from utaserve.server.settings import Queue
from utaserve.server.workers.messages import Body

ID_PATTERN = "^[0-9a-f]{32}$"
_LARGE_DOCUMENT = 2**20
_QUEUE_LOCK = int.from_bytes(b"utaqueue")


class Submission(NamedTuple):
    owner: str
    task: str
    body: Body
    idempotency_key: bytes = b""
    queue: Queue = "short"
    query: str = ""


class StoredJob(NamedTuple):
    job: Job
    error: ServiceError | None
    result_bytes: int
    file_headers: dict[str, str] | None
    """The HTTP headers of a result that is a file."""


def add(connection: Connection, submission: Submission, most_queued: int) -> Job:
    """Store a new job, or return the earlier job that has the same idempotency key."""
    owner, task, body, key, queue, query = submission
    keyed = {"idempotency_key": _digest(key), "fingerprint": _digest(body)} if key else {}
    on_postgresql = connection.dialect.name == "postgresql"
    insert = (postgresql if on_postgresql else sqlite).insert(jobs)
    # On a conflict this changes nothing, but unlike DO NOTHING it returns the earlier row.
    statement = insert.on_conflict_do_update(
        index_elements=[jobs.c.owner, jobs.c.idempotency_key], set_={"owner": owner}
    )
    job_id = secrets.token_hex(16)
    new = {"id": job_id, "owner": owner, "task": task, "queue": queue, "created_at": Now(), **keyed}
    statement = statement.values(status="queued", progress=0, attempts=0, query=query or None)
    row = connection.execute(statement.values(new).returning(jobs)).one()
    if row.id != job_id:
        if (row.task, row.query or "", row.fingerprint) != (task, query, keyed["fingerprint"]):
            raise ServiceError(
                "idempotency_key_reused",
                "This Idempotency-Key was used before with another body, route or query. "
                "Send the same request again, or choose a new key.",
            )
        return _job(row)
    # The request is written before the lock is taken, since no timeout ends a transaction that
    # froze during an upload.
    connection.execute(documents.insert(), {"job_id": job_id, "request": body})
    close_after_large(connection, body)
    if on_postgresql:  # In SQLite the insert has taken the only lock.
        connection.execute(select(func.pg_advisory_xact_lock(_QUEUE_LOCK)))
    queued = select(func.count()).where(jobs.c.status == "queued")
    if connection.execute(queued).scalar_one() > most_queued:
        raise ServiceError(
            "overloaded",
            f"The queue of jobs is full at {most_queued:,}. Try again when some have run, "
            "or raise UTASERVE_MAX_QUEUED_JOBS on the server.",
        )
    return _job(row)


def find(connection: Connection, owner: str, job_id: str) -> StoredJob | None:
    row = connection.execute(
        select(jobs, func.length(documents.c.result).label("result_bytes"))
        .outerjoin(documents)
        .where(jobs.c.id == job_id, jobs.c.owner == owner)
    ).first()
    if row is None:
        return None
    headers = json.loads(row.file_headers) if row.file_headers else None
    return StoredJob(_job(row), _error(row), row.result_bytes or 0, headers)


def read_result(connection: Connection, job_id: str) -> bytes | None:
    return _document(connection, job_id, documents.c.result)


def read_request(connection: Connection, job_id: str) -> bytes | None:
    return _document(connection, job_id, documents.c.request)


def remove(connection: Connection, job_id: str) -> None:
    """Delete a job. Its runner stops at the next heartbeat."""
    connection.execute(jobs.delete().where(jobs.c.id == job_id))


def count_by_status(connection: Connection) -> dict[str, int]:
    """Count the jobs by status. Fail on a read-only store, since that cannot accept jobs."""
    connection.execute(jobs.delete().where(false()))
    rows = connection.execute(select(jobs.c.status, func.count()).group_by(jobs.c.status))
    return dict.fromkeys(get_args(Status), 0) | {row[0]: row[1] for row in rows}


def close_after_large(connection: Connection, document: Body | None) -> None:
    """Close a database connection after a large document, since its driver keeps the buffer."""
    if document and len(document) > _LARGE_DOCUMENT:
        connection.detach()


def error_as_text(error: UtaserveError) -> str:
    faults = list(map(dataclasses.asdict, error.faults))
    return json.dumps({"code": error.code, "detail": error.detail, "faults": faults})


def _document(connection: Connection, job_id: str, column: Column[bytes]) -> bytes | None:
    if connection.dialect.name == "postgresql":
        # Decoding a large document may exceed the usual limit, and a reader blocks nobody.
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")
    document = connection.scalar(select(column).where(documents.c.job_id == job_id))
    close_after_large(connection, document)
    return document


def _error(row: Row[Any]) -> ServiceError | None:
    if row.failure is None:
        return None
    stored = json.loads(row.failure)
    faults = TypeAdapter(list[Fault]).validate_python(stored["faults"])
    return ServiceError(stored["code"], stored["detail"], faults)


def _job(row: Row[Any]) -> Job:
    # Pydantic reads the times, which are seconds since 1970, as dates in UTC.
    columns = row._asdict() | {"error": _error(row)}
    return Job.model_validate(columns, from_attributes=True, extra="ignore")


def _digest(data: Body) -> str:
    return hashlib.sha256(data).hexdigest()
