"""What a reader found, and its assembly into a problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from utaserve.formats.refusals import counted, some, unsettled
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, listed, quoted
from utaserve.schema.explaining import explain
from utaserve.schema.files import ColumnReading, Imported, UnreadCell
from utaserve.schema.problem import Problem, StatedDirection

MOST_WORDS = 100
"""A text column with more different words than this is not offered as a scale."""

Performance = float | str | None
Statement = dict[str, Any]


@dataclass
class CriterionDraft:
    id: str
    performances: Sequence[Performance]
    direction: StatedDirection | None = None
    levels: list[str] | None = None
    unit: str | None = None
    domain: list[float] | None = None
    labels: list[str] | None = None
    ideal: float | None = None
    group: list[str] | None = None


@dataclass
class Draft:
    ids: list[str]
    criteria: list[CriterionDraft] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    categories: list[str] | None = None
    columns: list[ColumnReading] = field(default_factory=list)
    row_numbers: list[int] | None = None
    unread_cells: list[UnreadCell] = field(default_factory=list)
    weights: dict[str, float] = field(default_factory=dict)


def compact(number: float) -> float:
    """A whole number as an integer, so that 12 and 12.0 give the same problem."""
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number


def ranking(
    ranks: Mapping[str, float],
    source: str,
    notes: list[str],
    lowest_is_best: bool = True,
    tiers: bool = False,
) -> list[Statement]:
    if len(ranks) < 2:
        notes.append(f"{source} ranks fewer than two alternatives, so it gives no statement.")
        return []
    ties: dict[float, list[str]] = {}
    for alternative, rank in ranks.items():
        ties.setdefault(rank, []).append(alternative)
    best_first = (ties[rank] for rank in sorted(ties, reverse=not lowest_is_best))
    order = [tie if len(tie) > 1 else tie[0] for tie in best_first]
    best = "lowest" if lowest_is_best else "highest"
    equals = "those in one band or on one rank not compared" if tiers else "equal numbers tied"
    notes.append(
        f"{source} became a ranking of {len(ranks):,} alternatives, the {best} number best and "
        f"{equals}; any other is not judged. If it is no ranking, give `rank=`."
    )
    return [{"type": "ranking", "order": order, **({"tiers": True} if tiers else {})}]


def unknown_order(name: str, where: str, words: list[str]) -> InvalidInputError:
    return unsettled(
        "levels",
        f"{where} is text, and the order of the words in {quoted(name)} is unknown: "
        f"{listed(words)}. Give them worst first, as `levels={name[:80]}:worst,…,best`, "
        f"name it in `labels` if they have none, or leave it out with `ignore={name[:80]}`.",
        name,
    )


def assemble(draft: Draft, limits: Limits, notes: list[str]) -> Imported:
    if not draft.criteria:
        reasons = some([f"{quoted(c.name)} ({c.reason or c.role})" for c in draft.columns])
        raise unsettled(
            "columns",
            f"No column is left to be a criterion: {reasons}. "
            "A table needs a column of numbers, or of words that `levels` puts in order.",
        )
    limits.enforce("criteria", len(draft.criteria), ["query", "columns"], "Pick some in `columns`")
    limits.enforce("alternatives", len(draft.ids), ["files"])
    limits.enforce("statements", len(draft.statements), ["files"])
    names = [criterion.id for criterion in draft.criteria]
    rows = zip(*(criterion.performances for criterion in draft.criteria), strict=True)
    document: dict[str, Any] = {
        "criteria": [_describe(criterion, draft.ids, notes) for criterion in draft.criteria],
        "alternatives": [
            {"id": alternative, "performances": dict(zip(names, row, strict=True))}
            for alternative, row in zip(draft.ids, rows, strict=True)
        ],
        "statements": draft.statements,
    }
    if draft.categories:
        document["categories"] = draft.categories
    notes += [f"Left out {quoted(c.name)}: {c.reason}." for c in draft.columns if c.reason]
    try:
        problem = Problem.model_validate(document)
    except ValidationError as error:
        explain(error, Problem, document).raise_any()
        raise
    imported = answer(problem, draft.columns, notes)
    return imported.model_copy(update={"weights": draft.weights or None})


def answer(problem: Problem, columns: list[ColumnReading], notes: list[str]) -> Imported:
    """The notes begin with what most often needs the caller's attention."""
    first = [
        f"Read {counted(len(problem.alternatives), 'alternative')}, "
        f"{counted(len(problem.criteria), 'criterion', 'criteria')} and "
        f"{counted(len(problem.statements), 'statement')}."
    ]
    notes = list(dict.fromkeys(first + notes))
    return Imported(problem=problem, notes=notes, columns=columns)


def _describe(criterion: CriterionDraft, ids: list[str], notes: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {"id": criterion.id}
    names = ["direction", "unit", "domain"]
    if criterion.levels or criterion.labels:
        names = ["levels", "labels", "direction"]
    fields |= {name: value for name in [*names, "group"] if (value := getattr(criterion, name))}
    if criterion.ideal is not None:
        fields["ideal"] = criterion.ideal
    if None in criterion.performances:
        pairs = zip(ids, criterion.performances, strict=True)
        lacking = [alternative for alternative, performance in pairs if performance is None]
        is_directed = criterion.direction in ("min", "max") or (
            criterion.levels and not criterion.direction
        )
        fields["missing"] = rule = "worst" if is_directed else "median"
        notes.append(
            f"{quoted(criterion.id)} is missing for {listed(lacking)}. That counts as the {rule} "
            "performance; for another rule, change the criterion's `missing`."
        )
    return fields
