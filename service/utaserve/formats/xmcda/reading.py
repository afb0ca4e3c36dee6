"""Builds the draft of a problem from the elements of XMCDA files."""

from dataclasses import replace
from itertools import chain

from utaserve.formats.draft import MOST_WORDS, Draft
from utaserve.formats.messages import Notes, collecting, some
from utaserve.formats.parameters import Parameters, ordered_words
from utaserve.formats.tables.cells.grid import limit_cells
from utaserve.formats.word_scales import proposed_order
from utaserve.formats.xmcda.alternatives import AlternativeSet, is_active
from utaserve.formats.xmcda.bounds import category_sizes, rank_ranges, stated_weights, weight_bounds
from utaserve.formats.xmcda.comparisons import comparisons, rankings
from utaserve.formats.xmcda.criteria import (
    Hierarchy,
    Scale,
    criterion_on,
    read_characteristic_points,
    read_scales,
)
from utaserve.formats.xmcda.documents import Documents
from utaserve.formats.xmcda.sorting import assignments, read_categories
from utaserve.schema.context import Limits
from utaserve.schema.errors import Faults, quoted, set_parameter
from utaserve.schema.files import ColumnReading, ImportOptions

_FOR_TABLES = (
    "sheet range layout decimal header id category keep skip where value respondent task chosen"
)


def read_xmcda(documents: Documents, options: ImportOptions, limits: Limits, notes: Notes) -> Draft:
    alternatives = AlternativeSet(documents, notes)
    draft = Draft(list(alternatives.rows))
    _add_criteria(draft, documents, alternatives, options, limits, notes)
    hierarchy = Hierarchy(documents, [criterion.id for criterion in draft.criteria], notes)
    for criterion in draft.criteria:
        criterion.group = hierarchy.paths.get(criterion.id)
    draft.columns = [column for column in draft.columns if not hierarchy.is_group(column.name)]
    for column in filter(lambda column: column.reason, draft.columns):
        notes.add(f"Left out {quoted(column.name)}: {column.reason}.")
    read_characteristic_points(documents, draft.criteria, notes)
    draft.statements += rankings(documents, alternatives, options.rank, notes)
    if options.rank != "":
        draft.statements += rank_ranges(documents, alternatives, hierarchy, notes)
    draft.statements += comparisons(documents, alternatives, hierarchy, notes)
    draft.statements += weight_bounds(documents, hierarchy, notes)
    draft.weights = stated_weights(documents, [criterion.id for criterion in draft.criteria])
    if options.category != "":
        given = ordered_words("categories", options.categories)
        draft.categories = read_categories(documents, given, notes)
        draft.statements += assignments(documents, alternatives, draft.categories, notes)
        draft.statements += category_sizes(documents, draft.categories, notes)
    if unused := [str(part) for part in documents.parts if not part.is_used]:
        notes.add(f"Left out these elements, which are not part of a problem: {some(unused, 50)}.")
    if any(not part.is_used for part in documents.find("alternativesValues")):
        notes.assume(
            "An <alternativesValues> is left out, since it does not seem to hold ranks.",
            set_parameter("To name one that does", "rank"),
        )
    for parameter in _FOR_TABLES.split():
        if getattr(options, parameter):
            notes.add(f"`{parameter}` is for tables, and has no effect on XMCDA.")
    return draft


def _add_criteria(
    draft: Draft,
    documents: Documents,
    alternatives: AlternativeSet,
    options: ImportOptions,
    limits: Limits,
    notes: Notes,
) -> None:
    declared = {
        element.get("id", "").strip(): element
        for part in documents.use("criteria")
        for element in part.element.findall("criterion")
    }
    names = list(dict.fromkeys(chain(declared, chain.from_iterable(alternatives.rows.values()))))
    limit_cells(len(names) * len(draft.ids), limits)
    titles = {name: element.get("name", name) for name, element in declared.items()}
    if renamed := [
        f"{name[:80]} is {title[:80]}" for name, title in titles.items() if title != name
    ]:
        notes.add(f"Criteria are known by their ids: {some(renamed, limits.criteria)}.")
    parameters = Parameters(
        options, names, [(titles.get(name, name), p) for p, name in enumerate(names)]
    )
    scales = read_scales(documents, notes)
    faults = Faults()
    for position, name in enumerate(names):
        values = {alternative: row.get(name) for alternative, row in alternatives.rows.items()}
        reason = parameters.exclusion(position)
        if all(value is None for value in values.values()):
            reason = "it has no performances"
        elif declared and not reason and position not in parameters.wanted:
            if name not in declared:
                reason = "it is not listed in <criteria>"
            elif not is_active(declared[name]):
                reason = "it is not active"
        words = proposed_order(value for value in values.values() if isinstance(value, str))
        draft.columns.append(
            ColumnReading(
                name=name,
                role="ignored" if reason else "criterion",
                reason=reason,
                values=words if 0 < len(words) <= MOST_WORDS else None,
            )
        )
        if not reason:
            scale = scales.get(name, Scale())
            scale = replace(
                scale,
                direction=parameters.direction(position, scale.direction),
                ideal=parameters.ideals.get(position),
                is_nominal=position in parameters.labels
                or (scale.is_nominal and position not in parameters.described),
            )
            with collecting(faults):
                levels = parameters.levels.get(position)
                scale.is_asked = position in parameters.directions
                draft.criteria.append(criterion_on(scale, name, values, levels, notes))
    faults.raise_any()
