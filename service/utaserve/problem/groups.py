"""The hierarchy of criteria: which criteria each group holds."""

from collections.abc import Sequence

from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted


def groups_of(scales: Sequence[Scale]) -> dict[str, list[int]]:
    """Return the indexes of the criteria in each group, including those of its subgroups."""
    groups: dict[str, list[int]] = {}
    for j, scale in enumerate(scales):
        for name in dict.fromkeys(scale.group):
            groups.setdefault(name, []).append(j)
    return groups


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
