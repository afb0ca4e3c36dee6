"""Local search for fewer statements to withdraw, by swapping kept ones for withdrawn ones."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from utaserve.analysis.conflicts.items import ItemSet
from utaserve.arrays import Mask

_CANDIDATES = 16
"""The number of withdrawn items whose clashes are consulted to pick the next item to swap out."""


class LocalSearch:
    """A consistent subset of the statements, which is enlarged step by step."""

    def __init__(self, kept: Mask, clash: Callable[[Mask], ItemSet | None]) -> None:
        """Start from a consistent set. `clash` returns a clash within a mask of items, or None."""
        self.kept, self._clash = kept.copy(), clash
        self.reasons: dict[int, ItemSet] = {}
        """For each withdrawn item, the contradictory set that would arise if it were put back."""
        self._random = np.random.default_rng(0)

    def put_back(self, items: Iterable[int]) -> int:
        """Restore each of these items that contradicts no kept ones, and return how many were."""
        count = 0
        for item in items:
            trial = self.kept.copy()
            trial[item] = True
            if clash := self._clash(trial):
                self.reasons[item] = clash
            else:
                self.kept, count = trial, count + 1
                self.reasons.pop(item, None)
        return count

    def step(self) -> bool:
        """Swap one kept item for withdrawn ones that it blocks, and tell whether that worked."""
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
