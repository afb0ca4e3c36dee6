"""The constants of the hierarchical method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Beliefs:
    """The hyperprior. A pair is the variance of the population's mean, then that between people.

    Both are only starting points: each is learned, for each criterion, from the judgments.
    """

    precision: tuple[float, float] = (2.0, 0.2)
    """Of the logarithm of 1 / noise."""
    weight: tuple[float, float] = (0.15, 0.4)
    """Of the logarithm of a weight."""
    signed: tuple[float, float] = (1.0, 0.6)
    """Of a difference between two labels, or of a slope whose direction is open."""
    ideal: tuple[float, float] = (0.1, 0.03)
    """Of a peak's place, as a share of the domain."""
    shape: tuple[float, float] = (0.5, 0.4)
    """Of the factor on each mode of the logarithm of a slope."""
    threshold: tuple[float, float] = (1.0, 0.1)
    clarity: float = 3.0
    """The usual standard deviation of the gap between two values, in units of the logit."""
    mean_strength: float = 6.0
    """The degrees of freedom behind the variances of the mean."""
    spread_strength: float = 3.0
    """Those behind the variances between people."""
    independence: float = 8.0
    """How many people's worth of evidence there is that tastes are uncorrelated."""
    lapses: float = 0.02
    """The share of answers that are given at random."""
    rule_softness: float = 0.02
    """By how much a draw may miss a statement about weights. Returned models meet it exactly."""


@dataclass(frozen=True)
class Schedule:
    """How long the chains run."""

    warm_up: int
    """Sweeps that adapt the steps and the metric, and are not kept."""
    sweeps: int
    leaps: int = 3
    """Leapfrog steps in a trajectory."""
    refresh: int = 15
    """Sweeps between two updates of the metric."""
    acceptance: float = 0.75


_FEW_PEOPLE, _FEW_LEADS = 12, 5000

BELIEFS = Beliefs()
TOGETHER = Schedule(warm_up=135, sweeps=300)
"""While the population is learned."""
FEW = Schedule(warm_up=135, sweeps=600, leaps=4, refresh=6)
"""The same for a small group, whose sweeps are cheap and whose population is far less certain."""
SKETCH = Schedule(warm_up=60, sweeps=40)
"""The same, where a rough answer will do."""
APART = Schedule(warm_up=40, sweeps=0, refresh=8)
"""For people of a known population. They run until they have as many draws as the others."""


def schedule_for(people: int, leads: int) -> Schedule:
    """`leads` counts the pairs of a winner and a rival in everyone's judgments."""
    return FEW if people <= _FEW_PEOPLE and leads <= _FEW_LEADS else TOGETHER
