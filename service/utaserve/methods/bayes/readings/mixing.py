"""A few whole readings that stand for all, as components of the posterior.

Readings are drawn for each criterion apart, as a Latin hypercube. They do depend on each other, so
each draw is weighed by truncated importance sampling (Ionides, JCGS, 2008):

    weight ∝ min(r, √draws · mean r),    r = evidence(all readings) / Πⱼ evidence(reading of j)
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from utaserve.arrays import Integers
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.bayes.readings.evidence import Places
from utaserve.methods.bayes.readings.parameters import SEARCH
from utaserve.methods.bayes.readings.search import Search


def over_readings(search: Search, own: list[Component]) -> list[Component]:
    """Mixes the open and the doubted ones. `own` stands for the reading that is returned."""
    unsure = [j for j, each in search.candidates.items() if each.stated is None] + search.doubted
    if not unsure:
        return own
    rng, count = np.random.default_rng(0), min(SEARCH.draws, search.most_fits)
    drawn = [
        _drawn(search, j, count, rng).tolist() if j in unsure else [place] * count
        for j, place in search.obeying.items()
    ]
    counts, returned = Counter(zip(*drawn, strict=True)), tuple(search.obeying.values())
    if set(counts) == {returned}:
        return own
    ratios = np.array([_log_ratio(search, places, unsure) for places in counts])
    ratios, sizes = np.exp(ratios - ratios.max()), np.array(list(counts.values()))
    shares = sizes * np.minimum(ratios, sizes @ ratios / count**0.5)
    return [
        replace(each, share=share * each.share)
        for places, share in zip(counts, (shares / shares.sum()).tolist(), strict=True)
        for each in (own if places == returned else [search.trials[places].component])
        if share > 0
    ]


def _drawn(search: Search, j: int, count: int, rng: np.random.Generator) -> Integers:
    """Places of one criterion. Ideals that have been fitted stand in for their neighbours."""
    wanted = search.chances(j).cumsum().searchsorted((rng.permutation(count) + 0.5) / count)
    known = np.array(sorted({*search.evidence[j], search.places[j]}))
    if len(peaks := known[1:-1]):
        nearest = peaks[np.abs(peaks - wanted[:, None]).argmin(axis=1)]
        return np.where(np.isin(wanted, known), wanted, nearest)
    return wanted


def _log_ratio(search: Search, places: Places, unsure: list[int]) -> float:
    at = dict(zip(search.candidates, places, strict=True))
    apart = [search.chances(j)[at[j]] / search.candidates[j].prior[at[j]] for j in unsure]
    return search.trials[places].log_evidence - float(np.log(np.maximum(apart, 1e-12)).sum())
