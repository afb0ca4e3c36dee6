"""What crosses the socket between the pool and a worker.

A message is a small pickled head and a body of raw bytes, which only the worker ever parses.
The pool sends a `WorkerConfig`, then one `TaskCall` at a time. The worker answers each with its
progress, as floats from 0 on, and then an `Outcome`.
"""

import pickle
import struct
from typing import NamedTuple

from utaserve.schema.context import Limits
from utaserve.server.errors import Failure

LENGTHS = struct.Struct("!IQ")
"""Of the head and of the body. They open every message."""

Body = bytes | bytearray


class TaskCall(NamedTuple):
    """Read the body as a `request`, and call `functions` on it. The last one answers."""

    request: type
    functions: tuple[str, ...]
    seconds: float
    content_type: str = ""
    query: str = ""


class WorkerConfig(NamedTuple):
    """What a worker is told once, at its start."""

    limits: Limits
    warm_ups: tuple[tuple[TaskCall, bytes], ...] = ()
    niceness: int = 0
    debugging: bool = False


class Outcome(NamedTuple):
    """How a call ended. Without a failure, the body that follows is the answer."""

    failure: Failure | None = None
    solver_fallbacks: int = 0
    trace: str | None = None
    """Where an unforeseen exception was raised, for the log."""
    file_headers: dict[str, str] | None = None
    """The HTTP headers of an answer that is a file to save."""


def encode(head: TaskCall | WorkerConfig | Outcome | float, body: Body = b"") -> list[Body]:
    """The pieces to write. The body stays apart, so that a large one is not copied."""
    pickled = pickle.dumps(head)
    return [LENGTHS.pack(len(pickled), len(body)) + pickled, body]
