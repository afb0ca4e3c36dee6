"""Reads the alternatives and their performances from XMCDA."""

from xml.etree.ElementTree import Element

from utaserve.formats.messages import Notes
from utaserve.formats.xmcda.documents import Documents, Part, Performances, is_active, text
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted


class AlternativeSet:
    def __init__(self, documents: Documents) -> None:
        self._notes = notes = documents.notes
        table = _merge_tables(documents.use("performanceTable"), notes)
        declared = documents.declared("alternatives", "alternative")
        self.rows: Performances = {}
        self._known = dict.fromkeys([*declared, *table])
        left_out: dict[str, list[str]] = {}
        for name in self._known:
            if reason := _reason_to_leave_out(name, declared, table):
                left_out.setdefault(reason, []).append(name)
            else:
                self.rows[name] = table[name]
        remarks = [f"that {reason}: {listed(names, 30)}" for reason, names in left_out.items()]
        if not self.rows:
            skipped = "".join(f" Left out the alternatives {remark}." for remark in remarks)
            raise InvalidInputError(
                f"The files hold no usable alternative.{skipped} "
                "Import all the files together, including the one with the <performanceTable>."
            )
        for remark in remarks:
            notes.add(f"Left out alternatives {remark}.")
        if any(element.get("name", name) != name for name, element in declared.items()):
            notes.add("The alternatives' ids are used, and their names are left out.")

    def has(self, names: list[str], part: Part) -> bool:
        """Tell whether all these alternatives were imported. Raise if no file defines one."""
        for name in names:
            if name not in self._known:
                raise InvalidInputError(
                    f"{part} names the alternative {quoted(name)}, which no file defines."
                    f"{did_you_mean(name, self._known)} Add it, or remove the judgment."
                )
        if all(name in self.rows for name in names):
            return True
        self._notes.add(f"Left out what {part} says about alternatives that are left out.")
        return False


def _reason_to_leave_out(
    name: str, declared: dict[str, Element], table: Performances
) -> str | None:
    if name in declared:
        if not is_active(declared[name]):
            return "are not active"
        if text(declared[name], "type").lower() == "fictive":
            return "are fictive"
    elif declared:
        return "are not listed in <alternatives>"
    has_values = any(value is not None for value in table.get(name, {}).values())
    return None if has_values else "have no performances"


def _merge_tables(parts: list[Part], notes: Notes) -> Performances:
    """Merge performance tables, but skip one that contradicts an earlier table's cells."""
    merged: Performances = {}
    for part in parts:
        if any(
            merged[name].get(criterion, value) != value
            for name, row in part.performances.items()
            if name in merged
            for criterion, value in row.items()
        ):
            notes.assume(f"Left out {part}: an earlier table gives other values for its cells.")
            continue
        for name, row in part.performances.items():
            merged[name] = merged[name] | row if name in merged else row
    return merged
