"""The answers of the library's functions, and the summary that each of them prints."""

import json
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import BaseModel, PrivateAttr

from utaserve.formats.messages import counted, some
from utaserve.formats.svg.plot import plot
from utaserve.library import tables
from utaserve.library.calling import context_of, validated
from utaserve.library.display import Displayable, Section, Table
from utaserve.library.errors import Phrase, in_python_terms, message_of, public
from utaserve.library.model import Model, model_of
from utaserve.library.tables import Json, table_of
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
from utaserve.schema.export import is_survey
from utaserve.schema.fields import OrAbsent, Record
from utaserve.schema.plot import PlotRequest
from utaserve.schema.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

_SPREAD = "A tenth of the respondents lie below `low`, and a tenth above `high`."
_STANDINGS = {
    "share_first": "share_first: the share of the sampled models that rank it first.",
    "always_matches": "always_matches, may_match: how many others it is at least as good as, "
    "under every model and under some.",
}


class Answer(Displayable, Record):
    """The base of all answers. `model_dump(mode="json", by_alias=True)` gives the API's JSON."""

    _main_part: ClassVar[str]
    _problem: Problem | None = PrivateAttr(None)

    @classmethod
    def _of(cls, result: BaseModel, problem: Problem | None = None) -> Self:
        """Wrap a result together with the `problem` that it answers."""
        answer = cls.model_construct(**_with_models(result))
        answer._problem = problem
        return answer

    @public
    def to_frame(self, part: str | None = None) -> "pd.DataFrame":
        """Return the main table as a pandas DataFrame, or another `part` such as "weights"."""
        return tables.frame_of(self.model_dump(mode="json"), part or self._main_part)

    @abstractmethod
    def _summary(self) -> Iterator[Section]:
        """Yield the text and the tables to show, without the warnings."""

    def _warnings(self, phrase: Phrase = in_python_terms) -> list[Section]:
        return [
            Section(f"WARNING ({notice.code})", [message_of(notice, phrase)], warning=True)
            for notice in dict(self)["warnings"]
        ]

    def _sections(self) -> list[Section]:
        return [*self._summary(), *self._warnings()]

    def _figures(self) -> Iterator[Section]:
        if "model" in (parts := drawn_parts(dict(self))):
            yield Section(svg=plot(validated(PlotRequest, parts), context_of()))

    def _exclusions(self) -> Iterator[Section]:
        if excluded := dict(self)["excluded"]:
            count = dict(self).get("excluded_count") or len(excluded)
            yield Section(f"Excluded by a must-have: {count:,}", table=table_of(excluded))

    def _statement(self, statement: int, alternative: str | None = None) -> str:
        """Describe the statement with this index, or one alternative's part in it."""
        assert self._problem is not None
        said = self._problem.statements[statement]
        if alternative is None:
            return f"statement {statement}: {said.in_words()}"
        return f"{alternative} from statement {statement} ({said.type})"


def _with_models(result: BaseModel) -> dict[str, Any]:
    """Return a result's fields, with each model document as a `Model` that can score."""
    fields = dict(result)
    if "model" in fields:
        fields["model"] = model_of(fields["model"])
    if people := fields.get("respondents"):
        fields["respondents"] = [Respondent.model_construct(**_with_models(p)) for p in people]
    return fields


def drawn_parts(fit: Mapping[str, Any], view: object = None) -> dict[str, Any]:
    """Select the fields of a fit's result that the plot `view` needs."""
    unwanted = [] if str(view).lower() in ("ranking", "contributions") else ["ranking"]
    names = [name for name in PlotRequest.model_fields if name not in unwanted]
    return {name: fit[name] for name in names if fit.get(name) is not None}


class Respondent(respondents.Respondent):
    """One person's model."""

    model: Model  # type: ignore[assignment]


class FitResult(Answer, results.FitResult):
    """The result of `fit`: the learned `model`, its `ranking`, its quality and any `warnings`."""

    model: Model  # type: ignore[assignment]
    respondents: OrAbsent[list[Respondent]] = None  # type: ignore[assignment]
    _main_part = "ranking"

    def _summary(self) -> Iterator[Section]:
        answer, uncertainty = self.model_dump(mode="json"), self.uncertainty
        intervals = f", with {100 * uncertainty.level:g}% intervals" if uncertainty else ""
        yield from _market_summary(answer, uncertainty.level if uncertainty else 0.9)
        yield Section(f"Ranking{intervals}", table=tables.ranking(answer))
        if rival := self.likelier_best:
            first = self.ranking[0]
            line = _likelier(first["id"], first["chance_best"], rival["id"], rival["chance_best"])
            yield Section(lines=[line])
        yield from self._exclusions()
        yield Section(f"Weights{intervals}", table=tables.weights(answer))
        if self.model.categories:
            yield Section("Categories", table=table_of(answer["model"]["categories"]))
        if self.group:
            yield from _group_summary(answer["group"])
        if parts := tables.segments(answer):
            yield Section("Segments and traits, with their weights and shares of choice", (), parts)
        if self.respondents and (people := tables.respondents(answer)):
            if len(self.model.parts) > 1:
                yield Section("Respondents, with their weights", table=people)
            else:  # The last column holds the only criterion's weight, which is always 1.
                rows = [row[:-1] for row in people.rows]
                yield Section("Respondents", table=Table(people.columns[:-1], rows))
        yield Section("Fit", [" ".join(self._quality())])
        # A survey's mean model contradicts many answers, simply because people differ.
        if (violated := self.fit.violated) and not (self._problem and is_survey(self._problem)):
            yield Section("Contradicted statements, worst first", table=table_of(violated))

    def _quality(self) -> Iterator[str]:
        report = self.fit
        yield f"Method: {report.method.name}."
        if self._problem and self._problem.statements and not report.violated_count:
            yield "No statement is contradicted."
        if report.kendall_tau is not None:
            yield f"Kendall's tau with the rankings: {report.kendall_tau:.3f}."
        if report.accuracy is not None:
            yield f"Assignments met: {report.accuracy:.0%}."
        if report.expected_accuracy is not None:
            cases = "assignments" if self.model.categories else "comparisons of two alternatives"
            yield f"Expected to be right in {report.expected_accuracy:.0%} of new {cases}."
        if report.validation:
            accuracy, count = report.validation.accuracy, report.validation.count
            yield f"Cross-validation: right in {accuracy:.0%} of {count:,} held-out judgments."


def _market_summary(answer: Json, level: float) -> Iterator[Section]:
    """Yield the figures that the options `predict` and `pay_with` asked for."""
    if (shares := tables.predictions(answer)) and shares.rows:
        meanings = []
        if "prediction_intervals" in answer:
            meanings = [f"`interval` holds the true share with a chance of {100 * level:g}%."]
            rows = [[*row[:3], list(row[3:])] for row in shares.rows]
            shares = Table([*shares.columns[:3], "interval"], rows, keyed=False)
        yield Section("Predicted choices", meanings, shares)
    if rates := answer.get("group", {}).get("willingness_to_pay"):
        meaning = f"`interval` says how well the median is known. {_SPREAD}"
        yield Section("Willingness to pay", [meaning], table_of(rates))


def _group_summary(group: Json) -> Iterator[Section]:
    agreement = (
        f"The agreement of their rankings is {group['concordance']:.2f} on a scale from 0 to 1 "
        "(Kendall's W)."
    )
    if len(group["weights"]) > 1:
        title = f"Weights among the {group['size']:,} respondents"
        yield Section(title, [f"{agreement} {_SPREAD}"], table_of(group["weights"]))
    else:
        yield Section(f"The {group['size']:,} respondents", [agreement])
    firsts = sorted((pair for pair in group["first"].items() if pair[1]), key=lambda pair: -pair[1])
    title = "Ranked first by the respondents' fitted models"
    yield Section(title, table=Table(["id", "share"], firsts))
    if group["splits"]:
        yield Section("Disputed pairs", table=table_of(group["splits"]))
    if outside := group.get("outside"):
        yield Section("Value of choosing nothing", table=table_of(outside))


class Evaluation(Answer, results.Evaluation):
    """A `ranking` under the given model."""

    _main_part = "ranking"

    def _summary(self) -> Iterator[Section]:
        yield Section("Ranking", table=tables.ranking(dict(self)))
        if parts := tables.explanation("contributions", dict(self)):
            yield Section("Value from each criterion", table=parts)


class Comparison(Answer, compare.Comparison):
    """Which of two alternatives is `better`, and what each criterion adds to the `difference`."""

    _main_part = "criteria"

    def _summary(self) -> Iterator[Section]:
        lead = f"{self.better} is better, by {abs(self.difference):.3g}."
        yield Section(lines=["The two are tied." if self.better is None else lead])
        rows = [
            [c.id, c.difference, f"{even:.6g}" if isinstance(even := c.break_even, float) else even]
            for c in self.criteria
        ]
        meaning = "break_even: the performance at which the lower one would tie with the other."
        table = Table(["id", "difference", "break_even"], rows)
        yield Section("Value of the first alternative minus the second", [meaning], table)
        if self.groups:
            yield Section("By group", table=table_of(self.groups))


class Robustness(Answer, robustness.Robustness):
    """The conclusions that hold under every model that meets the statements."""

    _main_part = "standings"

    def _summary(self) -> Iterator[Section]:
        # The curves are described and not named, since a caller who chose no method knows no name.
        pieces = counted(self.method.pieces, "piece") if self.method.pieces else "pieces"
        line = (
            "These results hold for all models that meet the statements. Unless a criterion has "
            f"its own settings, its curve has {pieces} of degree {self.method.degree}."
        )
        yield Section(lines=[f"{line} {self.samples:,} were sampled." if self.samples else line])
        if standings := tables.standings(self.model_dump()):
            meanings = [text for column, text in _STANDINGS.items() if column in standings.columns]
            yield Section("Alternatives", meanings, standings)
        if shares := self.category_acceptability:
            yield Section("Share of the models that give each category", table=table_of(shares))
        if self.weights:
            yield Section("Weights", table=table_of(self.weights))


class Conflicts(Answer, conflicts.Conflicts):
    """Whether the statements are `consistent`, and if not, the `conflicts` and `repairs`."""

    _main_part = "repairs"

    def _summary(self) -> Iterator[Section]:
        if self.consistent:
            yield Section(lines=["One model meets all the statements."])
            return
        yield Section(lines=["The statements conflict: no model of this method meets them all."])
        if self.conflicts:
            yield Section("Conflicts", [conflict.message for conflict in self.conflicts])
        proof = "the smallest" if self.smallest_proved else "not proved to be the smallest"
        for number, repair in enumerate(self.repairs):
            title = "Or withdraw" if number else f"To resolve this, withdraw ({proof} repair)"
            yield Section(title, [self._statement(**item) for item in repair])
        if self.richer_method:
            title = "If none is a mistake, keep them all with this more flexible method"
            yield Section(title, [json.dumps(self.richer_method.model_dump(exclude_none=True))])


class Questions(Answer, questions.Questions):
    """The `questions` most worth asking next."""

    _main_part = "questions"

    def _summary(self) -> Iterator[Section]:
        if self.questions:  # If there is no question, a warning says why.
            yield Section("Ask next", list(map(_in_words, self.questions)))
        leader, rival, best = self.leader, self.likelier_best, self.shortlist or self.leader
        names = some(self.shortlist.alternatives) if self.shortlist else leader.id
        lines = [
            f"The present ranking is expected to have {self.confidence:.0%} of pairs right.",
            f"{'First by value' if rival else 'The best choice'} so far: {names}. "
            "The chance that no other is better is "
            f"{best.probability:.0%}, and the expected loss in value is {best.regret:.3f}.",
        ]
        if rival and not (self.shortlist and rival.id in self.shortlist.alternatives):
            lines.insert(1, _likelier(leader.id, leader.probability, rival.id, rival.probability))
        yield Section(lines=lines)


def _likelier(leader: str, own: float, rival: str, chance: float) -> str:
    return (
        f"{leader} has the highest value, but {rival} is likelier to be the best, with a chance of "
        f"{chance:.0%} against {own:.0%}."
    )


def _in_words(question: questions.Question) -> str:
    if question.type == "assign":
        chances = (f"{name} {chance:.0%}" for name, chance in question.probabilities.items())
        return f"Which category does {question.alternative} belong to? ({', '.join(chances)})"
    if question.type == "compare":
        first, second = question.alternatives
    else:
        first, second = (f"({profile.id})" for profile in question.profiles)
    return f"Which is better: {first}, or {second}? ({question.probability:.0%} the first)"


class Sensitivity(Answer, sensitivity.Sensitivity):
    """The `weights`, `statements` and `estimates` that decide whether the `leader` wins."""

    model: Model  # type: ignore[assignment]
    _main_part = "weight_ranges"

    def _summary(self) -> Iterator[Section]:
        title = f"{self.leader} stays first while each weight is in its range"
        key = "`below` wins if the weight is under `low`, and `above` wins if it is over `high`."
        yield Section(title, [key], tables.weight_ranges(self.model_dump()))
        decisive = [
            f"{each.leader} would {'come' if each.refitted else 'probably come'} first without "
            + self._statement(each.statement)
            for each in self.statements
        ]
        yield Section("Decisive statements", decisive or ["None was found."])
        if self.estimates:
            meaning = "gain: the value that knowing it exactly is expected to add to the choice."
            yield Section("Uncertain cells worth checking", [meaning], table_of(self.estimates))
        yield from self._exclusions()


class Portfolio(Answer, portfolio.Portfolio):
    """The alternatives that are `chosen` within the budget, with their `cost` and `benefit`."""

    _main_part = "alternatives"

    def _summary(self) -> Iterator[Section]:
        totals = f"This costs {self.cost:,.10g}, for a benefit of {self.benefit:.3f}."
        yield Section(f"Choose {some(self.chosen) or 'nothing'}", [totals])
        meanings = ["benefit: the value above that of the baseline."]
        if self.samples:
            meanings.append("chance: how likely it is to be in the best portfolio.")
        yield Section("Alternatives", meanings, table_of(self.alternatives))
        rows = [[each.cost, each.benefit, each.chosen] for each in self.frontier]
        frontier = Table(["cost", "benefit", "chosen"], rows, keyed=False)
        yield Section("The best portfolios under other budgets", table=frontier)
        yield from self._exclusions()
