"""The Gaussian of one component, widened for what the fit takes as known, and draws from it.

The fit sets the prior's variances to their likeliest values, and so forgets that curves may bend,
and weights differ, more than has been seen. Draws use a wider prior P with the same measurements H:

    Σ = (H + P⁻¹)⁻¹,    H = (fitted covariance)⁻¹ − (fitted prior)⁻¹
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.bayes.prior import Prior

_RIDGE = 1e-10


@dataclass(frozen=True)
class WideningParameters:
    """Set so that intervals hold what they claim in `benchmarks/calibration.py`."""

    shapes: float = 1.12
    """A factor on each shape's standard deviation: as fitted, or as before if that is more."""
    weights: float = 0.85
    """The least standard deviation of the logarithm of a weight."""


WIDENING = WideningParameters()


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Over the parameters of `prior`, with the covariance D·axes·diag(left)·axesᵀ·D."""

    prior: Prior
    mean: Floats
    deviations: Floats
    """D: of each parameter before any statement."""
    axes: Floats
    left: Floats
    """The share of the prior variance that the statements leave along each axis."""

    @classmethod
    def of(cls, component: Component, widening: WideningParameters) -> "Gaussian":
        found = component.estimate
        prior = found.prior
        fitted, wide = np.sqrt(found.variances[prior.group]), _widened(component, widening)
        whitened, factors = found.root / fitted[:, None], wide / fitted
        # Through (I + C·(F⁻² − I))⁻¹, since the fitted covariance C may be all but singular.
        covariance = whitened @ whitened.T
        change = np.eye(prior.size) + covariance * (factors**-2 - 1)
        left, axes = np.linalg.eigh(
            np.linalg.solve(change, covariance) / np.outer(factors, factors)
        )
        return cls(prior, found.parameters, wide, axes, left.clip(0, 1))

    @property
    def root(self) -> Floats:
        """Of the covariance. It does not depend on how equal axes happen to be chosen."""
        root: Floats = self.deviations[:, None] * (self.axes * np.sqrt(self.left)) @ self.axes.T
        return root

    def steps(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws less the mean, one in each row, in opposite pairs."""
        normal = rng.standard_normal(((count + 1) // 2, len(self.mean)))
        return np.vstack([normal, -normal])[:count] @ self.root.T

    def unknowns(self, steps: Floats) -> Floats:
        """The models at these steps from the mean, held to the ridge that the statements make.

        Through the map f, a step that the statements leave free also moves, by its second-order
        terms r, what they have settled. The linearised map J has no such terms, but nor does it
        keep curves monotone or weights positive. So r is kept in the measure that is left free:

            x = f(θ) − (I − JΣJᵀ·(JPJᵀ)⁻¹)·r,    r = f(θ) − f(mean) − J·(θ − mean)
        """
        at_mean, x = self.prior.at(self.mean), self.prior.unknowns(self.mean + steps)
        jacobian = at_mean.derivatives(np.eye(len(at_mean.x)))
        remainders = x - at_mean.x - steps @ jacobian.T
        along = jacobian * self.deviations @ self.axes
        before = along @ along.T + _RIDGE * np.eye(len(along))
        settled = np.linalg.solve(before, along * (1 - self.left) @ along.T)
        return np.asarray(x - remainders @ settled)


def _widened(component: Component, widening: WideningParameters) -> Floats:
    """The prior's standard deviation of each parameter."""
    prior = component.estimate.prior
    wide = np.sqrt(np.maximum(component.estimate.variances, prior.variances)[prior.group])
    count = len(prior.marginals)
    wide[:count] = wide[:count].clip(widening.weights)
    for family, marginal in zip(component.space.families.values(), prior.marginals, strict=True):
        wide[marginal.parameters] *= widening.shapes if family.branches else 1
    return np.asarray(wide)
