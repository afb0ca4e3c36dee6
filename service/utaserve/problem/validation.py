"""Checks that the settings of the method and of the criteria agree with each other."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from utaserve.problem.family import layout_of, paper_name
from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted
from utaserve.schema.problem import Criterion, Method, Problem


def check_method(problem: Problem, scales: list[Scale], faults: Faults) -> None:
    """Add a fault for each setting of the method or of a criterion that contradicts another."""
    method = problem.method
    if method.noisy and method.name != "auto":
        faults.add(["method", "noisy"], "`noisy` applies to 'auto' only. Remove it, or use 'auto'.")
    if method.monotone == "everywhere" and paper_name(method) != "uta-poly":
        faults.add(
            ["method", "monotone"],
            "Only 'uta-poly' can be monotone everywhere. Use that method, or leave `monotone` out.",
        )
    for j, (criterion, scale) in enumerate(zip(problem.criteria, scales, strict=True)):
        if scale.levels:
            continue
        name = f"Criterion {quoted(criterion.id)}"
        for fields, message in _incompatible_fields(method, criterion):
            own = [field for field in fields if getattr(criterion, field) is not None]
            if own:
                faults.add(["criteria", j, own[0]], f"{name}: {message}")
            else:
                faults.add(["method", fields[0]], f"The method: {message}")
        if not scale.is_constant:
            for place, message in _misplaced(criterion, scale):
                faults.add(["criteria", j, *place], f"{name}: {message}")


def _incompatible_fields(method: Method, criterion: Criterion) -> Iterator[tuple[list[str], str]]:
    """Yield the fields and the message for each impossible combination of spline settings."""
    name, layout = paper_name(method), layout_of(method, criterion)
    degree, knots_set_pieces = layout.degree, layout.knots not in ("equal", "quantile")
    if name == "uta" and degree != 1:
        yield ["degree"], f"'uta' has degree 1, not {degree}. Use 'uta-splines' for curved pieces."
    if name == "uta-poly" and layout.pieces != 1:
        yield ["pieces"], f"'uta-poly' has 1 piece, not {layout.pieces}. Use 'uta-splines'."
    if name == "uta-poly" and knots_set_pieces:
        yield ["knots"], "'uta-poly' has no knots. Use 'uta-splines', or leave `knots` out."
    if layout.continuity >= degree:
        yield (
            ["continuity", "degree"],
            f"continuity {layout.continuity} needs a degree above it, and the degree is {degree}. "
            "Lower `continuity`, or raise `degree`.",
        )
    if method.monotone == "everywhere" and degree % 2 == 0:
        yield ["degree"], f"degree {degree} cannot be monotone everywhere. Use an odd `degree`."
    # A criterion's own knots override the method's pieces.
    pieces_given = criterion.pieces or (criterion.knots is None and method.pieces)
    if layout.knots == "observed" and pieces_given:
        yield (
            ["pieces"],
            "'observed' knots set the number of pieces. Leave `pieces` out, or use 'equal' knots.",
        )


def _misplaced(criterion: Criterion, scale: Scale) -> Iterator[tuple[Place, str]]:
    """Yield the place and the message for each knot or curvature that does not fit the domain."""
    domain = f"the domain [{scale.low!r}, {scale.high!r}]"
    if isinstance(knots := criterion.knots, list):
        if any(left >= right for left, right in pairwise(knots)):
            yield (
                ["knots"],
                "the knots are not in increasing order. List each once, from low to high.",
            )
        low, high = scale.tolerant_range
        for index, knot in enumerate(knots):
            if not low <= knot <= high:
                yield ["knots", index], f"{knot!r} is outside {domain}. Move it, or set `domain`."
        pieces = len({scale.low, *knots, scale.high}) - 1
        if criterion.pieces not in (None, pieces):
            yield (
                ["pieces"],
                f"its knots make {pieces} pieces, not {criterion.pieces}. Leave `pieces` out.",
            )
    for index, shape in enumerate(criterion.shape or []):
        start = scale.low if shape.start is None else max(shape.start, scale.low)
        end = scale.high if shape.end is None else min(shape.end, scale.high)
        if start >= end:
            yield (
                ["shape", index],
                f"this {shape.curvature} part does not overlap {domain}. "
                "Give `from` below `to`, in the criterion's units.",
            )


def check_groups(scales: Sequence[Scale], faults: Faults) -> None:
    """Report ambiguous group names, since statements refer to a group by its name alone."""
    criteria = {scale.id for scale in scales}
    parents: dict[str, tuple[str, ...]] = {}
    for j, scale in enumerate(scales):
        for depth, name in enumerate(scale.group):
            place: Place = ["criteria", j, "group", depth]
            above = scale.group[:depth]
            if name in criteria:
                faults.add(place, f"{quoted(name)} names a group and a criterion. Rename one.")
            elif parents.setdefault(name, above) != above:
                faults.add(
                    place,
                    f"The group {quoted(name)} is placed {_under(parents[name])} and also "
                    f"{_under(above)}. Put it in one place, or rename one of the two.",
                )


def _under(path: tuple[str, ...]) -> str:
    return f"under {quoted(path[-1])}" if path else "at the top level"
