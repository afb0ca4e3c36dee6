"""Samples of alternatives that do not depend on the units or on the order of the rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from utaserve.arrays import Floats, Integers
from utaserve.problem.study import Study
from utaserve.problem.table import Table


@dataclass(frozen=True)
class TypicalParameters:
    """The thresholds that decide on which alternatives a model's expected accuracy is computed.

    Rows of the user's table are used if it has enough of them. Otherwise, alternatives that
    resemble its rows are simulated.
    """

    enough_unnamed: int = 50
    """If at least this many of the table's alternatives are mentioned in no statement, the model's
    expected accuracy is computed on a sample of them.
    """
    enough_named: int = 2000
    """With at least this many alternatives in the user's table, a model's expected accuracy is
    always computed on a sample of them, and never on simulated alternatives.
    """


TYPICAL = TypicalParameters()


def by_performance(table: Table) -> Integers:
    """Return the alternatives in an order that depends on their performances alone."""
    return np.lexsort(replace(table, estimated={}).oriented()[::-1])


def sample(alternatives: Integers, most: int) -> Integers:
    """Return a random but repeatable sample of at most `most` alternatives."""
    if len(alternatives) <= most:
        return alternatives
    return np.random.default_rng(0).choice(alternatives, most, replace=False)


def typical_alternatives(study: Study, count: int) -> Floats:
    """Return the performances of `count` typical alternatives, on which to measure accuracy."""
    rng, order = np.random.default_rng(0), by_performance(study.table.real)
    unnamed = order[~study.judgments.named()[order]]
    if len(unnamed) >= TYPICAL.enough_unnamed:
        return study.table.columns[:, rng.choice(unnamed, count)]
    if len(order) >= TYPICAL.enough_named:
        return study.table.columns[:, rng.choice(order, count)]
    return _made_up(study.table.real, rng.standard_normal((len(study.table.scales), count)))


def _made_up(table: Table, draws: Floats) -> Floats:
    """Draw alternatives with the table's distributions and correlations (a Gaussian copula)."""
    signed = table.filled * [[-1 if scale.falling else 1] for scale in table.scales]
    criteria, count = signed.shape
    ordered = np.sort(signed, axis=1)
    ranks = [
        (o.searchsorted(m) + o.searchsorted(m, "right") + 1) / 2
        for o, m in zip(ordered, signed, strict=True)
    ]
    scores = ndtri(np.array(ranks) / (count + 1))
    scores -= scores.mean(axis=1, keepdims=True)
    # The correlations are shrunk toward 0, since a few rows cannot rule out independence.
    covariance = scores @ scores.T + np.eye(criteria) * min(criteria, 10)
    deviations = np.sqrt(covariance.diagonal())[:, None]
    shares = ndtr(np.linalg.cholesky(covariance) @ draws / deviations)
    columns = []
    for scale, known, share in zip(table.scales, ordered, shares, strict=True):
        sign = -1 if scale.falling else 1
        worst, best = sorted([sign * scale.low, sign * scale.high])
        drawn = np.interp(share, np.linspace(0, 1, count + 2), [worst, *known, best])
        if scale.reading == "labels" or scale.is_binary:
            drawn = np.quantile(known, share, method="inverted_cdf")
        columns.append(drawn.round() if scale.levels else sign * drawn)
    # The made-up alternatives have the blanks of the real ones, in turn.
    return np.where(np.isnan(table.columns)[:, np.arange(draws.shape[1]) % count], np.nan, columns)
