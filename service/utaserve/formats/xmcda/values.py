"""The typed values of XMCDA."""

import math
from typing import NamedTuple
from xml.etree.ElementTree import Element

from utaserve.formats.draft import compact
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.fields import LARGEST_NUMBER


class Grade(NamedTuple):
    """A label with its place on the scale."""

    label: str
    number: float
    is_rank: bool


class Unusable(NamedTuple):
    """A value that is no single number or label. It matters only if its criterion is used."""

    what: str


Value = float | str | Grade | Unusable | None


def text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def is_open(bound: Element | None) -> bool:
    """Tell whether the bound of an interval is itself excluded."""
    return bound is not None and bound.get("open", "").strip() in ("true", "1")


def value_in(holder: Element) -> Value:
    """The value of a performance or the like: in `value` up to XMCDA 2, then in `values`."""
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
                return compact(above / below)
        if tag in ("rankedLabel", "valuedLabel"):
            return grade(element)
        if tag == "NA":
            return None
        if tag != "description":
            return Unusable(f"a <{tag[:40]}>")
    bare = (value.text or "").strip()
    return _number(bare) if bare else None


def grade(element: Element) -> Grade | Unusable:
    is_rank = element.tag == "rankedLabel"
    written = text(element, "rank") or text(element, "value/integer") or text(element, "value/real")
    number = _number(written)
    if not isinstance(number, float | int) or not text(element, "label"):
        return Unusable(f"a <{element.tag}> that lacks its label or number")
    return Grade(text(element, "label"), number, is_rank)


def _number(content: str) -> float | Unusable | None:
    if content.lower() in ("", "na", "nan"):
        return None
    try:
        number = float(content)
    except ValueError:
        number = math.inf
    if abs(number) <= LARGEST_NUMBER and "_" not in content:
        return compact(number)
    return Unusable(quoted(content))


def reference(element: Element, path: str, source: str) -> str:
    """An id that the element must have."""
    if found := text(element, path):
        return found
    raise InvalidInputError(f"{source}A <{element.tag[:40]}> has no <{path}>. Add it.")
