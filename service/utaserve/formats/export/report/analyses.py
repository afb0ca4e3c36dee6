"""The contents of the report's sections on must-haves, sensitivity and the portfolio."""

from collections.abc import Callable, Sequence
from typing import Any

from markupsafe import Markup

from utaserve.formats.export.decision import Decision
from utaserve.formats.svg.line_charts import draw_sensitivity
from utaserve.formats.svg.text import chance
from utaserve.problem.must_haves import requirement_in_words
from utaserve.schema.errors import joined

_MOST_NAMES, _MOST_STATEMENTS, _MOST_ESTIMATES, MOST_CANDIDATES = 20, 10, 5, 60
_NEIGHBOURS = 3
"""How many cheaper portfolios, and how many dearer ones, the report shows."""


def must_haves(decision: Decision) -> list[tuple[str, str]]:
    """Return each must-have in words, with the names of the alternatives that it excludes."""
    excluded = decision.fit.excluded or []
    return [
        (requirement_in_words(c), _names([e["id"] for e in excluded if e["criterion"] == c.id]))
        for c in decision.problem.criteria
        if c.must_have
    ]


def sensitivity_section(
    decision: Decision, lines: Callable[[Sequence[int]], object]
) -> dict[str, Any] | None:
    """Return the parts of the section. `lines` puts statements into words."""
    if not (found := decision.sensitivity):
        return None
    weights = sorted(found.weights, key=lambda each: each.slack)
    rows = [
        (w.id, [f"{w.weight:.1%}", f"{w.low:.1%} to {w.high:.1%}", w.below or "", w.above or ""])
        for w in weights
    ]
    by_rival: dict[str, list[int]] = {}
    for each in decision.decisive:
        rival = each.leader if each.refitted else f"It is estimated that {each.leader}"
        by_rival.setdefault(rival, []).append(each.statement)
    position = {criterion.id: j for j, criterion in enumerate(decision.problem.criteria)}
    estimates = []
    for gain in found.estimates[:_MOST_ESTIMATES]:
        cell = decision.performances[gain.alternative][position[gain.criterion]]
        size = f"{gain.gain:.3f}" if gain.gain >= 0.001 else "under 0.001"
        estimates.append((gain.alternative, [gain.criterion, cell, size]))
    return {
        "weights": (["Weight", "Range", "First below it", "First above it"], rows),
        "plot": Markup(draw_sensitivity(weights[0])),
        "statements": [
            (rival, lines(own[:_MOST_STATEMENTS]), len(own[_MOST_STATEMENTS:]))
            for rival, own in by_rival.items()
        ],
        "unchecked": any(each.code == "statements_unchecked" for each in found.warnings),
        "has_one_judgment": decision.only_judgment is not None,
        "too_close": decision.too_close,
        "estimates": estimates,
    }


def portfolio_section(decision: Decision) -> dict[str, Any] | None:
    """Return the table of the alternatives, and that of the portfolios nearest to the budget."""
    if not (found := decision.portfolio):
        return None
    shown = sorted(found.alternatives, key=lambda row: not row["chosen"])[:MOST_CANDIDATES]
    rows = [
        (
            row["id"],
            [
                "yes" if row["chosen"] else "no",
                f"{row['cost']:,.12g}",
                f"{row['benefit']:z.3f}",
                *([chance(row["chance"])] if "chance" in row else []),
            ],
        )
        for row in shown
    ]
    place, others = sum(each.cost < found.cost for each in found.frontier), []
    for each in found.frontier[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]:
        added = [name for name in each.chosen if name not in found.chosen]
        dropped = [name for name in found.chosen if name not in each.chosen]
        changes = [_names(added), _names(dropped)] if added or dropped else ["as chosen", ""]
        others.append((f"{each.cost:,.12g}", [f"{each.benefit:z.3f}", *changes]))
    headings = [
        "Chosen",
        "Cost",
        "Benefit",
        *["Chance of being in the best set"] * bool(found.samples),
    ]
    ranges = [
        (
            each.id,
            [
                f"{each.weight:.1%}",
                f"{each.low:.1%} to {each.high:.1%}",
                *(_swap(found.chosen, other) for other in (each.below, each.above)),
            ],
        )
        for each in decision.portfolio_ranges
    ]
    return {
        "alternatives": (headings, rows),
        "frontier": (["Benefit", "Adds", "Drops"], others),
        "weights": (["Weight", "Range", "Below it", "Above it"], ranges),
    }


def _swap(chosen: list[str], other: list[str] | None) -> str:
    """Say how another portfolio, if there is one, differs from the chosen one."""
    if other is None:
        return ""
    changes = {
        "adds": [name for name in other if name not in chosen],
        "drops": [name for name in chosen if name not in other],
    }
    return "; ".join(f"{verb} {_names(names)}" for verb, names in changes.items() if names)


def _names(names: list[str]) -> str:
    more = [f"{len(names) - _MOST_NAMES:,} more"] * (len(names) > _MOST_NAMES)
    return joined(names[:_MOST_NAMES] + more)
