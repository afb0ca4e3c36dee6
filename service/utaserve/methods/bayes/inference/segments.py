"""Chooses the number of segments in a survey, and the segment in which each person starts.

The people's estimated values differ mostly along a few principal components. Each person's
likelihood is computed at the same random points of that space. A mixture of normal distributions
with one common covariance is then fitted by the EM algorithm (Train, Journal of Choice Modelling,
2008), and the Bayesian information criterion chooses the number of its components. One skewed
population is also fitted better by several of them, so the segments must lie well apart too.

Clustering the estimates themselves would find segments in their errors, which are far from normal.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import softmax

from utaserve.arrays import Floats, Integers
from utaserve.methods.bayes.inference.draws import Draws
from utaserve.methods.bayes.model.likelihood import Likelihood


@dataclass(frozen=True)
class SegmentParameters:
    """The constants that decide how many segments a survey is found to have.

    Lengths are in standard deviations of everyone's posterior draws along each principal component.
    """

    most: int = 6
    components: int = 3
    """The most principal components along which segments may differ."""
    least_reliability: float = 0.3
    """A principal component is only used if this share of its variance lies between people."""
    points: int = 1500
    reach: float = 1.5
    """The standard deviation of the random points at which each person's likelihood is computed."""
    narrowest: float = 0.25
    """The least standard deviation of a segment, which keeps it from shrinking onto one point."""
    least_distance: float = 3.5
    """The least distance between the means of two segments, in standard deviations within them."""
    least_share: float = 0.06
    fewest_people: int = 5
    """The fewest people in a segment. It must also hold the share `least_share` of everyone."""
    random_starts: int = 2
    iterations: int = 100


SEGMENTS = SegmentParameters()
_ROWS_AT_ONCE = 1_000_000


class _Mixture(NamedTuple):
    is_distinct: bool
    score: float
    """The log-likelihood minus the penalty of the Bayesian information criterion."""
    segment: Integers
    size: int


def first_segments(
    likelihood: Likelihood,
    draws: Draws,
    products: sparse.csr_array,
    asked: int | Literal["auto"],
    rng: np.random.Generator,
) -> tuple[Integers, int]:
    """Return the segment in which each respondent starts, and the number of segments.

    `draws` come from a fit without segments. `products` is the matrix that maps a person's model to
    their values of some typical alternatives. `asked` is the number of segments, or "auto".
    """
    people, centre = likelihood.people, draws.unknowns.mean(axis=(0, 1), dtype=float)
    places, axes = _principal_components(draws.unknowns - centre, products)
    points = SEGMENTS.reach * rng.standard_normal((SEGMENTS.points, len(axes)))
    models = centre + points @ axes
    likelihoods = _likelihoods(likelihood, models, float(draws.lapse.mean()))
    if asked != "auto":
        best = _mixture(likelihoods, points, places, asked, rng)
        return best.segment, best.size
    best = _mixture(likelihoods, points, places, 1, rng)
    for count in range(2, min(SEGMENTS.most, people // SEGMENTS.fewest_people) + 1):
        found = _mixture(likelihoods, points, places, count, rng)
        if found.score <= best.score and count > best.size + 1:
            break
        best = found if found.is_distinct and found.score > best.score else best
    return best.segment, best.size


def _principal_components(offsets: Floats, products: sparse.csr_array) -> tuple[Floats, Floats]:
    """Run a principal component analysis of how respondents value some typical alternatives.

    `offsets` holds the posterior draws of each person's model, minus the overall mean. `products`
    maps a model to the alternatives' values. Return each person's standardised score on each
    component, and the change in the model per unit of each score. Components that are mostly noise
    are left out.
    """
    to_values = products.toarray() - products.mean(axis=0)
    estimates = offsets.mean(axis=1)
    directions = np.linalg.svd(estimates @ to_values.T, full_matrices=False)[2]
    drawn = offsets @ (directions[: SEGMENTS.components] @ to_values).T
    places = drawn.mean(axis=1) / drawn.std(axis=(0, 1)).clip(1e-9)
    reliability = places.var(axis=0)
    places = places[:, reliability >= min(SEGMENTS.least_reliability, reliability.max())]
    return places, np.linalg.lstsq(places, estimates)[0]


def _likelihoods(likelihood: Likelihood, models: Floats, lapse: float) -> Floats:
    """Return each person's (row) relative likelihood under each of these models (column)."""
    columns, parts = [], len(models) * len(likelihood.rows) // _ROWS_AT_ONCE + 1
    for some in np.array_split(models.astype(np.float32), min(parts, len(models))):
        unknowns = np.tile(some.T, likelihood.people)
        lapses = np.full(unknowns.shape[1], lapse, np.float32)
        is_placed = np.ones((len(likelihood.member_person), len(some)), bool)
        found = likelihood.at(unknowns, lapses, is_placed)
        columns.append(found.log_likelihood.reshape(likelihood.people, -1))
    return np.asarray(softmax(np.hstack(columns).astype(float), axis=1))


def _mixture(
    likelihoods: Floats, points: Floats, places: Floats, count: int, rng: np.random.Generator
) -> _Mixture:
    """Fit a Gaussian mixture of `count` segments to the respondents, by the EM algorithm.

    Several starts are tried, and the best fit is returned. Each start sorts the respondents by
    their principal component scores `places` along one axis, and cuts them into equal groups.
    """
    people, size = places.shape
    directions = np.vstack([np.eye(size), rng.standard_normal((SEGMENTS.random_starts, size))])
    parts = np.array_split(places[(directions @ places.T).argsort(axis=1)], count, axis=1)
    means = np.stack([part.mean(axis=1) for part in parts], axis=1)
    means /= places.std(axis=0).clip(0.1)
    shares, precision = np.full(means.shape[:2], 1 / count), 3 * np.eye(size)[None]
    # The points are denser near 0, and importance weights make up for that.
    importance = np.vecdot(points, points) / (2 * SEGMENTS.reach**2)
    for _ in range(SEGMENTS.iterations):
        pulled = points @ precision
        logs = means @ pulled.mT + (importance - (pulled * points).sum(axis=2) / 2)[:, None]
        masses = shares[..., None] * softmax(logs, axis=2)
        totals = masses.sum(axis=1) @ likelihoods.T + 1e-200
        weights = masses * ((1 / totals) @ likelihoods)[:, None] / people + 1e-12
        shares = weights.sum(axis=2)
        means = weights @ points / shares[..., None]
        covariance = points.T * weights.sum(axis=1)[:, None] @ points
        variances, axes = np.linalg.eigh(covariance - means.mT @ (shares[..., None] * means))
        precision = axes / np.maximum(variances, SEGMENTS.narrowest**2)[:, None] @ axes.mT
    scores = np.log(totals).sum(axis=1)
    best = scores.argmax()
    gaps = (means[best][:, None] - means[best])[np.triu_indices(count, 1)]
    is_apart = (np.vecdot(gaps @ precision[best], gaps) >= SEGMENTS.least_distance**2).all()
    is_large = shares[best].min() >= max(SEGMENTS.least_share, SEGMENTS.fewest_people / people)
    return _Mixture(
        bool(is_apart and is_large),
        float(scores[best] - count * (size + 1) / 2 * np.log(people)),
        (masses[best] @ likelihoods.T).argmax(axis=0),
        count,
    )
