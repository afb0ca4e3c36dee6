"""Where the time of a fit goes: a worker's part is repeated in this process, with timers."""

import json
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pkgutil import resolve_name
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.harness import Json, Service
from utaserve.schema.context import Context
from utaserve.server.workers.execution import execute
from utaserve.tasks import TASKS

STAGES = ["HTTP", "Parse", "Build", "Solve", "Check", "Serialise"]
_TIMED = {
    "utaserve.server.workers.execution._read": "Parse",
    "utaserve.solvers.clarabel_backend._run": "Solve",
    "utaserve.methods.uta.repair": "Check",
    "utaserve.methods.fit.describe": "Check",
    "utaserve.server.workers.execution._write": "Serialise",
}


def stage_seconds(service: Service, problems: Sequence[Json], runs: int) -> dict[str, float]:
    """Medians. `Build` is the rest of the worker's time, and `HTTP` the rest of the request's."""
    samples = []
    for problem in problems:
        body = json.dumps(problem).encode()
        whole = service.timed("fit", problem, runs)[0]
        for stages in _in_worker(body, runs):
            samples.append({**stages, "HTTP": whole - sum(stages.values())})
    return {stage: float(np.median([sample[stage] for sample in samples])) for stage in STAGES}


def _in_worker(body: bytes, runs: int) -> list[dict[str, float]]:
    spent: dict[str, float] = Counter()

    def with_timer(function: Callable[..., Any], stage: str) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            started = time.perf_counter()
            result = function(*arguments, **options)
            spent[stage] += time.perf_counter() - started
            return result

        return call

    call, samples = TASKS["fit"].call(np.inf), []
    with ExitStack() as patches:
        for name, stage in _TIMED.items():
            patches.enter_context(patch(name, with_timer(resolve_name(name), stage)))
        for _ in range(runs):
            spent.clear()
            started = time.perf_counter()
            outcome, answer = execute(call, body, Context(), debugging=True)
            total = time.perf_counter() - started
            if not answer:
                raise RuntimeError(f"The fit failed: {outcome}")
            samples.append({**spent, "Build": total - sum(spent.values())})
    return samples
