"""The goals of an interview. Each sets the alternatives to ask about and what to learn."""

from dataclasses import dataclass

import numpy as np

from utaserve.analysis.elicitation.parameters import QUESTIONS
from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.results.belief import Belief
from utaserve.methods.bayes.results.typical import by_performance, sample
from utaserve.problem.study import Study


@dataclass(frozen=True, eq=False)
class Goal:
    """What an interview aims to learn, and the alternatives that it may ask about."""

    belief: Belief
    pool: Integers
    """The indexes of the table's alternatives that questions may show, without duplicates. It is
    empty if nothing is left to learn.
    """
    targets: Floats
    """The quantities to learn, with a row for each of them and a column for each posterior draw."""
    focus: float
    """How strongly the first entries of `pool` are favoured when real alternatives are drawn as
    templates for hypothetical ones. At 1 the draw is uniform, and higher numbers favour them more.
    """


def learning_everything(belief: Belief) -> Goal:
    """Build the goal of learning the values of all alternatives and the thresholds."""
    distinct = distinct_alternatives(belief.study)
    drawn = sample(distinct, QUESTIONS.pool)
    # If the statements name nearly all alternatives, the open questions compare the few others with
    # their neighbours in value.
    by_value = distinct[belief.values.mean(axis=1)[distinct].argsort(kind="stable")]
    (unnamed,) = (~belief.study.judgments.named()[by_value]).nonzero()
    places = sample(unnamed, QUESTIONS.more_unnamed)[:, None] + [-1, 0, 1]
    pool = np.concatenate([drawn, np.setdiff1d(by_value.take(places, mode="clip"), drawn)])
    targets = np.vstack([belief.values[drawn[:: len(drawn) // 100 + 1]], belief.thresholds])
    # Together the thresholds matter as much as the alternatives that they divide.
    importance, sorted_count = np.ones(len(targets)), len(targets) - len(belief.thresholds)
    importance[sorted_count:] = sorted_count / max(len(belief.thresholds), 1)
    return Goal(belief, pool, _standardised(targets, importance), 1)


def finding_the_best(belief: Belief, top: int) -> Goal:
    """Build the goal of learning which alternatives are among the best `top`."""
    distinct, values = distinct_alternatives(belief.study), belief.values
    # In each draw, `edge` is the value halfway between the ranks `top` and `top + 1`.
    edge = belief.greatest_values(top + 1)[:2].mean(axis=0)
    reach = max(
        float(values[distinct[: QUESTIONS.pool]].std(axis=0).mean()) / 8,
        1e-9,
    )
    parts = np.array_split(distinct, len(distinct) // 5000 + 1)
    nearness = np.concatenate(
        [np.exp(-abs(values[some] - edge) / reach).mean(axis=1) for some in parts]
    )
    order = np.argsort(-nearness, kind="stable")
    nearest, rest = distinct[order[: QUESTIONS.contenders]], order[QUESTIONS.contenders :]
    # The others are spread evenly over the chance of being near the edge, so that unlikely kinds
    # of winner are put to the test too.
    totals = np.sqrt(nearness[rest]).cumsum()
    places = totals.searchsorted(
        np.linspace(0, totals[-1:].sum(), QUESTIONS.outsiders, endpoint=False)
    )
    pool = np.concatenate([nearest, distinct[rest[np.unique(places[: len(rest)])]]])
    is_best = values[pool] >= edge
    chances = is_best.mean(axis=1, keepdims=True)
    is_likely = chances[:, 0] > 0.5
    is_settled = (
        is_likely.any()
        and (is_best == is_likely[:, None]).all(axis=0).mean() >= 1 - QUESTIONS.least_doubt
    )
    if is_settled or top >= belief.study.table.ranked:
        pool = pool[:0]
    # Dividing by a power of the chance lets unlikely winners count for more, as entropy would.
    return Goal(belief, pool, is_best / (chances + 0.01) ** 0.25, 3)


def _standardised(values: Floats, importance: Floats) -> Floats:
    """Centre and scale the values in each posterior draw, so that only relative positions count.

    Each row is an alternative or a threshold, and `importance` is the weight that the row gets.
    """
    weighted = np.sqrt(importance)[:, None] * (values - importance @ values / importance.sum())
    return np.asarray(weighted / np.linalg.norm(weighted, axis=0).clip(1e-12))


def distinct_alternatives(study: Study) -> Integers:
    """Return the indexes of the real alternatives without duplicates, sorted by performance."""
    order = by_performance(study.table.real)
    columns = np.nan_to_num(study.table.columns[:, order], nan=np.inf)
    return order.compress(np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0)))
