"""The alternatives as a table of numbers, with each criterion's scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.cells import read_columns
from utaserve.problem.criteria import completed_scale, declared_scale
from utaserve.problem.rounding import merge_rounded
from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted
from utaserve.schema.problem import Alternative, Criterion


@dataclass(frozen=True, eq=False)
class Table:
    """The performances of all alternatives.

    The real ones come first, then the hypothetical ones.
    """

    ids: list[str]
    scales: list[Scale]
    columns: Floats
    """One row for each criterion, in the user's units, with missing performances filled in."""
    ranked: int
    """The number of real alternatives, which are the ones that get ranked."""

    @property
    def real(self) -> "Table":
        """Return the table without its hypothetical alternatives."""
        count = self.ranked
        return Table(self.ids[:count], self.scales, self.columns[:, :count], count)

    def oriented(self) -> Floats:
        """Return rows on which higher is never worse, for dominance checks."""
        pairs = zip(self.scales, self.columns, strict=True)
        return np.array([row for scale, column in pairs for row in scale.oriented(column)])


def index_names(
    names: Sequence[str], noun: str, place: Callable[[int], Place], faults: Faults
) -> dict[str, int]:
    """Map each name to its position, and report every repeated name as a fault."""
    positions = dict(zip(names, range(len(names)), strict=True))
    if len(positions) < len(names):
        first: dict[str, int] = {}
        for index, name in enumerate(names):
            if first.setdefault(name, index) != index:
                faults.add(
                    place(index),
                    f"{noun} {quoted(name)} appears twice, at the positions {first[name]} and "
                    f"{index}. "
                    "Remove or rename one.",
                )
    return positions


def learning_table(
    criteria: Sequence[Criterion], alternatives: Sequence[Alternative], faults: Faults
) -> Table:
    """Build the table of a problem.

    Undeclared ranges and medians come from the real alternatives.
    """
    declared = [declared_scale(criterion, j, faults) for j, criterion in enumerate(criteria)]
    for j, scale in enumerate(declared):
        field, noun = ("labels", "Label") if scale.reading == "labels" else ("levels", "Level")
        index_names(scale.levels or [], noun, partial(_entry, j, field), faults)
    table = _read(declared, alternatives, faults, within_domain=True)
    for criterion, column in zip(criteria, table.columns, strict=True):
        ideal = [] if criterion.ideal is None else [criterion.ideal]
        merge_rounded(column, [*(criterion.domain or []), *ideal])
    table = hypothetical_last(table, alternatives)
    if not table.ranked:
        faults.add(["alternatives"], "Every alternative is hypothetical. Add the real ones.")
        faults.raise_any()
    known = table.columns[:, : table.ranked]
    scales = [
        completed_scale(criterion, declared[j], known[j], j, faults)
        for j, criterion in enumerate(criteria)
    ]
    return _filled(replace(table, scales=scales))


def scoring_table(scales: list[Scale], alternatives: Sequence[Alternative]) -> Table:
    """Build a table on the scales of a fitted model. Performances may lie outside its domains."""
    faults = Faults()
    table = _read(scales, alternatives, faults, within_domain=False)
    faults.raise_any()
    return _filled(table)


def hypothetical_last(table: Table, alternatives: Sequence[Alternative]) -> Table:
    """Move the hypothetical alternatives to the end of the table."""
    is_made_up = [alternative.get("hypothetical", False) for alternative in alternatives]
    if not any(is_made_up):
        return table
    order = np.argsort(is_made_up, kind="stable")
    ids = [table.ids[i] for i in order.tolist()]
    return Table(ids, table.scales, table.columns[:, order], is_made_up.count(False))


def _entry(criterion: int, field: str, index: int) -> Place:
    return ["criteria", criterion, field, index]


def _read(
    scales: list[Scale], alternatives: Sequence[Alternative], faults: Faults, *, within_domain: bool
) -> Table:
    columns = read_columns(scales, alternatives, faults, within_domain=within_domain)
    ids = [alternative["id"] for alternative in alternatives]
    index_names(ids, "Alternative", lambda i: ["alternatives", i, "id"], faults)
    return Table(ids, scales, columns, len(ids))


def _filled(table: Table) -> Table:
    """Replace each missing performance according to its criterion's `missing` rule."""
    for scale, column in zip(table.scales, table.columns, strict=True):
        if scale.missing != "reject":
            column[np.isnan(column)] = scale.stand_in
    return table
