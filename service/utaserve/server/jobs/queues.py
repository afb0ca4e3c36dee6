"""The two queues of jobs, which keep long jobs from starving short ones."""

from collections.abc import Collection
from typing import Literal, get_args

Queue = Literal["short", "long"]
QUEUES: tuple[Queue, ...] = get_args(Queue)

LARGEST_SHORT_BODY = 2**18


def queue_for(is_long_task: bool, body_bytes: int) -> Queue:
    """A guess, made before the job has run."""
    return "long" if is_long_task or body_bytes > LARGEST_SHORT_BODY else "short"


def has_room(queue: Queue, running: Collection[Queue], slots: int) -> bool:
    """Any job may take a free slot. While long jobs hold them all, one short job runs besides."""
    return len(running) < slots or (queue == "short" and "short" not in running)
