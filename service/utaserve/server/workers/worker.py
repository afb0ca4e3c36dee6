"""A worker process: `python -m utaserve.server.workers.worker SOCKET RECEIPTS PARENT`."""

import ctypes
import gc
import os
import signal
import socket
import sys
import threading
import time
import warnings
from typing import Any

from utaserve.schema.context import Context
from utaserve.server.workers import heap
from utaserve.server.workers.messages import LENGTHS, Briefing, Order, Outcome, decode, encode
from utaserve.server.workers.performing import perform

_PR_SET_PDEATHSIG = 1
_REPORT_SECONDS = 0.2
_LIBC = ctypes.CDLL(None)


class _Channel:
    def __init__(self, descriptor: int, receipts: int) -> None:
        self._receipts = receipts
        self._socket = socket.socket(fileno=descriptor)
        self._socket.set_inheritable(False)
        self._reader = self._socket.makefile("rb", buffering=2**17)

    def send(self, head: Outcome | float, body: bytes = b"") -> None:
        for piece in encode(head, body):
            self._socket.sendall(piece)

    def receive(self) -> tuple[Any, bytes]:
        head_length, body_length = LENGTHS.unpack(self._read(LENGTHS.size))
        os.write(self._receipts, b".")
        return decode(self._read(head_length)), self._read(body_length)

    def _read(self, length: int) -> bytes:
        data = self._reader.read(length)
        if len(data) < length:
            raise ConnectionAbortedError
        return data


def main(descriptor: int, receipts: int, parent: int) -> None:
    # A terminal or a supervisor signals the whole group. The parent decides when work stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _die_with(parent)
    # Collecting in mid-task would scan a large request again and again.
    gc.disable()
    channel = _Channel(descriptor, receipts)
    try:
        briefing, _ = channel.receive()
        channel.send(_warm_up(briefing))
        while True:
            if _serve(channel, briefing) < _REPORT_SECONDS:
                gc.collect(0)
            else:
                heap.give_back()
    except ConnectionError:
        return


def _warm_up(briefing: Briefing) -> Outcome:
    if not briefing.debugging:
        warnings.simplefilter("ignore")  # A library's warning may quote the caller's file.
    outcomes: list[Outcome] = []
    for order, body in briefing.warm_ups:
        perform(order, body, Context(), True, lambda outcome, _: outcomes.append(outcome))
    heap.settle()
    os.nice(briefing.niceness)
    return next((outcome for outcome in outcomes if outcome.trace), Outcome())


def _serve(channel: _Channel, briefing: Briefing) -> float:
    """Answer the next order, and say how long it took."""
    order: Order
    order, body = channel.receive()
    started = reported = time.monotonic()

    def report(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            channel.send(float(share))
            gc.collect(0)  # Only what is new, so that an hour's garbage does not pile up.
            reported = time.monotonic()

    # Work that heeds the deadline still has time to write its answer before it is killed.
    deadline = started + order.seconds - min(order.seconds / 10, 5)
    context = Context(briefing.limits, deadline, report)
    perform(order, body, context, briefing.debugging, channel.send)
    return time.monotonic() - started


def _die_with(parent: int) -> None:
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
