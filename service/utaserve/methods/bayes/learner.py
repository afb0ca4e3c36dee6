"""The steps of `auto` that `/v1/fit` and `/v1/questions` share, so that their answers agree."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from utaserve.methods.bayes.directions_for_others import direction_hints
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.interactions import (
    pair_notices,
    suspected_pair,
    suspicion,
    with_learned_pairs,
)
from utaserve.methods.bayes.model.prior import Prior
from utaserve.methods.bayes.posterior import Model, Posterior, posterior_of
from utaserve.methods.bayes.respondents.document import open_population
from utaserve.methods.bayes.respondents.people import People
from utaserve.methods.bayes.results.belief import Belief
from utaserve.methods.bayes.results.directions import (
    doubted_directions,
    uncertain_directions,
)
from utaserve.methods.bayes.results.doubts import doubted_judgments, doubted_weights, unconverged
from utaserve.methods.bayes.results.estimates import Estimates
from utaserve.methods.bayes.results.feasibility import attainable_gap, unmet_exactness
from utaserve.methods.bayes.results.models import normalised
from utaserve.methods.bayes.results.single import Single, single_model
from utaserve.methods.bayes.results.splines import smooth_families
from utaserve.methods.cardinality import with_cardinalities
from utaserve.methods.ties import with_tie_hint
from utaserve.methods.uta import Learned
from utaserve.model.evaluate import domain_notices
from utaserve.problem.statements.meanings import read_judgments
from utaserve.problem.study import Study, study_of
from utaserve.program.cardinality.disjunctions import enforce_limits
from utaserve.program.repair import Repaired
from utaserve.program.row_generation import evenly
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import Faults, LimitExceededError, raise_limit
from utaserve.schema.problem import Problem
from utaserve.schema.results import Notice

_MOST_VARIABLES = 500
"""The most parameters that one respondent's model may have in a survey."""
_MOST_VARIABLES_ALONE = 2000
"""The most parameters in the model of a single person. The work grows with their cube."""
_UNKNOWNS_EACH = 50
"""The typical number of coefficients in one respondent's model. A survey's coefficients may total
at most this many times the limit on the number of respondents.
"""
_FEWEST_DRAWS_EACH = 12
"""The fewest posterior draws per respondent that are used to judge whether their answers contradict
a stated direction, such as "more is better".
"""
_DRAWS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Setting:
    """A validated problem, together with its respondents and the Bayesian model to fit to them."""

    study: Study
    """The checked problem, with the judgments of all respondents."""
    people: People
    model: Model
    stored: Prior | None
    """The distribution of preferences from an earlier survey, if `options.population` gives one."""

    @classmethod
    def of(cls, problem: Problem, limits: Limits) -> "Setting":
        """Validate the problem and build its model. Refuse a survey that is too large."""
        study, stored = study_of(problem, limits, everyone=True), None
        people, named = People.of(study), len(study.judgments.respondents)
        limits.enforce("respondents", named, ["statements"], "Fit them in parts, with `population`")
        if problem.options.population:
            study, stored = open_population(problem.options.population, study, limits)
        if len(people) == 1:
            enforce_limits(study)
        exact = problem.method.noisy is False and len(people) == 1 and not stored
        model = Model.of(study, people.person, len(people), stored, exact=exact)
        if len(people) > 1:
            model = replace(model, traits=people.traits.numeric)
            _refuse_if_too_large(named, model.prior, limits)
        elif model.prior.size > _MOST_VARIABLES_ALONE:
            raise LimitExceededError.at(
                ["criteria"],
                f"The model would have {model.prior.size:,} parameters, including one for each "
                f"label, and the limit of 'auto' is {_MOST_VARIABLES_ALONE:,}. Merge rare labels, "
                "or leave out a criterion that only names the alternatives.",
            )
        return cls(study, people, model, stored)

    @property
    def has_population(self) -> bool:
        """Tell whether there are several respondents, or a prior stored from an earlier survey."""
        return len(self.people) > 1 or self.stored is not None


@dataclass(frozen=True, eq=False)
class Inference:
    """The results of the method `auto` for the person or group that the response describes."""

    study: Study
    """The checked problem, with only the judgments of that person or group."""
    posterior: Posterior
    belief: Belief
    estimates: Estimates
    """The posterior mean model of every respondent."""
    single: Single
    """The one value function that the response reports, with the warnings about it."""


def infer(setting: Setting, context: Context, *, with_doubts: bool = True) -> Inference:
    """Compute the posterior, the model to return, and the warnings about them.

    With `with_doubts=False`, doubtful statements are not looked for, which may save a second fit.
    """
    people, posterior, gap = setting.people, _posterior(setting, context), None
    model, study = posterior.model, posterior.model.study
    is_blank = not (len(model.events.rows) or people.names or setting.has_population)
    estimates = Estimates.of(study, posterior.link, posterior.draws.unknowns, is_blank=is_blank)
    notices = list(people.notices(study))
    if model.is_exact:
        # Whether the statements can be met depends on the directions, which had to be learned
        # first.
        settled = estimates.settled(study, context.limits)
        families = smooth_families(settled, posterior.link.grids, context.limits, nested=True)
        gap = attainable_gap(ModelSpace(settled, families), context)
        notices += unmet_exactness(study, gap)
        if gap is None:
            posterior = posterior_of(Model.of(study), context)
            estimates = Estimates.of(study, posterior.link, posterior.draws.unknowns)

    name = study.problem.options.respondent
    if name is not None and len(people) > 1:
        study = replace(
            study, judgments=read_judgments(study.problem.statements, study.names, Faults(), name)
        )
    belief = Belief.of(
        study, posterior.link, _subject_draws(posterior, people), is_exact=gap is not None
    )
    if len(people) == 1:
        single = _own_model(study, posterior, estimates, belief, gap, context)
    else:
        single = _survey_model(estimates, people, posterior, context)
    if len(people.subjects) == 1:
        returned = single.learned.model
        winner = int(returned.values[: study.table.ranked].argmax())
        notices += uncertain_directions(study, belief.models, returned.function.scales, winner)
    if setting.stored and study.table.ranked == len(study.table.ids):
        notices += domain_notices(study.table)
    may_lack_pair = gap is None and not setting.stored
    doubts = _doubts(posterior, context, may_lack_pair=may_lack_pair) if with_doubts else []
    notices += pair_notices(posterior)
    single.learned.notices.extend([*doubts, *notices, *unconverged(posterior)])
    return Inference(study, posterior, belief, estimates, single)


def _posterior(setting: Setting, context: Context) -> Posterior:
    """Compute the posterior, and learn which criteria interact if that is asked for."""
    model = setting.model
    if model.study.problem.interactions != "auto" or setting.stored:
        return posterior_of(model, context)
    if not model.is_exact:
        return with_learned_pairs(posterior_of(model, context), context)
    # A missing pair can only show as noise, so the search must allow for some.
    found = with_learned_pairs(posterior_of(Model.of(model.study), context), context)
    return posterior_of(Model.of(found.model.study, exact=True), context)


def _subject_draws(posterior: Posterior, people: People) -> Draws:
    """Return one person's draws, or for a group the draws of its mean model."""
    draws, link = posterior.draws, posterior.link
    if len(people.subjects) == 1:
        return draws[people.subjects]
    mean, precisions, shares = 0.0, [], people.traits.weights / people.traits.weights.sum()
    parts = min(draws.lapse.size // _DRAWS_AT_ONCE + 1, len(people))
    for some, own in zip(
        np.array_split(draws.unknowns, parts), np.array_split(shares, parts), strict=True
    ):
        precisions.append(link.ranges(some).sum(axis=0).clip(1e-30))
        mean += np.tensordot(own, some / precisions[-1][..., None], 1)
    unknowns = mean * np.median(np.vstack(precisions), axis=0)[:, None]
    return Draws(
        unknowns[None], draws.lapse.mean(axis=0)[None], draws.log_likelihood.sum(axis=0)[None]
    )


def _own_model(
    study: Study,
    posterior: Posterior,
    estimates: Estimates,
    belief: Belief,
    gap: float | None,
    context: Context,
) -> Single:
    settled = estimates.settled(study, context.limits)
    learn = cache(
        lambda each: single_model(each, estimates, belief.models, posterior.algorithm, gap, context)
    )
    realised = with_cardinalities(settled, lambda each: learn(each).learned.model, context)
    single = learn(realised.study)
    single.learned.notices.extend(realised.notices)
    return (
        single if gap is None else replace(single, learned=with_tie_hint(settled, single.learned))
    )


def _survey_model(
    estimates: Estimates, people: People, posterior: Posterior, context: Context
) -> Single:
    """Return the model of `options.respondent`, or else the mean of everyone's models."""
    study, subjects = estimates.study, people.subjects
    if len(subjects) > 1:
        estimates = estimates.mean_of(subjects, people.traits.weights)
        subjects = np.zeros(1, np.intp)
    families = smooth_families(study, posterior.link.grids, context.limits, nested=False)
    (function,) = estimates.functions(subjects, families)
    model = Repaired(function, function.expected_values(study.table), 0)
    return Single(Learned(model, None, posterior.algorithm, []), families)


def _doubts(posterior: Posterior, context: Context, *, may_lack_pair: bool) -> list[Notice]:
    """Warn of a missing interaction, or else of statements that seem to be mistaken.

    A missing interaction or a wrong statement about weights makes sound judgments look like
    mistakes, so judgments are only doubted if there is neither.
    """
    link, unknowns = posterior.link, posterior.draws.unknowns
    people, count = unknowns.shape[:2]
    kept = evenly(count, max(_DRAWS_AT_ONCE // 10 // people, _FEWEST_DRAWS_EACH))
    pooled = normalised(link, unknowns[:, kept].reshape(-1, link.unknown_count))
    of_directions = list(doubted_directions(link, pooled, people, in_chances=True))
    study = posterior.model.study
    if study.pairs and study.problem.interactions != "auto":
        paired = {name for pair in study.pairs for name in pair.ids}
        of_directions += [h for h in direction_hints(study, context) if h.criterion in paired]
    causes = list(doubted_weights(posterior, context))
    if may_lack_pair and (pair := suspected_pair(posterior)):
        causes.append(suspicion(pair, study))
    return of_directions + (causes or list(doubted_judgments(posterior)))


def _refuse_if_too_large(respondents: int, prior: Prior, limits: Limits) -> None:
    if prior.size > _MOST_VARIABLES:
        raise LimitExceededError.at(
            ["criteria"],
            f"Each respondent would have {prior.size:,} parameters, and the limit is "
            f"{_MOST_VARIABLES}. Use fewer criteria, labels or categories, or leave `respondent` "
            "out to pool everyone.",
        )
    unknowns = prior.link.unknown_count - len(prior.link.grids)
    if respondents * unknowns > (most := limits.respondents * _UNKNOWNS_EACH):
        raise LimitExceededError.at(
            ["statements"],
            f"The request has {respondents:,} respondents, and with {unknowns:,} coefficients each "
            f"the limit is {most // unknowns:,}. Use fewer criteria.",
            raise_limit("respondents"),
        )
