"""A pool of warmed-up worker processes with a bounded queue.

The standard library's pools cannot kill one running task, and break when one worker dies.
"""

import asyncio
import contextlib
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from utaserve.schema.errors import TimeLimitError
from utaserve.server.errors import OverloadedError, WorkerDiedError
from utaserve.server.logs import debugging, fields, log
from utaserve.server.settings import Settings
from utaserve.server.workers.messages import Body, WorkerConfig
from utaserve.server.workers.process import Child, Reply, WorkerProcess
from utaserve.tasks import TaskCall, warm_ups

_GRACE_SECONDS = 2.0
"""How long work may go on after its caller has hung up. Killing the worker sooner would not free it
sooner, since a new one takes about this long to warm up.
"""
_RESTART_SECONDS = 1.0


@dataclass
class Counters:
    """Event counts since the pool started, for the metrics."""

    worker_deaths: int = 0
    solver_fallbacks: int = 0


class Pool:
    """Up to `size` worker processes, which start when first needed, or all at once with `fill`."""

    def __init__(
        self,
        size: int,
        config: WorkerConfig,
        queue_length: float = math.inf,
        queue_seconds: float | None = None,
    ) -> None:
        self.size = size
        self.counters = Counters()
        self._config = config
        self._queue_length, self._queue_seconds = queue_length, queue_seconds
        self._launched: list[Child] = []
        self._supervisors: list[asyncio.Task[None]] = []
        self._warm: set[WorkerProcess] = set()
        self._idle: list[WorkerProcess] = []
        self._waiting: deque[asyncio.Future[WorkerProcess]] = deque()
        self._has_filled = self._cannot_start = False

    @classmethod
    def for_requests(cls, settings: Settings) -> "Pool":
        config = WorkerConfig(settings.limits, warm_ups(), debugging=debugging())
        return cls(settings.workers, config, settings.queue_length, settings.queue_seconds)

    @property
    def ready(self) -> bool:
        """Return True once all workers have warmed up, unless all have died for good."""
        return self._has_filled and (bool(self._warm) or not self._cannot_start)

    @property
    def queued(self) -> int:
        return len(self._waiting)

    @property
    def idle(self) -> int:
        return len(self._idle)

    @property
    def busy(self) -> int:
        return len(self._warm) - len(self._idle)

    def launch(self) -> None:
        """Start the processes before the event loop exists, so that they warm up meanwhile."""
        self._launched = [Child.start(self._config) for _ in range(self.size)]

    def fill(self, spare: int = 0) -> None:
        """Start workers until all but `spare` of them are running."""
        while len(self._supervisors) < self.size - spare:
            self._add_worker()

    async def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.cancel()
        await asyncio.gather(*self._supervisors, return_exceptions=True)

    def refuse_if_full(self) -> None:
        if not self._idle and len(self._waiting) >= self._queue_length:
            raise OverloadedError("All workers are busy and the queue is full. Try again shortly.")

    async def run(
        self, call: TaskCall, body: Body, on_progress: Callable[[float], None] | None = None
    ) -> Reply:
        """Run a call in the next free worker. Cancelling this coroutine stops the work.

        The call's time limit starts when a worker takes it, not while it waits.
        """
        for _ in range(self.size + 1):
            # The worker that was used last has the warmest caches.
            worker = self._idle.pop() if self._idle else await self._wait_for_worker()
            pending = worker.submit(call, body, on_progress)
            try:
                reply = await pending
            except asyncio.CancelledError:
                worker.abandon(pending, _GRACE_SECONDS)
                raise
            if reply:
                self.counters.solver_fallbacks += reply[0].solver_fallbacks
                return reply
            if worker.killed:
                raise TimeLimitError(f"The work was stopped at its limit of {call.seconds:g} s.")
            if worker.has_begun:
                break
        raise WorkerDiedError(
            "The worker process died while running this request, perhaps for lack of memory. "
            "Try again; if it recurs, send a smaller problem or give the service more memory."
        )

    async def _wait_for_worker(self) -> WorkerProcess:
        self.refuse_if_full()
        if len(self._supervisors) < min(self.size, self.busy + self.queued + 1):
            self._add_worker()
        turn: asyncio.Future[WorkerProcess] = asyncio.get_running_loop().create_future()
        self._waiting.append(turn)
        try:
            async with asyncio.timeout(self._queue_seconds):
                return await turn
        except (asyncio.CancelledError, TimeoutError) as error:
            if turn in self._waiting:
                self._waiting.remove(turn)
            elif not turn.cancelled() and turn.result() in self._warm:
                self._offer(turn.result())
            if isinstance(error, TimeoutError):
                raise OverloadedError(
                    f"No worker came free within {self._queue_seconds:g} s. Try again shortly."
                ) from None
            raise

    def _offer(self, worker: WorkerProcess) -> None:
        """Give an idle worker to the longest-waiting call, or else add it to the idle list."""
        self._warm.add(worker)
        while self._waiting:
            turn = self._waiting.popleft()
            if not turn.done():
                turn.set_result(worker)
                return
        self._idle.append(worker)

    def _add_worker(self) -> None:
        self._supervisors.append(asyncio.create_task(self._supervise()))

    async def _supervise(self) -> None:
        """Keep one worker running, and replace it whenever it exits."""
        while True:
            try:
                child = self._launched.pop() if self._launched else Child.start(self._config)
                started = await self._run_worker(WorkerProcess(child, self._offer))
            except OSError:
                log.exception("A worker could not be started")
                started = False
            if not started:
                self._cannot_start = True
                await asyncio.sleep(_RESTART_SECONDS)

    async def _run_worker(self, worker: WorkerProcess) -> bool:
        """Run one worker until it exits, and return whether it ever became ready."""
        try:
            if ready := await worker.wait_ready():
                if trace := ready[0].trace:
                    log.error("A worker's warm-up failed", extra=fields(trace=trace))
                self._cannot_start = False
                self._has_filled |= len(self._warm) == self.size
                await worker.wait_closed()
        finally:
            self._warm.discard(worker)
            with contextlib.suppress(ValueError):
                self._idle.remove(worker)
            exit_code = await worker.reap()
        if not worker.killed:
            self.counters.worker_deaths += 1
            log.warning("A worker died and is replaced", extra=fields(exit_code=exit_code))
        return ready is not None
