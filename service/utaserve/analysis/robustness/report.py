"""Each part's findings in the user's names, with what to be wary of."""

from collections.abc import Iterator, Sequence
from itertools import compress

from utaserve.analysis.robustness.focus import Focus
from utaserve.analysis.robustness.ranks import RankRanges
from utaserve.analysis.robustness.relations import Relations
from utaserve.analysis.robustness.smaa import Acceptability
from utaserve.arrays import Mask
from utaserve.methods.notices import input_notices
from utaserve.problem.study import Study
from utaserve.schema.results import Notice
from utaserve.schema.robustness import RankRange, Robustness

_FEW_EFFECTIVE_SAMPLES = 400
"""With fewer, two standard errors of a share can pass 0.05."""


def input_warnings(study: Study) -> Iterator[Notice]:
    yield from input_notices(study)
    if not study.problem.statements:
        yield Notice(
            code="no_statements",
            message="There are no statements, so only the table and the method settle anything. "
            "Add some; /v1/questions suggests which.",
        )
    elif study.categories and not study.judgments.bounds_thresholds:
        yield Notice(
            code="no_assignments",
            message="No statement assigns an alternative, so the thresholds between the "
            "categories can be anywhere. Assign an alternative to each category.",
        )


def add_relations(answer: Robustness, study: Study, focus: Focus, relations: Relations) -> None:
    ids = study.table.real.ids
    answer.necessary = _lists(relations.necessary[: len(ids)], ids, ids)
    answer.possible = _lists(relations.possible[: len(ids)], ids, ids)
    answer.hasse = [[ids[better], ids[worse]] for better, worse in relations.hasse().tolist()]
    if focus.categories:
        answer.possible_categories = _lists(relations.categories(), ids, study.categories)


def add_acceptability(answer: Robustness, study: Study, focus: Focus, tally: Acceptability) -> None:
    ids = study.table.real.ids

    def by_name(shares: list[list[float]], names: list[str]) -> dict[str, dict[str, float]]:
        rows = (dict(zip(names, row, strict=True)) for row in shares)
        return dict(zip(ids, rows, strict=True))

    answer.rank_acceptability = dict(zip(ids, (tally.ranks / tally.samples).tolist(), strict=True))
    answer.winning = by_name((tally.wins / tally.samples).tolist(), ids)
    if focus.categories:
        shares = (tally.categories / tally.samples).tolist()
        answer.category_acceptability = by_name(shares, study.categories)
    answer.samples = tally.samples
    answer.effective_sample_size = effective = round(tally.effective_samples, 1)
    if effective < _FEW_EFFECTIVE_SAMPLES:
        message = (
            f"The samples are worth only {effective:,.0f} independent ones, so a share may be off "
            f"by {min(effective**-0.5, 1):.2f}. Raise `options.samples`, or use fewer pieces."
        )
        answer.warnings.append(Notice(code="few_effective_samples", message=message))


def add_ranks(answer: Robustness, study: Study, ranges: RankRanges) -> None:
    is_linear = all(
        b.basis.degree == 1 for family in study.families if family for b in family.branches
    )
    answer.ranks = {}
    columns = study.table.real.ids, ranges.proved.T.tolist(), ranges.attained.T.tolist()
    for name, proved, attained in zip(*columns, strict=True):
        row = RankRange(best=proved[0], worst=proved[1], exact=is_linear and proved == attained)
        if not row["exact"]:
            row["attained"] = {"best": attained[0], "worst": attained[1]}
        answer.ranks[name] = row
    if ranges.out_of_time:
        message = (
            "Time ran out, so some ranks are bounds that more time would tighten. "
            "Send the request as a job, with the header `Prefer: respond-async`."
        )
        answer.warnings.append(Notice(code="ranks_unfinished", message=message))


def add_doubts(answer: Robustness, count: int) -> None:
    if count:
        message = (
            f"No solver settled {count:,} of the programs, so something may be given as possible "
            "that is not. What is given as necessary is. Try a lower degree or a smaller `epsilon`."
        )
        answer.warnings.append(Notice(code="inaccurate", message=message))


def _lists(holds: Mask, ids: list[str], names: Sequence[str]) -> dict[str, list[str]]:
    return {own: list(compress(names, row)) for own, row in zip(ids, holds.tolist(), strict=True)}
