"""Row generation: solve on the conditions that matter.

Of many thousands of pairs or assignments, most are met with room to spare. An optimum under some
conditions that also meets all the others is an optimum under all.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from utaserve.arrays import Floats, Integers

AnswerT = TypeVar("AnswerT")

BATCH = 500
FEW = 2 * BATCH
"""Up to here, solving on all conditions is about as quick."""
_MET = 1e-9


def starting_rows(count: int) -> Integers:
    """Some of so many conditions to start with, or all of a few."""
    return np.arange(0, count, 1 if count <= FEW else count // BATCH)


def evenly(count: int, most: int) -> Integers:
    """All positions below `count`, or so many of them at equal distances."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)


def generate_rows(
    rows: Integers, solved: Callable[[Integers], tuple[AnswerT, Floats]]
) -> tuple[AnswerT, Integers]:
    """Add to the rows until the answer meets every condition; return it, and those rows.

    `solved` gives the answer under some rows, and by how much it misses each of all conditions.
    """
    while True:
        answer, shortfalls = solved(rows)
        shortfalls[rows] = -np.inf
        missed = np.count_nonzero(shortfalls > _MET)
        if not missed:
            return answer, rows
        # Those nearly missed come too, or each round would bring a few more.
        rows = np.union1d(rows, np.argsort(-shortfalls, kind="stable")[: max(2 * missed, BATCH)])
