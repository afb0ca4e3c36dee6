"""The population of a survey, which is the prior of each person's variables z and directions.

A person with the traits x has z ~ N(μ + B·x, Σ). If there are segments, a person in segment s has

    z ~ N(μ + δₛ, Σ)

and draws each criterion's direction with that segment's chances πₛ. The columns μ, B and δ are the
*effects*. Traits enter as in Allenby and Ginter (1995), and segments as in Allenby, Arora and
Ginter (1998), both in the Journal of Marketing Research. Segments replace the effects of traits,
since a trait that goes with them would take their difference for itself and leave them alike.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.model.link import Link
from utaserve.methods.bayes.model.matrices import Reals

_SEGMENT_SCALE = 1.2
"""The prior standard deviation of a segment's offset from the mean of all respondents, as a
multiple of the prior standard deviation of that mean.
"""


@dataclass(frozen=True, eq=False)
class Population:
    """The sampler's current draw of the distribution of preferences over the respondents.

    A small survey is sampled in several independent *runs*, each with a draw of its own. The run is
    the first axis of every array but `traits`, and a person's k-th chain is in the k-th run.
    """

    effects: Reals
    """The mean of the respondents' parameters as a column, followed by a column for the shift that
    each trait or segment adds to it.
    """
    precision: Reals
    """The inverse of the covariance Σ of the parameters between people."""
    direction_chances: Floats
    """The chance that a criterion's curve rises, falls or peaks at each place, by segment and by
    criterion. Criteria with fewer possibilities are padded with zeros.
    """
    shares: Floats
    """The share of the population that each segment has."""
    traits: Floats
    """The design matrix of the respondents' traits, such as age. It has a column for each person,
    and its first row is all ones.
    """
    segment: Integers
    """The segment of each person."""

    @classmethod
    def standard(cls, size: int, link: Link) -> "Population":
        """Return the standard normal prior, for use when the people's prior is not learned."""
        chances = np.zeros((len(link.blocks), max(len(each.chances) for each in link.directions)))
        for row, each in zip(chances, link.directions, strict=True):
            row[: len(each.chances)] = each.chances
        identity, one = np.eye(size, dtype=np.float32)[None], np.ones((1, 1))
        mean, segment = np.zeros((1, size, 1), np.float32), np.zeros((1, 1), np.intp)
        return cls(mean, identity, chances[None, None], one, one, segment)

    @cached_property
    def design(self) -> Reals:
        """Return the design matrix, which says how each trait or segment applies to each person."""
        runs, segments = self.shares.shape
        traits = np.broadcast_to(self.traits, (runs, *self.traits.shape))
        if segments == 1:
            return traits.astype(np.float32)
        is_member = self.segment[:, None] == np.arange(segments)[:, None]
        return np.concatenate([traits[:, :1], _SEGMENT_SCALE * is_member], axis=1, dtype=np.float32)

    @cached_property
    def mean(self) -> Reals:
        """Return each person's prior mean of the parameters, given their traits and segment."""
        return self.effects @ self.design

    def by_run(self, columns: Reals) -> Reals:
        """Split a matrix with a column for each person and MCMC run into one for each run."""
        return columns.reshape(len(columns), -1, len(self.effects)).transpose(2, 0, 1)

    @staticmethod
    def by_chain(stacked: Reals) -> Reals:
        """Join one matrix for each MCMC run into a matrix with a column for each person and run."""
        return stacked.transpose(1, 2, 0).reshape(stacked.shape[1], -1)

    def log_density(self, z: Reals) -> tuple[Reals, Reals]:
        """Return the population's log density at z, up to a constant, and its gradient."""
        offsets = self.mean - self.by_run(z)
        gradient = self.by_chain(self.precision @ offsets)
        return -np.einsum("ij,ij->j", gradient, self.by_chain(offsets)) / 2, gradient

    def drawn_around(self, means: Reals, rng: np.random.Generator) -> Reals:
        """Draw parameters from the population's normal distribution around each of these means."""
        root = np.linalg.inv(np.linalg.cholesky(self.precision.astype(float))).mT
        return np.asarray(means + root @ rng.standard_normal(means.shape), np.float32)

    def runs_and_segments(self, chains: int) -> tuple[Integers, Integers]:
        """Return for each column of the sampler's state its MCMC run and its person's segment."""
        return np.arange(chains) % len(self.effects), np.resize(self.segment.T, chains)

    def direction_counts(self, directions: Integers) -> Floats:
        """Count the people for whom each criterion's curve rises, falls or peaks at each place.

        The result is indexed [MCMC run, segment, criterion, shape].
        """
        counts, block = np.zeros(self.direction_chances.shape), np.arange(len(directions))[:, None]
        run, segment = self.runs_and_segments(directions.shape[1])
        np.add.at(counts, (run, segment, block, directions), 1)
        return counts
