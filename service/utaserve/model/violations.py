"""The statements that a fitted model violates, judged by the ranks and categories it returns."""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.model.cardinality import is_met
from utaserve.model.function import ValueFunction
from utaserve.model.ranks import TIE, ranks_of
from utaserve.problem.pairs import with_terms
from utaserve.problem.statements.conditions import Judgments, Relation
from utaserve.problem.study import Study
from utaserve.schema.results import Violation
from utaserve.solvers.affine import Affine

MOST_VIOLATIONS = 1000


@dataclass(frozen=True, eq=False)
class Compliance:
    """How well a model meets the statements. `schema.results.FitReport` describes the fields."""

    violated: list[Violation]
    violated_count: int
    cardinalities_missed: int
    """How many of the violated statements are about ranks or category sizes."""
    margin: float | None
    accuracy: float | None


def compliance(study: Study, function: ValueFunction, values: Floats) -> Compliance:
    """Check a model against the statements, given the `values` of all alternatives in the table.

    A statement may have several parts, such as the neighbouring pairs of a ranking. Each part
    counts as at most one violation.
    """
    judgments, ids = study.judgments, study.table.ids
    rows, points = judgments.conditions, _points(study, function, values)
    gaps = _with_closest_pairs(judgments, points)
    reached = np.vecdot(gaps.weights, points[rows.scope[:, None], gaps.columns])
    if len(judgments.ladders) > 1:
        reached += _boundary_terms(judgments, reached)
    is_broken = _broken(judgments, gaps, points, reached)

    parts = np.bincount(rows.part[is_broken]).nonzero()[0]
    violated = _worst(study, gaps, reached, parts) if len(parts) else []
    missed = [c for c in judgments.cardinalities if not is_met(c, study.table.ranked, points[0])]
    for cardinality in missed:
        floor = cardinality.floor
        names = [ids[floor]] if floor is not None and floor < len(ids) else []
        violated.append({"statement": cardinality.statement, "alternatives": names, "by": 0.0})

    strict = np.append(
        reached[rows.relation == Relation.STRICT], study.weights.strict(function.weights)
    )
    return Compliance(
        violated[:MOST_VIOLATIONS],
        len(parts) + len(missed),
        len(missed),
        float(strict.min()) if len(strict) else None,
        _accuracy(judgments, function, values),
    )


def _worst(study: Study, gaps: Affine, reached: Floats, parts: Integers) -> list[Violation]:
    """List the violated statements, worst first, with the size and the alternatives of each."""
    rows, ids = study.judgments.conditions, study.table.ids
    by = np.zeros(rows.part[-1] + 1)
    np.maximum.at(by, rows.part, np.where(rows.relation == Relation.TIE, abs(reached), -reached))
    worst = parts[(-by[parts]).argsort(kind="stable")[:MOST_VIOLATIONS]]
    first = rows.part.searchsorted(worst)
    points = np.where(gaps.weights[first] != 0, gaps.columns[first], len(ids))
    found = zip(rows.statement[first].tolist(), points.tolist(), by[worst].tolist(), strict=True)
    return [
        {"statement": index, "alternatives": [ids[p] for p in own if p < len(ids)], "by": size}
        for index, own, size in found
    ]


def _points(study: Study, function: ValueFunction, values: Floats) -> Floats:
    """Return the alternatives' values followed by the category thresholds, as rows of a matrix.

    The first row holds the overall values. Each further row is for a subset of the criteria on
    which some statement compares. Any other cut-off value, such as that between a weak and a strong
    preference, is left at 0, since a fitted model does not store it.
    """
    judgments = study.judgments
    points = np.zeros((len(judgments.scopes), judgments.points))
    points[0, : len(values)] = values
    points[0, judgments.ladders[0]] = function.thresholds
    if len(points) > 1:
        contributions = function.expected_contributions(study.table)
        points[1:, : len(values)] = with_terms(judgments.scopes[1:], function.pairs) @ contributions
    return points


def _with_closest_pairs(judgments: Judgments, points: Floats) -> Affine:
    """Return the differences in value that decide whether each stated preference holds.

    Where a ranking puts one group of alternatives above another, the deciding difference is between
    the worst member of the upper group and the best member of the lower group.
    """
    gaps = judgments.conditions.gaps
    columns = gaps.columns.copy()
    for order in judgments.orders:
        if order.places[-1] + 1 < len(order.members):
            falling = np.lexsort((-points[order.scope, order.members], order.places))
            members, steps = order.members[falling], np.diff(order.places).nonzero()[0]
            columns[order.first_row + steps, 0] = members[steps]
            columns[order.first_row + steps, 1] = members[steps + 1]
    return Affine.linear(columns, gaps.weights)


def _boundary_terms(judgments: Judgments, reached: Floats) -> Floats:
    """Choose the cut-off values that a fitted model does not store, so that most statements hold.

    An example is the difference in value that separates a weak preference from a strong one. Return
    what these cut-offs add to the left-hand side of each inequality that the statements impose.
    """
    gaps, terms = judgments.conditions.gaps, np.zeros(len(reached))
    rows, places = np.nonzero(gaps.columns >= judgments.ladders[0].stop)
    cuts, signs = gaps.columns[rows, places], gaps.weights[rows, places]
    ladder_of = np.searchsorted([ladder.stop for ladder in judgments.ladders], cuts, side="right")
    for chosen in _by_key(ladder_of):
        # Each alternative is checked against every boundary of its sequence, since the boundaries
        # in between may be unused.
        position, cut = -reached[rows[chosen]] * signs[chosen], cuts[chosen]
        is_above = signs[chosen] < 0
        for own in _by_key(cut):
            above = np.sort(position[is_above & (cut >= cut[own[0]])])
            below = np.sort(position[~is_above & (cut <= cut[own[0]])])
            boundary = _best_boundary(above, below)
            if cut[own[0]] < judgments.first_cut:  # A choice must beat an outside option strictly.
                boundary = (boundary + below[below < boundary - TIE].max(initial=-1)) / 2
            terms[rows[chosen[own]]] = signs[chosen[own]] * boundary
    return terms


def _by_key(keys: Integers) -> list[Integers]:
    order = keys.argsort(kind="stable")
    return np.split(order, np.diff(keys[order]).nonzero()[0] + 1) if len(keys) else []


def _best_boundary(above: Floats, below: Floats) -> float:
    """Return the cut-off that puts most of `above` at or over it, and most of `below` under it.

    Both arrays must be sorted.
    """
    places = np.append(above, 2.0)
    broken = above.searchsorted(places) + len(below) - below.searchsorted(places - TIE)
    return float(places[broken.argmin()])


def _broken(judgments: Judgments, gaps: Affine, points: Floats, reached: Floats) -> Mask:
    """Return a mask of the violated conditions, judged by the returned ranks and categories."""
    rows, count = judgments.conditions, judgments.alternatives
    upper, lower = gaps.columns[:, 0], gaps.columns[:, 1]
    highest = np.maximum(upper, lower)
    side = np.sign(reached) * (abs(reached) > TIE)
    is_sorted = rows.is_pair & (count <= highest) & (highest < judgments.ladders[0].stop)
    side[is_sorted] = np.sign(reached[is_sorted])
    ranks = np.array([ranks_of(values) for values in points[:, :count]])
    (ranked,) = (rows.is_pair & (highest < count)).nonzero()
    scope = rows.scope[ranked]
    side[ranked] = np.sign(ranks[scope, lower[ranked]] - ranks[scope, upper[ranked]])
    is_tie, is_strict = rows.relation == Relation.TIE.value, rows.relation == Relation.STRICT.value
    return np.asarray(np.where(is_tie, side != 0, side < is_strict))


def _accuracy(judgments: Judgments, function: ValueFunction, values: Floats) -> float | None:
    """Return the share of `assign` statements that are met, or None if there are none."""
    assigned = judgments.assignments
    if not len(assigned.statement):
        return None
    category = function.category_of(values[assigned.alternative])
    return 1 - float(((category < assigned.lowest) | (category > assigned.highest)).mean())
