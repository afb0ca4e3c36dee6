"""Headers that each name an attribute and an option, and the answers that name the options."""

import re
from collections import Counter
from collections.abc import Iterator

from utaserve.formats.tables.cells.grid import Cell, text_of
from utaserve.formats.tables.cells.values import is_missing
from utaserve.formats.tables.layout.table import Column
from utaserve.formats.words import fold, words_in

Attributes = dict[str, dict[str, Column]]
"""For each attribute, its column for each option."""

_SPLITS = [
    r"(?P<attribute>.*?[^\d._ :-])[._ :-]*(?P<option>\d{1,4})",
    r"(?P<attribute>.+?)[._ :-]+(?P<option>[^\W_]+)",
    r"(?P<option>[^\W_]+)[._ :-]+(?P<attribute>.+)",
    r"(?P<attribute>.*[a-z])(?P<option>[A-Z])",
    r"(?P<option>\w+ \w)[._ :-]+(?P<attribute>.+)",
]
"""price1, price.bus, bus_price, priceA and Option A price."""
MOST_OPTIONS = 40


def groupings(columns: list[Column], chosen: Column | None) -> Iterator[Attributes]:
    """The ways to split the headers into an attribute and an option."""
    labels = []
    if chosen and len(chosen.distinct) <= MOST_OPTIONS:
        labels = [re.escape(word) for word in chosen.words if not word.isdigit() and len(word) > 1]
    patterns = _SPLITS.copy()
    if labels:
        known = "|".join(sorted(labels, key=len, reverse=True))
        patterns += [
            rf"(?i)(?P<attribute>.+?)[._ :-]*(?P<option>{known})",
            rf"(?i)(?P<option>{known})[._ :-]*(?P<attribute>.+)",
        ]
    for pattern in patterns:
        found: Attributes = {}
        for column in columns:
            if parts := re.fullmatch(pattern, column.heading.bare[:100]):
                found.setdefault(parts["attribute"], {})[fold(parts["option"])] = column
        found = {name: by for name, by in found.items() if len(by) > 1}
        counts = Counter(option for by in found.values() for option in by)
        # One attribute is enough only where the answers name its options.
        least = 2 if pattern in _SPLITS else 1
        shared = {option for option, count in counts.items() if count >= least}
        found = {name: by for name, by in found.items() if len(shared.intersection(by)) > 1}
        if len(found) >= least and len(options_of(found)) <= MOST_OPTIONS:
            yield found


def options_of(attributes: Attributes) -> list[str]:
    return list(dict.fromkeys(option for by in attributes.values() for option in by))


def columns_of(attributes: Attributes) -> list[Column]:
    return [column for by in attributes.values() for column in by.values()]


def answers_in(chosen: Column, attributes: Attributes, is_named: bool) -> dict[Cell, str] | None:
    """The option that each cell of the column means, if that is plain."""
    names = options_of(attributes)
    cells = [
        cell for cell in chosen.distinct[:100] if not is_missing(cell) or fold(str(cell)) in names
    ]
    option_of: dict[Cell, str] = {}
    for cell in cells:
        text = fold(text_of(cell)).removesuffix(".0")
        # `choice1` and `Option A` mean 1 and a; and 1 means a or alt1.
        last = "".join(words_in(text)[-1:])
        matching = [n for n in names if n in (text, last)]
        if is_named and not matching and text.isdigit():
            numbered = [n for n in names if words_in(n)[-1:] == (text,)]
            letters = list("abcdefgh"[: len(names)])
            matching = numbered or (names == letters and letters[int(text) - 1 : int(text)]) or []
        if matching:
            option_of[cell] = matching[0]
    strays = [cell for cell in cells if cell not in option_of]
    # One more answer may mean "none of these". With 0 and 1 for options 1 and 2 nothing is plain.
    if not option_of or (strays and (len(strays) > 1 or len(set(option_of.values())) < len(names))):
        return None
    return option_of
