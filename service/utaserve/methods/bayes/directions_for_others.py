"""Uses the Bayesian method `auto` to fill in what the UTA methods cannot learn themselves.

That is whether more or less of each criterion is better, and which criteria interact.
"""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.methods.bayes.interactions import pair_notices, suspected_pair, with_learned_pairs
from utaserve.methods.bayes.posterior import Model, Posterior, posterior_of
from utaserve.methods.bayes.results.belief import Belief
from utaserve.methods.bayes.results.directions import (
    direction_chances,
    doubted_directions,
    in_words,
    uncertain_directions,
)
from utaserve.methods.bayes.results.estimates import Estimates
from utaserve.methods.bayes.results.models import normalised
from utaserve.problem.pairs import Pair
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.schema.context import Context
from utaserve.schema.errors import edit_request, quoted
from utaserve.schema.results import Notice

_SUSPECT_WHOLE, _SUSPECT_HALF = 1.5, 2.5
"""A stated direction, such as "more is better", is doubted if a regression slope has the opposite
sign by this many standard errors. The first limit is for the slope over the criterion's whole
range, and the second for the slope over its lower or upper half.
"""
_MOST_ROWS = 4000
"""The most comparisons that are used to learn whether more or less of each criterion is better."""
_MOST_SCREENED = 3000


@dataclass(frozen=True, eq=False)
class Resolved:
    """A checked problem in which every criterion has a direction, either stated or learned."""

    study: Study
    directions: dict[str, dict[str, float]]
    """For each criterion whose direction was learned, the chance of `max`, `min` and `peak`."""
    notices: list[Notice]


def resolved(study: Study, context: Context) -> Resolved:
    """Use the method `auto` to learn whether more or less is better, where that is not stated.

    Also learn whether interacting criteria complement or substitute for each other, and which
    criteria interact if the request asks for that.
    """
    seeks_pairs, has_kinds = study.problem.interactions == "auto", all(p.kind for p in study.pairs)
    if has_kinds and not seeks_pairs and not any(scale.is_open for scale in study.table.scales):
        return Resolved(study, {}, [])
    posterior = _pooled_posterior(study, context)
    if seeks_pairs:
        posterior = with_learned_pairs(posterior, context)
        study = posterior.model.study
    link, draws = posterior.link, posterior.draws
    settled = Estimates.of(study, link, draws.unknowns).settled(study, context.limits)
    scales, chances = settled.table.scales, direction_chances(link, draws.unknowns[0])
    notices = [
        _learned(scale, chances[scale.id][scale.reading]) for scale in scales if scale.id in chances
    ]
    notices += uncertain_directions(study, Belief.of(study, link, draws).models, scales)
    notices += pair_notices(posterior)
    return Resolved(settled, chances, notices)


def direction_hints(study: Study, context: Context) -> list[Notice]:
    """Warn of each criterion whose stated direction, such as "more is better", seems wrong.

    The check fits a Bayesian model without interactions, because a model with them never doubts the
    direction of a criterion that interacts.
    """
    if not _has_suspect_direction(study):
        return []
    additive = replace(study, pairs=[])
    posterior = _pooled_posterior(replace(additive, weights=additive.free_weights), context)
    return list(
        doubted_directions(posterior.link, normalised(posterior.link, posterior.draws.unknowns[0]))
    )


def missing_pair(study: Study, context: Context) -> Pair | None:
    """Return two more criteria whose interaction explains the statements much better, if any."""
    return suspected_pair(_pooled_posterior(study, context))


def _pooled_posterior(study: Study, context: Context) -> Posterior:
    model = Model.of(study).thinned(_MOST_ROWS)
    return posterior_of(model, replace(context, progress=Context().progress))


def _has_suspect_direction(study: Study) -> bool:
    """Tell by a ridge regression whether some criterion seems to run against its direction.

    The posterior takes twenty times as long as a UTA fit, so it is only computed if this quick test
    finds something. Each alternative's score is its centred place in a ranking, or else its wins
    minus its losses.
    """
    judgments = study.judgments
    scores, rows = np.zeros(judgments.points), judgments.conditions
    is_plain = rows.is_pair & (rows.scope == 0)
    for order in judgments.orders:
        is_plain[order.rows] = False
        scores[order.members] += (
            (order.places.mean() - order.places) / (order.places.std() or 1) * (not order.scope)
        )
    scores += np.bincount(rows.upper[is_plain], minlength=len(scores)) - np.bincount(
        rows.lower[is_plain], minlength=len(scores)
    )
    stated = judgments.assignments
    scores[stated.alternative] = stated.lowest + stated.highest - len(study.categories) + 1
    named = np.flatnonzero(judgments.named())
    named = named[:: len(named) // _MOST_SCREENED + 1]
    oriented = replace(study.table, columns=study.table.filled, estimated={}).oriented()[:, named]
    if len(named) < 3:
        return len(named) == 2
    oriented -= np.median(oriented, axis=1, keepdims=True)
    oriented /= abs(oriented).max(axis=1, keepdims=True).clip(1e-300)
    features = np.vstack([oriented.clip(max=0), oriented.clip(min=0)])
    features -= features.mean(axis=1, keepdims=True)
    targets, count = scores[named] - scores[named].mean(), len(oriented)
    # The ridge pulls the two halves of a criterion toward one slope, and that slope toward 0.
    inverse = np.linalg.inv(
        features @ features.T + np.kron([[0.11, -0.1], [-0.1, 0.11]], np.eye(count))
    )
    slopes = inverse @ (features @ targets)
    variance = ((targets - slopes @ features) ** 2).sum() / max(len(named) - 1.5 * count, 1)
    sums = np.kron([[1, 1], [1, 0], [0, 1]], np.eye(count))
    limits = np.repeat([_SUSPECT_WHOLE, _SUSPECT_HALF, _SUSPECT_HALF], count)
    is_ordered = np.tile(
        [
            scale.reading != "labels"
            for scale in study.table.scales
            for _ in scale.oriented(np.zeros(0))
        ],
        3,
    )
    return bool(
        (
            is_ordered
            & (sums @ slopes < -limits * np.sqrt(variance * np.vecdot(sums @ inverse, sums)))
        ).any()
    )


def _learned(scale: Scale, chance: float) -> Notice:
    field = "`direction`" if scale.ideal is None else "`ideal`"
    return Notice.of(
        "direction_learned",
        f"This answer takes it as certain that {in_words(scale)} on {quoted(scale.id)}. That "
        f"direction was learned from the statements, and is {chance:.0%} likely.",
        edit_request("If you know the direction", f"give the criterion's {field}"),
        criterion=scale.id,
    )
