"""One BLAS thread while a problem is solved, as in the service's workers.

The matrices are small, and NumPy and SciPy each bring a pool of threads that spin against the
other's. On two busy cores, a fit took over ten times as long with the pools on.
"""

import importlib
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """The limit is the whole process's, so the first call in sets it and the last out lifts it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = 0
        self._limit = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._calls:
                self._limit.enter_context(_pools().limit(limits=1, user_api="blas"))
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._calls -= 1
                if not self._calls:
                    self._limit.close()


@cache
def _pools() -> Any:
    importlib.import_module("scipy.linalg")  # Only what is loaded can be found.
    return ThreadpoolController()


one_blas_thread = _SharedLimit().held
