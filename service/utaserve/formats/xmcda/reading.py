"""Builds the draft of a problem from the elements of XMCDA files."""

from utaserve.formats.draft import Draft
from utaserve.formats.messages import some
from utaserve.formats.parameters import ordered_words
from utaserve.formats.xmcda.alternatives import AlternativeSet
from utaserve.formats.xmcda.bounds import category_sizes, rank_ranges, stated_weights, weight_bounds
from utaserve.formats.xmcda.comparisons import comparisons, rankings
from utaserve.formats.xmcda.criteria import add_criteria, read_characteristic_points
from utaserve.formats.xmcda.documents import Documents
from utaserve.formats.xmcda.hierarchy import Hierarchy
from utaserve.formats.xmcda.sorting import assignments, read_categories
from utaserve.schema.errors import quoted, set_parameter
from utaserve.schema.files import ImportOptions

_FOR_TABLES = (
    "sheet range layout decimal header id category keep skip where value respondent task chosen"
)


def read_xmcda(documents: Documents, options: ImportOptions) -> Draft:
    alternatives, notes = AlternativeSet(documents), documents.notes
    draft = Draft(list(alternatives.rows))
    add_criteria(draft, documents, alternatives.rows, options)
    hierarchy = Hierarchy(documents, [criterion.id for criterion in draft.criteria])
    for criterion in draft.criteria:
        criterion.group = hierarchy.paths.get(criterion.id) or None
    draft.columns = [column for column in draft.columns if not hierarchy.is_group(column.name)]
    for column in filter(lambda column: column.reason, draft.columns):
        notes.add(f"Left out {quoted(column.name)}: {column.reason}.")
    read_characteristic_points(documents, draft.criteria)
    draft.statements += rankings(documents, alternatives, options.rank)
    if options.rank != "":
        draft.statements += rank_ranges(documents, alternatives, hierarchy)
    draft.statements += comparisons(documents, alternatives, hierarchy)
    draft.statements += weight_bounds(documents, hierarchy)
    draft.weights = stated_weights(documents, [criterion.id for criterion in draft.criteria])
    if options.category != "":
        given = ordered_words("categories", options.categories)
        draft.categories = read_categories(documents, given)
        draft.statements += assignments(documents, alternatives, draft.categories)
        draft.statements += category_sizes(documents, draft.categories)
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
