"""The status of a job, as the job routes return it."""

from datetime import datetime
from typing import Literal

from utaserve.schema.fields import OrAbsent, Record

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class JobError(Record):
    """Why a job failed. `/v1/jobs/{id}/result` returns the full error."""

    code: str
    detail: str


class Job(Record):
    """Work that runs in the background."""

    id: str
    status: Status
    task: str
    """The route that the job was sent to, such as `fit`."""
    progress: float
    """The share of the work that is done, 0 to 1."""
    attempts: int
    """How many times the job was started. It is above 1 if a worker died while running it."""
    created_at: datetime
    finished_at: OrAbsent[datetime] = None
    error: OrAbsent[JobError] = None
