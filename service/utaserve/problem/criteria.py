"""From a criterion as it was sent to its scale: what it declares, then what its column adds."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.outliers import bulk_of
from utaserve.problem.scale import Reading, Scale
from utaserve.schema.errors import Faults, quoted
from utaserve.schema.problem import Criterion

SPLINE_FIELDS = ("degree", "pieces", "continuity", "knots", "shape")
_NUMERIC_FIELDS = ("direction", "ideal", "domain", *SPLINE_FIELDS)
_ENOUGH_FOR_BINARY = 5
"""Among fewer alternatives, any quantity may happen to take just two values."""


def declared_scale(criterion: Criterion, index: int, faults: Faults) -> Scale:
    """Its ends are infinite if they are left to the column."""
    for field, complaint in _faults_of(criterion):
        faults.add(["criteria", index, field], f"Criterion {quoted(criterion.id)} {complaint}")
    words, low, high = criterion.levels or criterion.labels, -math.inf, math.inf
    reading: Reading = criterion.direction or ("max" if criterion.levels else "auto")
    if words:
        low, high, reading = 0, len(words) - 1, reading if criterion.levels else "labels"
    elif criterion.domain and criterion.domain[0] < criterion.domain[1]:
        low, high = criterion.domain
    group = tuple(criterion.group or ())
    return Scale(
        criterion.id, low, high, reading, words, criterion.unit, criterion.missing, group=group
    )


def _faults_of(criterion: Criterion) -> Iterator[tuple[str, str]]:
    domain, ideal = criterion.domain, criterion.ideal
    if criterion.levels or criterion.labels:
        kind = "`levels`, worst first" if criterion.levels else "`labels`"
        for field in _NUMERIC_FIELDS + ("labels",) * bool(criterion.levels):
            is_allowed = field == "direction" and criterion.levels and criterion.direction == "auto"
            if getattr(criterion, field) is not None and not is_allowed:
                yield field, f"has {kind}, so `{field}` does not apply. Remove one."
    elif domain and domain[0] >= domain[1]:
        yield (
            "domain",
            f"has the domain {domain}. Give [low, high] with low below high; "
            "`direction` says which end is better.",
        )
    elif ideal is not None and criterion.direction != "peak":
        yield "ideal", "has an `ideal`. Set its `direction` to 'peak', or remove the ideal."
    elif ideal is not None and domain and not domain[0] <= ideal <= domain[1]:
        yield "ideal", f"has its ideal outside the domain {domain}. Move one of them."
    is_learned = criterion.direction in ("peak", "auto") or not (
        criterion.direction or criterion.levels
    )
    if criterion.missing == "worst" and is_learned:
        other = "add a label such as 'unknown'" if criterion.labels else "state which end is best"
        yield (
            "missing",
            "has `missing` set to 'worst', but which performance is worst has yet to be learned. "
            f"Set `missing` to 'median', or {other}.",
        )


def completed_scale(
    criterion: Criterion, scale: Scale, column: Floats, index: int, faults: Faults
) -> Scale:
    """The column has NaN where a performance is missing."""
    known, has_domain = np.sort(column[~np.isnan(column)]), math.isfinite(scale.low)
    if not len(known):
        if not faults and (not has_domain or scale.missing == "median"):
            faults.add(
                ["criteria", index],
                f"No alternative has a performance on {quoted(scale.id)}. "
                "Give some, or remove the criterion.",
            )
        known = np.zeros(1)
    if not has_domain:
        scale = replace(scale, low=float(known[0]), high=float(known[-1]))
    if scale.is_constant:
        scale = scale.read_as("min" if scale.falling else "max")
    elif criterion.ideal is not None:
        scale = scale.read_as("peak", criterion.ideal)
    if not scale.levels and not scale.is_constant:
        is_binary = _is_binary(criterion, scale, known)
        scale = replace(scale, is_binary=is_binary, bulk=None if has_domain else bulk_of(known))
    if scale.missing == "median":
        scale = replace(scale, median=_median(scale, known))
    return scale


def _is_binary(criterion: Criterion, scale: Scale, known: Floats) -> bool:
    """Not where its own fields speak of what lies between its ends. `known` is sorted."""
    if scale.reading == "peak" or any(getattr(criterion, field) for field in SPLINE_FIELDS):
        return False
    is_flag = (scale.low, scale.high) == (0, 1) and not criterion.domain
    low_count = known.searchsorted(scale.low, "right")
    has_two_values = 0 < low_count < len(known) and known[low_count] == scale.high
    return bool(has_two_values and (is_flag or len(known) >= _ENOUGH_FOR_BINARY))


def _median(scale: Scale, known: Floats) -> float:
    """Labels have no order, so the most common one stands in."""
    if scale.reading == "labels":
        return float(np.bincount(known.astype(np.intp)).argmax())
    is_discrete = scale.levels or scale.is_binary
    return float(np.quantile(known, 0.5, method="lower" if is_discrete else "linear"))
