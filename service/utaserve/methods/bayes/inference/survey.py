"""Samples the posterior of a survey's respondents, and the distribution of their preferences.

This is hierarchical Bayes as in conjoint analysis (Allenby and Ginter 1995). That distribution, the
*population*, is learned from a limited number of the respondents. The others are then sampled with
it as their prior. A population stored from an earlier survey is used in the same way.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.chains import Chains
from utaserve.methods.bayes.inference.convergence import (
    ACCEPTABLE,
    AIM,
    convergence_of,
    is_converged,
)
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.inference.guessing import evidence_against_guessing
from utaserve.methods.bayes.inference.hamiltonian import Trajectory
from utaserve.methods.bayes.inference.laplace import mode_of
from utaserve.methods.bayes.inference.population import PopulationChain, move_between_segments
from utaserve.methods.bayes.inference.segments import first_segments
from utaserve.methods.bayes.model.density import Density
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.population import Population
from utaserve.methods.bayes.model.prior import Hyperprior, Prior
from utaserve.program.row_generation import evenly
from utaserve.schema.context import Context
from utaserve.schema.results import Convergence


@dataclass(frozen=True)
class SurveyParameters:
    """The lengths of the Markov chains and the limits on their work. A sweep is one iteration."""

    together: Trajectory = Trajectory(leaps=1, acceptance=0.88, persistence=0.96)
    rounds: int = 5
    """How many times in each iteration the sampler alternates between moving the respondents' own
    parameters and moving the mean and covariance that they share.
    """
    apart: Trajectory = Trajectory(leaps=3)
    """The settings of the Hamiltonian move for respondents who are sampled under a fixed prior,
    which was learned from other respondents.
    """
    warm_up: int = 50
    """The number of iterations that adapt the sampler and are then discarded."""
    kept: int = 160
    """The number of iterations that are kept. More are run if the chains have not converged."""
    fewest_kept: int = 20
    """The least number of iterations after warm-up in each of a survey's independent MCMC runs."""
    chains: int = 150
    fewest_runs: int = 8
    most_runs: int = 24
    """The most independent MCMC runs for one survey. The fewer the respondents, the more runs are
    used.
    """
    most_people_in_runs: int = 500
    """A survey of more people than this is sampled in a single MCMC run."""
    most_extensions: int = 24
    """The most times that sampling is extended by its original length if it has not converged."""
    most_extensions_of_few: int = 2
    """For a small group, which expects a quick answer, the most times that sampling is extended
    because it has not converged.
    """
    most_work: float = 1.3e7
    """The computing budget beyond which unconverged sampling is not extended. The cost is counted
    as iterations × (number of sampled variables + half the number of compared pairs).
    """
    few_people: int = 12
    """A survey of at most this many people gets longer Hamiltonian moves, which are then cheap."""
    many_events: int = 20
    """With at least this many observed choices, a person's posterior is so narrow that a chain
    started from the prior may miss it.
    """
    warm_up_apart: int = 30
    kept_apart: int = 60
    """The number of iterations that are kept for respondents who are sampled under a fixed prior,
    which was learned from other respondents.
    """
    tuning_interval: int = 5
    most_together: int = 1500
    """The most people who are sampled together in one batch."""
    most_cells: float = 1e7
    """A batch is kept so small that its number of people, times the square of the number of
    variables, stays within this limit.
    """


SURVEY = SurveyParameters()
_FIRST_BLUR, _LAST_BLUR = 0.1, 0.001
_SHARE_OF_WORK = 0.9
_NEWCOMERS = 20


@dataclass(frozen=True, eq=False)
class Design:
    """The priors and settings for learning how preferences vary among a survey's respondents."""

    hyperprior: Hyperprior
    traits: Floats
    """The design matrix of the respondents' traits, such as age. It has a column for each person,
    and its first row is all ones.
    """
    segments: int | Literal["auto"]
    products: sparse.csr_array
    """The matrix that maps a person's model to their values of some typical alternatives."""
    is_rough: bool
    """Whether sampling stops at its planned length, even if the chains have not converged."""


@dataclass(frozen=True, eq=False)
class SurveyDraws:
    """The result of sampling a survey."""

    draws: Draws
    segment: Integers
    """The segment of each person (row) in each draw (column)."""
    population: Prior
    """The prior for a new respondent. It is the learned distribution of preferences among the
    respondents, widened by the uncertainty about that distribution.
    """
    evidence: Floats
    """Each person's log Bayes factor for having preferences, against answering at random."""
    convergence: Convergence
    is_cut_short: bool
    """Whether the request's time limit ended the sampling early."""


def sample_survey(
    density_for: Callable[[Integers], Density],
    prior: Prior,
    design: Design | None,
    people: int,
    rng: np.random.Generator,
    context: Context,
) -> SurveyDraws:
    """Sample the posterior of every respondent.

    With a `design`, the distribution of preferences among the respondents is learned too. Without
    one, `prior` is that distribution. `density_for` builds the density of some of the people.
    """
    most = int(np.clip(SURVEY.most_cells / prior.size**2, 30, SURVEY.most_together))
    first, rest = np.split(rng.permutation(people), [most if design else 0])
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
    populations: list[Population] = []
    segments, evidence, predictive, is_cut_short = [], [], prior, False
    for group in groups:
        if design and not parts:
            runs = int(np.clip(SURVEY.chains // people, SURVEY.fewest_runs, SURVEY.most_runs))
            runs = 1 if len(rest) or people > SURVEY.most_people_in_runs else runs
            chains = _started(density_for, group, runs, SURVEY.together, rng)
            own = replace(design, traits=design.traits[:, group])
            draws, populations, is_cut_short = _together(chains, own, advance, context)
            predictive, seen = _predictive(prior, populations, rng), populations
        else:
            # A few people get several chains each, which cost little more than one.
            copies = 1 if len(groups) > 1 else max(200 // people, 3)
            chains = _started(density_for, group, copies, SURVEY.apart, rng)
            traits = design.traits[:, group] if design else None
            draws, seen = _apart(chains, populations, traits, advance)
        if not parts:
            convergence = convergence_of(draws, prior.link)
        segment = np.resize(np.stack([each.segment.T for each in seen], axis=2), draws.lapse.shape)
        evidence.append(evidence_against_guessing(chains.density, predictive, draws, rng))
        kept = evenly(draws.lapse.shape[1], SURVEY.kept_apart) if len(groups) > 1 else slice(None)
        parts.append(draws[:, kept])
        segments.append(segment[:, kept])
    order = np.concatenate(groups).argsort()
    draws = parts[0] if len(parts) == 1 else Draws.of_people(parts)[order]
    segment, factors = np.vstack(segments)[order], np.concatenate(evidence)[order]
    return SurveyDraws(draws, segment, predictive, factors, convergence, is_cut_short)


def _started(
    density_for: Callable[[Integers], Density],
    group: Integers,
    copies: int,
    how: Trajectory,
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
        return Chains(replace(density, blur=_FIRST_BLUR), start, how, rng)
    for person in talkative:
        mode = mode_of(density_for(group[[person]]))
        own = slice(person * copies, (person + 1) * copies)
        start.z[:, own], start.directions[:, own] = mode.z, mode.directions
        start.is_placed[:] &= mode.is_placed | (likelihood.member_person != person)[:, None]
    return Chains(replace(density, blur=_LAST_BLUR), start, how, rng)


def _lower_blur(chains: Chains, sweeps: int) -> None:
    """Reduce the noise that tempering adds, so that `sweeps` calls reach its final value."""
    if chains.density.blur > _LAST_BLUR:
        chains.sharpen(
            max(chains.density.blur * (_LAST_BLUR / _FIRST_BLUR) ** (1 / sweeps), _LAST_BLUR)
        )


def _together(
    chains: Chains, design: Design, advance: Callable[[float], None], context: Context
) -> tuple[Draws, list[Population], bool]:
    """Sample some respondents jointly with the distribution that their preferences come from.

    Return the draws of both, and whether the time limit ended the sampling.
    """
    population, people = PopulationChain(design.hyperprior, chains, design.traits), chains.people
    kept = max(SURVEY.kept // len(chains.prior.effects), min(SURVEY.fewest_kept, SURVEY.kept))
    done, started = 0, time.monotonic()

    def run(count: int, *, adapt: bool) -> list[tuple[Draws, Population]]:
        nonlocal done
        states = []
        for _ in range(count):
            _lower_blur(chains, SURVEY.warm_up // 4)
            # The population is not updated until the people's chains have left their starting
            # points, which say nothing about it.
            if has_begun := done >= 2 * SURVEY.tuning_interval:
                population.draw(adapt=adapt)
            if adapt and done % SURVEY.tuning_interval == 0:
                chains.tune()
                if has_begun:
                    population.tune()
            for _ in range(SURVEY.rounds):
                chains.move_continuous(adapt=adapt)
                if has_begun:
                    population.move(adapt=adapt)
            chains.move_members()
            chains.move_directions()
            move_between_segments(chains)
            done += 1
            advance(people * (SURVEY.warm_up + SURVEY.kept) / (SURVEY.warm_up + kept))
            states.append((Draws.of(chains.point, people), chains.prior))
        return states

    warm_up = run(SURVEY.warm_up, adapt=True)
    if design.segments != 1:
        pilot = warm_up[-SURVEY.warm_up // 4 :] + run(kept // 2, adapt=True)
        segment, count = first_segments(
            chains.density.likelihood,
            Draws.of_sweeps([draws for draws, _ in pilot]),
            design.products,
            design.segments,
            chains.rng,
        )
        if count > 1:
            population.split(segment, count)
            run(SURVEY.warm_up // 2, adapt=True)
    states: list[tuple[Draws, Population]] = []
    affordable = SURVEY.most_work / (
        chains.point.latents.z.size + len(chains.density.likelihood.rows) / 2
    )
    extensions = 0 if design.is_rough else SURVEY.most_extensions
    if people <= SURVEY.few_people:
        extensions = min(extensions, SURVEY.most_extensions_of_few)
    for remaining in range(extensions, -1, -1):
        states += run(kept, adapt=False)
        # Long chains are thinned, so that a survey's draws fit in memory.
        sweeps, populations = zip(*states[:: len(states) // (2 * kept + 1) + 1], strict=True)
        draws = Draws.of_sweeps(list(sweeps))
        figures = convergence_of(draws, chains.density.prior.link)
        needed = len(states) * AIM.effective_sample_size / figures.effective_sample_size
        is_hopeless = needed > 2 * affordable and is_converged(figures, ACCEPTABLE)
        # Unconverged draws with their diagnostics are better than a missed deadline.
        is_late = context.seconds_left() < 2 * kept * (time.monotonic() - started) / done
        is_done = is_converged(figures) or is_hopeless or done + kept > affordable or not remaining
        if is_done or is_late:
            break
    return draws, list(populations), not is_done


def _predictive(prior: Prior, populations: list[Population], rng: np.random.Generator) -> Prior:
    """Build the prior for a new respondent, as a normal distribution fitted to simulated people."""
    newcomers, chances = [], np.zeros(())
    for each in populations:
        means = (each.effects @ each.design)[..., rng.integers(len(each.traits.T), size=_NEWCOMERS)]
        newcomers.append(prior.at(each.by_chain(each.drawn_around(means, rng))).parameters)
        chances = chances + np.tensordot(each.shares, each.direction_chances, 2)
    blocks, parameters = [], np.hstack(newcomers, dtype=float)
    for block, row in zip(prior.link.blocks, chances, strict=True):
        # Every direction keeps some probability, since a new respondent may differ from the rest.
        own = row[: len(block.directions.chances)] / row.sum()
        own = 0.99 * own + 0.01 * block.directions.chances
        blocks.append(replace(block, directions=replace(block.directions, chances=own)))
    root = np.linalg.cholesky(np.cov(parameters) + 1e-6 * np.eye(len(parameters)))
    link = Link(prior.link.grids, blocks, len(prior.link.outside), prior.link.pairs)
    return Prior.gaussian(link, parameters.mean(axis=1), root.astype(float))


def _apart(
    chains: Chains,
    populations: list[Population],
    traits: Floats | None,
    advance: Callable[[float], None],
) -> tuple[Draws, list[Population]]:
    """Sample respondents under a prior that was learned from others, without updating it.

    That prior is stored from an earlier survey, or else `populations` holds its posterior draws and
    `traits` these people's traits. Each kept iteration uses the next of those draws, so that the
    results include the uncertainty about the prior.
    """
    people, sweeps, seen = chains.people, [], []
    segment = np.zeros((1, people), np.intp)
    order = np.arange(SURVEY.kept_apart) * len(populations) // SURVEY.kept_apart
    for sweep in range(-SURVEY.warm_up_apart, SURVEY.kept_apart):
        if traits is not None:
            chains.prior = replace(populations[order[sweep]], traits=traits, segment=segment)
        _lower_blur(chains, SURVEY.warm_up_apart // 2)
        if sweep < 0 and (sweep + SURVEY.warm_up_apart) % SURVEY.tuning_interval == 0:
            chains.tune()
        chains.sweep(adapt=sweep < 0)
        move_between_segments(chains)
        segment = chains.prior.segment
        advance(people)
        if sweep >= 0:
            sweeps.append(Draws.of(chains.point, people))
            seen.append(chains.prior)
    return Draws.of_sweeps(sweeps), seen
