"""The constants that steer the choice of questions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuestionParameters:
    """The numbers of candidate questions, and the settings that keep questions from repeating."""

    pool: int = 400
    """The number of alternatives that are sampled from a larger table to ask about."""
    more_unnamed: int = 33
    """How many alternatives that no statement mentions are added to those that questions may show.
    The alternatives ranked just above and below each one are added too.
    """
    contenders: int = 32
    """How many likely winners an interview asks about, if it only looks for the best."""
    outsiders: int = 32
    """How many unlikely winners an interview asks about, if it only looks for the best."""
    pairs: int = 2000
    """The most pairs of real alternatives that are scored as candidate questions."""
    trade_offs: int = 600
    """The number of pairs of hypothetical alternatives that are scored as candidate questions."""
    grid_steps: int = 16
    """A hypothetical alternative takes its performances from about this many round steps across
    each criterion's range.
    """
    jitter: int = 2
    """A hypothetical alternative in a question is based on a real one. Each of its performances is
    moved at random by at most this many steps on a grid of round numbers.
    """
    alike: float = 0.02
    """Alternatives that differ by less than this share of every range are near-duplicates."""
    answered: float = 0.9
    """The share of a question's uncertainty that its answer is assumed to remove. It keeps the
    questions of one batch from asking the same thing.
    """
    repeated: float = 0.3
    """A question's score is multiplied by this for each time that it was answered, since a person
    who is asked again mostly remembers. A trade-off question's score is also multiplied by this for
    each skipped question on the same criteria.
    """
    most_times: int = 3
    """A question that has been answered this many times is not asked again."""
    least_doubt: float = 0.025
    """A question is only asked if each of its two answers has more than this probability."""
    confidence_pairs: int = 3000
    """The most pairs of alternatives that are used to estimate how much of the ranking is right."""


QUESTIONS = QuestionParameters()
