"""Bayesian model averaging over the hypotheses, for one reading of the criteria.

    p(hypothesis | statements) ∝ p(hypothesis) · p(statements | hypothesis)

The last factor is the evidence that expectation propagation gives. Hoeting, Madigan, Raftery and
Volinsky, "Bayesian model averaging: a tutorial", Statistical Science, 1999.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference import Estimate, estimate
from utaserve.methods.bayes.likelihood import Observations, bend_gaps, rules_of
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.bayes.observed import Observed
from utaserve.methods.bayes.prior import (
    ANY_WEIGHTS,
    LIKE_WEIGHTS,
    ROBUST_SUM,
    WEIGHTED_SUM,
    Hypothesis,
    Prior,
)
from utaserve.methods.bayes.scaling import Scalings
from utaserve.methods.bayes.shapes import softmax
from utaserve.problem.marginals import Anchor
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context


@dataclass(frozen=True)
class AveragingParameters:
    """Which hypotheses are worth their time."""

    negligible: float = 1e-4
    """A posterior probability."""
    ruled_out: float = 30
    """A loss of log evidence on a sample of the statements."""
    enough_for_weights: int = 100
    """Gaps from which the weights need no hypothesis that they are alike."""
    anchor_draws: int = 8
    """Of the worst and the best labels, where statements about weights make them matter."""


AVERAGING = AveragingParameters()


def averaged(
    observed: Observed, scalings: Scalings, context: Context, *, exact: bool
) -> list[Component]:
    """The hypotheses that keep a share, each fitted to as many statements as time allows."""
    space, cuts = observed.space, observed.cuts
    learn = partial(estimate, deviation=value_deviation(space, scalings), fallible=not exact)
    rules = {curved: rules_of(space, cuts, with_bends=curved) for curved in (False, True)}

    seen = observed.sample()
    anchorings: list[dict[int, Anchor]] = [{}]
    if space.study.weights.is_stated and not all(f.branches for f in space.families.values()):
        pilot = learn(Prior(space, scalings, cuts, ANY_WEIGHTS), seen, rules[True])
        anchorings = _likely_anchors(pilot, space)
    priors = [
        Prior(space, scalings, cuts, hypothesis, anchors)
        for hypothesis in _hypotheses(scalings, len(observed))
        for anchors in anchorings
    ]
    estimates = [learn(prior, seen, rules[prior.hypothesis.curved]) for prior in priors]
    if len(observed) > len(seen):
        # A sample has brought each hypothesis close, and ruled out some.
        context.progress(0.3)
        seen = observed.largest_sample(priors[0].size)
        least = estimates[0].log_evidence - AVERAGING.ruled_out
        estimates = [
            learn(first.prior, seen, rules[first.prior.hypothesis.curved], start=first)
            for first in estimates
            if first.log_evidence >= least
        ]
    return [
        Component(share, space, found, seen, rules[found.prior.hypothesis.curved], exact)
        for share, found in zip(_shares(estimates, observed).tolist(), estimates, strict=True)
        if share
    ]


def log_evidence(found: Estimate[Prior], observed: Observed) -> float:
    """Of the statements alone. Stated curvature is part of the prior, so no one pays for it."""
    space = observed.space
    if not found.prior.hypothesis.curved or not len(gaps := bend_gaps(space)):
        return found.log_evidence
    bends = Observations.separate(gaps, np.zeros(len(gaps), bool), space.model_size + observed.cuts)
    return log_evidence_given(found, bends)


def log_evidence_given(found: Estimate[Prior], rules: Observations) -> float:
    """Of all that was fitted, given these rules among it: log p(rest, rules) − log p(rules)."""
    if not len(rules):
        return found.log_evidence
    nothing = Observations.none(rules.rows.shape[1])
    alone = estimate(found.prior, nothing, rules, 1, fallible=False)
    return found.log_evidence - alone.log_evidence


def value_deviation(space: ModelSpace, scalings: Scalings) -> float:
    """Of the alternatives' values, were the criteria independent, straight and of equal weight."""
    variance = 0.0
    for j, family in space.families.items():
        column = space.study.table.real.columns[j]
        # Labels have no branch, and count as if their values were evenly spaced.
        line = 0 if family.branches else column / family.scale.high
        for branch, scaling in zip(family.branches, scalings[j], strict=True):
            ends = branch.breaks[[0, -1]]
            raw = np.interp(column, ends, [1, 0] if branch.falling else [0, 1])
            line = line + np.interp(raw, scaling.raw, scaling.robust)
        variance += float(np.var(line))
    return float(np.sqrt(max(variance, 1e-4)) / len(scalings))


def _hypotheses(scalings: Scalings, gaps: int) -> list[Hypothesis]:
    hypotheses = [ANY_WEIGHTS, WEIGHTED_SUM]
    if any(scaling.has_outliers for own in scalings.values() for scaling in own):
        hypotheses.append(ROBUST_SUM)
    if gaps <= AVERAGING.enough_for_weights and len(scalings) > 1:
        hypotheses.append(LIKE_WEIGHTS)
    return hypotheses


def _likely_anchors(pilot: Estimate[Prior], space: ModelSpace) -> list[dict[int, Anchor]]:
    """The distinct ones among draws from a posterior that leaves them open."""
    normal = np.random.default_rng(0).standard_normal((AVERAGING.anchor_draws, pilot.prior.size))
    labelled = {j: family for j, family in space.families.items() if not family.branches}
    drawn = dict.fromkeys(
        tuple(family.anchors(x[space.spans[j]])[0] for j, family in labelled.items())
        for x in pilot.prior.unknowns(pilot.parameters + normal @ pilot.root.T)
    )
    return [dict(zip(labelled, anchors, strict=True)) for anchors in drawn]


def _shares(estimates: Sequence[Estimate[Prior]], observed: Observed) -> Floats:
    logarithms = [np.log(e.prior.hypothesis.share) + log_evidence(e, observed) for e in estimates]
    shares = softmax(np.array(logarithms))
    shares *= shares > AVERAGING.negligible * shares.max()
    return shares / float(shares.sum())
