"""What is believed before any statement, as a map from Gaussian parameters to valid models.

The weights are a softmax of one parameter each. The logarithm of a marginal's slope is a sum of
trends and waves, so every marginal rises, and straight lines are the middle of the prior. The
boundaries (thresholds, and the cuts between the places of a ranking) are parameters themselves.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.scaling import Spread
from utaserve.program.space import ModelSpace
from utaserve.splines.basis import Basis


@dataclass(frozen=True)
class Hypothesis:
    """One kind of decision maker. The evidence decides how much each counts."""

    share: float
    weight_variance: float
    """Of the logarithm of a weight."""
    weight_firmness: float
    """How many criteria's worth of evidence it takes to move `weight_variance` halfway."""
    curved: bool
    tamed: bool = True
    """Straight means straight on the scale that tames outliers, not in the user's units."""


WEIGHTED_SUM = Hypothesis(0.15, 0.8**2, 2, curved=False, tamed=False)
TAMED_SUM = Hypothesis(0.1, 0.8**2, 2, curved=False)
LIKE_WEIGHTS = Hypothesis(0.35, 0.15**2, 20, curved=True)
ANY_WEIGHTS = Hypothesis(0.5, 1.0, 4, curved=True)

_TILT, _POWER, _DENSITY, _WAVE = 2.5, 0.2, 0.5, 1.5
"""The sizes of the features, and so their standard deviations before any evidence."""
_MOST_WAVES = 30
_MOST_FEATURES = 300
_BOUNDARY_VARIANCE = 0.3**2
_POOL_FIRMNESS, _CRITERION_FIRMNESS = 2.0, 1.0
_LONGEST_STEP = 1.0
"""In any logarithm of a weight or slope. A linearisation is not trusted further."""


@dataclass(frozen=True, eq=False)
class _Marginal:
    unknowns: slice
    parameters: slice
    log_rises: Floats
    """From each spline coefficient to the next, in the middle of the prior."""
    features: Floats
    trends: int
    """The first so many features; the rest are waves."""


@dataclass(frozen=True, eq=False)
class Tangent:
    """A model, and its derivatives by the parameters."""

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
        self, space: ModelSpace, spreads: dict[int, Spread], cuts: int, hypothesis: Hypothesis
    ) -> None:
        self.hypothesis = hypothesis
        self.marginals: list[_Marginal] = []
        count = end = len(space.families)
        groups = [np.zeros(count, np.intp)]
        most = max(_MOST_FEATURES // count, 2) if hypothesis.curved else 0
        for index, (j, family) in enumerate(space.families.items()):
            rises, features, trends = _shape(
                family.branches[0].basis, spreads[j], most, hypothesis.tamed
            )
            own = slice(end, end + features.shape[1])
            self.marginals.append(_Marginal(space.spans[j], own, rises, features, trends))
            groups.append(2 + 2 * index + (np.arange(features.shape[1]) >= trends))
            end = own.stop
        ladders = space.study.judgments.ladders
        stated = (np.linspace(0, 1, len(ladder) + 2)[1:-1] for ladder in ladders)
        self.boundaries = np.concatenate([*stated, np.full(cuts, 0.5)])
        self.first_boundary, self.size = end, end + len(self.boundaries)
        self.group = np.concatenate([*groups, np.ones(len(self.boundaries), np.intp)])
        """Parameters that share a variance: weights, boundaries, then trends and waves by turns."""
        self.variances = np.array([hypothesis.weight_variance, _BOUNDARY_VARIANCE, *[1, 1] * count])

    def at(self, parameters: Floats) -> Tangent:
        weights = _softmax(parameters[: len(self.marginals)])
        blocks = []
        for marginal, weight in zip(self.marginals, weights, strict=True):
            features = marginal.features
            rises = _softmax(marginal.log_rises + features @ parameters[marginal.parameters])
            block = np.ones((len(rises), features.shape[1] + 1))
            block[:, 1:] = features - rises @ features
            blocks.append((weight * rises[:, None] * block).cumsum(axis=0))
        boundaries = self.boundaries + parameters[self.first_boundary :]
        x = np.concatenate([*(block[:, 0] for block in blocks), boundaries])
        return Tangent(self, x, weights, blocks)

    def trusted_share(self, step: Floats) -> float:
        moves = [m.features @ step[m.parameters] for m in self.marginals]
        longest = np.abs(np.concatenate([step[: len(moves)], *moves])).max()
        return float(_LONGEST_STEP / max(longest, _LONGEST_STEP))

    def revised(self, variances: Floats, means: Floats, determined: Floats) -> Floats:
        """MacKay's update toward the variances of greatest evidence, held back by a hyperprior.

        `determined` is the share of each parameter that the statements settle. Each criterion has
        its own variances for trends and for waves, drawn toward those of all the criteria.
        """
        counts = np.bincount(self.group, determined, len(variances))
        squares = np.bincount(self.group, means**2, len(variances))
        revised, firmness = variances.copy(), self.hypothesis.weight_firmness
        revised[0] = (squares[0] + firmness * self.variances[0]) / (counts[0] + firmness)
        for kind in (slice(2, None, 2), slice(3, None, 2)):
            trust = _CRITERION_FIRMNESS / (counts[kind] + _CRITERION_FIRMNESS)
            pooled = (trust @ squares[kind] + _POOL_FIRMNESS) / (
                trust @ counts[kind] + _POOL_FIRMNESS
            )
            revised[kind] = trust * (squares[kind] / _CRITERION_FIRMNESS + pooled)
        return revised.clip(1e-4, 25)


def _shape(basis: Basis, spread: Spread, most: int, tamed: bool) -> tuple[Floats, Floats, int]:
    """The logarithms of a straight line's rises, the features that bend it, and how many trends."""
    raw = np.concatenate([[0], basis.straight_line])
    line = np.interp(raw, spread.raw, spread.tamed) if tamed else raw
    even = np.interp(raw, spread.raw, spread.even)
    rises, even_rises = (np.log(np.diff(scale).clip(1e-15)) for scale in (line, even))
    place, level = (even[1:] + even[:-1]) / 2, (line[1:] + line[:-1]) / 2
    # Exponentials, powers from either end, and value by rank rather than by size.
    trends = [
        _TILT * (place - 0.5),
        _POWER * np.log(level + 0.01),
        _POWER * np.log(1.01 - level),
        _DENSITY * (even_rises - rises),
    ][: most // 2]
    orders = np.arange(1, min(basis.size, _MOST_WAVES + 1, most - len(trends) + 1))
    waves = _WAVE * np.cos(np.pi * np.outer(orders, place)) / orders[:, None]
    features = np.vstack([*trends, waves]).T
    return rises, features - features.mean(axis=0), len(trends)


def _softmax(logarithms: Floats) -> Floats:
    # SciPy's costs ten times as much on arrays this short.
    sizes: Floats = np.exp(logarithms - logarithms.max())
    return sizes / float(sizes.sum())
