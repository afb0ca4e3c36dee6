"""Chooses the portfolio, and says how sure that choice is.

With xₐ = 1 for a chosen alternative and 0 for any other, HiGHS solves exactly

    maximise Σ xₐ (U(a) − U(baseline))   subject to   Σ xₐ costₐ ≤ budget

An alternative that is not chosen leaves the baseline's value, and not a value of 0. Adding the
values themselves would make the choice depend on where each scale happens to start (Clemen and
Smith, Decision Analysis, 2009).
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from utaserve.analysis.fitted import Fitted
from utaserve.analysis.portfolio.budget import ROUNDING, Knapsack, knapsack_of
from utaserve.arrays import Floats, Mask
from utaserve.model.ranks import TIE
from utaserve.problem.study import study_of
from utaserve.program.row_generation import evenly
from utaserve.schema.context import Context
from utaserve.schema.errors import (
    SEARCH_LONGER,
    Remedy,
    TimeLimitError,
    edit_request,
    listed,
    quoted,
)
from utaserve.schema.portfolio import Candidate, Portfolio, Selection
from utaserve.schema.problem import Problem
from utaserve.schema.results import Notice
from utaserve.solvers.highs_backend import Polyhedron, best_subset

_FRONTIER_BUDGETS = 21
_DRAWS, _DRAWS_OF_LONG_LIST, _LONG_LIST = 200, 64, 150
"""To estimate each project's chance of being chosen, the best portfolio is found for `_DRAWS`
posterior draws, or for `_DRAWS_OF_LONG_LIST` if there are at least `_LONG_LIST` projects.
"""
_FEWEST_DRAWS = 20
LEAST_WEIGHT = 0.001


def check(problem: Problem, context: Context) -> None:
    """Validate the problem and its budget, without fitting a model."""
    knapsack_of(study_of(problem, context.limits, everyone=True))


def portfolio(problem: Problem, context: Context) -> Portfolio:
    """Fit the problem, and choose the alternatives with the most benefit within the budget."""
    check(problem, context)
    return portfolio_of(Fitted.of(problem, context.part(0, 0.3)), context.part(0.3, 1))


def portfolio_of(fitted: Fitted, context: Context) -> Portfolio:
    """Choose the portfolio under a model that has been fitted."""
    knapsack = knapsack_of(fitted.study)
    ids = [fitted.table.ids[i] for i in knapsack.candidates.tolist()]
    beyond = beyond_range(fitted, knapsack.baseline)
    benefits = benefits_by_part(fitted, knapsack).sum(axis=0)
    order = (-benefits).argsort(kind="stable").tolist()

    def selection(is_chosen: Mask) -> Selection:
        return Selection(
            chosen=[ids[i] for i in order if is_chosen[i]],
            cost=math.fsum(knapsack.costs[is_chosen]),
            benefit=math.fsum(benefits[is_chosen]),
        )

    best = best_portfolio(knapsack, benefits, knapsack.budget, context)
    least = math.fsum(knapsack.costs[knapsack.is_required])
    most = math.fsum(knapsack.costs[knapsack.is_required | (benefits > TIE)])
    budgets = dict.fromkeys(np.linspace(least, most, _FRONTIER_BUDGETS).tolist())
    frontier = [best, *(best_portfolio(knapsack, benefits, b, context) for b in budgets)]
    drawn, cut_short = _best_in_draws(fitted, knapsack, beyond, context)
    rows: list[Candidate] = [
        {"id": name, "chosen": chosen, "cost": cost, "benefit": benefit}
        for name, chosen, cost, benefit in zip(
            ids, best.tolist(), knapsack.costs.tolist(), benefits.tolist(), strict=True
        )
    ]
    for row, chance in zip(rows, np.mean(drawn, axis=0).tolist() if drawn else [], strict=False):
        row["chance"] = chance
    return Portfolio(
        **dict(selection(best)),
        alternatives=[rows[i] for i in order],
        frontier=list(_efficient(list(map(selection, frontier)))),
        samples=len(drawn) or None,
        excluded=fitted.answer.excluded,
        warnings=[*_notices(fitted, knapsack, beyond, benefits), *cut_short],
    )


def benefits_by_part(fitted: Fitted, knapsack: Knapsack) -> Floats:
    """Return the value that each criterion or interaction (row) adds to each project (column).

    It is measured from the baseline, which is the alternative that stands for doing nothing.
    """
    parts = fitted.function.expected_contributions(fitted.table)
    beyond = beyond_range(fitted, knapsack.baseline) * fitted.function.weights
    return np.asarray(
        parts[:, knapsack.candidates] - (parts[:, knapsack.baseline] + beyond)[:, None]
    )


def best_portfolio(knapsack: Knapsack, benefits: Floats, budget: float, context: Context) -> Mask:
    """Return the candidates that give the greatest benefit within this budget."""
    is_chosen, costs, most = knapsack.is_required.copy(), knapsack.costs, budget * (1 + ROUNDING)
    room, places = most - math.fsum(costs[is_chosen]), 1 - knapsack.exclusive @ is_chosen
    (free,) = (~is_chosen & (benefits > TIE) & (costs <= room)).nonzero()
    allowed = Polyhedron.above(-costs[None, free] / (room or 1), -1)
    allowed &= Polyhedron.above(-knapsack.exclusive[:, free], -places)
    while len(free):
        found = best_subset(allowed, benefits[free], context.seconds_left())
        if found is None:
            cause = "Time ran out, so a better portfolio than this one may exist."
            raise TimeLimitError.at([], cause, Remedy("allow_more_time"))
        is_chosen[free] = found
        if math.fsum(costs[is_chosen]) <= most:
            break
        # The solver's tolerance let through a set that costs a little too much, so forbid that set.
        allowed &= Polyhedron.above(-1.0 * found[None], 1 - found.sum())
    return is_chosen


def _efficient(selections: list[Selection]) -> Iterator[Selection]:
    """Yield the efficient portfolios, which beat all cheaper ones in benefit, cheapest first."""
    reached = -math.inf
    for each in sorted(selections, key=lambda each: (each.cost, -each.benefit)):
        if each.benefit > reached:
            reached = each.benefit
            yield each


def _best_in_draws(
    fitted: Fitted, knapsack: Knapsack, beyond: Floats, context: Context
) -> tuple[list[Mask], list[Notice]]:
    """Return the best portfolio under each of some posterior draws, and warn if time ran out."""
    if not fitted.inference:
        return [], []
    belief, options = fitted.inference.belief, fitted.study.problem.options
    baselines = belief.points[knapsack.baseline] + belief.models.weights @ beyond
    benefits = (belief.true_values[knapsack.candidates] - baselines).T
    until = time.monotonic() + min(options.seconds or math.inf, context.seconds_left() / 2)
    count = _DRAWS if len(knapsack.candidates) < _LONG_LIST else _DRAWS_OF_LONG_LIST
    # Neighbouring draws come from one chain, so a run that is cut short needs them shuffled.
    draws = np.random.default_rng(options.seed).permutation(evenly(len(benefits), count))
    drawn: list[Mask] = []
    for done, draw in enumerate(draws.tolist()):
        if done >= _FEWEST_DRAWS and time.monotonic() > until:
            cause = f"Time ran out, so the chances rest on only {done} of {len(draws)} models."
            more_time = Remedy("allow_more_time", purpose="To use them all")
            remedy = SEARCH_LONGER if options.seconds else more_time
            return drawn, [Notice.of("out_of_time", cause, remedy)]
        context.progress(done / len(draws))
        drawn.append(best_portfolio(knapsack, benefits[draw], knapsack.budget, context))
    return drawn, []


def beyond_range(fitted: Fitted, baseline: int) -> Floats:
    """Return how far the "do nothing" alternative `baseline` lies outside each criterion's range.

    The distance is a share of that range, and is negative beyond the worse end. Ignoring it would
    understate every project's benefit. After the criteria, the result has an entry for each
    interaction term: the value gained by extrapolating the term to the baseline, divided by the
    term's weight.
    """
    shares = np.zeros(len(fitted.function.weights))
    performances = fitted.table.columns[:, baseline].tolist()
    for j, (scale, own) in enumerate(zip(fitted.function.scales, performances, strict=True)):
        low, high = scale.tolerant_range
        if (own < low or own > high) and not scale.is_constant:
            excess = (own - np.clip(own, scale.low, scale.high)) / (scale.high - scale.low)
            shares[j] = {"max": excess, "min": -excess}.get(scale.reading, -abs(excess))
    for part, term in enumerate(fitted.function.terms, start=len(performances)):
        for j, nodes in zip(term.pair.criteria, term.pair.nodes, strict=True):
            edge = term.values_with(fitted.table.columns[:, [baseline]], j, nodes[None])
            shares[part] += shares[j] * np.ptp(edge) / max(fitted.function.weights[part], TIE)
    return shares


def _notices(
    fitted: Fitted, knapsack: Knapsack, beyond: Floats, benefits: Floats
) -> Iterator[Notice]:
    baseline, budget = fitted.table.ids[knapsack.baseline], fitted.study.problem.options.budget
    for notice in fitted.answer.warnings:
        if (notice.code, notice.alternatives) != ("outside_domain", [baseline]):
            yield notice
    for j, scale in enumerate(fitted.function.scales):
        name, column = quoted(scale.id), fitted.table.filled[j, knapsack.candidates]
        of_terms = sum(term.heights.max() for term in fitted.function.terms_with(j))
        if fitted.function.weights[j] + of_terms < LEAST_WEIGHT:
            continue
        if (budget and budget.criterion == scale.id) or _holds_costs(column, knapsack.costs):
            yield Notice.of(
                "cost_counted_twice",
                f"The cost counts twice: it uses up the budget, and as the criterion {name} it "
                "also lowers each value. This favours cheap alternatives. Unless unspent money has "
                "a worth of its own, state that this criterion's weight is 0.",
                edit_request("Alternatively", f"remove {name} and give `costs`"),
                criterion=scale.id,
            )
    names, weights = fitted.function.part_names, fitted.function.weights
    if outside := [names[j] for j in np.flatnonzero(abs(beyond) * weights > TIE)]:
        yield Notice.of(
            "baseline_extrapolated",
            f"The baseline lies outside the range of the alternatives on {listed(outside)}. To "
            "value it, those criteria's curves are extended at their average slopes.",
            edit_request(
                "To learn that part of a curve",
                "give its criterion a `domain` that holds the baseline",
            ),
        )
    if not (benefits > TIE).any():
        yield Notice(
            code="no_benefit",
            message=f"No alternative is better than the baseline {quoted(baseline)}, so none is "
            "worth choosing. Check that the baseline describes doing nothing.",
        )


def _holds_costs(column: Floats, costs: Floats) -> bool:
    """Tell whether a column holds the costs, perhaps in another unit or rounded."""
    if not (np.ptp(costs) > 0 and column.max() > 0):
        return False
    return bool(np.allclose(column / column.max(), costs / costs.max(), rtol=0, atol=0.01))
