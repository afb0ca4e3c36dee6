"""`explain`: where each alternative's value comes from, and which criteria cost it the most."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE
from utaserve.problem.cells import read_columns
from utaserve.problem.scale import groups_of
from utaserve.problem.table import Table
from utaserve.schema.errors import Faults, pointing_into
from utaserve.schema.results import Row

_MOST_REASONS = 5


def add_contributions(rows: list[Row], function: ValueFunction, table: Table) -> None:
    """Add to the ranking each criterion's contribution and slope, and each group's total."""
    ids, names = [scale.id for scale in function.scales], function.part_names
    slopes: list[Sequence[float | None]] = [
        np.where(is_blank | bool(scale.levels), None, function.slopes(table.columns, j)).tolist()  # type: ignore[call-overload]
        for j, (scale, is_blank) in enumerate(zip(function.scales, table.blanks, strict=True))
    ]
    contributions = function.expected_contributions(table)
    for name, criteria in groups_of(function.scales).items():
        for row, part in zip(rows, contributions[criteria].sum(axis=0).tolist(), strict=True):
            row.setdefault("groups", {})[name] = part
    for row, parts, rates in zip(
        rows, contributions.T.tolist(), zip(*slopes, strict=True), strict=True
    ):
        row["contributions"] = dict(zip(names, parts, strict=True))
        row["slopes"] = dict(zip(ids, rates, strict=True))


def add_reasons(rows: list[Row], function: ValueFunction, table: Table, baseline: Floats) -> None:
    """Add to the ranking the criteria on which each alternative falls furthest below `baseline`."""
    gains = [function.gains(table.columns, j, np.array([[x]])) for j, x in enumerate(baseline)]
    shortfalls = np.hstack(gains) * ~table.blanks.T
    for j, cells in table.estimated.items():
        own = table.columns[:, cells.alternatives]
        shortfalls[cells.alternatives, j] -= function.gains(own, j, cells.outcomes).mean(axis=1)
    largest = (-shortfalls).argsort(axis=1, kind="stable")[:, :_MOST_REASONS]
    given = [scale.as_given(x) for scale, x in zip(table.scales, baseline, strict=True)]
    for row, criteria, own in zip(rows, largest.tolist(), shortfalls.tolist(), strict=True):
        row["reasons"] = [
            {"criterion": table.scales[j].id, "shortfall": own[j], "baseline": given[j]}
            for j in criteria
            if own[j] > TIE
        ]


def baseline_of(function: ValueFunction, given: list[Any] | dict[str, Any] | None) -> Floats:
    """Read the request's baseline. Where it gives no performance, take the criterion's best."""
    best = np.array([scale.best for scale in function.scales], float)
    if not given:
        return best
    faults, scales = Faults(), [replace(scale, missing="median") for scale in function.scales]
    column = read_columns(scales, [{"id": "baseline", "performances": given}], faults)[0][:, 0]
    with pointing_into(["baseline"], instead_of=["alternatives", 0, "performances"]):
        faults.raise_any()
    return np.where(np.isnan(column), best, column)
