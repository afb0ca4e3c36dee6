"""Compresses the posterior draws for storing in a model document, and reads them back.

Each draw is stored as its deviation from the returned model. The deviations are smooth, so a few
nodes for each criterion and a few principal components hold nearly all of their variance.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats
from utaserve.model.draws import BrokenLines, category_chances, drawn_outcomes, intervals
from utaserve.model.function import ValueFunction
from utaserve.model.validity import REMEDY, STORED_TOLERANCE
from utaserve.problem.estimated import OUTCOMES
from utaserve.problem.table import Table
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.model import Document, StoredPosterior
from utaserve.schema.results import Row


@dataclass(frozen=True)
class StorageParameters:
    """The settings for compressing posterior draws, which trade file size against accuracy."""

    nodes: int = 16
    """The most points at which the curve of a numeric criterion is stored."""
    lost_variance: float = 0.005
    """The largest share of the draws' variance that the stored principal components may lose."""
    components: int = 6
    """The most principal components that are stored for each criterion."""
    most_components: int = 200
    bytes_each: int = 9_500
    """The bytes that the stored posterior may take for each criterion, which limits the number of
    draws. A model of fewer than ten criteria may be as large as one of ten.
    """
    fewest_draws: int = 200
    most_draws: int = 1200


STORAGE = StorageParameters()
_LARGEST_BYTE = 127
_VALUES_AT_ONCE = 1_000_000
_MOST_ENTRIES = 20_000_000
"""The most numbers that a stored posterior may unpack to. No real fit comes near this."""


@dataclass(frozen=True, eq=False)
class Deviations:
    """Posterior draws of a model, stored as their differences from the fitted value function."""

    lines: BrokenLines
    thresholds: Floats
    """Each category threshold (row) in each posterior draw (column), minus its fitted value."""
    level: float

    @classmethod
    def of(cls, stored: StoredPosterior, function: ValueFunction) -> "Deviations":
        """Unpack a stored posterior, and refuse one that is damaged or belongs to another model."""
        try:
            components, scores = map(base64.b64decode, (stored.components, stored.scores))
        except ValueError:
            components = scores = b""
        if damage := _damage(stored, function, components, scores):
            raise InvalidInputError.at(["model", "posterior"], f"`posterior` {damage}. {REMEDY}")
        count, scales = len(stored.scales), np.array(stored.scales, np.float32)
        matrix = (np.frombuffer(components, np.int8).reshape(-1, count) * scales) @ (
            np.frombuffer(scores, np.int8).reshape(count, -1).astype(np.float32)
        ) + np.array(stored.mean)[:, None]
        nodes = {j: np.array(own) for j, own in enumerate(stored.nodes) if own}
        heights, thresholds = np.split(matrix, [len(matrix) - len(function.thresholds)])
        return cls(BrokenLines(nodes, function.pairs, heights), thresholds, stored.level)

    def added_to(self, function: ValueFunction) -> Document:
        """Return the model as JSON, with these posterior draws compressed and stored in it."""
        document, matrix = function.document(), np.vstack([self.lines.heights, self.thresholds])
        mean, criteria = matrix.mean(axis=1), len(function.scales)
        axes, sizes, scores = np.linalg.svd(matrix - mean[:, None], full_matrices=False)
        kept = np.cumsum(sizes**2).searchsorted((1 - STORAGE.lost_variance) * (sizes @ sizes)) + 1
        count = min(int(kept), STORAGE.components * max(criteria, 5), STORAGE.most_components)
        posterior: Document = {
            "level": self.level,
            "weights": function.weights.tolist(),
            "nodes": [self.lines.nodes.get(j, np.empty(0)).tolist() for j in range(criteria)],
            "mean": (mean.round(6) + 0.0).tolist(),
        }
        room = STORAGE.bytes_each * max(criteria, 10) - len(json.dumps([document, posterior]))
        room = 3 * room // 4  # Base64 takes four characters for three bytes.
        count = min(count, max(room // (len(matrix) + STORAGE.fewest_draws), 2 * criteria))
        draws = max(room // count - len(matrix), STORAGE.fewest_draws)
        chosen = np.linspace(0, matrix.shape[1] - 1, min(draws, matrix.shape[1])).astype(np.intp)
        (axes, axis_units), (scores, units) = _bytes(axes.T[:count]), _bytes(scores[:count, chosen])
        first, second = axes.T.tobytes(), scores.tobytes()
        posterior |= {
            "scales": [float(f"{scale:.5g}") for scale in axis_units * sizes[:count] * units],
            "components": base64.b64encode(first).decode(),
            "scores": base64.b64encode(second).decode(),
            "checksum": zlib.crc32(first + second),
        }
        return document | {"format": 3, "posterior": posterior}

    def add_chances(self, rows: list[Row], function: ValueFunction, table: Table) -> None:
        """Add to each row of the ranking the probability of each category.

        If the model has no categories, add a credible interval for the row's value instead.
        """
        is_unknown = table.blanks & [[scale.missing != "worst"] for scale in table.scales]
        columns, tails = np.where(is_unknown, np.nan, table.columns), np.array([-1, 1]) * self.level
        step = _VALUES_AT_ONCE // self.lines.heights.shape[1]
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            values = np.array([row["value"] for row in some])
            drawn = self.lines.values(columns[:, start : start + step]) + values[:, None]
            part = table.take(np.arange(start, start + len(some))) if table.estimated else table
            for j, cells in part.estimated.items():
                picks = drawn_outcomes(OUTCOMES, len(cells.means), drawn.shape[1], [start, j, 1])
                gains = np.take_along_axis(function.outcome_gains(part, j), picks, axis=1)
                drawn[cells.alternatives] += gains
            if function.categories:
                edges = np.maximum.accumulate(function.thresholds[:, None] + self.thresholds)
                for row, own in zip(some, category_chances(drawn, edges).tolist(), strict=True):
                    row["chances"] = dict(zip(function.categories, own, strict=True))
            else:
                ends = intervals(drawn, values, (1 + tails) / 2).tolist()
                for row, own in zip(some, ends, strict=True):
                    row["interval"] = own


def _bytes(rows: Floats) -> tuple[Floats, Floats]:
    """Quantise each row to 8-bit integers, and return those with each row's scale factor."""
    units = abs(rows).max(axis=1).clip(1e-30) / _LARGEST_BYTE
    return (rows / units[:, None]).round().astype(np.int8), units


def _damage(
    stored: StoredPosterior, function: ValueFunction, components: bytes, scores: bytes
) -> str | None:
    """Say what is wrong with a stored posterior, as the end of a sentence."""
    criteria, count = len(function.scales), len(stored.scales)
    if (
        len(stored.weights) != len(function.weights)
        or abs(function.weights - stored.weights).max() > STORED_TOLERANCE
    ):
        return "belongs to a model with other weights"
    if (
        len(stored.nodes) != criteria
        or not any(stored.nodes)
        or any(len(own) == 1 or any(a >= b for a, b in pairwise(own)) for own in stored.nodes)
    ):
        return "does not have a rising list of `nodes` for each criterion"
    size = sum(map(len, stored.nodes)) + criteria + len(function.thresholds)
    size += sum(pair.size for pair in function.pairs)
    if len(stored.mean) != size or len(components) != size * count:
        return "does not have the size that its nodes and the model's categories call for"
    if zlib.crc32(components + scores) != stored.checksum or not scores or len(scores) % count:
        return "has damaged `components` or `scores`"
    draws = len(scores) // count
    is_too_large = draws > STORAGE.most_draws or draws * size > _MOST_ENTRIES
    if is_too_large or max(map(abs, stored.mean + stored.scales)) > 2:
        return "has impossible numbers"
    return None
