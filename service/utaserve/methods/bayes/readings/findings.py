"""What a search of the readings tells the user, and the entries for routes other than `auto`'s."""

from dataclasses import dataclass

import numpy as np

from utaserve.methods.bayes.readings.parameters import SEARCH
from utaserve.methods.bayes.readings.search import Search
from utaserve.methods.bayes.tiers import with_few_cuts
from utaserve.problem.scale import Scale, rounded_ideal
from utaserve.problem.study import Study
from utaserve.schema.context import Context
from utaserve.schema.errors import listed, quoted
from utaserve.schema.results import Notice


@dataclass(frozen=True, eq=False)
class Resolved:
    """A study with no open scale."""

    study: Study
    directions: dict[str, dict[str, float]]
    """As `fit.directions`."""
    notices: list[Notice]
    """One `direction_learned` for each scale that was open."""


def resolved(study: Study, context: Context) -> Resolved:
    """With its open scales read as `auto` reads them. Where none is open, this costs nothing."""
    if not has_open_scale(study):
        return Resolved(study, {}, [])
    search = Search(with_few_cuts(study))
    read, chances = as_read(study, search, context), directions(search)
    notices = [_learned(s, chances[s.id][s.reading]) for s in read.table.scales if s.id in chances]
    return Resolved(read, chances, notices)


def direction_hints(study: Study, context: Context) -> list[Notice]:
    """`direction_doubtful`, for statements that could not be met. No scale may be open."""
    return doubts(Search(with_few_cuts(study), SEARCH.suspect_for_hint, is_unmet=True))


def has_open_scale(study: Study) -> bool:
    """Some direction or ideal is left to be learned."""
    return any(scale.is_open for scale in study.table.scales)


def as_read(study: Study, search: Search, context: Context) -> Study:
    """The study in the reading to return."""
    scales = list(study.table.scales)
    for j, place in search.obeying.items():
        scales[j] = search.candidates[j].read(place)
    return study.with_scales(scales, context.limits)


def directions(search: Search) -> dict[str, dict[str, float]]:
    """For each open scale, the chance of `max`, `min` and `peak`."""
    return {
        each.scale.id: each.kinds(search.chances(j))
        for j, each in search.candidates.items()
        if each.stated is None
    }


def doubts(search: Search) -> list[Notice]:
    """A warning for each stated reading that the statements speak against."""
    return [_doubt(search, j) for j in search.doubted]


def guesses(search: Search) -> list[Notice]:
    """A warning for each open scale whose direction the statements leave uncertain."""
    if not len(search.study.judgments.conditions):
        return []
    notices = []
    for j, each in search.candidates.items():
        read = each.read(search.places[j])
        chance = each.kinds(search.chances(j))[read.reading]
        if each.stated is None and chance < SEARCH.uncertain:
            message = (
                f"The statements say little about which way {quoted(read.id)} runs. This answer "
                f"assumes that {_in_words(read)}, and '{read.reading}' has a chance of only "
                f"{chance:.0%}. Give its `direction` if you know it, or add statements."
            )
            notices.append(Notice(code="direction_uncertain", criterion=read.id, message=message))
    return notices


def _doubt(search: Search, j: int) -> Notice:
    stated, better = search.candidates[j].scale, search.candidates[j].read(search.places[j])
    name = quoted(stated.id)
    if stated.levels:
        fit = search.fitted({})
        values = fit.mean[fit.space.spans[j]][:-1]
        order = listed([stated.levels[i] for i in np.argsort(values, kind="stable")])
        finding = f"the levels of {name} run, worst first, {order}"
        remedy = "list `levels` that way, or send them as `labels` to have the order learned"
    else:
        finding = f"{_in_words(better)} on {name}"
        remedy = f"set its `direction` to '{better.reading}'"
        if stated.ideal is not None:
            remedy += " and remove its `ideal`"
    taken = "the order given" if stated.levels else f"that {_in_words(stated)}"
    return Notice(
        code="direction_doubtful",
        criterion=stated.id,
        suggested=None if better.reading == "auto" else better.reading,
        message=f"The statements are explained much better if {finding}. This answer still "
        f"assumes {taken}, so it may be far off. If the statements are right, {remedy}.",
    )


def _learned(scale: Scale, chance: float) -> Notice:
    fields = "`direction`" if scale.ideal is None else "`ideal`"
    return Notice(
        code="direction_learned",
        criterion=scale.id,
        message=f"This answer takes it as certain that {_in_words(scale)} on {quoted(scale.id)}. "
        f"The method 'auto' learned that from the statements, and gives '{scale.reading}' a "
        f"chance of {chance:.0%}. If you know better, give the criterion its {fields}.",
    )


def _in_words(scale: Scale) -> str:
    if scale.levels:
        return f"{quoted(scale.levels[int(scale.best)])} is best"
    if scale.ideal is None:
        return "less is better" if scale.falling else "more is better"
    return f"about {rounded_ideal(scale.ideal, scale.low, scale.high):.15g} is best"
