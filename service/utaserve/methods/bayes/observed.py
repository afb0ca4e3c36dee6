"""What is observed in a space of models: the statements at their word, or as fallible chains."""

from dataclasses import dataclass

from utaserve.methods.bayes.chains import CHAINS, Links, links_of
from utaserve.methods.bayes.feasibility import rows_with_gap
from utaserve.methods.bayes.likelihood import (
    Observations,
    exact_observations,
    fallible_observations,
)
from utaserve.program.rows import Rows
from utaserve.program.space import ModelSpace


@dataclass(frozen=True)
class SampleParameters:
    """How many gaps are weighed. Beyond these bounds, whole chains are drawn at random."""

    most_work: float = 3.2e9
    """In gaps · parameters², for time."""
    most_cells: float = 2.5e7
    """In gaps · unknowns, for memory."""


SAMPLES = SampleParameters()


@dataclass(frozen=True, eq=False)
class Observed:
    """All the gaps that the judgments speak of. Its length is their number."""

    space: ModelSpace
    gaps: Rows | Links
    cuts: int
    """How many unknowns the gaps need after those of the space."""

    @classmethod
    def of(cls, space: ModelSpace, gap: float | None) -> "Observed":
        """With the `gap` by which strict statements hold; None if they are fallible."""
        if gap:
            return cls(space, rows_with_gap(space, gap), 0)
        return cls(space, *links_of(space.study.judgments))

    def __len__(self) -> int:
        return len(self.gaps)

    def sample(self, most: int = CHAINS.longest) -> Observations:
        """About so many gaps, or all of fewer. The default is enough to bring a fit close."""
        if isinstance(self.gaps, Rows):
            return exact_observations(self.space, self.gaps, most)
        return fallible_observations(self.space, self.gaps, self.cuts, most)

    def largest_sample(self, parameters: int) -> Observations:
        """As many as time and memory allow, under a prior with so many parameters."""
        most = min(SAMPLES.most_work / parameters**2, SAMPLES.most_cells / self.space.model_size)
        return self.sample(max(int(most), CHAINS.longest))
