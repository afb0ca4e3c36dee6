"""What the statements make of every model: each hypothesis's posterior, mixed by evidence."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes import likelihood
from utaserve.methods.bayes.families import Plan, plan_families
from utaserve.methods.bayes.feasibility import attainable_gap
from utaserve.methods.bayes.inference import Estimate, estimate
from utaserve.methods.bayes.likelihood import Observations, rules_of
from utaserve.methods.bayes.observed import Observed
from utaserve.methods.bayes.prior import (
    ANY_WEIGHTS,
    LIKE_WEIGHTS,
    TAMED_SUM,
    WEIGHTED_SUM,
    Prior,
)
from utaserve.methods.bayes.scaling import Spread, positions
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context

_NEGLIGIBLE = 1e-4
_RULED_OUT = 30
"""In log evidence."""
_ENOUGH_FOR_WEIGHTS = 100
"""Gaps from which the weights need no hypothesis that they are alike."""


@dataclass(frozen=True, eq=False)
class Posterior:
    """Over the marginals' unknowns and the thresholds of `space`."""

    space: ModelSpace
    plan: Plan
    mean: Floats
    root: Floats
    """The covariance is root·rootᵀ."""
    gap: float | None
    """By which strict statements hold, if all were taken at their word."""
    noise: float
    """The standard deviation of the error with which one alternative's value is judged."""
    lapses: float
    """The share of answers that are as good as random."""
    straight: tuple[float, Floats] | None
    """The probability of a weighted sum, and the mean if it is one."""
    is_sampled: bool
    """There were too many statements to weigh them all."""

    @property
    def is_exact(self) -> bool:
        return self.gap is not None

    def values(self, columns: Floats) -> tuple[Floats, Floats]:
        """Of alternatives with these performances: the means, and a root of the covariance."""
        matrix = self.space.values_at(columns).dense(len(self.mean))
        return matrix @ self.mean, matrix @ self.root


def posterior_of(study: Study, context: Context) -> Posterior:
    gap = None if study.problem.method.noisy else attainable_gap(ModelSpace(study), context)
    scales, columns = study.table.scales, study.table.real.columns
    spreads = {j: Spread.of(s, columns[j]) for j, s in enumerate(scales) if not s.is_constant}
    count = len(study.judgments.conditions)
    plan = plan_families(study, spreads, count, context.limits, nested=bool(gap))
    space = ModelSpace(study, plan.families)
    observed = Observed.of(space, gap)
    count, cuts = len(observed), observed.cuts

    hypotheses = [ANY_WEIGHTS, WEIGHTED_SUM]
    hypotheses += [TAMED_SUM] * any(spread.has_outliers for spread in spreads.values())
    hypotheses += [LIKE_WEIGHTS] * (count <= _ENOUGH_FOR_WEIGHTS and len(spreads) > 1)
    priors = [Prior(space, spreads, cuts, hypothesis) for hypothesis in hypotheses]
    learn = partial(estimate, deviation=_deviation(study, spreads), fallible=not gap)
    rules = {curved: rules_of(space, cuts, with_bends=curved) for curved in (False, True)}

    seen = observed.sample()
    estimates = [learn(prior, seen, rules[prior.hypothesis.curved]) for prior in priors]
    if count > len(seen):
        # A sample has brought each hypothesis close, and ruled out some.
        context.progress(0.3)
        seen = observed.largest_sample(priors[0].size)
        least = estimates[0].log_evidence - _RULED_OUT
        estimates = [
            learn(first.prior, seen, rules[first.prior.hypothesis.curved], start=first)
            for first in estimates
            if first.log_evidence >= least
        ]

    shares = _shares(estimates, space, cuts)
    means, roots = zip(*(_in_unknowns(e, space.model_size) for e in estimates), strict=True)
    mean = shares @ np.array(means)
    parts = list(zip(estimates, shares.tolist(), means, roots, strict=True))
    return Posterior(
        space,
        plan,
        mean,
        np.hstack([s**0.5 * np.column_stack([root, m - mean]) for _, s, m, root in parts if s]),
        gap,
        noise=0.0 if gap else float(shares @ [1 / e.inverse_noise for e in estimates]),
        lapses=float(shares @ [e.lapses for e in estimates]),
        straight=next(((s, m) for e, s, m, _ in parts if e.prior.hypothesis is WEIGHTED_SUM), None),
        is_sampled=count > len(seen),
    )


def _shares(estimates: list[Estimate], space: ModelSpace, cuts: int) -> Floats:
    """The posterior probability of each hypothesis."""
    logarithms = np.array([np.log(e.prior.hypothesis.share) + e.log_evidence for e in estimates])
    if len(gaps := likelihood.bend_gaps(space)):
        # Stated curvature is part of the prior, so no hypothesis pays for how unlikely it is.
        nothing, bends = (
            Observations.separate(rows, np.zeros(len(rows), bool), space.model_size + cuts)
            for rows in (gaps[:0], gaps)
        )
        for index, prior in enumerate(found.prior for found in estimates):
            if prior.hypothesis.curved:
                logarithms[index] -= estimate(prior, nothing, bends, 1, fallible=False).log_evidence
    shares: Floats = np.exp(logarithms - logarithms.max())
    shares *= shares > _NEGLIGIBLE
    return shares / float(shares.sum())


def _in_unknowns(found: Estimate, size: int) -> tuple[Floats, Floats]:
    tangent = found.prior.at(found.parameters)
    return tangent.x[:size], tangent.derivatives(np.eye(size, len(tangent.x))) @ found.root


def _deviation(study: Study, spreads: dict[int, Spread]) -> float:
    """Of the alternatives' values, were the criteria independent, straight and of equal weight."""
    scales, columns = study.table.scales, study.table.real.columns
    variances = [
        np.interp(positions(scales[j], columns[j]), spread.raw, spread.tamed).var()
        for j, spread in spreads.items()
    ]
    return float(np.sqrt(max(sum(variances), 1e-4)) / len(variances))
