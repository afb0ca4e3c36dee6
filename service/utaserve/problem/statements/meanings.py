"""What each kind of statement means. This is the only place that says so.

U(a) is the value of a, and ε the gap of a strict statement. Each function looks up the statement's
names, reports what is wrong with it, and states it through the `Reader`.
"""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.problem.statements.names import Names
from utaserve.problem.statements.reader import Reader
from utaserve.schema import statements as kinds
from utaserve.schema.errors import Faults, Place, quoted

_STRENGTHS = get_args(kinds.Strength)


def read_judgments(
    statements: Sequence[kinds.Statement],
    names: Names,
    faults: Faults,
    respondent: str | None = None,
) -> Judgments:
    """With a `respondent`, the judgments of the other respondents are passed over."""
    said = Reader(names, faults, len(statements))
    for index, statement in enumerate(statements):
        if respondent is None or getattr(statement, "respondent", None) in (None, respondent):
            said.begin(index, statement)
            _MEANINGS[statement.type](statement, said)
    return said.judgments()


def _prefer(statement: kinds.Prefer | kinds.WeaklyPrefer, said: Reader) -> None:
    """U(better) ≥ U(worse) + ε, or without the ε."""
    said.compare(
        said.alternative(statement.better, "better"),
        said.alternative(statement.worse, "worse"),
        Relation.STRICT if statement.type == "prefer" else Relation.WEAK,
    )


def _indifferent(statement: kinds.Indifferent, said: Reader) -> None:
    """All have the same value: an order with a single place."""
    members = said.alternatives(statement.alternatives, lambda i: ["alternatives", i])
    said.order(members, [0] * len(members))


def _ranking(statement: kinds.Ranking, said: Reader) -> None:
    """Each place beats the next. Tied members are equal, and a tier's lie between two cuts."""
    order, (names, places) = statement.order, statement.flattened()

    def pointer(position: int) -> Place:
        place = places[position]
        within = [] if isinstance(order[place], str) else [position - places.index(place)]
        return ["order", place, *within]

    members = said.alternatives(names, pointer)
    if not statement.tiers or len(members) == len(order):
        said.order(members, places)
        return
    cuts = said.new_ladder(len(order) - 1)
    for member, place in zip(members, places, strict=True):
        said.next_part(member)
        said.between(member, cuts, len(cuts) - place, len(cuts) - place)


def _choice(statement: kinds.Choice, said: Reader) -> None:
    """U(chosen) ≥ U(other) + ε, for each other one on offer."""
    chosen = said.alternative(statement.chosen, "chosen")
    if statement.among == [statement.chosen]:
        said.fault(["among"], f"offers only {quoted(statement.chosen)}. Add the others.")
    for other in said.alternatives(statement.among, lambda i: ["among", i]):
        if other != chosen:
            said.next_part(other)
            said.compare(chosen, other, Relation.STRICT)


def _assign(statement: kinds.Assign, said: Reader) -> None:
    """lower threshold ≤ U ≤ upper threshold − ε."""
    alternative = said.alternative(statement.alternative, "alternative")
    name, has_range = statement.alternative, (statement.lowest, statement.highest) != (None, None)
    lowest, highest, faults_before = 0, len(said.thresholds), len(said.faults)
    if not said.thresholds:
        said.fault([], f"assigns {quoted(name)}. List the problem's `categories`, worst first.")
    elif has_range == (statement.category is not None):
        said.fault([], f"needs `category`, or else `lowest` or `highest`, for {quoted(name)}.")
    elif statement.category is not None:
        lowest = highest = said.category(statement.category, "category")
    else:
        if statement.lowest is not None:
            lowest = said.category(statement.lowest, "lowest")
        if statement.highest is not None:
            highest = said.category(statement.highest, "highest")
        if lowest > highest and len(said.faults) == faults_before:
            said.fault(["lowest"], f"has `lowest` above `highest` for {quoted(name)}. Swap them.")
    said.assign(alternative, lowest, highest)


def _intensity(statement: kinds.Intensity, said: Reader) -> None:
    """U(a) − U(b) ≥ U(c) − U(d) + ε, and U(c) ≥ U(d)."""
    a, b = (said.alternative(name, "stronger", i) for i, name in enumerate(statement.stronger))
    c, d = (said.alternative(name, "weaker", i) for i, name in enumerate(statement.weaker))
    said.compare(a, b, Relation.STRICT, (c, -1), (d, 1))
    said.compare(c, d, Relation.WEAK)
    said.implies(a, b)


def _difference(statement: kinds.Difference, said: Reader) -> None:
    """U(better) − U(worse) is at least ε, and lies between the cuts around its strength.

    These are the thresholds of MACBETH (Bana e Costa and Vansnick, 1994). Each respondent has
    their own for each scope.
    """
    better = said.alternative(statement.better, "better")
    worse = said.alternative(statement.worse, "worse")
    said.compare(better, worse, Relation.STRICT)
    cuts = said.shared_ladder("strengths", len(_STRENGTHS) - 1)
    grade = _STRENGTHS.index(statement.strength)
    if grade > 0:
        said.compare(better, worse, Relation.WEAK, (cuts[grade - 1], -1))
    if grade < len(cuts):
        said.compare(worse, better, Relation.STRICT, (cuts[grade], 1))


def _rank(statement: kinds.Rank, said: Reader) -> None:
    """From best − 1 to worst − 1 ranked alternatives beat it."""
    alternative, ranked = said.alternative(statement.alternative, "alternative"), said.names.ranked
    name = quoted(statement.alternative)
    if alternative >= ranked:
        said.fault(["alternative"], f"ranks {name}, which is hypothetical. Name a real one.")
    if (statement.best or 1) > ranked:
        said.fault(["best"], f"ranks {name} below all the {ranked:,} there are. Lower `best`.")
    said.require_range(statement, "best", "worst", f"the rank of {name}")
    best, worst = statement.best or 1, min(statement.worst or ranked, ranked)
    said.count_between(alternative, None, best - 1, worst - 1)


def _category_size(statement: kinds.CategorySize, said: Reader) -> None:
    """From `min` to `max` ranked alternatives lie between the category's thresholds."""
    name, ranked = quoted(statement.category), said.names.ranked
    if not said.thresholds:
        said.fault([], f"sizes {name}. List the problem's `categories`, worst first.")
        return
    category = said.category(statement.category, "category")
    if (statement.min or 0) > ranked:
        said.fault(["min"], f"wants more in {name} than the {ranked:,} there are. Lower `min`.")
    said.require_range(statement, "min", "max", f"the size of {name}")
    floor, ceiling = [None, *said.thresholds, None][category : category + 2]
    most = ranked if statement.max is None else min(statement.max, ranked)
    said.count_between(floor, ceiling, statement.min or 0, most)


def _weight(statement: kinds.Weight, said: Reader) -> None:
    """min ≤ w ≤ max. A group's weight is the sum of its criteria's."""
    criteria = said.criteria(statement.criterion, "criterion")
    said.require_range(statement, "min", "max", f"the weight of {quoted(statement.criterion)}")
    if statement.min is not None:
        said.weigh(Relation.WEAK, (criteria, 1), constant=-statement.min)
    if statement.max is not None:
        said.weigh(Relation.WEAK, (criteria, -1), constant=statement.max)


def _more_important(statement: kinds.MoreImportant, said: Reader) -> None:
    """w(criterion) ≥ w(than) + ε."""
    heavier = said.criteria(statement.criterion, "criterion")
    said.weigh(Relation.STRICT, (heavier, 1), (said.criteria(statement.than, "than"), -1))


def _weight_ratio(statement: kinds.WeightRatio, said: Reader) -> None:
    """min · w(than) ≤ w(criterion) ≤ max · w(than)."""
    first = said.criteria(statement.criterion, "criterion")
    second = said.criteria(statement.than, "than")
    if statement.criterion == statement.than:
        said.fault(["than"], f"sets {quoted(statement.than)} against itself. Name another.")
    said.require_range(statement, "min", "max", f"the ratio of {quoted(statement.criterion)}")
    if statement.min is not None:
        said.weigh(Relation.WEAK, (first, 1), (second, -statement.min))
    if statement.max is not None:
        said.weigh(Relation.WEAK, (first, -1), (second, statement.max))


_MEANINGS: dict[str, Callable[[Any, Reader], None]] = {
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
