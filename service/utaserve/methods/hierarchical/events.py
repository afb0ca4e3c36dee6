"""Every judgment as logit choices. An event is won against all of its rivals at once.

A choice is one event. A ranking is the choice of each member over all that follow it (Luce 1959;
Plackett 1975). A tie is one win each way. An assignment is one event for each threshold, on the
side where the alternative lies.
"""

from dataclasses import dataclass

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import Conditions, Judgments, Order, Relation
from utaserve.solvers.affine import Affine

_STRATA = np.array([*range(8), *(5 + 2 ** np.arange(2, 19))])
"""The nearest rivals count one by one. Further on, one drawn from each stratum stands for it."""
_FURTHEST_THRESHOLD = 3


@dataclass(frozen=True, eq=False)
class Events:
    """One row for each rival. The rows of an event are adjacent."""

    gaps: Affine
    """The winner's lead, over alternatives and thresholds."""
    opens: Mask
    """The first row of an event."""
    rivals: Floats
    """How many the row stands for."""
    statement: Integers
    scope: Integers

    @classmethod
    def separate(cls, gaps: Affine, rows: Conditions) -> "Events":
        """An event for each of these gaps, which stem from these rows."""
        return cls(gaps, np.ones(len(gaps), bool), np.ones(len(gaps)), rows.statement, rows.scope)

    @classmethod
    def joined(cls, parts: list["Events"]) -> "Events":
        columns = zip(*((p.opens, p.rivals, p.statement, p.scope) for p in parts), strict=True)
        return cls(Affine.stack([part.gaps for part in parts]), *map(np.concatenate, columns))

    def __getitem__(self, rows: Integers) -> "Events":
        return Events(
            self.gaps[rows],
            self.opens[rows],
            self.rivals[rows],
            self.statement[rows],
            self.scope[rows],
        )


def events_of(judgments: Judgments) -> Events:
    rows, thresholds = judgments.conditions, judgments.ladders[0]
    is_ranked, is_tie = np.zeros(len(rows), bool), rows.relation == Relation.TIE
    for order in judgments.orders:
        is_ranked[order.rows] = True
    highest = (rows.gaps.columns * (rows.gaps.weights != 0)).max(axis=1, initial=0)
    has_cut, has_boundary = highest >= thresholds.stop, highest >= thresholds.start
    ties = rows[is_tie]
    return Events.joined(
        [
            _choices(rows[~is_ranked & ~is_tie & ~has_boundary]),
            *([ranked(judgments.orders)] if judgments.orders else []),
            Events.separate(ties.gaps, ties),
            Events.separate(-ties.gaps, ties),
            *assigned(rows[has_boundary & ~has_cut], thresholds),
            _across_cuts(rows[has_cut], judgments.ladders),
        ]
    )


def _choices(rows: Conditions) -> Events:
    """The strict pairs of a statement that have the same winner are one event."""
    is_plain, opens = rows.is_pair & (rows.relation == Relation.STRICT), np.ones(len(rows), bool)
    is_same = (np.diff(rows.statement) == 0) & (np.diff(rows.upper) == 0)
    opens[1:] = ~(is_same & is_plain[1:] & is_plain[:-1])
    return Events(rows.gaps, opens, np.ones(len(rows)), rows.statement, rows.scope)


def ranked(orders: list[Order]) -> Events:
    """Each member beats all in the places below its own."""
    sizes = np.array([len(order.members) for order in orders])
    order = np.arange(len(orders)).repeat(sizes)
    members = np.concatenate([each.members for each in orders])
    places = np.concatenate([each.places for each in orders]) + order * sizes.max()
    winner, rival, rivals = against(places.searchsorted(places, "right"), sizes.cumsum()[order])
    statement, scope = np.array([(each.statement, each.scope) for each in orders])[order[winner]].T
    gaps = Affine.unknowns(members[winner]) - Affine.unknowns(members[rival])
    return Events(gaps, np.diff(winner, prepend=-1) > 0, rivals, statement, scope)


def assigned(rows: Conditions, thresholds: range) -> list[Events]:
    """Above a threshold is above those below it. Else nothing would keep a category wide."""
    is_threshold = (rows.gaps.columns >= thresholds.start) & (rows.gaps.weights != 0)
    parts = []
    for distance in range(_FURTHEST_THRESHOLD + 1):
        moved = rows.gaps.columns + distance * is_threshold * np.sign(rows.gaps.weights).astype(int)
        is_past = is_threshold & ((moved < thresholds.start) | (moved >= thresholds.stop))
        kept = ~is_past.any(axis=1)
        parts.append(Events.separate(Affine.linear(moved, rows.gaps.weights)[kept], rows[kept]))
    return parts


def _across_cuts(rows: Conditions, ladders: list[range]) -> Events:
    """What lies above a cut beats all that lies below it, so the cuts need not be learned."""
    is_cut = (rows.gaps.columns >= ladders[0].stop) & (rows.gaps.weights != 0)
    cut, is_above = rows.gaps.columns[is_cut], rows.gaps.weights[is_cut] < 0
    rest = Affine.linear(rows.gaps.columns * ~is_cut, rows.gaps.weights * ~is_cut)
    above, below = np.flatnonzero(is_above), np.flatnonzero(~is_above)
    below = below[np.argsort(-cut[below], kind="stable")]
    firsts = np.array([ladder.start for ladder in ladders])
    first = firsts[firsts.searchsorted(cut[above], "right") - 1]
    winner, rival, rivals = against(
        (-cut[below]).searchsorted(-cut[above]), (-cut[below]).searchsorted(-first, "right")
    )
    said, opens = rows[above[winner]], np.diff(winner, prepend=-1) > 0
    return Events(
        rest[above[winner]] + rest[below[rival]], opens, rivals, said.statement, said.scope
    )


def against(starts: Integers, stops: Integers) -> tuple[Integers, Integers, Floats]:
    """Winner i beats the rivals from starts[i] to stops[i]: each row's winner, rival and weight."""
    strata = _STRATA[: _STRATA.searchsorted((stops - starts).max(initial=0)) + 1]
    edges = np.minimum(starts[:, None] + strata, stops[:, None])
    winner, stratum = np.nonzero(np.diff(edges) > 0)
    low, high = edges[winner, stratum], edges[winner, stratum + 1]
    return winner, np.random.default_rng(0).integers(low, high), (high - low).astype(float)
