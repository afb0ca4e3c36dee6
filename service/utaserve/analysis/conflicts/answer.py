"""The stages of `/v1/conflicts`, each with its share of the time, and the response they build."""

from collections.abc import Iterator

import numpy as np

from utaserve.analysis.conflicts.clock import Clock
from utaserve.analysis.conflicts.consistency import ConsistencyChecker, Verdict
from utaserve.analysis.conflicts.explanation import explain_conflict
from utaserve.analysis.conflicts.first_repair import misfits
from utaserve.analysis.conflicts.items import Items, ItemSet
from utaserve.analysis.conflicts.richer import checker_for_any_curves, richer_method
from utaserve.analysis.conflicts.search import Search
from utaserve.methods.bayes.directions_for_others import direction_hints, missing_pair, resolved
from utaserve.methods.bayes.interactions import suspicion
from utaserve.methods.notices import input_notices
from utaserve.methods.report import paper_method
from utaserve.problem.study import Study, study_of
from utaserve.program.cardinality.disjunctions import enforce_limits
from utaserve.program.space import ModelSpace
from utaserve.schema.conflicts import Conflict, Conflicts
from utaserve.schema.context import Context
from utaserve.schema.errors import SEARCH_LONGER, SIMPLER_CURVES
from utaserve.schema.options import Options
from utaserve.schema.problem import Interaction, Problem
from utaserve.schema.results import Notice

DEFAULT_COUNT = 5
_MOST_CONFLICTS = 20
"""The most conflicts in a response, which lists one for each statement to withdraw."""
_MOST_SLIPS = 2
"""The search for two criteria that interact only runs if more statements than this must be
withdrawn, since fewer may be simple mistakes."""


def conflicts(problem: Problem, context: Context) -> Conflicts:
    """Check whether one model meets all the statements, and if not, find which to withdraw."""
    clock = Clock(context, problem.options.seconds)
    read = resolved(stated := check(problem, context), context)
    study = read.study
    checker = ConsistencyChecker(Items(ModelSpace(study)), clock)
    verdict = checker.verdict(np.ones(len(checker.items), bool))
    answer = Conflicts(
        consistent=verdict.consistent,
        repairs=[],
        smallest_proved=True,
        conflicts=[],
        richer_method=None,
        method=paper_method(study),
        warnings=[*input_notices(study), *read.notices],
    )
    if not verdict.consistent:
        answer.warnings += direction_hints(study, context)
        _investigate(answer, checker, verdict, clock, problem.options)
        if len(answer.repairs[0]) > _MOST_SLIPS:
            with clock.stage(1, until_progress=1):
                clock.check()
                if pair := missing_pair(study, context):
                    answer.interaction = Interaction(criteria=pair.ids, kind=pair.kind)
                    answer.warnings.append(suspicion(pair, stated))
    return answer


def check(problem: Problem, context: Context) -> Study:
    """Validate the problem without solving it. Contradictory statements are valid input here."""
    study = study_of(problem, context.limits, free_weights=True)
    enforce_limits(study)
    return study


def _investigate(
    answer: Conflicts, checker: ConsistencyChecker, first: Verdict, clock: Clock, options: Options
) -> None:
    """Add the conflicts, and the statements to withdraw, to the response as far as time allows.

    Also suggest a method with more flexible curves, if one meets all the statements.
    """
    count = options.count or DEFAULT_COUNT
    items, search = checker.items, Search(checker, clock, count, first)
    found: list[ItemSet] = []
    richer_is_settled = False
    with clock.stage(0.25, until_progress=0.05):
        search.guess()
    with clock.stage(0.2, until_progress=0.1):
        core = search.any_core()
        if core and not checker.holds(core):
            found.append(checker.minimal_conflict(core))
        else:
            found.append(checker.conflict_in(np.ones(len(items), bool), first))
    with clock.stage(0.25, until_progress=0.15):
        answer.richer_method, richer_is_settled = richer_method(items, found, clock), True
    with clock.stage(0.9, until_progress=0.85):
        search.find_smallest(persist=options.seconds is not None)
    with clock.stage(0.5, until_progress=0.9):
        search.find_more()
    with clock.stage(0.5, until_progress=0.95):
        if search.repairs:
            search.put_likeliest_first(misfits(checker))
    repairs = search.repairs or [search.rough_repair]
    blames: dict[ItemSet, bool] = {}
    with clock.stage(1, until_progress=1):
        wanted = max(count, min(len(repairs[0]), _MOST_CONFLICTS))
        for core in search.cores.most_informative(found, wanted):
            if not checker.holds(core):
                found.append(checker.minimal_conflict(core))
        if loosest := checker_for_any_curves(items, frozenset().union(*found), clock):
            blames = {conflict: loosest.holds(conflict) for conflict in found}

    answer.repairs = [items.described(repair) for repair in repairs]
    answer.smallest_proved = search.smallest_proved and not checker.is_unsure
    answer.conflicts = [
        Conflict(
            items=items.described(c),
            message=explain_conflict(items, c, curves_to_blame=blames.get(c)),
        )
        for c in sorted(set(found), key=lambda conflict: (len(conflict), sorted(conflict)))
    ]
    answer.warnings += _notices(search, checker, clock, richer_is_settled)


def _notices(
    search: Search, checker: ConsistencyChecker, clock: Clock, richer_is_settled: bool
) -> Iterator[Notice]:
    if clock.cut_short:
        cause = "Time ran out, so the search may have missed conflicts or smaller repairs."
        yield Notice.of("out_of_time", cause, SEARCH_LONGER)
    if search.gave_up:
        cause = (
            f"The first repair withdraws {len(search.repairs[0]):,} statements or parts of them. "
            "A smaller repair may exist, but it would withdraw at least "
            f"{search.cores.lower_bound():,}. So many conflicts usually mean noisy judgments, "
            "which the method 'auto' can fit without withdrawing any."
        )
        yield Notice.of("repair_unproved", cause, SEARCH_LONGER)
    if checker.is_unsure:
        message = (
            "Some statements that are listed as conflicting may be compatible. The search can "
            "miss a model that meets stated ranks, category sizes, or weights of criteria with a "
            "peak or labels. The listed repairs still work, but may withdraw more than is needed."
        )
        yield Notice(code="search_unfinished", message=message)
    if clock.solver_failed:
        cause = "A solver failed, so the search may have missed conflicts or smaller repairs."
        yield Notice.of("inaccurate", cause, SIMPLER_CURVES)
    if not search.repairs:
        cause = "The repair resolves the conflicts, but may withdraw more statements than needed."
        yield Notice.of("repair_not_minimal", cause, SEARCH_LONGER)
    if not richer_is_settled:
        cause = (
            "Time ran out while more flexible curves were being tried, so such curves may yet meet "
            "every statement."
        )
        yield Notice.of("richer_method_unknown", cause, SEARCH_LONGER)
