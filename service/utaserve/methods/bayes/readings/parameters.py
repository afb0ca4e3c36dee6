"""The constants of the search among readings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParameters:
    """What is fitted. Contradictions and slopes are in the screen's standard errors."""

    suspect: float = 1.75
    """A stated reading that is contradicted by more is examined."""
    suspect_for_hint: float = 2.5
    """The same under the paper's methods, whose programs take less time than the fits here."""
    few: int = 8
    """With no more conditions the screen is too weak to rule anything out."""
    suspect_among_few: float = 0.25
    """Where so few cannot all be met."""
    beyond_doubt: float = 5.0
    """This much is enough for a warning, where there is no time for more fits."""
    ruled_out: float = 3.5
    """A reading that is contradicted by this much more than the best is not fitted."""
    ruled_out_of_doubt: float = 1.5
    """The same where a reading is stated, since then the caller did not ask for the search."""
    summit: float = 1.0
    """A summit that rises and falls by more is taken where the screen has it."""
    sweeps: int = 3
    worth_a_fit: float = 0.12
    """The posterior probability of a stretch of ideals that have not been fitted."""
    stride: int = 8
    """In places. The evidence is taken to be smooth over so many, if it changes little."""
    little: float = 1.5
    """In log evidence."""
    refinements: int = 8
    """Fits to place an ideal, in one sweep."""
    refinements_of_doubt: int = 1
    most_work: float = 1.5e9
    """Of all fits together, in gaps · parameters² of one round each."""
    fewest_fits: int = 4
    draws: int = 12
    """Of whole readings, for the mixture."""
    doubtful: float = 0.5
    """A stated reading whose posterior probability is lower gets a warning."""
    matters: float = 0.15
    """But only if the better one runs against it by this share of an average weight."""
    plateau: float = 0.05
    """A peak with a side of less than this share of its weight counts as monotone."""
    uncertain: float = 0.7
    """A learned direction whose posterior probability is lower gets a warning."""


SEARCH = SearchParameters()
