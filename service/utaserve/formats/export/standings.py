"""The ranking as columns, with all that the answers say about each alternative."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, cast

from utaserve.formats.export.decision import Cell, Decision

_CHANCES = {"chance_best": "Chance of being the best", "chance_category": "Chance of the category"}


class Column(NamedTuple):
    heading: str
    cells: Sequence[Cell]
    kind: Literal["plain", "value", "share"] = "plain"


def standings(decision: Decision) -> list[Column]:
    fit = decision.fit
    ids = [row["id"] for row in fit.ranking]
    columns = [
        Column("Rank", [row["rank"] for row in fit.ranking]),
        Column("Alternative", ids),
        Column("Value", [row["value"] for row in fit.ranking], "value"),
    ]
    if fit.model.categories:
        columns.append(Column("Category", [row["category"] for row in fit.ranking]))
    if fit.uncertainty:
        level = f"{100 * fit.uncertainty.level:.4g}%"
        stated = [fit.uncertainty.alternatives[name] for name in ids]
        for key, heading in _CHANCES.items():
            if key in fit.ranking[0]:
                chances = [cast(float, row.get(key)) for row in fit.ranking]
                columns.append(Column(heading, chances, "share"))
        for end, word in enumerate(["from", "to"]):
            columns.append(Column(f"Rank {word} ({level})", [s["rank"][end] for s in stated]))
        for end, word in enumerate(["from", "to"]):
            cells = [s["value"][end] for s in stated]
            columns.append(Column(f"Value {word} ({level})", cells, "value"))
    if fit.group:
        shares = [fit.group.first.get(name, 0) for name in ids]
        columns.append(Column("Respondents who rank it first", shares, "share"))
    return columns + robust_standings(decision, ids)


def robust_standings(decision: Decision, ids: Sequence[str]) -> list[Column]:
    answer, columns = decision.robustness, []
    if answer is None:
        return []
    on = f" on {decision.problem.options.on}" if decision.problem.options.on else ""
    if shares := answer.rank_acceptability:
        firsts = [shares[name][0] if name in shares else None for name in ids]
        columns.append(Column(f"Models that rank it first{on}", firsts, "share"))
    if ranks := answer.ranks:
        best = [ranks[name]["best"] if name in ranks else None for name in ids]
        worst = [ranks[name]["worst"] if name in ranks else None for name in ids]
        columns += [Column(f"Rank at best{on}", best), Column(f"Rank at worst{on}", worst)]
    if categories := answer.possible_categories:
        possible = [", ".join(categories.get(name, [])) for name in ids]
        columns.append(Column("Possible categories", possible))
    return columns
