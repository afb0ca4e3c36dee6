"""Let a job have a query and a file as its result, and keep the meaning of unfinished requests.

A numeric criterion with no direction meant `max` when those requests were stored. It now means
that the direction is learned, so the old meaning is written into each of them.
"""

import json
from contextlib import suppress

from alembic import op
from sqlalchemy import Column, LargeBinary, Text, column, select, table

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("utaserve_jobs", Column("query", Text))
    op.add_column("utaserve_jobs", Column("file_headers", Text))
    connection = op.get_bind()
    if connection.dialect.name == "postgresql":  # Rewriting a large request takes some seconds.
        connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")
    documents = table("utaserve_documents", column("job_id"), column("request", LargeBinary))
    unfinished = select(documents.c.job_id).where(documents.c.request.is_not(None))
    for job_id in connection.scalars(unfinished).all():
        is_own = documents.c.job_id == job_id
        request = connection.scalars(select(documents.c.request).where(is_own)).one()
        # A request that cannot be read stays as it is, and its job will fail with the reason.
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            stated = _with_directions(request)
            connection.execute(documents.update().where(is_own).values(request=stated))


def _with_directions(request: bytes) -> bytes:
    problem = json.loads(request)
    for criterion in problem["criteria"]:
        if not any(map(criterion.get, ("direction", "levels", "labels"))):
            criterion["direction"] = "max"
    return json.dumps(problem, separators=(",", ":")).encode()
