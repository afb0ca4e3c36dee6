"""The table of tasks, which the library, the routes, the OpenAPI schema and the jobs follow.

Functions are given by name and not imported, so that the HTTP process loads no NumPy, and scoring
loads no solver.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import BaseModel

from utaserve.schema import examples
from utaserve.schema.compare import CompareRequest, Comparison
from utaserve.schema.conflicts import Conflicts
from utaserve.schema.export import Exported, ExportOptions, ExportRequest
from utaserve.schema.files import Imported, ImportOptions, Upload
from utaserve.schema.formulas import Formulas, FormulasRequest
from utaserve.schema.plot import PlotRequest
from utaserve.schema.portfolio import Portfolio
from utaserve.schema.problem import Problem
from utaserve.schema.questions import Questions
from utaserve.schema.results import EvaluateRequest, Evaluation, FitResult
from utaserve.schema.robustness import Robustness
from utaserve.schema.sensitivity import Sensitivity

_CHECK = "utaserve.methods.fit:check"


class TaskCall(NamedTuple):
    """A request for a worker to parse the body as `request` and pass it to each function.

    The result of the last function is the response.
    """

    request: type
    functions: tuple[str, ...]
    seconds: float
    content_type: str = ""
    query: str = ""


@dataclass(frozen=True)
class Task:
    """A function from a typed request and a `Context` to a typed result, and how it is served."""

    name: str
    """The task's name. It is served at `/v1/{name}`, and is stored with each of its jobs."""
    function: str
    request: type
    result: type
    description: str
    """Its description in the OpenAPI schema, of which the first sentence is the summary."""
    examples: Mapping[str, object]
    checks: tuple[str, ...] = ()
    """The names of functions that validate a request without solving it. A route that has none
    cannot run as a background job.
    """
    is_long: bool = False
    """True if even a small request may take minutes, so that its jobs go to the long queue."""
    answers_when_late: bool = False
    """True if the function returns the best that it has found when its time is over."""
    media_type: str = "application/json"
    """The media type of the response. An `Exported` response uses that of its file instead."""
    query: type[BaseModel] | None = None
    """The type of the task's query parameters, if it has any."""
    example_query: str = ""

    def call(self, seconds: float, content_type: str = "", query: str = "") -> TaskCall:
        return TaskCall(self.request, (self.function,), seconds, content_type, query)


TASKS = {
    task.name: task
    for task in (
        Task(
            "fit",
            "utaserve.methods.fit:fit",
            Problem,
            FitResult,
            "Learn a value function and rank the alternatives. Returns the model, a ranking of "
            "every alternative, and how well the statements are met. With `categories` it also "
            "sorts. Performances are in your own units.",
            {"ranking": examples.RANKING, "sorting": examples.SORTING},
            checks=(_CHECK,),
        ),
        Task(
            "evaluate",
            "utaserve.model.evaluate:evaluate",
            EvaluateRequest,
            Evaluation,
            "Rank any alternatives under a model fitted before. A performance outside a "
            "criterion's domain counts as the nearer end, with the warning `outside_domain`. "
            "`explain` adds reasons and each criterion's contribution and slope, `reach` adds the "
            "smallest changes, and a model with a `posterior` adds chances.",
            {"explained": examples.TO_EVALUATE},
        ),
        Task(
            "compare",
            "utaserve.analysis.compare:compare",
            CompareRequest,
            Comparison,
            "Say why one alternative beats another, and what would close the gap. Splits the "
            "difference in value between two alternatives by criterion, and gives the performance "
            "at which the worse one would equal the better.",
            {"pair": examples.TO_COMPARE},
        ),
        Task(
            "formulas",
            "utaserve.formats.formulas:formulas",
            FormulasRequest,
            Formulas,
            "Write a model as plain text, LaTeX and SQL. The formulas give the values and "
            "categories of `/v1/evaluate`, without chances.",
            {"model": examples.TO_PLOT},
        ),
        Task(
            "plot",
            "utaserve.formats.svg.plot:plot",
            PlotRequest,
            str,
            "Draw a model's marginal value functions. One panel for each criterion, with value "
            "against performance.",
            {"model": examples.TO_PLOT},
            media_type="image/svg+xml",
        ),
        Task(
            "robustness",
            "utaserve.analysis.robustness.answer:robustness",
            Problem,
            Robustness,
            "Find what holds under every model that meets the statements. If the method has no "
            "such model, it answers 422 `inconsistent`, and `/v1/conflicts` says why.",
            {"ranking": examples.SAMPLED},
            checks=("utaserve.analysis.robustness.answer:check", _CHECK),
            is_long=True,
        ),
        Task(
            "conflicts",
            "utaserve.analysis.conflicts.answer:conflicts",
            Problem,
            Conflicts,
            "Find the fewest statements to withdraw so that the rest can be met. Returns minimal "
            "sets of statements that cannot hold together, the smallest sets to withdraw, and a "
            "richer method that would meet them all, if there is one.",
            {"cycle": examples.CONTRADICTORY},
            checks=("utaserve.analysis.conflicts.answer:check",),
            is_long=True,
            answers_when_late=True,
        ),
        Task(
            "questions",
            "utaserve.analysis.elicitation.questions:questions",
            Problem,
            Questions,
            "Choose the questions most worth asking next. The list may be empty if the statements "
            "already settle them. `confidence` tells when to stop asking.",
            {"one_answer": examples.UNDECIDED},
            checks=(_CHECK,),
        ),
        Task(
            "sensitivity",
            "utaserve.analysis.sensitivity.answer:sensitivity",
            Problem,
            Sensitivity,
            "Find what decides the winner. Gives the range of each weight within which the leader "
            "stays first, the statements without which another alternative would lead, and the "
            "estimated performances that are most worth pinning down.",
            {"ranking": examples.SAMPLED},
            checks=(_CHECK,),
        ),
        Task(
            "portfolio",
            "utaserve.analysis.portfolio.answer:portfolio",
            Problem,
            Portfolio,
            "Choose the best set of alternatives within a budget. Chooses the alternatives whose "
            "benefits over the baseline have the greatest sum within `options.budget`. It also "
            "gives the best portfolios under other budgets, and the chance that each alternative "
            "belongs to the best one.",
            {"budget": examples.BUDGETED},
            checks=("utaserve.analysis.portfolio.answer:check", _CHECK),
        ),
        Task(
            "import",
            "utaserve.formats.importing:import_problem",
            Upload,
            Imported,
            "Turn CSV, xlsx or XMCDA files into a problem. Send one file as the body, or several "
            "as multipart. The format is detected. The parameters override what the import would "
            "guess, and `notes` says how it was read.",
            {"csv": examples.SPREADSHEET},
            query=ImportOptions,
        ),
        Task(
            "export",
            "utaserve.formats.export.exporting:export",
            ExportRequest,
            Exported,
            "Write a problem and its answers as a workbook, a report, XMCDA or CSV. Send the "
            "problem, and optionally its unchanged responses from `/v1/fit` and `/v1/robustness`. "
            "`format` picks the kind of file.",
            {"ranking": {"problem": examples.RANKING}},
            checks=("utaserve.formats.export.exporting:check",),
            query=ExportOptions,
            example_query="format=xlsx",
        ),
    )
}


def warm_ups() -> tuple[tuple[TaskCall, bytes], ...]:
    """Return the example requests that a new worker runs, so that no caller waits for imports."""
    return tuple(
        (
            task.call(math.inf, query=task.example_query),
            (each if isinstance(each, str) else json.dumps(each)).encode(),
        )
        for task in TASKS.values()
        for each in task.examples.values()
    )
