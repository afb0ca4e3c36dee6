"""A draft problem, which a file reader fills in before the problem is checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from utaserve.formats.messages import Notes
from utaserve.schema.errors import set_parameter
from utaserve.schema.estimate import Estimate
from utaserve.schema.files import ColumnReading, UnreadCell
from utaserve.schema.problem import Missing, StatedDirection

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
    """Each criterion's blank cells, such as B4. Used if the file does not name the alternatives."""
    weights: dict[str, float] = field(default_factory=dict)
    hypothetical: set[str] = field(default_factory=set)
    outside: str | None = None
    respondents: list[dict[str, Any]] = field(default_factory=list)


def int_if_whole(number: float) -> float:
    return int(number) if number % 1 == 0 and abs(number) < 2**53 else number


def ranking(
    ranks: Mapping[str, float],
    source: str,
    notes: Notes,
    lowest_is_best: bool = True,
    tiers: bool = False,
) -> list[Statement]:
    """Build a `ranking` statement from ranks, and note that they came from `source`."""
    if len(ranks) < 2:
        notes.add(f"{source} ranks fewer than two alternatives, so it gives no statement.")
        return []
    ties: dict[float, list[str]] = {}
    for alternative, rank in ranks.items():
        ties.setdefault(rank, []).append(alternative)
    best_first = (ties[rank] for rank in sorted(ties, reverse=not lowest_is_best))
    order = [tie if len(tie) > 1 else tie[0] for tie in best_first]
    best = "lowest" if lowest_is_best else "highest"
    equals = "Alternatives in the same band are not compared" if tiers else "Equal numbers are ties"
    notes.add(
        f"{source} became a ranking of {len(ranks):,} alternatives, with the {best} number as the "
        f"best. {equals}.",
        set_parameter("If it is not a ranking", "rank", ""),
    )
    return [{"type": "ranking", "order": order, **({"tiers": True} if tiers else {})}]
