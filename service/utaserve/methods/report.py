"""Construction of a fit's response: the model, its ranking, how well it fits, and warnings."""

import time
from itertools import islice

import numpy as np

from utaserve.arrays import Integers
from utaserve.methods.notices import fit_notices, input_notices
from utaserve.methods.uta import Learned
from utaserve.model.ranks import centred_ranks, ranking_rows, ranks_of
from utaserve.model.violations import compliance
from utaserve.problem.family import layout_of, leaves_knots_open, paper_name
from utaserve.problem.must_haves import requirement_in_words
from utaserve.problem.statements.conditions import Order
from utaserve.problem.study import Study
from utaserve.program.rows import Errors
from utaserve.schema.results import AlternativeError, Exclusion, FitReport, FitResult, MethodUsed

BORDERLINE_BELOW = 0.9
_SHORT = 150
"""Rankings up to this length are correlated pair by pair, which is quicker than calling SciPy."""
_SOLVER_TRACE = 1e-8
"""An error below this is the solver's rounding, and is reported as 0."""


def paper_method(study: Study) -> MethodUsed:
    """Describe the UTA method that the study uses, with its defaults filled in."""
    method, layout = study.problem.method, layout_of(study.problem.method)
    criteria = zip(study.problem.criteria, study.table.scales, strict=True)
    is_adapted = any(scale.bulk and leaves_knots_open(method, each) for each, scale in criteria)
    return MethodUsed(
        name=paper_name(method),
        degree=layout.degree,
        pieces=None if layout.knots == "observed" else layout.pieces,
        continuity=layout.continuity,
        knots="adaptive" if is_adapted else str(layout.knots),
        monotone=method.monotone,
        epsilon=study.epsilon,
        selection=method.selection,
    )


def describe(
    study: Study,
    learned: Learned,
    method: MethodUsed,
    started: float,
    expected_accuracy: float | None = None,
) -> FitResult:
    """Build the response for a fitted model.

    `started` is the `time.perf_counter()` at the start.
    """
    function, values, table = learned.model.function, learned.model.values, study.table
    met, top = compliance(study, function, values), study.problem.options.top
    if learned.chosen_epsilon:
        method = method.model_copy(update={"epsilon": learned.chosen_epsilon})
    tau, rho = _rank_correlations(study.judgments.orders, ranks_of(values))
    return FitResult(
        model=function.document(),
        ranking=ranking_rows(function, table, values[: table.ranked], top)[0],
        excluded=exclusions(study, top),
        excluded_count=len(table.excluded) or None,
        warnings=[
            *input_notices(study),
            *fit_notices(study, met, learned),
            *learned.notices,
        ],
        fit=FitReport(
            method=method,
            total_error=learned.total_error,
            errors=_errors(study, learned),
            margin=met.margin,
            violated=met.violated,
            violated_count=met.violated_count,
            kendall_tau=tau,
            spearman=rho,
            accuracy=met.accuracy,
            expected_accuracy=expected_accuracy,
            solver=learned.solver,
            seconds=round(time.perf_counter() - started, 6),
        ),
    )


def exclusions(study: Study, most: int | None = None) -> list[Exclusion] | None:
    """List the alternatives that fail a hard requirement, or return None if there are none."""
    criteria, excluded = study.problem.criteria, study.table.excluded
    reasons = {j: requirement_in_words(criteria[j]) for j in set(excluded.values())}
    return [
        {"id": name, "criterion": criteria[j].id, "reason": reasons[j]}
        for name, j in islice(excluded.items(), most)
    ] or None


def _errors(study: Study, learned: Learned) -> dict[str, AlternativeError] | None:
    if not learned.total_error or learned.errors is None:
        return None
    count, ids = study.judgments.alternatives, study.table.ids
    sizes = learned.errors * (learned.errors > _SOLVER_TRACE) + 0.0
    found = Errors.of(study.judgments.conditions, count).by_alternative(sizes, count)
    return {ids[a]: {"plus": plus, "minus": minus} for a, (plus, minus) in found.items()}


def _rank_correlations(orders: list[Order], ranks: Integers) -> tuple[float | None, float | None]:
    """Return Kendall's tau-b and Spearman's rho between the stated rankings and the given ranks.

    Several rankings are averaged, weighted by their numbers of pairs.
    """
    rankings = [order for order in orders if order.is_ranking and not order.scope]
    if not rankings:
        return None, None
    pairs = np.array([len(order.members) * (len(order.members) - 1) for order in rankings])
    each = [_correlations(order.places, ranks[order.members]) for order in rankings]
    tau, rho = (pairs @ np.array(each) / pairs.sum()).tolist()
    return tau, rho


def _correlations(places: Integers, given: Integers) -> tuple[float, float]:
    if np.array_equal(np.sign(np.diff(given)), np.diff(places)):
        return 1.0, 1.0  # The formulas could miss 1 by rounding.
    if given.min() == given.max():
        return 0.0, 0.0
    first, second = centred_ranks(places), centred_ranks(given)
    rho = first @ second / np.sqrt((first @ first) * (second @ second))
    return _kendall_tau(places, given), float(rho)


def _kendall_tau(places: Integers, given: Integers) -> float:
    if len(places) > _SHORT:
        from scipy.stats import kendalltau  # This takes a good part of a second to load.

        return float(kendalltau(places, given).statistic)
    first, second = (np.sign(np.subtract.outer(each, each)).ravel() for each in (places, given))
    return float(first @ second / np.sqrt((first @ first) * (second @ second)))


def add_chances(result: FitResult) -> None:
    """Copy into each ranking row its probabilities of being best and of being in its category."""
    for row in result.ranking:
        row.pop("likelier_best", None)
    if not result.uncertainty:
        return
    for row in result.ranking:
        chances = result.uncertainty.alternatives[row["id"]]
        row["chance_best"] = chances["best"]
        if "categories" in chances and "category" in row:
            row["chance_category"] = chances["categories"].get(row["category"], 0.0)
            row["borderline"] = round(row["chance_category"], 2) < BORDERLINE_BELOW
    likeliest = max(result.ranking, key=lambda row: round(row["chance_best"], 2))
    if likeliest["rank"] > result.ranking[0]["rank"]:
        likeliest["likelier_best"] = True
