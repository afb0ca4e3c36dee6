"""Samples of alternatives that do not depend on the units or on the order of the rows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from utaserve.arrays import Floats, Integers
from utaserve.problem.study import Study
from utaserve.problem.table import Table


@dataclass(frozen=True)
class TypicalParameters:
    """The sizes from which a table has enough alternatives of its own."""

    enough_unnamed: int = 50
    """With so many alternatives that no statement names, those are used."""
    enough_named: int = 2000
    """With so many in all, being named by a statement no longer makes one easier to predict."""


TYPICAL = TypicalParameters()


def by_performance(table: Table) -> Integers:
    """Return the alternatives in an order that depends on their performances alone."""
    return np.lexsort(table.oriented()[::-1])


def sample(alternatives: Integers, most: int) -> Integers:
    """Return at most so many of the alternatives, and always the same ones."""
    if len(alternatives) <= most:
        return alternatives
    return np.random.default_rng(0).choice(alternatives, most, replace=False)


def typical_alternatives(study: Study, count: int) -> Floats:
    """Return the performances of alternatives like the table's that no statement names."""
    rng, order = np.random.default_rng(0), by_performance(study.table.real)
    unnamed = order[~study.judgments.named()[order]]
    if len(unnamed) >= TYPICAL.enough_unnamed:
        return study.table.columns[:, rng.choice(unnamed, count)]
    if len(order) >= TYPICAL.enough_named:
        return study.table.columns[:, rng.choice(order, count)]
    return _made_up(study.table.real, rng.standard_normal((len(study.table.scales), count)))


def _made_up(table: Table, draws: Floats) -> Floats:
    """Draw alternatives with the table's distributions and correlations (a Gaussian copula)."""
    signed = table.columns * [[-1 if scale.falling else 1] for scale in table.scales]
    criteria, count = signed.shape
    ordered = np.sort(signed, axis=1)
    ranks = [
        (o.searchsorted(m) + o.searchsorted(m, "right") + 1) / 2
        for o, m in zip(ordered, signed, strict=True)
    ]
    scores = ndtri(np.array(ranks) / (count + 1))
    scores -= scores.mean(axis=1, keepdims=True)
    # One more row for each criterion stands for independence, which few rows cannot rule out.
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
    return np.array(columns)
