"""What is believed before any statement, as a map from Gaussian parameters to models.

    U(a) = Σⱼ wⱼ · sⱼ(aⱼ; zⱼ),    w = softmax(θ),    θⱼ ~ N(0, σ²),    zⱼ ~ N(0, diag τⱼ²)

The weights are logistic-normal (Aitchison and Shen, Biometrika, 1980), and the shapes sⱼ are in
`shapes.py`. The boundaries (thresholds, and the cuts between the places of a ranking) are Gaussian
around even steps. The variances follow the evidence: MacKay, "Bayesian interpolation", Neural
Computation, 1992. See docs/auto.md.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.scaling import Scalings
from utaserve.methods.bayes.shapes import Role, ShapePrior, shape_prior, softmax
from utaserve.problem.marginals import Anchor
from utaserve.program.space import ModelSpace


@dataclass(frozen=True)
class Hypothesis:
    """One kind of decision maker. The evidence decides how much each counts."""

    share: float
    """Its prior probability, in proportion to the others'."""
    weight_variance: float
    """Of the logarithm of a weight."""
    weight_strength: float
    """Of the hyperprior: how many criteria's worth of evidence move that variance halfway."""
    curved: bool
    robust: bool = True
    """Straight means straight on the robust scale, not in the user's units."""


WEIGHTED_SUM = Hypothesis(0.15, 0.8**2, 2, curved=False, robust=False)
ROBUST_SUM = Hypothesis(0.1, 0.8**2, 2, curved=False)
LIKE_WEIGHTS = Hypothesis(0.35, 0.15**2, 20, curved=True)
ANY_WEIGHTS = Hypothesis(0.5, 1.0, 4, curved=True)


@dataclass(frozen=True)
class PriorParameters:
    """What all hypotheses share."""

    most_features: int = 300
    """Of all branches together."""
    boundary_variance: float = 0.3**2
    pool_strength: float = 2.0
    """Of the hyperprior that draws the variance common to all criteria toward 1, in parameters."""
    criterion_strength: float = 1.0
    """Of the one that draws each criterion's variance toward the common one."""
    variance_range: tuple[float, float] = (1e-4, 25)
    longest_step: float = 1.0
    """In any logarithm of a weight or slope. A linearisation is not trusted further."""


PRIOR = PriorParameters()
_WEIGHTS, _BOUNDARIES, _FIXED, _FIRST_CRITERION = range(4)
"""The groups of parameters that share a variance. Each criterion has two: trends and waves."""


@dataclass(frozen=True, eq=False)
class _Marginal:
    unknowns: slice
    parameters: slice
    shape: ShapePrior


@dataclass(frozen=True, eq=False)
class Jacobian:
    """A model x, and its derivatives by the parameters."""

    prior: "Prior"
    x: Floats
    weights: Floats
    blocks: list[Floats]
    """For each marginal, by the logarithm of its weight with the others fixed, then its shape."""

    def derivatives(self, rows: Floats) -> Floats:
        """Of `rows @ x`."""
        prior, count = self.prior, len(self.blocks)
        result = np.empty((len(rows), prior.size), order="F")
        for j, (marginal, block) in enumerate(zip(prior.marginals, self.blocks, strict=True)):
            part = (block.T @ rows[:, marginal.unknowns].T).T
            result[:, j], result[:, marginal.parameters] = part[:, 0], part[:, 1:]
        result[:, :count] -= np.outer(result[:, :count].sum(axis=1), self.weights)
        result[:, prior.first_boundary :] = rows[:, prior.marginals[-1].unknowns.stop :]
        return result


class Prior:
    """The parameters are the weights', each marginal's, then the boundaries'. All have mean 0."""

    def __init__(
        self,
        space: ModelSpace,
        scalings: Scalings,
        cuts: int,
        hypothesis: Hypothesis,
        anchors: Mapping[int, Anchor] | None = None,
    ) -> None:
        """`cuts` is the number of boundaries that the likelihood adds to those of the space.

        `anchors` fix the worst and the best label of some criteria.
        """
        self.hypothesis = hypothesis
        self.marginals: list[_Marginal] = []
        count = end = len(space.families)
        groups = [np.full(count, _WEIGHTS)]
        branches = max(sum(map(len, scalings.values())), 1)
        most = max(PRIOR.most_features // branches, 2) if hypothesis.curved else 0
        for index, (j, family) in enumerate(space.families.items()):
            anchor = anchors.get(j) if anchors else None
            shape = shape_prior(family, scalings[j], most, anchor, robust=hypothesis.robust)
            own = slice(end, end + len(shape.roles))
            self.marginals.append(_Marginal(space.spans[j], own, shape))
            revisable = _FIRST_CRITERION + 2 * index + (shape.roles == Role.WAVE)
            groups.append(np.where(shape.roles == Role.FIXED, _FIXED, revisable))
            end = own.stop
        ladders = space.study.judgments.ladders
        stated = (np.linspace(0, 1, len(ladder) + 2)[1:-1] for ladder in ladders)
        self.boundaries = np.concatenate([*stated, np.full(cuts, 0.5)])
        self.first_boundary, self.size = end, end + len(self.boundaries)
        self.group = np.concatenate([*groups, np.full(len(self.boundaries), _BOUNDARIES)])
        """For each parameter, which of `variances` it has."""
        self.variances = np.ones(_FIRST_CRITERION + 2 * count)
        self.variances[_WEIGHTS] = hypothesis.weight_variance
        self.variances[_BOUNDARIES] = PRIOR.boundary_variance

    def at(self, parameters: Floats) -> Jacobian:
        """The map, linearised at these parameters."""
        weights = softmax(parameters[: len(self.marginals)])
        blocks = [
            weight * marginal.shape.linearised(parameters[marginal.parameters])
            for marginal, weight in zip(self.marginals, weights, strict=True)
        ]
        boundaries = self.boundaries + parameters[self.first_boundary :]
        x = np.concatenate([*(block[:, 0] for block in blocks), boundaries])
        return Jacobian(self, x, weights, blocks)

    def unknowns(self, parameters: Floats) -> Floats:
        """The map itself, for many rows of parameters at once. Each row is as `Jacobian.x`."""
        weights = softmax(parameters[:, : len(self.marginals)])
        parts = [
            weight[:, None] * marginal.shape.unknowns(parameters[:, marginal.parameters])
            for marginal, weight in zip(self.marginals, weights.T, strict=True)
        ]
        return np.hstack([*parts, self.boundaries + parameters[:, self.first_boundary :]])

    def trusted_share(self, step: Floats) -> float:
        """How much of a step stays where the linearisation holds."""
        moves = [m.shape.moves(step[m.parameters]) for m in self.marginals]
        longest = np.abs(np.concatenate([step[: len(moves)], *moves])).max()
        return float(PRIOR.longest_step / max(longest, PRIOR.longest_step))

    def revised(self, variances: Floats, means: Floats, determined: Floats) -> Floats:
        """MacKay's update toward the variances of greatest evidence, held back by a hyperprior.

        `determined` is the share of each parameter that the statements settle. Each criterion has
        its own variances for trends and for waves, drawn toward those of all the criteria.
        """
        counts = np.bincount(self.group, determined, len(variances))
        squares = np.bincount(self.group, means**2, len(variances))
        revised, strength = variances.copy(), self.hypothesis.weight_strength
        revised[_WEIGHTS] = (squares[_WEIGHTS] + strength * self.variances[_WEIGHTS]) / (
            counts[_WEIGHTS] + strength
        )
        own, pool = PRIOR.criterion_strength, PRIOR.pool_strength
        for kind in (slice(_FIRST_CRITERION + offset, None, 2) for offset in range(2)):
            trust = own / (counts[kind] + own)
            pooled = (trust @ squares[kind] + pool) / (trust @ counts[kind] + pool)
            revised[kind] = trust * (squares[kind] / own + pooled)
        return revised.clip(*PRIOR.variance_range)
