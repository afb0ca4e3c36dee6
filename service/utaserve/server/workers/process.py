"""The pool's handle on one worker process."""

import asyncio
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple, cast

from utaserve.server.workers.messages import LENGTHS, Body, Outcome, WorkerConfig, encode
from utaserve.tasks import TaskCall

# With -P, no file in the working directory can stand in for a module.
_COMMAND = (sys.executable, "-P", "-m", "utaserve.server.workers.worker")
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "RAYON_NUM", "VECLIB_MAXIMUM")
}

Reply = tuple[Outcome, Body]


class Child(NamedTuple):
    """A worker process that has been started and configured, which needs no event loop."""

    process: subprocess.Popen[bytes]
    connection: socket.socket

    @classmethod
    def start(cls, config: WorkerConfig) -> "Child":
        ours, theirs = socket.socketpair()
        with theirs:
            process = subprocess.Popen(
                [*_COMMAND, str(theirs.fileno()), str(os.getpid())],
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
            )
        ours.sendall(b"".join(encode(config)))
        return cls(process, ours)


class WorkerProcess(asyncio.Protocol):
    """The connection to a worker. It sends one call at a time, and calls `on_idle` after each."""

    _transport: asyncio.Transport

    def __init__(self, child: Child, on_idle: Callable[["WorkerProcess"], None]) -> None:
        self.killed = False
        self.has_begun = False
        """True if the worker has received the last call. If it died before that, the call is
        retried."""
        self._on_idle = on_idle
        self._on_progress: Callable[[float], None] | None = None
        self._loop = asyncio.get_running_loop()
        self._reply: asyncio.Future[Reply | None] = self._loop.create_future()
        self._received = bytearray()
        self._timer: asyncio.TimerHandle | None = None
        self._closed = asyncio.Event()
        self._process, self._socket = child

    async def wait_ready(self) -> Reply | None:
        """Wait until the worker has warmed up, and return its reply, or None if it died first."""
        ready = self._reply
        await self._loop.create_unix_connection(lambda: self, sock=self._socket)
        return await ready

    def submit(
        self, call: TaskCall, body: Body, on_progress: Callable[[float], None] | None
    ) -> asyncio.Future[Reply | None]:
        """Send a call, and return a future for its reply. The reply is None if the worker dies."""
        self._reply = self._loop.create_future()
        self._on_progress, self.has_begun = on_progress, False
        if self._transport.is_closing():
            self._reply.set_result(None)
        else:
            self._transport.writelines(encode(call, body))
            self._timer = self._loop.call_later(call.seconds, self.kill)
        return self._reply

    def abandon(self, reply: asyncio.Future[Reply | None], grace_seconds: float) -> None:
        """Kill the worker unless it replies within the grace period.

        The grace period is given because replacing a worker is expensive.
        """
        if self._timer and reply is self._reply:
            self._timer.cancel()
            self._timer = self._loop.call_later(grace_seconds, self.kill)

    def kill(self) -> None:
        self.killed = True
        self._process.kill()

    async def wait_closed(self) -> None:
        await self._closed.wait()

    async def reap(self) -> int:
        self._process.kill()
        return await asyncio.to_thread(self._process.wait)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._received += data
        while len(self._received) >= LENGTHS.size:
            head_length, body_length = LENGTHS.unpack_from(self._received)
            body_start = LENGTHS.size + head_length
            if len(self._received) < body_start + body_length:
                return
            head = pickle.loads(self._received[LENGTHS.size : body_start])
            del self._received[:body_start]
            if isinstance(head, Outcome):
                # The worker sends nothing after an outcome, so the remaining bytes are its body.
                body, self._received = self._received, bytearray()
                self._answer((head, body))
                if not self.killed:
                    self._on_idle(self)
            else:
                self.has_begun = True
                if self._on_progress:
                    self._on_progress(head)

    def connection_lost(self, exc: Exception | None) -> None:
        self._answer(None)
        self._closed.set()

    def _answer(self, reply: Reply | None) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if not self._reply.done():
            self._reply.set_result(reply)
        # A finished future would keep a large answer alive for as long as the worker idles.
        self._reply = self._loop.create_future()
