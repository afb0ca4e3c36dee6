"""The posterior under one hypothesis, by expectation propagation on a linearised model.

The model x(θ) is not linear in its Gaussian parameters θ. So each round takes its Jacobian at the
present θ, as the Gauss-Newton method does, updates all sites at once (`ep.py`), and moves the noise
and the prior's variances toward greater evidence (MacKay, 1992). See docs/likelihood.md.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Generic, Protocol, TypeVar

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.ep import Sites
from utaserve.methods.bayes.likelihood import Observations, Suspects


@dataclass(frozen=True)
class NoiseParameters:
    """The noise on one alternative's value, and its hyperprior."""

    exact: float = 1e5
    """The inverse noise of a statement that is taken at its word."""
    rule: float = 1e4
    """The inverse noise of what always holds: weights, thresholds and curvature."""
    signal_to_noise: float = 3.0
    """The median of the log-normal hyperprior on the values' deviation over the noise."""
    log_deviation: float = 2.0
    """That of its logarithm, which reaches from wild answers to flawless ones."""
    longest_step: float = 0.5
    """Of one round, in the logarithm of the noise."""


@dataclass(frozen=True)
class RoundParameters:
    """When the rounds end."""

    tolerance: float = 0.03
    """For a step, in posterior deviations for each parameter that the statements determine."""
    reweighing: float = 3
    """The weight of a suspected mistake may still change by so many times the tolerance."""
    acceptable: float = 0.5
    """A last step beyond this is reported."""
    fewest: int = 5
    most: int = 40
    most_after_start: int = 10
    """Of fallible statements, where a sample of them has already brought the parameters close."""
    most_work: float = 1.2e10
    """Of all rounds together, in gaps · parameters²."""
    refuted: float = 100
    """A loss of log evidence for each gap that only a contradiction explains."""


NOISE, ROUNDS = NoiseParameters(), RoundParameters()


class Linearisation(Protocol):
    """A model, and its Jacobian by the parameters."""

    @property
    def x(self) -> Floats: ...

    def derivatives(self, rows: Floats) -> Floats:
        """Of `rows @ x`, in a new array."""


class _Hypothesis(Protocol):
    @property
    def curved(self) -> bool:
        """If not, the search is given up once the statements refute it."""


class GaussianPrior(Protocol):
    """Independent parameters of mean 0, and a map from them to models."""

    size: int
    group: Integers
    """For each parameter, which of the `variances` it has."""
    variances: Floats

    @property
    def hypothesis(self) -> _Hypothesis: ...

    def at(self, parameters: Floats) -> Linearisation: ...

    def trusted_share(self, step: Floats) -> float:
        """How much of this step the linearisation holds for."""

    def revised(self, variances: Floats, means: Floats, determined: Floats) -> Floats:
        """Variances of greater evidence, given the share of each parameter that is determined."""


PriorT = TypeVar("PriorT", bound=GaussianPrior)


@dataclass(frozen=True, eq=False)
class Estimate(Generic[PriorT]):
    """A Gaussian posterior over the parameters of a prior, with its hyperparameters."""

    prior: PriorT
    parameters: Floats
    root: Floats
    """The parameters' covariance is root·rootᵀ."""
    variances: Floats
    inverse_noise: float
    lapses: float = 0.0
    """The share of answers that are as good as random."""
    log_evidence: float = -math.inf
    last_step: float = math.inf
    """In the units of `RoundParameters.tolerance`."""
    chances: Floats = field(default_factory=lambda: np.ones(0))
    """For each gap, that it is positive, as the others predict. It is 1 for a tie."""
    suspects: Suspects | None = None
    """Of fallible statements."""

    @property
    def converged(self) -> bool:
        return self.last_step < ROUNDS.acceptable


def estimate(
    prior: PriorT,
    statements: Observations,
    rules: Observations,
    deviation: float,
    *,
    fallible: bool,
    start: Estimate[PriorT] | None = None,
) -> Estimate[PriorT]:
    """`deviation` is that of the alternatives' values, roughly."""
    noise = _NoiseSearch(NOISE.signal_to_noise / deviation)
    found = start or _before_evidence(prior, noise.usual / 2 if fallible else NOISE.exact)
    parameters, variances = found.parameters, found.variances
    stated = Sites(statements, found.inverse_noise, deviation, fallible=fallible)
    ruled = Sites(rules, NOISE.rule, deviation, fallible=False)
    blocks = [sites for sites in (stated, ruled) if len(sites.seen)]
    work = (len(statements) + prior.size) * prior.size**2
    rounds = min(max(int(ROUNDS.most_work / work), ROUNDS.fewest), ROUNDS.most)
    if fallible and start and len(statements):
        stated.adapt_to(prior.at(parameters).x)
        rounds = min(rounds, ROUNDS.most_after_start)

    pace, last_step, reweighing = 1.0, np.zeros(prior.size), 0.0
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
        change = float(np.linalg.norm(factor.T @ step)) / math.sqrt(max(determined.sum(), 1))
        if fallible and len(statements) and turn > 0:
            evidence += noise.log_density(stated)
            by_rules = ruled.leverage(root, np.ones(len(rules))) if len(rules) else 0
            change = max(change, noise.adjust(stated, step, root, determined.sum() - by_rules))
            reweighing = stated.discount_mistakes()
        if turn > 1:
            variances = prior.revised(variances, mean, determined)

        lapses = stated.lapse_rate * stated.may_lapse.sum() / max(len(statements), 1)
        found = Estimate(
            prior, parameters, root, variances, stated.inverse_noise, lapses, evidence, change
        )
        is_refuted = turn > 8 and evidence < -ROUNDS.refuted * statements.count.sum()
        is_steady = turn > 2 and max(change, reweighing / ROUNDS.reweighing) < ROUNDS.tolerance
        if is_steady or (is_refuted and not prior.hypothesis.curved):
            break
    if not len(statements) or math.isinf(found.last_step):
        return found
    chances = np.where(statements.is_tie, 1, np.exp(stated.log_chance))
    return replace(found, chances=chances, suspects=stated.suspects() if fallible else None)


def _before_evidence(prior: PriorT, inverse_noise: float) -> Estimate[PriorT]:
    root = np.diag(np.sqrt(prior.variances[prior.group]))
    return Estimate(prior, np.zeros(prior.size), root, prior.variances, inverse_noise)


def _linearised_posterior(
    prior: GaussianPrior, parameters: Floats, variances: Floats, blocks: list[Sites]
) -> tuple[Floats, Floats, Floats] | None:
    """The mean, the Cholesky factor of the precision, and a root of the covariance."""
    model, precision, shift = prior.at(parameters), np.diag(1 / variances), np.zeros(prior.size)
    for sites in blocks:
        jacobian = model.derivatives(sites.seen.rows)
        more_precision, more_shift = sites.linearise(model.x, jacobian, parameters)
        precision += more_precision
        shift += more_shift
    factor, failed = dpotrf(precision, lower=1)
    if failed or not np.isfinite(shift).all():
        return None
    root = dtrtri(factor, lower=1)[0].T
    return root @ (root.T @ shift), factor, root


@dataclass
class _NoiseSearch:
    """Newton's method on the evidence, by the logarithm of the inverse noise."""

    usual: float
    move: float = 0.0
    longest: float = NOISE.longest_step

    def log_density(self, stated: Sites) -> float:
        """Of the hyperprior."""
        return -(self._standard_score(stated) ** 2) / 2

    def adjust(self, stated: Sites, step: Floats, root: Floats, fitted: float) -> float:
        """Returns how far it moved. Each parameter that is `fitted` costs one unit, by Occam."""
        slope, curvature = stated.noise_derivatives(step, root)
        slope -= fitted + self._standard_score(stated) / NOISE.log_deviation
        newton = slope / (curvature + NOISE.log_deviation**-2)
        # The steps fall short when there is little noise, so they gather momentum.
        move = newton + 0.5 * self.move * (newton * self.move > 0)
        # With few statements they overshoot instead, so a step back shortens those to come.
        self.longest = min(
            self.longest * (0.6 if move * self.move < 0 else 1.2), NOISE.longest_step
        )
        self.move = min(max(move, -self.longest), self.longest)
        stated.inverse_noise = min(stated.inverse_noise * math.exp(self.move), NOISE.exact)
        return abs(self.move)

    def _standard_score(self, stated: Sites) -> float:
        return math.log(stated.inverse_noise / self.usual) / NOISE.log_deviation
