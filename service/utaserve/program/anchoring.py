"""From a model in the hull to the true models around it; see `problem/marginals.py`."""

from collections.abc import Iterator
from itertools import zip_longest

from utaserve.arrays import Floats
from utaserve.program.space import ModelSpace

_IDLE = 1e-7
"""Labels with a smaller share of the weight are ones that nothing tells apart."""
_NO_RANGE = (0, 0)


def normalised(space: ModelSpace, x: Floats) -> Floats:
    """The model with each marginal from 0 to its weight, and the weights summing to 1.

    It ranks and sorts as x does. Where x gives all alternatives the same value, so does this.
    """
    x, lowered = x[: space.model_size].copy(), 0.0
    for j in space.anchorable:
        x[space.spans[j]], shift = space.families[j].tightened(x[space.spans[j]])
        lowered += shift
    x[space.thresholds.columns] -= lowered
    total = float(space.weights(x).sum())
    return x / total if total > 0 else x


def anchored_at(space: ModelSpace, x: Floats) -> ModelSpace:
    """The true models that have their worst and best performances where x has them.

    If x meets some statements about alternatives, so does one of these.
    """
    if not space.anchorable:
        return space
    weights, anchors = space.weights(normalised(space, x)), {}
    may_be_idle = not space.study.weights.is_stated and weights.max() > _IDLE
    for j in space.anchorable:
        family = space.families[j]
        is_idle = may_be_idle and weights[j] < _IDLE and not family.branches
        anchors[j] = _NO_RANGE if is_idle else family.anchors(x[space.spans[j]])[0]
    return ModelSpace(space.study, space.all_families, anchors)


def neighbours(space: ModelSpace, x: Floats) -> Iterator[ModelSpace]:
    """Of an anchored space with the model x: those that differ in one anchor, likeliest first."""
    by_weight = sorted(space.anchorable, key=lambda j: -space.weights(x)[j])
    options = [space.families[j].anchors(x[space.spans[j]]) for j in by_weight]
    for likeliest in zip_longest(*options):
        for j, anchor in zip(by_weight, likeliest, strict=True):
            if anchor not in (None, space.anchors[j]):
                yield ModelSpace(space.study, space.all_families, {**space.anchors, j: anchor})
