"""What a single cell may mean."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from utaserve.formats.tables.cells.grid import Cell, Unsaved
from utaserve.formats.words import CURRENCIES, MISSING, fold, is_unit
from utaserve.schema.fields import LARGEST_NUMBER

_LONGEST = 400
_PLAIN = re.compile(r"-?(?:[0-9]{1,30}|(?:0|[0-9]{4,30})\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
_CURRENCY = "|".join(map(re.escape, sorted(CURRENCIES, key=lambda sign: (-len(sign), sign))))
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY}|%)? ?(?P<inner>[-+(])? ?"
    r"(?P<digits>[0-9]+(?:[.,' ][0-9]+)*\.?|[.,][0-9]+)(?P<power>e[-+]?[0-9]+)?(?P<rest>.*)",
    re.IGNORECASE,
)
_WITH_POINT = re.compile(
    r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*"
    r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})(?:\.[0-9]*)?"  # lakhs: 1,25,000
)
_WITH_COMMA = re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?")
_FOOTNOTE = re.compile(r"(?:[*†‡]+|\[\w{1,3}\]| ?\([a-z]\)| \([0-9]\)|(?<=[0-9 ])[¹²³⁴-⁹ᵃ-ᶻ]+)$")
# A year with a remark heads a column.
_REMARK = re.compile(r"(?!(?:19|20)\d\d )[^()]*[0-9%]( \(([^()]{1,80})\))")
_MAGNITUDE = re.compile(r"k|mi?o|mn|bn|(thousand|[mb]illion|lakh|crore)s?", re.IGNORECASE)
_PLAIN_SIGNS = {
    **str.maketrans("−–‒’￥\xa0\u2007\u2009\u202f\u3000", "---'¥     ", "\u200b\u200e\u200f\ufeff"),
    **{full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)},
}
_FROM_POINT = str.maketrans("", "", ",' ")
_FROM_COMMA = str.maketrans(",", ".", ".' ")
_ERROR = re.compile(r"#[A-ZÄÖÜ/0_¡]{3,}[!?]|#(N/A|NV|N/D|NA|N/B|#+)|Err:[0-9]{3}", re.IGNORECASE)
_FLAGGED_GAP = re.compile(r": [a-z@]{1,3}")
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d\d?:\d\d(:\d\d)? ?[AaPp][Mm]")
_DURATION = re.compile(r"(-?)([0-9]{1,6}(?::[0-5][0-9]){1,2}(?:[.,][0-9]{1,9})?)")


class Spelling(NamedTuple):
    """A number as it is written. It has two readings until the decimal mark is known."""

    with_point: float | None
    with_comma: float | None
    unit: str = ""
    footnote: str = ""


def spell(cell: Cell) -> Spelling | None:
    if not isinstance(cell, str):
        return Spelling(cell, cell) if abs(cell) <= LARGEST_NUMBER else None
    if len(cell) > _LONGEST:
        return None
    if _PLAIN.fullmatch(cell) and abs(number := float(cell)) <= LARGEST_NUMBER:
        return Spelling(number, None if "." in cell else number)
    if duration := _DURATION.fullmatch(cell):
        parts = reversed(duration[2].replace(",", ".").split(":"))
        number = sum(float(part) * 60**place for place, part in enumerate(parts))
        number *= -1 if duration[1] else 1
        return Spelling(number, number)
    footnote = _footnote_in(cell)
    text = cell.removesuffix(footnote)
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS)
    match = _DRESSED.fullmatch(" ".join(text.split()))
    return _undress(match, footnote) if match else None


def _footnote_in(text: str) -> str:
    """Or a remark in brackets, as the weighted points in `4 (1.20)`, unless it sets the scale."""
    if footnote := _FOOTNOTE.search(text):
        return footnote[0]
    remark = _REMARK.fullmatch(text) if text.endswith(")") else None
    if not remark or any(is_unit(w) or _MAGNITUDE.fullmatch(w) for w in remark[2].split()[:1]):
        return ""
    return remark[1]


def _undress(match: re.Match[str], footnote: str) -> Spelling | None:
    digits, rest = match["digits"], match["rest"]
    signs = "".join(filter(None, match.group("open", "sign", "inner")))
    if "(" in signs:
        if ")" not in rest:
            return None
        rest = rest.replace(")", "", 1)
    if rest.startswith((",-", ",--")):  # a round price: 12,-
        rest = rest.lstrip(",-")
    elif rest == "-" or rest.startswith("- "):
        signs, rest = signs + "-", rest[1:]
    unit = (match["before"] or "") + rest.strip()
    is_word = rest.startswith(" ") and rest[1:].isalpha() and rest[1:].islower()
    is_known = is_word or unit in ("k", "/5", "/10", "/100") or is_unit(unit)
    if len(signs) > 1 or (rest.strip() and not is_known):
        return None
    sign, power = "-" if signs in ("-", "(") else "", match["power"] or ""
    point, comma = (
        float(sign + digits.translate(plain) + power) if form.fullmatch(digits) else None
        for form, plain in ((_WITH_POINT, _FROM_POINT), (_WITH_COMMA, _FROM_COMMA))
    )
    if power and point is not None and comma is not None and point != comma:
        point, comma = (point, None) if "." in digits else (None, comma)
    size = point if point is not None else comma
    if size is None or abs(size) > LARGEST_NUMBER:
        return None
    return Spelling(point, comma, unit, footnote)


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str) and _PLAIN.fullmatch(cell) and len(cell) < 100:
        return True
    return cell != "" and spell(cell) is not None


def number_in(cell: Cell, mark: str) -> float | None:
    """A first reading, for finding structure. `mark` decides only where both readings hold."""
    spelling = spell(cell) if cell != "" else None
    if spelling is None:
        return None
    point, comma = spelling[:2]
    return comma if point is None or (mark == "," and comma is not None) else point


def likely_mark(cells: Iterable[Cell]) -> str:
    spellings = (spell(cell) for cell in cells if isinstance(cell, str) and "," in cell)
    return "," if any(s and s.with_point is None for s in spellings) else "."


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    return not cell or fold(cell) in MISSING or bool(_FLAGGED_GAP.fullmatch(cell))


def is_broken(cell: Cell) -> bool:
    """An error such as #DIV/0!, or a formula with no saved result."""
    return isinstance(cell, Unsaved) or (isinstance(cell, str) and bool(_ERROR.fullmatch(cell)))


def is_value(cell: Cell) -> bool:
    """A number, or what should have been one."""
    return is_number(cell) or is_broken(cell)


def is_text(cell: Cell) -> bool:
    return not (is_missing(cell) or is_value(cell))


def is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(\.0)?", str(cell)))


def is_duration(cell: Cell) -> bool:
    """Tell whether a cell is written like 1:30 or 1:02:10. It counts in its smallest unit."""
    return isinstance(cell, str) and bool(_DURATION.fullmatch(cell))


def is_date(cell: Cell) -> bool:
    return bool(_DATE.fullmatch(str(cell)))
