"""What crosses the socket between the pool and a worker.

A message is a small pickled head and a body of raw bytes, which only the worker ever parses.
The pool sends a `Briefing`, then `Order`s. The worker answers the briefing with an `Outcome`,
and each order with its progress, as floats, and then an `Outcome`.

For each message that it takes up, the worker also writes a byte to a second socket. Nobody
waits on that one, so unlike a message this receipt wakes no process.
"""

import pickle
import struct
from functools import lru_cache
from typing import NamedTuple

from utaserve.schema.context import Limits
from utaserve.server.errors import Failure

LENGTHS = struct.Struct("!IQ")
_SMALL_BODY = 2**16

Body = bytes | bytearray


class Order(NamedTuple):
    """Read the body as a `request`, and call `functions` on it. The last one answers."""

    request: type
    functions: tuple[str, ...]
    seconds: float
    content_type: str = ""
    query: str = ""


class Briefing(NamedTuple):
    limits: Limits
    warm_ups: tuple[tuple[Order, bytes], ...] = ()
    niceness: int = 0
    debugging: bool = False


class Outcome(NamedTuple):
    failure: Failure | None = None
    solver_fallbacks: int = 0
    trace: str | None = None
    """Where an unforeseen exception was raised, for the log."""


Head = Order | Briefing | Outcome | float

# Most heads repeat, and pickle goes through the import system for each class that they name.
_pickled = lru_cache(maxsize=16, typed=True)(pickle.dumps)
decode = lru_cache(maxsize=16)(pickle.loads)


def encode(head: Head, body: Body = b"") -> list[Body]:
    """The pieces to write: one for a small message, and a large body without copying it."""
    pickled = _pickled(head)
    front = LENGTHS.pack(len(pickled), len(body)) + pickled
    return [front + body] if len(body) <= _SMALL_BODY else [front, body]
