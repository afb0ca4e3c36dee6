"""From a problem with several respondents to their posterior, and each one's place in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.hierarchical.document import open_population
from utaserve.methods.hierarchical.link import Link
from utaserve.methods.hierarchical.models import Models, valid_models
from utaserve.methods.hierarchical.population import Gaussian
from utaserve.methods.hierarchical.posterior import Panel, judged, sample_panel, speakers
from utaserve.methods.hierarchical.prior import Hyperprior, prior_of
from utaserve.methods.hierarchical.tuning import BELIEFS
from utaserve.methods.uncertainty.belief import Belief
from utaserve.problem.statements.meanings import read_judgments
from utaserve.problem.study import Study, study_of
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import Faults, LimitExceededError, raise_limit
from utaserve.schema.problem import Problem
from utaserve.schema.statements import Judgment

_GUMBEL_DEVIATION = np.pi / np.sqrt(6)
"""Of the error in one value that the logit stands for."""
_UNKNOWNS_EACH = 50
"""The limit on respondents is for models of up to so many unknowns."""
_MOST_PARAMETERS = 500
_SAMPLING = 0.9
"""Its share of the work."""
_PEOPLE_AT_ONCE = 100


def is_hierarchical(problem: Problem) -> bool:
    """Whether `auto` has several people to learn, or a population to start from."""
    if problem.method.name != "auto":
        return False
    names = {each.respondent for each in problem.statements if isinstance(each, Judgment)}
    if problem.options.respondent is not None:
        names = names - {None} | {problem.options.respondent}
    return len(names) > 1 or problem.options.population is not None


@dataclass(frozen=True, eq=False)
class Survey:
    """Everyone's judgments, checked, and what is believed before them."""

    study: Study
    link: Link
    prior: Hyperprior | Gaussian

    @classmethod
    def of(cls, problem: Problem, limits: Limits) -> "Survey":
        study = study_of(problem, limits, everyone=True)
        people = len(study.judgments.respondents)
        limits.enforce(
            "respondents", people, ["statements"], "Fit them in parts, with `population`"
        )
        if (document := problem.options.population) is None:
            survey = cls(study, *prior_of(study))
        else:
            survey = cls(*open_population(document, study, limits))
        _refuse_if_too_large(people, survey.link, limits)
        return survey

    @cached_property
    def own_study(self) -> Study:
        """With the judgments of `options.respondent` alone, if it is given."""
        study, problem = self.study, self.study.problem
        if (name := problem.options.respondent) is None:
            return study
        return replace(
            study, judgments=read_judgments(problem.statements, study.names, Faults(), name)
        )

    def learn(self, context: Context) -> "Respondents":
        panel = sample_panel(
            self.study, self.link, self.prior, lambda share: context.progress(_SAMPLING * share)
        )
        return Respondents(self.study, panel, self.prior)


def _refuse_if_too_large(people: int, link: Link, limits: Limits) -> None:
    if link.size > _MOST_PARAMETERS:
        raise LimitExceededError.at(
            ["criteria"],
            f"Each respondent would have {link.size:,} parameters, and the limit is "
            f"{_MOST_PARAMETERS}. Use fewer criteria, labels or categories, or leave `respondent` "
            "out to pool everyone.",
        )
    if people * link.basis.size > (most := limits.respondents * _UNKNOWNS_EACH):
        raise LimitExceededError.at(
            ["statements"],
            f"The request has {people:,} respondents, and with {link.basis.size:,} coefficients "
            f"each the limit is {most // link.basis.size:,}. Use fewer criteria or `pieces`.",
            raise_limit("respondents"),
        )


@dataclass(frozen=True, eq=False)
class Summary:
    """Of some people's draws, each scaled to the values from 0 to 1."""

    means: Floats
    """Of each person's unknowns."""
    group: Floats
    """Each draw's mean over the people."""
    noise: Floats
    """Each person's median."""


@dataclass(frozen=True, eq=False)
class Respondents:
    """A sampled panel, with the names of its people."""

    study: Study
    panel: Panel
    prior: Hyperprior | Gaussian

    @cached_property
    def statements(self) -> Integers:
        """How many judgments each person gave."""
        person, people = speakers(self.study)
        return np.bincount(person[judged(self.study)], minlength=people)

    @cached_property
    def members(self) -> Integers:
        """All but a new `options.respondent` who has said nothing yet."""
        is_member = np.arange(len(self.statements)) < len(self.study.judgments.respondents)
        return np.flatnonzero(is_member | (self.statements > 0))

    @cached_property
    def subjects(self) -> Integers:
        """Whom the answer is for: `options.respondent`, or else everyone."""
        names, name = self.study.judgments.respondents, self.study.problem.options.respondent
        if name is None:
            return np.arange(len(self.statements))
        return np.array([[*names, name].index(name)])

    @cached_property
    def summary(self) -> Summary:
        """Of everyone."""
        return self._summarised(np.arange(len(self.statements)))

    @cached_property
    def models(self) -> Models:
        """Each person's posterior mean."""
        return self._valid(self.summary.means)

    @cached_property
    def draws(self) -> Models:
        """Of the model that the answer is for."""
        return self._valid(self._of_subjects.group)

    @property
    def noise(self) -> float:
        """Of the median subject."""
        return float(np.median(self._of_subjects.noise))

    def mean_model(self, people: Integers) -> Models:
        """A single row. Each person counts the same, however sure or talkative they are."""
        if len(people) == 1:
            return self.models[people]
        return self._valid(self.summary.means[people].mean(axis=0, keepdims=True))

    def belief(self, study: Study) -> Belief:
        """`study` holds the subjects' judgments."""
        if len(self.subjects) > 1:  # what one member says of a category's size does not bind all
            study = replace(study, judgments=replace(study.judgments, cardinalities=[]))
        return Belief(study, self.draws, self.noise, BELIEFS.lapses)

    @cached_property
    def _of_subjects(self) -> Summary:
        return self.summary if len(self.subjects) > 1 else self._summarised(self.subjects)

    def _summarised(self, people: Integers) -> Summary:
        means, noise, group = [], [], 0.0
        for start in range(0, len(people), _PEOPLE_AT_ONCE):
            unknowns = self.panel.unknowns(people[start : start + _PEOPLE_AT_ONCE])
            totals = self.panel.link.basis.weights(unknowns).sum(axis=-1).clip(1e-100)
            unknowns /= totals[..., None]
            means.append(unknowns.mean(axis=1))
            noise.append(_GUMBEL_DEVIATION / np.median(totals, axis=1))
            group += unknowns.sum(axis=0) / len(people)
        return Summary(np.vstack(means), np.asarray(group), np.concatenate(noise))

    def _valid(self, unknowns: Floats) -> Models:
        return valid_models(self.panel.link.basis, unknowns, self.study.weights)
