"""`options.predict`: the chance of each choice for one person, or its share among all."""

from collections import defaultdict

import numpy as np
from scipy.special import expit, softmax

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.unseen import unseen_alternatives
from utaserve.methods.hierarchical.posterior import Panel
from utaserve.methods.hierarchical.tuning import BELIEFS
from utaserve.model.function import ValueFunction
from utaserve.problem.study import Study

_CROWD = 20_000
"""Draws that stand for a whole market."""
_PAIRS, _JUDGES = 500, 2000
_VALUES_AT_ONCE = 4_000_000


def crowd(panel: Panel, people: Integers, seed: int, size: int = _CROWD) -> Floats:
    """Draws of the unknowns, equally many of each person. Of the population if there are none."""
    if not len(people):
        return panel.link.at(panel.population.draws(size, np.random.default_rng(seed))).unknowns
    stride = max(len(people) * panel.draws.shape[1] // size, 1)
    return panel.unknowns(people, slice(None, None, stride)).reshape(-1, panel.link.basis.size)


def predictions(
    study: Study, panel: Panel, offers: list[Integers], choosers: dict[str | None, Integers]
) -> list[dict[str, float]]:
    """`choosers` are the people behind each name. Any other name is someone new."""
    options, ids = study.problem.options, study.table.ids
    asked: dict[str | None, list[int]] = defaultdict(list)
    new: list[int] = []
    for index, offer in enumerate(options.predict or []):
        (asked[offer.respondent] if offer.respondent in choosers else new).append(index)
    design, found = panel.link.basis.design(study.table.columns), {}
    groups = [(choosers[name], indexes) for name, indexes in asked.items()]
    for people, indexes in [*groups, *[(np.arange(0), new)] * bool(new)]:
        unknowns = crowd(panel, people, options.seed)
        for index in indexes:
            chances = _shares(design[offers[index]], unknowns).tolist()
            found[index] = dict(zip((ids[i] for i in offers[index]), chances, strict=True))
    return [found[index] for index in range(len(offers))]


def _shares(design: Floats, unknowns: Floats) -> Floats:
    step = max(_VALUES_AT_ONCE // len(design), 1)
    totals = sum(
        softmax(design @ unknowns[start : start + step].T, axis=0).sum(axis=1)
        for start in range(0, len(unknowns), step)
    )
    return np.asarray((1 - BELIEFS.lapses) * totals / len(unknowns) + BELIEFS.lapses / len(design))


def expected_accuracy(
    study: Study, panel: Panel, people: Integers, function: ValueFunction
) -> float:
    """The share of these people's further answers that the function will predict."""
    basis, columns = panel.link.basis, unseen_alternatives(study, 2 * _PAIRS)
    unknowns = crowd(panel, people, study.problem.options.seed, _JUDGES)
    unknowns = unknowns[:: max(len(unknowns) // _JUDGES, 1)]
    own, values = basis.design(columns) @ unknowns.T, function.values(columns)
    if len(study.judgments.assignments.statement):
        edges = np.pad(basis.thresholds @ unknowns.T, [(1, 1), (0, 0)])
        edges[0], edges[-1], category = -np.inf, np.inf, function.category_of(values)
        right, chance = (
            expit(own - edges[category]) - expit(own - edges[category + 1]),
            1 / len(edges[1:]),
        )
    else:
        differ = (columns[:, ::2] != columns[:, 1::2]).any(axis=0)
        leads = (own[::2] - own[1::2]) * np.sign(values[::2] - values[1::2])[:, None]
        right, chance = expit(leads[differ]), 1 / 2
    return (
        float((1 - BELIEFS.lapses) * right.mean() + BELIEFS.lapses * chance) if right.size else 1.0
    )
