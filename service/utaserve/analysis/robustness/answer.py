"""The steps of `/v1/robustness`: build the set of compatible models, then compute each part."""

import math
import time
from functools import cached_property, partial
from itertools import compress
from typing import Any

import numpy as np

from utaserve.analysis.robustness.compatible import compatible_models
from utaserve.analysis.robustness.focus import focus_of
from utaserve.analysis.robustness.ranks import RankSearch
from utaserve.analysis.robustness.relations import (
    hasse,
    leads_over_all,
    least_leads,
    possible_categories,
)
from utaserve.analysis.robustness.sampling.sampler import Sampler
from utaserve.analysis.robustness.smaa import Plan, acceptability_of
from utaserve.analysis.robustness.weights import weight_intervals
from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.directions_for_others import resolved
from utaserve.methods.notices import input_notices, statement_notices
from utaserve.methods.report import paper_method
from utaserve.model.ranks import TIE
from utaserve.problem.scale import groups_of
from utaserve.problem.study import Study, study_of
from utaserve.program.cardinality.disjunctions import enforce_limits
from utaserve.schema.context import Context
from utaserve.schema.errors import (
    SEARCH_LONGER,
    CycleError,
    Fault,
    InconsistentError,
    Remedy,
    call_route,
    edit_request,
    listed,
)
from utaserve.schema.problem import Problem
from utaserve.schema.results import MOST_NAMED, Notice
from utaserve.schema.robustness import Robustness

_DEFAULT_PARTS = ("relations", "weights", "acceptability")
_EFFORTS = {"acceptability": 6, "weights": 1, "relations": 8, "ranks": 40}
"""The relative running time of each part of the analysis, which scales the progress bar."""
_USUAL_SECONDS = 20
"""The default time limit for the branch-and-bound searches. They are only needed for statements
about ranks or category sizes, and for criteria with a peak or labels.
"""
_DRAWS_FOR_TOP = 8
_FEW_EFFECTIVE_SAMPLES = 400
"""With fewer effective samples than this, a sampled probability may be off by more than 0.05."""
_NOTABLE_SHARE = 0.05


def robustness(problem: Problem, context: Context) -> Robustness:
    """Run robust ordinal regression and SMAA over the models that meet the statements."""
    read = resolved(check(problem, context), context)
    warnings = [*input_notices(read.study), *statement_notices(read.study), *read.notices]
    answer = Robustness(method=paper_method(read.study), warnings=warnings)
    parts = problem.options.include or _DEFAULT_PARTS
    analysis = _Analysis(read.study, set(parts), context, answer)
    if "acceptability" in parts:
        analysis.add_acceptability()
    if "weights" in parts:
        analysis.add_weights(share_of_time=0.3 if "relations" in parts else 1)
    if "relations" in parts:
        analysis.add_relations()
    if "ranks" in parts:
        analysis.add_ranks()
    if failures := analysis.extremes.solver_failures:
        cause = (
            f"The solvers failed on {failures:,} of the comparisons, so some preferences may be "
            "wrongly listed as possible. Those listed as necessary are proved."
        )
        remedy = edit_request("", "try a lower degree or a smaller `epsilon`")
        answer.warnings.append(Notice.of("inaccurate", cause, remedy))
    return answer


def check(problem: Problem, context: Context) -> Study:
    """Validate the problem without solving it."""
    try:
        study = study_of(problem, context.limits)
    except (CycleError, InconsistentError) as error:  # These come from statements about weights.
        advice = call_route("To find which to withdraw", "conflicts")
        summary = Fault.at(["statements"], error.detail, advice)
        raise InconsistentError(summary.message, [summary, *error.faults]) from None
    focus = focus_of(study)
    narrowed = "top" if focus.top else "alternatives" if problem.options.alternatives else None
    context.limits.enforce(
        "robustness_alternatives",
        focus.top or len(focus.alternatives),
        ["options", narrowed] if narrowed else ["alternatives"],
        "Ask about fewer with `options.top` or `options.alternatives`",
    )
    enforce_limits(study)
    return study


class _Analysis:
    """The state that the parts of the analysis share. Each `add_` method extends the response."""

    def __init__(self, study: Study, parts: set[str], context: Context, answer: Robustness) -> None:
        self._study, self._parts, self._context, self._answer = study, parts, context, answer
        self._options, self._focus = study.problem.options, focus_of(study)
        self._done = dict.fromkeys(parts | {"relations"} if "ranks" in parts else parts, 0.0)
        self._searches_end = self._after(0.6, _USUAL_SECONDS)
        self.extremes = compatible_models(study, self._focus.criteria, context, self._searches_end)
        self._region = self.extremes.region
        self._plan = Plan.of(self._region, self._options.samples)
        self._chosen = self._best(self._focus.top) if self._focus.top else self._focus.alternatives
        self._ids = [study.table.ids[i] for i in self._chosen.tolist()]

    def add_acceptability(self) -> None:
        answer, progress = self._answer, partial(self._report, "acceptability")
        tally = acceptability_of(self._region, self._sampler, self._plan, self._chosen, progress)

        def shares(counts: Integers, names: list[str]) -> dict[str, dict[str, float]]:
            rows = (dict(zip(names, row, strict=True)) for row in (counts / tally.samples).tolist())
            return dict(zip(self._ids, rows, strict=True))

        by_rank = (tally.ranks / tally.samples).tolist()
        answer.rank_acceptability = dict(zip(self._ids, by_rank, strict=True))
        answer.winning, answer.samples = shares(tally.wins, self._ids), tally.samples
        if self._region.categories:
            answer.category_acceptability = shares(tally.categories, self._region.categories)
        answer.effective_sample_size = effective = round(tally.effective_samples, 1)
        if effective < _FEW_EFFECTIVE_SAMPLES:
            self._warn(
                "few_effective_samples",
                f"The sampled models resemble each other and count as only {effective:,.0f} "
                f"independent ones, so each reported share may be off by {effective**-0.5:.2f}.",
                edit_request("", "raise `options.samples`, or use fewer pieces"),
            )
        if self._focus.top and (share := tally.firsts.sum() / tally.samples) >= _NOTABLE_SHARE:
            leaders = (-tally.firsts).argsort(kind="stable")[: np.count_nonzero(tally.firsts)]
            names = [self._study.table.ids[i] for i in leaders.tolist()]
            self._warn(
                "leaders_left_out",
                f"In {share:.0%} of the sampled models the best alternative is one that this "
                f"analysis leaves out. Most often it is {listed(names, 3)}.",
                edit_request("", "raise `options.top`, or add statements"),
                alternatives=names[:MOST_NAMED],
            )
        if self._region.union:  # Models are costly to find here, so the sampled ones are kept.
            self.extremes.keep(self._sampler.draw(0))

    def add_weights(self, share_of_time: float) -> None:
        until = share_of_time * self._searches_end + (1 - share_of_time) * time.monotonic()
        intervals = weight_intervals(self.extremes, partial(self._report, "weights"), until)
        groups = groups_of(self._study.table.scales)
        self._answer.weights = [intervals[name] for name in self._study.part_names]
        self._answer.group_weights = [intervals[name] for name in groups] or None
        self._warn_if_unfinished(
            "weights",
            "The ranges of the weights hold for every model, but may be wider than needed.",
        )

    def add_relations(self) -> None:
        answer, ids, categories = self._answer, self._ids, self._region.categories

        def lists(holds: Mask, names: list[str]) -> dict[str, list[str]]:
            rows = (list(compress(names, row)) for row in holds.tolist())
            return dict(zip(ids, rows, strict=True))

        leads = self._leads[: len(ids), : len(ids)]
        answer.necessary, answer.possible = lists(leads >= -TIE, ids), lists(leads.T <= TIE, ids)
        answer.hasse = [[ids[a], ids[b]] for a, b in hasse(leads >= -TIE).tolist()]
        if categories:
            can = possible_categories(self.extremes, self._chosen, self._leads, self._searches_end)
            answer.possible_categories = lists(can, categories)
        self._warn_if_unfinished(
            "relations",
            "Too many preferences may be listed as possible and too few as necessary, but those "
            "listed as necessary are proved.",
        )

    def add_ranks(self) -> None:
        leads = leads_over_all(self.extremes, self._chosen, self._leads, self._after(0.6))
        search, until = RankSearch(self.extremes, self._chosen, leads), self._after(0.85)
        next(self.extremes.passes(until))
        if not search.run(partial(self._report, "ranks"), until):
            self._warn(
                "ranks_unfinished",
                "Time ran out, so some ranges of ranks may be too wide.",
                Remedy("allow_more_time", purpose="To tighten them"),
            )
        self._answer.ranks = dict(zip(self._ids, search.ranges(), strict=True))

    @cached_property
    def _leads(self) -> Floats:
        # The relations are always completed if they are asked for, whereas ranks may be bounds.
        until = math.inf if "relations" in self._parts else self._after(0.6)
        progress = partial(self._report, "relations")
        return least_leads(self.extremes, self._chosen, progress, self._searches_end, until)

    @cached_property
    def _sampler(self) -> Sampler:
        model = self.extremes.found()[0]
        return Sampler(self._region, model, self._plan.chains, self._options.seed)

    def _best(self, count: int) -> Integers:
        """Return the `count` best alternatives by their mean sampled value, best first."""
        mean = np.mean([self._sampler.draw(1) for _ in range(_DRAWS_FOR_TOP)], axis=(0, 1))
        values = self._region.values[: self._region.alternatives] @ mean
        return np.argsort(-values, kind="stable")[:count]

    def _after(self, share: float, usual: float = math.inf) -> float:
        """Return the deadline for one search, as a `time.monotonic()` value.

        It allows `options.seconds`, or `usual` if that is not set, but at most `share` of the time
        left.
        """
        seconds = min(share * self._context.seconds_left(), self._options.seconds or usual)
        return time.monotonic() + seconds

    def _report(self, part: str, share: float) -> None:
        """Report that this share of one part of the analysis is done. Progress never goes back."""
        self._done[part] = max(self._done[part], share)
        efforts = [_EFFORTS[each] for each in self._done]
        self._context.progress(float(np.average(list(self._done.values()), weights=efforts)))

    def _warn(self, code: str, cause: str, remedy: Remedy, **fields: Any) -> None:
        self._answer.warnings.append(Notice.of(code, cause, remedy, **fields))

    def _warn_if_unfinished(self, part: str, consequence: str) -> None:
        if count := self.extremes.unfinished:
            self._warn(
                "search_unfinished",
                f"Time ran out on {count:,} of the calculations of the {part}. Stated ranks, "
                f"category sizes and criteria with a peak or labels make them slow. {consequence}",
                SEARCH_LONGER,
                statements=[each.statement for each in self._study.judgments.cardinalities] or None,
            )
