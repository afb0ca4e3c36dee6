"""Conversion of the performances in a request to columns of numbers."""

import json
import math
import re
from array import array
from collections.abc import Container, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from utaserve.arrays import Floats
from utaserve.problem.estimated import EstimatedCells
from utaserve.problem.scale import Scale
from utaserve.problem.spelling import speller, yes_as_one
from utaserve.schema.errors import (
    Faults,
    InvalidInputError,
    LimitExceededError,
    did_you_mean,
    listed,
    quoted,
)
from utaserve.schema.estimate import Estimate, estimate_fields
from utaserve.schema.explaining import validate
from utaserve.schema.fields import LARGEST_NUMBER
from utaserve.schema.problem import Alternative

_NUMBER = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_MOST_ESTIMATES = 200_000
_UNREAD = object()
"""A placeholder for the cells of a row that has the wrong length, to avoid further errors."""


class _CellError(Exception):
    """A bad cell. Its message completes the sentence "Alternative 'a', criterion 'g': …"."""


class _UnknownWordError(_CellError):
    """A cell that is none of its criterion's levels or labels."""


def read_columns(
    scales: Sequence[Scale],
    alternatives: Sequence[Alternative],
    faults: Faults,
    *,
    within_domain: bool = False,
    exempt: Container[int] = (),
) -> tuple[Floats, dict[int, EstimatedCells]]:
    """Convert the alternatives' performances to a matrix with one row for each criterion.

    Also return the uncertain performances, such as "8 to 12", by criterion. The matrix holds their
    means. A blank or invalid performance becomes NaN, and each invalid one is added to `faults`.
    Levels are matched regardless of letter case and spacing.

    With `within_domain`, a number outside its criterion's domain is invalid, except for the
    alternatives in `exempt`. Without it, an unknown word counts as a blank if the criterion's
    `missing` is `learn`.
    """
    rows = _rows_in_order([scale.id for scale in scales], alternatives, faults)
    flat = list(chain.from_iterable(rows))
    columns, estimated = _plain_columns(flat, len(scales)), {}
    ranges = zip(scales, columns.min(axis=1).tolist(), columns.max(axis=1).tolist(), strict=True)
    for j, (scale, least, most) in enumerate(ranges):
        low, high = scale.tolerant_range if within_domain else (-math.inf, math.inf)
        is_ordinary = least >= -LARGEST_NUMBER and most <= LARGEST_NUMBER
        has_codes = scale.missing_codes and np.isin(columns[j], scale.missing_codes).any()
        if is_ordinary and low <= least and most <= high and not (scale.levels or has_codes):
            continue
        positions = {level: index for index, level in enumerate(scale.levels or [])}
        cells = flat[j :: len(scales)]
        if not positions and all(
            end in (0, 1) or math.isinf(end) for end in (scale.low, scale.high)
        ):
            # Among other numbers, such as prices, a "yes" is a slip and is refused below.
            is_flags = all(yes_as_one(c) in (0, 1, "0", "1", None, _UNREAD) for c in cells)
            cells = list(map(yes_as_one, cells)) if is_flags else cells
        if positions:
            spell = speller(positions)
            words = {cell for cell in cells if isinstance(cell, str)}.difference(positions)
            positions |= {w: positions[spell(w)] for w in words if spell(w) in positions}
        estimates: dict[int, Estimate] = {}
        for i, cell in enumerate(cells):
            try:
                ends = (-math.inf, math.inf) if i in exempt else (low, high)
                if isinstance(read := _read_cell(cell, scale, positions, *ends), Estimate):
                    estimates[i] = read
                else:
                    columns[j, i] = read
            except _CellError as error:
                columns[j, i] = math.nan
                is_new_word = isinstance(error, _UnknownWordError) and not within_domain
                if is_new_word and scale.missing == "learn":
                    continue
                key = scale.id if isinstance(alternatives[i]["performances"], dict) else j
                faults.add(
                    ["alternatives", i, "performances", key],
                    f"Alternative {quoted(alternatives[i]['id'])}, "
                    f"criterion {quoted(scale.id)}: {error}",
                )
        if estimates:
            estimated[j] = EstimatedCells.of(estimates)
            columns[j, list(estimates)] = estimated[j].means.clip(low, high)
            if sum(len(each.means) for each in estimated.values()) > _MOST_ESTIMATES:
                message = f"Over {_MOST_ESTIMATES:,} cells hold ranges. Make some single numbers."
                raise LimitExceededError.at(["alternatives"], message)
    return columns, estimated


def _plain_columns(flat: list[Any], count: int) -> Floats:
    """Convert the cells to floats quickly. A column that holds anything but numbers is all NaN."""
    try:
        # Reading row by row follows the order of the numbers in memory, which is fastest.
        return np.frombuffer(array("d", flat)).reshape(-1, count).T.copy()
    except (TypeError, OverflowError):
        columns = np.full((count, len(flat) // count), math.nan)
    for j in range(count):
        with suppress(TypeError, OverflowError):
            columns[j] = array("d", flat[j::count])
    return columns


def _rows_in_order(
    ids: list[str], alternatives: Sequence[Alternative], faults: Faults
) -> list[list[Any]]:
    """Return each alternative's performances as a list in the order of the criteria."""
    known, count = set(ids), len(ids)
    given: list[Any] = [
        None if each.get("outside") else each.get("performances") for each in alternatives
    ]
    if set(map(type, given)) == {list} and set(map(len, given)) == {count}:
        return given
    rows = []
    for i, (alternative, row) in enumerate(zip(alternatives, given, strict=True)):
        if row is None:
            if not alternative.get("outside"):
                faults.add(
                    ["alternatives", i, "performances"],
                    f"Alternative {quoted(alternative['id'])} has no `performances`. Give them, or "
                    "set `outside` to true if it is the option to choose nothing.",
                )
            row = [_UNREAD] * count
        elif isinstance(row, dict):
            for key in () if known.issuperset(row) else [key for key in row if key not in known]:
                faults.add(
                    ["alternatives", i, "performances", key],
                    f"Alternative {quoted(alternative['id'])} has a performance on {quoted(key)}, "
                    f"but no criterion has that id.{did_you_mean(key, ids)} Use one of "
                    f"{listed(ids)}.",
                )
            row = list(map(row.get, ids))
        elif len(row) != count:
            faults.add(
                ["alternatives", i, "performances"],
                f"Alternative {quoted(alternative['id'])} has {len(row)} performances for "
                f"{count} criteria. Give one for each, in this order: {listed(ids)}.",
            )
            row = [_UNREAD] * count
        rows.append(row)
    return rows


def _read_cell(
    cell: Any, scale: Scale, positions: dict[str, int], low: float, high: float
) -> float | Estimate:
    is_blank = cell is None or is_code(cell, scale.missing_codes)
    if is_blank and scale.missing == "reject":
        raise _CellError(
            "the performance is missing. Give one, or set the criterion's `missing` "
            "to 'learn' in the problem, and fit again."
        )
    if is_blank or cell is _UNREAD:
        return math.nan
    if isinstance(cell, list) or (positions and isinstance(cell, dict)):
        raise _CellError("give one value. A numeric criterion also takes a range like '8 to 12'.")
    if positions:
        return _read_level(cell, positions, scale.levels or [])
    fields = estimate_fields(cell) if isinstance(cell, str) else cell
    read = _read_estimate(fields) if isinstance(fields, dict) else _read_number(cell)
    least, most = read.ends if isinstance(read, Estimate) else (read, read)
    if most < low or least > high:
        shown = read.in_words() if isinstance(read, Estimate) else repr(read)
        raise _CellError(
            f"{shown} is outside the domain [{scale.low!r}, {scale.high!r}]. "
            "Correct it, or widen or remove the criterion's `domain`."
        )
    return read


def _read_estimate(fields: dict[str, Any]) -> Estimate:
    try:
        return validate(Estimate, fields)
    except InvalidInputError as error:
        raise _CellError(f"this range is not valid. {error.faults[0].message}") from None


def is_code(cell: Any, codes: Sequence[float]) -> bool:
    """Tell whether the cell is one of the numbers that mean a blank, perhaps written as text."""
    if codes and isinstance(cell, str) and _NUMBER.fullmatch(cell):
        return float(cell) in codes
    return cell in codes


def _read_level(cell: str | float, positions: dict[str, int], levels: list[str]) -> float:
    name = cell if isinstance(cell, str) else json.dumps(cell)
    if name not in positions and isinstance(cell, float):
        name = name.removesuffix(".0")
    if name not in positions:
        raise _UnknownWordError(
            f"{quoted(name)} is not one of this criterion's levels.{did_you_mean(name, levels)} "
            f"Use one of {listed(levels)}."
        )
    return positions[name]


def _read_number(cell: str | float) -> float:
    if isinstance(cell, str) and not _NUMBER.fullmatch(cell):
        raise _CellError(
            f"{quoted(cell)} is not a number. Write it like 1250.5, with no unit or separator, or "
            "null if it is missing. Write a range like '8 to 12'. For words, give the criterion "
            "`levels`."
        )
    number = float(cell) if isinstance(cell, str) else cell
    if not abs(number) <= LARGEST_NUMBER:
        raise _CellError(
            f"give a finite number between -{LARGEST_NUMBER:g} and {LARGEST_NUMBER:g}, "
            "or null if it is missing."
        )
    return float(number)
