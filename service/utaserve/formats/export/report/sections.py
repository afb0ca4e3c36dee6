"""The tables and lists of the report's sections. A section that does not apply gets None."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from utaserve.analysis.portfolio.weights import PortfolioRange
from utaserve.formats.export.decision import Decision
from utaserve.formats.export.report.texts import Rows, in_pieces, performance_text, text_rows
from utaserve.formats.export.summary import name_list
from utaserve.formats.export.tables import Column, portfolio_columns, robustness_columns
from utaserve.formats.svg.line_charts import draw_sensitivity
from utaserve.formats.svg.text import chance, with_unit
from utaserve.problem.must_haves import requirement_in_words
from utaserve.schema.sensitivity import WeightRange

_MOST_NAMES, _MOST_ESTIMATES, _MOST_DOUBTFUL, MOST_CANDIDATES = 20, 5, 15, 60
_MOST_CATEGORIES, _COLUMNS_ACROSS = 12, 6
"""The most categories, and the most criteria, that fit across a page."""
_NEIGHBOURS = 3
"""How many cheaper portfolios than the chosen one the report shows, and how many costlier."""


def must_haves(decision: Decision) -> Iterator[tuple[str, str]]:
    """Yield each requirement, such as a price limit, and the alternatives that fail it."""
    for criterion in (each for each in decision.problem.criteria if each.must_have):
        names = [e["id"] for e in decision.fit.excluded or [] if e["criterion"] == criterion.id]
        yield requirement_in_words(criterion), name_list(names, _MOST_NAMES)


def sensitivity(decision: Decision) -> dict[str, Any] | None:
    if not (found := decision.sensitivity):
        return None
    weights = sorted(found.weights, key=lambda each: each.slack)
    by_rival: dict[str, list[int]] = {}
    for each in decision.decisive:
        rival = each.leader if each.refitted else f"It is estimated that {each.leader}"
        by_rival.setdefault(rival, []).append(each.statement)
    ids, estimates = [criterion.id for criterion in decision.problem.criteria], []
    for gain in found.estimates[:_MOST_ESTIMATES]:
        cell = decision.performances[gain.alternative][ids.index(gain.criterion)]
        size = f"{gain.gain:.3f}" if gain.gain >= 0.001 else "under 0.001"
        estimates.append([gain.alternative, gain.criterion, cell, size])
    return {
        "weights": [[*_range(each), each.below or "", each.above or ""] for each in weights],
        "plot": Markup(draw_sensitivity(weights[0])),
        "statements": by_rival,
        "unchecked": any(each.code == "statements_unchecked" for each in found.warnings),
        "estimates": estimates,
    }


def portfolio(decision: Decision) -> dict[str, Any] | None:
    """Return the tables of the alternatives, of the nearest portfolios and of the weights."""
    if not (found := decision.portfolio):
        return None

    def changes(other: list[str]) -> dict[str, str]:
        added = [name for name in other if name not in found.chosen]
        dropped = [name for name in found.chosen if name not in other]
        return {"adds": name_list(added, _MOST_NAMES), "drops": name_list(dropped, _MOST_NAMES)}

    def swap(other: list[str] | None) -> str:
        parts = {} if other is None else changes(other)
        return "; ".join(f"{verb} {names}" for verb, names in parts.items() if names)

    place, frontier = sum(each.cost < found.cost for each in found.frontier), []
    for each in found.frontier[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]:
        cells = changes(each.chosen).values() if swap(each.chosen) else ["as chosen", ""]
        frontier.append([f"{each.cost:,.12g}", f"{each.benefit:z.3f}", *cells])
    chosen_first = sorted(found.alternatives, key=lambda row: not row["chosen"])
    return {
        "alternatives": text_rows(portfolio_columns(chosen_first), MOST_CANDIDATES),
        "frontier": frontier,
        "weights": [[*_range(r), swap(r.below), swap(r.above)] for r in decision.portfolio_ranges],
    }


def sorting(decision: Decision) -> dict[str, Any] | None:
    """Return the report's comparison of the model's categories with those that the user gave.

    A statement that allows a range of categories is skipped. Return None if no statement is left.
    """
    fit, names = decision.fit, decision.function.categories
    rows, edges = {row["id"]: row for row in fit.ranking}, [0, *decision.function.thresholds, 2]
    counts, misses = Counter[tuple[str, str]](), {}
    for index, each in enumerate(decision.problem.statements):
        if each.type != "assign" or not (each.category and decision.was_fitted(index)):
            continue
        if row := rows.get(each.alternative):
            counts[each.category, row["category"]] += each.count
            if each.category != row["category"]:
                low, high = edges[names.index(each.category) :][:2]
                misses[row["id"], each.category] = max(low - row["value"], row["value"] - high)
    if not counts:
        return None
    doubtful = []
    for name, given in sorted(misses, key=misses.__getitem__, reverse=True)[:_MOST_DOUBTFUL]:
        doubtful.append([name, given, rows[name]["category"], f"{rows[name]['value']:.3f}"])
        if fit.uncertainty:
            chances = fit.uncertainty.alternatives[name].get("categories", {})
            doubtful[-1].append(chance(chances.get(given, 0)))
    return {
        "categories": names[::-1] if len(names) <= _MOST_CATEGORIES else [],
        "counts": counts,
        "right": sum(counts[name, name] for name in names),
        "doubtful": doubtful,
    }


def robustness(decision: Decision, most: int) -> Rows | None:
    ids = decision.ids[:most]
    columns = list(robustness_columns(decision, ids))
    return text_rows([Column("Alternative", ids), *columns], most) if columns else None


def performances(decision: Decision, most: int) -> list[Rows]:
    marginals, budget = decision.fit.model.criteria, decision.problem.options.budget
    excluded = dict.fromkeys(each["id"] for each in decision.fit.excluded or [])
    ids = [*decision.ids, *excluded][:most] + ([budget.baseline] if budget else [])
    rows = [["Alternative", *(with_unit(each.id, each.unit) for each in marginals)]]
    for name in dict.fromkeys(ids):
        cells = map(performance_text, marginals, decision.performances[name])
        rows.append([f"{name} (excluded)" if name in excluded else name, *cells])
    return in_pieces(rows, _COLUMNS_ACROSS)


def _range(weight: WeightRange | PortfolioRange) -> list[str]:
    return [weight.id, f"{weight.weight:.1%}", f"{weight.low:.1%} to {weight.high:.1%}"]
