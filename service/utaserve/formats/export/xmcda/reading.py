"""From an exported XMCDA file back to its problem.

The table is read from the standard elements. All else is in `programParameters`, of which the
standard elements can repeat only a part. A digest tells whether those were edited since.
"""

import hashlib
import json
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element

from utaserve.formats.draft import compact
from utaserve.formats.export.versions import READABLE_VERSIONS, upgraded
from utaserve.formats.messages import Notes
from utaserve.formats.safe_xml import CHUNK, closed_elements
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

PARAMETERS = "utaserve"
_UNSEALED = ("alternatives", "performanceTable", "programParameters", "programExecutionResult")


def digest_of(root: Element) -> str:
    """Of the parts that the parameters repeat. Indentation does not count."""
    sealed = (element for part in root if part.tag not in _UNSEALED for element in part.iter())
    content = [(e.tag, sorted(e.attrib.items()), (e.text or "").strip()) for e in sealed]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def problem_in_xmcda(content: bytes, notes: Notes) -> Problem | None:
    """None if the file is no export, or was changed in more than the numbers of its table."""
    if f'name="{PARAMETERS}"'.encode() not in content:
        return None
    # Whatever is not as it was written is for the general reader, which names the faults.
    with suppress(InvalidInputError, ValueError, LookupError, RecursionError):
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
    for root in closed_elements(content[n : n + CHUNK] for n in range(0, len(content), CHUNK)):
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
    fields["alternatives"] = [
        {"id": name, "performances": cells}
        | ({"hypothetical": True} if each.findtext("type") == "fictive" else {})
        for (name, cells), each in zip(rows, declared, strict=True)
    ]
    return upgraded(Problem.model_validate(fields), version)


def _cell(performance: Element) -> float | str | None:
    [value] = performance[-1]
    [typed] = value
    if typed.tag in ("integer", "real"):
        return compact(float(typed.text or ""))
    return {"label": typed.text or "", "NA": None}[typed.tag]
