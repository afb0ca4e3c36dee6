"""The parts of one or several XMCDA files, gathered by their kind."""

import re
import sys
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from utaserve.formats.messages import Notes, too_large
from utaserve.formats.safe_xml import CHUNK, closed_elements
from utaserve.formats.uploads import File, decode
from utaserve.formats.xmcda.values import Value, reference, text, value_in
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, quoted

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml\s[^>]*encoding=[\"']([\w.-]{1,40})")

Performances = dict[str, dict[str, Value]]


@dataclass
class Part:
    """A child of the root, such as `<criteria>`."""

    element: Element
    file: str
    performances: Performances
    """Of a performance table, whose rows are not kept as elements."""
    is_used: bool = False

    @property
    def names(self) -> list[str]:
        """What the file calls it. Tools tell by these what a list of values means."""
        attributes = (self.element.get(name, "") for name in ("mcdaConcept", "name", "id"))
        return [name for name in attributes if name]

    @property
    def described(self) -> str:
        """Its names, its file's and its title, in lower case."""
        return " ".join([*self.names, self.file, text(self.element, "description/title")]).lower()

    @property
    def source(self) -> str:
        """The start of a message about it."""
        return f"{self.file}: " if self.file else ""

    def __str__(self) -> str:
        name = f" {quoted(self.names[0])}" if self.names else ""
        return f"<{self.element.tag[:40]}>{name}" + (f" in {self.file}" if self.file else "")


class Documents:
    def __init__(self, limits: Limits) -> None:
        self.parts: list[Part] = []
        self._limits = limits

    def find(self, *tags: str) -> list[Part]:
        return [part for part in self.parts if part.element.tag in tags]

    def use(self, *tags: str) -> list[Part]:
        for part in (parts := self.find(*tags)):
            part.is_used = True
        return parts

    def add(self, file: File, encoding: str | None, notes: Notes) -> None:
        content = _text_of(file.content, encoding, notes)
        chunks = (content[start : start + CHUNK] for start in range(0, len(content), CHUNK))
        tables: dict[Element, Performances] = {}
        rows: Performances = {}
        element = Element("")
        for element in closed_elements(chunks):
            if element.tag == "alternativePerformances":
                self._add_row(element, rows)
                element.clear()
            elif element.tag == "performanceTable":
                tables[element], rows = rows, {}
        if element.tag.lower() != "xmcda":
            raise InvalidInputError(
                f"This XML is not XMCDA: its root is {quoted(element.tag)}. "
                "Use XMCDA, or save the table as xlsx or CSV."
            )
        self.parts += [Part(child, file.name, tables.get(child, {})) for child in element]

    def _add_row(self, element: Element, rows: Performances) -> None:
        alternative = reference(element, "alternativeID", "")
        row = rows.setdefault(alternative, {})
        for performance in element.findall("performance"):
            criterion = text(performance, "criterionID") or text(performance, "attributeID")
            criterion = sys.intern(criterion or reference(performance, "criterionID", ""))
            value = value_in(performance)
            if row.setdefault(criterion, value) != value:
                raise InvalidInputError(
                    f"{quoted(alternative)} has two performances on {quoted(criterion)}. Keep one."
                )
        if len(rows) > 2 * self._limits.alternatives:  # some may turn out to be inactive
            raise too_large("alternatives", self._limits.alternatives, "alternatives")


def _text_of(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Decoded here because the XML parser knows few encodings, and files often declare UTF-8 or
    UTF-16 in error."""
    declared = _DECLARED_ENCODING.match(content)
    if declared and not encoding:
        name = declared[1].decode()
        encoding = None if name.lower().startswith("utf") else name
    decoded = decode(content, encoding, notes)
    if declaration := _DECLARATION.match(decoded):
        return "\n" * declaration[0].count("\n") + decoded[declaration.end() :]
    return decoded
