"""The results of every inference algorithm: posterior draws, and each answer's chance of error."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from utaserve.arrays import Floats
from utaserve.methods.bayes.model.density import Point
from utaserve.methods.bayes.model.link import LAPSE
from utaserve.methods.bayes.model.prior import Prior


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws from the posterior. Each array is indexed by the person and then by the draw.

    Draws from one chain are adjacent, so that their autocorrelation can be measured.
    """

    unknowns: NDArray[np.float32]
    """The sampled models, each as one vector: the criteria's value curves at their grid points,
    followed by the parameters of the category thresholds. All are divided by the noise scale.
    """
    lapse: NDArray[np.float32]
    """The share of answers that are given at random."""
    log_likelihood: NDArray[np.float32]

    @classmethod
    def of(cls, point: Point, people: int) -> "Draws":
        """Convert a batch of evaluated models to posterior draws, grouped by person."""
        arrays = point.linked.unknowns, point.lapse, point.found.log_likelihood
        return cls(*(a.T.astype(np.float32).reshape(people, -1, *a.shape[:-1]) for a in arrays))

    @classmethod
    def from_prior(cls, prior: Prior, count: int, rng: np.random.Generator) -> "Draws":
        """Draw `count` models from the prior, and store them like one person's posterior."""
        z, directions = prior.draw(count, rng)
        parameters = prior.at(z).parameters
        unknowns = prior.link.at(parameters, prior.link.turn(directions, z.dtype)).unknowns
        return cls(
            unknowns.T[None].copy(),
            expit(parameters[LAPSE])[None],
            np.zeros((1, count), np.float32),
        )

    @classmethod
    def of_sweeps(cls, sweeps: list["Draws"]) -> "Draws":
        """Join the draws from successive iterations of the same Markov chains."""
        stacks = (np.stack([getattr(each, f.name) for each in sweeps], axis=2) for f in fields(cls))
        arrays: list[Any] = [each.reshape(len(each), -1, *each.shape[3:]) for each in stacks]
        return cls(*arrays)

    @classmethod
    def of_people(cls, parts: list["Draws"]) -> "Draws":
        """Join the draws of different people, each of whom has the same number of draws."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __getitem__(self, index: Any) -> "Draws":
        return Draws(*(getattr(self, field.name)[index] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Mistakes:
    """The posterior chance of each mistake that one person may have made."""

    lapsed: Floats
    """For each observed choice, the chance that it was made at random."""
    misplaced: Floats
    """For each member of a ranking, the chance that it was put in a random place."""

    @classmethod
    def of(cls, point: Point) -> "Mistakes":
        """Average the probability of each mistake over the sampled models in `point`."""
        found = point.found
        lapsed = (found.count > 0) * found.guesses / found.chances
        return cls(lapsed.mean(axis=1, dtype=float), (~found.is_placed).mean(axis=1, dtype=float))
