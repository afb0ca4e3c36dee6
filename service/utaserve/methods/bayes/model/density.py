"""The posterior density, which joins the prior, the likelihood and the rules on weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import expit

from utaserve.arrays import Integers, Mask
from utaserve.methods.bayes.model.likelihood import Evaluation, Likelihood
from utaserve.methods.bayes.model.link import LAPSE, PRECISION, Linked, Turn
from utaserve.methods.bayes.model.matrices import Reals
from utaserve.methods.bayes.model.prior import Prior, Scaled
from utaserve.methods.bayes.model.rules import Rules


@dataclass(frozen=True, eq=False)
class Latents:
    """All the random variables of some models, with one column for each model."""

    z: Reals
    """The model's continuous parameters, standardised so that each has a standard normal prior."""
    directions: Integers
    """For each criterion, an index that says whether more, less or a middle amount is best."""
    is_placed: Mask
    """Whether each member of a ranking was placed on purpose, and not at random by mistake."""


@dataclass(frozen=True, eq=False)
class Density:
    """The posterior density of the people whom the likelihood covers, up to a constant."""

    prior: Prior
    likelihood: Likelihood
    rules: Rules
    blur: float = 0.0
    """Extra noise in the likelihood, for tempering. The sampler lowers it step by step to move from
    the prior to the posterior.
    """

    def from_prior(self, copies: int, rng: np.random.Generator) -> Latents:
        """Draw `copies` models for each person from the prior."""
        z, directions = self.prior.draw(copies * self.likelihood.people, rng)
        return Latents(z, directions, np.ones((len(self.likelihood.member_person), copies), bool))


class Point:
    """A batch of models with their likelihood and its derivatives, each computed on first use."""

    def __init__(self, density: Density, latents: Latents, turn: Turn | None = None) -> None:
        """Store a batch of models without evaluating them.

        `turn` may pass in the matrix that makes their value curves rise, fall or peak, to save
        building it again.
        """
        self.density, self.latents = density, latents
        if turn is not None:
            self.turn = turn

    def moved(self, z: Reals) -> "Point":
        """Return the same batch of models with new values `z` of the continuous variables."""
        # The clipping only prevents overflow in a trajectory that has diverged.
        return Point(self.density, replace(self.latents, z=z.clip(-30, 30)), self.turn)

    def merged(self, proposed: "Point", is_taken: Mask) -> "Point":
        """Return these models, with those marked in `is_taken` replaced by the `proposed` ones."""
        if is_taken.all() or not is_taken.any():
            return proposed if is_taken.all() else self
        old, new = self.latents, proposed.latents
        latents = replace(old, z=np.where(is_taken, new.z, old.z))
        if new.directions is old.directions:
            point = Point(self.density, latents, self.turn)
        else:
            directions = np.where(is_taken, new.directions, old.directions)
            point = Point(self.density, replace(latents, directions=directions))
        for known in {"log_likelihood", "gradient"} & vars(self).keys() & vars(proposed).keys():
            vars(point)[known] = np.where(is_taken, vars(proposed)[known], vars(self)[known])
        return point

    @cached_property
    def turn(self) -> Turn:
        return self.density.prior.link.turn(self.latents.directions, self.latents.z.dtype)

    @cached_property
    def scaled(self) -> Scaled:
        return self.density.prior.at(self.latents.z)

    @cached_property
    def _own_share(self) -> Reals:
        """Return the share of the noise that is the person's own, and not added for tempering."""
        precision = np.exp(self.scaled.parameters[PRECISION].clip(max=30))
        return np.asarray(1 / (1 + self.density.blur * precision))

    @cached_property
    def linked(self) -> Linked:
        parameters = self.scaled.parameters.copy()
        parameters[PRECISION] += np.log(self._own_share)
        return self.density.prior.link.at(parameters, self.turn)

    @property
    def lapse(self) -> Reals:
        return np.asarray(expit(self.scaled.parameters[LAPSE]))

    @cached_property
    def found(self) -> Evaluation:
        return self.density.likelihood.at(self.linked.unknowns, self.lapse, self.latents.is_placed)

    @cached_property
    def _walls(self) -> tuple[Any, Any]:
        rules = self.density.rules
        return rules.at(self.linked.unknowns, self.density.blur) if rules.count else (0, 0)

    @cached_property
    def log_likelihood(self) -> Reals:
        """Return each model's log-likelihood, minus a penalty for unmet weights or shapes."""
        return np.asarray(self.found.log_likelihood + self._walls[0])

    @cached_property
    def gradient(self) -> Reals:
        """Return the gradient of `log_likelihood` with respect to the standardised parameters z."""
        return self.by_z(*self.outer_gradients)

    @cached_property
    def outer_gradients(self) -> tuple[Reals, Reals]:
        """Return the gradients for curve values, thresholds and the log odds of a random answer."""
        by_unknowns, by_lapse = self.density.likelihood.gradients(self.found)
        return by_unknowns + self._walls[1], by_lapse

    def by_z(self, by_unknowns: Reals, by_lapse: Any) -> Reals:
        """Apply the chain rule to get gradients with respect to the standardised parameters z.

        The inputs are gradients with respect to the curves' values and thresholds (`by_unknowns`),
        and to the log odds of a random answer (`by_lapse`).
        """
        prior = self.density.prior
        by_parameters = prior.link.backward(self.linked, by_unknowns)
        by_parameters[LAPSE] = by_lapse
        by_parameters[PRECISION] *= self._own_share
        return prior.backward(self.latents.z, self.scaled, by_parameters)
