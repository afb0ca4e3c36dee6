"""Converts a population document of format 1 to the current model.

Format 1 differs in four ways. Its curves are given by the increments of B-spline coefficients, its
weights are not normalised together, it expresses a criterion's direction by a sign, and it has no
parameter for the share of random answers.
"""

from itertools import pairwise

import numpy as np
from scipy.special import logit

from utaserve.arrays import Floats
from utaserve.methods.bayes.model.directions import Directions
from utaserve.methods.bayes.model.grid import Grid
from utaserve.methods.bayes.model.link import LAPSE, Block
from utaserve.schema import population as stored
from utaserve.splines.basis import unknown_count
from utaserve.splines.branch import Branch

_LAPSE_RATE = 0.02
"""Format 1 took this share of everyone's answers to be given at random."""


def has_intact_splines(entry: stored.PopulationCriterion) -> bool:
    """Tell whether a stored criterion's splines are valid, and consistent with its other fields."""
    if not entry.splines or not entry.average or entry.grid:
        return False
    first, *others = entry.splines
    size = sum(unknown_count(len(s.breaks) - 1, s.degree, s.continuity) for s in entry.splines)
    if entry.levels is not None and (
        others or (first.breaks, first.degree) != (list(range(len(entry.levels))), 1)
    ):
        return False
    return (
        size == len(entry.average)
        and all(
            s.continuity < s.degree and all(a < b for a, b in pairwise(s.breaks))
            for s in entry.splines
        )
        and all(
            entry.direction == "peak" and other.breaks[0] == first.breaks[-1] for other in others
        )
    )


def grid_of(entry: stored.PopulationCriterion) -> stored.Grid:
    """Build a grid fine enough that linear interpolation follows the stored splines."""
    splines = entry.splines or []
    parts = [np.linspace(s.breaks[:-1], s.breaks[1:], s.degree + 1).ravel() for s in splines]
    nodes = np.unique(np.concatenate(parts))
    return stored.Grid(
        domain=nodes[[0, -1]].tolist(),
        ideal=splines[1].breaks[0] if splines[1:] else None,
        nodes=nodes.tolist(),
        line=((nodes - nodes[0]) / np.ptp(nodes)).tolist(),
        chances=[1.0],
    )


def block_of(entry: stored.PopulationCriterion, grid: Grid) -> Block:
    """Convert a stored criterion to a `Block` that gives its splines' values at the grid nodes."""
    branches = [
        Branch.on(np.array(s.breaks), False, s.degree, s.continuity, [], False)
        for s in entry.splines or []
    ]
    to_heights = np.hstack(
        [b.values(grid.nodes).dense(b.basis.size) @ np.tri(b.basis.size) for b in branches]
    )
    average = np.linalg.lstsq(to_heights.T, np.array(entry.average))[0]
    average[0] += 1 - average.sum()  # The first height is 0, so its share is free.
    link = entry.link
    matrices = [
        np.array(each)
        for each in (link.exponent[:1], link.constant, link.signed, link.line, link.modes)
    ]
    exponent, constant, signed, line, modes = matrices
    fixed = Directions.fixed(len(grid.nodes))
    return Block(
        exponent,
        constant,
        signed,
        line,
        modes,
        to_heights,
        fixed,
        np.asarray(average, float),
        weighed=0,
    )


def with_lapses(mean: Floats, root: Floats) -> tuple[Floats, Floats]:
    """Insert the log odds of a random answer into the prior, as a parameter with no variance."""
    root = np.insert(np.insert(root, LAPSE, 0, axis=0), LAPSE, 0, axis=1)
    return np.insert(mean, LAPSE, logit(_LAPSE_RATE)), root
