"""Reads the categories, their order and the assignments to them from XMCDA."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from xml.etree.ElementTree import Element

from utaserve.formats.draft import Statement
from utaserve.formats.messages import Notes, ambiguity, counted
from utaserve.formats.vocabulary import fold
from utaserve.formats.word_scales import usual_order
from utaserve.formats.xmcda.alternatives import AlternativeSet
from utaserve.formats.xmcda.documents import (
    Documents,
    Part,
    is_active,
    is_open,
    reference,
    text,
    texts,
    value_in,
)
from utaserve.schema.errors import listed, quoted, set_parameter

_ASSIGNMENTS = ("alternativesAffectations", "alternativesAssignments")
_GIVE_ORDER = set_parameter("To list all categories in order", "categories", "worst,…,best")


def read_categories(documents: Documents, given: list[str]) -> list[str]:
    """Return the categories from worst to best, and note which convention gave that order."""
    elements = documents.declared("categories", "category")
    declared = {name: element for name, element in elements.items() if is_active(element)}
    if given:
        return given
    parts = documents.find(*_ASSIGNMENTS)
    assigned = [name for part in parts for name in texts(part.element, ".//categoryID")]
    names = list(declared or dict.fromkeys(assigned))
    if len(names) < 2 and not assigned:
        for name in names:
            documents.notes.add(f"Left out the only category, {quoted(name)}.")
        return []
    are_grades = {"good", "bad"} & set(map(fold, names))
    ways = {
        "as their profiles or comparisons show": _by_neighbours(documents, names),
        "with rank 1 as the best": _by_rank(documents, declared, names),
        "as the words suggest": usual_order(names) if are_grades else [],
        "as they are listed": list(declared),
    }
    for way, order in ways.items():
        if order and len(order) > 1:
            cause = f"From worst to best, the categories are {listed(order)}, {way}."
            documents.notes.assume(cause, _GIVE_ORDER, unless=not assigned or "profiles" in way)
            return order
    raise ambiguity(f"The order of the categories {listed(names)} is unknown.", _GIVE_ORDER)


def _by_neighbours(documents: Documents, names: list[str]) -> list[str]:
    steps = {
        (text(e, ".//lowerCategory/categoryID"), text(e, ".//upperCategory/categoryID"))
        for part in documents.find("categoriesProfiles")
        for e in part.element
    } | {
        (text(pair, "terminal/categoryID"), text(pair, "initial/categoryID"))
        for part in documents.find("categoriesComparisons")
        for pair in part.element.iter("pair")
    }
    sorter: TopologicalSorter[str] = TopologicalSorter({name: [] for name in names})
    known = set(names)
    for worse, better in steps:
        if worse in known and better in known:
            sorter.add(better, worse)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return []
    if not steps.issuperset(pairwise(order)):
        return []
    documents.use("categoriesComparisons")
    return order


def _by_rank(documents: Documents, declared: dict[str, Element], names: list[str]) -> list[str]:
    written = {name: text(e, "rank/*") or text(e, "rank") for name, e in declared.items()}
    lists: list[tuple[Part | None, dict[str, str]]] = [(None, written)]
    lists += [
        (part, {name: str(value) for name, value in part.values("categoryID").items()})
        for part in documents.find("categoriesValues")
    ]
    for part, ranks in lists:
        numbers = {
            n: float(ranks[n]) for n in names if ranks.get(n, "").removesuffix(".0").isdecimal()
        }
        if len(set(numbers.values())) == len(names):
            if part:
                part.is_used = True
            return sorted(names, key=lambda name: -numbers[name])
    return []


def assignments(
    documents: Documents, alternatives: AlternativeSet, categories: list[str]
) -> list[Statement]:
    place = {fold(name): index for index, name in enumerate(categories)}
    place |= {name: index for index, name in enumerate(categories)}
    statements, notes = [], documents.notes
    for part in documents.use(*_ASSIGNMENTS):
        made = []
        for entry in part.element:
            # The value is the degree to which the alternative belongs to the category.
            if isinstance(degree := value_in(entry), float | int) and degree < 1:
                notes.assume(f"Left out the assignments in {part} whose credibility is below 1.")
            elif entry.tag != "description":
                name = reference(entry, "alternativeID", part.source)
                bounds = _bounds(entry, name, place, part, notes)
                if bounds and alternatives.has([name], part):
                    fields = {key: categories[index] for key, index in bounds.items()}
                    made.append({"type": "assign", "alternative": name, **fields})
        notes.add(f"{part} became {counted(len(made), 'assignment')}.")
        statements += made
    return statements


def _bounds(
    entry: Element, name: str, place: dict[str, int], part: Part, notes: Notes
) -> dict[str, int]:
    def indices(path: str) -> list[int]:
        found = texts(entry, path)
        for category in found:
            if category not in place and fold(category) not in place:
                message = f"{part} puts {quoted(name)} in {quoted(category)}, an unknown category."
                raise ambiguity(message, _GIVE_ORDER)
        return [place[category if category in place else fold(category)] for category in found]

    low, high = indices(".//lowerBound/categoryID"), indices(".//upperBound/categoryID")
    low = [min(index + is_open(entry.find(".//lowerBound")), max(place.values())) for index in low]
    high = [max(index - is_open(entry.find(".//upperBound")), 0) for index in high]
    if low and high and low[0] > high[0]:
        message = f"{part} gives {quoted(name)} a lowest category that is better than its highest."
        raise ambiguity(f"{message} The categories may be in the wrong order.", _GIVE_ORDER)
    if not (low or high):
        members = sorted(set(indices(".//categoryID")))
        low, high = members[:1], members[-1:]
        if not members:
            notes.add(f"Left out assignments in {part} that name no category.")
        elif len(members) <= members[-1] - members[0]:
            notes.assume(
                f"Where {part} allows an alternative several categories, those between them are "
                "allowed too."
            )
    if low and low == high:
        return {"category": low[0]}
    return {key: found[0] for key, found in (("lowest", low), ("highest", high)) if found}
