"""Reads the groups of criteria from XMCDA."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from utaserve.formats.xmcda.documents import Documents, Part, text, texts
from utaserve.schema.errors import InvalidInputError, quoted

_DEEPEST = 20


class Hierarchy:
    def __init__(self, documents: Documents, criteria: list[str]) -> None:
        self.paths: dict[str, list[str]] = {}
        """Each criterion's groups, from the outermost to the innermost."""
        self._criteria = set(criteria)
        self.meanings: dict[str, str | None] = {name: name for name in criteria}
        """For each node of the XMCDA hierarchy, its criterion or group. The root has None."""
        for part in documents.find("criteriaHierarchy", "hierarchy")[:1]:
            self._read(part)
            if self.paths:
                part.is_used = True
                documents.notes.add(f"{part} gives each criterion its `group`.")

    def is_group(self, name: str) -> bool:
        return name in self.meanings and name not in self._criteria

    def _read(self, part: Part) -> None:
        for name, path in self._leaves(part.element, [], part):
            if self.paths.setdefault(name, path) != path:
                raise InvalidInputError(f"{part} puts {quoted(name)} in two groups. Keep one.")
        self.meanings |= {group: group for path in self.paths.values() for group in path}
        roots = {tuple(self.paths.get(name, [])[:1]) for name in self._criteria}
        if len(roots) == 1 and (root := roots.pop()):
            self.meanings[root[0]] = None
            self.paths = {name: path[1:] for name, path in self.paths.items()}

    def _leaves(
        self, parent: Element, path: list[str], part: Part
    ) -> Iterator[tuple[str, list[str]]]:
        if len(path) > _DEEPEST:
            raise InvalidInputError(f"{part} has more than {_DEEPEST} levels. Use fewer levels.")
        for node in _children(parent):
            own = text(node, "criterionID")
            name = node.get("id") or own or node.get("name", "")
            members = texts(node, "criteriaSet//criterionID")
            if _children(node):
                name = own or name
                if name in self._criteria or not name:
                    raise InvalidInputError(
                        f"In {part} the node {quoted(name)} has child nodes, so it is a group of "
                        "criteria. Give it a name that no criterion with performances has."
                    )
                yield from self._leaves(node, [*path, name], part)
            elif len(members) > 1 and name:
                yield from ((m, [*path, name]) for m in members if m in self._criteria)
            else:
                for member in filter(self._criteria.__contains__, members or [own or name]):
                    self.meanings.setdefault(name, member)
                    yield member, path


def _children(node: Element) -> list[Element]:
    return node.findall("node") + node.findall("nodes/node")
