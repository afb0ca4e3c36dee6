"""`/v1/export`: check the problem and its results, fit it if needed, and write the file."""

from contextlib import suppress

from utaserve.analysis.fitted import Fitted
from utaserve.analysis.portfolio.answer import portfolio_of
from utaserve.analysis.portfolio.budget import knapsack_of
from utaserve.analysis.portfolio.weights import portfolio_ranges
from utaserve.analysis.sensitivity.answer import sensitivity_of
from utaserve.formats.export.consistency import require_matching_fit, require_matching_robustness
from utaserve.formats.export.decision import Decision
from utaserve.formats.export.members import MOST_MEMBERS
from utaserve.formats.export.report.writing import write_report
from utaserve.formats.export.tables import write_csv
from utaserve.formats.export.workbook.writing import write_workbook
from utaserve.formats.export.xmcda.writing import write_xmcda
from utaserve.methods.fit import fit, validation_of
from utaserve.methods.report import add_chances, exclusions
from utaserve.problem.study import Study, study_of
from utaserve.schema.answers import SentFit
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError, pointing_into
from utaserve.schema.export import Export, Exported, ExportRequest, Format, is_survey
from utaserve.schema.problem import Problem, with_options
from utaserve.schema.results import FitResult, Notice

_LEVEL = 0.9
_LARGEST_REPEATED_FIT = 2000
"""The largest problem that an export fits again, to add intervals and a sensitivity analysis. The
limit applies to the number of alternatives, and also to the number of comparisons that the
statements make.
"""
_FOLDS, _FEWEST_VALIDATED = 5, 20
"""The number of folds in a report's cross-validation, and the fewest statements that must put an
alternative in a category for it to be run.
"""
_SURVEY_FOLDS, _MOST_HELD_OUT = 3, 1000
"""The number of folds in a survey's cross-validation, and the most statements that a survey may
have for it to be run.
"""
_SAME_VALUE = 1e-4
_MOST_RIVALS = 25
"""If a problem sorts more alternatives than this into categories, its export does not analyse how
easily the winner could change.
"""
_NOT_REPRODUCED = Notice(
    code="fit_not_reproduced",
    message="These results differ from a new fit, so the problem may have changed since. "
    "Fit it again before relying on them.",
)


def check(order: Export, context: Context) -> Study:
    """Raise for every fault in the request that can be found without fitting."""
    request, problem = order.request, order.request.problem
    context.limits.enforce_counts(problem, ["problem"])
    with pointing_into(["problem"]):
        study = study_of(problem, context.limits, everyone=True)
        if problem.options.budget:
            knapsack_of(study)
    if answer := _whole_fit(request, study):
        require_matching_fit(study, answer)
    if request.robustness:
        require_matching_robustness(study, request.robustness)
    return study


def export(order: Export, context: Context) -> Exported:
    request, kind, study = order.request, order.options.format, check(order, context)
    if kind == "xmcda":
        return write_xmcda(request)
    with pointing_into(["problem"]):
        if kind != "csv" and is_survey(request.problem):
            decision = _survey(request, study, context)
        else:
            decision = _decision(request, kind, study, context)
    if kind == "html":
        return write_report(decision, context)
    return write_workbook(decision) if kind == "xlsx" else write_csv(decision)


def _survey(request: ExportRequest, study: Study, context: Context) -> Decision:
    problem, answer = request.problem, _whole_fit(request, study)
    if not (answer and _has_market_figures(answer, problem)):
        fitted = fit(with_options(problem, top=None), context.part(0, 0.3))
        answer = SentFit.model_validate(fitted.model_dump())
    if not answer.fit.validation and len(problem.statements) <= _MOST_HELD_OUT:
        answer.fit.validation = validation_of(problem, _SURVEY_FOLDS, context.part(0.3, 1))
    return Decision(problem, answer, None, request.title, request.date, is_survey=True)


def _has_market_figures(answer: SentFit, problem: Problem) -> bool:
    """Tell whether a submitted fit has the part-worths, shares and willingness to pay needed."""
    group, options = answer.group, problem.options
    if not (group and group.part_worths):
        return False
    offers = [set(offer.among) for offer in options.predict or []]
    has_shares = offers == [set(shares) for shares in answer.predictions or []]
    return has_shares and (group.willingness_to_pay is None) == (options.pay_with is None)


def _decision(request: ExportRequest, kind: Format, study: Study, context: Context) -> Decision:
    """Compute the results that this file format shows, fitting the problem at most once."""
    problem, answer, fitted = request.problem, _whole_fit(request, study), None
    has_portfolio = kind != "csv" and problem.options.budget is not None
    has_sensitivity = kind == "html" and not has_portfolio and _has_winner_to_defend(study)
    has_intervals = kind != "csv" and problem.method.name == "auto"
    lacks_intervals = has_intervals and not (answer and answer.uncertainty) and _is_small(study)
    if answer is None:
        fitted = _fitted(problem, context.part(0, 0.3), with_intervals=has_intervals)
        answer = SentFit.model_validate(fitted.answer.model_dump())
    elif has_portfolio or has_sensitivity or lacks_intervals:
        with suppress(InvalidInputError):  # Such a problem cannot have given the submitted fit.
            fitted = _fitted(problem, context.part(0, 0.3), with_intervals=lacks_intervals)
        if fitted and _has_same_values(answer, fitted.answer):
            answer.uncertainty = answer.uncertainty or fitted.answer.uncertainty
        else:
            fitted, answer.warnings = None, [*answer.warnings, _NOT_REPRODUCED]
    if kind == "html" and not answer.fit.validation and _is_worth_validating(study):
        answer.fit.validation = validation_of(problem, _FOLDS, context.part(0.3, 0.3))
    add_chances(answer)  # A submitted fit's rows may lack them, or contradict its `uncertainty`.
    answer.excluded = exclusions(study)
    decision = Decision(problem, answer, request.robustness, request.title, request.date)
    if fitted and has_sensitivity:
        decision.sensitivity = sensitivity_of(fitted, context.part(0.3, 1))
    if fitted and has_portfolio:
        decision.portfolio = portfolio_of(fitted, context.part(0.3, 1))
        decision.portfolio_ranges = portfolio_ranges(fitted, context) if kind == "html" else []
    return decision


def _fitted(problem: Problem, context: Context, *, with_intervals: bool) -> Fitted:
    level = problem.options.uncertainty or (_LEVEL if with_intervals else None)
    return Fitted.with_extras(with_options(problem, top=None, uncertainty=level), context)


def _has_same_values(given: FitResult, again: FitResult) -> bool:
    values = {row["id"]: row["value"] for row in again.ranking}
    return all(abs(row["value"] - values[row["id"]]) <= _SAME_VALUE for row in given.ranking)


def _has_winner_to_defend(study: Study) -> bool:
    """Tell whether the export should analyse how easily the winner could change."""
    problem, count = study.problem, study.table.ranked
    is_race = 1 < count <= (_MOST_RIVALS if problem.categories else count)
    is_crowd = len(study.judgments.respondents) > MOST_MEMBERS
    return bool(problem.statements) and is_race and not is_crowd and _is_small(study)


def _whole_fit(request: ExportRequest, study: Study) -> SentFit | None:
    """Return the fit that the caller sent, or None if its ranking lacks some alternatives."""
    answer, top = request.fit, request.problem.options.top
    return None if answer and len(answer.ranking) == top != study.table.ranked else answer


def _is_small(study: Study) -> bool:
    """Tell whether the problem is small enough to fit again.

    Size decides and not time, so that the same request always gives the same file.
    """
    judgments = study.judgments
    conditions = len(judgments.comparisons) + len(judgments.assignments.alternative)
    return max(len(study.table.ids), conditions) <= _LARGEST_REPEATED_FIT


def _is_worth_validating(study: Study) -> bool:
    """Tell whether this is one person's sorting problem, of a size that suits cross-validation."""
    assigned = len(study.judgments.assignments.statement)
    return assigned >= _FEWEST_VALIDATED and not study.judgments.respondents and _is_small(study)
