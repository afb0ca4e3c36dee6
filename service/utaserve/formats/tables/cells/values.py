"""Recognises what a single cell holds: a number, a blank, an error, a date or text."""

import math
import re
from collections.abc import Iterable
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from utaserve.formats.draft import int_if_whole
from utaserve.formats.vocabulary import CURRENCIES, MISSING, fold, is_unit, tidy
from utaserve.schema.fields import LARGEST_NUMBER

_LONGEST = 400
_PLAIN = re.compile(r"-?(?:[0-9]{1,30}|(?:0|[0-9]{4,30})\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,}))")
_CURRENCY = "|".join(map(re.escape, sorted(CURRENCIES, key=lambda sign: (-len(sign), sign))))
_DECORATED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY}|%)? ?(?P<inner>[-+(])? ?"
    r"(?P<digits>[0-9]+(?:[.,' ][0-9]+)*\.?|[.,][0-9]+)(?P<power>e[-+]?[0-9]+)?(?P<rest>.*)",
    re.IGNORECASE,
)
_WITH_POINT = re.compile(
    r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*"
    r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})(?:\.[0-9]*)?"  # Indian grouping: 1,25,000
)
_WITH_COMMA = re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?")
_FOOTNOTE = re.compile(r"(?:[*†‡]+|\[\w{1,3}\]| ?\([a-z]\)| \([0-9]\)|(?<=[0-9 ])[¹²³⁴-⁹ᵃ-ᶻ]+)$")
# A year with a remark, such as `2025 (est.)`, is a header and not a number.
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
_ESTIMATES = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<mean>.+?) ?(?:±|\+/?[-−]) ?(?P<sd>.+)",
        r"(?P<likely>[^(]+?) ?\((?P<low>.+?)(?: to | ?[-–—] ?)(?P<high>.+)\)",
        r"(?P<low>.+?)(?: to |(?P<dash> ?[-–—] ?))(?P<high>.+)",
    )
]
_MAY_BE_ESTIMATE = re.compile(r"\d.*?(?:[-–—−±]| to ).*\d", re.IGNORECASE)
_LONGEST_ESTIMATE = 80


Cell = str | float
"""Trimmed text, "" for an empty cell, or a number that a workbook stored as a number."""


class UnsavedFormula(str):
    """The text of a formula whose result the workbook has not saved."""


def cell_of(value: object) -> Cell:
    """Convert a Python value to a cell. Dates and truth values become text, as in a CSV file."""
    if isinstance(value, str):
        return value.replace("\x00", "").strip()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)  # A long id keeps all its digits.
    if isinstance(value, float | Real | Decimal):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else str(value).removesuffix(" 00:00:00")


def text_of(cell: Cell) -> str:
    """Return the cell as a spreadsheet shows it, which is with at most 15 digits of a fraction."""
    if isinstance(cell, str):
        return tidy(cell)
    return str(int_if_whole(cell if cell % 1 == 0 else float(f"{cell:.15g}")))


@lru_cache(maxsize=1024)
def key_of(cell: Cell) -> str:
    """Return the cell's text for comparing, without regard to letter case and spacing."""
    return fold(text_of(cell))


def code_of(cell: Cell) -> str:
    """Return the cell's text for comparing codes, where `2.0` also equals `2`."""
    return re.sub(r"^(-?[0-9]+)[.,]0+$", r"\1", key_of(cell))


class ParsedNumber(NamedTuple):
    """A cell's number, read once with a decimal point and once with a decimal comma.

    Either value is None if the cell cannot be read in that way.
    """

    with_point: float | None
    with_comma: float | None
    unit: str = ""
    footnote: str = ""

    def read_with(self, mark: str) -> float | None:
        return self.with_point if mark == "." else self.with_comma


def parse_number(cell: Cell) -> ParsedNumber | None:
    if not isinstance(cell, str):
        return ParsedNumber(cell, cell) if abs(cell) <= LARGEST_NUMBER else None
    if not 0 < len(cell) <= _LONGEST:
        return None
    if _PLAIN.fullmatch(cell) and abs(number := float(cell)) <= LARGEST_NUMBER:
        return ParsedNumber(number, None if "." in cell else number)
    if duration := _DURATION.fullmatch(cell):
        parts = reversed(duration[2].replace(",", ".").split(":"))
        number = sum(float(part) * 60**place for place, part in enumerate(parts))
        number *= -1 if duration[1] else 1
        return ParsedNumber(number, number)
    footnote = _footnote_in(cell)
    text = cell.removesuffix(footnote)
    if not text.isascii():
        text = text.translate(_PLAIN_SIGNS)
    match = _DECORATED.fullmatch(" ".join(text.split()))
    return _number_from_match(match, footnote) if match else None


def parse_estimate(cell: Cell, *, with_dash: bool = True) -> dict[str, ParsedNumber] | None:
    """Parse `8 to 12`, `8–12`, `9 (8 to 12)` or `10 ± 2` into the fields of an estimate."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_ESTIMATE:
        return None
    for form in _ESTIMATES if _MAY_BE_ESTIMATE.search(cell) else ():
        if found := form.fullmatch(cell):
            texts = found.groupdict()
            if texts.pop("dash", None) and not with_dash:
                return None
            parts = {name: parsed for name, text in texts.items() if (parsed := parse_number(text))}
            units = [parsed.unit for parsed in parts.values()]
            # In `200 ± 10%`, the spread may be relative or in percentage points.
            is_relative = "sd" in parts and units == ["", "%"]
            if len(parts) == len(texts) and len(set(units) - {""}) < 2 and not is_relative:
                return parts
    return None


def is_range(cell: Cell) -> bool:
    """Tell whether a cell is a range such as `8-12`, unlike `3-1`, `01-05` or `2020-2024`."""
    parts = parse_estimate(cell) or {}
    if parts.keys() != {"low", "high"} or re.search(r"(?:^|\D )0\d|-0\d", str(cell)):
        return False
    low, high = (part.with_point or part.with_comma or 0 for part in parts.values())
    return low < high and not (is_year(low) and is_year(high))


def _footnote_in(text: str) -> str:
    """Return the footnote mark or the remark after a number, such as the end of `4 (1.20)`."""
    if footnote := _FOOTNOTE.search(text):
        return footnote[0]
    remark = _REMARK.fullmatch(text) if text.endswith(")") else None
    if not remark or any(is_unit(w) or _MAGNITUDE.fullmatch(w) for w in remark[2].split()[:1]):
        return ""
    return remark[1]


def _number_from_match(match: re.Match[str], footnote: str) -> ParsedNumber | None:
    digits, rest = match["digits"], match["rest"]
    signs = "".join(filter(None, match.group("open", "sign", "inner")))
    if "(" in signs:
        if ")" not in rest:
            return None
        rest = rest.replace(")", "", 1)
    if rest.startswith(",-"):  # A round price: 12,-
        rest = rest.lstrip(",-")
    elif rest == "-" or rest.startswith("- "):
        signs, rest = signs + "-", rest[1:]
    unit = (match["before"] or "") + rest.strip()
    has_word = rest.startswith(" ") and rest[1:].isalpha() and rest[1:].islower()
    is_known = has_word or unit in ("k", "/5", "/10", "/100") or is_unit(unit)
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
    return ParsedNumber(point, comma, unit, footnote)


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str) and _PLAIN.fullmatch(cell) and len(cell) < 100:
        return True
    return parse_number(cell) is not None


def number_in(cell: Cell, mark: str) -> float | None:
    """Parse a cell as a number, using the decimal separator `mark` if it is ambiguous."""
    point, comma, *_ = parse_number(cell) or (None, None)
    return comma if point is None or (mark == "," and comma is not None) else point


def likely_mark(cells: Iterable[Cell]) -> str:
    parsed = (parse_number(cell) for cell in cells if isinstance(cell, str) and "," in cell)
    return "," if any(s and s.with_point is None for s in parsed) else "."


def is_missing(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return False
    return not cell or fold(cell) in MISSING or bool(_FLAGGED_GAP.fullmatch(cell))


def is_word(cell: Cell) -> bool:
    """Tell whether a cell of a text column is filled. There, `none` is a word and not a blank."""
    return not is_missing(cell) or key_of(cell) == "none"


def is_error(cell: Cell) -> bool:
    """Tell whether a cell is an error such as #DIV/0!, or a formula with no saved result."""
    return isinstance(cell, UnsavedFormula) or bool(_ERROR.fullmatch(str(cell)))


@lru_cache(maxsize=1024, typed=True)
def is_value(cell: Cell) -> bool:
    """Tell whether a cell is a number, an estimate, or an error in place of a number.

    A range with a dash does not count, since `18-24` is as likely to be a header.
    """
    return is_number(cell) or is_error(cell) or bool(parse_estimate(cell, with_dash=False))


def is_text(cell: Cell) -> bool:
    return not (is_missing(cell) or is_value(cell))


def is_year(cell: Cell) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(\.0)?", str(cell)))


def is_amount(cell: Cell) -> bool:
    """Tell whether a cell is a number other than a year, and so is unlikely to be a header."""
    return is_value(cell) and not is_year(cell)


def is_duration(cell: Cell) -> bool:
    """Tell whether a cell is a duration such as 1:30 or 1:02:10."""
    return isinstance(cell, str) and bool(_DURATION.fullmatch(cell))


def is_date(cell: Cell) -> bool:
    return bool(_DATE.fullmatch(str(cell)))
