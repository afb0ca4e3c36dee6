"""The time that a search may take, so that it still answers before the work is stopped."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError, TimeLimitError

_RESERVES = {0: 0, 2: 0.7, 30: 3, 300: 15}
"""Of so many seconds, those kept for a step that overruns and for writing the answer."""
_USUAL_SECONDS = 300
"""So that a search ends where there is no time limit."""


class OutOfTimeError(Exception):
    """Ends a `Clock.stage`."""


class Clock:
    def __init__(self, context: Context, seconds: float | None = None) -> None:
        """`seconds` is what the caller allows, within the time limit."""
        self.context = context
        left = context.seconds_left()
        reserve = float(np.interp(left, list(_RESERVES), list(_RESERVES.values())))
        self._end = time.monotonic() + min(left - reserve, seconds or _USUAL_SECONDS)
        self._stage = time.monotonic(), math.inf
        self._span = 0.0, 0.0
        self._reported = 0.0
        self.cut_short = False
        """Some stage ran out of time, so the answer depends on the machine's speed."""
        self.solver_failed = False

    @contextmanager
    def stage(self, share_of_time: float, until_progress: float) -> Iterator[None]:
        """A block that may take this share of the time left. What it has found by then stands."""
        now = time.monotonic()
        self._stage = now, now + share_of_time * (self._end - now)
        self._span = self._reported, until_progress
        try:
            yield
        except (OutOfTimeError, TimeLimitError):
            self.cut_short = True
        except SolverFailedError:
            self.solver_failed = True
        self.report(1)
        self._stage = now, math.inf

    def seconds_left(self) -> float:
        return self._stage[1] - time.monotonic()

    def check(self, seconds_needed: float = 0) -> None:
        if self.seconds_left() <= seconds_needed:
            raise OutOfTimeError
        start, end = self._stage
        self.report((time.monotonic() - start) / (end - start))

    def report(self, share_of_stage: float) -> None:
        """A stage is as far on as its work or its time, whichever is further."""
        low, high = self._span
        share = low + min(share_of_stage, 1) * (high - low)
        if share > self._reported:
            self._reported = share
            self.context.progress(share)
