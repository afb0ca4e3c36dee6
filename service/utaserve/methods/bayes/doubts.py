"""Which statements the rest speak against, whether they gave way or the model bent to meet them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from utaserve.methods.bayes.averaging import averaged
from utaserve.methods.bayes.mixture import Component
from utaserve.methods.bayes.observed import Observed
from utaserve.methods.bayes.scaling import scalings_of
from utaserve.problem.statements.conditions import WHOLE
from utaserve.problem.study import Study
from utaserve.schema.context import Context
from utaserve.schema.errors import listed
from utaserve.schema.results import MOST_NAMED, Notice


@dataclass(frozen=True)
class DoubtParameters:
    """How sure a slip has to be to be named."""

    surprise: float = 0.01
    """Statements that are all met are weighed again as fallible if one had less of a chance."""
    when_met: float = 0.7
    """The chance of a slip from which a statement is then named."""
    least_odds: float = 9
    most_odds: float = 100
    odds_per_gap: float = 1 / 3
    """Among noisy answers the odds have to grow with their number, or chance would name some."""
    unconverged: float = 0.5
    """The share of the posterior whose failure to converge is reported."""


DOUBTS = DoubtParameters()
_MOST_TOLD, _LONGEST_TOLD = 3, 100


@dataclass
class Slip:
    """A statement, or a part of one, that may be a mistake."""

    statement: int
    member: int
    """The alternative that is out of place in it, or `WHOLE`."""
    is_tie: bool
    chance: float = 0.0
    points: set[int] = field(default_factory=set)
    """The ends of the gaps that are in doubt."""


def slips_in(components: Sequence[Component], least: float) -> list[Slip]:
    """Those with at least this chance under the mixture, the surest first."""
    chances: dict[tuple[int, int, bool, int, int], float] = defaultdict(float)
    for each in components:
        if found := each.estimate.suspects:
            columns = found.statement, found.member, found.is_tie, *found.ends.T
            gaps = zip(*(column.tolist() for column in columns), strict=True)
            for gap, chance in dict(zip(gaps, found.chance.tolist(), strict=True)).items():
                chances[gap] += each.share * chance
    slips: dict[tuple[int, int, bool], Slip] = {}
    for (statement, member, is_tie, *ends), chance in chances.items():
        if chance >= least:
            slip = slips.setdefault((statement, member, is_tie), Slip(statement, member, is_tie))
            slip.chance = max(slip.chance, chance)
            slip.points.update(ends)
    return sorted(slips.values(), key=lambda slip: (-slip.chance, slip.statement))


def doubted(own: list[Component], context: Context) -> tuple[list[Notice], list[Component]]:
    """The warnings about a posterior, and the posterior to predict with.

    That is the same one, unless the model was bent to meet a likely slip.
    """
    study = own[0].space.study
    if not own[0].is_exact:
        return slip_notices(study, sure_slips(own), were_met=False) + _unconverged(own), own
    if sum(each.share * each.estimate.chances.min(initial=1) for each in own) < DOUBTS.surprise:
        fallible = as_fallible(own, context)
        if notices := slip_notices(study, slips_in(fallible, DOUBTS.when_met), were_met=True):
            return notices, fallible
    return _unconverged(own), own


def sure_slips(components: Sequence[Component]) -> list[Slip]:
    """Those that noise does not explain, in statements that were weighed as fallible."""
    odds = DOUBTS.odds_per_gap * len(components[0].observations)
    odds = min(max(odds, DOUBTS.least_odds), DOUBTS.most_odds)
    return slips_in(components, odds / (1 + odds))


def as_fallible(exact: Sequence[Component], context: Context) -> list[Component]:
    """The posterior in the same space, had `noisy` been set."""
    space = exact[0].space
    scalings = scalings_of(space.study.families, space.study.table)
    return averaged(Observed.of(space, None), scalings, context, exact=False)


def slip_notices(study: Study, slips: Sequence[Slip], *, were_met: bool) -> list[Notice]:
    """One warning for all. The ties within a ranking have their own; see `methods/ties.py`."""
    rankings = {order.statement for order in study.judgments.orders if order.is_ranking}
    members: dict[int, list[str]] = {}
    held = set() if study.held is None else set(study.held.statement.tolist())
    for slip in slips:
        if not (slip.is_tie and slip.statement in rankings) and slip.statement not in held:
            names = members.setdefault(slip.statement, [])
            names += [study.table.ids[slip.member]] if slip.member != WHOLE else []
    if not members:
        return []
    told = statements_in_words(study, members)
    it = "them" if len(members) > 1 else "it"
    outcome = (
        f"The model was bent to meet {it}, which may spoil its ranking. Correct or remove what is "
        "a slip, or set `noisy` to let it give way."
        if were_met
        else f"The model follows the rest. Check {it}, and correct or remove what is a slip."
    )
    named = dict.fromkeys(name for names in members.values() for name in names)
    return [
        Notice(
            code="statement_doubtful",
            statements=list(members)[:MOST_NAMED],
            alternatives=list(named)[:MOST_NAMED] or None,
            message=f"The rest of what was said speaks against {told}. {outcome}",
        )
    ]


def statements_in_words(study: Study, members: dict[int, list[str]]) -> str:
    """The first few of these statements, each with the members that are out of place in it."""
    told = [_in_words(study, index, members[index]) for index in list(members)[:_MOST_TOLD]]
    told += [f"and {len(members) - _MOST_TOLD:,} more"] * (len(members) > _MOST_TOLD)
    return "; ".join(told)


def _unconverged(components: Sequence[Component]) -> list[Notice]:
    if sum(each.share for each in components if not each.estimate.converged) < DOUBTS.unconverged:
        return []
    message = (
        "Expectation propagation stopped before it converged. The model is valid, but it may not "
        "be the most likely one, and chances and `expected_accuracy` may be off."
    )
    if components[0].is_exact:
        message += " If the statements may hold mistakes, set `noisy`."
    return [Notice(code="not_converged", message=message)]


def _in_words(study: Study, index: int, members: list[str]) -> str:
    words = study.problem.statements[index].in_words()
    if len(words) > _LONGEST_TOLD:
        words = words[: _LONGEST_TOLD - 1] + "…"
    place = f"the place of {listed(members, _MOST_TOLD)} in " if members else ""
    return f"{place}statement {index} ({words})"
