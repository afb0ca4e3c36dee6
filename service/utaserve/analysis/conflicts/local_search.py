"""A minimal repair, and a walk from it that swaps one kept item for one or more withdrawn."""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from utaserve.analysis.conflicts.items import ItemSet
from utaserve.arrays import Mask

_CANDIDATES = 16
"""How many withdrawn items have a say in which kept item goes."""


class Walk:
    def __init__(self, kept: Mask, clash: Callable[[Mask], ItemSet | None]) -> None:
        """`kept` is free of clashes, and stays so."""
        self.kept, self._clash = kept.copy(), clash
        self.reasons: dict[int, ItemSet] = {}
        """For each withdrawn item, the clash that it would bring back."""
        self._random = np.random.default_rng(0)

    def put_back(self, items: Iterable[int]) -> int:
        """Each of these that fits, in turn. Returns how many did."""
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
        """Withdraw an item that stands in the way of others. Returns whether any came back."""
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
