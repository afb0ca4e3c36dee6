"""The sentences that open a report or workbook: the outcome, its certainty and any warnings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from utaserve.formats.export.decision import Decision
from utaserve.formats.export.members import support_sentences
from utaserve.formats.export.survey_tables import findings, headline
from utaserve.formats.messages import counted
from utaserve.formats.svg.text import chance
from utaserve.methods.report import BORDERLINE_BELOW
from utaserve.schema.answers import SentRobustness
from utaserve.schema.errors import joined
from utaserve.schema.portfolio import Portfolio
from utaserve.schema.sensitivity import Sensitivity

_SMALL_CHANGE = 0.05
"""The summary warns if a change this small in one weight would change the winner."""
_CLEAR, _LIKELY = 0.9, 0.6
"""The summary calls a winner clear if its chance of being the best is at least the first number,
and likely if it is at least the second.
"""
_CLEAR_GAP = 0.2
"""An alternative is called likelier to be the best if its chance is higher by this much."""
_BLANK_GAP = 0.02
"""The summary warns of a blank whose learned value is this far from the criterion's average."""


class Doubt(NamedTuple):
    message: str
    statements: Sequence[int] = ()


def outcome(decision: Decision) -> str:
    ranking = decision.fit.ranking
    if decision.is_survey:
        return headline(decision)
    if not decision.has_evidence:
        return "No recommendation yet"
    if decision.portfolio:
        return f"Choose {name_list(decision.portfolio.chosen, 8) or 'none of them'}"
    if categories := decision.fit.model.categories:
        sizes = Counter(row["category"] for row in ranking)
        parts = [f"{sizes[c.id]:,} in “{c.id}”" for c in reversed(categories) if sizes[c.id]]
        return name_list(parts, 6)
    leaders = [row["id"] for row in ranking if row["rank"] == 1]
    if len(leaders) > 1:
        return f"{name_list(leaders)} share first place"
    if rival := decision.fit.likelier_best:
        if rival["chance_best"] - ranking[0]["chance_best"] >= _CLEAR_GAP:
            return f"{rival['id']} is likeliest to be the best, but {leaders[0]} scores highest"
        return f"Too close to call between {leaders[0]} and {rival['id']}"
    if close := decision.too_close:
        return f"Too close to call between {name_list(close.alternatives or [])}"
    return f"{leaders[0]} comes first"


def certainty(decision: Decision) -> list[str]:
    """Return sentences that say how certain the outcome is, the most important first."""
    fit, problem = decision.fit, decision.problem
    if decision.is_survey:
        return list(findings(decision))
    if not decision.has_evidence:
        return ["There are no statements yet, so the order shown reflects nobody's preferences."]
    if decision.portfolio:
        return list(_portfolio_sentences(decision, decision.portfolio))
    found = [*_sorting_sentences(decision)] if problem.categories else _leader_sentences(decision)
    if validation := fit.fit.validation:
        sentence = (
            f"In a cross-validation, {validation.accuracy:.0%} of {validation.count:,} judgments "
            "were predicted rightly by a model that had not seen them."
        )
        found.insert(0 if problem.categories else len(found), sentence)
    elif (accuracy := fit.fit.expected_accuracy) is not None:
        found.append(
            f"The model is expected to get {chance(accuracy)} of new "
            f"{'assignments' if problem.categories else 'comparisons of two alternatives'} right."
        )
    return found


def _leader_sentences(decision: Decision) -> list[str]:
    ids, found = decision.ids, list[str]()
    if decision.fit.uncertainty and len(ids) > 1:
        found += _chance_sentences(decision)
    if decision.robustness and not decision.problem.options.on and len(ids) > 1:
        found += _robustness_sentences(decision.robustness, ids)
    found += support_sentences(decision, ids[0])
    if not found and len(ids) > 1:
        found.append(
            "The certainty of this result has not been calculated. Other weights and curves may "
            "fit the statements just as well, and give another result."
        )
    return found


def doubts(decision: Decision) -> Iterator[Doubt]:
    fit, covered = decision.fit, {"no_statements"}
    if decision.contradicted and not decision.is_group_model:
        bound = "at least " * (fit.fit.violated_count > len(fit.fit.violated))
        count = counted(len(decision.contradicted), "statement")
        yield Doubt(f"The result contradicts {bound}{count}.", sorted(decision.contradicted))
        covered.add("statements_violated")
    if sensitivity := decision.sensitivity:
        if not fit.model.categories:
            yield from map(Doubt, _fragility(sensitivity, len(decision.decisive)))
        shown = ["statements_unchecked", *["too_close_to_call"] * (not fit.model.categories)]
        yield from (Doubt(n.for_readers) for n in sensitivity.warnings if n.code in shown)
    if fragile := [each.id for each in decision.portfolio_ranges if each.slack <= _SMALL_CHANGE]:
        yield Doubt(
            f"Another set would be the best if one of these weights moved by at most "
            f"{100 * _SMALL_CHANGE:.0f} points: {name_list(fragile, 8)}."
        )
    if not decision.is_survey and any("missing" in row for row in fit.ranking):
        yield from map(Doubt, _learned_blanks(decision))
    notices = [*fit.warnings, *(decision.robustness.warnings if decision.robustness else [])]
    if decision.portfolio:  # Its warnings include those of the fit that still apply.
        notices = decision.portfolio.warnings + [n for n in notices if n.code != "outside_domain"]
    distinct = {n.for_readers: n.statements or () for n in notices if n.code not in covered}
    yield from (Doubt(*each) for each in distinct.items())


def _learned_blanks(decision: Decision) -> Iterator[str]:
    """Yield a sentence for each criterion whose blank cells are valued unlike its average cell."""
    table, function = decision.table(decision.ids), decision.function
    for j, marginal in enumerate(decision.fit.model.criteria):
        is_blank = table.blanks[j]
        if marginal.blank is None or is_blank.all() or not is_blank.any():
            continue
        average = function.curves[j].values(table.columns[j, ~is_blank]).mean()
        if abs(marginal.blank - average) >= _BLANK_GAP:
            names = name_list(list(compress(table.ids, is_blank)))
            yield (
                f"{marginal.id} is blank for {names}. The blank counts as "
                f"{100 * marginal.blank:.0f} of {100 * marginal.weight:.0f} points, while the "
                f"other alternatives average {100 * average:.0f}. It was set "
                f"{'lower' if marginal.blank < average else 'higher'} because the result then fits "
                "the statements better. The real performance could change the order."
            )


def _sorting_sentences(decision: Decision) -> Iterator[str]:
    fit = decision.fit
    best = fit.ranking[0]["category"]
    members = [row["id"] for row in fit.ranking if row["category"] == best]
    yield f"{name_list(members)} {'is' if len(members) == 1 else 'are'} in “{best}”."
    if borderline := [row["id"] for row in fit.ranking if row.get("borderline")]:
        yield (
            f"The chance that the category is right is under {BORDERLINE_BELOW:.0%} for "
            f"{name_list(borderline)}."
        )
    possible = decision.robustness and decision.robustness.possible_categories
    if possible and (movable := [name for name, each in possible.items() if len(each) > 1]):
        yield f"The statements also allow another category for {name_list(movable)}."


def _fragility(found: Sensitivity, count: int) -> Iterator[str]:
    """Yield a sentence if one statement, or a small change of one weight, decides the winner."""
    causes = []
    if count:
        which = f"any one of {count:,} statements" if count > 1 else "one particular statement"
        causes.append(f"{which} were dropped")
    if (nearest := min(found.weights, key=lambda each: each.slack)).slack <= _SMALL_CHANGE:
        is_lower = nearest.below is not None and nearest.weight - nearest.low == nearest.slack
        end = nearest.low if is_lower else nearest.high
        causes.append(f"the weight of {nearest.id} went from {nearest.weight:.1%} past {end:.1%}")
    if causes:
        yield f"{found.leader} would lose first place if {', or if '.join(causes)}."


def _portfolio_sentences(decision: Decision, found: Portfolio) -> Iterator[str]:
    budget = decision.problem.options.budget
    assert budget is not None
    yield (
        f"This costs {found.cost:,.12g} of a budget of {budget.max:,.12g}, and no other set within "
        f"the budget gives more benefit over “{budget.baseline}”."
    )
    if not found.samples:
        yield "The certainty of this choice has not been calculated."
        return
    doubtful = [
        f"{row['id']} ({chance(row['chance'])})"
        for row in sorted(found.alternatives, key=lambda row: abs(row["chance"] - 0.5))
        if (row["chance"] if row["chosen"] else 1 - row["chance"]) < _CLEAR
    ]
    yield (
        "For some alternatives, it is not clear whether they belong to the best set. Their chances "
        f"are: {name_list(doubtful, 8)}."
        if doubtful
        else f"Each decision to choose an alternative or not is at least {_CLEAR:.0%} certain."
    )


def _chance_sentences(decision: Decision) -> Iterator[str]:
    chances = {row["id"]: row["chance_best"] for row in decision.fit.ranking}
    leader, *others = chances
    if likelier := decision.fit.likelier_best:
        name = likelier["id"]
        yield (
            f"{leader} has the highest value, but {name} is likelier to be the best, with a "
            f"chance of {chance(chances[name])} against {chance(chances[leader])}."
        )
        yield (
            "The two differ because the value comes from one central set of weights and curves, "
            "while the chance counts how often each comes first under all that are plausible. "
            "More statements, or more exact performances, can settle it."
        )
        return
    rival = max(others, key=chances.__getitem__)
    own = chances[leader]
    opening = "First place is uncertain"
    if own >= _LIKELY:
        opening = "The lead is clear" if own >= _CLEAR else "The lead is likely, but not certain"
    yield (
        f"{opening}: the chance that {leader} is the best is {chance(own)}, "
        f"against {chance(chances[rival])} for {rival}."
    )


def _robustness_sentences(answer: SentRobustness, ids: list[str]) -> Iterator[str]:
    leader = ids[0]
    if answer.necessary and leader in answer.necessary:
        beaten = set(answer.necessary[leader])
        if beaten.issuperset(ids):
            yield f"No model that meets the statements puts anything above {leader}."
        elif rivals := [name for name in ids if name in answer.necessary and name not in beaten]:
            names = name_list(rivals)
            yield f"The statements leave it possible that {names} would beat {leader}."
    if answer.rank_acceptability and leader in answer.rank_acceptability:
        share = chance(answer.rank_acceptability[leader][0])
        yield f"{leader} is first in {share} of a sample of the models that meet the statements."
    if answer.ranks and leader in answer.ranks and (worst := answer.ranks[leader]["worst"]) > 1:
        yield f"No model that meets the statements puts {leader} below rank {worst:,}."


def name_list(names: Sequence[str], most: int = 4) -> str:
    """Join names as in "a, b and 5 others", with at most this many parts."""
    rest = len(names) - most + 1
    return joined([*names[: most - 1], f"{rest:,} others"] if rest > 1 else names)
