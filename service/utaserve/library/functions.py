"""The library's main functions. Each calls the same code as the matching route of the API."""

import math
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from utaserve.library import answers
from utaserve.library.calling import (
    Progress,
    context_of,
    enforce_counts,
    one_blas_thread,
    validated,
)
from utaserve.library.conversion import Alternatives, alternatives_of
from utaserve.library.display import Svg
from utaserve.library.errors import public, warn
from utaserve.library.model import Model, checked_model
from utaserve.library.problem import Problem, request_of
from utaserve.schema import problem as schema
from utaserve.schema.compare import CompareRequest
from utaserve.schema.context import Context, Limits
from utaserve.schema.formulas import Formulas, FormulasRequest
from utaserve.schema.options import routes_reading
from utaserve.schema.plot import PlotRequest
from utaserve.schema.results import EvaluateRequest, Notice

AnswerT = TypeVar("AnswerT", bound=answers.Answer)
AnyProblem = Problem | Mapping[str, Any]
AnyModel = Model | answers.FitResult | Mapping[str, Any]
AnyMethod = str | Mapping[str, Any] | None
AnyInteractions = str | Sequence[Mapping[str, Any]] | None

WORK = {
    "fit": "utaserve.methods.fit:fit",
    "evaluate": "utaserve.model.evaluate:evaluate",
    "compare": "utaserve.analysis.compare:compare",
    "formulas": "utaserve.formats.formulas:formulas",
    "plot": "utaserve.formats.svg.plot:plot",
    "robustness": "utaserve.analysis.robustness:robustness",
    "conflicts": "utaserve.analysis.conflicts:conflicts",
    "questions": "utaserve.analysis.elicitation.questions:questions",
    "sensitivity": "utaserve.analysis.sensitivity.answer:sensitivity",
    "portfolio": "utaserve.analysis.portfolio.answer:portfolio",
    "export": "utaserve.formats.export.exporting:export",
}
"""The function behind each route. It is imported on first use, so that scoring loads no solver."""


@public
def fit(
    problem: AnyProblem,
    *,
    method: AnyMethod = None,
    interactions: AnyInteractions = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.FitResult:
    """Learn a value function from the statements, and rank every alternative.

    Args:
        problem: What `read` returns, or a dict as `/v1/fit` takes it.
        method: In place of the problem's: a name such as "uta", or a dict.
        interactions: In place of the problem's: "auto", or pairs as in [{"criteria": ["a", "b"]}].
        time_limit: Seconds, checked between the steps of the work. Default: none.
        limits: Largest sizes, such as {"alternatives": 1000}. Default: none.
        progress: Is called with the share of the work that is done, from 0 to 1.
        options: Added to the problem's `options`, such as uncertainty=0.9.
    """
    context = context_of(time_limit, limits, progress)
    return _solve("fit", answers.FitResult, problem, method, interactions, options, context)


@public
def robustness(
    problem: AnyProblem,
    *,
    method: AnyMethod = None,
    interactions: AnyInteractions = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Robustness:
    """Find what holds under every model that meets the statements.

    The arguments are those of `fit`. `include=["ranks"]` and the like pick the parts.
    """
    context = context_of(time_limit, limits, progress)
    return _solve("robustness", answers.Robustness, problem, method, interactions, options, context)


@public
def conflicts(
    problem: AnyProblem,
    *,
    method: AnyMethod = None,
    interactions: AnyInteractions = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Conflicts:
    """Find the fewest statements to withdraw so that the rest can be met.

    The arguments are those of `fit`. At `time_limit` it answers with the best that it has found.
    """
    context = context_of(time_limit, limits, progress, stops_itself=True)
    return _solve("conflicts", answers.Conflicts, problem, method, interactions, options, context)


@public
def questions(
    problem: AnyProblem,
    *,
    method: AnyMethod = None,
    interactions: AnyInteractions = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Questions:
    """Choose the questions most worth asking next.

    The arguments are those of `fit`. `count=3` gives three questions.
    """
    context = context_of(time_limit, limits, progress)
    return _solve("questions", answers.Questions, problem, method, interactions, options, context)


@public
def sensitivity(
    problem: AnyProblem,
    *,
    method: AnyMethod = None,
    interactions: AnyInteractions = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Sensitivity:
    """Find the weights, statements and estimates that the first place rests on.

    The arguments are those of `fit`. `plot(answer)` draws the values against one weight.
    """
    context = context_of(time_limit, limits, progress)
    return _solve(
        "sensitivity", answers.Sensitivity, problem, method, interactions, options, context
    )


@public
def portfolio(
    problem: AnyProblem,
    *,
    method: AnyMethod = None,
    interactions: AnyInteractions = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Portfolio:
    """Choose the set of alternatives with the greatest benefit within a budget.

    The arguments are those of `fit`. Unless the problem has a `budget` among its options, give one,
    such as budget={"costs": {"a": 40, "b": 75}, "max": 100, "baseline": "do nothing"}.
    """
    context = context_of(time_limit, limits, progress)
    return _solve("portfolio", answers.Portfolio, problem, method, interactions, options, context)


@public
def evaluate(
    model: AnyModel, alternatives: "Alternatives | None" = None, **fields: Any
) -> answers.Evaluation:
    """Rank any alternatives under a model that was fitted before.

    Args:
        model: A model, its dict, or a fit's answer. Or the route's whole request, alone.
        alternatives: A DataFrame or the result of `read`, whose columns are found by name; a 2-D
            array, with the criteria in the model's order; or a list as the route takes it.
        fields: The request's other fields, such as explain=True or reach={"category": "approve"}.
    """
    request = validated(EvaluateRequest, _request_fields(model, alternatives) | fields)
    return answers.Evaluation._of(_answer("evaluate", request, context_of()))


@public
def compare(model: AnyModel, alternatives: "Alternatives | None" = None) -> answers.Comparison:
    """Say why one of two alternatives beats the other, and what would close the gap.

    The arguments are those of `evaluate`, such as `compare(model, table.loc[["a", "b"]])`.
    """
    request = validated(CompareRequest, _request_fields(model, alternatives))
    return answers.Comparison._of(_answer("compare", request, context_of()))


@public
def formulas(model: AnyModel, **fields: Any) -> Formulas:
    """Write a model as `text`, `latex` and `sql`. The keyword `table` names the table to query."""
    request = validated(FormulasRequest, _request_fields(model, None) | fields)
    written: Formulas = work_of("formulas")(request, context_of())
    return written


@public
def plot(model: AnyModel, **fields: Any) -> str:
    """Draw the marginal value functions as SVG text, which a notebook shows as a picture.

    Given a fit's answer, it draws its uncertainty and its respondents too. Given the answer of
    `sensitivity`, it draws the values against one weight. `fields` are the request's others, such
    as view="weights" or criterion="price".
    """
    if _is_fit(model):
        fields = answers.drawn_parts(dict(model), fields.get("view")) | fields
        fields.pop("model", None)
    request = validated(PlotRequest, _request_fields(model, None) | fields)
    return Svg(work_of("plot")(request, context_of()))


def work_of(route: str) -> Callable[[Any, Context], Any]:
    return pkgutil.resolve_name(WORK[route])  # type: ignore[no-any-return]


def _solve(
    route: str,
    answer_type: type[AnswerT],
    problem: AnyProblem,
    method: AnyMethod,
    interactions: AnyInteractions,
    options: Mapping[str, Any],
    context: Context,
) -> AnswerT:
    request = request_of(problem, options, method=method, interactions=interactions)
    enforce_counts(request, context)
    warn(
        Notice(code="option_unused", message=f"`{name}` has no effect on {route}(). Remove it.")
        for name in options
        if route not in routes_reading(name)
    )
    warn(_slow_work(route, request, context))
    with one_blas_thread():
        answer = _answer(route, request, context)
    return answer_type._of(answer, request)


def _slow_work(route: str, request: schema.Problem, context: Context) -> Iterator[Notice]:
    """Warn before work on a table that is larger than the service would accept."""
    options, count = request.options, len(request.alternatives)
    is_all_pairs = route == "robustness" and not (options.top or options.alternatives)
    most = Limits.robustness_alternatives if is_all_pairs else Limits.alternatives
    if (
        count > most or len(request.statements) > Limits.statements
    ) and context.deadline == math.inf:
        advice = "Pass `top` or `alternatives` to narrow it, or a" if is_all_pairs else "Pass a"
        yield Notice(
            code="slow_work",
            message=f"With {count:,} alternatives and {len(request.statements):,} statements, "
            f"{route}() may take many minutes. {advice} `time_limit` to stop it sooner.",
        )


def _answer(route: str, request: object, context: Context) -> Any:
    answer = work_of(route)(request, context)
    warn(answer.warnings)
    return answer


def _is_fit(given: object) -> bool:
    """Tell whether this is an answer that holds a fitted model."""
    if isinstance(given, Mapping):
        return "fit" in given or "leader" in given
    return isinstance(given, answers.FitResult | answers.Sensitivity)


def _request_fields(given: AnyModel, alternatives: "Alternatives | None") -> dict[str, Any]:
    """Build the fields `model` and `alternatives` of a request.

    `given` may be a model, the answer of a fit, or a whole request.
    """
    fields: dict[str, Any] = {"model": given}
    if _is_fit(given):
        fields = {"model": dict(given).get("model")}
    elif isinstance(given, Mapping) and "model" in given:
        fields = dict(given)
    fields["model"] = checked_model(fields["model"])
    if (table := fields.get("alternatives") if alternatives is None else alternatives) is not None:
        fields["alternatives"] = alternatives_of(table, fields["model"].criteria)
    return fields
