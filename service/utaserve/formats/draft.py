"""The draft of a problem that a file reader fills in, and the parts that readers share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.word_scales import proposed_order
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.estimate import Estimate
from utaserve.schema.files import ColumnReading, UnreadCell
from utaserve.schema.problem import Missing, StatedDirection

MOST_WORDS = 100
"""The most different words that the import's answer lists for a text column."""

Performance = float | str | Estimate | None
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
    degree: int | None = None
    pieces: int | None = None
    knots: str | None = None
    missing: Missing | None = None
    missing_codes: list[float] | None = None
    must_have: dict[str, float] | list[str] | None = None

    @property
    def words(self) -> list[str] | None:
        return self.levels or self.labels


@dataclass
class Draft:
    ids: list[str] = field(default_factory=list)
    criteria: list[CriterionDraft] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)
    categories: list[str] = field(default_factory=list)
    columns: list[ColumnReading] = field(default_factory=list)
    unread_cells: list[UnreadCell] = field(default_factory=list)
    blank_cells: dict[str, list[str]] = field(default_factory=dict)
    """The addresses of each criterion's blanks, if the file does not name the alternatives."""
    weights: dict[str, float] = field(default_factory=dict)
    hypothetical: set[str] = field(default_factory=set)
    outside: str | None = None
    respondents: list[dict[str, Any]] = field(default_factory=list)


def int_if_whole(number: float) -> float:
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number


def words_to_order(words: Iterable[str]) -> list[str] | None:
    """Return a column's different words in their likely order, if they are few enough to list."""
    ordered = proposed_order(words)
    return ordered if 0 < len(ordered) <= MOST_WORDS else None


def ordered_criterion(
    name: str, words: Sequence[Performance], rising: list[str], direction: StatedDirection | None
) -> CriterionDraft:
    """Build a criterion from words that rise from least to most. `direction` says which is best."""
    levels = rising[::-1] if direction == "min" else rising
    return CriterionDraft(name, words, None if direction in ("min", "max") else "auto", levels)


def note_levels(criterion: CriterionDraft, notes: Notes) -> CriterionDraft:
    name, levels = quoted(criterion.id), listed(criterion.levels or [])
    cause = f"From worst to best, {name} has the levels {levels}."
    if criterion.direction:
        cause = f"{name} has the levels {levels}. Which end is best will be learned."
    notes.add(cause, set_parameter("To put them in another order", "levels"))
    return criterion


def ranking(
    ranks: Mapping[str, float],
    source: str,
    notes: Notes,
    lowest_is_best: bool = True,
    tiers: bool = False,
) -> list[Statement]:
    """Return the `ranking` statement for these ranks. `source` names them in the note."""
    if len(ranks) < 2:
        notes.add(f"{source} ranks fewer than two alternatives, so it gives no statement.")
        return []
    ties: dict[float, list[str]] = {}
    for alternative, rank in ranks.items():
        ties.setdefault(rank, []).append(alternative)
    best_first = (ties[rank] for rank in sorted(ties, reverse=not lowest_is_best))
    order = [tie if len(tie) > 1 else tie[0] for tie in best_first]
    best = "lowest" if lowest_is_best else "highest"
    equals = "Those in the same band are not compared" if tiers else "Equal numbers are ties"
    notes.add(
        f"{source} became a ranking of {len(ranks):,} alternatives, with the {best} number as the "
        f"best. {equals}.",
        set_parameter("If it is not a ranking", "rank", ""),
    )
    return [{"type": "ranking", "order": order, **({"tiers": True} if tiers else {})}]


def unknown_order(name: str, where: str, words: list[str]) -> InvalidInputError:
    return ambiguity(
        f"{where} is text, and the order of the words in {quoted(name)} is unknown: "
        f"{listed(words)}.",
        set_parameter("To put them in order", "levels", f"{name}:worst,…,best"),
        set_parameter("If they have no order", "labels", name),
        set_parameter("To leave the column out", "ignore", name),
        column=name,
    )
