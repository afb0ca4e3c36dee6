"""Formats numbers, and fits text into a drawing by estimating its width."""

import math
import re
import unicodedata
from decimal import Decimal

# XML forbids control characters, and direction marks would reverse the text around them.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_LONGEST_PLAIN_NUMBER = 10


def printable(text: str) -> str:
    return _UNPRINTABLE.sub("\ufffd", text)


def width(text: str, size: float) -> float:
    """Estimate the width of a text in a sans-serif font, erring on the wide side."""
    return size * sum(map(_advance, text))


def _advance(sign: str) -> float:
    if unicodedata.combining(sign):
        return 0.05  # Not 0, so that a pile of accents is cut off too.
    if sign in "MWmw@%…\ufffd" or unicodedata.east_asian_width(sign) in "WF":
        return 1.05
    if sign in " .,:;'!|ijlIft()[]":
        return 0.38
    if sign.isupper() or sign in "<>&#+=":
        return 0.8
    return 0.65 if sign.isascii() else 0.72


def wrap(text: str, room: float, size: float, most_lines: int = 1) -> list[str]:
    """Break text into lines, at spaces if possible. End with an ellipsis if it does not fit."""
    rest = " ".join(printable(text[:2000]).split())
    lines: list[str] = []
    while rest:
        cut = _fitting(rest, room, size)
        if cut < len(rest) and len(lines) + 1 == most_lines:
            return [*lines, rest[: _fitting(rest, room - size, size)].rstrip() + "…"]
        if cut < len(rest) and (space := rest.rfind(" ", cut // 3, cut + 1)) > 0:
            cut = space
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return lines


def _fitting(text: str, room: float, size: float) -> int:
    for count, sign in enumerate(text):
        room -= size * _advance(sign)
        if room < 0:
            return max(count, 1)
    return len(text)


def round_numbers(low: float, high: float, most: int | Decimal) -> list[Decimal]:
    """Return axis ticks at multiples of 1, 2 or 5 times a power of ten, as exact decimals."""
    start, end = Decimal(repr(low)), Decimal(repr(high))
    rough = (end - start) / most
    steps = (Decimal(leading).scaleb(rough.adjusted()) for leading in (1, 2, 5, 10))
    step = next(step for step in steps if step >= rough)
    return [n * step for n in range(math.ceil(start / step), math.floor(end / step) + 1)]


def number_labels(numbers: list[Decimal]) -> list[str]:
    """Format numbers alike: plainly, or with powers of ten if the plain form is too long."""
    exact = [number.normalize() for number in numbers]
    grouping = "," if any(abs(number) >= 10_000 for number in exact) else ""
    plain = [f"{number:{grouping}f}" for number in exact]
    powers = [f"{number:e}".replace("e+", "e") if number else "0" for number in exact]
    longest = max(map(len, plain), default=0)
    is_plain = longest <= max([_LONGEST_PLAIN_NUMBER, *map(len, powers)])
    return [re.sub("^-", "−", label) for label in (plain if is_plain else powers)]


def value_ticks(highest: float) -> list[Decimal]:
    """Return ticks from 0 up to the first round number that is at least `highest`."""
    highest = round(highest, 5) or 1e-5
    ticks = round_numbers(0.0, highest, 5)
    return ticks if ticks[-1] >= Decimal(repr(highest)) else [*ticks, ticks[-1] + ticks[1]]


def chance(probability: float) -> str:
    """Format a chance as a whole percentage. A sampled chance is never shown as 0% or 100%."""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def rounded(performance: float, span: float) -> str:
    """Format a performance, rounded to about a thousandth of the span of its scale."""
    exact = Decimal(repr(performance))
    step = Decimal(1).scaleb(Decimal(repr(span)).adjusted() - 2)
    return number_labels([round(exact / step) * step if span else exact])[0]


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name
