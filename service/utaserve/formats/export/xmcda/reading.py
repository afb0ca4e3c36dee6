"""Reads the problem back from an XMCDA file that utaserve exported.

The table comes from the standard elements, and all else from `programParameters`. The standard
elements repeat a part of those parameters, and a digest shows whether they have been edited.
"""

import hashlib
import json
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from utaserve.formats.draft import int_if_whole
from utaserve.formats.messages import Notes
from utaserve.formats.safe_xml import CHUNK, parse_elements
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.export import READABLE_VERSIONS, upgraded
from utaserve.schema.problem import Problem

PARAMETERS = "utaserve"
_NOT_HASHED = ("alternatives", "performanceTable", "programParameters", "programExecutionResult")


def digest_of(root: Element) -> str:
    """Hash the standard XMCDA elements of an export, so that later edits can be detected."""
    hashed = (element for part in root if part.tag not in _NOT_HASHED for element in part.iter())
    content = [(e.tag, sorted(e.attrib.items()), (e.text or "").strip()) for e in hashed]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def problem_in_xmcda(content: bytes, notes: Notes) -> Problem | None:
    """Read XMCDA that utaserve exported. Return None for other XMCDA, or after most edits.

    Only the performance table may have been edited.
    """
    if f'name="{PARAMETERS}"'.encode() not in content:
        return None
    # A file that has been edited goes to the general reader, which reports any faults.
    with suppress(InvalidInputError, ValueError, TypeError, LookupError, RecursionError):
        problem = _read(content)
        notes.add("This file is an export. Its problem is read, and its results are left out.")
        return problem
    notes.assume(
        "This file was changed since it was exported, or comes from a later release. Only its "
        "standard elements are read; what <programParameters> adds to them is left out."
    )
    return None


def _read(content: bytes) -> Problem:
    rows: list[tuple[str | None, dict[str | None, float | str | None]]] = []
    root = Element("")
    for root in parse_elements(content[n : n + CHUNK] for n in range(0, len(content), CHUNK)):
        if root.tag == "alternativePerformances":
            cells = {p.findtext("criterionID"): _cell(p) for p in root.findall("performance")}
            rows.append((root.findtext("alternativeID"), cells))
            root.clear()
    fields: dict[str | None, Any] = {
        parameter.get("name"): json.loads(parameter.findtext("values/value/label", ""))
        for parameter in root.findall(f"programParameters[@name='{PARAMETERS}']/programParameter")
    }
    declared = root.findall("alternatives/alternative")
    if (
        (version := fields.pop("version")) not in READABLE_VERSIONS
        or fields.pop("digest") != digest_of(root)
        or [each.get("id") for each in declared] != [name for name, _ in rows]
        or root.find("alternatives/alternative/active") is not None
    ):
        raise ValueError("changed")
    outside = fields.pop("outside", [])
    fields["alternatives"] = [
        {"id": name, "performances": cells}
        | ({"hypothetical": True} if each.findtext("type") == "fictive" else {})
        | ({"outside": True} if name in outside else {})
        for (name, cells), each in zip(rows, declared, strict=True)
    ]
    return upgraded(Problem.model_validate(fields), version)


def _cell(performance: Element) -> float | str | None:
    [value] = performance[-1]
    [typed] = value
    if typed.tag in ("integer", "real"):
        return int_if_whole(float(typed.text or ""))
    return {"label": typed.text or "", "NA": None}[typed.tag]
