"""The time budget of the search, which lets it answer before the request's limit is reached."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError, TimeLimitError

_RESERVES = {0: 0, 2: 0.7, 30: 3, 300: 15}
"""Maps the seconds left for a request to the seconds that are kept back for building its response.
Times in between are interpolated.
"""
_USUAL_SECONDS = 300
"""The length of a search when there is no time limit."""


class Clock:
    """Divides the available time among the stages of the search, and reports their progress."""

    def __init__(self, context: Context, seconds: float | None = None) -> None:
        """Allow `seconds` for the search, or less if the context's deadline comes sooner."""
        self.context = context
        left = context.seconds_left()
        reserve = float(np.interp(left, list(_RESERVES), list(_RESERVES.values())))
        self._end = time.monotonic() + min(left - reserve, seconds or _USUAL_SECONDS)
        self._stage = time.monotonic(), math.inf
        self._span = 0.0, 0.0
        self._reported = 0.0
        self.cut_short = False
        """True if a stage ran out of time, so that the result depends on the machine's speed."""
        self.solver_failed = False

    @contextmanager
    def stage(self, share_of_time: float, until_progress: float) -> Iterator[None]:
        """Run a block with this share of the remaining time, and end it if that runs out."""
        now = time.monotonic()
        self._stage = now, now + share_of_time * (self._end - now)
        self._span = self._reported, until_progress
        try:
            yield
        except TimeLimitError:
            self.cut_short = True
        except SolverFailedError:
            self.solver_failed = True
        self.report(1)
        self._stage = now, math.inf

    def seconds_left(self) -> float:
        return self._stage[1] - time.monotonic()

    def check(self, seconds_needed: float = 0) -> None:
        """Raise `TimeLimitError` unless the current stage has more than `seconds_needed` left."""
        if self.seconds_left() <= seconds_needed:
            raise TimeLimitError("This stage of the search ran out of time.")
        start, end = self._stage
        self.report((time.monotonic() - start) / (end - start))

    def report(self, share_of_stage: float) -> None:
        """Report that this share of the current stage is done. Progress never goes backward."""
        low, high = self._span
        share = low + min(share_of_stage, 1) * (high - low)
        if share > self._reported:
            self._reported = share
            self.context.progress(share)
