"""R-hat and the effective sample size, which tell whether the chains have run for long enough.

Both follow Gelman and others, Bayesian Data Analysis, third edition, sections 11.4 and 11.5.
"""

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.link import Link
from utaserve.schema.results import Convergence

AIM = Convergence(r_hat=1.1, effective_sample_size=50)
"""Sampling goes on until these figures are met, or until the work that is allowed has been done."""
ACCEPTABLE = Convergence(r_hat=1.25, effective_sample_size=16)
"""Worse figures get a warning. At these, the sampling error is a quarter of the uncertainty."""
_PARTS = 4


def convergence_of(draws: Draws, link: Link) -> Convergence:
    """Return the worst figures over the people's mean weights and their mean noise."""
    ranges = link.ranges(draws.unknowns)
    totals = ranges.sum(axis=0).clip(1e-20)
    series = np.vstack([(ranges / totals).mean(axis=1), np.log(totals).mean(axis=0)]).astype(float)
    series = series[series.std(axis=1) > 1e-6]
    return Convergence(
        r_hat=max(map(r_hat, series), default=1),
        effective_sample_size=min(map(effective_size, series), default=totals.shape[1]),
    )


def is_converged(found: Convergence, limit: Convergence = AIM) -> bool:
    """Tell whether both figures are at least as good as the limit's."""
    return found.r_hat <= limit.r_hat and found.effective_sample_size >= limit.effective_sample_size


def r_hat(series: Floats) -> float:
    """Compare the variance between four parts of the series with the variance within them."""
    parts = np.array_split(series, _PARTS)
    between, within = np.var([p.mean() for p in parts], ddof=1), np.mean([p.var() for p in parts])
    return float(np.sqrt(1 + between / max(within, 1e-18)))


def effective_size(series: Floats) -> float:
    """Sum the autocorrelations in pairs for as long as those are positive (Geyer 1992)."""
    count = len(series)
    spectrum = np.fft.rfft(series - series.mean(), 2 * count)
    covariances = np.fft.irfft(abs(spectrum) ** 2)[: count - count % 2]
    pairs = np.minimum.accumulate((covariances / covariances[0]).reshape(-1, 2).sum(axis=1))
    return float(count / max(2 * pairs.clip(0).sum() - 1, 1))
