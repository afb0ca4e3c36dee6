"""`options.differ`: questions about two made-up alternatives that differ on few criteria.

Each candidate comes from two real alternatives. The profiles take their performances on a few
criteria, and stand halfway between them on the others. One performance is then moved to where the
choice is closest. The goal's gains pick among the candidates, as among real pairs.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from utaserve.analysis.elicitation.goals import RankingGoal
from utaserve.analysis.elicitation.profiles import profile_of, round_performances
from utaserve.analysis.elicitation.skipped import Skipped
from utaserve.analysis.elicitation.tuning import QUESTIONS
from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.table import Table
from utaserve.schema.questions import TradeOffQuestion
from utaserve.solvers.affine import Affine

_MOST_RECALLED = 2000
"""Of the latest comparisons, which are searched for trade-offs that have been answered."""


def trade_offs(goal: RankingGoal, skipped: Skipped, differ: int) -> Iterator[TradeOffQuestion]:
    """Best first, until none is open."""
    if not len(goal.subjects):
        return
    belief, table = goal.belief, goal.study.table
    grids = [
        round_performances(*each) for each in zip(table.scales, table.real.columns, strict=True)
    ]
    nodes = np.vstack([belief.models.marginal(j, grid).T for j, grid in enumerate(grids)])
    pairs = _candidates(goal, grids, nodes.mean(axis=1), differ)
    performances = np.concatenate(grids)[pairs]
    freshness = _freshness(goal, skipped, performances) * _is_trade_off(table, performances)
    kept = freshness > 0
    pairs, performances, freshness = pairs[kept], performances[kept], freshness[kept]
    if not len(pairs):
        return
    differs = pairs[:, 0] != pairs[:, 1]
    leads = _leads(pairs, differs)
    gains, taken = goal.gains(nodes, leads), set(table.ids)
    is_open = np.ones(len(pairs), bool)
    expected = freshness * gains.expected()
    while is_open.any():
        best = int(np.where(is_open, expected, -1).argmax())
        is_open[best] = False
        chance = float(belief.win_chances(leads.weights[best] @ nodes[leads.columns[best]]).mean())
        if not 0 < chance < 1:
            continue
        criteria, profiles = np.flatnonzero(differs[best]).tolist(), []
        for row in performances[best][:: 1 if chance >= 0.5 else -1]:
            profiles.append(profile_of(table.scales, row, criteria, taken))
            taken.add(profiles[-1].id)
        yield TradeOffQuestion(
            type="trade_off",
            profiles=profiles,
            criteria=[table.scales[j].id for j in criteria],
            probability=max(chance, 1 - chance),
        )
        gains.suppose_answered(best)
        expected = freshness * gains.expected()


def _candidates(goal: RankingGoal, grids: list[Floats], means: Floats, differ: int) -> Integers:
    """Indexed [candidate, side, criterion]: places in the grids, which are numbered in one run."""
    study, count = goal.study, QUESTIONS.trade_offs
    rng = np.random.default_rng([study.problem.options.seed, len(study.problem.statements)])
    scales, sizes = study.table.scales, np.array([len(grid) for grid in grids])
    real = study.table.columns[:, goal.pool[goal.subjects]]
    nearest = [np.abs(row[:, None] - g).argmin(axis=1) for row, g in zip(real, grids, strict=True)]
    sides = np.transpose(nearest)[goal.draw_subjects((count, 2), rng)]
    has_order = np.array([scale.reading != "labels" for scale in scales])
    shared = np.where(has_order, sides.sum(axis=1) // 2, sides[:, 0])

    # Without straying, a short table would offer few candidates.
    strays = rng.integers(-QUESTIONS.jitter, QUESTIONS.jitter + 1, sides.shape)
    strays *= rng.random(sides.shape) < 0.5
    sides = np.where(has_order, (sides + strays).clip(0, sizes - 1), (sides + strays) % sizes)
    order = (rng.random((count, len(grids))) + (sizes < 2)).argsort(axis=1)
    pairs = np.where((order.argsort(axis=1) < differ)[:, None], sides, shared[:, None])
    starts = sizes.cumsum() - sizes
    pairs += starts

    balanced, moved = np.arange(count // 2), order[: count // 2, 0]
    leads = (means[pairs[balanced, 0]] - means[pairs[balanced, 1]]).sum(axis=1)
    options = starts[moved, None] + np.minimum(np.arange(sizes.max()), sizes[moved, None] - 1)
    misses = np.abs(means[options] - (means[pairs[balanced, 1, moved]] + leads)[:, None])
    pairs[balanced, 1, moved] = options[balanced, misses.argmin(axis=1)]
    return pairs


def _is_trade_off(table: Table, performances: Floats) -> Mask:
    """Neither profile dominates the other."""
    columns = performances.reshape(-1, len(table.scales)).T
    oriented = Table([], table.scales, columns, 0).oriented()
    differences = oriented[:, ::2] - oriented[:, 1::2]
    return np.asarray((differences > 0).any(axis=0) & (differences < 0).any(axis=0))


def _freshness(goal: RankingGoal, skipped: Skipped, performances: Floats) -> Floats:
    """The share of its gain that each candidate keeps; 0 if it is not to be asked."""
    stated, columns = goal.study.judgments.comparisons[-_MOST_RECALLED:], goal.study.table.columns
    answered = Counter(_essences(columns.T[np.column_stack([stated.upper, stated.lower])]))
    closed = set(_essences(np.reshape(skipped.pairs, (-1, 2, len(columns)))))
    hard = Counter(criteria for criteria, _ in closed)
    closed.update(answered if goal.belief.is_exact else [])
    freshness = np.zeros(len(performances))
    for index, essence in enumerate(_essences(performances)):
        if essence not in closed:
            closed.add(essence)
            freshness[index] = QUESTIONS.repeated ** (answered[essence] + hard[essence[0]])
    return freshness


def _essences(pairs: Floats) -> Iterator[tuple[bytes, frozenset[bytes]]]:
    """Where each pair differs, and how. In an additive model nothing else bears on the answer."""
    differs = np.abs(pairs[:, 0] - pairs[:, 1]) > 0
    for criteria, (first, second) in zip(
        differs, np.where(differs[:, None], pairs + 0.0, 0), strict=True
    ):
        yield criteria.tobytes(), frozenset([first.tobytes(), second.tobytes()])


def _leads(pairs: Integers, differs: Mask) -> Affine:
    """Of the first profile, over the places in the grids."""
    width = max(int(differs.sum(axis=1).max()), 2)
    criteria = (~differs).argsort(axis=1, kind="stable")[:, :width]
    columns = np.take_along_axis(pairs, criteria[:, None], axis=2).reshape(len(pairs), -1)
    return Affine.linear(
        columns, np.tile(np.repeat([1.0, -1.0], criteria.shape[1]), (len(pairs), 1))
    )
