"""One page for someone who was not there. It has no script, and loads nothing."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from utaserve import __version__
from utaserve.formats.export.decision import Decision
from utaserve.formats.export.findings import doubts, outcome, sureness
from utaserve.formats.export.report.rivalry import rivalry, shown
from utaserve.formats.export.standings import robust_standings
from utaserve.formats.messages import counted
from utaserve.formats.svg.curves import draw_curve_rows
from utaserve.formats.svg.lettering import chance, printable
from utaserve.formats.svg.ranking import draw_ranking
from utaserve.formats.svg.weights import draw_weights
from utaserve.schema.context import Context
from utaserve.schema.export import Exported

_MOST_ROWS = 25
_MOST_STATEMENTS = 60
_COLUMNS_ACROSS = 6


class _Said(NamedTuple):
    number: int
    speaker: str | None
    words: str
    mark: str


def write_report(decision: Decision, context: Context) -> Exported:
    problem, fit = decision.problem, decision.fit
    marginals, found = fit.model.criteria, doubts(decision)
    doubted = {index for doubt in found for index in doubt.statements}

    broken = "the group differs" if decision.is_of_group else "goes against the result"
    marks = dict.fromkeys(doubted, "in doubt") | dict.fromkeys(decision.contradicted, broken)

    def said(indexes: Sequence[int]) -> list[_Said]:
        return [
            _Said(n + 1, decision.speaker(n), decision.statement_in_words(n), marks.get(n, ""))
            for n in indexes
        ]

    judged = filter(decision.is_judged, range(len(problem.statements)))
    marked_first = sorted(judged, key=lambda index: index not in doubted)
    notes = []
    if len(fit.ranking) > _MOST_ROWS:
        notes.append(f"The report shows the first {_MOST_ROWS} alternatives; a workbook has all.")
    if len(marked_first) > _MOST_STATEMENTS:
        notes.append(f"The report shows {_MOST_STATEMENTS} statements; a workbook has all.")
    # The pictures are markup of our own, in which users' text is escaped already.
    page = _template().render(
        title=decision.title or "Decision report",
        scope=" · ".join(_scope(decision)),
        outcome=outcome(decision),
        sureness=sureness(decision),
        doubts=[(d.message, said(d.statements[:5]), len(d.statements[5:])) for d in found],
        rivalry=rivalry(decision, context) if decision.is_informed else None,
        ranking=Markup(draw_ranking(fit.model, fit.ranking, fit.uncertainty, _MOST_ROWS)),
        weights=Markup(draw_weights(marginals, decision.spreads, by_group=True)),
        curves=[Markup(row) for row in draw_curve_rows(marginals, decision.spreads)],
        statements=said(sorted(marked_first[:_MOST_STATEMENTS])),
        statement_count=len(marked_first),
        group=fit.group if decision.is_of_group else None,
        robustness=_robustness(decision),
        tables=list(_tables(decision)),
        method=fit.fit.method.name,
        version=__version__,
        notes=notes,
    )
    return Exported(printable(page).encode(), notes)


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html")


def _scope(decision: Decision) -> Iterator[str]:
    problem = decision.problem
    yield counted(len(decision.fit.ranking), "alternative")
    yield counted(len(problem.criteria), "criterion", "criteria")
    yield counted(len(problem.statements), "statement")
    if respondents := {getattr(s, "respondent", None) for s in problem.statements} - {None}:
        yield counted(len(respondents), "respondent")
    if problem.options.respondent is not None:
        yield f"for {problem.options.respondent}"


Table = tuple[list[str], list[tuple[str, list[str]]]]
"""Headings, and rows with their names."""


def _robustness(decision: Decision) -> Table | None:
    ids = [row["id"] for row in decision.fit.ranking[:_MOST_ROWS]]
    columns = robust_standings(decision, ids)
    texts = [
        [
            "" if cell is None else chance(float(cell)) if kind == "share" else str(cell)
            for cell in cells
        ]
        for _, cells, kind in columns
    ]
    rows = [(name, [column[index] for column in texts]) for index, name in enumerate(ids)]
    return ([column.heading for column in columns], rows) if columns else None


def _tables(decision: Decision) -> Iterator[Table]:
    """The performances, a few criteria at a time so that they fit a page."""
    marginals = decision.fit.model.criteria
    ids = [row["id"] for row in decision.fit.ranking[:_MOST_ROWS]]
    for start in range(0, len(marginals), _COLUMNS_ACROSS):
        across = slice(start, start + _COLUMNS_ACROSS)
        part = marginals[across]
        yield (
            [m.id + (f" ({m.unit})" if m.unit else "") for m in part],
            [(name, list(map(shown, part, decision.performances[name][across]))) for name in ids],
        )
