"""Markov chains over the models, with moves that preserve their target distribution."""

import math
from collections.abc import Callable

import numpy as np

from utaserve.analysis.robustness.interior import FLAT, Frame
from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.sampling.anchors import Anchors
from utaserve.analysis.robustness.sampling.billiard_walk import Billiards, random_paths
from utaserve.analysis.robustness.sampling.weighting import Weighting
from utaserve.arrays import Floats, Integers, Mask

DIP = 3 * FLAT
"""The tolerance for monotonicity: a slope that is negative by less than this counts as 0."""

_LENGTH = 3.0
"""The mean length of a sampler's step, in standard deviations of each coordinate."""
_ON_A_WALL = 1e-9
_MOST_EXCHANGES = 4


class Chains:
    """Markov chains that walk in a polyhedron around the models, and reject invalid points.

    They sample all unknowns uniformly, unless `weighting` supplies another density. If `anchors` is
    set, it keeps the curves of criteria with a peak or labels normalised.
    """

    def __init__(self, region: Region, frame: Frame, count: int, rng: np.random.Generator) -> None:
        self._region, self._rng = region, rng
        self.y: Floats = np.zeros((count, frame.dimension))
        """The current position of each Markov chain, in the rescaled coordinates of `frame`."""
        self.weighting: Weighting | None = None
        self.anchors: Anchors | None = None
        self.violation: Callable[[Floats], Floats] | None = None
        self.allowance = math.inf
        """How far a move may violate the statements that are not convex, such as "a is in the top
        three". It is gradually lowered to 0.
        """
        self.is_tuning = True
        """True while the step lengths still adapt, when the draws must not be used as samples."""
        self._shortest = 1.0
        self.reframe(frame, frame.points(self.y))

    @property
    def points(self) -> Floats:
        """Return the current model of each chain."""
        return self.frame.points(self.y)

    def reframe(self, frame: Frame, points: Floats) -> None:
        """Switch the chains to the coordinate system `frame`, and place them at these models."""
        self.frame, self._inverse, walls = frame, np.linalg.pinv(frame.axes, rtol=0), frame.walls
        self.y = (points - frame.origin) @ self._inverse.T
        if self.weighting:
            self.weighting.reframe(frame)
            caps = self.weighting.weights @ frame.axes
            self._cap_lengths = np.linalg.norm(caps, axis=1)
            self._is_capped = (self.weighting.exponents > 1e-6) & (self._cap_lengths > 1e-12)
            walls = np.vstack(
                [walls, (caps / self._cap_lengths.clip(1e-12)[:, None])[self._is_capped]]
            )
            self._usual_weights = (points @ self.weighting.weights.T).mean(axis=0)
        self._billiards = Billiards(walls)

    def keep(self, chains: Integers) -> None:
        """Keep only the chosen Markov chains, copying any that are listed more than once."""
        self.y = self.y[chains]
        if self.anchors:
            self.anchors.held = self.anchors.held[chains]

    def move(self) -> Floats:
        """Advance every Markov chain by one step.

        Return the proposed models that were rejected because a curve was not monotone, or did not
        have its stated curvature.
        """
        if not self.frame.dimension:
            return self.points[:0]
        off_the_cones = self._walk()
        if self.weighting and self.weighting.can_move:
            moved = self.weighting.moved(
                self.points, self._reach(), self._rng, is_tuning=self.is_tuning
            )
            self._go((moved - self.frame.origin) @ self._inverse.T)
        if self.anchors:
            for clause in self._rng.permutation(len(self.anchors))[:_MOST_EXCHANGES].tolist():
                self._exchange(self.anchors, clause)
        return off_the_cones

    def _walk(self) -> Floats:
        frame, lengths = self.frame, _LENGTH * self._reach()
        distances = frame.distances - self.y @ frame.walls.T
        if self.weighting and self._is_capped.any():
            points, capped = self.points, self._is_capped
            caps = self.weighting.caps(points, self._rng)
            room = (caps - points @ self.weighting.weights.T) / self._cap_lengths.clip(1e-12)
            distances = np.hstack([distances, room[:, capped]])
            # A criterion with a small weight confines the chain to a thin slab, in which a long
            # move would bounce too often.
            narrowness = (self._usual_weights / caps.clip(1e-300))[:, capped]
            lengths /= np.average(narrowness, 1, self.weighting.exponents[capped]).clip(1)
        paths = random_paths(lengths, frame.dimension, self._rng)
        if self.anchors:
            steps = self._billiards.steps_across(self.anchors.normals(frame), distances, paths)
        else:
            steps = self._billiards.steps(distances, paths)
        ends = self.y + np.nan_to_num(steps)
        points = frame.points(ends)
        is_off = ~self._region.shapes.are_valid(points, DIP)
        self._go(ends, ~is_off)
        if self.is_tuning and self.violation:
            refused = (self.violation(points) > self.allowance).mean()
            self._shortest = float(np.clip(self._shortest * 20 ** (0.5 - refused), 1e-4, 1))
        return points[is_off]

    def _exchange(self, anchors: Anchors, clause: int) -> None:
        ends, held, is_sound = anchors.exchange(clause, self.frame, self.y, self._rng)
        points = self.frame.points(ends)
        if self.weighting:
            gain = self.weighting.log_density(points) - self.weighting.log_density(self.points)
            is_sound &= gain >= -self._rng.standard_exponential(len(gain))
        went = self._go(ends, is_sound & self._region.shapes.are_valid(points, DIP))
        anchors.held[went] = held[went]

    def _go(self, ends: Floats, is_sound: Mask | bool = True) -> Mask:
        """Move each chain to its proposal if that is valid, and return which chains moved."""
        clearance = (self.frame.distances - ends @ self.frame.walls.T).min(axis=1)
        goes = is_sound & (clearance > (-_ON_A_WALL if self.anchors else 0))
        if self.violation:
            goes &= self.violation(self.frame.points(ends)) <= self.allowance
        self.y = np.where(goes[:, None], ends, self.y)
        return np.asarray(goes)

    def _reach(self) -> Floats:
        """Draw a random multiplier for the step length of each Markov chain.

        Short steps explore one convex part of the set of models, and long ones jump between parts.
        """
        return self._shortest ** self._rng.random(len(self.y))
