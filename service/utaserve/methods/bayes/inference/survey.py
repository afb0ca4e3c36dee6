"""Sampling the posterior of several people, and of the population that they come from.

This is hierarchical Bayes as in conjoint analysis (Allenby and Ginter 1995). A limited number of
people learn the population together. Any others are then sampled with that population as their
prior, and so are people who come with a stored population.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import logsumexp

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.chains import Chains
from utaserve.methods.bayes.inference.convergence import convergence_of, is_converged
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.inference.laplace import mode_of
from utaserve.methods.bayes.inference.population import PopulationChain
from utaserve.methods.bayes.model.density import Density, Point
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.prior import Hyperprior, Prior
from utaserve.schema.context import Context
from utaserve.schema.results import Convergence


@dataclass(frozen=True)
class SurveyParameters:
    """The lengths of the Markov chains and the limits on their work. A sweep is one iteration."""

    warm_up: int = 120
    """The number of sweeps that adapt the sampler and are then discarded."""
    kept: int = 240
    """The number of sweeps that are kept. More are run if the chains have not converged by then."""
    fewest_kept: int = 60
    """The least number of sweeps that each run keeps when `kept` is divided among several runs."""
    chains: int = 150
    most_runs: int = 12
    """A small survey is sampled in up to this many independent runs at once, as long as the runs
    times the people do not exceed `chains`.
    """
    most_extensions: int = 8
    most_work: float = 8e5
    """The chains are extended only while the number of sweeps times the number of people stays
    within this limit.
    """
    few_people: int = 12
    """A survey of at most this many people gets longer trajectories, since its sweeps are cheap."""
    many_events: int = 20
    """With at least this many observed choices, a person's posterior is so narrow that a chain
    started from the prior may miss it.
    """
    warm_up_apart: int = 30
    kept_apart: int = 60
    """The sweeps that are kept for each person if the population is taken as known."""
    tuning_interval: int = 10
    most_together: int = 1500
    """The most people who are sampled together in one batch."""
    most_cells: float = 1e7
    """A batch is kept so small that its number of people, times the square of the number of
    variables, stays within this limit.
    """


SURVEY = SurveyParameters()
_FIRST_BLUR, _LAST_BLUR = 0.1, 0.001
_SHARE_OF_WORK = 0.9
_NEWCOMERS, _GUESSING_DRAWS = 20, 40


@dataclass(frozen=True, eq=False)
class SurveyDraws:
    """The result of sampling a survey."""

    draws: Draws
    population: Prior
    """The prior for a new respondent. It includes the uncertainty about the population."""
    evidence: Floats
    """Each person's log Bayes factor for having preferences, against answering at random."""
    convergence: Convergence


def sample_survey(
    density_for: Callable[[Prior, Integers], Density],
    prior: Prior,
    hyperprior: Hyperprior | None,
    people: int,
    rng: np.random.Generator,
    context: Context,
) -> SurveyDraws:
    """Sample the posterior of every respondent, and of the population if there is a `hyperprior`.

    Without a `hyperprior`, `prior` describes a known population. `density_for` builds the density
    of some of the people under a prior.
    """
    most = int(np.clip(SURVEY.most_cells / prior.size**2, 30, SURVEY.most_together))
    first, rest = np.split(rng.permutation(people), [most if hyperprior else 0])
    groups = [
        np.sort(each)
        for each in (first, *np.split(rest, range(most, len(rest), most)))
        if len(each)
    ]
    total = len(first) * (SURVEY.warm_up + SURVEY.kept) + len(rest) * (
        SURVEY.warm_up_apart + SURVEY.kept_apart
    )
    done = 0.0

    def advance(sweeps: float) -> None:
        nonlocal done
        done += sweeps
        context.progress(_SHARE_OF_WORK * min(done / total, 1))

    parts: list[Draws] = []
    evidence, figures = [], []
    for group in groups:
        is_learning = hyperprior is not None and not parts
        # A few people get several chains each, which cost little more than one.
        copies = 1 if len(groups) > 1 else max(200 // people, 3)
        copies = (
            int(np.clip(SURVEY.chains // len(group), 1, SURVEY.most_runs))
            if is_learning
            else copies
        )
        chains = _started(partial(density_for, prior), group, copies, rng)
        if hyperprior and is_learning:
            draws, prior = _together(chains, hyperprior, advance, context)
        else:
            draws = _apart(chains, advance)
        figures.append(convergence_of(draws, prior.link))
        evidence.append(_evidence(replace(chains.density, prior=prior), draws, rng))
        kept = np.linspace(0, draws.lapse.shape[1] - 1, SURVEY.kept_apart).astype(np.intp)
        parts.append(draws[:, kept] if len(groups) > 1 else draws)
    order = np.concatenate(groups).argsort()
    draws = parts[0] if len(parts) == 1 else Draws.of_people(parts)[order]
    return SurveyDraws(draws, prior, np.concatenate(evidence)[order], figures[0])


def _started(
    density_for: Callable[[Integers], Density],
    group: Integers,
    copies: int,
    rng: np.random.Generator,
) -> Chains:
    """Create the chains of a group of people, starting near the prior's mean.

    If a few people made many statements, each of them starts at their own mode. A chain would take
    long to find such a narrow posterior, and might miss it.
    """
    density = density_for(group)
    start, likelihood = density.from_prior(copies, rng), density.likelihood
    start.z[:] /= 4
    events = np.bincount(
        likelihood.person, likelihood.rows.count[likelihood.rows.opens], len(group)
    )
    (talkative,) = (events >= SURVEY.many_events).nonzero()
    if len(talkative) > SURVEY.few_people:
        return Chains(replace(density, blur=_FIRST_BLUR), start, rng)
    for person in talkative:
        mode, own = (
            mode_of(density_for(group[[person]])),
            slice(person * copies, (person + 1) * copies),
        )
        start.z[:, own], start.directions[:, own] = mode.z, mode.directions
        start.is_placed[:] &= mode.is_placed | (likelihood.member_person != person)[:, None]
    return Chains(replace(density, blur=_LAST_BLUR), start, rng)


def _lower_blur(chains: Chains, sweeps: int) -> None:
    """Lower the added noise by one step, so that it reaches its last value after `sweeps` steps."""
    if chains.density.blur > _LAST_BLUR:
        chains.sharpen(
            max(chains.density.blur * (_LAST_BLUR / _FIRST_BLUR) ** (1 / sweeps), _LAST_BLUR)
        )


def _together(
    chains: Chains, hyperprior: Hyperprior, advance: Callable[[float], None], context: Context
) -> tuple[Draws, Prior]:
    density, rng = chains.density, chains.rng
    population, people = PopulationChain(hyperprior, chains), chains.people
    runs = len(chains.prior.mean)
    kept = max(SURVEY.kept // runs, min(SURVEY.fewest_kept, SURVEY.kept))
    sweeps: list[Draws] = []
    started = time.monotonic()
    newcomers, chances = [], 0 * chains.prior.direction_chances[0]
    for sweep in range(SURVEY.warm_up + kept * (1 + SURVEY.most_extensions)):
        is_warming = sweep < SURVEY.warm_up
        _lower_blur(chains, SURVEY.warm_up // 4)
        if sweep % SURVEY.tuning_interval == 0:
            chains.tune(measure=is_warming)
            population.tune()
        # Longer trajectories are worth their cost if sweeps are cheap or the chains move slowly.
        leaps = 7 if len(sweeps) >= kept else 5 if people <= SURVEY.few_people else 3
        chains.sweep(leaps, adapt=is_warming)
        # The population is not updated until the people's chains have left their starting points,
        # which say nothing about it.
        if sweep >= 2 * SURVEY.tuning_interval:
            population.sweep(adapt=is_warming)
        advance(people * (SURVEY.warm_up + SURVEY.kept) / (SURVEY.warm_up + kept))
        if is_warming:
            continue
        sweeps.append(Draws.of(chains.point, people))
        noise = rng.standard_normal((runs, density.prior.size, _NEWCOMERS))
        z = chains.prior.mean + np.linalg.solve(
            np.linalg.cholesky(chains.prior.precision).mT, noise
        )
        newcomers.append(density.prior.parameters(chains.prior.by_chain(z))[0])
        chances += chains.prior.direction_chances.mean(axis=0)
        if len(sweeps) % kept == 0:
            # Long chains are thinned, so that a survey's draws fit in memory.
            draws = Draws.of_sweeps(sweeps[:: len(sweeps) // (2 * kept + 1) + 1])
            is_done = is_converged(convergence_of(draws, density.prior.link))
            # Unconverged draws with their diagnostics are better than a missed deadline.
            is_late = context.seconds_left() < 2 * kept * (time.monotonic() - started) / sweep
            if is_done or is_late or (sweep + kept) * people > SURVEY.most_work:
                break
    return draws, _predictive(density.prior.link, np.hstack(newcomers), chances / len(sweeps))


def _predictive(link: Link, parameters: Floats, chances: Floats) -> Prior:
    """Build the prior for a new respondent, as a normal distribution fitted to `parameters`.

    `parameters` are draws from the population, and `chances` are its shares of each direction.
    """
    blocks = []
    for block, row in zip(link.blocks, chances, strict=True):
        # Every direction keeps some probability, since a new respondent may differ from the rest.
        own = 0.99 * row[: len(block.directions.chances)] + 0.01 * block.directions.chances
        blocks.append(replace(block, directions=replace(block.directions, chances=own)))
    root = np.linalg.cholesky(np.cov(parameters) + 1e-6 * np.eye(len(parameters)))
    return Prior.gaussian(Link(link.grids, blocks), parameters.mean(axis=1), root.astype(float))


def _apart(chains: Chains, advance: Callable[[float], None]) -> Draws:
    people, sweeps = chains.people, []
    for sweep in range(SURVEY.warm_up_apart + SURVEY.kept_apart):
        is_warming = sweep < SURVEY.warm_up_apart
        _lower_blur(chains, SURVEY.warm_up_apart // 2)
        if is_warming and sweep % SURVEY.tuning_interval == 0:
            chains.tune()
        chains.sweep(3, adapt=is_warming)
        advance(people)
        if not is_warming:
            sweeps.append(Draws.of(chains.point, people))
    return Draws.of_sweeps(sweeps)


def _evidence(density: Density, draws: Draws, rng: np.random.Generator) -> Floats:
    """Estimate each person's log Bayes factor against guessing, by bridge sampling.

    The evidence is the mean of √L over the prior, divided by the mean of 1 / √L over the posterior
    (Meng and Wong, Statistica Sinica, 1996).
    """
    by_prior = [
        Point(density, density.from_prior(1, rng)).found.log_likelihood
        for _ in range(_GUESSING_DRAWS)
    ]
    above = logsumexp(np.array(by_prior) / 2, axis=0) - np.log(_GUESSING_DRAWS)
    below = logsumexp(-draws.log_likelihood / 2, axis=1) - np.log(draws.log_likelihood.shape[1])
    return np.asarray(above - below - density.likelihood.at_random(), float)
