"""Construction of a criterion's scale from its declared fields and its column of performances."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.scale import Reading, Scale
from utaserve.schema.errors import Faults, quoted
from utaserve.schema.problem import Criterion

SPLINE_FIELDS = ("degree", "pieces", "continuity", "knots", "shape")
_NUMERIC_FIELDS = ("direction", "ideal", "domain", *SPLINE_FIELDS)
_ENOUGH_FOR_BINARY = 5
"""The fewest alternatives for which a column with two distinct values counts as yes-or-no."""
_MOST_KNOWN = 1000
"""How many of a criterion's known performances are sampled as possible contents of a blank cell."""
_ONE_OUTLIER_IN = 20
"""Limits the outliers at each end of a criterion's range to the number of alternatives divided by
this, or to one if the table is smaller.
"""
_FAR, _FAR_AMONG_FEW = 4, 9
"""A performance is an outlier if its distance from the others is this many times their range. The
second, larger factor is for small tables, in which wide gaps arise by chance.
"""
_LEAST_REST, _AMPLE_REST = 4, 8
"""Outlier detection needs at least `_LEAST_REST` distinct ordinary values in a column. With fewer
than `_AMPLE_REST` of them, it uses a stricter threshold.
"""


def declared_scale(criterion: Criterion, index: int, faults: Faults) -> Scale:
    """Build the scale from the criterion's own fields, and report any that contradict others.

    If the criterion has no domain, the ends stay infinite until `completed_scale` sets them.
    """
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
        criterion.id,
        low,
        high,
        reading,
        words,
        criterion.unit,
        criterion.missing,
        group=group,
        missing_codes=tuple(criterion.missing_codes or ()),
    )


def _faults_of(criterion: Criterion) -> Iterator[tuple[str, str]]:
    """Yield each field of a criterion that contradicts another, with text for the error."""
    domain, ideal = criterion.domain, criterion.ideal
    if criterion.levels or criterion.labels:
        kind = "`levels`, worst first" if criterion.levels else "`labels`"
        for field in _NUMERIC_FIELDS + ("labels",) * bool(criterion.levels):
            is_allowed = field == "direction" and criterion.levels and criterion.direction == "auto"
            if getattr(criterion, field) is not None and not is_allowed:
                yield field, f"has {kind}, so `{field}` does not apply. Remove `{field}`."
    elif domain and domain[0] >= domain[1]:
        yield (
            "domain",
            f"has the domain {domain}. Give [low, high] with low below high; "
            "`direction` says which end is better.",
        )
    elif ideal is not None and criterion.direction != "peak":
        yield "ideal", "has an `ideal`. Set its `direction` to 'peak', or remove the ideal."
    elif ideal is not None and domain and not domain[0] <= ideal <= domain[1]:
        yield "ideal", f"has its ideal outside the domain {domain}. Change one of the two."
    is_learned = criterion.direction in ("peak", "auto") or not (
        criterion.direction or criterion.levels
    )
    if criterion.missing == "worst" and is_learned:
        other = "add a label such as 'unknown'" if criterion.labels else "state which end is best"
        yield (
            "missing",
            "has `missing` set to 'worst', but which performance is worst has yet to be learned. "
            f"Set `missing` to 'learn', or {other}.",
        )


def completed_scale(
    criterion: Criterion, scale: Scale, column: Floats, index: int, faults: Faults
) -> Scale:
    """Fill in what the scale takes from the data: its range, its median and any outliers.

    `column` holds NaN where a performance is missing.
    """
    known, has_domain = np.sort(column[~np.isnan(column)]), math.isfinite(scale.low)
    if not len(known):
        if not faults and (not has_domain or scale.missing in ("learn", "median")):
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
        scale = replace(scale, is_binary=is_binary, bulk=None if has_domain else _bulk_of(known))
    if scale.missing in ("learn", "median"):
        count = min(len(known), _MOST_KNOWN)
        sample = known[((np.arange(count) + 0.5) * len(known) / count).astype(np.intp)]
        scale = replace(scale, median=_median(scale, known), known=sample)
    return scale


def _is_binary(criterion: Criterion, scale: Scale, known: Floats) -> bool:
    """Check whether the criterion is yes-or-no, given its sorted performances in `known`.

    A criterion that has a peak or spline settings never is, since those describe values in between.
    """
    if scale.reading == "peak" or any(getattr(criterion, field) for field in SPLINE_FIELDS):
        return False
    is_flag = (scale.low, scale.high) == (0, 1) and not criterion.domain
    low_count = known.searchsorted(scale.low, "right")
    has_two_values = 0 < low_count < len(known) and known[low_count] == scale.high
    return bool(has_two_values and (is_flag or len(known) >= _ENOUGH_FOR_BINARY))


def _median(scale: Scale, known: Floats) -> float:
    """Return the median performance, or the most common one for labels, which have no order."""
    if scale.reading == "labels":
        return float(np.bincount(known.astype(np.intp)).argmax())
    is_discrete = scale.levels or scale.is_binary
    return float(np.quantile(known, 0.5, method="lower" if is_discrete else "linear"))


def _bulk_of(ordered: Floats) -> tuple[float, float] | None:
    """Return the range of these sorted performances without outliers, or None if there are none."""
    count, whole = len(ordered), ordered[-1] - ordered[0]
    most = max(count // _ONE_OUTLIER_IN, 1)
    if count <= _LEAST_REST or _FAR * (ordered[-1 - most] - ordered[most]) > whole:
        return None
    # Outliers at one end would hide those at the other, so the first pass skips the low end.
    above = _outliers_above(ordered[most:], most)
    below = _outliers_above(-ordered[: count - above][::-1], most)
    above = _outliers_above(ordered[below:], most)
    return (float(ordered[below]), float(ordered[-1 - above])) if above or below else None


def _outliers_above(ordered: Floats, most: int) -> int:
    """Count the outliers at the high end of sorted performances, up to `most`."""
    distinct = np.append(1, 1 + (np.diff(ordered) > 0).cumsum())[:-1]
    far = np.where(distinct < _AMPLE_REST, _FAR_AMONG_FEW, _FAR)
    is_break = (np.diff(ordered) > far * (ordered[:-1] - ordered[0])) & (distinct >= _LEAST_REST)
    return most - int(is_break[-most:].argmax()) if is_break[-most:].any() else 0
