"""The search for more flexible curves that would meet all the statements."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.consistency import ConsistencyChecker
from utaserve.analysis.conflicts.items import Items, ItemSet
from utaserve.problem.family import layout_of, paper_name
from utaserve.problem.marginals import family_on
from utaserve.problem.study import Study, study_of
from utaserve.program.space import ModelSpace
from utaserve.schema.errors import InvalidInputError, SolverFailedError
from utaserve.schema.problem import Method

_ALWAYS_DOUBLED, _MOST_DOUBLED = 32, 500
"""In search of more flexible curves, the number of spline pieces is doubled until it reaches a
target. The target is the number of distinct performances, kept between these two limits.
"""


def richer_method(items: Items, conflicts: list[ItemSet], clock: Clock) -> Method | None:
    """Return the first method with more pieces that meets all the statements, or None."""
    everything = frozenset(range(len(items)))
    for chosen in [*conflicts, everything]:
        checker = checker_for_any_curves(items, chosen, clock)
        if checker and not checker.holds(chosen):
            return None
    problem = items.space.study.problem
    for method in _candidates(items.space.study):
        clock.check()
        # A candidate may exceed the limit on coefficients, or contradict a criterion's own
        # settings.
        with suppress(InvalidInputError, SolverFailedError):
            changed = problem.model_copy(update={"method": method})
            study = study_of(changed, clock.context.limits, free_weights=True)
            study = study.with_scales(items.space.study.table.scales, clock.context.limits)
            study = replace(study, pairs=items.space.study.pairs, weights=items.space.study.weights)
            checker = ConsistencyChecker(Items(ModelSpace(study)), clock)
            if all(checker.holds(chosen) for chosen in [*conflicts, everything]):
                return method
    return None


def checker_for_any_curves(
    items: Items, chosen: ItemSet, clock: Clock
) -> ConsistencyChecker | None:
    """Return a consistency checker that allows any monotone marginals, or None if too large."""
    clock.check()
    study = items.space.study
    columns = study.table.filled[:, items.named_by(chosen)]
    ends = {j: [each.scale.low, each.scale.high] for j, each in items.space.families.items()}
    breaks = {j: np.union1d(own, columns[j].clip(*own)) for j, own in ends.items()}
    if sum(map(len, breaks.values())) > clock.context.limits.coefficients:
        return None
    families = [
        family_on(scale, breaks[j]) if j in breaks else None
        for j, scale in enumerate(study.table.scales)
    ]
    return ConsistencyChecker(Items(ModelSpace(study, families)), clock)


def _candidates(study: Study) -> Iterator[Method]:
    """Yield ever more flexible variants of the problem's method, such as more spline pieces."""
    given, layout = study.problem.method, layout_of(study.problem.method)
    own_degrees = any(criterion.degree for criterion in study.problem.criteria)

    def changed(**fields: object) -> Method:
        filled = {
            "name": "uta" if paper_name(given) == "uta" else "uta-splines",
            "degree": layout.degree,
            # If it is not given, the continuity follows each criterion's own degree.
            "continuity": given.continuity if own_degrees else layout.continuity,
            "knots": layout.knots,
            "monotone": "domain",
            "epsilon": study.epsilon,
            "noisy": False,
        }
        return given.model_copy(update=filled | fields)

    if layout.knots != "observed":
        distinct = max(len(np.unique(column)) for column in study.table.filled)
        pieces, most = layout.pieces, min(max(distinct, _ALWAYS_DOUBLED), _MOST_DOUBLED)
        while pieces <= most:
            pieces *= 2
            yield changed(pieces=pieces)
        yield changed(knots="observed", pieces=None)
    if layout.degree > 1:  # smooth curves cannot pass through every rising set of points
        name, continuity = ("uta-splines", None) if own_degrees else ("uta", 0)
        yield changed(name=name, degree=1, continuity=continuity, knots="observed", pieces=None)
