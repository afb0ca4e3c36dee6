"""The constants that steer the choice of questions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuestionParameters:
    """How many candidates are compared, and what keeps questions different from each other."""

    pool: int = 400
    """The number of alternatives that are sampled from a larger table to ask about."""
    more_unnamed: int = 100
    """The number of further alternatives that are sampled from those that occur in no statement."""
    contenders: int = 32
    """With the goal `best`, the number of likely winners that the questions are about."""
    outsiders: int = 32
    """With the goal `best`, the number of other alternatives that the questions are about."""
    pairs: int = 2000
    """The most pairs of real alternatives whose gain is worked out."""
    trade_offs: int = 600
    """The number of made-up pairs that are compared."""
    grid_steps: int = 16
    """The approximate number of steps into which round performances divide a criterion's range."""
    jitter: int = 2
    """The most steps by which a made-up performance is moved at random from a real one."""
    alike: float = 0.02
    """Alternatives that differ by less than this share of every range are near-duplicates."""
    answered: float = 0.9
    """The share of its own variance that a question in a batch is taken to remove."""
    repeated: float = 0.3
    """The share of its gain that a question keeps each time it has been answered, since a person
    who is asked again mostly remembers. A trade-off keeps the same share for each one on the same
    criteria that was skipped."""
    most_times: int = 3
    """A question that has been answered this many times is not asked again."""
    least_doubt: float = 0.025
    """A question is only asked if its less likely true answer has more than this chance."""
    confidence_pairs: int = 3000
    """The most pairs of alternatives on which `confidence` is measured."""


QUESTIONS = QuestionParameters()
