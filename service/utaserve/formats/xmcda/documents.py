"""Parses XMCDA files into their top-level elements, and reads the typed values in them."""

import math
import re
import sys
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from utaserve.formats.draft import int_if_whole
from utaserve.formats.messages import Notes, too_large
from utaserve.formats.safe_xml import CHUNK, parse_elements
from utaserve.formats.uploads import File, decode
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.fields import LARGEST_NUMBER

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml\s[^>]*encoding=[\"']([\w.-]{1,40})")


class ScaleLabel(NamedTuple):
    """A label, with its rank or its value on a scale."""

    label: str
    number: float
    is_rank: bool


class Unusable(NamedTuple):
    """A value that is not a single number or label. It is refused if its criterion is used."""

    what: str


Value = float | str | ScaleLabel | Unusable | None
Performances = dict[str, dict[str, Value]]


def text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def texts(element: Element, path: str) -> list[str]:
    return [(found.text or "").strip() for found in element.iterfind(path)]


def is_active(element: Element) -> bool:
    return text(element, "active").lower() not in ("false", "0")


def is_open(bound: Element | None) -> bool:
    """Tell whether the bound of an interval is itself excluded."""
    return bound is not None and bound.get("open", "").strip() in ("true", "1")


def value_in(holder: Element) -> Value:
    """Read an element's value, which is in `<value>` in XMCDA 2 and within `<values>` later."""
    wrapper = holder.find("values")
    found = (holder if wrapper is None else wrapper).findall("value")
    if len(found) > 1:
        return Unusable("several values")
    return typed(found[0]) if found else None


def typed(value: Element | None) -> Value:
    if value is None:
        return None
    for element in value:
        tag, content = element.tag, (element.text or "").strip()
        if tag in ("real", "integer"):
            return _number(content)
        if tag == "label":
            return content or None
        if tag == "boolean" and content.lower() in ("true", "false", "1", "0"):
            return int(content.lower() in ("true", "1"))
        if tag == "rational":
            above, below = (_number(text(element, part)) for part in ("numerator", "denominator"))
            if isinstance(above, int) and isinstance(below, int) and below:
                return int_if_whole(above / below)
        if tag in ("rankedLabel", "valuedLabel"):
            return grade(element)
        if tag == "NA":
            return None
        if tag != "description":
            return Unusable(f"a <{tag[:40]}>")
    return _number(text(value, "."))


def grade(element: Element) -> ScaleLabel | Unusable:
    is_rank = element.tag == "rankedLabel"
    written = text(element, "rank") or text(element, "value/integer") or text(element, "value/real")
    number = _number(written)
    if not isinstance(number, float | int) or not text(element, "label"):
        return Unusable(f"a <{element.tag}> that lacks its label or number")
    return ScaleLabel(text(element, "label"), number, is_rank)


def _number(content: str) -> float | Unusable | None:
    if content.lower() in ("", "na", "nan"):
        return None
    try:
        number = float(content)
    except ValueError:
        number = math.inf
    if abs(number) <= LARGEST_NUMBER and "_" not in content:
        return int_if_whole(number)
    return Unusable(quoted(content))


def reference(element: Element, path: str, source: str = "") -> str:
    """Return the id at `path`, and refuse an element that lacks it."""
    if found := text(element, path):
        return found
    raise InvalidInputError(f"{source}A <{element.tag[:40]}> has no <{path}>. Add it.")


@dataclass
class Part:
    """A top-level element of an XMCDA file, such as `<criteria>`."""

    element: Element
    file: str
    performances: Performances
    """The rows of a performance table, which are not kept as elements to save memory."""
    is_used: bool = False

    @property
    def names(self) -> list[str]:
        """Return the attributes `mcdaConcept`, `name` and `id`, which hint at what this holds."""
        attributes = (self.element.get(name, "") for name in ("mcdaConcept", "name", "id"))
        return [name for name in attributes if name]

    @property
    def described(self) -> str:
        """Return the element's names, file name and title as one lower-case text to search."""
        return " ".join([*self.names, self.file, text(self.element, "description/title")]).lower()

    @property
    def source(self) -> str:
        """Return the file's name as the prefix of a message."""
        return f"{self.file}: " if self.file else ""

    def values(self, key: str) -> dict[str, Value]:
        """Return the value of each entry, keyed by the text of its child element named `key`."""
        return {name: value_in(entry) for entry in self.element if (name := text(entry, key))}

    def __str__(self) -> str:
        name = f" {quoted(self.names[0])}" if self.names else ""
        return f"<{self.element.tag[:40]}>{name}" + (f" in {self.file}" if self.file else "")


class Documents:
    """The top-level elements of all files of an upload, and the notes on how they were read."""

    def __init__(self, limits: Limits, notes: Notes) -> None:
        self.parts: list[Part] = []
        self.limits, self.notes = limits, notes

    def find(self, *tags: str) -> list[Part]:
        return [part for part in self.parts if part.element.tag in tags]

    def use(self, *tags: str) -> list[Part]:
        for part in (parts := self.find(*tags)):
            part.is_used = True
        return parts

    def declared(self, tag: str, member: str) -> dict[str, Element]:
        """Return the members of lists such as `<criteria>`, by their ids."""
        members = (each for part in self.use(tag) for each in part.element.findall(member))
        return {element.get("id", "").strip(): element for element in members}

    def add(self, file: File, encoding: str | None) -> None:
        content = _text_of(file.content, encoding, self.notes)
        chunks = (content[start : start + CHUNK] for start in range(0, len(content), CHUNK))
        tables: dict[Element, Performances] = {}
        rows: Performances = {}
        element = Element("")
        for element in parse_elements(chunks):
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
        alternative = reference(element, "alternativeID")
        row = rows.setdefault(alternative, {})
        for performance in element.findall("performance"):
            criterion = text(performance, "criterionID") or text(performance, "attributeID")
            criterion = sys.intern(criterion or reference(performance, "criterionID"))
            value = value_in(performance)
            if row.setdefault(criterion, value) != value:
                raise InvalidInputError(
                    f"{quoted(alternative)} has two performances on {quoted(criterion)}. Keep one."
                )
        if len(rows) > 2 * self.limits.alternatives:  # Some may turn out to be inactive.
            raise too_large("alternatives", self.limits.alternatives, "alternatives")


def _text_of(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Decode XML here, since the parser knows few encodings and a declared UTF may be wrong."""
    declared = _DECLARED_ENCODING.match(content)
    if declared and not encoding:
        name = declared[1].decode()
        encoding = None if name.lower().startswith("utf") else name
    decoded = decode(content, encoding, notes)
    if declaration := _DECLARATION.match(decoded):
        return "\n" * declaration[0].count("\n") + decoded[declaration.end() :]
    return decoded
