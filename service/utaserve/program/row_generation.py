"""Row generation, which solves a large program on only the conditions that matter.

Of many thousands of comparisons or assignments, most are met with room to spare. An optimum under
some of the conditions that also meets the others is an optimum under all of them.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from utaserve.arrays import Floats, Integers

AnswerT = TypeVar("AnswerT")

BATCH = 500
FEW = 2 * BATCH
"""With at most this many constraints, a program is solved whole and not by row generation."""
_MOST_OF_ALL = 0.75
"""Once this share of the constraints is needed, all are used, which is faster than more rounds."""
_MET = 1e-9


def starting_rows(count: int) -> Integers:
    """Choose the constraints for the first solve: an even sample, or all if there are few."""
    return np.arange(0, count, 1 if count <= FEW else count // BATCH)


def evenly(count: int, most: int) -> Integers:
    """Return at most `most` evenly spaced indexes below `count`."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)


def generate_rows(
    rows: Integers, solved: Callable[[Integers], tuple[AnswerT, Floats]]
) -> tuple[AnswerT, Integers]:
    """Solve a program on a subset of its constraints, adding violated ones until all hold.

    `rows` holds the indexes of the first subset. `solved` takes such indexes, and returns a
    solution and how far it violates each constraint of the whole program. Return the last solution
    and the last subset.
    """
    while True:
        answer, shortfalls = solved(rows)
        shortfalls[rows] = -np.inf
        missed = np.count_nonzero(shortfalls > _MET)
        if not missed:
            return answer, rows
        # Rows that are nearly missed are added too, to save further rounds.
        rows = np.union1d(rows, np.argsort(-shortfalls, kind="stable")[: max(2 * missed, BATCH)])
        if len(rows) > _MOST_OF_ALL * len(shortfalls):
            rows = np.arange(len(shortfalls))
