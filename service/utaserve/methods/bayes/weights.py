"""Statements about weights that the judgments speak against. They are met all the same.

With W those statements and J the judgments, the Bayes factor against W is

    p(J) / p(J | W) = p(J) · p(W) / p(J, W)

Each term is the evidence of one coarse fit. Dividing by p(W) means that weights are never doubted
for being unusual. Kass and Raftery, "Bayes factors", JASA, 1995.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from utaserve.methods.bayes.averaging import log_evidence_given
from utaserve.methods.bayes.doubts import statements_in_words
from utaserve.methods.bayes.mixture import Component, moments
from utaserve.methods.bayes.readings.evidence import Trials
from utaserve.problem.study import Study
from utaserve.problem.weights import WeightSpace
from utaserve.schema.results import MOST_NAMED, Notice


@dataclass(frozen=True)
class WeightDoubtParameters:
    """When statements about weights are named. Misses are those of the fit without them."""

    bayes_factor: float = 30
    least_miss: float = 1.0
    """In posterior deviations."""
    matters: float = 0.1
    """The least miss as a share of an average weight, since round figures are never quite true."""
    share_of_worst: float = 0.6
    """Beside the clearest miss, those that come so close to it are named."""


WEIGHT_DOUBTS = WeightDoubtParameters()


def weight_doubts(study: Study) -> list[Notice]:
    """One `statement_doubtful`, or none. No scale may be open."""
    if not study.weights.is_stated or not len(study.judgments.conditions):
        return []
    free = Trials(replace(study, weights=WeightSpace.free(study.table.scales)), {})[()].component
    if not (missed := _missed(free)):
        return []
    bound = Trials(study, {})[()].component
    without, given = (log_evidence_given(fit.estimate, fit.rules) for fit in (free, bound))
    if without - given < math.log(WEIGHT_DOUBTS.bayes_factor):
        return []
    it = "them" if len(missed) > 1 else "it"
    told = statements_in_words(study, {index: [] for index in missed})
    message = (
        f"The judgments of alternatives speak against {told}. Statements about weights are always "
        f"met, so the model was bent to meet {it}. A weight is the worth of a criterion's whole "
        f"range, from worst to best. Correct or remove {it}, unless the weights are prescribed."
    )
    return [Notice(code="statement_doubtful", statements=missed[:MOST_NAMED], message=message)]


def _missed(free: Component) -> list[int]:
    """The statements that this fit misses most clearly, the clearest first."""
    stated, count = free.space.study.judgments.on_weights, len(free.space.families)
    rows = stated.gaps.normalised()
    weights, root = moments([free], lambda space: space.weights)
    misses = -rows(weights)
    scores = misses / np.linalg.norm(rows.dense(len(weights)) @ root, axis=1).clip(1e-9)
    scores[misses < WEIGHT_DOUBTS.matters / count] = 0
    least = max(WEIGHT_DOUBTS.least_miss, WEIGHT_DOUBTS.share_of_worst * scores.max())
    clearest = (-scores).argsort(kind="stable")[: np.count_nonzero(scores >= least)]
    return list(dict.fromkeys(stated.statement[clearest].tolist()))
