"""`options.folds`: how well a method predicts judgments that it has not seen."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from utaserve.methods.bayes.learner import Setting, infer
from utaserve.methods.bayes.results.belief import logit_chances
from utaserve.methods.folds import Fold, Question
from utaserve.model.ranks import TIE
from utaserve.program.repair import Repaired
from utaserve.program.row_generation import evenly
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.results import Validation

Regression = Callable[[Problem, Context], Repaired]
"""A function that fits a problem by one of the UTA methods."""

_DRAWS = 200
"""The number of posterior draws over which the chance of an answer is averaged."""
_LEAST_CHANCE = 1e-12


def cross_validate(folds: list[Fold], regression: Regression, context: Context) -> Validation:
    """Fit each fold's training problem, and score the answers to its held-out questions."""
    is_bayesian = folds[0].training.method.name == "auto"
    scores: list[tuple[float, float, float]] = []
    silent = replace(context, progress=Context().progress)
    for fold in folds:
        if is_bayesian:
            scores += _bayesian_scores(fold, silent)
        else:
            model = regression(fold.training, silent)
            scores += [(each.weight, _share_right(model, each), 1.0) for each in fold.questions]
    weights, right, chances = np.array(scores).T
    log_loss = np.average(-np.log(chances.clip(_LEAST_CHANCE)), weights=weights)
    return Validation(
        accuracy=np.average(right, weights=weights),
        count=round(weights.sum()),
        log_loss=log_loss if is_bayesian else None,
    )


def _share_right(model: Repaired, question: Question) -> float:
    """Return 1 if the model answers rightly, 0 if not, and 1/n if n options tie for its answer."""
    values = model.values[question.alternatives]
    if question.is_assignment:
        return float(int(model.function.category_of(values)[0]) in question.right)
    is_best = values >= values.max() - TIE
    return float(is_best[0] / is_best.sum())


def _bayesian_scores(fold: Fold, context: Context) -> Iterator[tuple[float, float, float]]:
    """Fit one cross-validation fold by the method `auto`, and score its held-out judgments.

    For each judgment, yield its weight, whether it was predicted correctly, and the probability
    given to the true answer. For one person, the prediction comes from the fitted model. In a
    survey it is the likeliest answer under the respondent's posterior, or under all respondents'
    posteriors if that respondent is absent from the training data.
    """
    setting = Setting.of(fold.training, context.limits)
    setting = replace(setting, model=replace(setting.model, is_rough=True))
    found, people = infer(setting, context, with_doubts=False), setting.people
    link, draws = found.posterior.link, found.posterior.draws
    design, asked = link.points(setting.study.table), defaultdict(list)
    for question in fold.questions:
        asked[question.respondent].append(question)
    person_of = dict(people.index)
    if len(people.unnamed):
        person_of[None] = int(people.person[people.unnamed[0]])
    for name, questions in asked.items():
        own = draws[person_of[name], None] if name in person_of else draws
        kept = evenly(own.lapse.size, _DRAWS)
        unknowns = own.unknowns.reshape(-1, link.unknown_count)[kept].T.astype(float)
        lapses, thresholds = own.lapse.ravel()[kept], link.thresholds @ unknowns
        named = np.unique([i for question in questions for i in question.alternatives])
        values = design[named] @ unknowns
        for question in questions:
            options = values[named.searchsorted(question.alternatives)]
            if question.is_assignment:  # This is the adjacent-categories logit.
                options = np.vstack([0 * options, (options - thresholds).cumsum(axis=0)])
            chances = logit_chances(options, lapses).mean(axis=1)
            if len(people) == 1 and not setting.study.names.outside:
                right = _share_right(found.single.learned.model, question)
            else:
                right = np.isin(np.flatnonzero(chances == chances.max()), question.right).mean()
            yield question.weight, right, chances[question.right].sum()
