"""Validation of a model, both before it is returned and when a caller sends it back."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.term import Term
from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted
from utaserve.schema.model import InteractionTerm, Marginal, Model
from utaserve.splines import powers
from utaserve.splines.curve import Curve

STORED_TOLERANCE = 1e-6
"""The tolerance for validating a stored model, whose last digits may have been rounded."""
_LARGEST_COEFFICIENT = 1e15
REMEDY = "Send the model just as the fit returned it."


def promised_tolerance(degree: int) -> float:
    """Return the accuracy that the documentation promises for curves of this degree."""
    return 1e-9 if degree <= 10 else 1e-7


def flaws(coefficients: Floats, weight: float, falling: bool) -> dict[str, float]:
    """Measure how far a curve is from being monotone, continuous and scaled to its weight.

    Each key of the result names one flaw, such as "is not monotone", for use in an error message.
    """
    course = powers.course(coefficients)
    path = course.T.ravel()[:: -1 if falling else 1]
    return {
        "is not monotone": (np.maximum.accumulate(path) - path).max(),
        "jumps between two pieces": abs(course[0, 1:] - course[-1, :-1]).max(initial=0),
        "is not 0 at its worst end": abs(path[0]),
        "does not reach its weight at its best end": abs(path[-1] - weight),
    }


def require_intact(model: Model) -> None:
    """Refuse a model that was damaged since it was fitted."""
    faults = Faults()
    seen = set[str]()
    for index, marginal in enumerate(model.criteria):
        found = list(_structural_damage(marginal)) or list(_numerical_damage(marginal))
        if marginal.direction == "peak" and model.format < 2:
            found.append((["direction"], "has a peak, which needs `format` 2"))
        if (marginal.blank is not None or marginal.missing_codes) and model.format < 3:
            found.append((["missing"], "has `blank` or `missing_codes`, which need `format` 3"))
        if marginal.id in seen:
            found.append((["id"], "appears twice"))
        seen.add(marginal.id)
        for place, damage in found:
            message = f"Criterion {quoted(marginal.id)} {damage}. {REMEDY}"
            faults.add(["model", "criteria", index, *place], message)
    for index, term in enumerate([] if faults else model.interactions or []):
        if flaw := next(_term_damage(term, model, index), None):
            message = f"The term {quoted(term.id)} {flaw[1]}. {REMEDY}"
            faults.add(["model", "interactions", index, *flaw[0]], message)
    if model.posterior and model.format < 3:
        faults.add(["model", "posterior"], f"A `posterior` needs `format` 3. {REMEDY}")
    total = sum(part.weight for part in model.parts)
    if abs(total - 1) > STORED_TOLERANCE:
        faults.add(["model", "criteria"], f"The weights sum to {total:.9g}, not 1. {REMEDY}")
    for place, damage in _damaged_categories(model):
        faults.add(["model", "categories", *place], f"{damage}. {REMEDY}")
    faults.raise_any()


def _structural_damage(marginal: Marginal) -> Iterator[tuple[Place, str]]:
    """Yield the place and description of each missing or contradictory field of a marginal."""
    if marginal.missing == "median" and marginal.median is None:
        yield ["median"], "has `missing` set to 'median', but no `median`"
    if (marginal.missing == "learn") != (marginal.blank is not None):
        yield ["blank"], "needs a `blank` if `missing` is 'learn', and only then"
    if marginal.blank and not 0 <= marginal.blank <= marginal.weight + STORED_TOLERANCE:
        yield ["blank"], "has a `blank` that is not between 0 and its weight"
    if marginal.levels:
        names = [level.level for level in marginal.levels]
        if marginal.pieces or marginal.domain or marginal.direction:
            yield ["levels"], "has `levels` together with `pieces`, `domain` or `direction`"
        if marginal.ideal is not None or marginal.binary:
            yield ["levels"], "has `levels` together with `ideal` or `binary`"
        if len(set(names)) < len(names):
            yield ["levels"], "has the same level twice"
        if marginal.median is not None and marginal.median not in names:
            yield ["median"], "has a `median` that is not one of its levels"
        return
    pieces, domain = marginal.pieces, marginal.domain
    if not pieces or not domain or not marginal.direction:
        yield [], "needs `pieces`, `domain` and `direction`, or else `levels`"
        return
    if [pieces[0].start, pieces[-1].end] != domain:
        yield ["pieces"], "has pieces that do not span its domain"
    for index, (left, right) in enumerate(pairwise(pieces), start=1):
        if left.end != right.start:
            yield ["pieces", index, "from"], "has a piece that does not start where the last ends"
    if marginal.direction != "peak" and marginal.ideal is not None:
        yield ["ideal"], "has an `ideal`, but no peak"
    if marginal.direction == "peak" and marginal.ideal not in [piece.end for piece in pieces[:-1]]:
        yield ["ideal"], "has a peak, but no `ideal` at which two pieces join"
    constant = len(pieces) == 1 and domain[0] == domain[1] and marginal.weight == 0
    for index, piece in enumerate(pieces):
        if piece.start >= piece.end and not constant:
            yield ["pieces", index], "has a piece whose `from` is not below its `to`"
    median = marginal.median
    if isinstance(median, str) or (median is not None and not domain[0] <= median <= domain[1]):
        yield ["median"], "has a `median` outside its domain"


def _numerical_damage(marginal: Marginal) -> Iterator[tuple[Place, str]]:
    """Yield the place and description of each way in which a marginal's curve is invalid."""
    place = ["levels" if marginal.levels else "pieces"]
    curve = Curve.of(marginal)
    if np.abs(curve.coefficients).max() > _LARGEST_COEFFICIENT:
        yield place, "has values far outside 0 to 1"
        return
    if marginal.ideal is None:
        found = flaws(curve.coefficients, marginal.weight, marginal.direction == "min")
    else:
        found = _peak_flaws(curve, marginal.ideal, marginal.weight)
    for flaw, size in found.items():
        if size > STORED_TOLERANCE:
            yield place, f"{flaw} (by {size:.3g})"


def _peak_flaws(curve: Curve, ideal: float, weight: float) -> dict[str, float]:
    """Check each side of a peak as a monotone marginal, after lowering it to start from 0."""
    ends = curve.values(curve.breaks[[0, -1]])
    sides = np.split(curve.coefficients.copy(), [int(curve.breaks.searchsorted(ideal))])
    found = {"is not 0 at its worst end": abs(ends.min())}
    for side, end, falling in zip(sides, ends, (False, True), strict=True):
        side[:, 0] -= end
        for flaw, size in flaws(side, weight - end, falling).items():
            found[flaw] = max(found.get(flaw, 0), size)
    return found


def _term_damage(stored: InteractionTerm, model: Model, index: int) -> Iterator[tuple[Place, str]]:
    """Yield the place and description of each flaw in a stored interaction term.

    Each check relies on those before it.
    """
    scales = {marginal.id: Scale.of(marginal) for marginal in model.criteria}
    earlier, names = (model.interactions or [])[:index], set(stored.criteria)
    if model.format < 3:
        yield [], "needs `format` 3"
    if len(names & scales.keys()) < 2:
        yield ["criteria"], "does not name two different criteria of the model"
    if stored.id in scales or any(names == set(e.criteria) or e.id == stored.id for e in earlier):
        yield ["criteria"], "appears twice"
    for side, (name, at) in enumerate(zip(stored.criteria, stored.at, strict=True)):
        scale, numbers = scales[name], [each for each in at if not isinstance(each, str)]
        if scale.reading == "peak":
            yield ["criteria", side], f"pairs {quoted(name)}, which has a peak"
        if scale.missing == "learn" and scale.median is None:
            yield ["criteria", side], f"needs a `median` for blanks on {quoted(name)}"
        if scale.levels and at != scale.levels:
            yield ["at", side], f"does not list the levels of {quoted(name)}"
        spans_domain = sorted(set(numbers)) == at and (at[0], at[-1]) == (scale.low, scale.high)
        if not (scale.levels or spans_domain):
            yield ["at", side], f"does not rise across the domain of {quoted(name)}"
    if list(map(len, stored.values)) != [len(stored.at[1])] * len(stored.at[0]):
        yield ["values"], "does not have one value for each point of its grid"
    term = Term.of(stored, list(scales.values()))
    grid = term.pair.worst_first(term.heights)
    if abs(grid).max() > 1 + STORED_TOLERANCE:
        yield ["values"], "has values outside 0 to 1"
    found = {
        "is not monotone": max((np.maximum.accumulate(g) - g).max() for g in (grid, grid.T)),
        "is not 0 where both criteria are at their worst": abs(grid[0, 0]),
        "does not reach its weight where both are at their best": abs(grid[-1, -1] - stored.weight),
    }
    for flaw, size in found.items():
        if size > STORED_TOLERANCE:
            yield ["values"], f"{flaw} (by {size:.3g})"


def _damaged_categories(model: Model) -> Iterator[tuple[Place, str]]:
    seen, previous = set(), 0.0
    for index, category in enumerate(model.categories or []):
        name = f"Category {quoted(category.id)}"
        if category.id in seen:
            yield [index, "id"], f"{name} appears twice"
        if index == 0 and category.start != 0:
            yield [index, "from"], f"{name} is the first, but does not start at 0"
        elif category.start < previous:
            yield [index, "from"], f"{name} starts below the one before it"
        elif category.start > 2:  # 1 + ε, and ε is at most 1
            yield [index, "from"], f"{name} starts far above the highest value, 1"
        seen.add(category.id)
        previous = category.start
