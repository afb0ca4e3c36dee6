"""Warnings about who said what, for every route that uses the panel's posterior."""

from collections.abc import Iterator

from utaserve.methods.hierarchical.doubts import direction_notices, weight_notices
from utaserve.methods.hierarchical.learner import Respondents
from utaserve.methods.hierarchical.posterior import sketch_without_rules, unsigned
from utaserve.model.evaluate import domain_notices
from utaserve.schema.errors import did_you_mean, listed, quoted
from utaserve.schema.results import MOST_NAMED, Notice


def survey_notices(people: Respondents) -> Iterator[Notice]:
    """What anyone who uses the posterior should be wary of."""
    study, options = people.study, people.study.problem.options
    names = study.judgments.respondents
    if people.panel.scores:
        yield from direction_notices(people.panel.link.basis, people.panel.scores)
    if study.weights.is_stated and len(study.judgments.conditions):
        free = sketch_without_rules(study, people.panel.link, people.prior)
        yield from weight_notices(study, free)
    if options.population and study.table.ranked == len(study.table.ids):
        yield from domain_notices(study.table)
    if names and len(missing := unsigned(study)):
        whose = (
            "one further respondent" if options.respondent is None else quoted(options.respondent)
        )
        yield Notice(
            code="respondent_missing",
            statements=missing[:MOST_NAMED].tolist(),
            message=f"No `respondent` is named by {len(missing):,} of the judgments, the first of "
            f"them statement {missing[0]}. They count as those of {whose}. Name who gave them.",
        )
    known = {*names, None, *[options.respondent] * bool(people.statements[len(names) :].any())}
    asked = [options.respondent, *(offer.respondent for offer in options.predict or [])]
    if names and (new := [str(name) for name in dict.fromkeys(asked) if name not in known]):
        yield Notice(
            code="respondent_new",
            respondents=new[:MOST_NAMED],
            message=f"No statement is from {listed(new, 5)}, so the answer is for someone new, who "
            f"may be like any of the others.{did_you_mean(new[0], names)}",
        )
