"""The store's tables. A change here needs a migration."""

from typing import Any

from sqlalchemy import (
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

metadata = MetaData()

# Times are seconds since 1970, by the database's clock: those of two machines may differ.
jobs = Table(
    "utaserve_jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("owner", Text, nullable=False),
    Column("task", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("status", Text, nullable=False),
    Column("progress", Double, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("lease", Text),
    Column("leased_until", Double),
    Column("failure", Text),
    Column("created_at", Double, nullable=False),
    Column("finished_at", Double),
    Column("queue", Text, nullable=False),
    Column("sent_at", Double),  # When its message was last sent, or null if it is due.
    Column("query", Text),  # The query string of the request, for a route that has one.
    Column("file_headers", Text),  # As JSON, the HTTP headers of a result that is a file.
    Index("utaserve_jobs_by_key", "owner", "idempotency_key", unique=True),
    Index("utaserve_jobs_by_status", "status", "created_at"),
    Index("utaserve_jobs_by_end", "finished_at"),
)

# Documents have their own table, because SQLite rewrites a whole row to update a job's progress.
documents = Table(
    "utaserve_documents",
    metadata,
    Column("job_id", Text, ForeignKey(jobs.c.id, ondelete="CASCADE"), primary_key=True),
    Column("request", LargeBinary),
    Column("result", LargeBinary),
)


class Now(FunctionElement[float]):
    """The database's current time, in seconds since 1970."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _now_in_sqlite(*_: Any, **__: Any) -> str:
    return "((julianday('now') - julianday('1970-01-01')) * 86400)"


@compiles(Now, "postgresql")
def _now_in_postgresql(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"
