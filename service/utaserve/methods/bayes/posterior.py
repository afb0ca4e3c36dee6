"""Builds the Bayesian model of a problem, and runs the algorithm that suits its size."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.convergence import ACCEPTABLE, convergence_of, is_converged
from utaserve.methods.bayes.inference.draws import Draws, Mistakes
from utaserve.methods.bayes.inference.laplace import approximate, mode_of
from utaserve.methods.bayes.inference.survey import Design, SurveyDraws, sample_survey
from utaserve.methods.bayes.inference.tempering import sample_one_person
from utaserve.methods.bayes.model.density import Density
from utaserve.methods.bayes.model.events import Events, events_of
from utaserve.methods.bayes.model.likelihood import Likelihood
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.prior import Hyperprior, Prior, prior_of
from utaserve.methods.bayes.model.rules import Rules
from utaserve.problem.study import Study
from utaserve.program.row_generation import evenly
from utaserve.schema.context import Context
from utaserve.schema.results import Convergence


@dataclass(frozen=True)
class SizeParameters:
    """How the resolution of the curves and the choice of algorithm follow the size of a problem."""

    resolutions: tuple[tuple[int, int, int], ...] = (
        (0, 10, 6),
        (15, 15, 9),
        (35, 20, 16),
        (80, 30, 24),
        (200, 40, 32),
    )
    """How detailed the curves are, by the amount of data. Each triple holds the least number of
    observed choices per person, and the grid intervals and shape parameters that a curve then gets.
    """
    most_cells: int = 600
    most_modes: int = 300
    """The most shape parameters in the model of one person, summed over all criteria. `most_cells`
    limits the grid intervals in the same way.
    """
    most_modes_in_survey: int = 40
    most_cells_in_survey: int = 1_500_000
    """In a survey, the most grid intervals summed over all criteria and all respondents."""
    most_sampled_events: int = 120
    most_sampled_repeats: int = 1000
    most_sampled_rows: int = 220
    most_sampled_variables: int = 250
    most_sampled_table: int = 2000
    """MCMC is only used if the number of alternatives, times the number of statements about ranks
    and category sizes, is at most this. Beyond it, the Laplace approximation is used.
    """
    pilot_rows: int = 15_000
    """With many more comparisons than this, the search starts from a fit to this many of them."""


SIZES = SizeParameters()
_TYPICAL_PRODUCTS = 200
"""To find a survey's initial segments, respondents are compared by the values that they give to
this many of the alternatives that were judged.
"""


@dataclass(frozen=True, eq=False)
class Model:
    """The prior and the observed choices of some people, before any inference has run."""

    study: Study
    person: Integers
    """The person who made each statement."""
    people: int
    events: Events
    prior: Prior
    hyperprior: Hyperprior | None
    """The prior on the mean and variance of the respondents' parameters. It is None if those are
    not learned, because there is only one person or they come from an earlier survey.
    """
    is_exact: bool = False
    """Whether the statements were declared exact, so that the noise is taken toward zero."""
    is_rough: bool = False
    """Whether only averages of the draws are needed, so that a survey's chains may be short."""
    traits: Floats | None = None
    """The respondents' traits in numeric form, with a column for each person."""

    @classmethod
    def of(
        cls,
        study: Study,
        person: Integers | None = None,
        people: int = 1,
        known: Prior | None = None,
        *,
        exact: bool = False,
    ) -> "Model":
        """Build the model. Without `person`, all statements are those of one person."""
        person = np.zeros(len(study.judgments.count), np.intp) if person is None else person
        events = events_of(study.judgments, study.table, exact=exact)
        if known:
            return cls(study, person, people, events, known, None)
        criteria = sum(family is not None for family in study.families)
        _, cells, modes = max(
            each for each in SIZES.resolutions if each[0] <= events.rows.opens.sum() / people
        )
        most_cells = min(SIZES.most_cells, SIZES.most_cells_in_survey // people)
        most_modes = SIZES.most_modes if people == 1 else SIZES.most_modes_in_survey
        cells = min(cells, max(most_cells // criteria, 5))
        modes = min(modes, max(most_modes // criteria, 1))
        prior, hyperprior = prior_of(study, cells, modes, exact=exact, is_survey=people > 1)
        return cls(study, person, people, events, prior, hyperprior, exact)

    def density(self, group: Integers) -> Density:
        """Return the posterior density for the people in `group`."""
        rules = Rules(self.study, self.prior.link, self._authors(group), len(group))
        return Density(self.prior, self.likelihood(group), rules)

    def likelihood(self, group: Integers) -> Likelihood:
        """Return the likelihood of the judgments of the people in `group`."""
        return Likelihood(
            self.study, self.prior.link, self.events, self._authors(group), len(group)
        )

    def _authors(self, group: Integers) -> Integers:
        """Return for each statement the place of its author in `group`, or −1."""
        place = np.full(self.people, -1)
        place[group] = np.arange(len(group))
        return place[self.person]

    @property
    def design(self) -> Design | None:
        """Return the priors and settings for learning how preferences vary among the respondents.

        Return None if there is only one person, or if that variation is known from an earlier
        survey.
        """
        if self.hyperprior is None:
            return None
        traits = np.vstack([np.ones(self.people), *([] if self.traits is None else self.traits)])
        named = np.flatnonzero(self.study.judgments.named())
        products = self.study.table.columns[:, named[evenly(len(named), _TYPICAL_PRODUCTS)]]
        segments = self.study.problem.options.segments or 1
        return Design(
            self.hyperprior, traits, segments, self.prior.link.design(products), self.is_rough
        )

    def thinned(self, count: int) -> "Model":
        """Return a copy with a random sample of the choices, about `count` compared pairs."""
        rows = self.events.rows
        is_kept = np.random.default_rng(0).random(rows.opens.sum()) * len(rows) < count
        return replace(
            self, events=replace(self.events, rows=rows[is_kept[rows.opens.cumsum() - 1]])
        )

    @property
    def is_small(self) -> bool:
        """Tell whether one person's statements are few enough for the sampler."""
        rows = self.events.rows
        table = len(self.events.order_statistics) * self.study.table.ranked
        return not len(rows) or bool(
            rows.opens.sum() <= SIZES.most_sampled_events
            and rows.count[rows.opens].sum() <= SIZES.most_sampled_repeats
            and len(rows) <= SIZES.most_sampled_rows
            and self.prior.size <= SIZES.most_sampled_variables
            and table <= SIZES.most_sampled_table
        )


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior draws and their diagnostics. Every chance in an answer comes from them."""

    model: Model
    draws: Draws
    algorithm: Literal["hmc", "laplace"]
    convergence: Convergence | None
    has_converged: bool
    mistakes: Mistakes | None = None
    """The probability that each judgment was a mistake, or None if there are several people."""
    survey: SurveyDraws | None = None
    """The results about a survey's respondents as a whole, such as their segments, or None if there
    is only one person.
    """

    @property
    def link(self) -> Link:
        return self.model.prior.link


def posterior_of(model: Model, context: Context) -> Posterior:
    """Compute the posterior with the algorithm that suits the model, seeded by `options.seed`."""
    rng = np.random.default_rng(model.study.problem.options.seed)
    if model.people > 1:
        found = sample_survey(model.density, model.prior, model.design, model.people, rng, context)
        is_fine = is_converged(found.convergence, ACCEPTABLE)
        return Posterior(model, found.draws, "hmc", found.convergence, is_fine, survey=found)
    density = model.density(np.zeros(1, np.intp))
    if model.is_small:
        draws, mistakes = sample_one_person(density, rng)
        figures = convergence_of(draws, model.prior.link)
        return Posterior(model, draws, "hmc", figures, is_converged(figures, ACCEPTABLE), mistakes)
    start = None
    if len(model.events.rows) > 2 * SIZES.pilot_rows:
        pilot = mode_of(model.thinned(SIZES.pilot_rows).density(np.zeros(1, np.intp)))
        start = replace(pilot, is_placed=np.ones_like(pilot.is_placed))
    draws, mistakes, has_converged = approximate(density, rng, start)
    return Posterior(model, draws, "laplace", None, has_converged, mistakes)
