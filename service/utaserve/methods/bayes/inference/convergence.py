"""R-hat and the effective sample size, which tell whether the chains have run for long enough.

Both follow Gelman and others, Bayesian Data Analysis, third edition, sections 11.4 and 11.5.
"""

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.link import Link
from utaserve.schema.results import Convergence

AIM = Convergence(r_hat=1.1, effective_sample_size=50)
"""Sampling continues until R-hat and the effective sample size reach these targets, or until the
limit on work is reached.
"""
ACCEPTABLE = Convergence(r_hat=1.25, effective_sample_size=16)
"""A fit whose diagnostics are worse than these gets a warning. With 16 effective draws, the
sampling error is a quarter of the posterior standard deviation.
"""
_PARTS = 4


def convergence_of(draws: Draws, link: Link) -> Convergence:
    """Return the worst R-hat and effective sample size among the mean weights and mean noise."""
    ranges = link.ranges(draws.unknowns)
    totals = ranges.sum(axis=0).clip(1e-20)
    series = np.vstack([(ranges / totals).mean(axis=1), np.log(totals).mean(axis=0)]).astype(float)
    series = series[series.std(axis=1) > 1e-6]
    return Convergence(
        r_hat=max(map(r_hat, series), default=1),
        effective_sample_size=min(map(effective_size, series), default=totals.shape[1]),
    )


def is_converged(found: Convergence, limit: Convergence = AIM) -> bool:
    """Tell whether R-hat and the effective sample size are both at least as good as `limit`."""
    return found.r_hat <= limit.r_hat and found.effective_sample_size >= limit.effective_sample_size


def r_hat(series: Floats) -> float:
    """Return R-hat, which compares the variance between and within four parts of the series."""
    parts = np.array_split(series, _PARTS)
    between, within = np.var([p.mean() for p in parts], ddof=1), np.mean([p.var() for p in parts])
    return float(np.sqrt(1 + between / max(within, 1e-18)))


def effective_size(series: Floats) -> float:
    """Return the effective sample size, by the initial monotone sequence of Geyer (1992)."""
    count = len(series)
    spectrum = np.fft.rfft(series - series.mean(), 2 * count)
    covariances = np.fft.irfft(abs(spectrum) ** 2)[: count - count % 2]
    pairs = np.minimum.accumulate((covariances / covariances[0]).reshape(-1, 2).sum(axis=1))
    return float(count / max(2 * pairs.clip(0).sum() - 1, 1))
