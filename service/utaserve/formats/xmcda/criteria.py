"""Reads each criterion's direction, domain and levels from XMCDA."""

import re
from dataclasses import dataclass, field
from itertools import chain
from xml.etree.ElementTree import Element

from utaserve.formats.draft import CriterionDraft, Draft, Performance
from utaserve.formats.messages import Notes, ambiguity, collecting, parameter_error, some
from utaserve.formats.parameters import ColumnNames, Settings, read_settings
from utaserve.formats.tables.cells.grid import limit_cells
from utaserve.formats.vocabulary import DIRECTION_IN_ROW, fold
from utaserve.formats.word_scales import (
    note_levels,
    ordered_criterion,
    proposed_order,
    unknown_order,
    words_to_order,
)
from utaserve.formats.xmcda.documents import (
    Documents,
    Part,
    Performances,
    ScaleLabel,
    Unusable,
    Value,
    grade,
    is_active,
    text,
    texts,
    typed,
)
from utaserve.schema.errors import Faults, InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.files import ColumnReading, ImportOptions, Role
from utaserve.schema.problem import Direction, StatedDirection

_CODED: dict[Value, Direction] = {0: "max", 1: "min"}


@dataclass
class Scale:
    direction: StatedDirection | None = None
    is_nominal: bool = False
    low: Value = None
    high: Value = None
    unit: str = ""
    grades: list[ScaleLabel] = field(default_factory=list)


def add_criteria(
    draft: Draft, documents: Documents, table: Performances, options: ImportOptions
) -> None:
    declared, notes = documents.declared("criteria", "criterion"), documents.notes
    names = list(dict.fromkeys(chain(declared, *table.values())))
    limit_cells(len(names) * len(table), documents.limits)
    titles = {name: element.get("name", name) for name, element in declared.items()}
    renamed = [f"{name[:80]} is {title[:80]}" for name, title in titles.items() if title != name]
    if renamed:
        notes.add(
            "The criteria's ids are used in place of their names: "
            f"{some(renamed, documents.limits.criteria)}."
        )
    all_settings = read_settings(options, ColumnNames(names, list(titles.values())))
    scales, faults = _read_scales(documents), Faults()
    for name, settings in zip(names, all_settings, strict=True):
        values = {alternative: row.get(name) for alternative, row in table.items()}
        reason = settings.exclusion
        if all(value is None for value in values.values()):
            reason = "it has no performances"
        elif declared and not (reason or settings.is_wanted):
            if name not in declared:
                reason = "it is not listed in <criteria>"
            elif not is_active(declared[name]):
                reason = "it is not active"
        words = words_to_order(value for value in values.values() if isinstance(value, str))
        role: Role = "ignored" if reason else "criterion"
        draft.columns.append(ColumnReading(name=name, role=role, reason=reason, values=words))
        if not reason:
            with collecting(faults):
                scale = scales.get(name, Scale())
                draft.criteria.append(_criterion_on(scale, name, values, settings, notes))
    faults.raise_any()


def _read_scales(documents: Documents) -> dict[str, Scale]:
    notes = documents.notes
    holders = [
        (criterion.get("id", "").strip(), criterion, part)
        for part in documents.find("criteria")
        for criterion in part.element.findall("criterion")
    ] + [
        (text(entry, "criterionID"), entry, part)
        for part in documents.use("criteriaScales")
        for entry in part.element
    ]
    shared = {
        s.get("id"): s for _, holder, _ in holders for s in holder.iter("scale") if s.get("id")
    }
    scales: dict[str, Scale] = {}
    for name, holder, part in holders:
        found = [*holder.iter("scale"), *map(shared.get, texts(holder, ".//scaleID"))]
        if found and found[0] is not None:
            _read_scale(found[0], scales.setdefault(name, Scale()), name, part)
        if len(found) > 1:
            notes.add(f"{quoted(name)} has several scales; only the first is used.")
        if holder.find("thresholds") is not None:
            notes.add("Left out the thresholds of criteria, which a value function does not use.")
    for part in documents.find("criteriaValues"):
        _read_directions(part, scales, notes)
    return scales


def read_characteristic_points(documents: Documents, criteria: list[CriterionDraft]) -> None:
    """Set the number of linear pieces of each criterion from its characteristic points.

    A count of 0 puts a point at every observed performance.
    """
    numeric = {c.id: c for c in criteria if not c.words}
    for part in documents.find("criteriaValues"):
        if not re.search("characteristic.?points", part.described):
            continue
        part.is_used = True
        documents.notes.add(
            f"{part} gives the number of straight pieces of each criterion's curve."
        )
        for name, points in part.values("criterionID").items():
            if (criterion := numeric.get(name)) and isinstance(points, int):
                criterion.degree = 1
                criterion.pieces = points - 1 if points > 1 else None
                criterion.knots = None if points > 1 else "observed"


def _read_scale(element: Element, scale: Scale, name: str, part: Part) -> None:
    if word := text(element, "*/preferenceDirection"):
        _set_direction(scale, word, name, part)
    scale.low, scale.high = typed(element.find("*/minimum")), typed(element.find("*/maximum"))
    scale.is_nominal = element.find("nominal") is not None
    scale.unit = text(element, "*/unit")
    labels = [*element.iter("rankedLabel"), *element.iter("valuedLabel")]
    scale.grades = [found for found in map(grade, labels) if isinstance(found, ScaleLabel)]


def _read_directions(part: Part, scales: dict[str, Scale], notes: Notes) -> None:
    values = part.values("criterionID")
    is_named = "direction" in " ".join(part.names or [part.file]).lower()
    is_worded = all(isinstance(v, str) and fold(v) in DIRECTION_IN_ROW for v in values.values())
    if values and (is_named or is_worded):
        part.is_used = True
        for name, value in values.items():
            _set_direction(scales.setdefault(name, Scale()), value, name, part)
        notes.add(f"{part} gives directions{'' if is_worded else ': 1 is min and 0 is max'}.")


def _set_direction(scale: Scale, value: Value, name: str, part: Part) -> None:
    word = {"0": 0, "1": 1}.get(value, value) if isinstance(value, str) else value
    direction = DIRECTION_IN_ROW.get(fold(word)) if isinstance(word, str) else _CODED.get(word)
    if direction is None:
        raise InvalidInputError(
            f"{part.source}The direction of {quoted(name)} is {quoted(value)}. "
            "Write min or max; or 1 for min and 0 for max."
        )
    if scale.direction not in (None, direction):
        raise InvalidInputError(f"{part.source}{quoted(name)} is given both directions. Keep one.")
    scale.direction = direction


def _criterion_on(
    scale: Scale, name: str, values: dict[str, Value], settings: Settings, notes: Notes
) -> CriterionDraft:
    """Build a criterion from its scale and performances, and from what the caller says."""
    is_nominal = "labels" in settings.named_in or (scale.is_nominal and not settings.is_described)
    numbers = [value for value in values.values() if isinstance(value, float | int)]
    others = {a: v for a, v in values.items() if not isinstance(v, float | int | None)}
    may_be_words = settings.levels or scale.grades or is_nominal
    for alternative, value in others.items():
        if isinstance(value, Unusable) or (numbers and not may_be_words):
            what = value.what if isinstance(value, Unusable) else quoted(_label(value))
            raise ambiguity(
                f"The performance of {quoted(alternative)} on {quoted(name)} is {what}, not a "
                "number. Correct it.",
                set_parameter("To leave the criterion out", "ignore", name),
                column=name,
            )
    if is_nominal:
        words = [None if value is None else _label(value) for value in values.values()]
        if len(labels := [word for word in dict.fromkeys(words) if word is not None]) > 1:
            return CriterionDraft(name, words, labels=labels)
    if others or settings.levels:
        return _qualitative(scale, name, values, settings, notes)
    performances = [value if isinstance(value, float | int) else None for value in values.values()]
    direction = _direction(scale, scale.grades, settings)
    domain = _domain(scale, name, numbers, notes)
    return CriterionDraft(
        name, performances, direction, unit=scale.unit, domain=domain, ideal=settings.ideal
    )


def _direction(
    scale: Scale, grades: list[ScaleLabel], settings: Settings
) -> StatedDirection | None:
    """Return the direction of preference that the caller or the file gives for a criterion.

    If neither gives one and the scale's labels carry ranks, return `min`, since rank 1 is best.
    """
    are_ranks = grades and grades[0].is_rank
    return settings.direction_given(scale.direction) or ("min" if are_ranks else None)


def _domain(scale: Scale, name: str, numbers: list[float], notes: Notes) -> list[float] | None:
    if not (isinstance(scale.low, float | int) or isinstance(scale.high, float | int)):
        return None
    low = scale.low if isinstance(scale.low, float | int) else min(numbers)
    high = scale.high if isinstance(scale.high, float | int) else max(numbers)
    if low <= min(numbers) and max(numbers) <= high and low < high:
        return [low, high]
    notes.assume(
        f"Left out the scale of {quoted(name)}, {low:g} to {high:g}: the performances run from "
        f"{min(numbers):g} to {max(numbers):g}."
    )
    return None


def _qualitative(
    scale: Scale, name: str, values: dict[str, Value], settings: Settings, notes: Notes
) -> CriterionDraft:
    grades = scale.grades or [value for value in values.values() if isinstance(value, ScaleLabel)]
    rising = settings.levels
    direction: StatedDirection | None = settings.direction or "max"
    if not rising:
        if len({g.label for g in grades}) < 2:
            alternative = next(a for a, value in values.items() if value is not None)
            words = proposed_order(_label(v) for v in values.values() if v is not None)
            raise unknown_order(name, f"The performance of {quoted(alternative)}", words)
        rising = list(dict.fromkeys(g.label for g in sorted(grades, key=lambda g: g.number)))
        direction = _direction(scale, grades, settings)
    known = {fold(level): level for level in rising}
    known = {str(g.number): known[fold(g.label)] for g in grades if fold(g.label) in known} | known
    performances: list[Performance] = []
    for alternative, value in values.items():
        level = None if value is None else known.get(fold(_label(value)))
        if level is None and value is not None:
            raise parameter_error(
                "levels",
                f"The performance of {quoted(alternative)} on {quoted(name)} is "
                f"{quoted(_label(value))}, which is not among {listed(rising)}. List every level.",
                column=name,
            )
        performances.append(level)
    return note_levels(ordered_criterion(name, performances, rising, direction), notes)


def _label(value: Value) -> str:
    return value.label if isinstance(value, ScaleLabel) else str(value)
