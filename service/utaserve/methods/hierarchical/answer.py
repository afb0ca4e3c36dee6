"""`/v1/fit` when the judgments name respondents."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.hierarchical.document import population_document
from utaserve.methods.hierarchical.doubts import direction_notices, random_chances, random_notices
from utaserve.methods.hierarchical.group import group_of
from utaserve.methods.hierarchical.learner import Respondents, Survey
from utaserve.methods.hierarchical.posterior import judged, unsigned
from utaserve.methods.hierarchical.shares import expected_accuracy, predictions
from utaserve.methods.report import describe, paper_method
from utaserve.methods.uta import Learned
from utaserve.model.evaluate import domain_notices
from utaserve.model.function import ValueFunction
from utaserve.problem.study import Study
from utaserve.program.repair import Repaired
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import Faults, Place, did_you_mean, listed, quoted
from utaserve.schema.model import Model
from utaserve.schema.problem import Problem
from utaserve.schema.respondents import Respondent
from utaserve.schema.results import MOST_NAMED, FitResult, MethodUsed, Notice

SOLVER = "hmc"


def check_together(problem: Problem, limits: Limits) -> Survey:
    """Raises for all that is wrong with the input."""
    survey, faults = Survey.of(problem, limits), Faults()
    _check_options(survey.study, faults)
    if problem.method.selection != "central":
        message = "With several respondents each model is the central one. Leave `selection` out."
        faults.add(["method", "selection"], message)
    faults.raise_any()
    _offers(survey.study)
    return survey


def fit_together(problem: Problem, context: Context) -> FitResult:
    started, options = time.perf_counter(), problem.options
    survey = check_together(problem, context.limits)
    study, people = survey.study, survey.learn(context)
    panel, names, subjects = people.panel, study.judgments.respondents, people.subjects
    summary = people.summary(np.arange(len(people.statements)))
    models, guessing = people.models(summary.means), random_chances(panel.evidence)

    function = people.models(summary.means[subjects].mean(axis=0)[None]).function(0)
    learned = Learned(Repaired(function, function.values(study.table.columns), 0), None, SOLVER, [])
    method = _method(survey, float(np.median(summary.noise[subjects])))
    accuracy = expected_accuracy(survey.own_study, panel, subjects, function)
    result = describe(survey.own_study, learned, method, started, accuracy)
    # No one model can meet what different people say, so that is nothing to warn of.
    expected = {"statements_violated"} if len(subjects) > 1 else set()
    expected |= {"no_statements", "no_assignments"} if options.population else set()
    result.warnings = [notice for notice in result.warnings if notice.code not in expected]
    result.warnings += [*survey_notices(people), *random_notices(names, guessing)]

    draws = None
    if len(subjects) == 1 or options.uncertainty:
        draws = people.models(people.summary(subjects).group)
    result.fit.directions = (draws if draws and len(subjects) == 1 else models).directions() or None
    if options.predict is not None:
        choosers = {options.respondent: subjects, None: people.members}
        choosers |= {name: np.array([person]) for person, name in enumerate(names)}
        result.predictions = predictions(study, panel, _offers(study), choosers)
    if names:
        whole = people.models(summary.means[people.members].mean(axis=0)[None])
        values = whole.values(study.table.real.columns)[0]
        result.group, agreement = group_of(study, models[people.members], values)
        result.respondents = [
            Respondent(
                id=names[person],
                model=models.function(person).document(),
                noise=summary.noise[person],
                statements=people.statements[person],
                random=guessing[person],
                agreement=agreement[person],
            )
            for person in _listed(study)
        ]
    if options.population is None:
        result.population = population_document(panel.link, panel.population, len(people.members))
    result.fit.seconds = round(time.perf_counter() - started, 6)
    return result


def with_lone_respondent(study: Study, result: FitResult) -> FitResult:
    """One person's fit under `auto`, with the fields of a group if the judgments name them."""
    faults, names = Faults(), study.judgments.respondents
    _check_options(study, faults)
    faults.raise_any()
    if not names:
        return result
    function = ValueFunction.of(Model.model_validate(result.model))
    person = _Lone(study, function)
    result.group = group_of(study, person, person.values(study.table.real.columns)[0])[0]
    noise, count = result.fit.method.noise or 0, len(judged(study))
    entry = Respondent(id=names[0], model=result.model, noise=noise, statements=count, agreement=1)
    result.respondents = [entry for _ in _listed(study)]
    return result


@dataclass(frozen=True, eq=False)
class _Lone:
    """A group of one."""

    study: Study
    function: ValueFunction

    @property
    def weights(self) -> Floats:
        return self.function.weights[None]

    def __getitem__(self, rows: Integers) -> "_Lone":
        return self

    def marginal(self, j: int, performances: Floats) -> Floats:
        if labels := self.study.table.scales[j].levels:  # the model lists them from the worst
            places = [(self.function.scales[j].levels or []).index(label) for label in labels]
            performances = np.array(places, float)[performances.astype(np.intp)]
        return self.function.curves[j].values(performances)[None]

    def values(self, columns: Floats) -> Floats:
        return np.asarray(sum(self.marginal(j, column) for j, column in enumerate(columns)))


def survey_notices(people: Respondents) -> Iterator[Notice]:
    """What anyone who uses the posterior should be wary of."""
    study, options = people.study, people.study.problem.options
    names = study.judgments.respondents
    if people.panel.scores:
        yield from direction_notices(people.panel.link.basis, people.panel.scores)
    if options.population and study.table.ranked == len(study.table.ids):
        yield from domain_notices(study.table)
    if names and len(missing := unsigned(study)):
        whose = (
            "one further respondent" if options.respondent is None else quoted(options.respondent)
        )
        yield Notice(
            code="respondent_missing",
            statements=missing[:MOST_NAMED].tolist(),
            message=f"No `respondent` is named by {len(missing):,} of the judgments, the first of "
            f"them statement {missing[0]}. They count as those of {whose}. Name who gave them.",
        )
    known = {*names, None, *[options.respondent] * bool(people.statements[len(names) :].any())}
    asked = [options.respondent, *(offer.respondent for offer in options.predict or [])]
    if names and (new := [str(name) for name in dict.fromkeys(asked) if name not in known]):
        yield Notice(
            code="respondent_new",
            respondents=new[:MOST_NAMED],
            message=f"No statement is from {listed(new, 5)}, so the answer is for someone new, who "
            f"may be like any of the others.{did_you_mean(new[0], names)}",
        )


def _listed(study: Study) -> list[int]:
    names, wanted = study.judgments.respondents, study.problem.options.respondents
    kept = set(names if wanted is None else wanted)
    return [person for person, name in enumerate(names) if name in kept]


def _method(survey: Survey, noise: float) -> MethodUsed:
    used = paper_method(survey.study)
    numeric = [marginal for marginal in survey.link.basis.marginals if not marginal.scale.levels]
    layout: dict[str, object] = {"name": "auto", "noisy": True, "noise": noise}
    if survey.study.problem.method.knots is None and survey.study.problem.method.pieces is None:
        pieces = max((len(marginal.breaks) - 1 for marginal in numeric), default=1)
        layout |= {"pieces": pieces, "knots": "adaptive"}
    return used.model_copy(update=layout)


def _check_options(study: Study, faults: Faults) -> None:
    options, names = study.problem.options, dict.fromkeys(study.judgments.respondents)
    for index, name in enumerate(options.respondents or []):
        if name not in names:
            faults.add(
                ["options", "respondents", index],
                f"No statement is from {quoted(name)}.{did_you_mean(name, names)} "
                "Correct the name, or leave it out.",
            )
    if (money := options.pay_with) is None:
        return
    scales = study.table.scales
    usable = [
        s.id for s in scales if s.reading in ("max", "min") and not (s.levels or s.is_constant)
    ]
    if money not in usable:
        faults.add(
            ["options", "pay_with"],
            f"One cannot pay with {quoted(money)}.{did_you_mean(money, usable)} Name a numeric "
            "criterion that varies and has the direction 'min' or 'max', such as a price.",
        )
    elif not names:
        faults.add(
            ["options", "pay_with"],
            "Willingness to pay is reported for a group. Give the judgments a `respondent`.",
        )


def _offers(study: Study) -> list[Integers]:
    faults, known, offers = Faults(), study.names.alternative, []
    for index, offer in enumerate(study.problem.options.predict or []):
        for position, name in enumerate(offer.among):
            place: Place = ["options", "predict", index, "among", position]
            if name not in known:
                hint = did_you_mean(name, known)
                faults.add(
                    place, f"There is no alternative {quoted(name)}.{hint} Correct the name."
                )
        if len(set(offer.among)) < len(offer.among):
            faults.add(
                ["options", "predict", index, "among"],
                "An alternative is offered twice. Remove one.",
            )
        offers.append(np.array([known.get(name, 0) for name in offer.among]))
    faults.raise_any()
    return offers
