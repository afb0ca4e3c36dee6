"""The library's main functions. Each calls the same code as the matching route of the API."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar, overload

from utaserve.library import answers
from utaserve.library.calling import Progress, context_of, one_blas_thread, validated
from utaserve.library.conversion import Alternatives, alternatives_of, kind_of
from utaserve.library.display import Svg
from utaserve.library.errors import public, warn
from utaserve.library.model import Model, checked_model
from utaserve.library.problem import Problem, request_of
from utaserve.schema import problem as schema
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError, listed, quoted
from utaserve.schema.export import SUFFIXES, Export, ExportOptions, ExportRequest
from utaserve.schema.formulas import Formulas
from utaserve.schema.options import routes_reading
from utaserve.schema.results import Notice
from utaserve.tasks import TASKS

AnswerT = TypeVar("AnswerT", bound=answers.Answer)
AnyProblem = Problem | Mapping[str, Any]
AnyMethod = str | Mapping[str, Any] | schema.Method
AnyInteractions = str | Sequence[Mapping[str, Any] | schema.Interaction]
AnyModel = Model | answers.FitResult | Mapping[str, Any]
Exportable = answers.Answer | AnyProblem
FilePath = str | os.PathLike[str]

_FORMATS = {suffix: name for name, suffix in SUFFIXES.items()} | {".xmcda": "xmcda", ".htm": "html"}


def fit(
    problem: AnyProblem,
    *,
    method: AnyMethod | None = None,
    interactions: AnyInteractions | None = None,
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

    Any other keyword is added to the problem's `options`, such as uncertainty=0.9.
    """
    return _solve(
        "fit",
        answers.FitResult,
        problem,
        method,
        interactions,
        time_limit,
        limits,
        progress,
        options,
    )


def robustness(
    problem: AnyProblem,
    *,
    method: AnyMethod | None = None,
    interactions: AnyInteractions | None = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Robustness:
    """Find what holds under every model that meets the statements.

    The keywords are those of `fit`. `include=["ranks"]` and the like pick the parts.
    """
    return _solve(
        "robustness",
        answers.Robustness,
        problem,
        method,
        interactions,
        time_limit,
        limits,
        progress,
        options,
    )


def conflicts(
    problem: AnyProblem,
    *,
    method: AnyMethod | None = None,
    interactions: AnyInteractions | None = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Conflicts:
    """Find the fewest statements to withdraw so that the rest can be met.

    The keywords are those of `fit`. At `time_limit` it answers with the best that it has found.
    """
    return _solve(
        "conflicts",
        answers.Conflicts,
        problem,
        method,
        interactions,
        time_limit,
        limits,
        progress,
        options,
    )


def questions(
    problem: AnyProblem,
    *,
    method: AnyMethod | None = None,
    interactions: AnyInteractions | None = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Questions:
    """Choose the questions most worth asking next.

    The keywords are those of `fit`. `count=3` gives three questions.
    """
    return _solve(
        "questions",
        answers.Questions,
        problem,
        method,
        interactions,
        time_limit,
        limits,
        progress,
        options,
    )


def sensitivity(
    problem: AnyProblem,
    *,
    method: AnyMethod | None = None,
    interactions: AnyInteractions | None = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Sensitivity:
    """Find the weights, statements and uncertain performances that decide the winner.

    The keywords are those of `fit`. `plot(answer)` draws the values against one weight.
    """
    return _solve(
        "sensitivity",
        answers.Sensitivity,
        problem,
        method,
        interactions,
        time_limit,
        limits,
        progress,
        options,
    )


def portfolio(
    problem: AnyProblem,
    *,
    method: AnyMethod | None = None,
    interactions: AnyInteractions | None = None,
    time_limit: float | None = None,
    limits: Mapping[str, int] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> answers.Portfolio:
    """Choose the set of alternatives with the greatest benefit within a budget.

    The keywords are those of `fit`. Unless the problem has a `budget` among its options, give one,
    such as budget={"costs": {"a": 40, "b": 75}, "max": 100, "baseline": "do nothing"}.
    """
    return _solve(
        "portfolio",
        answers.Portfolio,
        problem,
        method,
        interactions,
        time_limit,
        limits,
        progress,
        options,
    )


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
    return answers.Evaluation._of(_apply("evaluate", model, fields, alternatives))


def compare(model: AnyModel, alternatives: "Alternatives | None" = None) -> answers.Comparison:
    """Say why one of two alternatives beats the other, and what would close the gap.

    The arguments are those of `evaluate`, such as `compare(model, table.loc[["a", "b"]])`.
    """
    return answers.Comparison._of(_apply("compare", model, {}, alternatives))


def formulas(model: AnyModel, **fields: Any) -> Formulas:
    """Write a model as `text`, `latex` and `sql`. The keyword `table` names the table to query."""
    written: Formulas = _apply("formulas", model, fields)
    return written


@public
def plot(model: AnyModel, **fields: Any) -> str:
    """Draw the marginal value functions as SVG text, which a notebook shows as a picture.

    Given a fit's answer, it draws its uncertainty and its respondents too. Given the answer of
    `sensitivity`, it draws the values against one weight. `fields` are the request's others, such
    as view="weights" or criterion="price".
    """
    if _holds_model(model):
        fields = answers.drawn_parts(dict(model), fields.get("view")) | fields
        fields.pop("model", None)
    return Svg(_apply("plot", model, fields))


@overload
def export(source: Exportable, path: None = None, *, format: str, **fields: Any) -> bytes: ...
@overload
def export(
    source: Exportable, path: FilePath, *, format: str | None = None, **fields: Any
) -> None: ...
@public
def export(
    source: Exportable, path: FilePath | None = None, *, format: str | None = None, **fields: Any
) -> bytes | None:
    """Write a workbook, a report, XMCDA or CSV. What the format cannot hold is a warning.

    Args:
        source: A problem, or the answer of `fit`, `robustness`, `sensitivity` or `portfolio`.
        path: The file to write. Without it, the content is returned.
        format: "xlsx", "html", "xmcda" or "csv". Default: by the path's suffix.
        fields: The request's others: `title`, and the answers `fit` and `robustness`.
    """
    if not isinstance(path, str | os.PathLike | None):
        raise InvalidInputError(
            f"Give the path of a file, not {kind_of(path)}. Pass answers as the keywords `fit` "
            "and `robustness`."
        )
    if path is None and format is None:
        raise InvalidInputError(f"Give a path, or a `format`: {listed(SUFFIXES)}.")
    options = validated(ExportOptions, {"format": format or format_of(Path(path or ""))})
    fields = _export_fields(source) | fields
    if fields.get("fit") is None and options.format != "xmcda":
        # The export would fit too, but the warnings of that fit would not reach the caller.
        fields["fit"] = fit(fields["problem"])
    exported = _run("export", Export(validated(ExportRequest, fields), options), context_of())
    if path is not None:
        Path(path).expanduser().write_bytes(exported.content)
    warn(Notice(code="not_exported", message=note) for note in exported.notes)
    return exported.content if path is None else None


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InvalidInputError(
            f"The name {quoted(path.name)} has no known file extension. End it in one of "
            f"{listed(SUFFIXES.values())}."
        )
    return _FORMATS[path.suffix.lower()]


def _export_fields(source: Any) -> dict[str, Any]:
    if isinstance(source, answers.FitResult | answers.Robustness):
        name = "fit" if isinstance(source, answers.FitResult) else "robustness"
        return {"problem": source._problem, name: source}
    if isinstance(source, answers.Sensitivity | answers.Portfolio):
        return {"problem": source._problem}
    request = source if isinstance(source, dict) and "problem" in source else {"problem": source}
    return request | {"problem": request_of(request["problem"], {})}


def _run(route: str, request: object, context: Context) -> Any:
    answer = resolve_name(TASKS[route].function)(request, context)
    warn(getattr(answer, "warnings", []))
    return answer


@public
def _solve(
    route: str,
    answer_type: type[AnswerT],
    problem: AnyProblem,
    method: AnyMethod | None,
    interactions: AnyInteractions | None,
    time_limit: float | None,
    limits: Mapping[str, int] | None,
    progress: Progress | None,
    options: dict[str, Any],
) -> AnswerT:
    """Run a route that takes a problem."""
    context = context_of(
        time_limit, limits, progress, answers_when_late=TASKS[route].answers_when_late
    )
    request = request_of(problem, options, method=method, interactions=interactions)
    context.limits.enforce_counts(request)
    warn(
        Notice(code="option_unused", message=f"`{name}` has no effect on {route}(). Remove it.")
        for name in options
        if route not in routes_reading(name)
    )
    if time_limit is None:
        warn(_slow_work(route, request))
    with one_blas_thread():
        return answer_type._of(_run(route, request, context), request)


def _slow_work(route: str, request: schema.Problem) -> Iterator[Notice]:
    """Yield a warning that the call may be slow, if the problem exceeds the server's limits."""
    options, count = request.options, len(request.alternatives)
    is_all_pairs = route == "robustness" and not (options.top or options.alternatives)
    most = Limits.robustness_alternatives if is_all_pairs else Limits.alternatives
    if count > most or len(request.statements) > Limits.statements:
        advice = "Pass `top` or `alternatives` to narrow it, or a" if is_all_pairs else "Pass a"
        yield Notice(
            code="slow_work",
            message=f"With {count:,} alternatives and {len(request.statements):,} statements, "
            f"{route}() may take many minutes. {advice} `time_limit` to stop it sooner.",
        )


@public
def _apply(route: str, source: AnyModel, fields: Mapping[str, Any], table: object = None) -> Any:
    """Run a route that takes a model. `source` is a model, a fit's answer or a whole request."""
    request: dict[str, Any] = {"model": source}
    if _holds_model(source):
        request = {"model": dict(source).get("model")}
    elif isinstance(source, Mapping) and "model" in source:
        request = dict(source)
    request["model"] = checked_model(request["model"])
    if (table := request.get("alternatives") if table is None else table) is not None:
        request["alternatives"] = alternatives_of(table, request["model"].criteria)
    return _run(route, validated(TASKS[route].request, request | dict(fields)), context_of())


def _holds_model(source: object) -> bool:
    """Tell whether this is the answer of `fit` or `sensitivity`, as an object or as a dict."""
    if isinstance(source, Mapping):
        return "fit" in source or "leader" in source
    return isinstance(source, answers.FitResult | answers.Sensitivity)
