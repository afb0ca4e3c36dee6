"""`/v1/questions`: what to ask next, and how much is known already."""

from collections.abc import Iterator

from utaserve.analysis.elicitation.closure import TooMuchWorkError
from utaserve.analysis.elicitation.comparisons import assignments, comparisons
from utaserve.analysis.elicitation.goals import BestGoal, RankingGoal
from utaserve.analysis.elicitation.knowledge import knowledge_of
from utaserve.analysis.elicitation.skipped import Skipped
from utaserve.analysis.elicitation.standing import confidence_of, shortlist_of
from utaserve.analysis.elicitation.trade_offs import trade_offs
from utaserve.methods.uncertainty.belief import Belief
from utaserve.problem.study import Study
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem
from utaserve.schema.questions import Leader, Question, Questions
from utaserve.schema.results import Notice

_CUT_SHORT = Notice(
    code="search_cut_short",
    message="There are too many statements to check further questions against, so there may be "
    "more than are listed. Answer these and ask again, or stop if `confidence` is high enough.",
)


def questions(problem: Problem, context: Context) -> Questions:
    options, known = problem.options, knowledge_of(problem, context)
    study, belief, expected = known.study, known.belief, known.expected
    skipped, warnings = Skipped.of(study), list(known.notices)

    found: list[Question] = []
    ranked = _ranked_questions(study, belief, skipped)
    try:
        while len(found) < (options.count or 1) and (question := next(ranked, None)):
            found.append(question)
        warnings += [] if found else [_why_none(study, belief)]
    except TooMuchWorkError:
        warnings.append(_CUT_SHORT)
    first = shortlist_of(belief, expected, 1)
    return Questions(
        questions=found,
        confidence=confidence_of(belief, expected),
        leader=Leader(id=first.alternatives[0], probability=first.probability, regret=first.regret),
        shortlist=shortlist_of(belief, expected, options.top) if options.top else None,
        warnings=warnings,
    )


def _ranked_questions(study: Study, belief: Belief, skipped: Skipped) -> Iterator[Question]:
    options = study.problem.options
    seeks_best = options.goal == "best"
    goal = BestGoal(study, belief, options.top or 1) if seeks_best else RankingGoal(study, belief)
    if options.differ:
        return trade_offs(goal, skipped, options.differ)
    return (comparisons if seeks_best or not study.categories else assignments)(goal, skipped)


def _why_none(study: Study, belief: Belief) -> Notice:
    options = study.problem.options
    grounds = "dominance and the statements" if belief.is_exact else "dominance"
    if study.table.ranked <= ((options.top or 1) if options.goal == "best" else 1):
        reason = "there are no more alternatives than are to be chosen"
    elif options.differ:
        reason = "no trade-off in round numbers is left whose answer is in doubt and would matter"
    elif options.goal == "best":
        reason = f"what is best follows from {grounds}"
    else:
        reason = f"every answer follows from {grounds}"
    message = f"Nothing is left to ask: {reason}"
    message += ", apart from the questions in `skip`." if options.skip else "."
    if belief.is_exact and len(study.judgments.conditions):
        message += " If a statement may be mistaken, set `noisy` in the method."
    return Notice(code="no_questions", message=message)
