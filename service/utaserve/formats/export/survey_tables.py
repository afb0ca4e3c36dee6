"""The tables and the sentences that a survey's report and its workbook both show."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from utaserve.formats.export.decision import Cell, Decision
from utaserve.formats.export.tables import Column, tabulate
from utaserve.formats.messages import counted
from utaserve.formats.svg.heat_map import node_names
from utaserve.formats.svg.marginals import is_yes_or_no, steps_of, values_at
from utaserve.schema.errors import joined
from utaserve.schema.model import Marginal
from utaserve.schema.options import Offer
from utaserve.schema.respondents import Group, PartWorth, PriceCurve, Segment, Subgroup
from utaserve.schema.statements import Choice

_SPREAD = ["A tenth below", "A tenth above"]


class SurveyTable(NamedTuple):
    title: str
    """The heading in the report, and the name of the sheet in the workbook."""
    about: str
    columns: list[Column]


def survey_tables(decision: Decision, *, with_own_values: bool = False) -> list[SurveyTable]:
    """Return the tables for which the fit has figures, in the order in which they are shown.

    `with_own_values` adds each respondent's value of each level, which is too wide to print.
    """
    group, level = decision.fit.group, f"{decision.problem.options.uncertainty or 0.9:.0%}"
    assert group is not None
    tables = [
        _shares(decision, level),
        _price_curve(group.price_curve, level),
        _importance(decision, group),
        _levels(decision, group, level),
        _willingness_to_pay(decision, group, level),
        _subgroups(group, level),
        _respondents(decision, group, with_own_values),
    ]
    return [table for table in tables if table and table.columns[0].cells]


def headline(decision: Decision) -> str:
    """Write the survey's headline: the first product's share, or else what matters most."""
    fit, offers = decision.fit, decision.problem.options.predict
    if offers and fit.predictions and not (offers[0].where or offers[0].respondent):
        outside = (fit.group and fit.group.outside) or {}
        name = min(offers[0].among, key=outside.__contains__)
        return f"{name} takes {fit.predictions[0][name]:.0%} of the choices"
    marginals = fit.model.criteria
    if len(marginals) == 1 and (levels := marginals[0].levels):
        return f"{max(levels, key=lambda level: level.value).level} has the highest value"
    assert fit.group is not None
    weights = fit.group.weights
    return f"{max(weights, key=lambda name: weights[name].mean)} matters most"


def findings(decision: Decision) -> Iterator[str]:
    """Yield sentences on how well the model predicts, and on what the survey's figures mean."""
    options, validation = decision.problem.options, decision.fit.fit.validation
    choices = [each for each in decision.problem.statements if isinstance(each, Choice)]
    if validation:
        is_choices = len(choices) == len(decision.problem.statements)
        sentence = (
            f"In the hold-out check, {validation.accuracy:.0%} of {validation.count:,} "
            f"{'choices' if is_choices else 'judgments'} were predicted rightly by a model that "
            "had not seen them, from the same person's other answers and everyone else's."
        )
        if is_choices:
            guessed = sum(each.count / len({each.chosen, *each.among}) for each in choices)
            sentence += f" Guessing would get {guessed / sum(c.count for c in choices):.0%} right."
        yield sentence
    else:
        yield "No hold-out check was made, as the survey is large."
    if options.predict:
        yield (
            "A share of choice assumes that everyone knows all the products and can get them, so "
            "it is not a forecast of sales."
        )
    if any(each.weight != 1 for each in decision.problem.respondents or []):
        yield "The respondents count by their sampling weights."
    marginals = decision.fit.model.criteria
    can_pay = len(marginals) > 1 and not all(m.levels or is_yes_or_no(m) for m in marginals)
    asked = {
        "shares of choice": options.predict,
        "willingness to pay": options.pay_with or not can_pay,
        "segments": options.segments,
    }
    if missing := [figures for figures, is_asked in asked.items() if not is_asked]:
        yield f"These figures can be added on request: {joined(missing)}."


def _who_chooses(offer: Offer) -> str:
    traits = []
    for trait, allowed in (offer.where or {}).items():
        values = allowed if isinstance(allowed, list) else [allowed]
        texts = (f"{value:.15g}" if isinstance(value, float) else str(value) for value in values)
        traits.append(f"{trait} {' or '.join(texts)}")
    return offer.respondent or ", ".join(traits) or "everyone"


def _level(marginal: Marginal, cell: Cell) -> Cell:
    """Return a performance for display. On a yes-or-no criterion, 0 is "no" and 1 is "yes"."""
    return ("yes" if cell else "no") if is_yes_or_no(marginal) and cell in (0, 1) else cell


def _level_text(marginal: Marginal, cell: Cell) -> str:
    level = _level(marginal, cell)
    return level if isinstance(level, str) else f"{level:,.6g}"


def _shares(decision: Decision, level: str) -> SurveyTable:
    fit, rows = decision.fit, list[list[Cell]]()
    parts = decision.problem.options.predict, fit.predictions, fit.prediction_intervals
    for number, (offer, shares, ends) in enumerate(zip(*(p or [] for p in parts), strict=False), 1):
        for name, share in shares.items():
            cells = zip(fit.model.criteria, decision.performances.get(name, []), strict=False)
            described = ", ".join(f"{m.id} {_level(m, c)}" for m, c in cells if c is not None)
            low, high = ends.get(name, [None, None])
            rows.append([name, described, f"{number}: {_who_chooses(offer)}", share, low, high])
    return SurveyTable(
        "Shares of choice",
        f"How many would choose each product if a market offered only these. The true share lies "
        f"between Low and High with a chance of {level}.",
        tabulate(rows, plain=["Product", "Attributes", "Market"], share=["Share", "Low", "High"]),
    )


def _price_curve(curve: PriceCurve | None, level: str) -> SurveyTable | None:
    if curve is None:
        return None
    rows = [[point.price, point.share, *point.interval] for point in curve.points]
    return SurveyTable(
        "Price curve",
        f"The share of {curve.product} in the first market as its {curve.criterion} changes, while "
        f"the other products stay as they are. Low and High are the ends of a {level} interval.",
        tabulate(rows, plain=[curve.criterion], share=["Share", "Low", "High"]),
    )


def _importance(decision: Decision, group: Group) -> SurveyTable | None:
    if len(decision.fit.model.criteria) < 2:
        return None
    ranges = {
        m.id: counted(len(m.levels), "level")
        if m.levels
        else " to ".join(_level_text(m, x) for x in m.domain or [])
        for m in decision.fit.model.criteria
    }
    ranges |= {pair.name: pair.in_words() for pair in decision.function.pairs}
    heaviest = sorted(group.weights.items(), key=lambda pair: -pair[1].mean)
    rows = [(name, ranges.get(name), own.mean, own.low, own.high) for name, own in heaviest]
    return SurveyTable(
        "Importance",
        "How much an attribute's best level adds over its worst, as a share of all attributes and "
        "on average over the respondents. It depends on the range, and the last two columns show "
        "how people differ.",
        tabulate(rows, plain=["Attribute", "Range"], share=["Importance", *_SPREAD]),
    )


def _part_worths(marginal: Marginal, group: Group) -> list[PartWorth]:
    """Return a criterion's part-worths. Levels come best first, and numbers in rising order."""
    worths = (group.part_worths or {}).get(marginal.id, [])
    return sorted(worths, key=lambda each: -each.value) if marginal.levels else worths


def _own_values(marginal: Marginal, levels: list[float | str]) -> list[Cell]:
    """Return one respondent's value of each level, or an empty cell if their model lacks it."""
    if marginal.levels:
        return list(map(steps_of(marginal).get, map(str, levels)))
    return list(values_at(marginal, levels).tolist())


def _levels(decision: Decision, group: Group, level: str) -> SurveyTable:
    rows: list[list[Cell]] = [
        [marginal.id, _level(marginal, each.at), each.value, *each.interval]
        for marginal in decision.fit.model.criteria
        for each in _part_worths(marginal, group)
    ]
    for term in decision.function.terms:
        levels = map(" and ".join, product(*map(node_names, term.pair.scales, term.pair.nodes)))
        for both, value in zip(levels, term.heights.tolist(), strict=True):
            rows.append([term.pair.name, both, value, None, None])
    for name, value in (group.outside or {}).items():
        rows.append([name, "choosing nothing", value, None, None])
    return SurveyTable(
        "Values of the levels",
        "The part-worths of the average respondent. A product's value is the sum of its levels' "
        "values, from 0 for the worst product to 1 for the best. Where people disagree about which "
        "level is best, their values partly cancel out here. Low and High are the ends of a "
        f"{level} interval."
        + " Two attributes that interact add the value of their combination."
        * bool(decision.fit.model.interactions),
        tabulate(rows, plain=["Attribute", "Level"], value=["Value", "Low", "High"]),
    )


def _willingness_to_pay(decision: Decision, group: Group, level: str) -> SurveyTable:
    marginals = {marginal.id: marginal for marginal in decision.fit.model.criteria}
    rows: list[list[Cell]] = [
        [r.criterion, change, r.median, *r.interval, r.low, r.high]
        for r in group.willingness_to_pay or []
        if r.criterion in marginals
        for change in [" → ".join(_level_text(marginals[r.criterion], x) for x in (r.start, r.end))]
    ]
    return SurveyTable(
        "Willingness to pay",
        f"What a change is worth in units of {decision.problem.options.pay_with}. The true median "
        f"lies between Low and High with a chance of {level}. The last two columns show how people "
        "differ. Rival products are not counted in, so this is not a price that can be charged.",
        tabulate(rows, plain=["Attribute", "Change"], amount=["Median", "Low", "High", *_SPREAD]),
    )


def _subgroups(group: Group, level: str) -> SurveyTable:
    segments = enumerate(group.segments or [], 1)
    parts: list[tuple[str, Subgroup]] = [(f"Segment {number}", each) for number, each in segments]
    for trait, by_value in (group.traits or {}).items():
        parts += [(f"{trait} {value}", each) for value, each in by_value.items()]
    names, rows = list(group.weights) if len(group.weights) > 1 else [], list[list[Cell]]()
    bounds = ["Low", "High"] if group.segments else []
    products = next((list(p.predictions[0] or ()) for _, p in parts if p.predictions), [])
    for name, part in parts:
        shares = (part.predictions and part.predictions[0]) or {}
        figures = [*map(part.weights.get, names), *map(shares.get, products)]
        ends = part.share_interval if isinstance(part, Segment) else [None] * len(bounds)
        rows.append([name, part.size, part.share, *ends, *figures])
    headings = ["Of the market", *bounds, *(f"Importance of {n}" for n in names)]
    headings += [f"Share of {name}" for name in products]
    return SurveyTable(
        "Segments",
        "A segment is a set of respondents with like tastes, found from their choices. A row that "
        "is named by a trait holds those who have it. Shares are those of the first market."
        + f" A segment's part of the market lies between Low and High with a chance of {level}."
        * bool(bounds),
        tabulate(rows, plain=["Part", "People"], share=headings),
    )


def _respondents(decision: Decision, group: Group, with_own_values: bool) -> SurveyTable:
    people = decision.fit.respondents or []
    profiles = {each.id: each for each in decision.problem.respondents or []}
    own = [profiles.get(person.id) for person in people]
    columns = [
        Column("Respondent", [person.id for person in people]),
        Column("Answers", [person.statements for person in people]),
        Column("Chance of guessing", [person.random for person in people], "share"),
    ]
    if group.segments:
        segment = {name: n for n, each in enumerate(group.segments, 1) for name in each.respondents}
        columns.append(Column("Segment", [segment.get(person.id) for person in people]))
    if any(each.weight != 1 for each in profiles.values()):
        columns.append(Column("Sampling weight", [each.weight if each else None for each in own]))
    for trait in dict.fromkeys(key for each in profiles.values() for key in each.traits):
        values = [each.traits.get(trait) if each else None for each in own]
        columns.append(Column(trait, [str(v) if isinstance(v, bool) else v for v in values]))
    weights = [{m.id: m.weight for m in person.model.parts} for person in people]
    for name in group.weights if len(group.weights) > 1 else ():
        columns.append(Column(f"Importance of {name}", [w.get(name) for w in weights], "share"))
    for j, marginal in enumerate(decision.fit.model.criteria if with_own_values else ()):
        levels = [each.at for each in _part_worths(marginal, group)]
        rows = [_own_values(person.model.criteria[j], levels) for person in people]
        headings = [f"Value of {marginal.id} {_level_text(marginal, each)}" for each in levels]
        columns += tabulate(rows, value=headings)
    return SurveyTable(
        "Respondents",
        "Each person's figures are estimated from their own answers, and drawn toward the others'.",
        columns,
    )
