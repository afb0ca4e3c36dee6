"""The tables of results that several formats show, and the ranking as a CSV file."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from utaserve.formats.export.decision import Cell, Decision
from utaserve.schema.export import Exported
from utaserve.schema.portfolio import Candidate

VALUE_COLUMN = 2
"""The index of the column that holds the alternatives' values in the ranking table."""
_CHANCES = {"chance_best": "Chance of being the best", "chance_category": "Chance of the category"}
# A spreadsheet that splits at semicolons or tabs ignores our quotes, and starts a cell there too.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]{100}|[\s"]{0,99}[-=+@＝＋－＠])')


class Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    kind: str = "plain"
    """How numbers are shown: `plain`, `value`, `share`, `chance`, `amount` or `cost`."""


def tabulate(rows: Sequence[Sequence[Cell]], **headings: Sequence[str]) -> list[Column]:
    """Turn rows into columns. Keywords give the headings by number format: `share=["Weight"]`."""
    kinds = [(heading, kind) for kind, names in headings.items() for heading in names]
    return [Column(name, [row[j] for row in rows], kind) for j, (name, kind) in enumerate(kinds)]


def ranking_columns(decision: Decision) -> Iterator[Column]:
    fit, ids = decision.fit, decision.ids
    rows: Sequence[Any] = fit.ranking
    yield Column("Rank", [row["rank"] for row in rows])
    yield Column("Alternative", ids)
    yield Column("Value", [row["value"] for row in rows], "value")
    if fit.model.categories:
        yield Column("Category", [row["category"] for row in rows])
    if fit.uncertainty:
        for key in (key for key in _CHANCES if key in rows[0]):
            yield Column(_CHANCES[key], [row.get(key) for row in rows], "chance")
        stated = [fit.uncertainty.alternatives[name] for name in ids]
        ends = [f"{end} ({100 * fit.uncertainty.level:.4g}%)" for end in ("from", "to")]
        yield from tabulate([each["rank"] for each in stated], plain=[f"Rank {e}" for e in ends])
        yield from tabulate([each["value"] for each in stated], value=[f"Value {e}" for e in ends])
    if fit.group:
        shares = [fit.group.first.get(name, 0) for name in ids]
        yield Column("Respondents estimated to rank it first", shares, "share")
    yield from robustness_columns(decision, ids)


def robustness_columns(decision: Decision, ids: Sequence[str]) -> Iterator[Column]:
    if (answer := decision.robustness) is None:
        return
    on = f" on {decision.problem.options.on}" if decision.problem.options.on else ""
    if shares := answer.rank_acceptability:
        firsts = [shares[name][0] if name in shares else None for name in ids]
        yield Column(f"Models that rank it first{on}", firsts, "chance")
    if ranks := answer.ranks:
        yield Column(f"Rank at best{on}", [ranks[n]["best"] if n in ranks else None for n in ids])
        yield Column(f"Rank at worst{on}", [ranks[n]["worst"] if n in ranks else None for n in ids])
    if categories := answer.possible_categories:
        yield Column("Possible categories", [", ".join(categories.get(name, [])) for name in ids])


def portfolio_columns(rows: Sequence[Candidate]) -> Iterator[Column]:
    yield Column("Alternative", [row["id"] for row in rows])
    yield Column("Chosen", ["yes" if row["chosen"] else "no" for row in rows])
    yield Column("Cost", [row["cost"] for row in rows], "cost")
    yield Column("Benefit", [row["benefit"] for row in rows], "value")
    if any("chance" in row for row in rows):
        yield Column("Chance of being in the best set", [row["chance"] for row in rows], "chance")


def write_csv(decision: Decision) -> Exported:
    columns = list(ranking_columns(decision))
    taken = {column.heading.casefold() for column in columns}
    ids = (criterion.id for criterion in decision.problem.criteria)
    headings = [f"{name} (criterion)" if name.casefold() in taken else name for name in ids]
    columns += tabulate([decision.performances[name] for name in decision.ids], plain=headings)
    rows = list(map(list, zip(*([heading, *cells] for heading, cells, _ in columns), strict=True)))
    guarded = [[_as_text(cell) for cell in row] for row in rows]
    text = io.StringIO()
    csv.writer(text).writerows(guarded)

    notes = ["CSV holds the ranking and the performances, but no directions, statements or model."]
    if count := len(decision.fit.warnings):
        notes.append(f"CSV has no place for the fit's warnings, of which there are {count}.")
    if guarded != rows:
        notes.append("Text that a spreadsheet would run as a formula is preceded by an apostrophe.")
    # Without the byte-order mark, Excel takes the file for a Windows code page.
    return Exported(text.getvalue().encode("utf-8-sig"), notes)


def _as_text(cell: Cell) -> Cell:
    return _BEFORE_FORMULA.sub("'", cell) if isinstance(cell, str) else cell
