"""The pool's handle on one worker process."""

import asyncio
import contextlib
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Callable

from utaserve.server.logs import fields, log
from utaserve.server.workers.messages import LENGTHS, Body, Outcome, WorkerConfig, encode
from utaserve.tasks import TaskCall

# With -P, no file in the working directory can stand in for a module.
_COMMAND = (sys.executable, "-P", "-m", "utaserve.server.workers.worker")
_ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "RAYON_NUM", "VECLIB_MAXIMUM")
}
_GRACE_SECONDS = 2.0
"""How long work may continue after its caller has disconnected. Killing the worker sooner would
gain nothing, since a new one takes about this long to warm up."""

Reply = tuple[Outcome, bytes]
Progress = Callable[[float], None]


class WorkerProcess:
    """A process that answers one call at a time. Starting it needs no event loop."""

    def __init__(self, config: WorkerConfig) -> None:
        self.is_warm = self.killed = False
        self.has_begun = False
        """True if the worker has received the last call."""
        self._reply: asyncio.Future[Reply | None] | None = None
        self._on_progress: Progress | None = None
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [*_COMMAND, str(theirs.fileno()), str(os.getpid())],
                pass_fds=[theirs.fileno()],
                env=os.environ | _ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
            )
        self._socket.sendall(b"".join(encode(config)))

    async def listen(self, on_idle: Callable[["WorkerProcess"], None]) -> None:
        """Take messages until the worker exits. Call `on_idle` after the warm-up and each call."""
        reader, self._writer = await asyncio.open_unix_connection(sock=self._socket, limit=2**40)
        suppressed = contextlib.suppress(asyncio.IncompleteReadError, ConnectionError)
        with contextlib.closing(self._writer), suppressed:
            while True:
                head_length, body_length = LENGTHS.unpack(await reader.readexactly(LENGTHS.size))
                head = pickle.loads(await reader.readexactly(head_length))
                if not isinstance(head, Outcome):
                    self.has_begun = True
                    if self._on_progress:
                        self._on_progress(head)
                    continue
                if head.trace and not self.is_warm:
                    log.error("A worker's warm-up failed", extra=fields(trace=head.trace))
                self.is_warm = True
                self._answer((head, await reader.readexactly(body_length)))
                if not self.killed:
                    on_idle(self)

    async def run(self, call: TaskCall, body: Body, on_progress: Progress | None) -> Reply | None:
        """Send a call and return its reply, or None if the worker dies or is killed."""
        loop = asyncio.get_running_loop()
        reply = self._reply = asyncio.Future[Reply | None]()
        self._on_progress, self.has_begun = on_progress, False
        self._timer = loop.call_later(call.seconds, self._kill)
        if not self._writer.is_closing():
            self._writer.writelines(encode(call, body))
        try:
            return await reply
        except asyncio.CancelledError:
            if reply is self._reply:
                self._timer.cancel()
                self._timer = loop.call_later(_GRACE_SECONDS, self._kill)
            raise

    async def reap(self) -> int:
        """Kill the worker process, end any call that waits for it, and return its exit code."""
        self._answer(None)
        self._process.kill()
        return await asyncio.to_thread(self._process.wait)

    def _kill(self) -> None:
        self.killed = True
        self._process.kill()

    def _answer(self, reply: Reply | None) -> None:
        # A finished future would keep a large answer alive for as long as the worker idles.
        waiting, self._reply = self._reply, None
        if waiting:
            self._timer.cancel()
            if not waiting.done():
                waiting.set_result(reply)
