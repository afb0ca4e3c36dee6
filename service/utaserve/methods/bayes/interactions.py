"""Finds the pairs of criteria that interact: to warn of one, or to add them to the model.

Each candidate gets Rao's score test on the posterior. Its feature is the product of the two
centred marginals, and the test asks whether the likelihood rises when that is added to the values:

    z = (U_f − I_fn · (I_nn + 1)⁻¹ · U_n) / √(I_ff − I_fn · (I_nn + 1)⁻¹ · I_nf)

U is the gradient of the log-likelihood and I its Fisher information. The index f is the feature,
and n the ways in which the posterior draws differ, so that what other curves could explain does not
count. A positive z speaks for complements. The test draws no random numbers. It shares the model's
lapses, misplaced members and doubts about directions, so those are not taken for an interaction.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.posterior import Model, Posterior, posterior_of
from utaserve.methods.bayes.results.directions import KINDS, kinds_of
from utaserve.methods.bayes.results.models import normalised
from utaserve.problem.pairs import Pair, obstacles
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.program.row_generation import evenly
from utaserve.schema.context import Context
from utaserve.schema.errors import edit_request, listed, quoted
from utaserve.schema.results import Notice


@dataclass(frozen=True)
class InteractionParameters:
    """The constants of the search for pairs of criteria that interact."""

    false_alarms: float = 0.005
    """The accepted chance of finding an interaction where there is none, over all pairs tested."""
    least_gain: float = 0.005
    """An interaction must raise the log-likelihood by this much per observed choice. With very many
    choices, it could otherwise be significant without mattering."""
    widening: float = 3.0
    """The score test for an interaction must ignore effects that the criteria's own value curves
    could explain. For that it treats the curves as uncertain, with their posterior standard
    deviations multiplied by this factor.
    """
    sure: float = 0.9
    """At this posterior probability or above, it counts as known whether a criterion's curve rises
    or falls, or whether two criteria are complements or substitutes.
    """
    most_pairs: int = 5
    most_pairs_in_survey: int = 2
    """The most interactions that are learned in a survey. Each takes another fit."""
    most_criteria: int = 20
    """Only this many criteria, those with the greatest weights, are tested for interactions."""
    fewest_events: int = 12
    most_rows: int = 6000
    most_people: int = 150
    draws: int = 200


INTERACTIONS = InteractionParameters()


def suspected_pair(posterior: Posterior) -> Pair | None:
    """Return the two criteria whose interaction best explains the statements, if that is clear."""
    model, study = posterior.model, posterior.model.study
    if model.events.rows.opens.sum() < INTERACTIONS.fewest_events:
        return None
    scales, marginals = _monotone_marginals(posterior)
    taken = [set(pair.criteria) for pair in study.pairs]
    candidates = np.array([c for c in combinations(sorted(marginals), 2) if set(c) not in taken])
    if not len(candidates):
        return None
    scores, events = _scores(posterior, marginals, candidates)
    least = max(
        -ndtri(INTERACTIONS.false_alarms / 2 / len(candidates)),
        np.sqrt(2 * INTERACTIONS.least_gain * events),
    )
    table, best = replace(study.table, scales=scales), int(abs(scores).argmax())
    if abs(scores[best]) < least:
        return None
    j, k = candidates[best].tolist()
    pair = Pair.of(table, j, k, "complements" if scores[best] > 0 else "substitutes")
    return None if any(obstacles(pair, study.pairs, study.problem, study.judgments)) else pair


def with_learned_pairs(posterior: Posterior, context: Context) -> Posterior:
    """Add the likeliest interaction and refit, until none is left. Return the last posterior."""
    model, context = posterior.model, replace(context, progress=Context().progress)
    most = INTERACTIONS.most_pairs if model.people == 1 else INTERACTIONS.most_pairs_in_survey
    while len(model.study.pairs) < most and (pair := suspected_pair(posterior)):
        study = model.study.with_pair(pair, context.limits)
        larger = Model.of(study, model.person, model.people)
        model = replace(larger, traits=model.traits, is_rough=model.is_rough)
        posterior = posterior_of(model, context)
    return posterior


def suspicion(pair: Pair, study: Study) -> Notice:
    """Warn that these two criteria seem to interact, although the model treats them separately."""
    remedy = f"add the pair of {listed(pair.ids)} to `interactions`"
    for j, scale in zip(pair.criteria, pair.scales, strict=True):
        if study.table.scales[j].is_open and not scale.levels:
            remedy += f", and set the `direction` of {quoted(scale.id)} to '{scale.reading}'"
    return Notice.of(
        "interaction_suspected",
        f"The statements make much more sense if {pair.in_words()}. The model still values the two "
        "separately, so its ranking may be off.",
        edit_request("If that makes sense to you", remedy),
        criteria=pair.ids,
        suggested=pair.kind,
    )


def pair_notices(posterior: Posterior) -> Iterator[Notice]:
    """Report the interactions that were learned, and warn if the kind of one is uncertain."""
    link, study = posterior.link, posterior.model.study
    for pair, span in zip(link.pairs, link.term_spans, strict=True):
        if study.problem.interactions == "auto" and pair.kind:
            message = (
                f"The model has an interaction between {listed(pair.ids)}, because the statements "
                f"make much more sense if {pair.in_words()}. This answer takes that as certain."
            )
            choose = edit_request("To choose the pairs yourself", "list them in `interactions`")
            yield Notice.of("interaction_learned", message, choose, criteria=pair.ids)
        heights = posterior.draws.unknowns[..., span].astype(float)
        chance = pair.are_complements(heights).mean() if posterior.model.people == 1 else 1
        if max(chance, 1 - chance) < INTERACTIONS.sure:
            message = (
                f"The statements do not settle how {listed(pair.ids)} interact. The chance that "
                f"both are needed is {chance:.0%}, and otherwise either will do. Give the "
                "interaction's kind, add statements, or remove the pair."
            )
            yield Notice(code="interaction_uncertain", criteria=pair.ids, message=message)


def _monotone_marginals(posterior: Posterior) -> tuple[list[Scale], dict[int, Floats]]:
    """Find the criteria whose curves almost surely only rise or only fall.

    Return all criteria's scales with those directions filled in, and the posterior mean curve of
    each criterion found. A curve is given at the nodes of its grid, and scaled to the range 1.
    """
    link, scales, found = posterior.link, list(posterior.model.study.table.scales), []
    pooled = posterior.draws.unknowns.reshape(-1, link.unknown_count)
    pooled = normalised(link, pooled[evenly(len(pooled), 5 * INTERACTIONS.draws)])
    for grid, span in zip(link.grids, link.spans, strict=False):
        chances = np.bincount(kinds_of(grid, pooled[:, span])) / len(pooled)
        reading, mean = KINDS[chances.argmax()], pooled[:, span].mean(axis=0, dtype=float)
        if grid.is_paired:  # Its marginal says little, since its term has most of its weight.
            found.append((np.inf, grid.criterion, -grid.line if grid.scale.falling else grid.line))
            continue
        is_monotone = reading == "max" or (reading == "min" and not grid.scale.levels)
        is_sure = chances.max() >= INTERACTIONS.sure and grid.scale.reading in ("auto", reading)
        if is_monotone and is_sure and np.ptp(mean) > 0:
            scales[grid.criterion] = grid.scale.read_as(reading)
            found.append((np.ptp(mean), grid.criterion, mean / np.ptp(mean)))
    return scales, {j: mean for _, j, mean in sorted(found)[-INTERACTIONS.most_criteria :]}


def _scores(
    posterior: Posterior, marginals: dict[int, Floats], candidates: Integers
) -> tuple[Floats, float]:
    """Run a score test for an interaction between each pair of criteria in `candidates`.

    Return the z-scores, and the number of observed choices that they rest on. A single person is
    tested at their posterior mean. In a survey that mean overfits, so each respondent's score is
    averaged over their posterior draws (Fisher's identity), and the scores are then summed. The
    variance of the sum is the larger of its theoretical and its empirical estimate.
    """
    model, count = posterior.model, len(candidates)
    model = model.thinned(INTERACTIONS.most_rows * max(model.people // INTERACTIONS.most_people, 1))
    nodes = {grid.criterion: grid.nodes for grid in posterior.link.grids}
    columns, named = model.study.table.filled, model.study.judgments.named()
    centred = np.zeros(columns.shape)
    for j, heights in marginals.items():
        centred[j] = np.interp(columns[j], nodes[j], heights)
        centred[j] -= centred[j, named].mean() if named.any() else centred[j].mean()
    scores, variances, events = [], np.zeros(count), 0.0
    for person in evenly(model.people, INTERACTIONS.most_people):
        likelihood, draws = model.likelihood(np.array([person])), posterior.draws[person]
        draws = draws[evenly(len(draws.lapse), INTERACTIONS.draws)]
        moves = draws.unknowns - draws.unknowns.mean(axis=0, dtype=float)
        moves = np.transpose(np.linalg.qr(moves, mode="r")) * (
            INTERACTIONS.widening / np.sqrt(len(moves))
        )
        unknowns, lapse = np.ascontiguousarray(draws.unknowns.T, float), draws.lapse
        if model.people == 1:
            unknowns, lapse = unknowns.mean(axis=1, keepdims=True), lapse.mean(keepdims=True)
        is_placed = np.ones((len(likelihood.member_person), len(lapse)), bool)
        if posterior.mistakes:
            is_placed[posterior.mistakes.misplaced > 0.5] = False
        found = likelihood.at(unknowns, lapse, is_placed)
        gradient, information = likelihood.along(
            found, lambda rows: centred[:, rows][candidates].prod(axis=1).T, moves
        )
        cross = information[count:, :count]
        absorbed = np.linalg.solve(information[count:, count:] + np.eye(len(cross)), cross)
        scores.append(gradient[:count] - (model.people == 1) * gradient[count:] @ absorbed)
        variances += (information.diagonal()[:count] - np.vecdot(cross.T, absorbed.T)).clip(0)
        events += found.count[:, 0].sum()
    if model.people > 1:
        variances = np.maximum(variances, len(scores) * np.var(scores, axis=0, ddof=1))
    return np.sum(scores, axis=0) / np.sqrt(variances + 1e-9), events
