"""The hierarchy of criteria: which criteria each group holds."""

from collections.abc import Sequence

from utaserve.problem.scale import Scale
from utaserve.schema.errors import Faults, Place, quoted


def groups_of(scales: Sequence[Scale]) -> dict[str, list[int]]:
    """The criteria in each group, those of its subgroups included, in order of first mention."""
    groups: dict[str, list[int]] = {}
    for j, scale in enumerate(scales):
        for name in dict.fromkeys(scale.group):
            groups.setdefault(name, []).append(j)
    return groups


def check_groups(scales: Sequence[Scale], faults: Faults) -> None:
    """A statement names a group by its last name alone, so that must be unique."""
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
                    f"The group {quoted(name)} stands {_under(parents[name])} and also "
                    f"{_under(above)}. Give it one place, or two names.",
                )


def _under(path: tuple[str, ...]) -> str:
    return f"under {quoted(path[-1])}" if path else "at the top"
