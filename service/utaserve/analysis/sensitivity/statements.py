"""The statements without which another alternative would come first.

The sure way to find them is to fit again without each. Under `auto` most of those fits are spared
by importance sampling: without statement s, the posterior draw θ has the weight

    p(all statements but s | θ) / p(all statements | θ)

(Gelfand, Dey and Chang 1992). A statement is still refitted if too few draws carry that weight, or
if the weighted draws show a close race. It is named only if the new leader's lead exceeds the
sampling error, since a smaller change could as well come from another seed.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np
from scipy.special import softmax

from utaserve.analysis.fitted import Fitted
from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.learner import Inference, Setting, infer
from utaserve.methods.bayes.model.events import events_of
from utaserve.methods.bayes.posterior import Model, Posterior
from utaserve.methods.bayes.results.models import Models
from utaserve.model.ranks import TIE
from utaserve.problem.statements.meanings import read_judgments
from utaserve.schema.context import Context
from utaserve.schema.errors import (
    Faults,
    InvalidInputError,
    Remedy,
    edit_request,
)
from utaserve.schema.problem import Criterion, Problem
from utaserve.schema.results import MOST_NAMED, Notice
from utaserve.schema.sensitivity import DecisiveStatement


@dataclass(frozen=True)
class ScreeningParameters:
    """The constants that decide which statements are tested by fitting again without them."""

    seconds: float = 12
    """The default effort for finding the statements that decide the winner, in seconds. It is
    converted to a fixed amount of work, so it is not a deadline.
    """
    work_per_second: int = 50_000
    """The units of estimated work, for refits and forecasts, that one core does in a second."""
    contenders: int = 50
    """How many of the best alternatives are tracked to forecast a fit without one statement."""
    fewest_draws: float = 25
    """The least effective sample size at which a forecast by importance sampling is trusted."""
    close: float = 0.1
    """The winner's lead counts as close if it is under this many posterior standard deviations."""
    refit_work: int = 90
    """The limit on refits that confirm a close forecast: their number times the number of
    statements may not exceed this.
    """
    batches: int = 16
    """The sampling error is estimated from the means of this many runs of successive draws."""
    errors: float = 2.5
    """A new winner only counts if it leads by more than this many standard errors of sampling."""


SCREENING = ScreeningParameters()


@dataclass(frozen=True)
class _Forecast:
    """A forecast, by importance sampling, of the fit without one statement."""

    values: Floats
    """The forecast values of the best alternatives."""
    lead: float
    """The present winner's lead over its closest rival, in posterior standard deviations."""


def sampling_margins(fitted: Fitted) -> Floats:
    """Return for each alternative the gap to the winner that sampling error alone can explain.

    The standard error comes from batch means of the draws. Methods that do not sample have none.
    """
    found, margins = fitted.inference, np.zeros(fitted.study.table.ranked)
    if not found:
        return margins
    contenders, people = _contenders(fitted), found.posterior.model.people
    if people == 1 or fitted.problem.options.respondent is not None:
        drawn = found.belief.values[contenders].T
    else:
        each_person = (_drawn_values(found.posterior, p, contenders) for p in range(people))
        drawn = reduce(np.add, each_person) / people
    batches = np.array_split(drawn - drawn[:, :1], min(SCREENING.batches, len(drawn)))
    errors = np.std([each.mean(axis=0) for each in batches], axis=0, ddof=1) / len(batches) ** 0.5
    margins[:] = errors.max()
    margins[contenders] = errors
    return SCREENING.errors * margins


def decisive_statements(
    fitted: Fitted, margins: Floats, context: Context
) -> tuple[list[DecisiveStatement], list[Notice]]:
    """Find the statements whose removal changes the winner, and warn if some were not checked.

    `margins` holds the lead over the present winner that each alternative needs to count as
    winning.
    """
    problem, ids = fitted.study.problem, fitted.table.ids
    count = len(problem.statements)
    forecast, (most_forecasts, most_refits) = _forecaster(fitted), _affordable(fitted)
    until = time.monotonic() + 0.8 * context.seconds_left() - fitted.answer.fit.seconds
    forecasts = {
        s: forecast(s) for s in range(min(count, most_forecasts)) if time.monotonic() < until
    }
    is_late = len(forecasts) < min(count, most_forecasts)
    known = {s: each for s, each in forecasts.items() if each}

    def leader_among(alternatives: Integers, values: Floats) -> int:
        """Return the best alternative if it clearly beats the present winner, else the winner."""
        is_ahead = values - values[0] > margins[alternatives] + TIE
        return int(alternatives[np.where(is_ahead, values, values[0]).argmax()])

    contenders, everyone = _contenders(fitted), np.append(fitted.leader, np.arange(len(margins)))
    leaders = {s: (leader_among(contenders, each.values), False) for s, each in known.items()}
    close = [s for s, each in known.items() if each.lead < SCREENING.close]
    # A statement that is about to be named is the most worth confirming.
    close.sort(key=lambda s: (leaders[s][0] == fitted.leader, abs(known[s].lead)))
    needed = [s for s in forecasts if s not in known]
    # A group's fit takes seconds, which is too long to spend on confirming a forecast.
    is_group = len(fitted.study.judgments.respondents) > 1
    queue = needed + close[: 0 if is_group else SCREENING.refit_work // max(count, 1)]
    queue = queue[:most_refits]
    for done, s in enumerate(queue):
        if time.monotonic() > until:
            is_late = True
            for unconfirmed in queue[done:]:
                leaders.pop(unconfirmed, None)
            break
        step = context.part(done / len(queue), (done + 1) / len(queue))
        step.progress(0)
        leaders[s] = leader_among(everyone, _values_without(fitted, s, step)[everyone]), True
    decisive = [
        DecisiveStatement(statement=s, leader=ids[leader], refitted=refitted)
        for s, (leader, refitted) in sorted(leaders.items())
        if leader != fitted.leader
    ]
    unchecked = [s for s in range(count) if s not in leaders]
    return decisive, [_unchecked(unchecked, is_late=is_late)] if unchecked else []


def _affordable(fitted: Fitted) -> tuple[int, int]:
    """Return how many statements there is time to forecast, and how many to test by a refit.

    Both follow from the problem's size and not from the clock, so that the same request gives the
    same answer on any machine. The work for each criterion is modelled on measured times: a conic
    program grows faster than its conditions, and `auto` has a large fixed cost for each person.
    """
    study, found = fitted.study, fitted.inference
    seconds = study.problem.options.seconds or SCREENING.seconds
    work = seconds * SCREENING.work_per_second / len(study.part_names)
    conditions, forecasts = len(study.judgments.conditions), len(study.problem.statements)
    refit = 50 + len(study.table.ids) / 20
    if found:
        refit += 6000 * found.posterior.model.people + conditions
    if found and not found.posterior.model.is_exact:
        forecast = 80 + conditions / 3
        forecasts = min(forecasts, int(work / 2 / forecast))
        work -= forecasts * forecast
    else:
        refit += conditions**1.5 / 20
    return forecasts, int(work / refit)


def _unchecked(statements: list[int], *, is_late: bool) -> Notice:
    reason, remedy = (
        "It would take too long",
        edit_request("To check more", "raise `options.seconds`"),
    )
    if is_late:
        reason, remedy = "There was no time", Remedy("allow_more_time", purpose="To check more")
    return Notice.of(
        "statements_unchecked",
        f"{reason} to check, for {len(statements):,} of the statements, whether leaving one out "
        "would change the winner.",
        remedy,
        statements=statements[:MOST_NAMED],
    )


def _contenders(fitted: Fitted) -> Integers:
    """Return the indexes of the best alternatives, with the winner first."""
    best = (-fitted.values).argsort()[: SCREENING.contenders].tolist()
    return np.array(list(dict.fromkeys([fitted.leader, *best])))


def _drawn_values(posterior: Posterior, person: int, alternatives: Integers) -> Floats:
    """Return the values of these alternatives (columns) in each of a person's draws."""
    study = posterior.model.study
    models = Models.of(posterior.link, posterior.draws.unknowns[person], study.weights)
    return models.lines.expected_values(study.table.take(alternatives)).T


def _values_without(fitted: Fitted, statement: int, context: Context) -> Floats:
    """Fit again without a statement, and return the values of the ranked alternatives."""
    problem = _without(fitted.study.problem, statement)
    try:
        if fitted.inference:
            found = infer(Setting.of(problem, context.limits), context, with_doubts=False)
            values = found.single.learned.model.values[: found.study.table.ranked]
        else:
            criteria = _with_learned_directions(fitted)
            values = Fitted.of(problem.model_copy(update={"criteria": criteria}), context).values
    except InvalidInputError:  # An option may name the respondent who said only this.
        return fitted.values
    return values


def _without(problem: Problem, statement: int) -> Problem:
    rest = [each for index, each in enumerate(problem.statements) if index != statement]
    return problem.model_copy(update={"statements": rest})


def _with_learned_directions(fitted: Fitted) -> list[Criterion]:
    """Return the criteria, with each numeric one's direction fixed to the one that was fitted."""
    pairs = zip(fitted.study.problem.criteria, fitted.function.scales, strict=True)
    return [
        criterion
        if scale.levels
        else criterion.model_copy(update={"direction": scale.reading, "ideal": scale.ideal})
        for criterion, scale in pairs
    ]


def _forecaster(fitted: Fitted) -> Callable[[int], _Forecast | None]:
    """Return a function that predicts the fit without one statement, or None where it cannot."""
    found = fitted.inference
    if not found or found.posterior.model.is_exact:
        return lambda _: None
    return _Reweighting(fitted, found).forecast


class _Reweighting:
    """Forecasts the fit without a statement, by giving new weights to the posterior draws."""

    def __init__(self, fitted: Fitted, found: Inference) -> None:
        self._posterior, self._model = found.posterior, found.posterior.model
        values, self._contenders = fitted.values, _contenders(fitted)
        self._returned, drawn = values[self._contenders], found.belief.values[self._contenders]
        self._mean, self._spreads = drawn.mean(axis=1), (drawn[0] - drawn[1:]).std(axis=1)
        is_personal = fitted.study.problem.options.respondent is not None
        self._people = 1 if is_personal else self._model.people
        self._is_personal_in_group = is_personal and self._model.people > 1
        said = self._model.study.judgments
        self._judgments = np.union1d(said.conditions.statement, said.personal_weights.statement)
        self._on_weights = np.union1d(said.on_weights.statement, said.personal_weights.statement)
        self._of_person = cache(self._draws_of)

    def forecast(self, statement: int) -> _Forecast | None:
        """Weight the draws of the person who made the statement as if they had not made it."""
        model, study = self._model, self._model.study
        # Statements about weights are no part of the likelihood, and other people act on one
        # person only through the population.
        if statement in self._on_weights or self._is_personal_in_group:
            return None
        person = int(model.person[statement])
        values, log_likelihood = self._of_person(person)
        rest = _without(study.problem, statement)
        judgments = read_judgments(rest.statements, study.names, Faults(), None)
        reduced = replace(
            model,
            study=replace(study, problem=rest, judgments=judgments),
            person=np.delete(model.person, statement),
            events=events_of(judgments, study.table),
        )
        weights = softmax(self._log_likelihood(reduced, person) - log_likelihood)
        if 1 / (weights @ weights) >= SCREENING.fewest_draws:
            return self._shifted((weights @ values - values.mean(axis=0)) / self._people)
        if self._people == 1:
            return None
        # Leaving out the whole person shows how much this statement of theirs can matter.
        alone = self._shifted((self._mean - values.mean(axis=0)) / (self._people - 1))
        is_their_only = np.count_nonzero(model.person[self._judgments] == person) == 1
        return alone if is_their_only or alone.lead >= SCREENING.close else None

    def _shifted(self, shift: Floats) -> _Forecast:
        """Forecast the fit whose posterior mean values differ from the present ones by `shift`."""
        returned, mean = self._returned + shift, self._mean + shift
        # The returned model may have been moved from the mean to meet this very statement.
        leads = np.minimum(returned[0] - returned[1:], mean[0] - mean[1:])
        differs = self._spreads > 1e-9
        lead = (leads[differs] / self._spreads[differs]).min(initial=np.inf)
        return _Forecast(returned, float(lead))

    def _draws_of(self, person: int) -> tuple[Floats, Floats]:
        """Return the best alternatives' values and the log-likelihood in a person's draws."""
        values = _drawn_values(self._posterior, person, self._contenders)
        return values, self._log_likelihood(self._model, person)

    def _log_likelihood(self, model: Model, person: int) -> Floats:
        draws = self._posterior.draws[person]
        likelihood = model.density(np.array([person])).likelihood
        is_placed = np.ones((len(likelihood.member_person), len(draws.lapse)), bool)
        found = likelihood.at(np.ascontiguousarray(draws.unknowns.T), draws.lapse, is_placed)
        return found.log_likelihood.astype(float)
