"""The answers of the library's functions, which can be printed or turned into DataFrames."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import BaseModel, PrivateAttr

from utaserve.formats.svg.plot import plot
from utaserve.library import summaries, tables
from utaserve.library.calling import context_of, validated
from utaserve.library.display import Displayable, Section
from utaserve.library.errors import public
from utaserve.library.model import Model, model_of
from utaserve.library.tables import Json
from utaserve.schema import (
    compare,
    conflicts,
    portfolio,
    questions,
    respondents,
    results,
    robustness,
    sensitivity,
)
from utaserve.schema.fields import OrAbsent, Record
from utaserve.schema.plot import PlotRequest
from utaserve.schema.problem import Problem

if TYPE_CHECKING:
    import pandas as pd


class Answer(Displayable, Record):
    """The base of all answers. `model_dump(mode="json", by_alias=True)` gives the API's JSON."""

    _main_part: ClassVar[str]
    _summary: ClassVar[Callable[[Json, summaries.Statements], Iterator[Section]]]
    _problem: Problem | None = PrivateAttr(None)

    @classmethod
    def _of(cls, answer: BaseModel, problem: Problem | None = None) -> Self:
        """Wrap a result together with the `problem` that it answers."""
        shown = cls.model_construct(**cls._fields_of(answer))
        shown._problem = problem
        return shown

    @classmethod
    def _fields_of(cls, answer: Any) -> dict[str, Any]:
        return dict(answer)

    @public
    def to_frame(self, part: str | None = None) -> "pd.DataFrame":
        """Return the main table as a pandas DataFrame, or another `part` such as "weights"."""
        return tables.frame_of(self.model_dump(mode="json"), part or self._main_part)

    def _body(self) -> Iterator[Section]:
        statements = self._problem.statements if self._problem else []
        yield from type(self)._summary(self.model_dump(mode="json"), statements)

    def _sections(self) -> Iterator[Section]:
        yield from self._body()
        yield from summaries.warnings(dict(self)["warnings"])


class Respondent(respondents.Respondent):
    """One person's model."""

    model: Model  # type: ignore[assignment]

    @classmethod
    def _of(cls, person: respondents.Respondent) -> Self:
        fields: dict[str, Any] = dict(person) | {"model": model_of(person.model)}
        return cls.model_construct(**fields)


class FitResult(Answer, results.FitResult):
    """The result of `fit`: the learned `model`, its `ranking`, its quality and any `warnings`."""

    model: Model  # type: ignore[assignment]
    respondents: OrAbsent[list[Respondent]] = None  # type: ignore[assignment]

    _main_part = "ranking"
    _summary = summaries.fit

    @classmethod
    def _fields_of(cls, answer: Any) -> dict[str, Any]:
        people = answer.respondents and list(map(Respondent._of, answer.respondents))
        return dict(answer) | {"model": model_of(answer.model), "respondents": people}

    def _figures(self) -> Iterator[Section]:
        request = validated(PlotRequest, drawn_parts(dict(self)))
        yield Section(svg=plot(request, context_of()))


def drawn_parts(fit: Mapping[str, Any], view: object = None) -> dict[str, Any]:
    """Select the fields of a fit's result that the plot `view` needs."""
    unwanted = [] if str(view).lower() in ("ranking", "contributions") else ["ranking"]
    names = [name for name in PlotRequest.model_fields if name not in unwanted]
    return {name: fit[name] for name in names if fit.get(name) is not None}


class Evaluation(Answer, results.Evaluation):
    """A `ranking` under the given model."""

    _main_part = "ranking"
    _summary = summaries.evaluation


class Comparison(Answer, compare.Comparison):
    """Which of two alternatives is `better`, and what each criterion adds to the `difference`."""

    _main_part = "criteria"
    _summary = summaries.comparison


class Robustness(Answer, robustness.Robustness):
    """The conclusions that hold under every model that meets the statements."""

    _main_part = "standings"
    _summary = summaries.robustness


class Conflicts(Answer, conflicts.Conflicts):
    """Whether the statements are `consistent`, and if not, the `conflicts` and `repairs`."""

    _main_part = "repairs"
    _summary = summaries.conflicts


class Questions(Answer, questions.Questions):
    """The `questions` most worth asking next."""

    _main_part = "questions"
    _summary = summaries.questions


class Sensitivity(Answer, sensitivity.Sensitivity):
    """The `weights`, `statements` and `estimates` that the `leader`'s first place rests on."""

    model: Model  # type: ignore[assignment]

    _main_part = "weight_ranges"
    _summary = summaries.sensitivity

    @classmethod
    def _fields_of(cls, answer: Any) -> dict[str, Any]:
        return dict(answer) | {"model": model_of(answer.model)}

    def _figures(self) -> Iterator[Section]:
        yield Section(svg=plot(validated(PlotRequest, drawn_parts(dict(self))), context_of()))


class Portfolio(Answer, portfolio.Portfolio):
    """The alternatives that are `chosen` within the budget, with their `cost` and `benefit`."""

    _main_part = "alternatives"
    _summary = summaries.portfolio
