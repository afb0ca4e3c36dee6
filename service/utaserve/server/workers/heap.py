"""Keeping a long-lived process's memory quick to use and small."""

import ctypes
import gc
import sys

import jiter

_LIBC = ctypes.CDLL(None)
_SMALL_SIZES = range(48, 513, 16)
"""Python keeps the objects of each of these sizes in pools of their own."""
_fillers: list[bytes] = []


def settle() -> None:
    """Set aside all that was made while starting, so that requests need not step around it."""
    gc.collect()
    # Imports leave gaps all over the heap. A request's objects would be strewn among them and
    # each miss the cache; with the gaps filled, they lie together. The smallest gaps abound.
    for size in _SMALL_SIZES:
        _fillers.extend(bytes(size - sys.getsizeof(b"")) for _ in range(2**23 // size**2))
    gc.freeze()  # Otherwise every full collection scans the libraries.


def give_back() -> None:
    """Return what a large request took to the system."""
    gc.collect()
    jiter.cache_clear()  # Its strings are strewn over the heap, and pin it.
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)
