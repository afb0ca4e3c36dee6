"""The points table: a scorecard that gives whole points to ranges (bands) of each criterion."""

import math
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from utaserve.arrays import Floats, Integers
from utaserve.formats.export.decision import Decision
from utaserve.formats.svg.marginals import is_yes_or_no
from utaserve.formats.svg.text import number_labels, round_numbers, with_unit
from utaserve.model.function import ValueFunction
from utaserve.model.term import Term
from utaserve.problem.scale import Scale
from utaserve.problem.table import Table
from utaserve.schema.model import Marginal
from utaserve.splines.curve import Curve

_POINTS = 100
"""The points that stand for a value of 1."""
_POINTS_IN_BAND, _MOST_BANDS, _MOST_BANDS_OF_TERM = 3, 8, 5
_UNEVEN = 2
"""The scorecard cuts a criterion into ranges of equal width, unless the value would then change
across one range by more than this many times the average for a range.
"""
_LEEWAY = 0.35
"""How far a band's edge may move to reach a round number, as a share of the band."""
_GRID = 2001
_COARSENESS = "0.01", "0.1", "0.2", "0.5", "1", "3"
"""To end a range of the scorecard on a round number, ever finer grids of round numbers are tried.
Each entry is the most grid steps in the interval that is searched.
"""


@dataclass(frozen=True, eq=False)
class Bands:
    """The scorecard's ranges (bands) of one criterion, or of two that interact, with points."""

    heading: str
    names: list[str]
    points: list[int]
    edges: dict[int, Floats]
    """For each criterion, the performances at which one band ends and the next begins."""
    blank: int | None
    """The points for a blank cell, or None if the criterion allows no blanks."""
    errors: Floats
    """The scorecard's rounded points minus the model's exact points, at many performances."""

    @property
    def lines(self) -> list[tuple[str, int]]:
        """Return each band's name and points, followed by the points for a blank cell."""
        blank = [] if self.blank is None else [("blank", self.blank)]
        return [*zip(self.names, self.points, strict=True), *blank]

    def points_of(self, table: Table) -> Integers:
        points = np.reshape(self.points, [len(own) + 1 for own in self.edges.values()])
        found = points[
            *(own.searchsorted(table.filled[j], "right") for j, own in self.edges.items())
        ]
        is_blank = table.blanks[list(self.edges)].any(axis=0)
        return np.asarray(found if self.blank is None else np.where(is_blank, self.blank, found))


class PointsTable(NamedTuple):
    """A scorecard of points for all criteria, with sentences on its use and its accuracy."""

    criteria: list[Bands]
    use: str
    accuracy: str


def points_table(decision: Decision) -> PointsTable:
    """Turn the model into a scorecard of whole points, and measure its rounding error."""
    model, ranking = decision.fit.model, decision.fit.ranking
    function, table = decision.function, decision.table(decision.ids)
    criteria = [_bands(j, marginal, function) for j, marginal in enumerate(model.criteria)]
    criteria += [_term_bands(term, model.criteria) for term in function.terms]
    totals = np.sum([bands.points_of(table) for bands in criteria], axis=0)
    bound = max(sum(c.errors.max() for c in criteria), -sum(c.errors.min() for c in criteria))
    largest = float(abs(totals - _POINTS * function.expected_values(table)).max())
    use = "Find the band of each performance, and add up the points."
    if any(criterion.must_have for criterion in decision.problem.criteria):
        use = f"Check the must-haves first. {use}"
    if table.estimated:
        use += " For an estimate, take its mean."
    for scale in dict.fromkeys(scale for pair in function.pairs for scale in pair.scales):
        if scale.missing != "reject":
            stand_in = format(scale.as_given(scale.stand_in), "" if scale.levels else "g")
            use += f" In a table of two criteria, a blank on {scale.id} counts as {stand_in}."
    for category in (model.categories or [])[1:]:
        use += f" “{category.id}” begins at {math.ceil(_POINTS * category.start - 1e-9)} points."
    accuracy = (
        f"A point is a value of {1 / _POINTS}. With exact performances, a total can differ from "
        f"the model by up to {math.ceil(bound - 1e-6)} points. Among the alternatives here, it "
        f"differs by at most {math.ceil(largest - 1e-6)}."
    )
    if model.categories:
        by_points = function.category_of((totals + 1e-9) / _POINTS)
        moved = (by_points != [function.categories.index(r["category"]) for r in ranking]).sum()
        accuracy += f" The points put {moved:,} of the {len(ranking):,} in another category."
    elif len(ranking) > 1:
        first, rival = table.ids[0], 1 + int(totals[1:].argmax())
        accuracy += (
            f" The points also put {first} first, with a total of {totals[0]}."
            if totals[0] > totals[rival]
            else f" The points give {first} {totals[0]} and {table.ids[rival]} {totals[rival]}, so "
            "they are too coarse to decide first place."
        )
    return PointsTable(criteria, use, accuracy)


def _cut(
    marginal: Marginal, scale: Scale, curve: Curve, most: int
) -> tuple[list[str], Floats, Floats]:
    """Divide a criterion into the scorecard's ranges.

    Return the ranges' names, the edges between them, and the performances at which to sample the
    criterion's value curve.
    """
    if scale.levels:
        at = np.arange(float(len(scale.levels)))
        names, edges = list(scale.levels), at[1:]
    elif scale.is_binary:
        at, edges = np.array([scale.low, scale.high]), np.array([(scale.low + scale.high) / 2])
        ends = number_labels([Decimal(repr(end)) for end in at.tolist()])
        names = ["no", "yes"] if is_yes_or_no(marginal) else ends
    else:
        # Every piece gets its share of the grid, since a narrow one may hold most of the rise.
        places = np.linspace(0, len(curve.breaks) - 1, _GRID)
        at = np.interp(places, np.arange(len(curve.breaks)), curve.breaks)
        exact = _round_edges(at, _POINTS * curve.values(at), most)
        names, edges = _band_names(number_labels(exact)), np.array(exact, float)
        at = np.sort(np.concatenate([at, edges, np.nextafter(edges, -np.inf)]))
    return names, edges, at


def _term_bands(term: Term, marginals: list[Marginal]) -> Bands:
    pair, grid, cuts = term.pair, term.heights.reshape(term.pair.shape), []
    for side, (j, nodes) in enumerate(zip(pair.criteria, pair.nodes, strict=True)):
        mean = Curve(nodes, Curve.through(grid.mean(axis=1 - side)).coefficients)
        names, edges, _ = _cut(marginals[j], pair.scales[side], mean, _MOST_BANDS_OF_TERM)
        # A bilinear function has its extremes at the corners of its cells and of the bands.
        at = np.concatenate([nodes, edges, np.nextafter(edges, -np.inf)])
        at = nodes if marginals[j].levels or marginals[j].binary else at
        cuts.append((names, edges, at, edges.searchsorted(at, "right")))
    names, edges, at, bands = zip(*cuts, strict=True)
    first, second = (each.ravel() for each in np.meshgrid(*at, indexing="ij"))
    values = _POINTS * pair.interpolation(first, second)(term.heights)
    both = [" and ".join(each) for each in product(*names)]
    points, errors = _whole_points(values, np.add.outer(bands[0] * len(names[1]), bands[1]).ravel())
    by_criterion = dict(zip(pair.criteria, edges, strict=True))
    return Bands(" and ".join(pair.ids), both, points, by_criterion, None, errors)


def _whole_points(values: Floats, band: Integers) -> tuple[list[int], Floats]:
    """Return whole points for each range of the scorecard, and each value's rounding error.

    `band` gives the range of each value. A range gets the midpoint of its lowest and highest value.
    """
    own = (values[band == index] for index in range(band.max() + 1))
    points = [round((each.min() + each.max()) / 2) for each in own]
    return points, np.array(points)[band] - values


def _bands(j: int, marginal: Marginal, function: ValueFunction) -> Bands:
    scale, curve = function.scales[j], function.curves[j]
    names, edges, at = _cut(marginal, scale, curve, _MOST_BANDS)
    values, band = _POINTS * curve.values(at), edges.searchsorted(at, "right")
    (points, errors), blank = _whole_points(values, band), None
    if (worth := scale.value_of_blank(curve)) is not None:
        blank = round(_POINTS * worth)
        errors = np.append(errors, blank - _POINTS * worth)
    heading = with_unit(marginal.id, marginal.unit)
    return Bands(heading, names, points, {j: edges}, blank, errors)


def _round_edges(at: Floats, points: Floats, most_bands: int) -> list[Decimal]:
    """Return round performances that cut a curve into bands of about equal rise or fall."""
    travelled = np.append(0, abs(np.diff(points)).cumsum())
    count = min(math.ceil(travelled[-1] / _POINTS_IN_BAND - 1e-6), most_bands)
    if count < 2:
        return []
    # Even steps are the easiest to read, so they are taken unless one band rises far too much.
    start, end = float(at[0]), float(at[-1])
    even = [x for x in round_numbers(start, end, count + 2) if start < float(x) < end]
    rises = np.diff(np.interp([start, *map(float, even), end], at, travelled))
    if len(even) < most_bands and rises.max() <= _UNEVEN * travelled[-1] / count:
        return even
    edges = set()
    for index in range(1, count):
        targets = (index + np.array([-_LEEWAY, _LEEWAY])) * travelled[-1] / count
        low, high = np.interp(targets, travelled, at).tolist()
        # The coarsest grid of round numbers that meets the interval gives the roundest edge.
        grids = (round_numbers(low, high, most) for most in map(Decimal, _COARSENESS))
        edges.add(next(filter(None, grids))[0] if low < high else Decimal(repr(high)))
    return sorted(edges)


def _band_names(edges: list[str]) -> list[str]:
    if not edges:
        return ["any"]
    inner = [f"{low} to under {high}" for low, high in pairwise(edges)]
    return [f"under {edges[0]}", *inner, f"{edges[-1]} or more"]
