"""Converts a solution of the convex relaxation of peaks and labels to valid models nearby.

A valid model needs a choice of each such criterion's worst and best performances, which is called
an anchor. See `problem/marginals.py`.
"""

from collections.abc import Iterator
from itertools import zip_longest

from utaserve.arrays import Floats
from utaserve.program.space import ModelSpace

_IDLE = 1e-7
"""A criterion with unordered labels counts as having no effect if its weight is below this."""
_NO_RANGE = (0, 0)


def normalised(space: ModelSpace, x: Floats) -> Floats:
    """Rescale x so that each marginal runs from 0 to its weight and the weights sum to 1.

    The result ranks and sorts alternatives as x does.
    """
    x, lowered = x[: space.model_size].copy(), 0.0
    for j in space.anchorable:
        x[space.spans[j]], shift = space.families[j].tightened(x[space.spans[j]])
        lowered += shift
        if j in space.blanks:
            x[space.blanks[j]] = min(max(x[space.blanks[j]] - shift, 0), space.weights(x)[j])
    x[space.thresholds.columns] -= lowered
    total = float(space.weights(x).sum())
    return x / total if total > 0 else x


def anchored_at(space: ModelSpace, x: Floats) -> ModelSpace:
    """Return the models that agree with model x on each criterion's worst and best performance.

    These performances are unknown for a criterion with a peak or unordered labels, and fixing them
    makes the set of models convex. If x meets some statements about alternatives, so does a model
    in this set.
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
    """Yield variants of `space` that assume another worst or best performance for one criterion.

    A local search tries them in turn. Those that suit the model x best come first.
    """
    by_weight = sorted(space.anchorable, key=lambda j: -space.weights(x)[j])
    options = [space.families[j].anchors(x[space.spans[j]]) for j in by_weight]
    for likeliest in zip_longest(*options):
        for j, anchor in zip(by_weight, likeliest, strict=True):
            if anchor not in (None, space.anchors[j]):
                yield ModelSpace(space.study, space.all_families, {**space.anchors, j: anchor})
