"""Warnings about what a survey's questions cannot tell, however they are answered."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.grid import Grid, is_survey
from utaserve.problem.study import Study
from utaserve.program.row_generation import evenly
from utaserve.schema.errors import listed, quoted
from utaserve.schema.results import MOST_NAMED, Notice

_MOST_PAIRS = 5000
_PRODUCTS_PER_EFFECT = 2
"""The warning that criteria are confounded needs at least this many distinct alternatives per
estimated effect. In smaller tables, criteria are often correlated by mere chance.
"""
_LEAST_EIGENVALUE = 0.02
"""The threshold for collinearity among criteria, as an eigenvalue of the correlation matrix of
their differences in the compared pairs. For two criteria it means a correlation over 0.98.
"""
_LEAST_PART = 0.1


def confounded_criteria(study: Study, grids: list[Grid]) -> Iterator[Notice]:
    """Warn of criteria that vary together in all comparisons, so that their effects are mixed up.

    The differences on each criterion are made orthonormal, with one column for a numeric criterion
    and one for each label. A small eigenvalue of their cross products then shows a combination of
    criteria that hardly varies (Belsley, Kuh and Welsch, Regression Diagnostics, 1980).
    """
    if not is_survey(study):
        return
    pairs, columns = study.judgments.comparisons, study.table.filled
    pairs = pairs[evenly(len(pairs), _MOST_PAIRS)]
    bases = [_basis(grid, columns[grid.criterion], pairs.upper, pairs.lower) for grid in grids]
    joined, owner = np.hstack(bases), np.arange(len(grids)).repeat([b.shape[1] for b in bases])
    products = np.unique(columns[:, np.union1d(pairs.upper, pairs.lower)], axis=1).shape[1]
    if products < _PRODUCTS_PER_EFFECT * len(owner):
        return
    sizes, axes = np.linalg.eigh(joined.T @ joined)
    flat, by_criterion = axes[:, sizes < _LEAST_EIGENVALUE], np.eye(len(grids))[owner]
    is_linked = by_criterion.T @ (flat @ flat.T) ** 2 @ by_criterion > _LEAST_PART**2
    count, cluster = connected_components(is_linked, directed=False)
    for each in range(count):
        if len(ids := [grids[k].scale.id for k in np.flatnonzero(cluster == each)]) > 1:
            yield Notice(
                code="criteria_confounded",
                criteria=ids,
                message=f"{listed(ids)} vary together in the alternatives that were compared, so "
                "the answers cannot tell which of them people care for. Only their joint effect "
                "is measured, and their separate weights are a guess. Remove one of them, or ask "
                "about alternatives in which they vary apart.",
            )


def _basis(grid: Grid, column: Floats, upper: Integers, lower: Integers) -> Floats:
    """Return orthonormal columns that span the pairs' differences on one criterion."""
    if grid.scale.reading == "labels":
        coded = (column[:, None] == grid.nodes).astype(float)
    else:
        coded = np.interp(column, grid.nodes, grid.line)[:, None]
    basis, sizes, _ = np.linalg.svd(coded[upper] - coded[lower], full_matrices=False)
    return np.asarray(basis[:, sizes > 1e-6])


def extrapolations(study: Study, offered: Integers, *, has_rates: bool) -> Iterator[Notice]:
    """Warn if a prediction or a willingness to pay uses performances that nobody was shown.

    `offered` are the alternatives in `options.predict`.
    """
    table, is_named = study.table, study.judgments.named()
    for scale, column in zip(table.scales, table.columns, strict=True):
        shown, own = column[is_named & ~np.isnan(column)], column[offered]
        if scale.is_constant or not len(shown):
            continue
        if scale.levels:
            is_new = ~np.isin(own, shown) & ~np.isnan(own)
            asked = np.arange(len(scale.levels)) if has_rates else own[is_new]
            unseen = [scale.levels[int(k)] for k in np.setdiff1d(asked, shown)]
            flaw = f"No statement is about {listed(unseen)}, so the value given to it is a guess."
        else:
            is_new = (own < shown.min()) | (own > shown.max())
            unseen = [f"{each:g}" for each in np.unique(own[is_new])]
            flaw = (
                f"The statements cover {shown.min():g} to {shown.max():g}. Beyond that, the curve "
                "is assumed to go on at its last slope, and the weight refers to the wider range."
            )
        if unseen:
            yield Notice(
                code="extrapolated",
                criterion=scale.id,
                alternatives=[table.ids[i] for i in offered[is_new][:MOST_NAMED]] or None,
                message=f"A result rests on performances of {quoted(scale.id)} that no respondent "
                f"was shown. {flaw} Use only what was shown, or extend the survey.",
            )
