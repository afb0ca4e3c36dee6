"""A pool of warmed-up worker processes with a bounded queue.

The standard library's pools cannot kill one running task, and break when one worker dies.
"""

import asyncio
import math

from utaserve.schema.errors import TimeLimitError
from utaserve.server.errors import ServiceError
from utaserve.server.logs import fields, log
from utaserve.server.workers.messages import Body, Outcome, WorkerConfig
from utaserve.server.workers.process import Progress, Reply, WorkerProcess
from utaserve.tasks import TaskCall

_RESTART_SECONDS = 1.0
_DIED = ServiceError(
    "worker_died",
    "The worker process died while running this request, perhaps for lack of memory. "
    "Try again; if it recurs, send a smaller problem or give the service more memory.",
)


class Pool:
    """Up to `size` worker processes, which start when first needed, or all at once with `fill`."""

    def __init__(
        self,
        size: int,
        config: WorkerConfig,
        queue_length: float = math.inf,
        queue_seconds: float | None = None,
    ) -> None:
        self.size, self._config = size, config
        self._queue_length, self._queue_seconds = queue_length, queue_seconds
        self.queued = self.worker_deaths = self.solver_fallbacks = 0
        self.warm: set[WorkerProcess] = set()
        self.idle: list[WorkerProcess] = []
        self._turns = asyncio.Semaphore(0)
        """A semaphore that is released whenever a worker becomes idle, so callers wait in order."""
        self._launched: list[WorkerProcess] = []
        self._supervisors: list[asyncio.Task[None]] = []
        self._has_filled = self._cannot_start = False

    @property
    def ready(self) -> bool:
        """Tell whether the workers have warmed up, and have not all failed for good."""
        return self._has_filled and (bool(self.warm) or not self._cannot_start)

    @property
    def busy(self) -> int:
        return len(self.warm) - len(self.idle)

    def launch(self) -> None:
        """Start the processes before the event loop exists, so that they warm up meanwhile."""
        self._launched = [WorkerProcess(self._config) for _ in range(self.size)]

    def fill(self, count: int) -> None:
        """Start workers until there are this many, or as many as the pool may have."""
        while len(self._supervisors) < min(count, self.size):
            self._supervisors.append(asyncio.create_task(self._supervise()))

    async def aclose(self) -> None:
        for supervisor in self._supervisors:
            supervisor.cancel()
        await asyncio.gather(*self._supervisors, return_exceptions=True)

    def refuse_if_full(self) -> None:
        if self.queued - len(self.idle) >= self._queue_length:
            detail = "All workers are busy and the queue is full. Try again shortly."
            raise ServiceError("overloaded", detail)

    async def run(self, call: TaskCall, body: Body, on_progress: Progress | None = None) -> Reply:
        """Run a call in the next free worker. Cancelling this coroutine stops the work.

        The call's time limit starts when a worker takes it, not while it waits. If a worker dies
        before it has received the call, the next one gets it.
        """
        for _ in range(self.size + 1):
            worker = await self._take_worker()
            if reply := await worker.run(call, body, on_progress):
                self.solver_fallbacks += reply[0].solver_fallbacks
                return reply
            if worker.killed:
                detail = f"The work was stopped at its limit of {call.seconds:g} s."
                return Outcome(TimeLimitError(detail)), b""
            if worker.has_begun:
                break
        return Outcome(_DIED), b""

    async def _take_worker(self) -> WorkerProcess:
        self.refuse_if_full()
        self.queued += 1
        self.fill(self.busy + self.queued)
        try:
            async with asyncio.timeout(self._queue_seconds):
                await self._turns.acquire()
                while not self.idle:  # The worker of this turn has died since.
                    await self._turns.acquire()
        except TimeoutError:
            detail = f"No worker came free within {self._queue_seconds:g} s. Try again shortly."
            raise ServiceError("overloaded", detail) from None
        finally:
            self.queued -= 1
        return self.idle.pop()  # The worker that was used last has the warmest caches.

    def _offer(self, worker: WorkerProcess) -> None:
        self.warm.add(worker)
        self.idle.append(worker)
        self._turns.release()
        self._has_filled |= len(self.warm) == self.size
        self._cannot_start = False

    async def _supervise(self) -> None:
        """Keep one worker running, and replace it whenever it exits."""
        while True:
            try:
                worker = self._launched.pop() if self._launched else WorkerProcess(self._config)
                await self._run_until_exit(worker)
                if worker.is_warm:
                    continue
            except OSError:
                log.exception("A worker could not be started")
            self._cannot_start = True
            await asyncio.sleep(_RESTART_SECONDS)

    async def _run_until_exit(self, worker: WorkerProcess) -> None:
        try:
            await worker.listen(self._offer)
        finally:
            self.warm.discard(worker)
            self.idle = [each for each in self.idle if each is not worker]
            exit_code = await worker.reap()
        if not worker.killed:
            self.worker_deaths += 1
            log.warning("A worker died and is replaced", extra=fields(exit_code=exit_code))
