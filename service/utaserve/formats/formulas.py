"""`/v1/formulas`: a model as plain text, as LaTeX and as SQL.

Each piece is written in powers of (x − from). Powers of x itself would have large terms that nearly
cancel, so that rounding the coefficients would ruin the curve.
"""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise, product

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.function import ValueFunction
from utaserve.model.term import Term
from utaserve.model.validity import require_intact
from utaserve.problem.scale import Scale
from utaserve.problem.spelling import fold, tidy
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.formulas import Formulas, FormulasRequest
from utaserve.splines.curve import Curve

_DIGITS = 7
"""The printed formulas give each value to about this many decimals."""
_LATEX_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "#$%&_{}"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def formulas(request: FormulasRequest, context: Context) -> Formulas:
    """Write a stored model as formulas."""
    require_intact(request.model)
    function = ValueFunction.of(request.model)
    return Formulas(
        text=_printed(function, _TEXT),
        latex=_printed(function, _LATEX),
        sql=_query(function, request.table),
    )


@dataclass(frozen=True)
class _Notation:
    """The templates in which formulas are written, either as plain text or as LaTeX."""

    name: Callable[[str], str]
    words: str
    power: str
    exponent: str
    at_most: str
    marginal: str
    equation: str
    cases: str
    case: str

    def number(self, number: Decimal | float, digits: int = _DIGITS) -> str:
        mantissa, _, exponent = f"{Decimal(f'{number:.{digits}g}').normalize():E}".partition("E")
        if -5 < int(exponent) < 16:
            return f"{Decimal(f'{mantissa}E{exponent}') + 0:f}"
        return self.exponent.format(mantissa, int(exponent))


def _text_name(name: str) -> str:
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _latex_name(name: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in name)
    return rf"\text{{{printable.translate(_LATEX_ESCAPES)}}}"


_TEXT = _Notation(_text_name, "{}", "^{}", "{}e{}", "<=", "u{}", "{}", "{} =\n{}", "  {}  if {}\n")
_LATEX = _Notation(
    _latex_name,
    r"\text{{{}}}",
    "^{{{}}}",
    r"{} \times 10^{{{}}}",
    r"\le",
    "u_{{{}}}",
    r"\[ {} \]",
    "{} = \\begin{{cases}}\n{}\\end{{cases}}",
    "  {} & \\text{{if }} {} \\\\\n",
)


def _printed(function: ValueFunction, notation: _Notation) -> str:
    """Write the model as formulas: the total value, each of its summands, and the categories."""
    symbols = [notation.marginal.format(j + 1) for j in range(len(function.scales))]
    terms, equations = [], []
    for symbol, scale, curve in zip(symbols, function.scales, function.curves, strict=True):
        unit = notation.words.format(" in ") + notation.name(scale.unit) if scale.unit else ""
        terms.append(f"{symbol}({notation.name(scale.id)}{unit})")
        cases = "".join(notation.case.format(*case) for case in _cases(scale, curve, notation))
        equations.append(notation.cases.format(f"{symbol}(x)", cases))
    for k, term in enumerate(function.terms, start=len(symbols)):
        symbol = notation.marginal.format(k + 1)
        terms.append(f"{symbol}({', '.join(map(notation.name, term.pair.ids))})")
        cases = "".join(notation.case.format(*case) for case in _term_cases(term, notation))
        equations.append(notation.cases.format(f"{symbol}(x, y)", cases))
    if function.categories:
        edges = [notation.number(edge) for edge in function.thresholds.tolist()]
        lows = ["", *(f"{edge} {notation.at_most} " for edge in edges)]
        highs = [*(f" < {edge}" for edge in edges), ""]
        rules = zip(function.categories, lows, highs, strict=True)
        cases = "".join(notation.case.format(notation.name(c), f"{a}U{b}") for c, a, b in rules)
        equations.append(notation.cases.format(notation.words.format("category"), cases))
    equations.insert(0, f"U = {' + '.join(terms)}")
    return "\n\n".join(notation.equation.format(each.rstrip()) for each in equations) + "\n"


def _cases(scale: Scale, curve: Curve, notation: _Notation) -> Iterator[tuple[str, str]]:
    """Yield each piece of a criterion's curve as a formula, with the range in which it applies."""

    def value(number: float) -> str:
        return notation.number(round(number, _DIGITS))

    if scale.missing != "reject" or scale.missing_codes:
        blank = scale.value_of_blank(curve)
        words = (
            " is blank or unlisted" if scale.missing == "learn" and scale.levels else " is blank"
        )
        words += "".join(f" or {code:.15g}" for code in scale.missing_codes)
        shown = notation.words.format("undefined") if blank is None else value(blank)
        yield shown, f"x{notation.words.format(words)}"
    heights = curve.values(curve.breaks).tolist()
    if scale.levels:
        for level, height in zip(scale.levels, heights, strict=True):
            yield value(height), f"x = {notation.name(level)}"
        return
    breaks = curve.breaks.tolist()
    pieces = [(a, b) for a, b in pairwise(breaks) if a < b]
    # A break needs more digits where the pieces are narrow beside its size.
    ratio = max((max(abs(a), abs(b)) / (b - a) for a, b in pieces), default=1)
    ends = [notation.number(x, min(_DIGITS + math.ceil(math.log10(ratio)), 17)) for x in breaks]
    yield value(heights[0]), f"x < {ends[0]}"
    for k, (start, end) in enumerate(pieces):
        base = "x" if start == 0 else f"(x - {ends[k]})".replace("- -", "+ ")
        width = Decimal(end) - Decimal(start)
        polynomial = _polynomial(curve.coefficients[k].tolist(), base, width, notation)
        yield polynomial, f"{ends[k]} {notation.at_most} x < {ends[k + 1]}"
    yield value(heights[-1]), f"{ends[-1]} {notation.at_most} x"


def _term_cases(term: Term, notation: _Notation) -> Iterator[tuple[str, str]]:
    """Yield an interaction's value at each grid point, and the rules for other performances."""

    def written(scale: Scale, x: float) -> str:
        return notation.name(scale.levels[int(x)]) if scale.levels else notation.number(x, 12)

    pair, words = term.pair, notation.words.format
    xs, ys = ([written(s, x) for x in own] for s, own in zip(pair.scales, pair.nodes, strict=True))
    for (x, y), height in zip(product(xs, ys), term.heights.tolist(), strict=True):
        yield notation.number(round(height, _DIGITS)), f"x = {x}, y = {y}"
    if not all(scale.levels for scale in pair.scales):
        yield words("the bilinear interpolation"), words("x or y is between these")
        yield words("the value at the nearer end"), words("x or y is beyond these")
    for name, scale in zip("xy", pair.scales, strict=True):
        if scale.missing != "reject":
            stand_in = f"{words('the value at ')}{name} = {written(scale, scale.stand_in)}"
            yield stand_in, name + words(" counts as blank")


def _polynomial(coefficients: list[float], base: str, width: Decimal, notation: _Notation) -> str:
    """Write a polynomial in t with the variable `base` instead, where `base` = t × `width`."""
    terms = []
    for power, coefficient in enumerate(coefficients):
        if abs(coefficient) >= 0.1 ** (_DIGITS + 1):
            digits = _DIGITS + max(math.ceil(math.log10(abs(coefficient))), 0)
            factor = notation.number(Decimal(coefficient) / width**power, digits)
            terms.append(
                factor + f" {base}" * (power > 0) + notation.power.format(power) * (power > 1)
            )
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _query(function: ValueFunction, table: str) -> str:
    """Write a query that adds each row's value, and its category if the model has any."""
    parts = list(map(_sql_marginal, function.scales, function.curves))
    terms = "\n  + ".join([*parts, *(each for term in function.terms for each in _sql_term(term))])
    query = f"SELECT cases.*,\n  {terms} AS model_value\nFROM {_identifier(table)} AS cases"
    if not function.categories:
        return query + "\n"
    edges = [-math.inf, *function.thresholds.tolist()]
    rules = [
        (f"model_value >= {edge!r}" if edge > 0 else "model_value IS NOT NULL", _quoted(name))
        for name, edge in zip(function.categories, edges, strict=True)
    ]
    category = _sql_case(rules[::-1], "NULL")
    return f"SELECT scored.*,\n  {category} AS model_category\nFROM (\n{query}\n) AS scored\n"


def _sql_term(term: Term) -> Iterator[str]:
    """Write an interaction term as SQL that interpolates between the values of its grid."""

    def broken_line(side: int, heights: Floats) -> str:
        scale, nodes = term.pair.scales[side], term.pair.nodes[side]
        blank = float(np.interp(scale.stand_in, nodes, heights))
        return _sql_marginal(scale, Curve(nodes, Curve.through(heights).coefficients, blank))

    grid = term.heights.reshape(term.pair.shape)
    for shares, row in zip(np.eye(len(grid)), grid, strict=True):
        yield f"{broken_line(0, shares)} * {broken_line(1, row)}"


def _sql_marginal(scale: Scale, curve: Curve) -> str:
    # SQLite would take an unknown column for a string, unless its name is qualified.
    column = f"cases.{_identifier(scale.id)}"
    text, blank = f"CAST({column} AS TEXT)", scale.value_of_blank(curve)
    if_blank = "NULL" if blank is None else repr(blank)
    heights = curve.values(curve.breaks).tolist()
    rules = [(f"COALESCE({text}, '') = ''", if_blank)]
    if scale.levels:
        rules += [(f"{text} = '{code:.15g}'", if_blank) for code in scale.missing_codes]
        keys = Counter(map(fold, scale.levels))
        for level, height in zip(scale.levels, heights, strict=True):
            is_distinct = keys[fold(level)] == 1
            condition = _sql_match(text, level) if is_distinct else f"{text} = {_quoted(level)}"
            rules.append((condition, repr(height)))
        return _sql_case(rules, if_blank if scale.missing == "learn" else "NULL")
    # Adding 0 makes SQLite compare numbers, also if it imported the column as text.
    x, breaks = f"{column} + 0", curve.breaks.tolist()
    rules += [(f"{x} = {code!r}", if_blank) for code in scale.missing_codes]
    rules.append((f"{x} <= {breaks[0]!r}", repr(heights[0])))
    for start, end, row in zip(breaks, breaks[1:], curve.coefficients.tolist(), strict=False):
        t, horner = f"(({column} - ({start!r})) / {end - start!r})", repr(row[-1])
        for coefficient in row[-2::-1]:
            horner = f"{coefficient!r} + {t} * ({horner})"
        rules += [(f"{x} < {end!r}", horner)] if start < end else []
    return _sql_case(rules, repr(heights[-1]))


def _sql_match(text: str, level: str) -> str:
    """Write the condition that a cell holds this level, whatever its letter case and spaces."""
    word = tidy(level)
    # SQLite lowers only the letters A to Z, so the usual spellings of any others are listed.
    others = [] if word.isascii() else [word.lower(), word.upper(), word.capitalize(), word.title()]
    spellings = ", ".join(f"LOWER({_quoted(each)})" for each in dict.fromkeys([word, *others]))
    is_alike = f"LOWER(REPLACE(TRIM({text}), '  ', ' ')) IN ({spellings})"
    return is_alike if word == level else f"{text} = {_quoted(level)} OR {is_alike}"


def _sql_case(rules: list[tuple[str, str]], otherwise: str) -> str:
    lines = "".join(f"\n    WHEN {condition} THEN {result}" for condition, result in rules)
    return f"CASE{lines}\n    ELSE {otherwise}\n  END"


def _identifier(name: str) -> str:
    return _quoted(name, '"')


def _quoted(text: str, mark: str = "'") -> str:
    """Put text between SQL's quotation marks, and double those that it contains."""
    if "\0" in text:
        raise InvalidInputError.at(
            ["model"], "A name holds a NUL character, which SQL cannot hold. Remove it."
        )
    return mark + text.replace(mark, 2 * mark) + mark
