"""How often each rank, win and category comes up among uniformly sampled models."""

from collections.abc import Callable

import numpy as np

from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.sampling import Sampler, fineness_for
from utaserve.analysis.robustness.standings import standings
from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE

DEFAULT_SAMPLES = 10_000
_FEWEST_BY_DEFAULT = 200
_DEFAULT_WORK = 1e9
"""Moves × unknowns × walls: a few seconds. It is no clock, so the answer is repeatable."""


class Acceptability:
    """Counts over the sampled models."""

    def __init__(self, alternatives: int, categories: int) -> None:
        self.samples = 0
        self.effective_samples = 0.0
        self.ranks = np.zeros((alternatives, alternatives), np.int64)
        self.wins = np.zeros((alternatives, alternatives), np.int64)
        self.categories = np.zeros((alternatives, categories), np.int64)

    def add(self, items: Floats) -> None:
        """Each column holds one model's values, then its thresholds."""
        count = len(self.ranks)
        values, thresholds = items[:count], items[count:]
        self.samples += items.shape[1]
        places, beaten_by = standings(values)
        self.ranks += _tally(beaten_by, count)
        # Short integers compare several times as fast as the values would.
        short = np.min_scalar_type(count)
        ahead = np.ascontiguousarray(beaten_by, short)
        for wins, place in zip(self.wins, np.ascontiguousarray(places, short), strict=True):
            wins += (place < ahead).sum(axis=1, dtype=np.uint16)
        reached = np.zeros(values.shape, np.intp)
        for threshold in thresholds:
            reached += values >= threshold - TIE
        self.categories += _tally(reached, len(thresholds) + 1)


def acceptability_of(
    region: Region, samples: int | None, seed: int, progress: Callable[[float], None]
) -> Acceptability:
    affordable = _affordable_moves(region)
    samples = samples or min(max(affordable // 100 * 100, _FEWEST_BY_DEFAULT), DEFAULT_SAMPLES)
    moves = min(max(affordable // (4 * samples), 1), 3)
    chains = min(max(samples // 32, 32), 256)
    sampler = Sampler(region, chains, seed)
    tally = Acceptability(region.alternatives, len(region.items) - region.alternatives + 1)
    centre = (region.items @ sampler.frame.origin)[:, None]
    draws = -(-samples // chains)
    sums, squares = np.zeros((2, 2 * len(region.items), chains))
    for draw in range(draws):
        items = region.items @ sampler.draw(moves).T
        tally.add(items[:, : samples - tally.samples])
        # A walk can swing from side to side and still change its reach slowly, so both count.
        watched = np.concatenate([items - centre, np.abs(items - centre)])
        sums += watched
        squares += watched**2
        progress((draw + 1) / draws)
    if sampler.is_warm:
        tally.effective_samples = samples * efficiency(sums / draws, squares / draws, draws)
    tally.effective_samples = max(tally.effective_samples, 1)
    return tally


def efficiency(means: Floats, mean_squares: Floats, draws: int) -> float:
    """What one draw is worth, at worst over the rows, from how far the chains' means scatter.

    Each column is one chain. If its draws were independent, the variance of its mean would be
    the variance of one draw divided by their number.
    """
    variances = mean_squares.mean(axis=1) - means.mean(axis=1) ** 2
    varies = variances > (TIE / 10) ** 2
    scatter = draws * means[varies].var(axis=1) / variances[varies]
    return 1 / float(scatter.max(initial=1))


def _tally(outcomes: Integers, kinds: int) -> Integers:
    """How often each row holds each of 0, 1, … kinds − 1."""
    keys = outcomes + kinds * np.arange(len(outcomes))[:, None]
    return np.bincount(keys.ravel(), minlength=kinds * len(outcomes)).reshape(-1, kinds)


def _affordable_moves(region: Region) -> int:
    curved = fineness_for(region) * sum(group.degree * len(group.maps) for group in region.curved)
    return int(_DEFAULT_WORK / (region.size * (len(region.linear.low) + curved)))
