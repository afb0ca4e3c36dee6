"""Draws from the joint posterior of the population and of every person in it.

Hierarchical Bayes as in conjoint analysis (Allenby and Ginter 1995; Lenk, DeSarbo, Green and Young
1996). Up to some 1,500 people learn the population together. Any others, and all who come with a
population document, are then sampled apart, with that population as their prior.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from utaserve.arrays import Floats, Integers
from utaserve.methods.hierarchical.cardinalities import cardinality_events
from utaserve.methods.hierarchical.events import Events, events_of
from utaserve.methods.hierarchical.likelihood import Likelihood, WeightRules
from utaserve.methods.hierarchical.link import Link
from utaserve.methods.hierarchical.population import Gaussian, PopulationChain
from utaserve.methods.hierarchical.prior import Hyperprior
from utaserve.methods.hierarchical.sampler import Chains
from utaserve.methods.hierarchical.tuning import APART, SKETCH, Schedule, schedule_for
from utaserve.problem.statements.conditions import NOBODY, Cardinality
from utaserve.problem.study import Study
from utaserve.problem.weights import WeightSpace

_MOST_TOGETHER, _MOST_CELLS = 1500, 1e7
"""Of people in one set of chains, and of people · unknowns²."""
_DRAWS_IN_A_CROWD = 100
_SCORED_EVERY = 4
_MOST_COPIES, _CHEAP_CHAINS = 16, 64
"""A few people are copied, since that many chains cost little more than one."""


@dataclass(frozen=True, eq=False)
class Scores:
    """The mean gradient of the likelihood by each lead, from which doubts are worked out."""

    likelihood: Likelihood
    pulls: Floats

    def gains(self, step: Floats) -> Floats:
        """Each event's gain in log-likelihood, if everyone's unknowns took this small step."""
        likelihood = self.likelihood
        leads = likelihood.leads(np.tile(step, (likelihood.people, 1)))
        return np.bincount(likelihood.event, self.pulls * leads).astype(float)


@dataclass(frozen=True, eq=False)
class Panel:
    """The people are the respondents, and perhaps one more: see `speakers`."""

    link: Link
    population: Gaussian
    """Of a further person, with what is unknown about the population counted in."""
    draws: NDArray[np.float32]
    """Of the parameters, indexed [person, draw]."""
    evidence: Floats
    """Each person's log Bayes factor for having preferences, against answering at random."""
    scores: Scores | None

    def unknowns(self, people: Integers | slice | int, draws: slice = slice(None)) -> Floats:
        """In units of each person's noise, indexed [person, draw]."""
        return self.link.at(self.draws[people, draws].astype(float)).unknowns


def speakers(study: Study) -> tuple[Integers, int]:
    """The person behind each statement, and how many people there are.

    Judgments that name nobody are those of `options.respondent`, or else of one further person.
    """
    names, said = study.judgments.respondents, study.judgments.respondent
    name = study.problem.options.respondent
    default = [*names, name].index(name)
    is_needed = name is not None or not names or len(unsigned(study)) > 0
    return np.where(said == NOBODY, default, said), max(len(names), (default + 1) * is_needed)


def judged(study: Study) -> Integers:
    """The statements that say something about alternatives."""
    counted = np.array([each.statement for each in study.judgments.cardinalities], np.intp)
    return np.union1d(study.judgments.conditions.statement, counted)


def unsigned(study: Study) -> Integers:
    """The judgments that name no respondent."""
    statements = judged(study)
    return statements.compress(study.judgments.respondent[statements] == NOBODY)


def sample_panel(
    study: Study, link: Link, prior: Hyperprior | Gaussian, progress: Callable[[float], None]
) -> Panel:
    """With a `Gaussian`, the population is taken as known."""
    events = events_of(study.judgments)
    if study.judgments.cardinalities:
        sketch = _Sampling(study, link, events, lambda _: None).run(prior, SKETCH)
        events = Events.joined([events, *_counted(study, sketch)])
    schedule = schedule_for(speakers(study)[1], len(events.opens))
    return _Sampling(study, link, events, progress).run(prior, schedule)


def sketch_without_rules(study: Study, link: Link, prior: Hyperprior | Gaussian) -> Panel:
    """Roughly, what the judgments would say if nothing were stated about weights."""
    free = replace(study, weights=WeightSpace.free(study.table.scales))
    return _Sampling(free, link, events_of(study.judgments), lambda _: None).run(prior, SKETCH)


def _counted(study: Study, panel: Panel) -> list[Events]:
    basis, person = panel.link.basis, speakers(study)[0]
    by_person: dict[int, list[Cardinality]] = defaultdict(list)
    for each in study.judgments.cardinalities:
        by_person[int(person[each.statement])].append(each)
    design, events = basis.design(study.table.real.columns), list[Events]()
    for who, stated in by_person.items():
        mean = panel.unknowns(who).mean(axis=0)
        thresholds = dict(zip(study.judgments.ladders[0], basis.thresholds @ mean, strict=True))
        events += cardinality_events(stated, design @ mean, thresholds)
    return events


class _Sampling:
    def __init__(
        self, study: Study, link: Link, events: Events, progress: Callable[[float], None]
    ) -> None:
        self._study, self._link, self._events, self._progress = study, link, events, progress
        self._rng = np.random.default_rng(study.problem.options.seed)
        speaker, self._people = speakers(study)
        self._person = speaker[events.statement]
        self._rules = WeightRules(study, link.basis) if study.weights.is_stated else None
        self._done, self._total = 0.0, 0

    def run(self, prior: Hyperprior | Gaussian, schedule: Schedule) -> Panel:
        people, link = self._people, self._link
        most = int(np.clip(_MOST_CELLS / link.basis.size**2, 30, _MOST_TOGETHER))
        kept = schedule.sweeps if people <= most else min(schedule.sweeps, _DRAWS_IN_A_CROWD)
        draws, evidence = np.empty((people, kept, link.size), np.float32), np.empty(people)
        order, scores = self._rng.permutation(people), None
        first, rest = np.split(order, [most if isinstance(prior, Hyperprior) else 0])
        self._total = len(first) * (schedule.warm_up + schedule.sweeps)
        self._total += len(rest) * (APART.warm_up + kept)
        if isinstance(prior, Hyperprior):
            first.sort()
            draws[first], evidence[first], prior, scores = self._together(
                first, prior, schedule, kept
            )
        for start in range(0, len(rest), most):
            some = rest[start : start + most]
            draws[some], evidence[some] = self._apart(some, prior, kept)
        return Panel(link, prior, draws, evidence, scores)

    def _together(
        self, people: Integers, prior: Hyperprior, schedule: Schedule, kept: int
    ) -> tuple[NDArray[np.float32], Floats, Gaussian, Scores]:
        population = PopulationChain(prior, self._rng)
        chains = self._chains(people, population.people)
        draws, evidence, means = [], [], []
        covariances, pulls = np.zeros((self._link.size,) * 2), np.zeros_like(chains.pulls)
        for sweep in range(-schedule.warm_up, schedule.sweeps):
            chains.sweep(sweep, population.people, schedule)
            population.draw_mean(chains.parameters)
            # People start at one point, so at first their scatter says nothing.
            if sweep > schedule.refresh - schedule.warm_up:
                population.draw_covariance(chains.parameters)
            chains.shift(population, adapt=sweep < 0)
            if sweep >= 0 and sweep % (schedule.sweeps // kept) == 0:
                draws.append(chains.parameters.astype(np.float32))
                evidence.append(chains.log_evidence(population.people))
                means.append(population.people.mean)
                covariances += population.people.covariance / kept
            if sweep >= 0 and sweep % _SCORED_EVERY == 0:
                pulls += chains.pulls * _SCORED_EVERY / schedule.sweeps
            self._advance(len(people))
        covariance = covariances + np.cov(means, rowvar=False)
        return (
            np.stack(draws, axis=1),
            np.mean(evidence, axis=0) - chains.likelihood.at_random(),
            Gaussian(np.mean(means, axis=0), np.linalg.inv(covariance).astype(float)),
            Scores(chains.likelihood, pulls),
        )

    def _apart(
        self, people: Integers, population: Gaussian, kept: int
    ) -> tuple[NDArray[np.float32], Floats]:
        copies = min(max(_CHEAP_CHAINS // len(people), 1), _MOST_COPIES)
        schedule = replace(APART, sweeps=-(-kept // copies))
        chains, draws, evidence = self._chains(people, population, copies), [], []
        for sweep in range(-schedule.warm_up, schedule.sweeps):
            chains.sweep(sweep, population, schedule)
            if sweep >= 0:
                draws.append(chains.parameters.astype(np.float32).reshape(copies, len(people), -1))
                evidence.append(chains.log_evidence(population))
            self._advance(len(people) * (APART.warm_up + kept) / (APART.warm_up + schedule.sweeps))
        factors = np.mean(evidence, axis=0) - chains.likelihood.at_random()
        return np.concatenate(draws)[:kept].swapaxes(0, 1), factors.reshape(copies, -1).mean(axis=0)

    def _chains(self, people: Integers, start: Gaussian, copies: int = 1) -> Chains:
        place = np.full(self._people, -1)
        place[people] = np.arange(len(people))
        rows = np.flatnonzero(place[self._person] >= 0)
        chain = (place[self._person[rows]] + len(people) * np.arange(copies)[:, None]).ravel()
        events = self._events[np.tile(rows, copies)]
        likelihood = Likelihood(self._study, self._link.basis, events, chain, copies * len(people))
        return Chains(self._link, likelihood, self._rules, start, self._rng)

    def _advance(self, sweeps: float) -> None:
        """By so many sweeps of one person."""
        self._done += sweeps
        self._progress(self._done / self._total)
