"""The response of `/v1/robustness`."""

from typing import NotRequired

from typing_extensions import TypedDict

from utaserve.schema.fields import OrAbsent, Record, Unchecked
from utaserve.schema.results import MethodUsed, Notice

IdLists = OrAbsent[Unchecked[dict[str, list[str]]]]
Shares = OrAbsent[Unchecked[dict[str, dict[str, float]]]]


class WeightInterval(Record):
    """The least and the greatest weight that a criterion or group has in any model."""

    id: str
    min: float
    max: float


class AttainedRanks(TypedDict):
    """The best and the worst rank in the models that were found."""

    best: int
    worst: int


class RankRange(TypedDict):
    """The range of an alternative's rank. No model ranks it above `best` or below `worst`."""

    best: int
    worst: int
    exact: bool
    """True if both ranks are attained by a model. Otherwise they are only bounds."""
    attained: NotRequired[AttainedRanks]
    """If `exact` is false: the best and worst rank in the models that were actually found."""


class Robustness(Record):
    """What holds under every model that meets the statements. `options.include` picks the parts."""

    method: MethodUsed
    """The method whose models were considered, with its defaults filled in."""

    necessary: IdLists = None
    """For each id, the ids that it is at least as good as under every model, itself included."""
    possible: IdLists = None
    """For each id, the ids that it is at least as good as under some model, itself included."""
    hasse: OrAbsent[Unchecked[list[list[str]]]] = None
    """The pairs `[better, worse]` in `necessary` that do not follow from other pairs."""
    possible_categories: IdLists = None
    """For each id, the categories that some model puts it in, worst first."""

    weights: OrAbsent[list[WeightInterval]] = None
    """The least and the greatest possible weight of each criterion."""
    group_weights: OrAbsent[list[WeightInterval]] = None
    """The least and the greatest possible weight of each group of criteria, if there are any."""

    rank_acceptability: OrAbsent[Unchecked[dict[str, list[float]]]] = None
    """For each id, the share of the sampled models that give it rank 1, rank 2, and so on, among
    all ranked alternatives."""
    winning: Shares = None
    """For each pair of ids, the share of the sampled models in which the first is better."""
    category_acceptability: Shares = None
    """For each id and category, the share of the sampled models that put it there."""
    samples: OrAbsent[int] = None
    """How many models were sampled."""
    effective_sample_size: OrAbsent[float] = None
    """The number n of independent models that the samples are worth. A share's standard error is at
    most 0.5 / √n."""

    ranks: OrAbsent[Unchecked[dict[str, RankRange]]] = None
    """For each id, its best and worst possible rank."""

    warnings: list[Notice]
