"""Bringing approximate draws to what every model has: monotone curves, curvature and weights."""

import numpy as np
from scipy.optimize import nnls

from utaserve.arrays import Floats
from utaserve.methods.bayes.mixture import Component, Draws
from utaserve.problem.weights import WeightSpace
from utaserve.solvers.affine import Affine
from utaserve.splines.branch import Branch

_ROUNDING = 1e-12


def made_valid(component: Component, unknowns: Floats) -> Floats:
    """Rows of the component's unknowns, each moved a little if it breaks a rule."""
    space, x = component.space, unknowns.copy()
    for _, branch, span in space.branches():
        x[:, span] = _shaped(branch, x[:, span])
    x /= (x @ space.weights.dense(x.shape[1]).sum(axis=0))[:, None]
    if space.study.weights.is_stated:
        weights = Draws([(component, x)]).weights
        stretch = allowed_weights(weights, space.study.weights) / weights.clip(_ROUNDING**2)
        for j, span in space.spans.items():
            x[:, span] *= stretch[:, [j]]
    return x


def allowed_weights(weights: Floats, allowed: WeightSpace) -> Floats:
    """For each row of weights, nearby ones that meet the statements about weights."""
    free = np.flatnonzero(allowed.high > 0)
    rules = Affine.stack([allowed.equal, -allowed.equal, allowed.at_least, Affine.unknowns(free)])
    # With weights that sum to 1, a constant is a row too, and the rules are a cone.
    cone = rules.dense(weights.shape[1])[:, free] + rules.constant[:, None]
    own = weights[:, free]
    for row in np.flatnonzero((own @ cone.T).min(axis=1) < -_ROUNDING):
        # The nearest point of a cone follows from the dual problem (Moreau's decomposition).
        own[row] += nnls(cone.T, -own[row], maxiter=50 * len(cone))[0] @ cone
    result = np.zeros_like(weights)
    result[:, free] = own.clip(0) / own.clip(0).sum(axis=1, keepdims=True)
    return result


def _shaped(branch: Branch, coefficients: Floats) -> Floats:
    """A spline rises, and bends one way, where its control polygon does."""
    places = np.concatenate([[0], branch.basis.straight_line])
    widths = np.diff(places)
    # A marginal with no height could not be given the weight that a statement asks for.
    rising = np.maximum(_rising(coefficients), _ROUNDING * places[1:])
    if not branch.shape.bends:
        return np.asarray(rising)
    rises = np.diff(rising, axis=1, prepend=0)
    for bend in branch.shape.bends:
        inside = np.flatnonzero((places[1:] > bend.start) & (places[:-1] < bend.end))
        slopes = bend.sign * _rising(bend.sign * rises[:, inside] / widths[inside])
        kept = rises[:, inside].sum(axis=1) / (slopes @ widths[inside]).clip(_ROUNDING**2)
        rises[:, inside] = kept[:, None] * slopes * widths[inside]
    return np.asarray(rises.cumsum(axis=1))


def _rising(rows: Floats) -> Floats:
    """Halfway between the least rising sequence above each row and the greatest below it."""
    above = np.maximum.accumulate(rows, axis=1)
    return np.asarray((above + np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]) / 2)
