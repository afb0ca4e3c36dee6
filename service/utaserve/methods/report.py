"""The answer of a fit: the model, its ranking, how well it fits, and what to be wary of."""

import time
from collections.abc import Iterator

from utaserve.methods.uta import Learned
from utaserve.model.agreement import rank_correlations
from utaserve.model.evaluate import domain_notices
from utaserve.model.ranks import Standing, ranks_of
from utaserve.model.violations import Compliance, compliance
from utaserve.problem.family import layout_of, paper_name
from utaserve.problem.study import Study
from utaserve.schema.errors import quoted
from utaserve.schema.results import FitReport, FitResult, MethodUsed, Notice


def paper_method(study: Study) -> MethodUsed:
    method, layout = study.problem.method, layout_of(study.problem.method)
    return MethodUsed(
        name=paper_name(method),
        degree=layout.degree,
        pieces=None if layout.knots == "observed" else layout.pieces,
        continuity=layout.continuity,
        knots=str(layout.knots),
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
    """`started` is the `time.perf_counter()` at which the work began."""
    function, values, table = learned.model.function, learned.model.values, study.table
    standing = Standing.of(function, values[: table.ranked])
    met = compliance(study, function, values)
    tau, rho = rank_correlations(study.judgments.orders, ranks_of(values))
    return FitResult(
        model=function.document(),
        ranking=standing.rows(table.ids, study.categories),
        warnings=[*input_notices(study), *_fit_notices(study, learned, met), *learned.notices],
        fit=FitReport(
            method=method,
            total_error=learned.total_error,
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


def input_notices(study: Study) -> Iterator[Notice]:
    for scale in study.table.scales:
        if scale.is_constant:
            yield Notice(
                code="constant_criterion",
                criterion=scale.id,
                message=f"All alternatives are equal on {quoted(scale.id)}, so its weight is 0. "
                "Remove it, or add an alternative that differs on it.",
            )
    if study.table.ranked < len(study.table.ids):
        yield from domain_notices(study.table)


def _fit_notices(study: Study, learned: Learned, met: Compliance) -> Iterator[Notice]:
    if not study.problem.statements:
        yield Notice(
            code="no_statements",
            message="There are no statements, so this model says nothing about anyone's "
            "preferences. Add some; /v1/questions suggests which.",
        )
    elif study.categories and met.accuracy is None:
        yield Notice(
            code="no_assignments",
            message="No statement assigns an alternative, so the thresholds between the "
            "categories are arbitrary. Assign an alternative to each category.",
        )
    if met.violated_count:
        yield Notice(
            code="statements_violated",
            message=f"The model contradicts the statements in {met.violated_count:,} "
            f"place{'s' * (met.violated_count > 1)}, listed in `fit.violated`. "
            "/v1/conflicts tells which to withdraw, or which richer method meets them all.",
        )
    elif learned.total_error:
        yield Notice(
            code="gaps_below_epsilon",
            message="Every statement is met, and the error is above 0 only because some gaps are "
            f"under epsilon ({study.epsilon:g}). Lower `epsilon` if such gaps are enough.",
        )
