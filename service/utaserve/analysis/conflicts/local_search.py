"""Local search for fewer statements to withdraw, by swapping kept ones for withdrawn ones."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from utaserve.analysis.conflicts.items import ItemSet
from utaserve.arrays import Mask

_CANDIDATES = 16
"""How many withdrawn statements one step of the local search tries to restore, by withdrawing a
kept statement that contradicts many of them."""


class LocalSearch:
    """A consistent subset of the statements, which is enlarged step by step."""

    def __init__(self, kept: Mask, find_core: Callable[[Mask], ItemSet | None]) -> None:
        """Start from the consistent statements in the mask `kept`.

        `find_core` takes such a mask, and returns a contradictory subset of it or None.
        """
        self.kept, self._find_core = kept.copy(), find_core
        self.reasons: dict[int, ItemSet] = {}
        """For each withdrawn statement part, the contradiction that restoring it would cause."""
        self._random = np.random.default_rng(0)

    def put_back(self, items: Iterable[int]) -> int:
        """Restore each withdrawn statement that contradicts no kept ones, and return how many."""
        count = 0
        for item in items:
            trial = self.kept.copy()
            trial[item] = True
            if core := self._find_core(trial):
                self.reasons[item] = core
            else:
                self.kept, count = trial, count + 1
                self.reasons.pop(item, None)
        return count

    def step(self) -> bool:
        """Withdraw one kept statement to restore others, and tell whether that succeeded."""
        withdrawn = self._random.permutation(sorted(self.reasons))[:_CANDIDATES].tolist()
        obstacles = Counter(i for item in withdrawn for i in sorted(self.reasons[item] - {item}))
        if not obstacles:
            return False
        odds = np.array(list(obstacles.values())) ** 2
        obstacle = int(self._random.choice(list(obstacles), p=odds / odds.sum()))
        self.kept[obstacle] = False
        blocked = [item for item, reason in self.reasons.items() if obstacle in reason]
        if self.put_back(self._random.permutation(blocked).tolist()):
            self.put_back([obstacle])
            return True
        self.kept[obstacle] = True
        return False
