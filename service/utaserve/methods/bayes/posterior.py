"""What the statements make of every model: a mixture over hypotheses and readings of criteria."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods.bayes.averaging import averaged
from utaserve.methods.bayes.doubts import as_fallible, doubted
from utaserve.methods.bayes.families import Plan, plan_families
from utaserve.methods.bayes.feasibility import attainable_gap
from utaserve.methods.bayes.mixture import Component, Draws, moments
from utaserve.methods.bayes.observed import Observed
from utaserve.methods.bayes.prior import WEIGHTED_SUM
from utaserve.methods.bayes.readings.findings import (
    as_read,
    directions,
    doubts,
    guesses,
    has_open_scale,
)
from utaserve.methods.bayes.readings.mixing import over_readings
from utaserve.methods.bayes.readings.search import Search
from utaserve.methods.bayes.scaling import scalings_of
from utaserve.methods.bayes.tiers import with_few_cuts
from utaserve.methods.bayes.weights import weight_doubts
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.results import Notice


@dataclass(frozen=True, eq=False)
class Posterior:
    """Predictions come from all `components`. The model that is returned comes from `own`."""

    components: list[Component]
    """Of every likely reading of the criteria, also one that the user's word rules out."""
    own: list[Component]
    """Of the reading that is returned, as if it were certain. They share one space."""
    plan: Plan
    gap: float | None
    """By which strict statements hold, if all were taken at their word."""
    is_sampled: bool
    """There were too many statements to weigh them all."""
    directions: dict[str, dict[str, float]] = field(default_factory=dict)
    """For each criterion whose direction was learned, the chance of `max`, `min` and `peak`."""
    notices: list[Notice] = field(default_factory=list)
    """Doubts about the user's directions and statements, and about the inference."""
    doubts_premises: bool = False
    """A direction or a weight is doubted, so no judgment is to be blamed for giving way."""

    @property
    def space(self) -> ModelSpace:
        """That of the reading that is returned."""
        return self.own[0].space

    @property
    def study(self) -> Study:
        """With every open scale read as it is returned."""
        return self.space.study

    @property
    def returned(self) -> "Posterior":
        """Given the reading that is returned. Its means rank as the model of a fit does."""
        return replace(self, components=self.own)

    @property
    def is_exact(self) -> bool:
        """The returned model meets every statement."""
        return self.gap is not None

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the error with which one alternative's value is judged."""
        return sum(each.share * each.noise for each in self.components)

    @cached_property
    def lapses(self) -> float:
        """The share of answers that are as good as random."""
        return float(sum(each.share * each.estimate.lapses for each in self.components))

    @cached_property
    def mean(self) -> Floats:
        """Of the unknowns of `space`, given the reading that is returned."""
        return _mean(self.own)

    @property
    def straight(self) -> tuple[float, Floats] | None:
        """The probability of a weighted sum in that reading, and the mean if it is one."""
        sums = [each for each in self.own if each.estimate.prior.hypothesis is WEIGHTED_SUM]
        return (sum(each.share for each in sums), _mean(sums)) if sums else None

    def values(self, columns: Floats) -> tuple[Floats, Floats]:
        """Of alternatives with these performances: the means, and a root of the covariance.

        All roots have the same columns, so `first @ second.T` is the covariance between two sets.
        With peaks or labels the values run only roughly from 0 to 1; `draws` has them exactly.
        """
        return moments(self.components, lambda space: space.values_at(columns))

    def thresholds(self) -> tuple[Floats, Floats]:
        """As `values`, of where each category but the first begins."""
        return moments(self.components, lambda space: space.thresholds)

    def draws(self, count: int, rng: np.random.Generator) -> Draws:
        """Whole models, from each component in proportion to its share."""
        ends = np.round(count * np.cumsum([0, *(each.share for each in self.components)]))
        return Draws(
            [
                (each, each.estimate.prior.unknowns(each.parameters(int(size), rng)))
                for each, size in zip(self.components, np.diff(ends), strict=True)
            ]
        )


def _mean(components: list[Component]) -> Floats:
    shares = [each.share for each in components]
    mean: Floats = np.average([each.mean for each in components], axis=0, weights=shares)
    return mean


def posterior_of(study: Study, context: Context) -> Posterior:
    """The entry to the method `auto`."""
    is_noisy, stated, study = study.problem.method.noisy, study.judgments, with_few_cuts(study)
    search = Search(study) if has_open_scale(study) else None
    study = as_read(study, search, context) if search else study
    in_full = replace(study, judgments=stated)
    gap = None if is_noisy else attainable_gap(ModelSpace(in_full), context)
    search = search or Search(study, is_unmet=not (gap or is_noisy))
    scalings = scalings_of(study.families, study.table)
    plan = plan_families(study, scalings, context.limits, nested=bool(gap))
    observed = Observed.of(ModelSpace(study, plan.families), gap)
    own = averaged(observed, scalings, context, exact=bool(gap))
    is_sampled = len(observed) > len(own[0].observations)
    # A wrong direction makes sound weights look wrong, and either makes judgments look like slips.
    of_weights = weight_doubts(search.fitted({}).space.study if search.doubted else study)
    if causes := doubts(search) + of_weights:
        notices, honest = causes, as_fallible(own, context) if of_weights and gap else own
    else:
        notices, honest = doubted(own, context)
    return Posterior(
        over_readings(search, honest),
        own,
        plan,
        gap,
        is_sampled,
        directions(search),
        notices + guesses(search),
        doubts_premises=bool(causes),
    )
