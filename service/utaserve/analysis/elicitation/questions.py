"""`/v1/questions`: the comparisons or assignments that would teach `auto` most."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from utaserve.analysis.elicitation.closure import Closure, TooMuchWorkError
from utaserve.analysis.elicitation.gains import Gains, spans
from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.accuracy import category_chances, win_chances
from utaserve.methods.bayes.posterior import Posterior, posterior_of
from utaserve.methods.bayes.unseen import by_performance, sample
from utaserve.methods.report import input_notices
from utaserve.problem.study import Study, study_of
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.questions import AssignQuestion, CompareQuestion, Leader, Questions
from utaserve.schema.results import Notice

_POOL, _MORE_UNNAMED = 400, 100
_ALIKE = 0.02
"""Alternatives this close on every criterion, as a share of its range, are near-duplicates."""
_CUT_SHORT = Notice(
    code="search_cut_short",
    message="There are too many statements to check further questions against, so there may be "
    "more than are listed. Answer these and ask again, or stop if `confidence` is high enough.",
)


def questions(problem: Problem, context: Context) -> Questions:
    study = study_of(problem, context.limits)
    posterior = posterior_of(study, context)
    pool, drawn = _pool(study)
    closure, warnings = Closure(study, pool), list(input_notices(study))
    ranked: Iterator[CompareQuestion | AssignQuestion]
    if study.categories:
        ranked = _assignments(posterior, pool, closure)
    else:
        ranked = _comparisons(posterior, pool, closure)
    found: list[CompareQuestion | AssignQuestion] = []
    try:
        while len(found) < (problem.options.count or 1) and (question := next(ranked, None)):
            found.append(question)
    except TooMuchWorkError:
        warnings.append(_CUT_SHORT)
    certain = closure.known if posterior.is_exact else closure.dominance
    confidence = _confidence(posterior, pool[:drawn], certain)
    leader = _leader(posterior)
    return Questions(questions=[*found], confidence=confidence, leader=leader, warnings=warnings)


def _leader(posterior: Posterior) -> Leader:
    table = posterior.space.study.table.real
    means, roots = posterior.values(table.columns)
    values = means + np.random.default_rng(0).standard_normal((200, roots.shape[1])) @ roots.T
    best = int(means.argmax())
    losses = values.max(axis=1) - values[:, best]
    return Leader(id=table.ids[best], probability=(losses == 0).mean(), regret=losses.mean())


def _pool(study: Study) -> tuple[Integers, int]:
    """The distinct alternatives to ask about, and how many of the first stand for the table."""
    order = by_performance(study.table.real)
    columns = study.table.columns[:, order]
    distinct = order[np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0))]
    drawn = sample(distinct, _POOL)
    # Where statements name nearly all, the open questions are about the few that they leave out.
    unnamed = distinct[~study.judgments.named()[distinct] & ~np.isin(distinct, drawn)]
    return np.concatenate([drawn, sample(unnamed, _MORE_UNNAMED)]), len(drawn)


def _comparisons(
    posterior: Posterior, pool: Integers, closure: Closure
) -> Iterator[CompareQuestion]:
    table = posterior.space.study.table
    first, second = np.nonzero(np.triu(~closure.known & ~closure.known.T, 1))
    if not len(first):
        return
    columns = table.columns[:, pool]
    gains = Gains(posterior, columns, first, second)
    chances = win_chances(posterior, *gains.leads(first, second))
    is_open, is_used = np.ones(len(first), bool), np.zeros(len(pool), bool)
    expected = gains.expected()
    while is_open.any():
        # Alternatives come up twice in a batch only when there are no others.
        is_new = is_open & ~is_used[first] & ~is_used[second]
        best = int(np.where(is_new if is_new.any() else is_open, expected, -1).argmax())
        a, b, chance = int(first[best]), int(second[best]), float(chances[best])
        if closure.follows(a, b) or closure.follows(b, a):
            is_open &= ~closure.known[first, second] & ~closure.known[second, first]
            continue
        names = [table.ids[pool[a]], table.ids[pool[b]]]
        yield CompareQuestion(
            type="compare",
            alternatives=names if chance >= 0.5 else names[::-1],
            probability=max(chance, 1 - chance),
        )
        like_a, like_b = _alike(columns, a), _alike(columns, b)
        is_open &= ~(like_a[first] & like_b[second]) & ~(like_b[first] & like_a[second])
        is_used |= like_a | like_b
        gains.suppose_answered(best)
        expected = gains.expected()


def _assignments(
    posterior: Posterior, pool: Integers, closure: Closure
) -> Iterator[AssignQuestion]:
    study = posterior.space.study
    columns = study.table.columns[:, pool]
    thresholds = len(pool) + np.arange(len(study.categories) - 1)
    first, second = np.arange(len(pool)).repeat(len(thresholds)), np.tile(thresholds, len(pool))
    gains = Gains(posterior, columns, first, second)
    chances = category_chances(posterior, *posterior.values(columns))
    is_open, expected = np.ones(len(pool), bool), gains.expected().reshape(len(pool), -1)
    while is_open.any():
        best = int(np.where(is_open, expected.sum(axis=1), -1).argmax())
        is_open[best] = False
        if all(closure.follows(t, best) or closure.follows(best, t) for t in thresholds.tolist()):
            continue
        yield AssignQuestion(
            type="assign",
            alternative=study.table.ids[pool[best]],
            probabilities=dict(zip(study.categories, chances[best].tolist(), strict=True)),
        )
        is_open &= ~_alike(columns, best)
        gains.suppose_answered(best * len(thresholds) + int(expected[best].argmax()))
        expected = gains.expected().reshape(len(pool), -1)


def _alike(columns: Floats, index: int) -> Mask:
    # The range without the extremes, which an outlier would stretch until all looked alike.
    low, high = np.quantile(columns, [0.05, 0.95], axis=1, keepdims=True)
    is_close = np.abs(columns - columns[:, [index]]) <= _ALIKE * (high - low)
    return np.asarray(is_close.all(axis=0))


def _confidence(posterior: Posterior, drawn: Integers, certain: Mask) -> float:
    if len(drawn) < 2:
        return 1.0
    first, second = np.triu_indices(len(drawn), 1)
    means, roots = posterior.values(posterior.space.study.table.columns[:, drawn])
    variance = spans(roots @ roots.T, first, second)
    right = ndtr(np.abs(means[first] - means[second]) / np.sqrt(variance + 1e-18))
    return float(np.where(certain[first, second] | certain[second, first], 1, right).mean())
