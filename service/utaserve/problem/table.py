"""The alternatives as a table of numbers, with each criterion's scale."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.cells import read_columns
from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted
from utaserve.schema.problem import Alternative, Criterion

_NUMERIC_FIELDS = ("direction", "domain", "shape", "degree", "pieces", "continuity", "knots")


@dataclass(frozen=True, eq=False)
class Table:
    ids: list[str]
    scales: list[Scale]
    columns: Floats
    """One row for each criterion, in the user's units, with missing performances filled in."""

    def merits(self) -> Floats:
        """The columns, signed so that more is better on every criterion."""
        signs = np.array([-1.0 if scale.falling else 1.0 for scale in self.scales])
        merits: Floats = self.columns * signs[:, None]
        return merits


def index_names(
    names: Sequence[str], noun: str, place: Callable[[int], Place], faults: Faults
) -> dict[str, int]:
    """Where each name stands. A name that is repeated is a fault."""
    positions = dict(zip(names, range(len(names)), strict=True))
    if len(positions) < len(names):
        first: dict[str, int] = {}
        for index, name in enumerate(names):
            if first.setdefault(name, index) != index:
                faults.add(
                    place(index),
                    f"{noun} {quoted(name)} appears twice, at {first[name]} and {index}. "
                    "Remove or rename one.",
                )
    return positions


def learning_table(
    criteria: Sequence[Criterion], alternatives: Sequence[Alternative], faults: Faults
) -> Table:
    """The table of a problem. What a criterion leaves open is taken from its column."""
    declared = [_declared_scale(criterion, j, faults) for j, criterion in enumerate(criteria)]
    columns = read_columns(declared, alternatives, faults, within_domain=True)
    scales = [_completed(scale, columns, j, faults) for j, scale in enumerate(declared)]
    return _filled(scales, alternatives, columns)


def scoring_table(scales: list[Scale], alternatives: Sequence[Alternative]) -> Table:
    """Alternatives on the scales of a fitted model. They may lie outside its domains."""
    faults = Faults()
    table = _filled(scales, alternatives, read_columns(scales, alternatives, faults))
    index_names(table.ids, "Alternative", lambda i: ["alternatives", i, "id"], faults)
    faults.raise_any()
    return table


def _filled(scales: list[Scale], alternatives: Sequence[Alternative], columns: Floats) -> Table:
    for j, scale in enumerate(scales):
        if scale.missing != "reject":
            columns[j, np.isnan(columns[j])] = scale.stand_in
    return Table([alternative["id"] for alternative in alternatives], scales, columns)


def _declared_scale(criterion: Criterion, index: int, faults: Faults) -> Scale:
    name = f"Criterion {quoted(criterion.id)}"
    low, high = -math.inf, math.inf
    if criterion.levels:
        low, high = 0, len(criterion.levels) - 1
        index_names(criterion.levels, "Level", lambda i: ["criteria", index, "levels", i], faults)
        for field in _NUMERIC_FIELDS:
            if getattr(criterion, field) is not None:
                faults.add(
                    ["criteria", index, field],
                    f"{name} has `levels`, worst first, so `{field}` does not apply. Remove one.",
                )
    elif criterion.domain and criterion.domain[0] < criterion.domain[1]:
        low, high = criterion.domain
    elif criterion.domain:
        faults.add(
            ["criteria", index, "domain"],
            f"{name} has the domain {criterion.domain}. Give [low, high] with low below high; "
            "`direction` says which end is better.",
        )
    falling = criterion.direction == "min"
    return Scale(
        criterion.id, low, high, falling, criterion.levels, criterion.unit, criterion.missing
    )


def _completed(scale: Scale, columns: Floats, index: int, faults: Faults) -> Scale:
    has_domain = math.isfinite(scale.low)
    if has_domain and scale.missing != "median":
        return scale
    known = columns[index, ~np.isnan(columns[index])]
    if not len(known):
        if not faults:
            faults.add(
                ["criteria", index],
                f"No alternative has a performance on {quoted(scale.id)}. "
                "Give some, or remove the criterion.",
            )
        known = np.zeros(1)
    if scale.missing == "median":
        middle = np.quantile(known, 0.5, method="lower" if scale.levels else "linear")
        scale = replace(scale, median=float(middle))
    return scale if has_domain else replace(scale, low=float(known.min()), high=float(known.max()))
