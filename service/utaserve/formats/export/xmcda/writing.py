"""Writes one XMCDA 4.0.0 file, with its elements in the order that the schema demands.

The XML is built as text, since a tree of elements would take a gigabyte for a large table.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from xml.sax.saxutils import escape, quoteattr

from utaserve.formats.export.decision import Cell, has_estimate, performances_of
from utaserve.formats.export.xmcda.reading import PARAMETERS, digest_of
from utaserve.formats.safe_xml import parse_elements
from utaserve.formats.svg.marginals import grid_of, steps_of
from utaserve.formats.svg.text import printable
from utaserve.schema import statements as kinds
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.export import VERSION, Exported, ExportRequest
from utaserve.schema.model import Marginal
from utaserve.schema.problem import Criterion, Problem
from utaserve.splines.curve import Curve

_NAMESPACE = "http://www.decision-deck.org/2021/XMCDA-4.0.0"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_POINTS = 51
_WHERE_KEPT = "They are kept in programParameters, which only utaserve reads."


def tag(element: str, *children: str, **attributes: str) -> str:
    """Return an XML element around `children`, which must already be XML."""
    written = "".join(f" {key}={quoteattr(each)}" for key, each in attributes.items())
    return f"<{element}{written}>{''.join(children)}</{element}>"


def leaf(element: str, text: str, **attributes: str) -> str:
    return tag(element, escape(text, {"\r": "&#13;"}), **attributes)


def listing(element: str, children: Iterable[str], **attributes: str) -> str:
    """Return an element with a child on each line, or "" if there are no children."""
    lines = "".join(f"\n  {child}" for child in children)
    return tag(element, lines, "\n", **attributes) + "\n" if lines else ""


def typed(cell: Cell) -> str:
    if cell is None:
        return "<NA/>"
    if isinstance(cell, str):
        return leaf("label", cell)
    is_integer = isinstance(cell, int) and abs(cell) < 2**31
    return f"<integer>{cell}</integer>" if is_integer else f"<real>{cell!r}</real>"


def values(content: str) -> str:
    return f"<values><value>{content}</value></values>"


def values_of(noun: str, contents: Iterable[tuple[str, str]], name: str) -> str:
    """Return an XMCDA list such as `<alternativesValues>`.

    Each item of `contents` is a pair: an id, and its value already written as XML.
    """
    plural = {"alternative": "alternatives", "criterion": "criteria", "category": "categories"}
    entries = (tag(f"{noun}Values", leaf(f"{noun}ID", i), values(each)) for i, each in contents)
    return listing(f"{plural[noun]}Values", entries, name=name)


class StandardStatements:
    """The statements as standard XMCDA elements, grouped by the section of the file they go in."""

    def __init__(self, problem: Problem) -> None:
        self._criteria = {criterion.id for criterion in problem.criteria}
        self._pairs: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
        self.assignments, self.constraints = list[str](), list[str]()
        self.ranks, self.category_sizes = list[str](), list[str]()
        self.left_out = sum(not self._add(statement) for statement in problem.statements)

    def matrices(self) -> Iterator[str]:
        def row(name: str, others: Iterable[str]) -> str:
            columns = (tag("column", leaf("alternativeID", o), values(typed(1))) for o in others)
            return tag("row", leaf("alternativeID", name), *columns)

        for relation, rows in self._pairs.items():
            yield listing("alternativesMatrix", map(row, rows, rows.values()), name=relation)

    def _add(self, statement: kinds.Statement) -> bool:
        """Add a statement, or return False if no standard element can express it."""
        match statement:
            case kinds.Comparative() if statement.on is not None:
                return False
            case kinds.OnWeights() if statement.respondent is not None:
                return False  # A constraint would bind everyone.
            case kinds.Prefer():
                self._relate("strict preference", [(statement.better, statement.worse)])
            case kinds.WeaklyPrefer():
                self._relate("weak preference", [(statement.better, statement.worse)])
            case kinds.Indifferent():
                self._relate("indifference", pairwise(statement.alternatives))
            case kinds.Choice():
                others = (other for other in statement.among if other != statement.chosen)
                self._relate("strict preference", ((statement.chosen, other) for other in others))
                if (worst := statement.worst) is not None:
                    better = (other for other in statement.among if other != worst)
                    self._relate("strict preference", ((other, worst) for other in better))
            case kinds.Ranking(tiers=False):
                places = [[place] if isinstance(place, str) else place for place in statement.order]
                ranks = ((name, typed(n)) for n, place in enumerate(places, 1) for name in place)
                self.ranks.append(values_of("alternative", ranks, "stated ranking"))
            case kinds.Rank():
                bounds = [(statement.alternative, _interval(statement.best, statement.worst))]
                self.ranks.append(values_of("alternative", bounds, "stated rank range"))
            case kinds.CategorySize():
                bounds = [(statement.category, _interval(statement.min, statement.max))]
                self.category_sizes.append(values_of("category", bounds, "stated category size"))
            case kinds.Assign():
                self.assignments.append(_assignment(statement))
            case kinds.Weight() if statement.criterion in self._criteria:
                for operator, bound in _bounds(statement.min, statement.max):
                    self._constrain({statement.criterion: 1}, operator, bound)
            case kinds.MoreImportant() if {statement.criterion, statement.than} <= self._criteria:
                self._constrain({statement.criterion: 1, statement.than: -1}, "geq", 0)
            case kinds.WeightRatio() if {statement.criterion, statement.than} <= self._criteria:
                for operator, bound in _bounds(statement.min, statement.max):
                    self._constrain({statement.criterion: 1, statement.than: -bound}, operator, 0)
            case _:
                return False
        return True

    def _relate(self, relation: str, pairs: Iterable[tuple[str, str]]) -> None:
        for first, second in pairs:
            self._pairs[relation][first][second] = None

    def _constrain(self, terms: dict[str, float], operator: str, bound: float) -> None:
        elements = (
            tag("element", leaf("criterionID", name), tag("coefficient", typed(coefficient)))
            for name, coefficient in terms.items()
        )
        parts = tag("elements", *elements), leaf("operator", operator), tag("rhs", typed(bound))
        self.constraints.append(tag("constraint", *parts))


def _bounds(low: float | None, high: float | None) -> list[tuple[str, float]]:
    return [(word, end) for word, end in (("geq", low), ("leq", high)) if end is not None]


def _interval(low: int | None, high: int | None) -> str:
    ends = (("lowerBound", low), ("upperBound", high))
    return tag("interval", *(tag(word, typed(end)) for word, end in ends if end is not None))


def _assignment(statement: kinds.Assign) -> str:
    ends = (("lowerBound", statement.lowest), ("upperBound", statement.highest))
    bounds = (tag(word, leaf("categoryID", end)) for word, end in ends if end is not None)
    where = tag("categoriesInterval", *bounds)
    if statement.category is not None:
        where = leaf("categoryID", statement.category)
    return tag("alternativeAssignment", leaf("alternativeID", statement.alternative), where)


def write_xmcda(request: ExportRequest) -> Exported:
    problem, fit = request.problem, request.fit
    _require_writable(problem)
    stated = StandardStatements(problem)
    categories, marginals = problem.categories or [], fit.model.criteria if fit else []
    if fit and fit.model.interactions:  # A reader would take the marginals for the whole model.
        marginals = []
    rows, thresholds = (fit.ranking, fit.model.categories or []) if fit else ([], [])
    criteria = listing("criteria", (tag("criterion", id=c.id) for c in problem.criteria))
    criteria += listing("criteriaSets", _groups(problem))
    places = ((name, typed(len(categories) - n)) for n, name in enumerate(categories))
    learned = ((row["id"], typed(row["category"])) for row in rows if "category" in row)
    weights = listing("constraints", stated.constraints)
    # Results get names of their own, so that no reader takes them for statements.
    rest = [
        listing("categories", (tag("category", id=name) for name in categories)),
        listing("alternativesAssignments", stated.assignments),
        *stated.matrices(),
        *stated.ranks,
        values_of("alternative", ((r["id"], typed(r["value"])) for r in rows), "overall values"),
        values_of("alternative", learned, "learned categories"),
        listing("criteriaFunctions", map(_function, marginals), name="marginal value functions"),
        weights and tag("criteriaLinearConstraints", weights, mcdaConcept="weights") + "\n",
        listing("criteriaScales", map(_scale, problem.criteria)),
        values_of("criterion", ((m.id, typed(m.weight)) for m in marginals), "learned weights"),
        values_of("category", places, "ranks, 1 the best"),
        *stated.category_sizes,
        values_of("category", ((c.id, typed(c.start)) for c in thresholds), "learned thresholds"),
    ]
    *_, hashed = parse_elements(["<xmcda>", criteria, *rest, "</xmcda>"])
    notes = list(_notes(request, stated))
    messages = [("info", note) for note in notes]
    messages += [("warning", notice.message) for notice in (fit.warnings if fit else [])]
    logged = (tag("message", leaf("text", printable(m)), level=level) for level, m in messages)
    parts = [
        listing("alternatives", _alternatives(problem)),
        criteria,
        listing("performanceTable", _performances(problem)),
        *rest,
        listing("programParameters", _parameters(problem, digest_of(hashed)), name=PARAMETERS),
        tag("programExecutionResult", leaf("status", "ok"), listing("messages", logged)),
    ]
    root = tag("xmcda", "\n", *parts, "\n", xmlns=_NAMESPACE)
    return Exported(f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'.encode(), notes)


def _require_writable(problem: Problem) -> None:
    criteria = [[c.id, *(c.levels or c.labels or []), *(c.group or [])] for c in problem.criteria]
    names = {
        "alternatives": [[each["id"]] for each in problem.alternatives],
        "categories": [[name] for name in problem.categories or []],
        "criteria": criteria,
    }
    for field, items in names.items():
        for index, words in enumerate(items):
            for word in filter(_NOT_IN_XML.search, words):
                raise InvalidInputError.at(
                    ["problem", field, index],
                    f"{quoted(printable(word))} has a control character, which XML cannot hold. "
                    "Remove it, or export xlsx.",
                )


def _alternatives(problem: Problem) -> Iterator[str]:
    for each in problem.alternatives:
        kind = [leaf("type", "fictive")] if each.get("hypothetical") else []
        yield tag("alternative", *kind, id=each["id"])


def _groups(problem: Problem) -> Iterator[str]:
    for name in dict.fromkeys(name for c in problem.criteria for name in c.group or []):
        members = (leaf("criterionID", c.id) for c in problem.criteria if name in (c.group or []))
        yield tag("criteriaSet", *(tag("element", member) for member in members), id=name)


def _performances(problem: Problem) -> Iterator[str]:
    ids = [leaf("criterionID", criterion.id) for criterion in problem.criteria]
    for name, row in performances_of(problem).items():
        cells = (
            f"<performance>{criterion}{values(typed(cell))}</performance>"
            for criterion, cell in zip(ids, row, strict=True)
        )
        yield tag("alternativePerformances", leaf("alternativeID", name), *cells)


def _scale(criterion: Criterion) -> str:
    if criterion.labels:
        scale = tag("nominal", tag("labels", *map(typed, criterion.labels)))
    elif criterion.levels:
        levels = enumerate(criterion.levels)
        valued = (tag("valuedLabel", typed(word), tag("value", typed(n))) for n, word in levels)
        stated = [] if criterion.direction else [leaf("preferenceDirection", "max")]
        scale = tag("qualitative", *stated, tag("valuedLabels", *valued))
    else:
        direction = criterion.direction or "auto"
        parts = [leaf("preferenceDirection", direction)] if direction in ("max", "min") else []
        ends = zip(("minimum", "maximum"), criterion.domain or [], strict=False)
        scale = tag("quantitative", *parts, *(tag(word, typed(end)) for word, end in ends))
    scales = tag("scales", tag("scale", scale))
    return tag("criterionScales", leaf("criterionID", criterion.id), scales)


def _function(marginal: Marginal) -> str:
    curve = Curve.of(marginal)
    is_straight = curve.coefficients.shape[1] <= 2 and not marginal.binary
    at = curve.breaks if is_straight else grid_of(marginal, _POINTS)
    places = [level.level for level in marginal.levels or []] or at.tolist()
    points = [
        tag("abscissa", typed(x)) + tag("ordinate", typed(value))
        for x, value in zip(places, curve.values(at).tolist(), strict=True)
    ]
    if steps_of(marginal) or at[0] == at[-1]:
        function = tag("discrete", *(tag("point", point) for point in dict.fromkeys(points)))
    else:
        segments = (tag("segment", tag("head", a), tag("tail", b)) for a, b in pairwise(points))
        function = tag("piecewiseLinear", *segments)
    functions = tag("functions", tag("function", function))
    return tag("criterionFunctions", leaf("criterionID", marginal.id), functions)


def _parameters(problem: Problem, digest: str) -> Iterator[str]:
    fields = problem.model_dump(exclude_unset=True, exclude={"alternatives"})
    if outside := [each["id"] for each in problem.alternatives if each.get("outside")]:
        fields["outside"] = outside
    for name, field in ({"version": VERSION, "digest": digest} | fields).items():
        yield tag("programParameter", values(typed(json.dumps(field))), name=name)


def _notes(request: ExportRequest, stated: StandardStatements) -> Iterator[str]:
    problem, fit = request.problem, request.fit
    criteria, statements = problem.criteria, problem.statements
    lacking = {
        "peaks or learned directions": any(c.direction in ("peak", "auto") for c in criteria),
        "units": any(c.unit for c in criteria),
        "rules for missing performances": any(c.missing != "reject" for c in criteria),
        "must-haves": any(c.must_have for c in criteria),
        "criteria that interact": bool(problem.interactions),
        "curvature": any(c.shape for c in criteria),
        "respondents": any(s.respondent is not None for s in statements),
        "respondents' weights and traits": bool(problem.respondents),
        "options to choose nothing": any(each.get("outside") for each in problem.alternatives),
        "counts": any(getattr(s, "count", 1) > 1 for s in statements),
        f"{stated.left_out:,} of the statements": stated.left_out > 0,
        "the method and its options": True,
    }
    named = "; ".join(name for name, is_lacking in lacking.items() if is_lacking)
    yield f"The standard elements of XMCDA cannot hold: {named}. {_WHERE_KEPT}"
    if fit and fit.model.interactions:
        yield (
            "XMCDA's value functions are additive, and this model is not. So the file has its "
            "values and categories, but neither its curves nor its weights. A workbook has them."
        )
    elif fit and any(len(p.coefficients) > 2 for m in fit.model.criteria for p in m.pieces or []):
        yield f"XMCDA has no splines, so each curve is given as {_POINTS - 1} or more segments."
    if any(has_estimate(problem, row) for row in performances_of(problem).values()):
        yield "An estimate is written as a label, such as '8 to 12'."
    if request.robustness or (fit and (fit.uncertainty or fit.respondents or fit.predictions)):
        yield "Intervals, predictions, respondents' own models and robustness are left out."
