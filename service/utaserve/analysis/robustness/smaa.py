"""How often each rank, win and category comes up among sampled models.

This is stochastic multicriteria acceptability analysis (SMAA): the rank acceptability indices of
Lahdelma and Salminen (2001), and pairwise winning and category acceptability indices, over the
models that meet the statements, as in Kadziński and Tervonen (2013). Each sampled model meets a
new draw of every estimated performance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from utaserve.analysis.robustness.region import Region
from utaserve.analysis.robustness.sampling.sampler import Sampler, fineness_for
from utaserve.arrays import Floats, Integers
from utaserve.model.ranks import TIE
from utaserve.problem.estimated import OUTCOMES
from utaserve.solvers.affine import Affine

DEFAULT_SAMPLES = 10_000
_FEWEST_BY_DEFAULT = 200
_DEFAULT_WORK = 1e9
"""The default limit on the sampler's work, counted as moves × unknowns × constraints. It takes a
few seconds. Counting work and not time makes the result repeatable.
"""
_DEFAULT_VALUES = 2e8
"""The default limit on the number of sampled models times the number of alternatives."""
_VALUES_AT_ONCE = 2**20


def positions(values: Floats, chosen: Integers) -> Integers:
    """For each chosen alternative, count the alternatives that have a higher value.

    The first row of the result counts all of them. The second counts only those that lead by more
    than the tolerance for ties, so it is the rank minus 1.
    """
    return np.sort(-values).searchsorted(-values[chosen] - [[0], [TIE]])


class Acceptability:
    """Counts of ranks, wins and categories over sampled models, for the chosen alternatives."""

    def __init__(self, chosen: Integers, alternatives: int, categories: int) -> None:
        self.chosen, self.samples, self.effective_samples = chosen, 0, 0.0
        self.ranks = np.zeros((len(chosen), alternatives), np.int64)
        self.wins = np.zeros((len(chosen), len(chosen)), np.int64)
        self.categories = np.zeros((len(chosen), categories), np.int64)
        self.firsts = np.zeros(alternatives, np.int64)
        """For each alternative that the report leaves out, the number of sampled models in which it
        ranks first, ahead of every reported alternative.
        """

    def add(self, items: Floats) -> None:
        """Add the ranks, wins and categories of a batch of at most 255 models to the counts.

        Each row of `items` holds one model's values of the alternatives, and then its thresholds.
        """
        count = len(self.firsts)
        values, thresholds = items[:, :count], items[:, count:]
        self.samples += len(items)
        # Short integers compare and add several times as fast as the values would.
        found = np.array([positions(own, self.chosen) for own in values], np.min_scalar_type(count))
        beaten_by, wins = found[:, 1], np.zeros(self.wins.shape, np.uint8)
        _count_in(self.ranks, beaten_by)
        np.add.at(self.firsts, values.argmax(axis=1)[beaten_by.min(axis=1) > 0], 1)
        for place, ahead in found:
            wins += (place[:, None] < ahead).view(np.uint8)
        self.wins += wins
        if thresholds.size:
            reached = (values[:, self.chosen, None] >= thresholds[:, None] - TIE).sum(axis=2)
            _count_in(self.categories, reached)


class _Estimates:
    """Draws the uncertain performances at random, and works out their effect on the values."""

    def __init__(self, region: Region) -> None:
        space, table = region.space, region.space.study.table.real
        self._parts = []
        self._rng = np.random.default_rng([space.study.problem.options.seed, 1])
        for j, cells in table.estimated.items():
            if region.criteria[j] and j in space.families:
                columns = table.filled[:, cells.alternatives].repeat(OUTCOMES, axis=1)
                columns[j] = cells.outcomes.ravel()
                linked = [j, *(k for p in space.study.pairs if j in p.criteria for k in p.criteria)]
                own = space.within(space.values_at(columns), np.isin(range(len(columns)), linked))
                matrix = own.matrix(region.size)
                means = matrix.toarray().reshape(-1, OUTCOMES, region.size).mean(axis=1)
                self._parts.append((cells.alternatives, Affine.of_matrix(matrix), means))

    def add_deviations(self, items: Floats, models: Floats) -> None:
        """Add to the alternatives' values the effect of randomly drawn uncertain performances."""
        model = np.arange(len(models))[:, None, None]
        for alternatives, rows, means in self._parts:
            picks = self._rng.integers(OUTCOMES, size=(len(models), len(alternatives)))
            picks += OUTCOMES * np.arange(len(alternatives))
            drawn = np.vecdot(rows.weights[picks], models[model, rows.columns[picks]])
            items[:, alternatives] += drawn - models @ means.T


def _count_in(counts: Integers, columns: Integers) -> None:
    """Add 1 to `counts[i, columns[m, i]]` for every model m and row i."""
    # NumPy is quick only with a flat index.
    np.add.at(counts.reshape(-1), (columns + counts.shape[1] * np.arange(len(counts))).ravel(), 1)


@dataclass(frozen=True)
class Plan:
    """How many models to sample, in how many Markov chains, and how many steps apart."""

    samples: int
    chains: int
    moves: int
    """The number of Markov chain steps between two samples that are kept."""

    @classmethod
    def of(cls, region: Region, samples: int | None) -> "Plan":
        """Plan for this many samples, or else for as many as the problem's size allows."""
        curved = fineness_for(region) * region.shapes.degree * region.shapes.count
        affordable = int(_DEFAULT_WORK / (region.size * (len(region.linear) + curved)))
        usual = int(min(affordable, _DEFAULT_VALUES / region.alternatives)) // 100 * 100
        samples = samples or min(max(usual, _FEWEST_BY_DEFAULT), DEFAULT_SAMPLES)
        moves = min(max(affordable // (8 * samples), 1), 3)
        return cls(samples, min(max(samples // 32, 32), 256), moves)


def acceptability_of(
    region: Region,
    sampler: Sampler,
    plan: Plan,
    chosen: Integers,
    progress: Callable[[float], None],
) -> Acceptability:
    """Sample models, and count the ranks, wins and categories of the chosen alternatives.

    The result also has an estimate of the effective sample size.
    """
    count, thresholds = region.alternatives, np.arange(region.alternatives, len(region.values))
    tally = Acceptability(chosen, count, len(thresholds) + 1)
    estimates = _Estimates(region)
    followed = region.values[np.append(chosen, thresholds)]
    centre = followed @ sampler.draw(0).mean(axis=0)
    draws, step = -(-plan.samples // plan.chains), np.clip(_VALUES_AT_ONCE // count, 1, 255)
    sums, squares = np.zeros((2, 2 * len(followed), plan.chains))
    for draw in range(draws):
        models = sampler.draw(plan.moves)
        wanted = models[: plan.samples - tally.samples]
        for some in np.split(wanted, range(step, len(wanted), step)):
            estimates.add_deviations(items := some @ region.values.T, some)
            tally.add(items)
        # A chain's deviation from the mean can change sign quickly while its size mixes slowly,
        # so the effective sample size is estimated for both.
        swings = followed @ models.T - centre[:, None]
        watched = np.concatenate([swings, np.abs(swings)])
        sums += watched
        squares += watched**2
        progress((draw + 1) / draws)
    if sampler.is_warm:
        tally.effective_samples = plan.samples * efficiency(sums / draws, squares / draws, draws)
    tally.effective_samples = max(tally.effective_samples, 1)
    return tally


def efficiency(means: Floats, mean_squares: Floats, draws: int) -> float:
    """Estimate the effective sample size of Markov chains, as a share of their number of draws.

    `means` and `mean_squares` have a row for each monitored quantity and a column for each chain.
    The estimate compares the variance between chains with the total variance, and is the lowest
    over the quantities.
    """
    variances = mean_squares.mean(axis=1) - means.mean(axis=1) ** 2
    varies = variances > (TIE / 10) ** 2
    scatter = draws * means[varies].var(axis=1) / variances[varies]
    return 1 / float(scatter.max(initial=1))
