"""What a column's own header says: its name, and the direction or unit in brackets."""

import re
from collections import Counter
from dataclasses import dataclass, field

from utaserve.formats.messages import Notes
from utaserve.formats.tables.blocks.arithmetic import adds_up
from utaserve.formats.tables.cells.grid import letter
from utaserve.formats.tables.cells.values import is_year
from utaserve.formats.words import (
    DIRECTION_IN_HEADER,
    DIRECTION_IN_ROW,
    fold,
    is_unit,
    tidy,
    word_set,
    words_in,
)
from utaserve.schema.errors import quoted
from utaserve.schema.problem import Direction

BRACKET = re.compile(r"[(\[（]([^()\[\]（）]{0,60})[)\]）]|([↑↓▲▼])")
_SHARE = re.compile(r"[(\[](?:[^\W\d]+[ :=]*)?([0-9]{1,3}(?:[.,][0-9]{1,9})?) ?%?[)\]]")
_KINDS: dict[str, Direction] = {**DIRECTION_IN_ROW, "+": "max", "-": "min", "−": "min"}
_NEVER_MINUTES = word_set(
    "price cost costs rent fee fees weight mass risk noise emissions consumption preis kosten "
    "miete gewicht prix coût loyer poids precio coste prezzo costo prijs cena harga цена"
)


@dataclass
class Heading:
    column: int
    place: str
    """The column's letter, or what stands for it in another layout; may be empty."""
    written: str = ""
    """As in the file; empty if the column has no header."""
    bare: str = ""
    """Without the direction."""
    name: str = ""
    """Like `bare`, but never empty and different for every column."""
    direction: Direction | None = None
    direction_source: str = ""
    """The row or column of directions that gave it, if one did."""
    unit: str = ""
    is_in_minutes: bool = False
    """Its `(min)` is taken as a unit."""
    qualifiers: list[str] = field(default_factory=list)
    """The other header rows' words, which tell columns of the same name apart."""

    @property
    def words(self) -> tuple[str, ...]:
        """Without remarks in brackets, as in `Rank (1 = best)`."""
        return words_in(BRACKET.sub(" ", self.bare))


def complete(headings: list[Heading], notes: Notes) -> None:
    """From what is written, fill in the other fields."""
    for heading in headings:
        take_direction(heading)
    _take_minutes(headings)
    _take_kinds(headings, notes)
    _name_uniquely(headings, notes)


def weights_in(names: list[str]) -> list[float | None]:
    """As in `Cost (30%)` and `Speed (70%)`: empty unless they add up to the whole."""
    found = [_SHARE.search(name) for name in names]
    shares = [float(share[1].replace(",", ".")) if share else None for share in found]
    known = [share for share in shares if share is not None]
    return shares if adds_up(known) and len(known) > max(1, len(names) / 2) else []


def _take_kinds(headings: list[Heading], notes: Notes) -> None:
    """`(cost)` and `(benefit)`, or `(-)` and `(+)`. Alone, either may be a remark or a unit."""
    kinds = [
        (heading, _KINDS[remark])
        for heading in headings
        for remark in map(fold, _remarks(heading))
        if remark in _KINDS and not (heading.direction or heading.is_in_minutes)
    ]
    if len({direction for _, direction in kinds}) == 2:
        for heading, direction in kinds:
            heading.direction = direction
        said = ", ".join(f"{quoted(heading.written)} {direction}" for heading, direction in kinds)
        notes.add(f"The brackets in the header give directions: {said}.")


def _take_minutes(headings: list[Heading]) -> None:
    """`(min)` is a unit where other brackets hold units and none holds a plain direction."""
    directed = [heading for heading in headings if heading.direction]
    if any(
        heading.direction_source
        or "min" not in _remarks(heading)
        or any(map(is_unit, _remarks(heading) - {"min"}))
        or not _NEVER_MINUTES.isdisjoint(heading.words)
        for heading in directed
    ):
        return
    if any(is_unit(r) for heading in headings if not heading.direction for r in _remarks(heading)):
        for heading in directed:
            heading.direction, heading.unit, heading.is_in_minutes = None, "min", True


def _remarks(heading: Heading) -> set[str]:
    return {(found[1] or "").strip(" .") for found in BRACKET.finditer(heading.written)}


def take_direction(heading: Heading) -> None:
    heading.bare = heading.written
    for bracket in reversed(list(BRACKET.finditer(heading.written))):
        parts = [part.strip() for part in re.split("[,;]", bracket[1] or bracket[2] or "")]
        said = [part for part in parts if fold(part) in DIRECTION_IN_HEADER]
        if said:
            parts.remove(said[-1])
            kept = f"{bracket[0][0]}{', '.join(parts)}{bracket[0][-1]}" if parts else ""
            before, after = heading.written[: bracket.start()], heading.written[bracket.end() :]
            heading.bare = tidy(f"{before} {kept} {after}")
            # A row of directions is explicit; `(min)` against it means minutes.
            if heading.direction is None:
                heading.direction = DIRECTION_IN_HEADER[fold(said[-1])]

            return


def _name_uniquely(headings: list[Heading], notes: Notes) -> None:
    counts = Counter(heading.bare for heading in headings)
    taken = {bare for bare, count in counts.items() if count == 1}
    for heading in headings:
        heading.name = heading.bare
        if heading.bare and counts[heading.bare] == 1:
            continue
        place = heading.place or letter(heading.column)
        name = " ".join([heading.written, *heading.qualifiers[:1]]) if heading.bare else place
        if heading.qualifiers and is_year(heading.bare):
            name = f"{heading.qualifiers[0]} {heading.bare}"
        while name in taken:
            name += f" ({place})"
        heading.name = name
        taken.add(name)
        if heading.bare and name != heading.bare:
            notes.add(
                f"Several columns are headed {quoted(heading.bare)}, so {place} is now "
                f"{quoted(name)}."
            )
