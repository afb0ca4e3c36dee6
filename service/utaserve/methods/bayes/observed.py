"""What is observed in a space of models: the statements at their word, or as fallible."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.chains import CHAINS, Links, links_of
from utaserve.methods.bayes.likelihood import Observations, fallible_observations
from utaserve.methods.bayes.paths import places_by_id
from utaserve.problem.statements.conditions import Conditions, Judgments
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace


@dataclass(frozen=True)
class SampleParameters:
    """How many gaps are weighed. Beyond these bounds, whole blocks are drawn at random."""

    most_work: float = 3.2e9
    """In gaps · parameters², for time."""
    most_cells: float = 2.5e7
    """In gaps · unknowns, for memory."""


SAMPLES = SampleParameters()


@dataclass(frozen=True, eq=False)
class Observed:
    """All the gaps that the judgments speak of. Its length is their number."""

    space: ModelSpace
    gaps: Conditions | Links
    """They depend on the judgments alone, so they serve in any space of the study."""
    cuts: int
    """How many unknowns the gaps need after those of the space."""
    gap: float | None

    @classmethod
    def of(cls, space: ModelSpace, gap: float | None) -> "Observed":
        """With the `gap` by which strict statements hold; None if they are fallible."""
        if not gap:
            return cls(space, *links_of(space.study), None)
        # What is certain is no surer for being said twice.
        judgments = space.study.judgments
        rows = judgments.conditions
        keys = _fingerprints(rows, judgments, np.arange(judgments.points)) + rows.relation
        return cls(space, rows[np.sort(np.unique(keys, return_index=True)[1])], 0, gap)

    def __len__(self) -> int:
        return len(self.gaps)

    def sample(self, most: int = CHAINS.longest) -> Observations:
        """About so many gaps, or all of fewer. The default is enough to bring a fit close."""
        kept = self.gaps if len(self) <= most else self.gaps[self._drawn(most)]
        if isinstance(kept, Links):
            return fallible_observations(self.space, kept, self.cuts)
        rows = replace(rows_of(self.space, kept), epsilon=self.gap or 0)
        return Observations.separate(rows.surplus, rows.is_tie, self.space.model_size)

    def largest_sample(self, parameters: int) -> Observations:
        """As many as time and memory allow, under a prior with so many parameters."""
        most = min(SAMPLES.most_work / parameters**2, SAMPLES.most_cells / self.space.model_size)
        return self.sample(max(int(most), CHAINS.longest))

    def _drawn(self, most: int) -> Integers:
        """The rows of whole blocks: the same ones, in whatever order things are listed."""
        study, gaps, ones = self.space.study, self.gaps, np.ones(len(self), np.intp)
        opens, count = (gaps.opens, gaps.count) if isinstance(gaps, Links) else (ones > 0, ones)
        block = opens.cumsum() - 1
        sizes, order = np.bincount(block), np.arange(block[-1] + 1)
        if len(study.judgments.count) > 1:
            numbers = np.arange(study.judgments.points + self.cuts)
            numbers[: len(study.table.ids)] = places_by_id(study.table)
            keys = _fingerprints(gaps, study.judgments, numbers)
            order = np.bincount(block, np.sin(keys) + 2).argsort(kind="stable")
        # What was said often is drawn first.
        draws = np.random.default_rng(0).random(len(order)) / count[opens][order]
        drawn, is_kept = order[draws.argsort()], np.zeros(len(sizes), bool)
        is_kept[drawn[: sizes[drawn].cumsum().searchsorted(most) + 1]] = True
        return np.flatnonzero(is_kept[block])


def _fingerprints(rows: Conditions | Links, judgments: Judgments, numbers: Integers) -> Floats:
    """Equal only for equal gaps: each gap's value under a random model of the numbered points."""
    rng = np.random.default_rng(1)
    scopes = np.vecdot(judgments.scopes, rng.random(judgments.scopes.shape[1]))
    return np.asarray(rows.gaps(rng.random(len(numbers))[numbers]) + scopes[rows.scope])
