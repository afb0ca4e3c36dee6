"""The messages that the pool and a worker exchange over their socket.

A message is a small pickled head and a body of raw bytes, which only the worker parses. The pool
sends a `WorkerConfig`, and then one `TaskCall` at a time. The worker answers each with progress
reports (floats from 0 to 1), and then an `Outcome`.
"""

import pickle
import struct
from typing import NamedTuple

from utaserve.schema.context import Limits
from utaserve.schema.errors import UtaserveError
from utaserve.tasks import TaskCall

LENGTHS = struct.Struct("!IQ")
"""The prefix of every message, which holds the lengths of its head and its body."""

Body = bytes | bytearray


class WorkerConfig(NamedTuple):
    """The configuration that a worker receives once, when it starts."""

    limits: Limits
    warm_ups: tuple[tuple[TaskCall, bytes], ...] = ()
    niceness: int = 0
    debugging: bool = False


class Outcome(NamedTuple):
    """How a call ended. If there is no error, the message's body is the response."""

    error: UtaserveError | None = None
    solver_fallbacks: int = 0
    trace: str | None = None
    """The traceback of an unexpected exception, for the log."""
    file_headers: dict[str, str] | None = None
    """The HTTP headers of an answer that is a file to save."""


def encode(head: TaskCall | WorkerConfig | Outcome | float, body: Body = b"") -> list[Body]:
    """Return the byte strings to send for a message. The body is separate, so it is not copied."""
    pickled = pickle.dumps(head)
    return [LENGTHS.pack(len(pickled), len(body)) + pickled, body]
