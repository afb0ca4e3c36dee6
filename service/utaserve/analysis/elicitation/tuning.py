"""The constants of the choice of questions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuestionParameters:
    """How many candidates are weighed, and what keeps questions apart."""

    pool: int = 400
    """Alternatives that stand for a larger table."""
    more_unnamed: int = 100
    """Beside them, of those that no statement names."""
    contenders: int = 32
    """With the goal `best`: alternatives nearest to the edge of the best, whose pairs compete."""
    trade_offs: int = 600
    """Made-up pairs that compete."""
    grid_steps: int = 16
    """Into about so many steps the round numbers divide a criterion's range."""
    jitter: int = 2
    """By how many steps a made-up performance may stray from a real one."""
    alike: float = 0.02
    """Alternatives this close on every criterion, as a share of its range, are near-duplicates."""
    blur: float = 0.05
    """Of the usual variance of a lead. It keeps out differences too fine for a person to judge."""
    answered: float = 0.9
    """The share of its own variance that a question in a batch is taken to remove."""
    repeated: float = 0.3
    """The share of its gain that a question keeps each time it has been answered, since a person
    who is asked again mostly remembers. A trade-off keeps as much for each that was skipped on the
    same criteria."""
    confidence_pairs: int = 3000
    """On which `confidence` is measured, if the table has more."""


QUESTIONS = QuestionParameters()
