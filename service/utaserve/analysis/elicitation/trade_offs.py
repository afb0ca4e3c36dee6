"""`options.differ`: questions about two hypothetical alternatives that differ on few criteria.

Each candidate question comes from two real alternatives. The hypothetical ones copy their
performances on a few criteria, and lie halfway between them on the others. One performance is then
moved to make the choice as close as possible. The candidates are scored like real pairs, by the
expected reduction in variance (`Gains`).
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from utaserve.analysis.elicitation.comparisons import is_in_doubt
from utaserve.analysis.elicitation.gains import Gains
from utaserve.analysis.elicitation.goals import Goal
from utaserve.analysis.elicitation.parameters import QUESTIONS
from utaserve.analysis.elicitation.profiles import profile_of, round_performances
from utaserve.analysis.elicitation.skipped import Skipped
from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.table import Table
from utaserve.schema.questions import TradeOffQuestion
from utaserve.solvers.affine import Affine

_MOST_RECALLED = 2000
"""How many of the latest comparisons are checked, to avoid asking a trade-off question again."""


def trade_offs(goal: Goal, skipped: Skipped, differ: int) -> Iterator[TradeOffQuestion]:
    """Yield the trade-offs whose answer is in doubt, the most useful first."""
    belief, table = goal.belief, goal.belief.study.table
    grids = [
        round_performances(*each) for each in zip(table.scales, table.real.filled, strict=True)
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
    leads = _leads(pairs, differs).matrix(len(nodes)) @ nodes
    for pair in belief.study.pairs:
        first, second = (belief.models.term_values(pair, performances[:, k].T) for k in (0, 1))
        leads += (first - second).T
    chances, is_open = belief.win_chances(leads), is_in_doubt(leads)
    gains, taken = Gains(goal.targets, chances), set(table.ids)
    while is_open.any():
        best = int(np.where(is_open, freshness * gains.expected(), -1).argmax())
        is_open[best] = False
        chance = float(chances[best].mean())
        # The answer also depends on what the two share on a criterion that interacts with these.
        paired = [
            pair.criteria for pair in belief.study.pairs if differs[best, pair.criteria].any()
        ]
        criteria, profiles = sorted(set(np.flatnonzero(differs[best]).tolist()).union(*paired)), []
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


def _candidates(goal: Goal, grids: list[Floats], means: Floats, differ: int) -> Integers:
    """Draw random pairs of hypothetical alternatives to consider asking about.

    The result is indexed [pair, alternative, criterion], and holds indexes into the concatenated
    `grids` of round performances.
    """
    study, count = goal.belief.study, QUESTIONS.trade_offs
    rng = np.random.default_rng([study.problem.options.seed, len(study.problem.statements)])
    scales, sizes = study.table.scales, np.array([len(grid) for grid in grids])
    real = study.table.filled[:, goal.pool]
    nearest = [np.abs(row[:, None] - g).argmin(axis=1) for row, g in zip(real, grids, strict=True)]
    sides = np.transpose(nearest)[
        (len(goal.pool) * rng.random((count, 2)) ** goal.focus).astype(np.intp)
    ]
    has_order = np.array([scale.reading != "labels" for scale in scales])
    shared = np.where(has_order, sides.sum(axis=1) // 2, sides[:, 0])

    # Without these random moves, a short table would offer few candidates.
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
    """Tell for each pair of hypothetical alternatives whether each is better on some criterion."""
    columns = performances.reshape(-1, len(table.scales)).T
    oriented = Table([], table.scales, columns, 0, np.isnan(columns)).oriented()
    differences = oriented[:, ::2] - oriented[:, 1::2]
    return np.asarray((differences > 0).any(axis=0) & (differences < 0).any(axis=0))


def _freshness(goal: Goal, skipped: Skipped, performances: Floats) -> Floats:
    """Return a factor on each candidate's score that penalises repeats of earlier questions.

    The factor is 0 for a candidate that must not be asked.
    """
    stated = goal.belief.study.judgments.comparisons[-_MOST_RECALLED:]
    columns = goal.belief.study.table.filled
    answered = Counter(_differences(columns.T[np.column_stack([stated.upper, stated.lower])]))
    closed = set(_differences(np.reshape(skipped.pairs, (-1, 2, len(columns)))))
    hard = Counter(criteria for criteria, _ in closed)
    closed.update(answered if goal.belief.is_exact else [])
    freshness = np.zeros(len(performances))
    for index, difference in enumerate(_differences(performances)):
        if difference not in closed:
            closed.add(difference)
            freshness[index] = QUESTIONS.repeated ** (answered[difference] + hard[difference[0]])
    return freshness


def _differences(pairs: Floats) -> Iterator[tuple[bytes, frozenset[bytes]]]:
    """Yield, for each pair of alternatives, the criteria and performances in which they differ."""
    differs = np.abs(pairs[:, 0] - pairs[:, 1]) > 0
    for criteria, (first, second) in zip(
        differs, np.where(differs[:, None], pairs + 0.0, 0), strict=True
    ):
        yield criteria.tobytes(), frozenset([first.tobytes(), second.tobytes()])


def _leads(pairs: Integers, differs: Mask) -> Affine:
    """Build the matrix that maps the curves' values to the difference in value within each pair."""
    width = max(int(differs.sum(axis=1).max()), 2)
    criteria = (~differs).argsort(axis=1, kind="stable")[:, :width]
    columns = np.take_along_axis(pairs, criteria[:, None], axis=2).reshape(len(pairs), -1)
    return Affine.linear(
        columns, np.tile(np.repeat([1.0, -1.0], criteria.shape[1]), (len(pairs), 1))
    )
