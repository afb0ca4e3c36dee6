"""The warnings that every method shares, about the table and about the fitted model."""

from collections.abc import Iterator

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.uta import Learned
from utaserve.model.evaluate import domain_notices
from utaserve.model.violations import Compliance
from utaserve.problem.missing_codes import suspected_codes
from utaserve.problem.must_haves import meets, requirement_in_words
from utaserve.problem.scale import Scale
from utaserve.problem.study import Study
from utaserve.schema.errors import call_route, edit_request, listed, quoted
from utaserve.schema.results import MOST_NAMED, Notice

_NEGLIGIBLE_CHANCE = 0.05
_ENOUGH_ASSIGNED = 4
"""A warning is given if the model puts under half as many alternatives in a category as the
statements do, provided that the statements put at least this many there.
"""


def input_notices(study: Study) -> Iterator[Notice]:
    """Yield the warnings about the table, which every route that takes a problem returns."""
    for assumption in study.problem.assumptions or []:
        yield Notice(code="import_assumption", message=f"Assumed on import: {assumption}")
    table = study.table
    for criterion, scale, column in zip(
        study.problem.criteria, table.scales, table.columns, strict=True
    ):
        if scale.is_constant and not criterion.must_have:
            yield Notice(
                code="constant_criterion",
                criterion=scale.id,
                message=f"All alternatives are equal on {quoted(scale.id)}, so its weight is 0. "
                "Remove it, or add an alternative that differs on it.",
            )
        if (
            criterion.missing_codes is None
            and not scale.levels
            and (codes := suspected_codes(column))
        ):
            yield _code_suspected(scale, codes, np.isin(column, codes), table.ids)
        elif scale.bulk:
            yield _range_stretched(scale, scale.bulk, column[: table.ranked], table.ids)
    yield from _uncertain_must_haves(study)
    if table.ranked + len(table.excluded) < len(table.ids):
        is_used = [name not in table.excluded for name in table.ids]
        yield from domain_notices(table.take(np.flatnonzero(is_used)))


def _code_suspected(scale: Scale, codes: list[float], has_code: Mask, ids: list[str]) -> Notice:
    numbers = [f"{code:.0f}" for code in codes]
    names = [ids[i] for i in np.flatnonzero(has_code).tolist()]
    return Notice.of(
        "missing_code_suspected",
        f"On {quoted(scale.id)}, the performance of {listed(names, 5)} is "
        f"{' or '.join(numbers)}, far outside the others. That looks like a code for a "
        "blank, but it was taken as a real performance.",
        edit_request(
            "If the number stands for a blank",
            f"give the criterion `missing_codes`: [{', '.join(numbers)}] and `missing`: 'learn', "
            "or import the file with that `missing_codes`",
        ),
        edit_request("If it is real", "give an empty list of `missing_codes`"),
        criterion=scale.id,
        alternatives=names[:MOST_NAMED],
    )


def _uncertain_must_haves(study: Study) -> Iterator[Notice]:
    """Warn of alternatives whose uncertain performance may or may not meet a hard requirement."""
    table = study.table
    for j, cells in table.estimated.items():
        criterion = study.problem.criteria[j]
        shares = meets(criterion, cells.outcomes).mean(axis=1)
        unsure = cells.alternatives[np.minimum(shares, 1 - shares) > _NEGLIGIBLE_CHANCE].tolist()
        if names := [
            table.ids[i]
            for i in unsure
            if i < table.ranked or table.excluded.get(table.ids[i]) == j
        ]:
            yield Notice(
                code="must_have_uncertain",
                criterion=criterion.id,
                alternatives=names[:MOST_NAMED],
                message=f"The performance of {listed(names, 5)} is uncertain, and may or may "
                f"not meet the must-have that {requirement_in_words(criterion)}. Its mean was "
                "used. Find out the exact performance before you decide.",
            )


def _range_stretched(
    scale: Scale, bulk: tuple[float, float], column: Floats, ids: list[str]
) -> Notice:
    low, high = bulk
    names = [ids[i] for i in np.flatnonzero((column < low) | (column > high)).tolist()]
    return Notice.of(
        "range_stretched",
        f"Because of {listed(names, 5)}, {quoted(scale.id)} runs from {scale.low:g} to "
        f"{scale.high:g}, where all the rest lie from {low:g} to {high:g}. A weight refers to the "
        "whole range, so this criterion's weight says little about the other alternatives. Correct "
        "or remove the outliers.",
        edit_request("If the outliers are right", "give the criterion a `domain`"),
        criterion=scale.id,
        alternatives=names[:MOST_NAMED],
    )


def statement_notices(study: Study, *, is_bayesian: bool = False) -> Iterator[Notice]:
    """Yield a warning if there are no statements, or none that assigns to the categories."""
    opinions = np.unique(study.judgments.personal_weights.statement)
    if len(opinions) and not is_bayesian:
        yield Notice.of(
            "statements_ignored",
            "The statements about weights that name a respondent were not used, because only a fit "
            "by the method 'auto' can treat them as opinions rather than rules.",
            edit_request(
                "", "use 'auto', or leave `respondent` out to make them rules for everyone"
            ),
            statements=opinions[:MOST_NAMED].tolist(),
        )
    if not study.problem.statements:
        yield Notice.of(
            "no_statements",
            "There are no statements, so this result says nothing about anyone's preferences. Add "
            "some, such as which of two alternatives is better.",
            call_route("To get suggestions", "questions"),
        )
    elif study.categories and not study.judgments.bounds_thresholds:
        yield Notice(
            code="no_assignments",
            message="No statement assigns an alternative, so the thresholds between the "
            "categories are arbitrary. Assign an alternative to each category.",
        )


def fit_notices(study: Study, met: Compliance, learned: Learned) -> Iterator[Notice]:
    """Yield the warnings about a fitted model."""
    yield from statement_notices(study, is_bayesian=study.problem.method.name == "auto")
    if met.violated_count:
        statements = dict.fromkeys(violation["statement"] for violation in met.violated)
        cause = (
            f"The model contradicts the statements in {met.violated_count:,} "
            f"place{'s' * (met.violated_count > 1)}."
        )
        if len(study.judgments.on_weights):
            cause += " The stated weights are always met, so they may be the cause."
        yield Notice.of(
            "statements_violated",
            cause,
            call_route("To find which to withdraw, or a method that meets them all", "conflicts"),
            statements=list(statements)[:MOST_NAMED],
        )
        if study.categories:
            values = learned.model.values[: study.table.ranked]
            yield from _empty_categories(study, learned.model.function.category_of(values))
    elif learned.total_error and not learned.chosen_epsilon:
        yield Notice.of(
            "gaps_below_epsilon",
            "Every statement is met, but some only barely: by a difference in value of less than "
            f"{study.epsilon:g}, which is why the total error is above 0.",
            edit_request("If such small differences are enough", "lower `epsilon`"),
        )


def _empty_categories(study: Study, categories: Integers) -> Iterator[Notice]:
    """Warn of each category that gets far fewer alternatives than the statements put in it."""
    stated, count = study.judgments.assignments, len(study.categories)
    is_exact = (stated.lowest == stated.highest) & (stated.alternative < study.table.ranked)
    alternative, category = stated.alternative[is_exact], stated.lowest[is_exact]
    # Where people disagree about an alternative, it is shared between their categories.
    assigned = np.bincount(category, 1 / np.bincount(alternative)[alternative], count)
    members = np.bincount(categories, minlength=count)
    is_thin = (assigned >= _ENOUGH_ASSIGNED) & (2 * members < assigned)
    remedy = (
        "Assign more alternatives to this category, or merge it with a neighbouring one."
        if study.problem.method.name == "auto"
        else "This method leaves a rare category empty if that lowers the sum of errors. "
        "Use the method 'auto', or merge the category with a neighbour."
    )
    for h in np.flatnonzero(is_thin | ((assigned > 0) & (members == 0))).tolist():
        is_lost = (category == h) & (categories[alternative] != h)
        names = [study.table.ids[i] for i in np.unique(alternative[is_lost])[:MOST_NAMED].tolist()]
        yield Notice(
            code="category_empty",
            statements=stated.statement[is_exact][is_lost][:MOST_NAMED].tolist(),
            alternatives=names,
            message=f"The statements put {len(np.unique(alternative[category == h])):,} of the "
            f"alternatives in {quoted(study.categories[h])}, "
            f"and the model puts {members[h] or 'none'}. {remedy}",
        )
