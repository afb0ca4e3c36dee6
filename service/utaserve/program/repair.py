"""Conversion of a solver's solution to a valid value function, with its rounding corrected."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE
from utaserve.model.term import Term
from utaserve.model.validity import flaws, promised_tolerance
from utaserve.problem.statements.conditions import Conditions
from utaserve.program.space import ModelSpace
from utaserve.splines.curve import Curve

_TINY = np.finfo(float).tiny
_CLEARANCE = 1e-12
"""A margin above a category's threshold, so that rounding in a sum cannot change the category."""


@dataclass(frozen=True, eq=False)
class Repaired:
    """A valid value function made from a solver's solution, and how much had to be corrected."""

    function: ValueFunction
    values: Floats
    """The value of every alternative in the table, computed from the returned coefficients."""
    change: float
    """The size of the corrections that made the solver's solution a valid value function, plus any
    violation of a stated curvature. It is infinite if the function is still not valid.
    """


def repair(space: ModelSpace, x: Floats) -> Repaired:
    """Build a valid value function from the solution x, by correcting the solver's rounding.

    Each piece is made monotone, and the weights sum to 1. Thresholds are not rescaled, so a
    solution of a convex relaxation must go through `anchoring.normalised` first.
    """
    study, tilted = space.study, x[: space.model_size].copy()
    gains = defaultdict[int, list[Floats]](list)
    for j, branch, span in space.branches():
        gains[j].append(branch.gains(x[span]))
        tilted[span.stop - 1] = gains[j][-1][:, -1].sum()
    for j in space.anchorable:
        tilted[space.spans[j]] = space.families[j].tightened(tilted[space.spans[j]])[0]
    for part in space.terms:
        tilted[space.owned[part]] = tilted[space.owned[part]].clip(0)
    reached = space.weights(tilted)
    weights = study.weights.settle(reached)
    stretch = weights / np.maximum(reached, _TINY)
    change = float((abs(reached - space.weights(x)) + abs(weights - reached)).sum())
    is_valid = abs(weights.sum() - 1) <= promised_tolerance(1)
    is_valid &= all(reached[j] > 0 or weights[j] == 0 for j in space.anchorable)

    curves, judged = [], study.judged_blanks
    for j, scale in enumerate(study.table.scales):
        if not (family := space.families.get(j)):
            flat = Curve(np.array([scale.low, scale.low]), np.zeros((1, 1)))
            curves.append(scale.with_blank(flat, 0, None))
            continue
        own, sides = tilted[space.spans[j]] * stretch[j], []
        for branch, span, gain in zip(family.branches, family.spans, gains[j], strict=True):
            sides.append(branch.curve(gain * stretch[j]))
            found = flaws(sides[-1].coefficients, own[span.stop - 1], branch.falling)
            is_valid &= all(s <= promised_tolerance(branch.basis.degree) for s in found.values())
            change += branch.curvature_miss(sides[-1])
        blank = x[space.blanks[j]] * stretch[j] if j in judged else None
        curves.append(scale.with_blank(family.curve(own, sides), weights[j], blank))
    terms = [
        Term(pair, pair.basis(pair.kind) @ tilted[space.owned[part]] * stretch[part])
        for part, pair in space.terms.items()
        if pair.kind
    ]
    function = ValueFunction(study.table.scales, curves, weights, study.categories, x[:0], terms)
    values = function.expected_values(study.table)
    if study.categories:
        function = replace(function, thresholds=_thresholds(space, x, values))
    return Repaired(function, values, change if is_valid else math.inf)


def _thresholds(space: ModelSpace, x: Floats, values: Floats) -> Floats:
    """Return the category thresholds, sorted and corrected for the solver's rounding.

    A threshold is lowered if an alternative that was stated to reach it falls just short.
    """
    thresholds = np.maximum.accumulate(space.thresholds(x).clip(0, 1 + space.study.epsilon))
    study, first = space.study, space.study.judgments.alternatives
    rows = Conditions.joined([study.judgments.conditions, *filter(None, [study.held])])
    rows = rows[rows.is_pair & (first <= rows.lower) & (rows.lower < first + len(thresholds))]
    threshold, value = rows.lower - first, values[rows.upper]
    near = value >= thresholds[threshold] - TIE
    np.minimum.at(thresholds, threshold[near], np.maximum(value[near] - _CLEARANCE, 0))
    return np.minimum.accumulate(thresholds[::-1])[::-1].copy()
