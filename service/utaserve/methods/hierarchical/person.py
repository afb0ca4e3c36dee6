"""What is believed of one respondent, old or new, starting from what the others said."""

from utaserve.methods.hierarchical.learner import Survey, is_hierarchical
from utaserve.methods.hierarchical.notices import survey_notices
from utaserve.methods.hierarchical.posterior import speakers
from utaserve.methods.uncertainty.belief import Belief
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem
from utaserve.schema.results import Notice


def respondent_belief(problem: Problem, context: Context) -> tuple[Belief, list[Notice]] | None:
    """For `options.respondent`. None if there are no others to start from, or nobody is named.

    With a population document, the one person who has spoken need not be named.
    """
    options = problem.options
    if not is_hierarchical(problem) or (options.respondent, options.population) == (None, None):
        return None
    survey = Survey.of(problem, context.limits)
    if options.respondent is None and speakers(survey.study)[1] > 1:
        message = "A `population` is the start for one person. Name them in `respondent`."
        raise InvalidInputError.at(["options", "respondent"], message)
    people = survey.learn(context)
    return people.belief(survey.own_study), list(survey_notices(people))
