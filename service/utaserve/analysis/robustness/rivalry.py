"""Who can change an alternative's rank: its relations to all the others."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from utaserve.analysis.robustness.least_leads import LeastLeads
from utaserve.analysis.robustness.relations import Relations
from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.ranks import TIE
from utaserve.problem.dominance import dominates

_BATCH = 1000


@dataclass(frozen=True, eq=False)
class Rivalry:
    """The relations have a row for each of these alternatives, and a column for every real one."""

    alternatives: Integers
    necessary: Mask
    possible: Mask
    covers: Integers
    """Some pairs (better, worse) of the necessary relation."""

    @classmethod
    def among_all(cls, alternatives: Integers, relations: Relations) -> "Rivalry":
        """From the relations of all the real alternatives, which are listed in this order."""
        rows, columns = np.ix_(np.arange(len(alternatives)), alternatives.argsort())
        necessary, possible = relations.necessary[rows, columns], relations.possible[rows, columns]
        return cls(alternatives, necessary, possible, alternatives[relations.hasse()])


def rivalry_of(
    leads: LeastLeads,
    alternatives: Integers,
    oriented: Floats,
    progress: Callable[[float], None],
    until: float,
) -> Rivalry:
    """For a few alternatives of a large table. At `until`, those that are left count as rivals."""
    region = leads.extremes.region
    pairs = np.broadcast_arrays(alternatives[:, None], np.arange(region.alternatives))
    upper, lower = np.ravel(pairs), np.ravel(pairs[::-1])
    proved = np.where(dominates(oriented, upper, lower), 0, -math.inf)
    pending = np.flatnonzero(upper != lower)
    for first in range(0, len(pending), _BATCH):
        batch = pending[first : first + _BATCH]
        if time.monotonic() >= until:
            break
        costs = region.items[upper[batch]] - region.items[lower[batch]]
        unknown = np.full(len(batch), math.inf)
        proved[batch], _ = leads.settle(costs, proved[batch], unknown, 0, until)
        progress(first / len(pending))
    over, under = proved.reshape(2, len(alternatives), -1)
    return Rivalry(alternatives, over >= -TIE, under <= TIE, np.zeros((0, 2), np.intp))
