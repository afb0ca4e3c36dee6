"""What the panel speaks against: a stated direction or weight, or that a respondent was trying."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.special import expit, logit

from utaserve.arrays import Floats
from utaserve.methods.hierarchical.basis import MarginalBasis, ModelBasis
from utaserve.methods.hierarchical.posterior import Panel, Scores
from utaserve.problem.study import Study
from utaserve.schema.errors import listed, quoted
from utaserve.schema.results import MOST_NAMED, Notice

_USUAL_GUESSERS, _STRENGTH = 0.03, 30
"""The prior on the share who answer at random, and how many people it is worth."""
_ROUNDS = 50
_TURNED, _BENT = 2.5, 3.0
"""The standard errors from which a whole direction is doubted, and a part of it."""
_ENOUGH_PEOPLE = 30
_MISSED, _MATTERS = 2.0, 0.2
"""A person misses a rule on weights from so many deviations, and this share of a mean weight."""
_MANY = 0.25
"""The share of the people who must miss it."""
_MOST_CHECKED = 1500


def random_chances(evidence: Floats) -> Floats:
    """By Bayes' rule, with the share of such people estimated from all (by EM)."""
    share = _USUAL_GUESSERS
    for _ in range(_ROUNDS):
        chances: Floats = expit(logit(share) - evidence)
        share = (chances.sum() + _USUAL_GUESSERS * _STRENGTH) / (len(chances) + _STRENGTH)
    return chances


def random_notices(names: list[str], chances: Floats) -> Iterator[Notice]:
    likeliest = np.argsort(-chances[: len(names)], kind="stable")
    if found := [names[index] for index in likeliest if chances[index] > 0.5]:
        yield Notice(
            code="respondents_random",
            respondents=found[:MOST_NAMED],
            message=f"Guessing explains the answers of {len(found):,} of {len(names):,} "
            f"respondents better than any likely preferences: {listed(found, 5)}. Check whether "
            "they read a scale backwards, or leave them out. Each one's chance is in `random`.",
        )


def direction_notices(basis: ModelBasis, scores: Scores) -> Iterator[Notice]:
    """Rao's score test: would the likelihood gain if a stretch of a marginal ran the other way?"""
    for marginal, span in basis.parts:
        if not marginal.signs.any():
            continue
        # A step against the stated sign of each rise in turn.
        steps = np.zeros((marginal.size, basis.size))
        steps[:, span] = np.diag(-marginal.signs * marginal.widths)
        gains = np.column_stack([scores.gains(step) for step in steps])
        if (suggested := _suggestion(marginal, gains, scores)) is not None:
            yield Notice(
                code="direction_doubtful",
                criterion=marginal.scale.id,
                suggested=suggested,
                message=f"Many of the judgments speak against {_advice(marginal, suggested)}",
            )


def _suggestion(
    marginal: MarginalBasis, gains: Floats, scores: Scores
) -> Literal["max", "min", "peak", "labels"] | None:
    scale = marginal.scale
    if scale.ideal is not None:
        before, after = np.split(gains, [marginal.branches[0].basis.size], axis=1)
        stretches = np.hstack([before[:, ::-1].cumsum(axis=1), after.cumsum(axis=1)])
        return "peak" if _statistics(stretches, scores).max() > _BENT else None
    from_best = gains if scale.falling else gains[:, ::-1]
    tails = _statistics(from_best.cumsum(axis=1), scores)
    if scale.levels:
        is_doubted = tails[-1] > _TURNED or max(*tails, *_statistics(gains, scores)) > _BENT
        return "labels" if is_doubted else None
    if tails[-1] <= _TURNED and tails.max() <= _BENT:
        return None
    # A peak gains from a rise on the worse side as well, and is taken to have equal ends.
    widths = (marginal.widths if scale.falling else marginal.widths[::-1]).cumsum()[:-1]
    falls = from_best.cumsum(axis=1)
    peaks = falls[:, :-1] / widths - (falls[:, -1:] - falls[:, :-1]) / (1 - widths).clip(1e-12)
    is_turned = tails[-1] >= _statistics(peaks, scores).max(initial=0)
    return ("max" if scale.falling else "min") if is_turned else "peak"


def _statistics(gains: Floats, scores: Scores) -> Floats:
    """Each column's sum, in standard errors. Among enough people, each is one observation."""
    likelihood = scores.likelihood
    # An event with a count is as many observations as the model expected to go the other way.
    surprises = np.bincount(likelihood.event, scores.pulls).clip(1)
    variances = (1 / surprises) @ gains**2
    if likelihood.people >= _ENOUGH_PEOPLE:
        totals = np.zeros((likelihood.people, gains.shape[1]))
        np.add.at(totals, likelihood.person, gains)
        variances = (totals**2).sum(axis=0)
    return np.asarray(gains.sum(axis=0) / np.sqrt(variances + 1e-12))


def _advice(marginal: MarginalBasis, suggested: str) -> str:
    scale, name = marginal.scale, quoted(marginal.scale.id)
    if scale.levels:
        return f"the order of the levels of {name}. Correct it, or send them as `labels`."
    if scale.ideal is not None:
        return f"the `ideal` of {name}. Leave it out, and each respondent's own is learned."
    seems = "It seems to have a peak" if suggested == "peak" else "It seems to run the other way"
    return (
        f"the direction '{scale.reading}' of {name}. {seems}, for some or all of the respondents. "
        f"Set its `direction` to '{suggested}', or to 'auto' to let people differ."
    )


def weight_notices(study: Study, free: Panel) -> Iterator[Notice]:
    """`free` was sampled without the rules. Under them, someone who disagrees only looks noisy."""
    basis, stated = free.link.basis, study.judgments.on_weights
    unknowns, rules = free.unknowns(slice(_MOST_CHECKED)), stated.gaps.normalised()
    weights = np.zeros((*unknowns.shape[:2], len(basis.scales)))
    weights[..., [marginal.criterion for marginal in basis.marginals]] = basis.weights(unknowns)
    weights /= weights.sum(axis=-1, keepdims=True).clip(1e-100)
    misses = -(weights @ rules.dense(len(basis.scales)).T + rules.constant)
    least = np.maximum(_MISSED * misses.std(axis=1), _MATTERS / len(basis.scales))
    shares = (misses.mean(axis=1) > least).mean(axis=0)
    for statement in np.unique(stated.statement[shares >= _MANY]).tolist():
        yield Notice(
            code="statement_doubtful",
            statements=[statement],
            message=f"Every model meets statement {statement}, about weights, but the judgments of "
            f"{shares[stated.statement == statement].max():.0%} of the respondents speak against "
            "it. Withdraw it, unless it is a rule that binds them all.",
        )
