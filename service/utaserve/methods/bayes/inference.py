"""The posterior under one hypothesis.

Each round linearises the prior's map at the present parameters, takes one step of expectation
propagation, and moves the noise and the prior's variances toward greater evidence.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from utaserve.arrays import Floats
from utaserve.methods.bayes.ep import Sites
from utaserve.methods.bayes.likelihood import Observations
from utaserve.methods.bayes.prior import Prior

EXACT = 1e5
"""The sharpness, 1 / noise, of a statement that is taken at its word."""
_RULE = 1e4
_USUAL_CLARITY, _CLARITY_DEVIATION = 3.0, 2.0
"""The prior on the values' deviation over the noise: log-normal, from wild to flawless."""
_SETTLED = 0.03
_MOST_WORK = 1.2e10
"""Of all rounds together, in gaps · parameters²."""
_REFUTED = 100
"""A loss of log evidence for each gap that only a contradiction explains."""


@dataclass(frozen=True, eq=False)
class Estimate:
    prior: Prior
    parameters: Floats
    root: Floats
    """The parameters' covariance is root·rootᵀ."""
    variances: Floats
    sharpness: float
    lapses: float
    log_evidence: float


def estimate(
    prior: Prior,
    statements: Observations,
    rules: Observations,
    deviation: float,
    *,
    fallible: bool,
    start: Estimate | None = None,
) -> Estimate:
    """`deviation` is that of the alternatives' values, roughly."""
    noise = _NoiseSearch(_USUAL_CLARITY / deviation)
    found = start or _before_evidence(prior, noise.usual / 2 if fallible else EXACT)
    parameters, variances = found.parameters, found.variances
    stated = Sites(statements, found.sharpness, deviation, fallible=fallible)
    ruled = Sites(rules, _RULE, deviation, fallible=False)
    blocks = [sites for sites in (stated, ruled) if len(sites.seen)]
    rounds = min(max(int(_MOST_WORK / ((len(statements) + prior.size) * prior.size**2)), 5), 40)
    if fallible and start:
        stated.adapt_to(prior.at(parameters).x)
        rounds = min(rounds, 10)

    pace, last_step = 1.0, np.zeros(prior.size)
    for turn in range(rounds):
        each = variances[prior.group]
        if (gaussian := _linearised_posterior(prior, parameters, each, blocks)) is None:
            break  # only a hypothesis that is hopelessly wrong gets here
        mean, factor, root = gaussian
        evidence = sum(sites.update(mean, root) for sites in blocks)
        evidence -= np.log(each).sum() / 2 + np.log(factor.diagonal()).sum()
        if not math.isfinite(evidence):
            break
        determined = (1 - np.einsum("ij,ij->i", root, root) / each).clip(0)

        # A linearised step overshoots where the map bends, and the next then turns back.
        step = mean - parameters
        turns_back = (factor.T @ step) @ (factor.T @ last_step) < 0
        pace, last_step = max(0.7 * pace, 0.3) if turns_back else min(1.1 * pace, 1), step
        parameters = parameters + step * min(pace, prior.trusted_share(step))
        change = np.linalg.norm(factor.T @ step) / math.sqrt(max(determined.sum(), 1))
        if fallible and len(statements) and turn > 0:
            evidence += noise.log_density(stated)
            settled = determined.sum() - (ruled.leverage.sum() if len(rules) else 0)
            change = max(change, noise.adjust(stated, step, root, settled))
        if turn > 1:
            variances = prior.revised(variances, mean, determined)

        lapses = stated.lapses * stated.may_lapse.sum() / max(len(statements), 1)
        found = Estimate(prior, parameters, root, variances, stated.sharpness, lapses, evidence)
        is_refuted = turn > 8 and evidence < -_REFUTED * len(statements)
        if (turn > 2 and change < _SETTLED) or (is_refuted and not prior.hypothesis.curved):
            break
    return found


def _before_evidence(prior: Prior, sharpness: float) -> Estimate:
    root = np.diag(np.sqrt(prior.variances[prior.group]))
    return Estimate(prior, np.zeros(prior.size), root, prior.variances, sharpness, 0, -math.inf)


def _linearised_posterior(
    prior: Prior, parameters: Floats, variances: Floats, blocks: list[Sites]
) -> tuple[Floats, Floats, Floats] | None:
    """The mean, the Cholesky factor of the precision, and a root of the covariance."""
    tangent, precision, shift = prior.at(parameters), np.diag(1 / variances), np.zeros(prior.size)
    for sites in blocks:
        more_precision, more_shift = sites.linearise(tangent, parameters)
        precision += more_precision
        shift += more_shift
    factor, failed = dpotrf(precision, lower=1)
    if failed or not np.isfinite(shift).all():
        return None
    root = dtrtri(factor, lower=1)[0].T
    return root @ (root.T @ shift), factor, root


@dataclass
class _NoiseSearch:
    """Newton's method on the evidence, by the logarithm of the sharpness."""

    usual: float
    move: float = 0.0

    def log_density(self, stated: Sites) -> float:
        """Of the prior; and of the ties, whose density is wanted on the scale of the values."""
        ties = int(stated.seen.is_tie.sum())
        return ties * math.log(stated.sharpness) - self._surprise(stated) ** 2 / 2

    def adjust(self, stated: Sites, step: Floats, root: Floats, settled: float) -> float:
        """Returns how far it moved. Each parameter that is `settled` costs one unit, by Occam."""
        slope, curvature = stated.sharpening(step, root)
        slope -= settled + self._surprise(stated) / _CLARITY_DEVIATION
        newton = slope / (curvature + _CLARITY_DEVIATION**-2)
        # The steps fall short when there is little noise, so they gather momentum.
        self.move = min(max(newton + 0.5 * self.move * (newton * self.move > 0), -0.5), 0.5)
        stated.sharpness = min(stated.sharpness * math.exp(self.move), EXACT)
        stated.excuse_blunders()
        return abs(self.move)

    def _surprise(self, stated: Sites) -> float:
        return math.log(stated.sharpness / self.usual) / _CLARITY_DEVIATION
