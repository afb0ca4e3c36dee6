"""`auto`, from a study to the model and an account of what was chosen."""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats
from utaserve.methods import uta
from utaserve.methods.bayes.accuracy import expected_accuracy
from utaserve.methods.bayes.families import straight_families
from utaserve.methods.bayes.feasibility import (
    is_too_wide,
    rows_with_gap,
)
from utaserve.methods.bayes.posterior import Posterior, posterior_of
from utaserve.methods.bayes.projection import project
from utaserve.methods.bayes.slips import all_but_slips
from utaserve.methods.report import paper_method
from utaserve.methods.uta import Learned
from utaserve.problem.study import Study
from utaserve.program.space import ModelSpace
from utaserve.schema.context import Context
from utaserve.schema.errors import SolverFailedError
from utaserve.schema.results import MethodUsed, Notice
from utaserve.solvers.solve import ACCURATE

_SURELY_STRAIGHT = 0.8
_ALL_BUT_STRAIGHT = 0.001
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
    learned: Learned
    method: MethodUsed
    expected_accuracy: float
    directions: dict[str, dict[str, float]]


def learn(study: Study, context: Context) -> Chosen:
    posterior = posterior_of(study, context)
    study = posterior.space.study
    context.progress(0.8)
    used = paper_method(study)
    if straight := _weighted_sum(posterior):
        space, mean = straight
        layout: dict[str, object] = {"degree": 1, "pieces": 1, "continuity": 0}
    else:
        space, mean, plan = posterior.space, posterior.mean, posterior.plan
        layout = {"pieces": used.pieces and plan.pieces}
        layout |= {"knots": "adaptive"} if plan.is_adapted else {}
    gap = posterior.gap
    held = rows_with_gap(space, gap) if gap else all_but_slips(space, mean, context)
    try:
        learned = project(space, mean, held, context)
    except SolverFailedError:
        # The models that meet what is held form too thin a set for the solver.
        if posterior.is_exact:
            learned, layout = replace(uta.learn(ModelSpace(study), context), total_error=None), {}
        else:
            learned = project(space, mean, None, context)
    learned.notices.extend(posterior.notices)
    if gap and gap < study.epsilon:
        learned.notices.append(_NARROW)
    if is_too_wide(study) and not study.problem.method.noisy:
        learned.notices.append(_UNCHECKED)
    if posterior.is_sampled:
        learned.notices.append(_SAMPLED)
    account = {"name": "auto", "noisy": not posterior.is_exact, "noise": posterior.returned.noise}
    return Chosen(
        learned,
        used.model_copy(update=layout | account),
        expected_accuracy(posterior, learned.model.function),
        posterior.directions,
    )


def _weighted_sum(posterior: Posterior) -> tuple[ModelSpace, Floats] | None:
    """The plainest model, if it is likely or the mean hardly differs, and nothing rules it out."""
    study = posterior.space.study
    if posterior.straight is None:
        return None
    share, x = posterior.straight
    if share < _SURELY_STRAIGHT and np.abs(posterior.mean - x).max() > _ALL_BUT_STRAIGHT:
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
    if posterior.gap:
        missed = rows_with_gap(space, posterior.gap).shortfalls(mean)
        if missed.max(initial=0) > ACCURATE:
            return None
    return space, mean
