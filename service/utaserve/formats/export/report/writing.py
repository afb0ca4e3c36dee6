"""The HTML report: one printable page that has no script and loads nothing."""

import datetime
from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from utaserve import __version__
from utaserve.formats.export.decision import Decision
from utaserve.formats.export.members import member_rows
from utaserve.formats.export.points import points_table
from utaserve.formats.export.report import sections
from utaserve.formats.export.report.runner_up import runner_up
from utaserve.formats.export.report.texts import in_pieces, text_rows
from utaserve.formats.export.summary import certainty, doubts, name_list, outcome
from utaserve.formats.export.survey_tables import survey_tables
from utaserve.formats.messages import counted
from utaserve.formats.svg.bar_charts import draw_ranking, draw_weights
from utaserve.formats.svg.curves import draw_curve_rows
from utaserve.formats.svg.line_charts import draw_price_curve
from utaserve.formats.svg.text import printable
from utaserve.schema.context import Context
from utaserve.schema.errors import joined
from utaserve.schema.export import Exported
from utaserve.schema.statements import Ranking

_MOST_ROWS, _MOST_STATEMENTS = 25, 60
_MOST_SURVEY_ROWS, _SURVEY_COLUMNS_ACROSS, _ROWS_KEPT_TOGETHER = 100, 8, 20
_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_report(decision: Decision, context: Context) -> Exported:
    """Fill in the template. Pictures are marked as safe, since the text in them is escaped."""
    found = list(doubts(decision))
    doubted = {index for doubt in found for index in doubt.statements}
    parts = _survey_parts(decision) if decision.is_survey else _parts(decision, doubted, context)
    page = _TEMPLATES.get_template("survey.html" if decision.is_survey else "report.html").render(
        parts,
        decision=decision,
        title=decision.title or ("Survey report" if decision.is_survey else "Decision report"),
        scope=" · ".join(_scope(decision)),
        outcome=outcome(decision),
        certainty=certainty(decision),
        doubts=found,
        marks=dict.fromkeys(doubted, "in doubt") | _contradictions(decision),
        version=__version__,
    )
    return Exported(printable(page).encode(), parts["notes"])


def _contradictions(decision: Decision) -> dict[int, str]:
    """Return a label for each statement that the result contradicts, by the statement's index.

    For a ranking, the label also names the contradicted pairs, such as "a > b".
    """
    parts: dict[int, list[list[str]]] = {}
    for violation in decision.fit.fit.violated:
        parts.setdefault(violation["statement"], []).append(violation["alternatives"])
    lead = "the group's result differs" if decision.is_group_model else "contradicted by the result"
    labels = dict.fromkeys(parts, lead)
    for index, named in parts.items():
        if isinstance(statement := decision.problem.statements[index], Ranking):
            places, pairs = dict(zip(*statement.flattened(), strict=True)), []
            for names in filter(None, named):
                is_tie = len({places.get(name) for name in names}) == 1
                pairs.append((" = " if is_tie else " > ").join(names))
            labels[index] += f" on {name_list(pairs, 6)}" if pairs else ""
    return labels


def _parts(decision: Decision, doubted: set[int], context: Context) -> dict[str, Any]:
    problem, fit, portfolio = decision.problem, decision.fit, decision.portfolio
    judged = filter(decision.was_fitted, range(len(problem.statements)))
    doubted_first = sorted(judged, key=lambda index: index not in doubted)
    notes, has_winner = [], decision.has_evidence and not (portfolio or problem.categories)
    if len(fit.ranking) > _MOST_ROWS:
        notes.append(f"The report shows the first {_MOST_ROWS} alternatives; a workbook has all.")
    if len(doubted_first) > _MOST_STATEMENTS:
        notes.append(f"The report shows {_MOST_STATEMENTS} statements; a workbook has all.")
    if portfolio and len(portfolio.alternatives) > (most := sections.MOST_CANDIDATES):
        notes.append(f"The portfolio's table shows {most} rows; a workbook has all.")
    return {
        "leader": decision.ids[0],
        "pairs": joined([f"“{term.id}”" for term in fit.model.interactions or []]),
        "sorting": sections.sorting(decision),
        "runner_up": runner_up(decision, context) if has_winner else None,
        "portfolio": sections.portfolio(decision),
        "must_haves": list(sections.must_haves(decision)),
        "members": list(member_rows(decision)),
        "sensitivity": sections.sensitivity(decision),
        "robustness": sections.robustness(decision, _MOST_ROWS),
        "points": points_table(decision) if decision.has_evidence else None,
        "has_estimates": any(map(decision.has_estimate, decision.ids)),
        "ranking": Markup(draw_ranking(fit.model, fit.ranking, fit.uncertainty, _MOST_ROWS)),
        "weights": Markup(draw_weights(fit.model.parts, decision.spreads, by_group=True)),
        "curves": list(map(Markup, draw_curve_rows(fit.model, decision.spreads))),
        "statements": sorted(doubted_first[:_MOST_STATEMENTS]),
        "statement_count": len(doubted_first),
        "performances": sections.performances(decision, _MOST_ROWS),
        "notes": notes,
    }


def _survey_parts(decision: Decision) -> dict[str, Any]:
    """Return the tables of a survey's report, which shows market figures rather than a winner."""
    curve, tables, notes = decision.fit.group and decision.fit.group.price_curve, [], []
    for title, about, columns in survey_tables(decision):
        if len(columns[0].cells) > _MOST_SURVEY_ROWS:
            notes.append(f"The table “{title}” shows {_MOST_SURVEY_ROWS} rows; a workbook has all.")
        rows = text_rows(columns, _MOST_SURVEY_ROWS)
        pieces = in_pieces(rows, _SURVEY_COLUMNS_ACROSS)
        figure = Markup(draw_price_curve(curve)) if curve and title == "Price curve" else None
        is_long = len(rows[1:]) * len(pieces) > _ROWS_KEPT_TOGETHER
        tables.append((title, about, figure, pieces, is_long))
    return {"tables": tables, "notes": notes}


def _scope(decision: Decision) -> Iterator[str]:
    problem, date = decision.problem, decision.date or datetime.date.today()
    yield f"{date.day} {date:%B %Y}"
    yield counted(len(decision.fit.ranking), "alternative")
    if decision.fit.excluded:
        yield f"{len(decision.fit.excluded):,} more excluded"
    yield counted(len(problem.criteria), "criterion", "criteria")
    yield counted(len(problem.statements), "statement")
    if respondents := {s.respondent for s in problem.statements} - {None}:
        yield counted(len(respondents), "respondent")
    if problem.options.respondent is not None:
        yield f"for {problem.options.respondent}"
