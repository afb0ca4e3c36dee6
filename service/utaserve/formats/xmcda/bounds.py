"""Reads the statements that XMCDA gives as intervals or as linear constraints.

RORUTA writes ranges of ranks as intervals in `<alternativesValues>`, and rorutadis writes the sizes
of categories as intervals in `<categoriesValues>`.
"""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from utaserve.formats.draft import Statement, int_if_whole
from utaserve.formats.messages import Notes, counted
from utaserve.formats.xmcda.alternatives import AlternativeSet
from utaserve.formats.xmcda.documents import Documents, Part, is_open, text, texts, typed
from utaserve.formats.xmcda.hierarchy import Hierarchy
from utaserve.schema.errors import InvalidInputError, quoted

_AT_LEAST = {"geq": True, ">=": True, "leq": False, "<=": False}

_Interval = tuple[str, Element, dict[str, float]]
"""An interval in XMCDA: the id of what it bounds, its XML element, and its `min` and `max`."""


def rank_ranges(
    documents: Documents, alternatives: AlternativeSet, hierarchy: Hierarchy
) -> list[Statement]:
    statements = []
    for part in documents.find("alternativesValues"):
        found = _whole_intervals(part, "alternativeID", "rank|order|position", least=1)
        made = [
            {"type": "rank", "alternative": name, **_rank_bounds(bounds, entry)}
            for name, entry, bounds in found
            if alternatives.has([name], part)
            and not any(map(hierarchy.meanings.get, texts(entry, ".//label")))
        ]
        meaning = "a range of ranks, with 1 as the best"
        statements += _with_note(made, len(found), part, meaning, documents.notes)
    return statements


def category_sizes(documents: Documents, categories: list[str]) -> list[Statement]:
    statements = []
    for part in documents.find("categoriesValues"):
        found = _whole_intervals(part, "categoryID", "cardinal|size|quota|count", least=0)
        for name in (name for name, _, _ in found if name not in categories):
            raise InvalidInputError(
                f"{part} bounds the size of {quoted(name)}, which is not a category. Add it."
            )
        made = [
            {"type": "category_size", "category": name, **_closed(bounds, entry)}
            for name, entry, bounds in found
        ]
        statements += _with_note(made, len(found), part, "the size of a category", documents.notes)
    return statements


def weight_bounds(documents: Documents, hierarchy: Hierarchy) -> list[Statement]:
    statements = []
    for part in documents.find("criteriaValues"):
        found = list(_intervals(part, "criterionID")) if "weight" in part.described else []
        made = [
            {"type": "weight", "criterion": hierarchy.meanings[name], **bounds}
            for name, _, bounds in found
            if hierarchy.meanings.get(name) and all(0 <= end <= 1 for end in bounds.values())
        ]
        statements += _with_note(made, len(found), part, "bounds on a weight", documents.notes)
    for part in documents.find("criteriaLinearConstraints"):
        constraints = list(part.element.iter("constraint"))
        made = [s for s in (_constraint(element, hierarchy) for element in constraints) if s]
        meaning = "bounds on a weight, or on the ratio of two"
        statements += _with_note(made, len(constraints), part, meaning, documents.notes)
    return statements


def stated_weights(documents: Documents, criteria: list[str]) -> dict[str, float]:
    """Return the first list of criteria weights, unless it is the result of an exported fit."""
    for part in documents.find("criteriaValues"):
        values = part.values("criterionID")
        weights = {c: w for c in criteria if isinstance(w := values.get(c), float | int)}
        if weights and "weight" in part.described and "learned" not in part.described:
            part.is_used = True
            return weights
    return {}


def _constraint(element: Element, hierarchy: Hierarchy) -> Statement | None:
    """Turn a·w ≥ c into bounds on a weight, and a·w − b·v ≥ 0 into bounds on a ratio."""
    terms = [
        (text(e, "criterionID"), _number(e.find("coefficient"))) for e in element.iter("element")
    ]
    factors = [factor for name, factor in terms if factor and hierarchy.meanings.get(name)]
    right, operator = _number(element.find("rhs")), text(element, "operator").lower()
    if right is None or len(factors) != len(terms) or operator not in (*_AT_LEAST, "eq", "="):
        return None
    names = [hierarchy.meanings[name] for name, _ in terms]
    if len(terms) == 1 and 0 <= (bound := right / factors[0]) <= 1:
        statement = {"type": "weight", "criterion": names[0]}
    elif (
        len(set(names)) == len(terms) == 2
        and not right
        and 0 < (bound := -factors[1] / factors[0]) <= 1000
    ):
        statement = {"type": "weight_ratio", "criterion": names[0], "than": names[1]}
    else:
        return None
    ends = ["min", "max"]
    if operator in _AT_LEAST:
        ends = ["min" if _AT_LEAST[operator] == (factors[0] > 0) else "max"]
    return statement | dict.fromkeys(ends, int_if_whole(abs(bound)))


def _intervals(part: Part, key: str) -> Iterator[_Interval]:
    for entry in part.element:
        if (interval := entry.find(".//interval")) is not None and text(entry, key):
            ends = {"min": interval.find("lowerBound"), "max": interval.find("upperBound")}
            bounds = {end: n for end, e in ends.items() if (n := _number(e)) is not None}
            if bounds:
                yield text(entry, key), entry, bounds


def _whole_intervals(part: Part, key: str, topic: str, least: int) -> list[_Interval]:
    """Return the intervals in an XMCDA list if their ends are whole numbers, and else [].

    If the list has a name, that must match the pattern `topic`.
    """
    found = list(_intervals(part, key))
    ends = [end for _, _, bounds in found for end in bounds.values()]
    are_whole = all(end % 1 == 0 and end >= least for end in ends)
    return found if are_whole and (not part.names or re.search(topic, part.described)) else []


def _closed(bounds: dict[str, float], entry: Element) -> dict[str, float]:
    """Convert an interval of whole numbers to one that includes its ends: (1, 5) becomes [2, 4]."""
    steps = {
        "min": is_open(entry.find(".//lowerBound")),
        "max": -is_open(entry.find(".//upperBound")),
    }
    inward = -1 if bounds.get("min", 0) > bounds.get("max", math.inf) else 1
    return {end: number + inward * steps[end] for end, number in bounds.items()}


def _rank_bounds(bounds: dict[str, float], entry: Element) -> dict[str, float]:
    bounds = _closed(bounds, entry)
    if len(bounds) == 2:  # Tools differ in whether the lower bound of a rank is its better end.
        return {"best": min(bounds.values()), "worst": max(bounds.values())}
    return {"best" if end == "min" else "worst": number for end, number in bounds.items()}


def _number(holder: Element | None) -> float | None:
    if holder is not None and holder.find("value") is not None:
        holder = holder.find("value")
    value = typed(holder)
    return value if isinstance(value, float | int) else None


def _with_note(
    made: list[Statement], count: int, part: Part, meaning: str, notes: Notes
) -> list[Statement]:
    part.is_used |= count > 0
    if made:
        notes.add(f"{part} became {counted(len(made), 'statement')}: each gives {meaning}.")
    if len(made) < count:
        entries = counted(count - len(made), "entry", "entries")
        notes.assume(f"Left out {entries} of {part}, which no kind of statement can express.")
    return made
