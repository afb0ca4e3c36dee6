"""Groups of criteria: `<criteriaHierarchy>` from XMCDA 3 on, and `<hierarchy>` before."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from utaserve.formats.messages import Notes
from utaserve.formats.xmcda.documents import Documents, Part
from utaserve.formats.xmcda.values import text
from utaserve.schema.errors import InvalidInputError, quoted

_DEEPEST = 20


class Hierarchy:
    def __init__(self, documents: Documents, criteria: list[str], notes: Notes) -> None:
        self.paths: dict[str, list[str]] = {}
        """For each criterion, its groups from the widest in."""
        self._criteria = set(criteria)
        self._meanings: dict[str, str | None] = {name: name for name in criteria}
        for part in documents.find("criteriaHierarchy", "hierarchy")[:1]:
            self._read(part)
            if self.paths:
                part.is_used = True
                notes.add(f"{part} gives each criterion its `group`.")

    def __contains__(self, name: object) -> bool:
        return name in self._meanings

    def part_called(self, name: str) -> str | None:
        """The criterion or group that a node stands for; None for the one that holds all."""
        return self._meanings[name]

    def is_group(self, name: str) -> bool:
        return name in self._meanings and name not in self._criteria

    def _read(self, part: Part) -> None:
        for name, path in self._leaves(part.element, [], part):
            if self.paths.setdefault(name, path) != path:
                raise InvalidInputError(f"{part} puts {quoted(name)} in two groups. Keep one.")
        self._meanings |= {group: group for path in self.paths.values() for group in path}
        roots = {tuple(self.paths.get(name, [])[:1]) for name in self._criteria}
        if len(roots) == 1 and (root := roots.pop()):
            self._meanings[root[0]] = None
            self.paths = {name: path[1:] for name, path in self.paths.items()}

    def _leaves(
        self, parent: Element, path: list[str], part: Part
    ) -> Iterator[tuple[str, list[str]]]:
        if len(path) > _DEEPEST:
            raise InvalidInputError(f"{part} has more than {_DEEPEST} levels. Flatten it.")
        for node in [*parent.findall("node"), *parent.findall("nodes/node")]:
            own = text(node, "criterionID")
            name = node.get("id") or own or node.get("name", "")
            members = [text(member, ".") for member in node.iterfind("criteriaSet//criterionID")]
            has_children = node.find("node") is not None or node.find("nodes/node") is not None
            if has_children:
                name = own or name
                if name in self._criteria or not name:
                    raise InvalidInputError(
                        f"In {part} the node {quoted(name)} holds others, so it is a group. "
                        "Give it a name of its own, and no performances."
                    )
                yield from self._leaves(node, [*path, name], part)
            elif len(members) > 1 and name:
                yield from ((m, [*path, name]) for m in members if m in self._criteria)
            else:
                for member in filter(self._criteria.__contains__, members or [own or name]):
                    self._meanings.setdefault(name, member)
                    yield member, path
