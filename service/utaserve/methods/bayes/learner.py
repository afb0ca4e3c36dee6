"""`auto`, from a study to the model and an account of what was chosen."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods import uta
from utaserve.methods.bayes.doubts import as_fallible, slip_notices, slips_in
from utaserve.methods.bayes.families import straight_families
from utaserve.methods.bayes.feasibility import is_too_wide, rows_with_gap
from utaserve.methods.bayes.posterior import Posterior, posterior_of
from utaserve.methods.bayes.projection import project
from utaserve.methods.bayes.slips import SLIPS, Held, all_but_slips
from utaserve.methods.bayes.tiers import with_all_cuts
from utaserve.methods.report import paper_method
from utaserve.methods.ties import with_tie_hint
from utaserve.methods.uta import Learned
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError
from utaserve.schema.results import MethodUsed, Notice
from utaserve.solvers.solve import ACCURATE


@dataclass(frozen=True)
class StraightParameters:
    """When a weighted sum is returned in place of curves."""

    probability: float = 0.8
    distance: float = 0.001
    """Or else, the most by which the mean may differ from it in any unknown."""


STRAIGHT = StraightParameters()
_NARROW = Notice(
    code="gaps_below_epsilon",
    message="Every statement is met, but there is no room for a gap of epsilon in all of them. "
    "Lower `epsilon` if smaller gaps are enough.",
)
_UNCHECKED = Notice(
    code="consistency_unchecked",
    message="With this many criteria and statements it takes too long to find out whether all "
    "can be met, so they were weighed as fallible. Send 'uta-splines' as a job to find out.",
)
_SAMPLED = Notice(
    code="statements_sampled",
    message="There are too many statements to weigh them all with this many criteria, so the "
    "model is learned from a sample and checked against all. Fewer criteria allow a larger one.",
)


@dataclass(frozen=True, eq=False)
class Chosen:
    """The model, with what a fit reports of how it was found."""

    learned: Learned
    method: MethodUsed
    directions: dict[str, dict[str, float]]
    posterior: Posterior


def learn(study: Study, context: Context) -> Chosen:
    """Infer the posterior, and project its mean onto the models that meet what has to be met."""
    posterior, stated = posterior_of(study, context), study.judgments
    study, used = replace(posterior.study, judgments=stated), paper_method(study)
    context.progress(0.8)
    plan = posterior.plan
    layout: dict[str, object] = {"pieces": used.pieces and plan.pieces}
    layout |= {"knots": "adaptive"} if plan.is_adapted else {}
    space, mean = with_all_cuts(posterior.space, posterior.mean, stated)
    held = _held(posterior, space, mean, context)
    if straight := _weighted_sum(posterior):
        plain, line = with_all_cuts(*straight, stated)
        its_own = _held(posterior, plain, line, context)
        if _meets_as_much(its_own, held, line, exactly=posterior.is_exact):
            space, mean, held = plain, line, its_own
            layout = {"degree": 1, "pieces": 1, "continuity": 0}
    try:
        learned = project(space, mean, held.rows if held else None, context)
    except SolverFailedError:
        # The models that meet what is held form too thin a set for the solver.
        if posterior.is_exact:
            learned, layout = replace(uta.learn(ModelSpace(study), context), total_error=None), {}
        else:
            learned, held = project(space, mean, None, context), None
    learned.notices.extend(_notices(study, posterior, held))
    learned, belief = with_tie_hint(study, learned), posterior
    if posterior.is_exact and any(each.code == "ties_doubtful" for each in learned.notices):
        belief = replace(posterior, components=as_fallible(posterior.own, context))
    account = {"name": "auto", "noisy": not posterior.is_exact, "noise": posterior.returned.noise}
    return Chosen(learned, used.model_copy(update=layout | account), posterior.directions, belief)


def _held(posterior: Posterior, space: ModelSpace, mean: Floats, context: Context) -> Held | None:
    if posterior.gap:
        return Held(rows_with_gap(space, posterior.gap), [])
    likely = slips_in(posterior.own, SLIPS.likely)
    return all_but_slips(space, mean, likely, posterior.returned.noise, context)


def _meets_as_much(plain: Held | None, curved: Held | None, line: Floats, *, exactly: bool) -> bool:
    """Whether no statement has to give way for the sake of a weighted sum."""
    if plain is None or curved is None:
        return curved is None
    if exactly:
        return bool(plain.rows.shortfalls(line).max(initial=0) <= ACCURATE)
    return len(plain.rows) >= len(curved.rows)


def _notices(study: Study, posterior: Posterior, held: Held | None) -> list[Notice]:
    notices = list(posterior.notices)
    if held and held.slips and not posterior.doubts_premises:
        # With all the rest met, there is no doubt left about what gave way.
        notices = [each for each in notices if each.code != "statement_doubtful"]
        notices += slip_notices(study, held.slips, were_met=False)
    if posterior.gap and posterior.gap < study.epsilon:
        notices.append(_NARROW)
    if is_too_wide(study) and not study.problem.method.noisy:
        notices.append(_UNCHECKED)
    return notices + [_SAMPLED] * posterior.is_sampled


def _weighted_sum(posterior: Posterior) -> tuple[ModelSpace, Floats] | None:
    """The plainest model, if it is likely or the mean hardly differs."""
    study = posterior.space.study
    if posterior.straight is None or study.held is not None:
        return None
    share, x = posterior.straight
    if share < STRAIGHT.probability and np.abs(posterior.mean - x).max() > STRAIGHT.distance:
        return None
    if study.problem.method.selection != "central" or not (families := straight_families(study)):
        return None
    space, curved = ModelSpace(study, families), posterior.space
    mean = np.concatenate([np.zeros(space.coefficient_count), curved.boundaries(x)])
    for j, family in space.families.items():
        # Those that follow the branches: the values of labels, and the weight.
        rest = family.size - sum(branch.basis.size for branch in family.branches)
        end, own_end = curved.spans[j].stop, space.spans[j].stop
        mean[own_end - rest : own_end] = x[end - rest : end]
    for (_, line, span), (_, _, old) in zip(space.branches(), curved.branches(), strict=True):
        mean[span] = x[old.stop - 1] * line.basis.straight_line
    return space, mean
