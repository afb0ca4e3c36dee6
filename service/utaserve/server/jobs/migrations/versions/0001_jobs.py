"""Create the tables that store the jobs, and their requests and results."""

from alembic import op
from sqlalchemy import Column, Double, ForeignKey, Integer, LargeBinary, Text

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "utaserve_jobs",
        Column("id", Text, primary_key=True),
        *(Column(name, Text, nullable=False) for name in ("owner", "task", "status")),
        *(Column(name, Text) for name in ("idempotency_key", "fingerprint", "lease", "failure")),
        *(Column(name, Double, nullable=False) for name in ("progress", "created_at")),
        *(Column(name, Double) for name in ("leased_until", "finished_at")),
        Column("attempts", Integer, nullable=False),
    )
    op.create_index(
        "utaserve_jobs_by_key", "utaserve_jobs", ["owner", "idempotency_key"], unique=True
    )
    op.create_index("utaserve_jobs_by_status", "utaserve_jobs", ["status", "created_at"])
    op.create_index("utaserve_jobs_by_end", "utaserve_jobs", ["finished_at"])
    op.create_table(
        "utaserve_documents",
        Column(
            "job_id", Text, ForeignKey("utaserve_jobs.id", ondelete="CASCADE"), primary_key=True
        ),
        Column("request", LargeBinary),
        Column("result", LargeBinary),
    )
