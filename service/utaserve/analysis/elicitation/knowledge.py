"""What is known of the person who is asked: from their own statements, or also from others'."""

from dataclasses import dataclass

from utaserve.arrays import Floats
from utaserve.methods.fit import infer
from utaserve.methods.hierarchical.person import respondent_belief
from utaserve.methods.notices import input_notices
from utaserve.methods.uncertainty.belief import Belief
from utaserve.methods.uncertainty.sampling import QUICK, WARY, belief_of
from utaserve.problem.study import Study, study_of
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.results import Notice


@dataclass(frozen=True, eq=False)
class Knowledge:
    """Where an interview stands."""

    study: Study
    """With this person's statements, and no direction that is in question taken as known."""
    belief: Belief
    expected: Floats
    """Values of the ranked alternatives, under the model that a fit would return."""
    notices: list[Notice]


def knowledge_of(problem: Problem, context: Context) -> Knowledge:
    """Raises for every fault in the input."""
    if shared := respondent_belief(problem, context):
        belief, doubts = shared
        notices = [*input_notices(belief.study), *doubts]
        return Knowledge(belief.study, belief, belief.values.mean(axis=1), notices)
    # The first of a series of respondents has a name before any statement has.
    has_names = any(getattr(each, "respondent", None) for each in problem.statements)
    study = study_of(problem, context.limits, everyone=not has_names)
    chosen, unsure, undecided_study = infer(study, context)
    notices = [*input_notices(study), *chosen.learned.notices]
    posterior, undecided = chosen.posterior, unsure.posterior
    if unsure is not chosen:
        study = undecided_study
    expected = chosen.learned.model.values[: study.table.ranked]
    effort = WARY if problem.options.goal == "best" else QUICK
    return Knowledge(study, belief_of(posterior, undecided, effort), expected, notices)
