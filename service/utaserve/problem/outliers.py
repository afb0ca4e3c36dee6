"""Stray performances: a few that lie so far from the rest that they set a criterion's range."""

import numpy as np

from utaserve.arrays import Floats

_FEW = 20
"""At each end, one alternative in so many may be an outlier; or a single one."""
_FAR, _FAR_AMONG_FEW = 4, 9
"""The gap to an outlier, in ranges of the rest. Among few, a wide gap often comes by chance."""
_LEAST_REST, _AMPLE_REST = 4, 8
"""In distinct performances. With fewer it is a count or a flag, whose gaps mean nothing."""


def bulk_of(ordered: Floats) -> tuple[float, float] | None:
    """The range of these sorted performances without their outliers; None if there are none."""
    count, whole = len(ordered), ordered[-1] - ordered[0]
    most = max(count // _FEW, 1)
    if count <= _LEAST_REST or _FAR * (ordered[-1 - most] - ordered[most]) > whole:
        return None
    # Outliers at one end would hide those at the other, so the first look passes over them.
    above = _outliers_above(ordered[most:], most)
    below = _outliers_above(-ordered[: count - above][::-1], most)
    above = _outliers_above(ordered[below:], most)
    return (float(ordered[below]), float(ordered[-1 - above])) if above or below else None


def _outliers_above(ordered: Floats, most: int) -> int:
    distinct = np.append(1, 1 + (np.diff(ordered) > 0).cumsum())[:-1]
    far = np.where(distinct < _AMPLE_REST, _FAR_AMONG_FEW, _FAR)
    is_break = (np.diff(ordered) > far * (ordered[:-1] - ordered[0])) & (distinct >= _LEAST_REST)
    return most - int(is_break[-most:].argmax()) if is_break[-most:].any() else 0
