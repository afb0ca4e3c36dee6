"""Give each job a queue, and note when the broker was sent its message."""

from alembic import op
from sqlalchemy import Column, Double, Text

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    # The default puts the jobs that are already stored in the long queue.
    op.add_column("utaserve_jobs", Column("queue", Text, nullable=False, server_default="long"))
    op.add_column("utaserve_jobs", Column("sent_at", Double))
