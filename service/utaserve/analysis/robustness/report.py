"""Each part's findings in the user's names, with what to be wary of."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from utaserve.analysis.robustness.ranks import RankRanges
from utaserve.analysis.robustness.relations import Relations
from utaserve.analysis.robustness.smaa import Acceptability
from utaserve.arrays import Mask
from utaserve.methods.notices import input_notices
from utaserve.problem.groups import groups_of
from utaserve.problem.study import Study
from utaserve.schema.errors import Remedy, call_route, listed
from utaserve.schema.results import MOST_NAMED, Notice
from utaserve.schema.robustness import RankRange, Robustness, WeightInterval

_FEW_EFFECTIVE_SAMPLES = 400
"""With fewer, two standard errors of a share can pass 0.05."""
_NOTABLE_SHARE = 0.05
_CONSEQUENCES = {
    "relations": "Something may be given as possible that is not, or be missing from `necessary`. "
    "What is given as necessary is.",
    "weights": "The intervals are bounds: no model lies outside them, but they may be too wide.",
}


def input_warnings(study: Study) -> Iterator[Notice]:
    """Those that need no solve."""
    yield from input_notices(study)
    if not study.problem.statements:
        yield Notice.of(
            "no_statements",
            "There are no statements, so only the table and the method limit the result. Add some.",
            call_route("To get suggestions", "questions"),
        )
    elif study.categories and not study.judgments.bounds_thresholds:
        yield Notice(
            code="no_assignments",
            message="No statement assigns an alternative, so the thresholds between the "
            "categories can be anywhere. Assign an alternative to each category.",
        )


def add_relations(
    answer: Robustness, ids: list[str], relations: Relations, categories: list[str], can: Mask
) -> None:
    """`can` says which of the categories each alternative can be in."""
    answer.necessary = _lists(relations.necessary[: len(ids)], ids, ids)
    answer.possible = _lists(relations.possible[: len(ids)], ids, ids)
    answer.hasse = [[ids[better], ids[worse]] for better, worse in relations.hasse().tolist()]
    if categories:
        answer.possible_categories = _lists(can, ids, categories)


def add_weights(answer: Robustness, study: Study, intervals: dict[str, WeightInterval]) -> None:
    """Those of the criteria, and apart from them those of the groups."""
    answer.weights = [intervals[scale.id] for scale in study.table.scales]
    answer.group_weights = [intervals[name] for name in groups_of(study.table.scales)] or None


def add_acceptability(
    answer: Robustness, ids: list[str], tally: Acceptability, categories: list[str]
) -> None:
    """The shares, with a warning if they are rough."""

    def by_name(shares: list[list[float]], names: list[str]) -> dict[str, dict[str, float]]:
        rows = (dict(zip(names, row, strict=True)) for row in shares)
        return dict(zip(ids, rows, strict=True))

    answer.rank_acceptability = dict(zip(ids, (tally.ranks / tally.samples).tolist(), strict=True))
    answer.winning = by_name((tally.wins / tally.samples).tolist(), ids)
    if categories:
        shares = (tally.categories / tally.samples).tolist()
        answer.category_acceptability = by_name(shares, categories)
    answer.samples = tally.samples
    answer.effective_sample_size = effective = round(tally.effective_samples, 1)
    if effective < _FEW_EFFECTIVE_SAMPLES:
        message = (
            f"The samples are worth only {effective:,.0f} independent ones, so a share may be off "
            f"by {min(effective**-0.5, 1):.2f}. Raise `options.samples`, or use fewer pieces."
        )
        answer.warnings.append(Notice(code="few_effective_samples", message=message))


def add_leaders_left_out(answer: Robustness, study: Study, tally: Acceptability) -> None:
    """The best on average need not be all those that can come first."""
    share = tally.firsts.sum() / tally.samples
    if share >= _NOTABLE_SHARE:
        leaders = (-tally.firsts).argsort(kind="stable")[: np.count_nonzero(tally.firsts)]
        names = [study.table.ids[i] for i in leaders.tolist()]
        message = (
            f"In {share:.0%} of the sampled models the best alternative is not among the `top` "
            f"that are answered for. Most often it is {listed(names, 3)}. Raise `options.top`, "
            "or add statements."
        )
        notice = Notice(code="leaders_left_out", alternatives=names[:MOST_NAMED], message=message)
        answer.warnings.append(notice)


def add_ranks(answer: Robustness, study: Study, ids: list[str], ranges: RankRanges) -> None:
    """Only a piecewise linear family is searched exactly, so only its ranks are called exact."""
    is_linear = all(
        b.basis.degree == 1 for family in study.families if family for b in family.branches
    )
    answer.ranks = {}
    columns = ids, ranges.proved.T.tolist(), ranges.attained.T.tolist()
    for name, proved, attained in zip(*columns, strict=True):
        row = RankRange(best=proved[0], worst=proved[1], exact=is_linear and proved == attained)
        if not row["exact"]:
            row["attained"] = {"best": attained[0], "worst": attained[1]}
        answer.ranks[name] = row
    if ranges.out_of_time:
        cause = "Time ran out, so some of the ranks are only bounds."
        more_time = Remedy("allow_more_time", purpose="To tighten them")
        answer.warnings.append(Notice.of("ranks_unfinished", cause, more_time))


def add_unfinished(answer: Robustness, study: Study, part: str, count: int) -> None:
    """For the searches of a union of convex sets that time cut short."""
    if count:
        message = (
            f"Time ran out with {count:,} of the questions about `{part}` open, since ranks, "
            f"sizes, peaks and labels need a search. {_CONSEQUENCES[part]} `options.seconds`, in "
            "a job, allows a longer search."
        )
        statements = [each.statement for each in study.judgments.cardinalities] or None
        notice = Notice(code="search_unfinished", statements=statements, message=message)
        answer.warnings.append(notice)


def add_doubts(answer: Robustness, count: int) -> None:
    """For the programs on which every solver failed."""
    if count:
        message = (
            f"No solver settled {count:,} of the programs, so something may be given as possible "
            "that is not. What is given as necessary is. Try a lower degree or a smaller `epsilon`."
        )
        answer.warnings.append(Notice(code="inaccurate", message=message))


def _lists(holds: Mask, ids: list[str], names: Sequence[str]) -> dict[str, list[str]]:
    return {own: list(compress(names, row)) for own, row in zip(ids, holds.tolist(), strict=True)}
