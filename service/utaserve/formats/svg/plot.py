"""`/v1/plot`: draw a model's curves, its weights or a ranking as one SVG."""

from collections.abc import Sequence

from utaserve.formats.svg.bar_charts import draw_contributions, draw_ranking, draw_weights
from utaserve.formats.svg.curves import draw_curves
from utaserve.formats.svg.line_charts import draw_sensitivity
from utaserve.formats.svg.spread import are_values, require_intervals, spreads_of
from utaserve.model.validity import require_intact
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError, listed, quoted
from utaserve.schema.model import Model
from utaserve.schema.plot import PlotRequest
from utaserve.schema.results import Row
from utaserve.schema.sensitivity import WeightRange

_ROUNDING = 1e-6


def plot(request: PlotRequest, context: Context) -> str:
    model = request.model
    context.limits.enforce("criteria", len(model.criteria), ["model", "criteria"])
    require_intact(model)
    default = "sensitivity" if request.weights else "ranking" if request.ranking else "curves"
    view = request.view or default
    if view == "sensitivity":
        return draw_sensitivity(_weight_range(request))
    by_group = _is_by_group(request)
    if view in ("curves", "weights"):
        spreads = spreads_of(model, request.uncertainty, request.respondents)
        if view == "weights":
            return draw_weights(model.parts, spreads, by_group)
        return draw_curves(model, spreads, by_group)
    if not request.ranking:
        raise InvalidInputError.at(
            ["ranking"], f"The view '{view}' draws a ranking. Add `ranking` beside `model`."
        )
    for index, row in enumerate(request.ranking):
        if not are_values([row["value"]]) or row["rank"] < 1:
            raise InvalidInputError.at(
                ["ranking", index],
                f"{quoted(row['id'])} needs a value within 0 to 1 and a rank from 1. "
                "Send the ranking just as it was returned.",
            )
    rows = sorted(request.ranking, key=lambda row: row["rank"])
    if view == "contributions":
        _require_contributions(model, request.ranking)
        return draw_contributions(model, rows, by_group, request.top)
    if request.uncertainty:
        require_intervals(request.uncertainty, [row["id"] for row in rows[: request.top]])
    return draw_ranking(model, rows, request.uncertainty, request.top)


def _weight_range(request: PlotRequest) -> WeightRange:
    ranges, name = {each.id: each for each in request.weights or []}, request.criterion
    if not ranges:
        message = "The view 'sensitivity' needs the `weights` of a sensitivity analysis. Add them."
        raise InvalidInputError.at(["weights"], message)
    if name is None:
        return min(ranges.values(), key=lambda each: each.slack)
    if name not in ranges:
        message = f"`weights` has no criterion {quoted(name)}. Use one of {listed(ranges)}."
        raise InvalidInputError.at(["criterion"], message)
    return ranges[name]


def _is_by_group(request: PlotRequest) -> bool:
    has_groups = any(marginal.group for marginal in request.model.criteria)
    if request.by == "group" and not has_groups:
        raise InvalidInputError.at(
            ["by"], "No criterion of the model has a `group`. Give them groups, or leave `by` out."
        )
    return has_groups and request.by != "criterion"


def _require_contributions(model: Model, rows: Sequence[Row]) -> None:
    weights = {part.id: part.weight for part in model.parts}
    for index, row in enumerate(rows):
        parts = row.get("contributions", {})
        if (
            parts.keys() != weights.keys()
            or not all(-_ROUNDING <= parts[name] <= weights[name] + _ROUNDING for name in parts)
            or abs(sum(parts.values()) - row["value"]) > _ROUNDING * len(parts)
        ):
            raise InvalidInputError.at(
                ["ranking", index, "contributions"],
                f"{quoted(row['id'])} has no `contributions` under this model. "
                "Give the ranking of an evaluation that was made with `explain`.",
            )
