"""The alternatives as a table of numbers, with each criterion's scale."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.cells import read_columns
from utaserve.problem.criteria import completed_scale, declared_scale
from utaserve.problem.estimated import OUTCOMES, EstimatedCells
from utaserve.problem.must_haves import PASSES, first_failures
from utaserve.problem.rounding import merge_rounded
from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted
from utaserve.schema.problem import Alternative, Criterion

Measured = TypeVar("Measured")
_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Table:
    """The performances of all alternatives.

    The real ones come first, then those that are hypothetical or fail a must-have.
    """

    ids: list[str]
    scales: list[Scale]
    columns: Floats
    """The performances in the user's units, with a row for each criterion and a column for each
    alternative. An uncertain performance is given by its mean. A blank is NaN if its value is to be
    learned, and is otherwise replaced by the worst or the median performance.
    """
    ranked: int
    """The number of real alternatives, which are the ones that get ranked."""
    blanks: Mask
    """Which cells of `columns` were blank, under any rule."""
    estimated: dict[int, EstimatedCells] = field(default_factory=dict)
    """The cells that hold an uncertain performance, such as "8 to 12", by criterion index."""
    excluded: dict[str, int] = field(default_factory=dict)
    """For each alternative that fails a must-have, the index of the first such criterion."""

    @property
    def real(self) -> "Table":
        """Return the table without its hypothetical alternatives."""
        return self if self.ranked == len(self.ids) else self.take(np.arange(self.ranked))

    @property
    def is_estimated(self) -> Mask:
        """Tell which cells hold an uncertain performance, such as a range."""
        mask = np.zeros(self.columns.shape, bool)
        for j, cells in self.estimated.items():
            mask[j, cells.alternatives] = True
        return mask

    @property
    def filled(self) -> Floats:
        """Return the columns with a number in every cell, for statistics of the performances."""
        if not self.blanks.any():
            return self.columns
        return np.where(self.blanks, [[scale.stand_in] for scale in self.scales], self.columns)

    def take(self, alternatives: Integers) -> "Table":
        """Return a table of these alternatives, in this order."""
        ids = [self.ids[i] for i in alternatives.tolist()]
        columns, blanks = self.columns[:, alternatives], self.blanks[:, alternatives]
        taken = {j: cells.take(alternatives) for j, cells in self.estimated.items()}
        estimated = {j: cells for j, cells in taken.items() if len(cells.means)}
        return Table(ids, self.scales, columns, len(ids), blanks, estimated)

    def expected(self, measure: Callable[..., Measured], *along: Mask) -> Measured:
        """Average `measure(columns, *along)` over the possible values of the uncertain cells.

        `measure` must return a dense or sparse array with a row for each alternative. The arrays in
        `along` are passed on to it, and have a column for each alternative, as `columns` has.
        """
        if not self.estimated:
            return measure(self.columns, *along)
        parts: list[Any] = []
        for some in np.array_split(np.arange(len(self.ids)), len(self.ids) // _AT_ONCE + 1):
            table = self.take(some)
            counts = np.where(table.is_estimated.any(axis=0), OUTCOMES, 1)
            source, starts = np.arange(len(some)).repeat(counts), np.append(0, counts.cumsum())
            columns = table.columns[:, source]
            for j, cells in table.estimated.items():
                # Each criterion has its own order, which makes this a Latin hypercube sample.
                order = np.random.default_rng(j).permutation(OUTCOMES)
                columns[j, starts[cells.alternatives, None] + order] = cells.outcomes
            averaging = sparse.csr_array((1 / counts[source], np.arange(len(source)), starts))
            measured: Any = measure(columns, *(each[:, some[source]] for each in along))
            parts.append(averaging @ measured)
        whole: Any = sparse.vstack(parts) if sparse.issparse(parts[0]) else np.concatenate(parts)
        return cast(Measured, whole)

    def oriented(self, criteria: Mask | None = None) -> Floats:
        """Return the performances as scores in which higher is better, for dominance checks.

        Each alternative has a column. `criteria` is a mask of the criteria to include. A criterion
        with uncertain performances gets a row for each quantile, which tests stochastic dominance.
        """
        rows = []
        for j in range(len(self.scales)) if criteria is None else criteria.nonzero()[0].tolist():
            quantiles = self.columns[[j] * (OUTCOMES if j in self.estimated else 1)]
            if cells := self.estimated.get(j):
                quantiles[:, cells.alternatives] = cells.outcomes.T
            rows += [row for column in quantiles for row in self.scales[j].oriented(column)]
        return np.array(rows)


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
                    f"{index}. Remove or rename one.",
                )
    return positions


def learning_table(
    criteria: Sequence[Criterion],
    alternatives: Sequence[Alternative],
    faults: Faults,
    spanned: Collection[str] = (),
    baseline: str | None = None,
) -> Table:
    """Build the table of performances from which a model is learned.

    A criterion's median, and its range if none is declared, come from the ranked alternatives and
    those named in `spanned`. Two kinds of alternative may lie outside a declared range: the
    `baseline`, which stands for doing nothing in a budget, and any that fails a `must_have` and is
    not in `spanned`.
    """
    declared = [declared_scale(criterion, j, faults) for j, criterion in enumerate(criteria)]
    for j, scale in enumerate(declared):
        kind, noun = ("labels", "Label") if scale.reading == "labels" else ("levels", "Level")
        index_names(scale.levels or [], noun, partial(_level_place, j, kind), faults)
    unbound = {baseline}
    if any(each.must_have for each in criteria) and any(each.domain for each in criteria):
        loose = _read(declared, alternatives, Faults(), within_domain=False)
        failures = zip(loose.ids, first_failures(criteria, loose.columns, Faults()), strict=True)
        unbound |= {name for name, j in failures if j != PASSES and name not in spanned}
    exempt = {i for i, each in enumerate(alternatives) if each["id"] in unbound}
    table = _read(declared, alternatives, faults, within_domain=True, exempt=exempt)
    for criterion, column in zip(criteria, table.columns, strict=True):
        ideal = [] if criterion.ideal is None else [criterion.ideal]
        merge_rounded(column, [*(criterion.domain or []), *ideal])
    table = _ranked_first(table, criteria, alternatives, faults)
    known = table.columns[:, : table.ranked]
    if table.excluded:
        widths = np.fmax.reduce(known, axis=1) - np.fmin.reduce(known, axis=1)
        # What passes may give no ranges: it may be a single row, or be blank on a criterion.
        if np.isnan(widths).any() or not widths.any():
            spanned = table.excluded
    spanning = table.real
    if spanned:
        is_spanned = [i < table.ranked or name in spanned for i, name in enumerate(table.ids)]
        spanning = table.take(np.flatnonzero(is_spanned))
    ends = {j: cells.ends for j, cells in spanning.estimated.items()}
    scales = []
    for j, criterion in enumerate(criteria):
        column = np.append(spanning.columns[j], ends.get(j, []))
        scale = completed_scale(criterion, declared[j], column, j, faults)
        has_blanks = scale.missing == "learn" and table.blanks[j].any()
        scales.append(replace(scale, has_blanks=True) if has_blanks else scale)
    return _filled(replace(table, scales=scales))


def scoring_table(scales: list[Scale], alternatives: Sequence[Alternative]) -> Table:
    """Build a table on the scales of a fitted model. Performances may lie outside its domains."""
    faults = Faults()
    table = _read(scales, alternatives, faults, within_domain=False)
    faults.raise_any()
    return _filled(table)


def table_rows(alternatives: Sequence[Alternative]) -> list[Alternative]:
    """Return the alternatives that have a row in the table: all but options to choose nothing."""
    return [alternative for alternative in alternatives if not alternative.get("outside")]


def hypothetical(alternatives: Sequence[Alternative]) -> Mask:
    """Tell which rows of the table are hypothetical."""
    return np.array([each.get("hypothetical", False) for each in table_rows(alternatives)])


def _ranked_first(
    table: Table, criteria: Sequence[Criterion], alternatives: Sequence[Alternative], faults: Faults
) -> Table:
    """Move the alternatives that are hypothetical or fail a must-have to the end of the table."""
    is_hypothetical = hypothetical(alternatives)
    failed = np.where(is_hypothetical, PASSES, first_failures(criteria, table.columns, faults))
    excluded = {name: j for name, j in zip(table.ids, failed.tolist(), strict=True) if j != PASSES}
    if (is_unranked := is_hypothetical | (failed != PASSES)).any():
        ranked = int((~is_unranked).sum())
        table = replace(table.take(is_unranked.argsort(kind="stable")), ranked=ranked)
    if not table.ranked:
        if not excluded:
            faults.add(["alternatives"], "Every alternative is hypothetical. Add the real ones.")
        elif not faults:
            j = int(np.bincount(list(excluded.values())).argmax())
            faults.add(
                ["criteria", j, "must_have"],
                "No alternative meets all the must-haves. Loosen one, such as that on "
                f"{quoted(criteria[j].id)}.",
            )
        faults.raise_any()
    return replace(table, excluded=excluded)


def _level_place(criterion: int, kind: str, index: int) -> Place:
    return ["criteria", criterion, kind, index]


def _read(
    scales: list[Scale],
    alternatives: Sequence[Alternative],
    faults: Faults,
    *,
    within_domain: bool,
    exempt: Collection[int] = (),
) -> Table:
    columns, estimated = read_columns(
        scales, alternatives, faults, within_domain=within_domain, exempt=exempt
    )
    ids = [alternative["id"] for alternative in alternatives]
    index_names(ids, "Alternative", lambda i: ["alternatives", i, "id"], faults)
    table = Table(ids, scales, columns, len(ids), np.isnan(columns), estimated)
    rows = np.flatnonzero([not alternative.get("outside") for alternative in alternatives])
    if not len(rows):
        faults.add(["alternatives"], "Every alternative is an outside option. Add the real ones.")
        faults.raise_any()
    return table if len(rows) == len(ids) else table.take(rows)


def _filled(table: Table) -> Table:
    """Fill each blank with the worst or the median performance, if its criterion asks for that."""
    for scale, column in zip(table.scales, table.columns, strict=True):
        if scale.missing in ("worst", "median"):
            column[np.isnan(column)] = scale.stand_in
    return table
