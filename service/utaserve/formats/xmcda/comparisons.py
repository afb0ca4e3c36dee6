"""Reads rankings and pairwise comparisons from XMCDA."""

import re
from collections.abc import Iterator
from typing import NamedTuple, get_args
from xml.etree.ElementTree import Element

from utaserve.formats.draft import Statement, ranking
from utaserve.formats.messages import counted, parameter_error
from utaserve.formats.vocabulary import fold
from utaserve.formats.xmcda.alternatives import AlternativeSet
from utaserve.formats.xmcda.documents import Documents, Part, Unusable, Value, text, texts, typed
from utaserve.formats.xmcda.hierarchy import Hierarchy
from utaserve.schema.errors import listed, quoted
from utaserve.schema.statements import Strength

# The first pattern that matches decides. None marks a relation that is not a preference.
_RELATIONS = {
    r"possib|incomparab|cordance|credib|atmost|worse|\bnot|^(<=?|[rj?])$": None,
    r"indif|equiv|^(equal|=|~|i)$": "indifferent",
    r"weak|atleast|outrank|necessary|^(>=|geq|s)$": "weakly_prefer",
    r"strong|strict|prefer|better|^(>|p)$": "prefer",
}
_MEANINGS = {
    "prefer": "the first is better than the second",
    "weakly_prefer": "the first is at least as good as the second",
    "indifferent": "the two are equally good",
    "difference": "the first is better by a difference of this strength",
    "intensity": "the difference within the first pair is greater than that within the second",
}
_STRENGTHS = {name.replace("_", ""): name for name in get_args(Strength)}
_THRESHOLD = re.compile("threshold|delta|epsilon|margin|gap", re.IGNORECASE)


class _Pair(NamedTuple):
    first: list[str]
    second: list[str]
    value: Value
    """Either the relation's name, or 1 or 0 for whether the relation holds."""
    fields: Statement
    """Extra fields for the statement that this comparison becomes: `on`, the criterion that it is
    limited to, and `strength`, how strong the preference is.
    """
    has_threshold: bool


def rankings(
    documents: Documents, alternatives: AlternativeSet, wanted: str | None
) -> list[Statement]:
    parts = documents.find("alternativesValues")
    if wanted:
        names = [name for part in parts for name in [*part.names, part.file] if name]
        parts = [part for part in parts if fold(wanted) in map(fold, [*part.names, part.file])]
        if not parts:
            message = f"No <alternativesValues> is called {quoted(wanted)}. These exist: "
            raise parameter_error("rank", f"{message}{listed(names) or 'there are none'}.")
    statements = []
    for part in parts if wanted != "" else []:
        given = {name: v for name, v in part.values("alternativeID").items() if v is not None}
        ranks = {name: value for name, value in given.items() if isinstance(value, float | int)}
        if len(ranks) == len(given) and (wanted or _holds_ranks(part, list(ranks.values()))):
            part.is_used = True
            ranks = {name: rank for name, rank in ranks.items() if alternatives.has([name], part)}
            statements += ranking(ranks, str(part), documents.notes)
    return statements


def _holds_ranks(part: Part, numbers: list[float]) -> bool:
    """Tell whether a list holds ranks, judging by its name or by its small whole numbers."""
    description = part.described
    if re.search("(?<!out)rank|order", description):
        return True
    if part.names or not numbers or re.search("score|utilit|flow|overall", description):
        return False
    return all(n % 1 == 0 for n in numbers) and min(numbers) == 1 and max(numbers) <= len(numbers)


def comparisons(
    documents: Documents, alternatives: AlternativeSet, hierarchy: Hierarchy
) -> list[Statement]:
    statements, notes = [], documents.notes
    for part in documents.find("alternativesComparisons", "alternativesMatrix"):
        pairs = list(_pairs(part, hierarchy))
        relation = "prefer" if _is_macbeth(part) else _relation_of(part)
        numbers = {pair.value for pair in pairs if not isinstance(pair.value, str | None)}
        # Other numbers are degrees of credibility, or distances between categories.
        if not numbers <= {0, 1} or (numbers and "atLeastAsGoodAs" in part.names):
            continue
        part.is_used = True
        made: list[Statement] = []
        for pair in pairs:
            own = _relation(pair.value) if isinstance(pair.value, str) else relation
            statement = _statement(pair, own) if pair.value != 0 else None
            if statement and alternatives.has(pair.first + pair.second, part):
                made.append(statement)
        meaning = "; or ".join(dict.fromkeys(_MEANINGS[statement["type"]] for statement in made))
        if made:
            notes.add(f"{part} became {counted(len(made), 'statement')}: {meaning}.")
        if any(pair.has_threshold for pair in pairs):
            notes.assume(
                f"Left out the threshold of each preference in {part}. All preferences have the "
                "same least gap."
            )
        if lost := sum(pair.value != 0 for pair in pairs) - len(made):
            entries = counted(lost, "pair")
            notes.assume(f"Left out {entries} of {part}, which no kind of statement can express.")
        statements += made
    return statements


def _pairs(part: Part, hierarchy: Hierarchy) -> Iterator[_Pair]:
    is_macbeth = _is_macbeth(part)
    for pair in part.element.iter("pair"):
        first, second = (texts(pair, f"{end}//alternativeID") for end in ("initial", "terminal"))
        yield _pair(first, second, pair, hierarchy, is_macbeth)
    for row in part.element.findall("row"):
        for cell in row.findall("column"):
            first, second = [text(row, "alternativeID")], [text(cell, "alternativeID")]
            yield _pair(first, second, cell, hierarchy, is_macbeth)


def _pair(
    first: list[str], second: list[str], holder: Element, hierarchy: Hierarchy, is_macbeth: bool
) -> _Pair:
    """Read one pairwise comparison from XMCDA, with any relation, strength and criterion."""
    fields: Statement = {}
    rest: list[Value] = []
    has_threshold = False
    for element in holder.iter("value"):
        value = typed(element)
        if _THRESHOLD.search(" ".join(element.attrib.values())):
            has_threshold = True
        elif (
            isinstance(value, str)
            and value in hierarchy.meanings
            and (hierarchy.paths or not _relation(value))
        ):
            fields |= {"on": on} if (on := hierarchy.meanings[value]) else {}
        elif is_macbeth and (strength := _strength(value)):
            fields["strength"] = strength
        elif is_macbeth and (value == 0 or value in ("no", "null", "none")):
            rest.append("indifferent")
        elif element.find("NA") is not None:
            rest.append(0)  # Nothing is known about this pair.
        elif not (holder.tag == "pair" and _is_id(value)):
            rest.append(value)
    value = Unusable("several values") if len(rest) > 1 else next(iter(rest), None)
    return _Pair(first, second, value, fields, has_threshold)


def _is_id(value: Value) -> bool:
    """Tell whether a comparison's label is just an id, rather than a word such as `weak`."""
    return isinstance(value, str) and not _relations(value)


def _is_macbeth(part: Part) -> bool:
    """Tell whether these comparisons rate the strength of each preference on MACBETH's scale."""
    labels = set(map(_squeeze, texts(part.element, ".//label")))
    kind = text(part.element, "comparisonType").lower()
    is_named = re.search("macbeth|attractiveness", part.described + kind)
    return bool(is_named or labels & (set(_STRENGTHS) - {"weak", "strong"}))


def _strength(value: Value) -> str | None:
    """Return the MACBETH strength that a name or a number from 1 to 6 stands for."""
    numbered: dict[Value, str] = dict(enumerate(_STRENGTHS.values(), 1))
    return _STRENGTHS.get(_squeeze(value)) if isinstance(value, str) else numbered.get(value)


def _relation_of(part: Part) -> str | None:
    if kind := text(part.element, "comparisonType"):
        return _relation(kind)
    return next(filter(None, map(_relations, [*part.names, part.file])), ["prefer"])[0]


def _relation(word: str) -> str | None:
    return next(iter(_relations(word)), None)


def _relations(word: str) -> list[str | None]:
    return [r for pattern, r in _RELATIONS.items() if re.search(pattern, _squeeze(word))]


def _squeeze(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.lower())


def _statement(pair: _Pair, relation: str | None) -> Statement | None:
    first, second, _, fields, _ = pair
    if relation is None or first == second:
        return None
    if len(first) == len(second) == 2 and relation == "prefer" and "strength" not in fields:
        return {"type": "intensity", "stronger": first, "weaker": second, **fields}
    if not len(first) == len(second) == 1:
        return None
    if "strength" in fields:
        relation = "difference"
    if relation == "indifferent":
        return {"type": relation, "alternatives": first + second, **fields}
    return {"type": relation, "better": first[0], "worse": second[0], **fields}
