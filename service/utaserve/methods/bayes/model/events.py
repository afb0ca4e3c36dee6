"""Converts every kind of judgment to *events*: choices of one winner over some rivals.

A choice or a comparison is one event. A ranking is the choice of each member over all that follow
it (Luce 1959; Plackett 1975). A tie is one win each way. An assignment is the choice of its
category over the others, as in the adjacent-categories logit (Agresti, Analysis of Ordinal
Categorical Data).
"""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.methods.bayes.model.paths import ranked_paths
from utaserve.problem.statements.conditions import Conditions, Judgments, Relation
from utaserve.problem.table import Table
from utaserve.solvers.affine import Affine

NO_MEMBER = -1
"""The index that stands for "no member of a ranking", in a comparison that is not part of one."""


@dataclass(frozen=True)
class EventParameters:
    """Constants that limit how many comparisons a long ranking is turned into."""

    growth: float = 1.5
    """To save work, an alternative in a long ranking is compared with only a sample of those below
    it. The distances down the ranking at which they are sampled grow by this factor.
    """
    whole_tier: int = 8
    """If many alternatives share one place in a ranking, a higher-ranked alternative is only
    compared with a sample of about this many of them.
    """
    largest_tie: int = 6
    """If more alternatives than this share a place in a ranking, they are read as not compared with
    each other, rather than as about equal in value.
    """
    shortest_with_misplacing: int = 4
    """From this length on, a ranking may have a member that was put in a random place."""
    most_repeats: int = 500
    """The most times that one statement may count in a survey. If a person repeats one more often,
    all their counts are scaled down, since their posterior would become too narrow to sample.
    """


EVENTS = EventParameters()
_GOLDEN = (5**0.5 - 1) / 2


class OrderStatistic(NamedTuple):
    """The value of the k-th best alternative, for a statement about a rank or a category's size."""

    statement: int
    place: int
    """The k of "the k-th best alternative", counted from 0 for the best one."""
    without: int | None
    """An alternative to leave out when the k-th best is looked up, or None."""
    below: int | None
    """If this is the index of a category threshold, the k-th best is taken among only the
    alternatives whose values lie below that threshold.
    """


@dataclass(frozen=True, eq=False)
class Rows:
    """The observed choices as a table, with a row for each pair of a chosen and a rejected option.

    The rows of one choice are adjacent.
    """

    gaps: Affine
    """The chosen alternative's value minus the rejected one's, as a linear function of the
    alternatives' values, the category thresholds and quantities such as "the third best value".
    """
    opens: Mask
    """Whether this is the first of the adjacent rows that make up one observed choice."""
    rivals: Floats
    """How many beaten alternatives this row represents. It is above 1 if they were sampled."""
    statement: Integers
    scope: Integers
    count: Integers
    """The number of times that this choice was stated."""
    winner: Integers
    """The index of the chosen alternative in `Events.members`, which lists the entries of all long
    rankings. It is `NO_MEMBER` if the choice does not come from such a ranking.
    """
    rival: Integers

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        names = [field.name for field in fields(cls)[1:]]
        columns: list[Any] = [np.concatenate([getattr(p, name) for p in parts]) for name in names]
        return cls(Affine.stack([part.gaps for part in parts]), *columns)

    def __len__(self) -> int:
        return len(self.opens)

    def __getitem__(self, rows: Integers | Mask) -> "Rows":
        return Rows(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Members:
    """The members of all rankings, one after another."""

    alternative: Integers
    statement: Integers
    length: Integers
    """The number of members in the ranking that this one belongs to."""
    count: Integers
    """The number of times that the ranking was stated."""


@dataclass(frozen=True, eq=False)
class Events:
    """All the judgments of a problem, each rewritten as choices of one option from a set."""

    rows: Rows
    members: Members
    order_statistics: list[OrderStatistic]
    """The quantities such as "the third best value" that statements about ranks compare with. They
    are numbered after the alternatives and the category thresholds.
    """


class _Ranking(NamedTuple):
    members: Integers
    places: Integers
    statements: Integers
    """For each member of a ranking, the index of the statement that puts it above the next."""
    scope: int
    times: int


def events_of(judgments: Judgments, table: Table, *, exact: bool = False) -> Events:
    """Rewrite all judgments as choices of one option from a set, for the logit likelihood.

    The choices are sorted by their content, so that the result does not depend on the order of the
    statements. If the judgments are `exact`, the model does not allow for an alternative having
    been ranked by mistake.
    """
    if len(judgments.respondents) > 1:
        judgments = replace(judgments, count=_limited_counts(judgments))
    rows, thresholds = judgments.conditions, judgments.ladders[0]
    paths, count = ranked_paths(judgments)
    rankings = []
    for steps, times in paths:
        members = np.append(rows.upper[steps], rows.lower[steps[-1]])
        statements = rows.statement[np.append(steps, steps[-1])]
        rankings.append(_Ranking(members, np.arange(len(members)), statements, 0, times))
    is_plain, is_tie = count > 0, rows.relation == Relation.TIE
    for order in judgments.orders:
        if len(order.members) > 2 and order.is_ranking:
            is_plain[order.rows] = False
            is_tie[order.rows] &= np.bincount(order.places)[order.places[1:]] <= EVENTS.largest_tie
            statements, times = np.full(len(order.members), order.statement), count[order.first_row]
            rankings.append(_Ranking(order.members, order.places, statements, order.scope, times))
    is_plain &= ~is_tie
    highest = (rows.gaps.columns * (rows.gaps.weights != 0)).max(axis=1, initial=0)
    has_cut = highest >= judgments.first_cut
    is_assigned = (highest >= thresholds.start) & (highest < thresholds.stop)
    is_choice = is_plain & ~is_assigned & ~has_cut

    keys, person = _content_keys(judgments, table), judgments.respondent
    rankings.sort(key=lambda each: (person[each.statements[0]], keys[each.statements[0]]))
    by_content = np.lexsort([rows.statement, keys[rows.statement], person[rows.statement]])
    chosen, tied, assigned, cut = (
        by_content[is_kind[by_content]] for is_kind in (is_choice, is_tie, is_assigned, has_cut)
    )
    ranked_rows, members_of_rankings = _rankings(rankings, exact=exact)
    counted_rows, order_statistics = _cardinalities(judgments, table.ranked)
    parts = [
        _choices(rows[chosen], count[chosen]),
        ranked_rows,
        *(_plain(gaps, rows[tied], count[tied]) for gaps in (rows.gaps[tied], -rows.gaps[tied])),
        _assignments(rows[assigned], count[assigned], thresholds),
        _across_cuts(rows[cut], count[cut], judgments.ladders),
        counted_rows,
    ]
    return Events(Rows.joined(parts), members_of_rankings, order_statistics)


def _limited_counts(judgments: Judgments) -> Integers:
    """Return how often each statement was made, limited to `most_repeats`.

    If one of a person's counts exceeds that limit, all their counts are scaled down in proportion.
    """
    person = np.unique(judgments.respondent, return_inverse=True)[1]
    largest = np.full(len(person), EVENTS.most_repeats)
    np.maximum.at(largest, person, judgments.count)
    return np.asarray(np.ceil(judgments.count * EVENTS.most_repeats / largest[person]), np.intp)


def _content_keys(judgments: Judgments, table: Table) -> Floats:
    """Return a number for each statement that depends only on the performances that it compares."""
    (named,) = judgments.named().nonzero()
    thresholds = np.arange(judgments.alternatives, judgments.first_cut)
    points = np.append(thresholds, named[np.lexsort(table.oriented()[:, named])])
    codes = np.zeros(judgments.points)
    codes[points] = np.random.default_rng(0).random(len(points))
    rows = judgments.conditions
    return np.bincount(rows.statement, np.exp(rows.gaps(codes)), len(judgments.count)).astype(float)


def _plain(gaps: Affine, said: Any, count: Integers, opens: Any = True, rivals: Any = 1.0) -> Rows:
    """Build the rows "a was chosen over b" for choices that are not part of a ranking.

    `gaps` holds the differences in value. `said` gives each row's statement, and the set of
    criteria that it compares on.
    """
    none = np.full(len(gaps), NO_MEMBER)
    opens, rivals = np.full(len(gaps), opens), np.full(len(gaps), rivals)
    return Rows(gaps, opens, rivals, said.statement, said.scope, count, none, none)


def _choices(rows: Conditions, count: Integers) -> Rows:
    """Turn each `choice` into one observed choice of its best option, and one of its worst.

    The worst is chosen from the rest by a logit on the negated values, as in the sequential
    best-worst model (Marley and Louviere, Journal of Mathematical Psychology, 2005).
    """
    is_strict_pair = rows.is_pair & (rows.relation == Relation.STRICT)
    opens = np.ones(len(rows), bool)
    is_first = np.diff(rows.statement, prepend=-1) != 0
    is_about_best = rows.upper == rows.upper[is_first][is_first.cumsum() - 1]
    is_same = ~is_first[1:] & ~np.diff(is_about_best)
    opens[1:] = ~(is_same & is_strict_pair[1:] & is_strict_pair[:-1])
    return _plain(rows.gaps, rows, count, opens)


def _rankings(rankings: list[_Ranking], *, exact: bool) -> tuple[Rows, Members]:
    """Turn rankings into observed choices, in which each member beats all those below it."""
    sizes = np.array([len(each.members) for each in rankings], np.intp)
    ranking = np.arange(len(rankings)).repeat(sizes)
    members, places, statements = (
        np.concatenate([ranking[:0], *(each[field] for each in rankings)]) for field in range(3)
    )
    places = places + ranking * sizes.max(initial=0)
    starts = places.searchsorted(places, "right")
    winner, rival, rivals = _against(places, starts, sizes.cumsum()[ranking])
    rivals *= _shares_of_rivals(starts)[winner]
    scope, times = np.array([each[3:] for each in rankings], np.intp).reshape(-1, 2)[ranking].T
    gaps = Affine.unknowns(members[winner]) - Affine.unknowns(members[rival])
    opens = np.diff(winner, prepend=-1) > 0
    is_long = (sizes[ranking] >= EVENTS.shortest_with_misplacing) & (not exact)
    index = np.where(is_long, is_long.cumsum() - 1, NO_MEMBER)
    return (
        Rows(
            gaps,
            opens,
            rivals,
            statements[winner],
            scope[winner],
            times[winner],
            index[winner],
            index[rival],
        ),
        Members(members[is_long], statements[is_long], sizes[ranking][is_long], times[is_long]),
    )


def _assignments(rows: Conditions, count: Integers, thresholds: range) -> Rows:
    """Rewrite each assignment as a choice of the stated category from all the categories.

    This is the adjacent-categories logit. The log odds of the stated category against one k places
    away are a sum of k differences, between the alternative's value and each threshold in between.
    To save memory, that sum is approximated by k times the mean of its first, middle and last
    terms.
    """
    is_threshold = (rows.gaps.columns >= thresholds.start) & (rows.gaps.weights != 0)
    nearest = rows.gaps.columns[is_threshold]
    outward = np.sign(rows.gaps.weights[is_threshold]).astype(np.intp)
    room = np.where(outward > 0, thresholds.stop - nearest, nearest - thresholds.start + 1)
    source, beyond, rivals = _against(np.arange(len(thresholds)), 0 * room, room)
    steps = np.column_stack([0 * beyond, beyond // 2, (beyond + 1) // 2, beyond])
    shares = np.outer(outward[source] * (beyond + 1), [1 / 3, 1 / 6, 1 / 6, 1 / 3])
    values = Affine.linear(rows.gaps.columns * ~is_threshold, rows.gaps.weights * ~is_threshold)
    leads = values[source] * (beyond + 1).astype(float) + Affine.linear(
        nearest[source, None] + outward[source, None] * steps, shares
    )
    return _plain(
        leads, rows[source], count[source], np.diff(rows.part[source], prepend=-1) != 0, rivals
    )


def _across_cuts(rows: Conditions, count: Integers, ladders: list[range]) -> Rows:
    """Turn statements that sort alternatives into ordered groups into observed choices.

    Each member of a higher group is chosen over the members of lower ones, so the values that
    separate the groups need not be learned.
    """
    is_cut = (rows.gaps.columns >= ladders[0].stop) & (rows.gaps.weights != 0)
    cut, is_above = rows.gaps.columns[is_cut], rows.gaps.weights[is_cut] < 0
    rest = Affine.linear(rows.gaps.columns * ~is_cut, rows.gaps.weights * ~is_cut)
    above, below = np.flatnonzero(is_above), np.flatnonzero(~is_above)
    below = below[np.argsort(-cut[below], kind="stable")]
    firsts = np.array([ladder.start for ladder in ladders])
    places, first = -cut[below], firsts[firsts.searchsorted(cut[above], "right") - 1]
    starts, stops = places.searchsorted(-cut[above]), places.searchsorted(-first, "right")
    winner, rival, rivals = _against(places, starts, stops)
    rivals *= _shares_of_rivals(cut[above])[winner]
    source, opens = above[winner], np.diff(winner, prepend=-1) > 0
    # A grade of strength compares differences of two values, whose noise is √2 times that of one.
    leads = rest * np.count_nonzero(rest.weights, axis=1).clip(1) ** -0.5
    return _plain(leads[source] + leads[below[rival]], rows[source], count[source], opens, rivals)


def _against(
    places: Integers, starts: Integers, stops: Integers
) -> tuple[Integers, Integers, Floats]:
    """Choose the alternatives that each member of a ranking is compared with in the likelihood.

    Member i beats those in `starts[i]:stops[i]`, whose sorted places are `places`. The nearest are
    all used. Further down, and where many share a place, a weighted sample stands for the rest.
    Return the winner, the loser and the weight of each comparison.
    """
    longest, strata = (stops - starts).max(initial=0), [0]
    while strata[-1] < longest:
        strata.append(max(strata[-1] + 1, int(strata[-1] * EVENTS.growth)))
    tier = places.searchsorted(np.append(places, 0)[starts], "right") - starts
    stride = np.maximum(tier // EVENTS.whole_tier, 1)
    edges = np.minimum(starts[:, None] + np.outer(stride, strata), stops[:, None])
    winner, stratum = np.nonzero(np.diff(edges) > 0)
    low, width = edges[winner, stratum], np.diff(edges)[winner, stratum]
    # Multiples of the golden ratio spread the choices evenly over each stratum.
    rival = low + (winner * _GOLDEN % 1 * width).astype(np.intp)
    return winner, rival, width.astype(float)


def _shares_of_rivals(tiers: Integers) -> Floats:
    """Return a weight for each alternative that corrects the likelihood of a ranking with tiers.

    `tiers` gives each alternative's tier. The n alternatives of one tier all beat the same lower
    alternatives, so treating their wins as independent would overstate the evidence. The lower
    alternatives are therefore given the weight n^−0.6. The exact Plackett-Luce probability implies
    a weight between 1 and about e / n, and the exponent was chosen on simulated people.
    """
    return np.asarray(np.bincount(tiers)[tiers] ** -0.6)


def _cardinalities(judgments: Judgments, ranked: int) -> tuple[Rows, list[OrderStatistic]]:
    """Turn statements about ranks and category sizes into comparisons with order statistics.

    For example, "a is among the top three" says that a is above the third best of the others.
    """
    statistics: list[OrderStatistic] = []
    sides, rivals = [], []
    for each in judgments.cardinalities:
        point, below, least, most = each.floor, each.ceiling, each.least, each.most
        if point is None:  # The size of the lowest category fixes how many are above it.
            point, below, least, most = below, None, ranked - most, ranked - least
        assert point is not None
        without = point if point < ranked else None
        for place, is_ahead in ((least - 1, True), (most, False)):
            if 0 <= place < ranked - (without is not None):
                own = judgments.first_cut + len(statistics)
                statistics.append(OrderStatistic(each.statement, place, without, below))
                sides.append((own, point) if is_ahead else (point, own))
                # A random rank meets the bound with the probability 1 / (1 + odds), so `odds`
                # serves as the number of rivals.
                odds = (place + 1) / (ranked - place - 1) if without is not None else 1
                rivals.append(odds if is_ahead else 1 / odds)
    upper, lower = np.array(sides, np.intp).reshape(-1, 2).T
    statement = np.array([each.statement for each in statistics], np.intp)
    gaps, none = Affine.unknowns(upper) - Affine.unknowns(lower), np.full(len(upper), NO_MEMBER)
    opens, count = np.ones(len(upper), bool), judgments.count[statement]
    return Rows(
        gaps, opens, np.array(rivals, float), statement, 0 * statement, count, none, none
    ), statistics
