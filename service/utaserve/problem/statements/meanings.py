"""The meaning of each kind of statement, as linear conditions. No other module defines it.

U(a) is the value of alternative a, w is a weight, and ε is the gap of a strict statement. Each
function looks up the statement's names, reports its faults, and adds its conditions to a builder.
"""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from utaserve.problem.statements.builder import ConditionBuilder
from utaserve.problem.statements.conditions import WHOLE, Judgments, Relation
from utaserve.problem.statements.names import Names
from utaserve.schema import statements as kinds
from utaserve.schema.errors import Faults, Place, quoted

_STRENGTHS = get_args(kinds.Strength)


def read_judgments(
    statements: Sequence[kinds.Statement],
    names: Names,
    faults: Faults,
    respondent: str | None = None,
) -> Judgments:
    """Convert statements to conditions. With `respondent`, skip other respondents' judgments."""
    builder = ConditionBuilder(names, faults, len(statements))
    for index, statement in enumerate(statements):
        if respondent is None or getattr(statement, "respondent", None) in (None, respondent):
            builder.begin(index, statement)
            _MEANINGS[statement.type](statement, builder)
    return builder.judgments()


def _prefer(statement: kinds.Prefer | kinds.WeaklyPrefer, builder: ConditionBuilder) -> None:
    """Require U(better) ≥ U(worse) + ε, or the same without ε for `weakly_prefer`."""
    builder.compare(
        builder.alternative(statement.better, "better"),
        builder.alternative(statement.worse, "worse"),
        Relation.STRICT if statement.type == "prefer" else Relation.WEAK,
    )


def _indifferent(statement: kinds.Indifferent, builder: ConditionBuilder) -> None:
    """Require all the listed alternatives to have the same value."""
    members = builder.alternatives(statement.alternatives, lambda i: ["alternatives", i])
    builder.order(members, [0] * len(members))


def _ranking(statement: kinds.Ranking, builder: ConditionBuilder) -> None:
    """Require each alternative in a ranking to have a higher value than those ranked below it.

    Alternatives that share a place, as b and c do in [a, [b, c], d], must have equal values. If the
    statement sets `tiers`, b and c may differ, as long as both stay below a and above d.
    """
    order, (names, places) = statement.order, statement.flattened()

    def pointer(position: int) -> Place:
        place = places[position]
        within = [] if isinstance(order[place], str) else [position - places.index(place)]
        return ["order", place, *within]

    members = builder.alternatives(names, pointer)
    if not statement.tiers or len(members) == len(order):
        builder.order(members, places)
        return
    cuts = builder.new_ladder(len(order) - 1)
    for member, place in zip(members, places, strict=True):
        builder.next_part(member)
        builder.between(member, cuts, len(cuts) - place, len(cuts) - place)


def _choice(statement: kinds.Choice, builder: ConditionBuilder) -> None:
    """Require U(chosen) ≥ U(other) + ε for each other option, and U(other) ≥ U(worst) + ε."""
    is_whole, among = statement.on is None, statement.among
    (chosen,) = builder.alternatives([statement.chosen], lambda _: ["chosen"], outside=is_whole)
    if among == [statement.chosen]:
        builder.fault(["among"], f"offers only {quoted(statement.chosen)}. Add the rejected ones.")
    offered = builder.alternatives(among, lambda i: ["among", i], outside=is_whole)
    pairs = [(chosen, other, other) for other in offered if other != chosen]
    if statement.worst in among and statement.worst != statement.chosen:
        worst = offered[among.index(statement.worst)]
        pairs += [(other, worst, other) for other in offered if other not in (chosen, worst)]
    elif statement.worst is not None:
        builder.fault(
            ["worst"],
            f"calls {quoted(statement.worst)} the worst. Name one of `among` that was not chosen.",
        )
    for better, worse, member in pairs:
        builder.next_part(member if member < builder.thresholds.start else WHOLE)
        builder.compare(better, worse, Relation.STRICT)


def _assign(statement: kinds.Assign, builder: ConditionBuilder) -> None:
    """Require lower threshold ≤ U(alternative) ≤ upper threshold − ε."""
    alternative = builder.alternative(statement.alternative, "alternative")
    name, has_range = statement.alternative, (statement.lowest, statement.highest) != (None, None)
    lowest, highest, faults_before = 0, len(builder.thresholds), len(builder.faults)
    if not builder.thresholds:
        builder.fault(
            [],
            f"assigns {quoted(name)} to a category, but the problem has none. List its "
            "`categories`, worst first.",
        )
    elif has_range == (statement.category is not None):
        builder.fault([], f"needs `category`, or else `lowest` or `highest`, for {quoted(name)}.")
    elif statement.category is not None:
        lowest = highest = builder.category(statement.category, "category")
    else:
        if statement.lowest is not None:
            lowest = builder.category(statement.lowest, "lowest")
        if statement.highest is not None:
            highest = builder.category(statement.highest, "highest")
        if lowest > highest and len(builder.faults) == faults_before:
            builder.fault(
                ["lowest"], f"has `lowest` above `highest` for {quoted(name)}. Swap them."
            )
    builder.assign(alternative, lowest, highest)


def _intensity(statement: kinds.Intensity, builder: ConditionBuilder) -> None:
    """Require U(a) − U(b) ≥ U(c) − U(d) + ε, and U(c) ≥ U(d)."""
    a, b = (builder.alternative(name, "stronger", i) for i, name in enumerate(statement.stronger))
    c, d = (builder.alternative(name, "weaker", i) for i, name in enumerate(statement.weaker))
    builder.compare(a, b, Relation.STRICT, (c, -1), (d, 1))
    builder.compare(c, d, Relation.WEAK)
    builder.implies(a, b)


def _difference(statement: kinds.Difference, builder: ConditionBuilder) -> None:
    """Require U(better) − U(worse) to be at least ε, and within the bounds of its strength.

    The bounds are the thresholds of MACBETH (Bana e Costa and Vansnick, 1994). Each respondent has
    a separate set of them for each criterion or group that is compared on.
    """
    better = builder.alternative(statement.better, "better")
    worse = builder.alternative(statement.worse, "worse")
    builder.compare(better, worse, Relation.STRICT)
    cuts = builder.shared_ladder("strengths", len(_STRENGTHS) - 1)
    grade = _STRENGTHS.index(statement.strength)
    if grade > 0:
        builder.compare(better, worse, Relation.WEAK, (cuts[grade - 1], -1))
    if grade < len(cuts):
        builder.compare(worse, better, Relation.STRICT, (cuts[grade], 1))


def _rank(statement: kinds.Rank, builder: ConditionBuilder) -> None:
    """Require that between `best` − 1 and `worst` − 1 real alternatives beat this one."""
    alternative = builder.alternative(statement.alternative, "alternative")
    name, ranked = quoted(statement.alternative), builder.names.ranked
    if alternative >= ranked:
        builder.fault(
            ["alternative"],
            f"ranks {name}, which is hypothetical or fails a must-have. Name one that is ranked.",
        )
    if (statement.best or 1) > ranked:
        builder.fault(
            ["best"],
            f"gives {name} a rank beyond the {ranked:,} alternatives that there are. Lower `best`.",
        )
    builder.require_range(statement, "best", "worst", f"the rank of {name}")
    best, worst = statement.best or 1, min(statement.worst or ranked, ranked)
    builder.count_between(alternative, None, best - 1, worst - 1)


def _category_size(statement: kinds.CategorySize, builder: ConditionBuilder) -> None:
    """Require that between `min` and `max` real alternatives lie in the category."""
    name, ranked = quoted(statement.category), builder.names.ranked
    if not builder.thresholds:
        builder.fault(
            [],
            f"limits the size of {name}, but the problem has no categories. List its `categories`, "
            "worst first.",
        )
        return
    category = builder.category(statement.category, "category")
    if (statement.min or 0) > ranked:
        builder.fault(
            ["min"],
            f"asks for more alternatives in {name} than the {ranked:,} there are. Lower `min`.",
        )
    builder.require_range(statement, "min", "max", f"the size of {name}")
    floor, ceiling = [None, *builder.thresholds, None][category : category + 2]
    most = ranked if statement.max is None else min(statement.max, ranked)
    builder.count_between(floor, ceiling, statement.min or 0, most)


def _weight(statement: kinds.Weight, builder: ConditionBuilder) -> None:
    """Require min ≤ w ≤ max, where a group's weight is the sum of the weights of its criteria."""
    criteria = builder.criteria(statement.criterion, "criterion")
    builder.require_range(statement, "min", "max", f"the weight of {quoted(statement.criterion)}")
    if statement.min is not None:
        builder.weigh(Relation.WEAK, (criteria, 1), constant=-statement.min)
    if statement.max is not None:
        builder.weigh(Relation.WEAK, (criteria, -1), constant=statement.max)


def _more_important(statement: kinds.MoreImportant, builder: ConditionBuilder) -> None:
    """Require w(criterion) ≥ w(than) + ε."""
    heavier = builder.criteria(statement.criterion, "criterion")
    builder.weigh(Relation.STRICT, (heavier, 1), (builder.criteria(statement.than, "than"), -1))


def _weight_ratio(statement: kinds.WeightRatio, builder: ConditionBuilder) -> None:
    """Require min · w(than) ≤ w(criterion) ≤ max · w(than)."""
    first = builder.criteria(statement.criterion, "criterion")
    second = builder.criteria(statement.than, "than")
    if statement.criterion == statement.than:
        builder.fault(["than"], f"compares {quoted(statement.than)} with itself. Name another.")
    builder.require_range(statement, "min", "max", f"the ratio of {quoted(statement.criterion)}")
    if statement.min is not None:
        builder.weigh(Relation.WEAK, (first, 1), (second, -statement.min))
    if statement.max is not None:
        builder.weigh(Relation.WEAK, (first, -1), (second, statement.max))


_MEANINGS: dict[str, Callable[[Any, ConditionBuilder], None]] = {
    "prefer": _prefer,
    "weakly_prefer": _prefer,
    "indifferent": _indifferent,
    "ranking": _ranking,
    "choice": _choice,
    "assign": _assign,
    "intensity": _intensity,
    "difference": _difference,
    "rank": _rank,
    "category_size": _category_size,
    "weight": _weight,
    "more_important": _more_important,
    "weight_ratio": _weight_ratio,
}
