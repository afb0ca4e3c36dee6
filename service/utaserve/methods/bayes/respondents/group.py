"""Summarises a group: where its respondents agree, and where they split."""

from collections.abc import Iterator

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.respondents.market import TENTHS, quantiles
from utaserve.methods.bayes.results.models import Models
from utaserve.methods.bayes.results.typical import sample
from utaserve.model.ranks import TIE, centred_ranks
from utaserve.problem.study import Study
from utaserve.problem.table import Table
from utaserve.schema.respondents import Group, Split, Spread

_TOP, _DISPUTED = 10, 0.25
_MOST_COMPARED = 200
"""The most alternatives that are used to measure the agreement between two rankings."""
_MOST_VALUES, _VALUES_AT_ONCE = 2e8, 4e6
"""The most values (respondents × alternatives) that are computed to find each respondent's
favourite: in total, and in one batch.
"""


def group_of(study: Study, members: Models, counts: Floats, values: Floats) -> tuple[Group, Floats]:
    """Describe the group, and return each member's agreement with the group's `values`.

    `counts` are the members' sampling weights.
    """
    table, weights = study.table.real, members.weights
    # A survey lists the same product once for each time that it was offered. Rows with estimates
    # are kept apart, since equal means do not make them equal.
    own_key = table.is_estimated.any(axis=0) * np.arange(1, table.ranked + 1)
    keys = np.vstack([np.nan_to_num(table.columns, nan=np.inf), own_key])
    _, distinct, product, copies = np.unique(
        keys, axis=1, return_index=True, return_inverse=True, return_counts=True
    )
    firsts = _firsts(members, counts, table.take(distinct), copies)[product]
    compared = sample(distinct, _MOST_COMPARED)
    splits = _splits(study, members, counts, distinct[np.argsort(-values[distinct], kind="stable")])
    ranks = _centred_ranks(members.lines.expected_values(table.take(compared)).T)
    own = _centred_ranks(values[None, compared])[0]
    squares = np.vecdot(ranks, ranks)
    sizes = np.sqrt(squares * (own @ own))
    agreement = np.divide(ranks @ own, sizes, out=np.ones(len(ranks)), where=sizes > 0)
    shared = (np.average(ranks, axis=0, weights=counts) ** 2).sum()
    lows, highs = quantiles(weights, counts[:, None], TENTHS)
    group = Group(
        size=len(weights),
        weights={
            name: Spread(mean=mean, low=low, high=high)
            for name, mean, low, high in zip(
                study.part_names, counts @ weights / counts.sum(), lows, highs, strict=True
            )
        },
        first=dict(zip(table.ids, firsts.tolist(), strict=True)),
        concordance=min(shared / np.average(squares, weights=counts), 1) if squares @ counts else 1,
        splits=sorted(splits, key=lambda split: -split.against),
    )
    return group, agreement.clip(-1, 1)


def _centred_ranks(values: Floats) -> Floats:
    """Rank the values in each row around 0. Tied values get their mean rank."""
    return np.array([centred_ranks(row) for row in (values / TIE).round()])


def _firsts(members: Models, counts: Floats, products: Table, copies: Integers) -> Floats:
    """Return the share of people who rank each alternative first. A tie splits the vote."""
    count = len(products.ids)
    people = sample(np.flatnonzero(counts), int(_MOST_VALUES / count))
    shares = np.zeros(count)
    for some in np.array_split(people, int(len(people) * count / _VALUES_AT_ONCE) + 1):
        values = members[some].lines.expected_values(products).T
        is_first = values >= values.max(axis=1, keepdims=True) - TIE
        shares += (counts[some] / (is_first @ copies)) @ is_first
    return shares / float(counts[people].sum())


def _splits(study: Study, members: Models, counts: Floats, best_first: Integers) -> Iterator[Split]:
    top, ids = best_first[:_TOP], study.table.ids
    own = members.lines.expected_values(study.table.take(top)).T
    for better, worse in zip(*np.triu_indices(len(top), 1), strict=True):
        against = np.average(own[:, worse] > own[:, better] + TIE, weights=counts)
        if against >= _DISPUTED:
            yield Split(better=ids[top[better]], worse=ids[top[worse]], against=float(against))
