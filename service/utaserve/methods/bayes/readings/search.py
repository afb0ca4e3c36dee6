"""The posterior over readings, one criterion at a time: iterated conditional modes (Besag, 1986).

    p(reading of j | the others', statements) ∝ p(reading of j) · evidence(all readings)

Only what the screen leaves in question is fitted, so the number of fits grows at most in
proportion to the criteria, and stated directions that look right cost none.
"""

from functools import cached_property
from itertools import pairwise, product

from utaserve.arrays import Floats
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.bayes.readings.candidates import Candidates
from utaserve.methods.bayes.readings.evidence import TRIALS, Places, Trials
from utaserve.methods.bayes.readings.parameters import SEARCH
from utaserve.methods.bayes.readings.screen import free_marginals
from utaserve.problem.study import Study


class Search:
    """Of the open scales, and of the stated ones that the screen suspects."""

    def __init__(
        self, study: Study, suspect: float = SEARCH.suspect, *, is_unmet: bool = False
    ) -> None:
        """With `is_unmet`, the statements cannot all be met as the criteria are stated."""
        self.study = study
        self._has_few = len(study.judgments.conditions) <= SEARCH.few
        if is_unmet and self._has_few:
            suspect = SEARCH.suspect_among_few
        self.candidates = _in_question(study, suspect)
        self.trials = Trials(study, self.candidates)
        self.evidence = {j: _screened(each) for j, each in self.candidates.items()}
        """At some places of each criterion, with the others as they were when it was examined."""
        self.places = {j: each.likeliest(self.chances(j)) for j, each in self.candidates.items()}
        """The likeliest reading, whatever was stated."""
        self._examined: set[int] = set()
        if self.candidates:
            self._sweep()

    def chances(self, j: int) -> Floats:
        """Of each place of a criterion."""
        return self.candidates[j].posterior(self.evidence[j])

    @cached_property
    def doubted(self) -> list[int]:
        """The criteria whose stated reading is unlikely, and wrong by enough to matter."""
        least = SEARCH.matters / sum(map(bool, self.study.families))
        return [
            j
            for j, each in self.candidates.items()
            if each.stated is not None
            and each.stated != self.places[j]
            and (j in self._examined or each.against(each.stated) > SEARCH.beyond_doubt)
            and self.chances(j)[each.stated] < SEARCH.doubtful
            and self._contrary(j, self.places[j], each.stated)[0] > least
        ]

    @property
    def obeying(self) -> dict[int, int]:
        """The reading to return: as stated, and the likeliest where nothing is."""
        return {
            j: self.places[j] if each.stated is None else each.stated
            for j, each in self.candidates.items()
        }

    def fitted(self, changes: dict[int, int]) -> Component:
        """The likeliest reading with these changes."""
        return self.trials[self._with(changes)].component

    def _contrary(self, j: int, place: int, other: int) -> tuple[float, float]:
        """How far the marginal that is fitted at one place runs against another, and its range."""
        fit = self.fitted({j: place})
        x = fit.mean[fit.space.spans[j]]
        return self.candidates[j].contrary(fit.space.families[j], x, other)

    @property
    def most_fits(self) -> int:
        """How many there is time for."""
        parameters = min(sum(2 + f.size for f in self.study.families if f), 500)
        gaps = min(len(self.study.judgments.conditions), TRIALS.most_gaps)
        work = (gaps + parameters) * parameters**2
        return max(int(SEARCH.most_work / work), SEARCH.fewest_fits)

    def _with(self, changes: dict[int, int]) -> Places:
        return tuple((self.places | changes).values())

    def _sweep(self) -> None:
        if not len(self.study.judgments.conditions):
            return
        order = sorted(self.candidates, key=self._urgency, reverse=True)
        stale = set(order)
        for j in order * SEARCH.sweeps:
            if j in stale and len(self.trials.done) < self.most_fits:
                each, before = self.candidates[j], self.places[j]
                self._examine(j)
                self.places[j] = each.likeliest(self.chances(j))
                has_turned = each.kind(before) != each.kind(self.places[j])
                if has_turned or abs(before - self.places[j]) > SEARCH.stride:
                    stale = set(order)
                stale.remove(j)

    def _urgency(self, j: int) -> float:
        """The least likely stated readings go first, then the open ones that are least clear."""
        stated, chances = self.candidates[j].stated, self.chances(j)
        return float(-1 - chances.max() if stated is None else -chances[stated])

    def _examine(self, j: int) -> None:
        each = self.candidates[j]
        screened = _screened(each)
        margin = SEARCH.ruled_out if each.stated is None else SEARCH.ruled_out_of_doubt
        least = min(map(each.against, screened)) + margin
        tried = {place for place in screened if self._has_few or each.against(place) < least}
        tried |= {self.places[j]} if each.stated is None else {self.places[j], each.stated}
        if len(tried) == 1 and each.kind(self.places[j]) != "peak":
            return
        self._examined.add(j)
        refinements = SEARCH.refinements if each.stated is None else SEARCH.refinements_of_doubt
        for _ in range(refinements + 1):
            self.evidence[j] = self._traced(j, tried, screened)
            if (place := self._next_ideal(j)) is None:
                break
            tried.add(place)

    def _traced(self, j: int, tried: set[int], screened: dict[int, float]) -> dict[int, float]:
        """The log evidence at these places. An end that is not among them goes by the screen."""
        found = {place: self.trials[self._with({j: place})].log_evidence for place in tried}
        floor, ends = min(found.values()) - max(screened.values()), (0, self.candidates[j].last)
        evidence = {end: floor + screened[end] for end in ends} | found
        for peak, end in product(tried.difference(ends), ends):
            # A curve that levels off is easier to fit with a corner, but is no peak for that.
            fall, weight = self._contrary(j, peak, end)
            if fall < SEARCH.plateau * weight:
                evidence[end] = max(evidence[end], found[peak])
        return evidence

    def _next_ideal(self, j: int) -> int | None:
        """Within the likeliest stretch between fits, unless its evidence is plain already."""
        evidence, chances = self.evidence[j], self.chances(j)
        stretches = [
            (chances[left + 1 : right].sum(), left, right)
            for left, right in pairwise(sorted(evidence))
            if right - left > SEARCH.stride or abs(evidence[left] - evidence[right]) > SEARCH.little
        ]
        chance, left, right = max(stretches, default=(0, 0, 0))
        if chance < SEARCH.worth_a_fit:
            return None
        step = min((right - left) // 2, SEARCH.stride)
        return left + step if evidence[left] > evidence[right] else right - step


def _in_question(study: Study, suspect: float) -> dict[int, Candidates]:
    free = free_marginals(study) if len(study.judgments.conditions) else {}
    columns = study.table.real.columns
    return {
        j: Candidates.of(scale, columns[j], free.get(j))
        for j, scale in enumerate(study.table.scales)
        if scale.is_open
        or (j in free and scale.reading != "labels" and free[j].against(scale.best) > suspect)
    }


def _screened(candidates: Candidates) -> dict[int, float]:
    """The shortlist of places, with −z² / 2 in place of their log evidence."""
    places = {0, candidates.last, *candidates.likely_peaks(SEARCH.summit)}
    if candidates.stated is not None:
        places.add(candidates.stated)
    return {place: -(candidates.against(place) ** 2) / 2 for place in places}
