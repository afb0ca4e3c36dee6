"""Must-haves: the requirements that an alternative has to meet in order to be ranked."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.rounding import rounding_of
from utaserve.schema.errors import Faults, did_you_mean, joined, quoted
from utaserve.schema.problem import Bounds, Criterion

PASSES = -1
"""The marker, in place of a failed criterion's index, for meeting every must-have."""


def first_failures(criteria: Sequence[Criterion], columns: Floats, faults: Faults) -> Integers:
    """Return for each alternative the first criterion whose must-have it fails, or `PASSES`.

    A blank, which is NaN in `columns`, fails because it is not known to meet the must-have.
    """
    failed = np.full(columns.shape[1], PASSES)
    for j, criterion in enumerate(criteria):
        complaints = list(_complaints(criterion))
        for complaint in complaints:
            faults.add(
                ["criteria", j, "must_have"], f"Criterion {quoted(criterion.id)} {complaint}"
            )
        if criterion.must_have and not complaints:
            failed[(failed == PASSES) & ~meets(criterion, columns[j])] = j
    return failed


def meets(criterion: Criterion, performances: Floats) -> Mask:
    """Tell which of these performances meet the criterion's must-have."""
    wanted = criterion.must_have or Bounds()
    if isinstance(wanted, list):
        allowed, words = set(wanted), criterion.levels or criterion.labels or []
        return np.isin(performances, [i for i, word in enumerate(words) if word in allowed])
    low = -math.inf if wanted.min is None else wanted.min - rounding_of(abs(wanted.min))
    high = math.inf if wanted.max is None else wanted.max + rounding_of(abs(wanted.max))
    return np.asarray((low <= performances) & (performances <= high))


def requirement_in_words(criterion: Criterion) -> str:
    """Describe a must-have in words, such as "price must be at most 500 EUR"."""
    wanted = criterion.must_have or Bounds()
    if isinstance(wanted, list):
        *others, last = wanted
        return f"{criterion.id} must be {', '.join(others)}{' or ' * bool(others)}{last}"
    bounds = ("at least", wanted.min), ("at most", wanted.max)
    limits = joined([f"{words} {bound:.15g}" for words, bound in bounds if bound is not None])
    return f"{criterion.id} must be {limits} {criterion.unit or ''}".rstrip()


def _complaints(criterion: Criterion) -> Iterator[str]:
    """Yield the text of an error for each fault in the criterion's must-have."""
    wanted, words = criterion.must_have, criterion.levels or criterion.labels
    if isinstance(wanted, Bounds):
        if words:
            yield "holds words, so give its `must_have` as the list of those that are allowed."
        elif wanted.min is None and wanted.max is None:
            yield "has a `must_have` with no bound. Give `min` or `max`, or remove it."
        elif wanted.min is not None and wanted.max is not None and wanted.min > wanted.max:
            yield "has a `must_have` with `min` above `max`. Swap them."
    elif wanted and not words:
        yield "holds numbers, so give its `must_have` as an object with `min` or `max`."
    elif wanted and words:
        for word in sorted(set(wanted).difference(words)):
            yield (
                f"allows {quoted(word)} in its `must_have`, but has no such level or label."
                f"{did_you_mean(word, words)} Correct or remove it."
            )
