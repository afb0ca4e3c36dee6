"""The limits, deadline and progress callback that a route's work runs with."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from utaserve.schema.errors import LimitExceededError, Place, raise_limit

COUNTED_LISTS = ("criteria", "alternatives", "statements")


@dataclass(frozen=True)
class Limits:
    """The largest sizes of input that are accepted. Field `x` is the setting `UTASERVE_MAX_X`."""

    body_bytes: int = 64 * 2**20
    criteria: int = 200
    alternatives: int = 250_000
    statements: int = 250_000
    coefficients: int = 5_000
    robustness_alternatives: int = 500
    respondents: int = 50_000

    def enforce(self, name: str, count: int, place: Place, remedy: str = "Send fewer") -> None:
        """Raise `LimitExceededError` if `count` is over the limit with this name."""
        limit = getattr(self, name)
        if count > limit:
            raise LimitExceededError.at(
                place,
                f"The request has {count:,} {name.rpartition('_')[2]} and the limit is {limit:,}. "
                f"{remedy}.",
                raise_limit(name),
            )

    def enforce_counts(self, problem: object, place: Place = ()) -> None:
        """Check the numbers of a problem's criteria, alternatives and statements."""
        for name in COUNTED_LISTS:
            self.enforce(name, len(getattr(problem, name)), [*place, name])


@dataclass
class Context:
    """The limits, deadline and progress callback for one call, in the server or in the library."""

    limits: Limits = Limits()
    deadline: float = math.inf
    """The `time.monotonic()` by which the work must have ended."""
    progress: Callable[[float], None] = lambda _share: None
    """A callback for the share of the work that is done, from 0 to 1. It is cheap to call."""
    solver_fallbacks: int = 0
    """How often a solver failed and the next one was tried. The server reports it as a metric."""
    other_solvers_until: float | None = None
    """The `time.monotonic()` after which only the default solver, Clarabel, is used, even if the
    caller asked for a slower one.
    """

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def part(self, start: float, end: float) -> "Context":
        """Return a context for one step, whose progress is reported as `start` to `end`."""
        return replace(self, progress=lambda share: self.progress(start + share * (end - start)))

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Bring the deadline forward for one step of the work."""
        outer, self.deadline = self.deadline, min(self.deadline, deadline)
        try:
            yield
        finally:
            self.deadline = outer
