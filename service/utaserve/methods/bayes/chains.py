"""Fallible statements as *blocks* of links, within which each alternative is perceived once.

A short statement is one block, whatever its kind. A long one is dealt into *chains*: blocks in
which each link starts from the member at which the last one ends. So an alternative that is seen
too high in a ranking both wins against the next and loses its lead to the one before. An assignment
is a chain from the upper threshold through the alternative to the lower one.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from utaserve.arrays import Integers, Mask
from utaserve.methods.bayes.paths import paths_of
from utaserve.methods.bayes.tiers import neighbouring_pairs, pair_count, within_budget
from utaserve.problem.statements.conditions import Order, Relation
from utaserve.problem.study import Study
from utaserve.solvers.affine import Affine


@dataclass(frozen=True)
class ChainParameters:
    """How statements are dealt into blocks."""

    longest: int = 1500
    """In links. A longer ranking is dealt into several chains."""
    short: int = 24
    """In links. Such a statement is one block, with a full covariance matrix."""
    longest_lapse: int = 200
    """So is a statement this long, if there are few links in all and it has under half of them."""
    always_lapse: int = 3
    """A block this short may be a lapse even if nothing else was said."""
    slack_in_ranking: int = 4
    """A tie within a ranking is so many times the usual width, for each further member."""
    largest_tie: int = 6
    """A place of a ranking with more members is read as a tier, whose members need not be close."""


CHAINS = ChainParameters()


@dataclass(frozen=True, eq=False)
class Links:
    """Conditions in blocks. Cuts of their own are numbered on from the last point."""

    gaps: Affine
    """Over points, as in `Conditions`."""
    scope: Integers
    statement: Integers
    count: Integers
    """How many times it was said."""
    slack: Integers
    """Of a tie, how many times the usual width it has; else 0."""
    intervals: Integers
    """If it sets an alternative against a boundary, into how many that ladder cuts the values."""
    opens: Mask
    """The first link of a block."""
    is_joint: Mask
    """Its block need not be a chain."""
    may_lapse: Mask
    """Its block may be as good as random."""

    @classmethod
    def between(
        cls, upper: Integers, lower: Integers, statement: Integers | int, count: int, scope: int = 0
    ) -> "Links":
        """One block."""
        gaps, no = Affine.unknowns(upper) - Affine.unknowns(lower), np.zeros(len(upper), bool)
        zero = no.astype(np.intp)
        opens = np.arange(len(no)) == 0
        return cls(gaps, zero + scope, zero + statement, zero + count, zero, zero, opens, no, no)

    @classmethod
    def joined(cls, parts: list["Links"]) -> "Links":
        names = [field.name for field in fields(cls)[1:]]
        columns: list[Any] = [np.concatenate([getattr(p, name) for p in parts]) for name in names]
        return cls(Affine.stack([part.gaps for part in parts]), *columns)

    @property
    def is_tie(self) -> Mask:
        return self.slack > 0

    def __len__(self) -> int:
        return len(self.opens)

    def __getitem__(self, rows: Integers | Mask) -> "Links":
        return Links(*(getattr(self, field.name)[rows] for field in fields(self)))


def links_of(study: Study) -> tuple[Links, int]:
    """The conditions, and how many cuts they need beside the boundaries of the judgments."""
    judgments, parts, cuts = study.judgments, [], 0
    rows = judgments.conditions
    slack = (rows.relation == Relation.TIE).astype(np.intp)
    paths, count = paths_of(study)
    for path, times in paths:
        members = np.append(rows.upper[path], rows.lower[path[-1]])
        parts.append(_interleaved(members, rows.statement[path], times, 0))
    orders = [order for order in judgments.orders if _needs_new_links(order)]
    for order, has_cuts in zip(orders, within_budget([o.places for o in orders]), strict=True):
        times = int(judgments.count[order.statement])
        # The more share a place, the less close they can be meant to be.
        others = slack[order.rows] * (np.bincount(order.places)[order.places[1:]] - 1)
        slack[order.rows] = others * CHAINS.slack_in_ranking
        count[order.rows] *= (others > 0) & (others < CHAINS.largest_tie)
        if pair_count(order.places) <= CHAINS.short:
            upper, lower = order.members[neighbouring_pairs(order.places)]
            parts.append(Links.between(upper, lower, order.statement, times, order.scope))
        elif has_cuts:
            parts.append(_between_cuts(order, judgments.points + cuts, times))
            cuts += int(order.places[-1])
        else:
            statement = np.full(len(order.members), order.statement)
            parts.append(_interleaved(order.members, statement, times, order.scope))

    no = np.zeros(len(rows), bool)
    sizes = np.array([len(ladder) for ladder in judgments.ladders])
    of_points = np.append(np.zeros(judgments.alternatives, np.intp), (sizes + 1).repeat(sizes))
    intervals = of_points[np.maximum(rows.upper, rows.lower)]
    plain = Links(rows.gaps, rows.scope, rows.statement, count, slack, intervals, no, no, no)
    plain = plain[count > 0]
    opens = np.diff(plain.statement, prepend=-1) != 0
    opens |= plain.is_tie & ~_follows(plain.gaps, judgments.alternatives)
    links = Links.joined([replace(plain, opens=opens), *parts])
    return _in_blocks(links, judgments.alternatives), cuts


def block_sizes(opens: Mask) -> Integers:
    """For each link, how many its block has."""
    block = opens.cumsum() - 1
    return np.asarray(np.bincount(block)[block])


def positions_in_runs(opens: Mask) -> Integers:
    """For each row, how far it is from the last one that opens."""
    row = np.arange(len(opens))
    positions: Integers = row - np.maximum.accumulate(row * opens)
    return positions


def _needs_new_links(order: Order) -> bool:
    size = len(order.members)
    return order.is_ranking and (order.places[-1] < size - 1 or size > CHAINS.longest)


def _follows(gaps: Affine, alternatives: int) -> Mask:
    """The row and the one before are pairs, and it starts from the alternative where that ends."""
    (upper, lower), is_pair = (
        gaps.columns[:, :2].T,
        np.count_nonzero(gaps.weights[:, 2:], axis=1) == 0,
    )
    follows = is_pair & (upper < alternatives)
    follows[1:] &= is_pair[:-1] & (upper[1:] == lower[:-1])
    follows[:1] = False
    return np.asarray(follows)


def _in_blocks(links: Links, alternatives: int) -> Links:
    """From one block for each statement: the long ones split into chains."""
    size = block_sizes(links.opens)
    is_minor = (size <= CHAINS.always_lapse) | (2 * size <= links.count.sum())
    longest = CHAINS.longest_lapse if len(links) <= CHAINS.longest else CHAINS.short
    is_joint = (size <= CHAINS.short) | (is_minor & (size <= longest))
    opens = links.opens | ~(is_joint | _follows(links.gaps, alternatives))
    opens |= positions_in_runs(opens) % CHAINS.longest == 0
    size = block_sizes(opens)
    may_lapse = (is_joint & is_minor) | (size <= CHAINS.always_lapse)
    is_joint = (is_joint | may_lapse) & ((size > 1) | links.is_tie)
    return replace(links, opens=opens, is_joint=is_joint, may_lapse=may_lapse)


def _between_cuts(order: Order, first_cut: int, count: int) -> Links:
    """A few places with ties are categories: they say where each member lies between cuts."""
    category = order.places[-1] - order.places
    upper = np.column_stack([first_cut + category, order.members])
    lower = np.column_stack([order.members, first_cut + category - 1])
    is_bound = np.column_stack([order.places > 0, category > 0])
    links = Links.between(upper[is_bound], lower[is_bound], order.statement, count, order.scope)
    return replace(links, intervals=np.full(len(links), order.places[-1] + 1))


def _interleaved(members: Integers, statement: Integers, count: int, scope: int) -> Links:
    """A long ranking as chains of every k-th member, which each span it from top to bottom."""
    step = -(-len(members) // CHAINS.longest)
    position = (np.arange(len(members) - step) % step).argsort(kind="stable")
    upper, lower = members[position], members[position + step]
    return Links.between(upper, lower, statement[position], count, scope)
