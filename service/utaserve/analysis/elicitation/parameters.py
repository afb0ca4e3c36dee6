"""The constants that steer the choice of questions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuestionParameters:
    """How many candidates are compared, and what keeps questions different from each other."""

    pool: int = 400
    """The number of alternatives that stand for a larger table."""
    more_unnamed: int = 100
    """The number of alternatives that no statement names that are added to those."""
    contenders: int = 32
    """With the goal `best`, the questions are about so many of the likeliest winners."""
    outsiders: int = 32
    """They are also about so many other alternatives from all over the table."""
    pairs: int = 2000
    """The most pairs of real alternatives whose gain is worked out."""
    trade_offs: int = 600
    """The number of made-up pairs that are compared."""
    grid_steps: int = 16
    """The round numbers of made-up alternatives divide a range into about so many steps."""
    jitter: int = 2
    """A made-up performance may lie so many steps from a real one."""
    alike: float = 0.02
    """Alternatives that differ by less than this share of every range are near-duplicates."""
    answered: float = 0.9
    """The share of its own variance that a question in a batch is taken to remove."""
    repeated: float = 0.3
    """The share of its gain that a question keeps each time it has been answered, since a person
    who is asked again mostly remembers. A trade-off keeps the same share for each one on the same
    criteria that was skipped."""
    most_times: int = 3
    """A question that has been answered so many times is not asked again."""
    least_doubt: float = 0.025
    """A question is only asked if its less likely true answer has more than this chance."""
    confidence_pairs: int = 3000
    """The most pairs of alternatives on which `confidence` is measured."""


QUESTIONS = QuestionParameters()
