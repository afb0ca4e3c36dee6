"""What is known of the person who is asked: from their own statements, or also from others'."""

from dataclasses import dataclass

import numpy as np

from utaserve.analysis.elicitation.tuning import QUESTIONS
from utaserve.arrays import Floats
from utaserve.methods.bayes.posterior import posterior_of
from utaserve.methods.fit import infer
from utaserve.methods.hierarchical.person import respondent_belief
from utaserve.methods.notices import input_notices
from utaserve.methods.uncertainty.belief import Belief
from utaserve.methods.uncertainty.sampling import QUICK, WARY, belief_of
from utaserve.model.agreement import centred_ranks
from utaserve.problem.study import Study, study_of
from utaserve.schema.context import Context
from utaserve.schema.errors import quoted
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
    elif assumed := _assumed_directions(study):
        notices += [_direction_assumed(study, j, other) for j, other in assumed.items()]
        scales = enumerate(study.table.scales)
        opened = [scale.read_as("auto") if j in assumed else scale for j, scale in scales]
        study = study.with_scales(opened, context.limits)
        undecided = posterior = posterior_of(study, context)
    expected = chosen.learned.model.values[: study.table.ranked]
    effort = WARY if problem.options.goal == "best" else QUICK
    return Knowledge(study, belief_of(posterior, undecided, effort), expected, notices)


def _assumed_directions(study: Study) -> dict[int, int]:
    """Criteria whose default direction is suspect, each with the one that it rises with most.

    Real alternatives trade off, so of two columns that rise together one is often a cost. Taken as
    gains they agree, and the ranking would look certain before anything is said.
    """
    criteria, table = study.problem.criteria, study.table.real
    is_early = len(study.judgments.conditions) <= QUESTIONS.too_few_for_directions
    if not is_early or any(criterion.direction for criterion in criteria):
        return {}
    ordered = [j for j, s in enumerate(table.scales) if s.reading == "max" and not s.is_constant]
    ranks = np.reshape([centred_ranks(table.columns[j]) for j in ordered], (-1, table.ranked))
    ranks /= np.linalg.norm(ranks, axis=1, keepdims=True).clip(1e-12)
    correlations = ranks @ ranks.T - np.eye(len(ordered))
    least = max(QUESTIONS.least_correlation, QUESTIONS.least_z / max(table.ranked - 1, 1) ** 0.5)
    return {
        j: ordered[row.argmax()]
        for j, row in zip(ordered, correlations, strict=True)
        if row.max() > least and not table.scales[j].levels and not criteria[j].shape
    }


def _direction_assumed(study: Study, j: int, other: int) -> Notice:
    name, partner = study.table.scales[j].id, study.table.scales[other].id
    return Notice(
        code="direction_assumed",
        criterion=name,
        message=f"{quoted(name)} has no `direction`, so the ranking takes more as better. But it "
        f"rises with {quoted(partner)}, as a cost does with what it buys, so the questions and "
        "`confidence` leave its direction open for now. Give it 'max' or 'min'.",
    )
