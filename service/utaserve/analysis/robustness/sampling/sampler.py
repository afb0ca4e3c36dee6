"""The sampler, which starts and tunes the Markov chains and then draws models from them.

With no statements, the weights are uniform on the simplex, each marginal's shape is uniform over
its coefficients, and the thresholds are uniform. Statements restrict this to the models that meet
them.
"""

import math

import numpy as np
from scipy import linalg

from utaserve.analysis.robustness.interior import frame_of
from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.sampling.anchors import Anchors
from utaserve.analysis.robustness.sampling.boundaries import BoundariesEliminated
from utaserve.analysis.robustness.sampling.chains import DIP, Chains
from utaserve.analysis.robustness.sampling.weighting import Weighting
from utaserve.arrays import Floats
from utaserve.schema.errors import SolverFailedError
from utaserve.solvers.highs_backend import Polyhedron, WarmProgram
from utaserve.solvers.solve import ACCURATE

_MOST_REFINEMENTS = 40
_MOST_ROUNDINGS = 12
_MOVES_PER_ROUNDING = 4
_MOST_ANCHORINGS = 30
_MOST_LEVELS = 60


class Sampler:
    """Draws compatible models at random. It needs one such `model` to start from."""

    def __init__(self, region: Region, model: Floats, chains: int, seed: int) -> None:
        self._region, self._rng, self._count = region, np.random.default_rng(seed), chains
        self._eliminated = BoundariesEliminated(region)
        self._shapes = region.shapes.around(fineness_for(region))
        self._chains = own = self._started(self._eliminated.linear)
        self.is_warm = True
        """False if the Markov chains had not yet settled when the warm-up ended."""
        if not own.frame.dimension:
            return
        hull = own.frame
        if region.space.anchorable:
            own = self._anchored(Anchors(region.union), model)
        own.move()
        if own.frame.dimension:
            weighting = Weighting(region, self._eliminated.linear, hull, own.frame, own.points)
            self._chains.weighting = weighting
        self._chains.reframe(hull, own.points)
        self.is_warm = self._round()
        if self._cardinalities or self._eliminated.unpaired:
            self._chains.violation = self._violation
            self.is_warm = self._narrow(model) and self._round()
        self._chains.is_tuning = False

    def draw(self, moves: int) -> Floats:
        """Advance the Markov chains by `moves` steps, and return the current model of each."""
        for _ in range(moves):
            self._chains.move()
        return self._chains.points

    @property
    def _cardinalities(self) -> int:
        return sum(clause.criterion is None for clause in self._region.union.clauses)

    def _started(self, linear: Polyhedron) -> Chains:
        """Start Markov chains in a polyhedron that encloses the models.

        Cutting planes are added to it until most moves inside it give monotone curves.
        """
        region, chains = self._region, None
        for turn in range(_MOST_REFINEMENTS):
            frame = frame_of(linear & self._shapes, self._eliminated.inner_point)
            refused = frame.origin[None]
            if region.shapes.are_valid(refused, DIP)[0]:
                chains = Chains(region, frame, self._count, self._rng)
                refused = [chains.move() for _ in range(3)][-1]
                if len(refused) <= self._count * min(0.35 + turn / 10, 0.8):
                    break
            if cuts := region.shapes.cuts(refused[:8], DIP):
                self._shapes &= cuts
        if chains is None:
            raise SolverFailedError(
                "The statements allow so few models that none can be sampled. Lower `epsilon`, "
                "or leave `acceptability` out of `options.include`."
            )
        return chains

    def _anchored(self, anchors: Anchors, model: Floats) -> Chains:
        """Start Markov chains for a problem that has criteria with a peak or labels.

        All chains begin with the same choice of each such criterion's worst and best performance.
        It is taken from a sampled model if that is feasible, and otherwise from `model`.
        """
        typical = self._chains.points[:_MOST_ANCHORINGS]
        for held in anchors.nearest(np.vstack([typical, model])):
            linear = self._eliminated.linear & Polyhedron.above(anchors.rows[held], 0, is_tie=True)
            inside = WarmProgram(linear & self._region.shapes.inside(2))
            if inside.minimise(np.zeros(self._region.size)) is not None:
                break
        anchors.held = np.tile(held, (self._count, 1))
        self._chains.anchors = anchors
        return self._started(linear)

    def _round(self) -> bool:
        """Rescale the coordinates until the samples spread about equally in all directions.

        This makes the Markov chains mix faster. Return False if it did not succeed.
        """
        chains = self._chains
        for turn in range(_MOST_ROUNDINGS):
            visited = []
            for _ in range(_MOVES_PER_ROUNDING):
                chains.move()
                visited.append(chains.y)
            covariance, widest = _shrunk_covariance(np.concatenate(visited))
            root = linalg.cholesky(covariance, lower=True)
            chains.reframe(chains.frame.stretched(root), chains.points)
            if turn and widest < 2:
                return True
        return False

    def _violation(self, points: Floats) -> Floats:
        worst = self._eliminated.overlaps(points)
        if self._cardinalities:
            missed = self._region.union.violations(points)[:, : self._cardinalities]
            worst = worst + missed.clip(0).sum(axis=1)
        return worst

    def _narrow(self, model: Floats) -> bool:
        """Bring the Markov chains to models that also meet the stated ranks and category sizes.

        This is subset simulation (Au and Beck, 2001): the half of the chains that violate the
        statements least are copied and moved, repeatedly. It also enforces the order of large
        ranked groups. If it does not converge, restart all chains at `model` and return False.
        """
        chains, enough = self._chains, ACCURATE
        for _ in range(_MOST_LEVELS):
            violations = self._violation(chains.points)
            chains.allowance = max(float(np.median(violations)), enough)
            kept = np.flatnonzero(violations <= chains.allowance)
            chains.keep(np.resize(self._rng.permutation(kept), self._count))
            if chains.allowance == enough:
                return True
            self.draw(_MOVES_PER_ROUNDING)
        chains.allowance, start = enough, np.tile(model, (self._count, 1))
        if chains.anchors:
            chains.anchors.held = chains.anchors.nearest(start)
        chains.reframe(chains.frame, start)
        return False


def fineness_for(region: Region) -> int:
    """Choose the resolution of the linear constraints that approximate monotonicity in the sampler.

    A higher resolution means fewer rejected moves, but more constraints. The rejections fall with
    its square, so it is set to grow with the square root of the curves' total degree.
    """
    return max(round(math.sqrt(region.shapes.degree * region.shapes.count) / 4), 4)


def _shrunk_covariance(points: Floats) -> tuple[Floats, float]:
    """Return the Ledoit–Wolf estimate of the points' covariance, and its largest eigenvalue."""
    count, size = points.shape
    centred = points - points.mean(axis=0)
    observed = centred.T @ centred / count
    scale = max(float(np.trace(observed)) / size, 1e-2)
    unroundness = ((observed - scale * np.eye(size)) ** 2).sum()
    noise = (((centred**2).sum(axis=1) ** 2).mean() - (observed**2).sum()) / count
    # Moves of one chain are not independent, so the noise is more than it looks.
    trust = float(np.clip(1 - 2 * noise / max(unroundness, 1e-300), 0, 0.99))
    widest = trust * np.linalg.norm(centred, 2) ** 2 / count + (1 - trust) * scale
    return trust * observed + (1 - trust) * scale * np.eye(size), float(widest)
