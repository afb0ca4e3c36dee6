"""A worker process: `python -m utaserve.server.workers.worker SOCKET PARENT`."""

import ctypes
import gc
import os
import pickle
import signal
import socket
import sys
import threading
import time
import warnings
from typing import Any

import jiter

from utaserve.schema.context import Context
from utaserve.server.workers.execution import execute
from utaserve.server.workers.messages import LENGTHS, Outcome, WorkerConfig, encode
from utaserve.tasks import TaskCall

_PR_SET_PDEATHSIG = 1
_REPORT_SECONDS = 0.2
_LIBC = ctypes.CDLL(None)


class _Channel:
    def __init__(self, descriptor: int) -> None:
        self._socket = socket.socket(fileno=descriptor)
        self._socket.set_inheritable(False)
        self._reader = self._socket.makefile("rb")

    def send(self, head: Outcome | float, body: bytes = b"") -> None:
        for piece in filter(None, encode(head, body)):
            self._socket.sendall(piece)

    def receive(self) -> tuple[Any, bytes]:
        head_length, body_length = LENGTHS.unpack(self._read(LENGTHS.size))
        self.send(0.0)  # Tell the pool that this call has begun.
        return pickle.loads(self._read(head_length)), self._read(body_length)

    def _read(self, length: int) -> bytes:
        data = self._reader.read(length)
        if len(data) < length:
            raise ConnectionAbortedError
        return data


def main(descriptor: int, parent: int) -> None:
    # A terminal or a supervisor signals the whole group. The parent decides when work stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _die_with(parent)
    # Garbage collection during a task would scan a large request again and again.
    gc.disable()
    channel = _Channel(descriptor)
    try:
        config, _ = channel.receive()
        channel.send(_warm_up(config))
        while True:
            if _serve(channel, config) < _REPORT_SECONDS:
                gc.collect(0)
            else:
                _release_memory()
    except ConnectionError:
        return


def _warm_up(config: WorkerConfig) -> Outcome:
    if not config.debugging:
        warnings.simplefilter("ignore")  # A library's warning may quote the caller's file.
    outcomes = [execute(call, body, Context(), debugging=True)[0] for call, body in config.warm_ups]
    gc.collect()
    gc.freeze()  # Otherwise every full collection scans the libraries.
    os.nice(config.niceness)
    return next((outcome for outcome in outcomes if outcome.trace), Outcome())


def _serve(channel: _Channel, config: WorkerConfig) -> float:
    """Answer the next call, and return how many seconds it took."""
    call: TaskCall
    call, body = channel.receive()
    started = reported = time.monotonic()

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            channel.send(float(share))
            # Collect only young objects, which is quick and keeps a long job's garbage small.
            gc.collect(0)
            reported = time.monotonic()

    # Work that heeds the deadline still has time to write its answer before it is killed.
    deadline = started + call.seconds - min(call.seconds / 10, 5)
    context = Context(config.limits, deadline, report)
    channel.send(*execute(call, body, context, config.debugging))
    return time.monotonic() - started


def _release_memory() -> None:
    """Give the memory that a large request used back to the operating system."""
    gc.collect()
    jiter.cache_clear()  # Its cached strings would keep freed parts of the heap in use.
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)


def _die_with(parent: int) -> None:
    """Make this process exit when its parent does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # The kernel's signal also reaches a solver that holds the interpreter's lock.
    armed = hasattr(_LIBC, "prctl") and _LIBC.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL) == 0
    if not armed or os.getppid() != parent:
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
