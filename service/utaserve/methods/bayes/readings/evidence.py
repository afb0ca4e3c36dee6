"""The evidence for whole readings of a study, from coarse fits that weigh statements as fallible.

One hypothesis and one kind of spline serve for all, whatever the method, so that only the reading
differs between two fits.
"""

from dataclasses import dataclass, replace

from utaserve.methods.bayes.averaging import log_evidence, value_deviation
from utaserve.methods.bayes.families import comparable_family
from utaserve.methods.bayes.inference import estimate
from utaserve.methods.bayes.likelihood import rules_of
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.bayes.observed import Observed
from utaserve.methods.bayes.prior import ANY_WEIGHTS, Prior
from utaserve.methods.bayes.readings.candidates import Candidates
from utaserve.methods.bayes.scaling import Scaling
from utaserve.problem.marginals import Family
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace

Places = tuple[int, ...]
"""A reading of the study: one place for each criterion that has candidates, in their order."""


@dataclass(frozen=True)
class TrialParameters:
    """The fits that compare readings."""

    weight_variance: float = 0.6**2
    """Between those of like weights and of any weights."""
    most_gaps: int = 3000


TRIALS = TrialParameters()


@dataclass(frozen=True, eq=False)
class Trial:
    """One reading, fitted."""

    component: Component
    log_evidence: float


class Trials:
    """Fits each reading once."""

    def __init__(self, study: Study, candidates: dict[int, Candidates]) -> None:
        self.study, self.candidates = study, candidates
        self.done: dict[Places, Trial] = {}
        self._families: dict[tuple[int, int | None], tuple[Family, list[Scaling]]] = {}
        self._observed: Observed | None = None
        self._deviation = 0.0

    def __getitem__(self, places: Places) -> Trial:
        if places not in self.done:
            self.done[places] = self._fitted(dict(zip(self.candidates, places, strict=True)))
        return self.done[places]

    def _fitted(self, places: dict[int, int]) -> Trial:
        study = self.study
        own = {j: self._family(j, places.get(j)) for j, each in enumerate(study.families) if each}
        families = [own[j][0] if j in own else None for j in range(len(study.families))]
        scales = [f.scale if f else s for f, s in zip(families, study.table.scales, strict=True)]
        space = ModelSpace(
            replace(study, table=replace(study.table, scales=scales), families=families)
        )
        scalings = {j: scaling for j, (_, scaling) in own.items()}
        if self._observed is None:
            # One prior on the noise for all readings.
            self._observed = Observed.of(space, None)
            self._deviation = value_deviation(space, scalings)
        observed = replace(self._observed, space=space)
        seen, rules = (
            observed.sample(TRIALS.most_gaps),
            rules_of(space, observed.cuts, with_bends=True),
        )
        hypothesis = replace(ANY_WEIGHTS, weight_variance=TRIALS.weight_variance)
        prior = Prior(space, scalings, observed.cuts, hypothesis)
        found = estimate(prior, seen, rules, self._deviation, fallible=True)
        component = Component(1, space, found, seen, rules, is_exact=False)
        return Trial(component, log_evidence(found, observed))

    def _family(self, j: int, place: int | None) -> tuple[Family, list[Scaling]]:
        if (j, place) not in self._families:
            table = self.study.table
            scale = table.scales[j] if place is None else self.candidates[j].read(place)
            criterion = self.study.problem.criteria[j]
            self._families[j, place] = comparable_family(
                scale, table.real.columns[j], criterion, len(self.study.judgments.conditions)
            )
        return self._families[j, place]
