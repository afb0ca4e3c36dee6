"""A progress bar on stderr, if that is a terminal and the work takes a while."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yields the function that takes the share of the work that is done."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    done, ended = 0.0, threading.Event()

    def report(share: float) -> None:
        nonlocal done
        done = max(done, min(share, 1))

    def draw() -> None:
        # From a thread, so that the clock runs on through a long solve that reports nothing.
        with tqdm(
            desc=label,
            total=1,
            bar_format=shape,
            delay=_QUIET_SECONDS,
            miniters=0,
            leave=False,
            disable=None,
        ) as bar:
            while not ended.wait(_REDRAW_SECONDS):
                bar.update(done - bar.n)

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield report
    finally:
        ended.set()
        drawing.join()
