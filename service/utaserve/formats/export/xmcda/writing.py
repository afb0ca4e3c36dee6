"""One XMCDA 4.0.0 file. Its parts stand in the order that the schema demands."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise

from utaserve.formats.export.decision import performances_of
from utaserve.formats.export.versions import VERSION
from utaserve.formats.export.xmcda.markup import leaf, listing, tag, typed, values, values_of
from utaserve.formats.export.xmcda.reading import PARAMETERS, digest_of
from utaserve.formats.export.xmcda.statements import StandardStatements
from utaserve.formats.safe_xml import closed_elements
from utaserve.formats.svg.lettering import printable
from utaserve.formats.svg.marginals import grid_of, steps_of
from utaserve.schema.errors import InvalidInputError, quoted
from utaserve.schema.export import Exported, ExportRequest
from utaserve.schema.model import Marginal
from utaserve.schema.problem import Criterion, Problem
from utaserve.splines.curve import Curve

_NAMESPACE = "http://www.decision-deck.org/2021/XMCDA-4.0.0"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_POINTS = 51
_ONLY_OURS = "They are kept in programParameters, which only utaserve reads."


def write_xmcda(request: ExportRequest) -> Exported:
    problem, fit = request.problem, request.fit
    _require_writable(problem)
    stated = StandardStatements(problem)
    categories, marginals = problem.categories or [], fit.model.criteria if fit else []
    rows, thresholds = (fit.ranking, fit.model.categories or []) if fit else ([], [])
    criteria = listing("criteria", (tag("criterion", id=c.id) for c in problem.criteria))
    criteria += listing("criteriaSets", _groups(problem))
    places = ((name, typed(len(categories) - n)) for n, name in enumerate(categories))
    learned = ((row["id"], typed(row["category"])) for row in rows if "category" in row)
    # Results are values with names of their own, so that no reader takes them for statements.
    rest = [
        listing("categories", (tag("category", id=name) for name in categories)),
        stated.assignments,
        stated.matrices,
        *stated.ranks,
        values_of("alternatives", ((r["id"], typed(r["value"])) for r in rows), "overall values"),
        values_of("alternatives", learned, "learned categories"),
        listing("criteriaFunctions", map(_function, marginals), name="marginal value functions"),
        stated.constraints,
        listing("criteriaScales", map(_scale, problem.criteria)),
        values_of("criteria", ((m.id, typed(m.weight)) for m in marginals), "learned weights"),
        values_of("categories", places, "ranks, 1 the best"),
        *stated.category_sizes,
        values_of("categories", ((c.id, typed(c.start)) for c in thresholds), "learned thresholds"),
    ]
    *_, sealed = closed_elements(["<xmcda>", criteria, *rest, "</xmcda>"])
    notes = list(_notes(request, stated))
    messages = [("info", note) for note in notes]
    messages += [("warning", notice.message) for notice in (fit.warnings if fit else [])]
    told = (tag("message", leaf("text", printable(m)), level=level) for level, m in messages)
    parts = [
        listing("alternatives", _alternatives(problem)),
        criteria,
        listing("performanceTable", _performances(problem)),
        *rest,
        listing("programParameters", _parameters(problem, digest_of(sealed)), name=PARAMETERS),
        tag("programExecutionResult", leaf("status", "ok"), listing("messages", told)),
    ]
    root = tag("xmcda", "\n", *parts, "\n", xmlns=_NAMESPACE)
    return Exported(f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'.encode(), notes)


def _require_writable(problem: Problem) -> None:
    names = {
        "alternatives": [[each["id"]] for each in problem.alternatives],
        "categories": [[name] for name in problem.categories or []],
        "criteria": [
            [c.id, *(c.levels or c.labels or []), *(c.group or [])] for c in problem.criteria
        ],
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
        members = (c.id for c in problem.criteria if name in (c.group or []))
        yield tag(
            "criteriaSet", *(tag("element", leaf("criterionID", m)) for m in members), id=name
        )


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
    for name, field in ({"version": VERSION, "digest": digest} | fields).items():
        yield tag("programParameter", values(typed(json.dumps(field))), name=name)


def _notes(request: ExportRequest, stated: StandardStatements) -> Iterator[str]:
    problem, fit = request.problem, request.fit
    criteria, statements = problem.criteria, problem.statements
    lacking = {
        "peaks or learned directions": any(c.direction in ("peak", "auto") for c in criteria),
        "units": any(c.unit for c in criteria),
        "rules for missing performances": any(c.missing != "reject" for c in criteria),
        "curvature": any(c.shape for c in criteria),
        "respondents": any(getattr(s, "respondent", None) is not None for s in statements),
        "counts": any(getattr(s, "count", 1) > 1 for s in statements),
        f"{stated.left_out:,} of the statements": stated.left_out > 0,
        "the method and its options": True,
    }
    named = "; ".join(name for name, is_lacking in lacking.items() if is_lacking)
    yield f"No standard element of this file holds: {named}. {_ONLY_OURS}"
    if fit and any(len(p.coefficients) > 2 for m in fit.model.criteria for p in m.pieces or []):
        yield f"XMCDA has no splines, so each curve is given as {_POINTS - 1} or more segments."
    if request.robustness or (fit and (fit.uncertainty or fit.respondents or fit.predictions)):
        yield "Intervals, predictions, respondents' own models and robustness are left out."
