"""Sampler moves that keep each curve with a peak or labels running from 0 to its weight.

Each Markov chain assumes a worst end for each peak, and a worst and a best label for each criterion
with labels. These choices (anchors) are equality constraints, and the chain moves only within them.
To change a choice, it exchanges the values of the old and the new one, and moves the rest of the
model as little as possible. That map is a reflection, so it preserves volume.
"""

import numpy as np

from utaserve.analysis.robustness.interior import Frame
from utaserve.arrays import Floats, Integers, Mask
from utaserve.program.union import Union

_NEGLIGIBLE = 1e-9
_NEXT_CHANCE = 0.6
"""When the sampler proposes a new worst or best label, the chance that it takes the runner-up.
Labels further away get geometrically smaller chances.
"""


class Anchors:
    """Tracks each Markov chain's choice of the worst and best performance of some criteria.

    That is only open for a criterion with a peak or with unordered labels. `held` stores the
    choices, indexed [chain, choice].
    """

    def __init__(self, union: Union) -> None:
        self._clauses = [each for each in union.clauses if each.criterion is not None]
        first = self._clauses[0].options.start
        self.rows = -union.inequalities.rows[union.option >= first].toarray()
        """A matrix with a row for each possible assumption such as "this label is the worst" or
        "this label is the best". A model agrees with an assumption if `row @ model` is 0.
        """
        self._starts = np.array([each.options.start for each in self._clauses]) - first
        self.held: Integers = np.zeros((0, len(self._clauses)), np.intp)

    def __len__(self) -> int:
        return len(self._clauses)

    def nearest(self, points: Floats) -> Integers:
        """Return each model's worst and best performance on each criterion with a peak or labels.

        They are given as indexes into `self.rows`.
        """
        parts = np.split(points @ self.rows.T, self._starts[1:], axis=1)
        return np.asarray(self._starts + np.column_stack([part.argmin(axis=1) for part in parts]))

    def normals(self, frame: Frame) -> Floats:
        """Return for each chain an orthonormal basis of the directions in which it may not move."""
        _, sizes, directions = np.linalg.svd(self._unit(frame)[0][self.held], full_matrices=False)
        return np.asarray(directions * (sizes > _NEGLIGIBLE)[:, :, None])

    def exchange(
        self, clause: int, frame: Frame, y: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Integers, Mask]:
        """Propose a Metropolis move that changes which performance of a criterion is worst or best.

        `y` holds the Markov chains' positions. Return their proposed positions, the worst and best
        performances that each would then assume, and a mask of the proposals that are reversible.
        """
        own, chains = self._clauses[clause], np.arange(len(y))[:, None]
        start, count = self._starts[clause], own.options.stop - own.options.start
        siblings = self._starts[[each.criterion == own.criterion for each in self._clauses]]
        values = frame.points(y) @ self.rows.T
        place = np.minimum(rng.geometric(_NEXT_CHANCE, len(y)), count - 1)[:, None]
        one = self.held[:, [clause]] - start
        other = values[:, start : start + count].argsort(axis=1)[chains, place]
        before = np.hstack([siblings + one, siblings + other])
        after = np.hstack([siblings + other, siblings + one])
        image = np.tile(np.arange(len(self.rows)), (len(y), 1))
        image[chains, before] = after

        fixed, (unit, lengths) = np.hstack([before, self.held]), self._unit(frame)
        changes = (values[chains, image[chains, fixed]] - values[chains, fixed]) / lengths[fixed]
        ends = y + np.matvec(np.linalg.pinv(unit[fixed], rtol=_NEGLIGIBLE), changes)
        reached = frame.points(ends) @ self.rows.T
        is_exact = abs(reached[chains, fixed] - values[chains, image[chains, fixed]]) < 1e-12
        is_back = reached[:, start : start + count].argsort(axis=1)[chains, place] == one
        return ends, image[chains, self.held], is_exact.all(axis=1) & is_back[:, 0]

    def _unit(self, frame: Frame) -> tuple[Floats, Floats]:
        rows = self.rows @ frame.axes
        lengths = np.linalg.norm(rows, axis=1)
        lengths[lengths < _NEGLIGIBLE / 1000] = np.inf
        return rows / lengths[:, None], lengths
