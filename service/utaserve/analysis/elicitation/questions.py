"""`/v1/questions`: what to ask next, and how much is known already."""

from collections.abc import Iterator
from itertools import islice

from utaserve.analysis.elicitation.comparisons import assignments, comparisons
from utaserve.analysis.elicitation.goals import finding_the_best, learning_everything
from utaserve.analysis.elicitation.progress import confidence_of, shortlist_of
from utaserve.analysis.elicitation.skipped import Skipped
from utaserve.analysis.elicitation.trade_offs import trade_offs
from utaserve.arrays import Floats
from utaserve.methods.bayes.learner import Setting, infer
from utaserve.methods.bayes.results.belief import Belief
from utaserve.methods.notices import input_notices
from utaserve.model.ranks import TIE
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.questions import Leader, Question, Questions
from utaserve.schema.results import Notice


def questions(problem: Problem, context: Context) -> Questions:
    """Choose the next questions from the same posterior that a fit under `auto` has."""
    setting, options = Setting.of(problem, context.limits), problem.options
    skipped, found = Skipped.of(setting.study), infer(setting, context)
    belief, learned = found.belief, found.single.learned
    asked = list(islice(_ranked_questions(belief, skipped), options.count or 1))
    returned = learned.model.values[: found.study.table.ranked]
    values = belief.true_values
    chances = (values >= values.max(axis=0) - TIE).mean(axis=1)
    leader, likeliest = _first_by(belief, returned), _first_by(belief, chances)
    is_likelier = round(likeliest.probability, 2) > round(leader.probability, 2)
    return Questions(
        questions=asked,
        confidence=confidence_of(belief, returned),
        leader=leader,
        likelier_best=likeliest if is_likelier else None,
        shortlist=shortlist_of(belief, returned, options.top) if options.top else None,
        warnings=[
            *input_notices(found.study),
            *learned.notices,
            *[_why_none(belief)] * (not asked),
        ],
    )


def _first_by(belief: Belief, scores: Floats) -> Leader:
    first = shortlist_of(belief, scores, 1)
    return Leader(id=first.alternatives[0], probability=first.probability, regret=first.regret)


def _ranked_questions(belief: Belief, skipped: Skipped) -> Iterator[Question]:
    options = belief.study.problem.options
    seeks_best = options.goal == "best"
    goal = finding_the_best(belief, options.top or 1) if seeks_best else learning_everything(belief)
    if not len(goal.pool):
        return iter(())
    if options.differ:
        return trade_offs(goal, skipped, options.differ)
    return (comparisons if seeks_best or not belief.study.categories else assignments)(
        goal, skipped
    )


def _why_none(belief: Belief) -> Notice:
    options = belief.study.problem.options
    if belief.study.table.ranked <= ((options.top or 1) if options.goal == "best" else 1):
        reason = "there are no more alternatives than are to be chosen"
    elif options.differ:
        reason = "no trade-off in round numbers is left whose answer is in doubt and would matter"
    elif options.goal == "best":
        reason = "the table and the statements leave no doubt about what is best"
    else:
        reason = "the table and the statements leave no doubt about any answer"
    message = f"Nothing is left to ask, because {reason}"
    message += ", apart from the questions in `skip`." if options.skip else "."
    if belief.is_exact and len(belief.study.judgments.conditions):
        message += " If a statement may be mistaken, leave `noisy` out of the method."
    return Notice(code="no_questions", message=message)
