"""Checks of `rank` and `category_size` statements against given models."""

import numpy as np

from utaserve.arrays import Floats, Mask
from utaserve.model.ranks import TIE
from utaserve.problem.statements.conditions import Cardinality
from utaserve.problem.study import Study


def is_met(cardinality: Cardinality, ranked: int, points: Floats) -> Mask:
    """Check whether a statement about a rank or a category's size holds.

    `points` holds the alternatives' values and then the thresholds, with a column for each model if
    there are several.
    """
    values, floor, ceiling = points[:ranked], cardinality.floor, cardinality.ceiling
    counts = np.ones(values.shape, bool)
    if floor is not None:
        counts = values > points[floor] + TIE if floor < ranked else values >= points[floor]
    if ceiling is not None:
        counts &= values < points[ceiling]
    count = counts.sum(axis=0)
    return np.asarray((cardinality.least <= count) & (count <= cardinality.most))


def with_sizes_met(study: Study, points: Floats) -> Floats:
    """Move each threshold past as few alternatives as needed to meet the stated category sizes.

    A threshold that moves ends midway between two values. Sizes that cannot be met are
    approximated.
    """
    ranked, thresholds = study.table.ranked, study.judgments.ladders[0]
    least, most = np.zeros(len(thresholds) + 1, np.intp), np.full(len(thresholds) + 1, ranked)
    for size in study.judgments.cardinalities:
        if size.floor is None or size.floor in thresholds:
            h = 0 if size.floor is None else thresholds.index(size.floor) + 1
            least[h], most[h] = max(least[h], size.least), min(most[h], size.most)
    models, moved = np.arange(points.shape[1]), points.copy()
    values = np.sort(points[:ranked], axis=0)
    edges = np.vstack([np.zeros(len(models)), values, np.full(len(models), 1 + 2 * study.epsilon)])
    below = np.zeros(len(models), np.intp)
    for h, threshold in enumerate(thresholds):
        present = (values < points[threshold]).sum(axis=0)
        wanted = present.clip(ranked - most[h + 1 :].sum(), ranked - least[h + 1 :].sum())
        below = wanted.clip(below + least[h], below + most[h]).clip(0, ranked)
        middle = (edges[below, models] + edges[below + 1, models]) / 2
        moved[threshold] = np.where(below == present, points[threshold], middle)
    moved[thresholds] = np.maximum.accumulate(moved[thresholds], axis=0)
    return moved
