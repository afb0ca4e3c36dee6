"""Places that several alternatives share, with a cut between them or as pairs.

A cut is one more parameter of the posterior, and the time grows with the cube of their number. So
only the cuts that stand for the most pairs are kept.
"""

from dataclasses import dataclass, replace

import numpy as np

from utaserve.arrays import Floats, Integers, Mask
from utaserve.problem.statements.conditions import WHOLE, Conditions, Judgments, Relation
from utaserve.problem.study import Study
from utaserve.program.rows import rows_of
from utaserve.program.space import ModelSpace
from utaserve.solvers.affine import Affine


@dataclass(frozen=True)
class TierParameters:
    """When the places of a ranking are separated by cuts."""

    most_cuts: int = 100
    """Of all rankings together."""
    most_places: int = 30
    """Of one ranking. With more, little is lost by comparing a member with just two others."""
    few_pairs: int = 24
    """Between neighbouring places. So many are all stated, and need no cut."""
    longest_chain: int = 1500


TIERS = TierParameters()


def pair_count(places: Integers) -> int:
    """How many pairs there are between neighbouring places."""
    sizes = np.bincount(places)
    return int(sizes[:-1] @ sizes[1:])


def neighbouring_pairs(places: Integers) -> Integers:
    """The positions of the better of each such pair, and those of the worse. For few members."""
    return np.array(np.nonzero(places[:, None] + 1 == places))


def within_budget(rankings: list[Integers]) -> Mask:
    """Which of the rankings with these places get cuts. Their order makes no difference."""
    cuts = np.array([places[-1] for places in rankings], np.intp)
    pairs = np.array([pair_count(places) for places in rankings], np.intp)
    is_fit = (cuts < TIERS.most_places) & (pairs > TIERS.few_pairs)
    _, level = np.unique(-pairs / cuts, return_inverse=True)
    return np.asarray(
        is_fit & (np.bincount(level, cuts * is_fit).cumsum() <= TIERS.most_cuts)[level]
    )


def with_few_cuts(study: Study) -> Study:
    """The study with pairs in place of the cuts of short tiers, and of those beyond the budget.

    It says the same of short tiers, and somewhat less of the others.
    """
    judgments, rows = study.judgments, study.judgments.conditions
    highest = np.maximum(rows.upper, rows.lower)
    ladder_of = np.searchsorted([ladder.stop for ladder in judgments.ladders], highest, "right")
    (tiered,) = ((ladder_of > 0) & rows.is_pair).nonzero()
    if not len(tiered):
        return study
    spans = np.split(tiered, np.diff(ladder_of[tiered]).nonzero()[0] + 1)
    tiers = [_tiers(rows[own], judgments.alternatives) for own in spans]
    is_row_kept, is_point_kept = np.ones(len(rows), bool), np.ones(judgments.points, bool)
    parts = []
    has_cuts = within_budget([places for _, places in tiers])
    for own, (members, places), keeps in zip(spans, tiers, has_cuts, strict=True):
        if not keeps:
            is_row_kept[own] = is_point_kept[judgments.ladders[ladder_of[own[0]]]] = False
            parts.append(_pairs(rows[own[:1]], members, places))
    if not parts:
        return study

    number, kept = np.append(0, is_point_kept.cumsum()), rows[is_row_kept]
    kept = replace(kept, gaps=replace(kept.gaps, columns=number[kept.gaps.columns]))
    conditions = Conditions.joined([kept, *parts])
    conditions = conditions[conditions.statement.argsort(kind="stable")]
    first_row = conditions.statement.searchsorted([o.statement for o in judgments.orders]).tolist()
    orders = [replace(o, first_row=row) for o, row in zip(judgments.orders, first_row, strict=True)]
    thresholds, *others = (range(*number[[r.start, r.stop]].tolist()) for r in judgments.ladders)
    ladders = [thresholds, *filter(None, others)]
    judgments = replace(judgments, conditions=conditions, orders=orders, ladders=ladders)
    return replace(study, judgments=judgments)


def with_all_cuts(space: ModelSpace, x: Floats, stated: Judgments) -> tuple[ModelSpace, Floats]:
    """The way back from `with_few_cuts`, with each cut midway between what it separates."""
    if space.study.judgments.points == stated.points:
        return space, x
    space = ModelSpace(replace(space.study, judgments=stated), space.all_families)
    first = space.coefficient_count + len(space.thresholds)
    x = np.pad(x[:first], (0, space.model_size - first))
    gaps = rows_of(space).gaps
    rows, terms = np.nonzero((gaps.columns >= first) & (gaps.weights != 0))
    cuts, signs = gaps.columns[rows, terms] - first, gaps.weights[rows, terms]
    places = -gaps(x)[rows] * signs
    floor, ceiling = np.zeros(len(x) - first), np.ones(len(x) - first)
    np.maximum.at(floor, cuts[signs > 0], places[signs > 0])
    np.minimum.at(ceiling, cuts[signs < 0], places[signs < 0])
    x[first:] = (floor + ceiling) / 2
    return space, x


def _tiers(rows: Conditions, alternatives: int) -> tuple[Integers, Integers]:
    """The members and places of the tiers that these rows set between cuts."""
    has_floor = rows.upper < alternatives
    interval = np.where(has_floor, rows.lower + 1, rows.upper)
    _, first = np.unique(rows.part, return_index=True)
    return np.minimum(rows.upper, rows.lower)[first], interval.max() - interval[first]


def _pairs(like: Conditions, members: Integers, places: Integers) -> Conditions:
    """Strict conditions between the places, in the statement and scope of the row `like`."""
    is_short = pair_count(places) <= TIERS.few_pairs
    upper, lower = members[neighbouring_pairs(places) if is_short else _transversals(places)]
    return replace(
        like[np.zeros(len(upper), np.intp)],
        gaps=Affine.unknowns(upper) - Affine.unknowns(lower),
        relation=np.full(len(upper), Relation.STRICT.value),
        member=np.full(len(upper), WHOLE),
    )


def _transversals(places: Integers) -> Integers:
    """Pairs in chains that take one member from each place, and that leave out none."""
    sizes = np.bincount(places)
    starts, step = sizes.cumsum() - sizes, -(-len(sizes) // TIERS.longest_chain)
    width = np.maximum(sizes[:-step], sizes[step:])
    place = np.arange(len(width)).repeat(width)
    chain = np.arange(len(place)) - (width.cumsum() - width)[place]
    order = np.lexsort((place, place % step, chain))
    ends = np.array([place[order], place[order] + step])
    pairs: Integers = starts[ends] + chain[order] % sizes[ends]
    return pairs
