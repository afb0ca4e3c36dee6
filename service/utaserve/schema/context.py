"""What a piece of work knows about the place where it runs."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from utaserve.schema.errors import LimitExceededError, Place, raise_limit


@dataclass(frozen=True)
class Limits:
    """The largest input that is worked on. Field `x` is the setting `UTASERVE_MAX_X`."""

    body_bytes: int = 64 * 2**20
    criteria: int = 200
    alternatives: int = 250_000
    statements: int = 250_000
    coefficients: int = 5_000
    robustness_alternatives: int = 500
    respondents: int = 50_000

    def enforce(self, name: str, count: int, place: Place, remedy: str = "Send fewer") -> None:
        limit = getattr(self, name)
        if count > limit:
            raise LimitExceededError.at(
                place,
                f"The request has {count:,} {name.rpartition('_')[2]} and the limit is {limit:,}. "
                f"{remedy}.",
                raise_limit(name),
            )


def _ignore(_share: float) -> None:
    """Nobody watches the progress of a direct request."""


@dataclass
class Context:
    limits: Limits = Limits()
    deadline: float = math.inf
    """The `time.monotonic()` at which the work is stopped from outside."""
    progress: Callable[[float], None] = _ignore
    """Takes the share of the work that is done, 0 to 1. Cheap enough to call in a loop."""
    solver_fallbacks: int = 0
    """How often a solver failed and the next was tried; read afterwards for the metrics."""
    other_solvers_until: float | None = None
    """The time after which only Clarabel is tried. It is set when another solver first runs."""

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Bring the deadline forward for one step of the work."""
        outer, self.deadline = self.deadline, min(self.deadline, deadline)
        try:
            yield
        finally:
            self.deadline = outer
