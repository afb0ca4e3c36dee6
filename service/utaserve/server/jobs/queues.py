"""The two queues of jobs, which keep long jobs from starving short ones."""

from collections.abc import Collection
from typing import Literal, get_args

Queue = Literal["short", "long"]
QUEUES: tuple[Queue, ...] = get_args(Queue)

LARGEST_SHORT_BODY = 2**18


def queue_for(is_long_task: bool, body_bytes: int) -> Queue:
    """Guess whether a job will be short or long, from its route and the size of its body."""
    return "long" if is_long_task or body_bytes > LARGEST_SHORT_BODY else "short"


def has_room(queue: Queue, running: Collection[Queue], slots: int) -> bool:
    """Check whether a job from this queue may start, given the queues of the running jobs.

    Any job may take a free slot. If long jobs hold all slots, one short job may run in addition.
    """
    return len(running) < slots or (queue == "short" and "short" not in running)
