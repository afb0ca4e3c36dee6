"""The ranges drawn around a model: its credible intervals, or the variation among respondents."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

import numpy as np

from utaserve.arrays import Floats
from utaserve.formats.svg.canvas import LINE, MEMBERS
from utaserve.formats.svg.marginals import grid_of, values_at
from utaserve.formats.svg.text import value_ticks
from utaserve.model.validity import require_intact
from utaserve.schema.answers import SentRespondent
from utaserve.schema.errors import InvalidInputError, Place, pointing_into, quoted
from utaserve.schema.model import Marginal, Model
from utaserve.schema.uncertainty import CriterionUncertainty, Uncertainty

_MEMBERS_BETWEEN = (0.1, 0.9)
_MOST_MEMBERS = 500
_MOST_MEMBER_LINES = 12
_POINTS = 41
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Band:
    at: Floats
    """The performances at which the range is given, in rising order. A criterion's levels, such as
    poor and good, are numbered from 0 in the model's order.
    """
    low: Floats
    high: Floats
    members: dict[str, Floats] = field(default_factory=dict)
    """Each respondent's own values, if there are few enough to draw."""


@dataclass(frozen=True, eq=False)
class Spread:
    caption: str
    colour: str
    bands: dict[str, Band]
    weights: dict[str, tuple[float, float]]
    """The range of each criterion's weight, and of each group's if that is known."""


def spreads_of(
    model: Model, uncertainty: Uncertainty | None, respondents: Sequence[SentRespondent] | None
) -> list[Spread]:
    """Return the uncertainty bands to draw around a model. Refuse data from another model."""
    spreads = [_respondent_spread(model, respondents)] if respondents else []
    return [*spreads, _posterior_spread(model, uncertainty)] if uncertainty else spreads


def shared_ticks(model: Model, spreads: Sequence[Spread]) -> list[Decimal]:
    """Return the ticks of a value axis that is high enough for every curve and band."""
    tops = [float(band.high.max(initial=0)) for s in spreads for band in s.bands.values()]
    return value_ticks(max([*tops, *(marginal.weight for marginal in model.criteria)]))


def are_values(numbers: Sequence[float]) -> bool:
    """Tell whether the numbers are in rising order and lie between 0 and 1."""
    return all(low <= high + _ROUNDING for low, high in pairwise([0, *numbers, 1]))


def require_intervals(uncertainty: Uncertainty, ids: Iterable[str]) -> None:
    for name in ids:
        stated = uncertainty.alternatives.get(name)
        if not (
            stated
            and are_values(stated["value"])
            and are_values([stated["best"]])
            and 1 <= stated["rank"][0] <= stated["rank"][1]
        ):
            cause = f"The fit's `uncertainty` has no valid intervals for {quoted(name)}."
            raise _mismatch(["uncertainty", "alternatives", name], cause)


def _mismatch(place: Place, cause: str) -> InvalidInputError:
    return InvalidInputError.at(
        place, f"{cause} Send fields that all come from one fit, unchanged."
    )


def _posterior_spread(model: Model, uncertainty: Uncertainty) -> Spread:
    place = ["uncertainty", "criteria"]
    known = {name for m in model.parts for name in [m.id, *(m.group or [])]}
    for name in sorted({m.id for m in model.parts} - uncertainty.criteria.keys()):
        raise _mismatch(place, f"The fit's `uncertainty` lacks {quoted(name)}.")
    for name, stated in uncertainty.criteria.items():
        if name not in known or not are_values(stated.weight):
            fault = "is not an interval within 0 to 1" if name in known else "is not in the model"
            raise _mismatch([*place, name], f"The weight of {quoted(name)} {fault}.")
    return Spread(
        f"{100 * uncertainty.level:.4g}% interval",
        LINE,
        {m.id: _stated_band(m, uncertainty.criteria[m.id]) for m in model.criteria},
        {name: (c.weight[0], c.weight[1]) for name, c in uncertainty.criteria.items()},
    )


def _stated_band(marginal: Marginal, stated: CriterionUncertainty) -> Band:
    numbers = {level.level: index for index, level in enumerate(marginal.levels or [])}
    low, high = marginal.domain or (0, len(numbers) - 1)
    rounding = _ROUNDING * (high - low)
    points = []
    for index, point in enumerate(stated.band):
        at = numbers.get(str(point["at"])) if numbers else point["at"]
        if at is None or isinstance(at, str) or not low - rounding <= at <= high + rounding:
            fault = "which is not on the model's scale"
        elif not are_values([point["low"], point["high"]]):
            fault = "whose `low` and `high` are not an interval within 0 to 1"
        else:
            points.append((at, point["low"], point["high"]))
            continue
        cause = f"The band of {quoted(marginal.id)} has a point at {quoted(point['at'])}, {fault}."
        raise _mismatch(["uncertainty", "criteria", marginal.id, "band", index], cause)
    return Band(*np.array(sorted(points), dtype=float).reshape(-1, 3).T)


def _respondent_spread(model: Model, respondents: Sequence[SentRespondent]) -> Spread:
    count = len(respondents)
    picked = np.linspace(0, count - 1, min(count, _MOST_MEMBERS)).round().astype(int).tolist()
    members = [respondents[index] for index in picked]
    for index, member in zip(picked, members, strict=True):
        with pointing_into(["respondents", index]):
            _require_same_scales(model, member)
    # With few respondents each one is drawn, so the band must cover them all.
    are_few = count <= _MOST_MEMBER_LINES
    between = (0, 1) if are_few else _MEMBERS_BETWEEN
    bands: dict[str, Band] = {}
    weights: dict[str, Floats] = {}
    for j, marginal in enumerate(model.criteria):
        own = [member.model.criteria[j] for member in members]
        at = grid_of(marginal, _POINTS)
        # Each person may have the labels in an order of their own, so they are found by name.
        places = [level.level for level in marginal.levels or []] or at
        values = np.array([values_at(each, places) for each in own])
        lines = {m.id: row for m, row in zip(members, values, strict=True)} if are_few else {}
        low, high = np.quantile(values, between, axis=0)
        bands[marginal.id] = Band(at, low, high, lines)
        for name in [marginal.id, *(marginal.group or [])]:
            weights[name] = np.array([m.weight for m in own]) + weights.get(name, 0.0)
    for part, term in enumerate(model.interactions or [], start=len(model.criteria)):
        weights[term.id] = np.array([member.model.parts[part].weight for member in members])
    caption = f"middle 80% of {count:,} respondents"
    if are_few:
        caption = f"range of the {count} respondents" if count > 1 else "one respondent"
    elif count > len(members):
        caption += f", from {len(members)} of them"
    intervals = {name: tuple(np.quantile(each, between).tolist()) for name, each in weights.items()}
    return Spread(caption, MEMBERS, bands, intervals)


def _require_same_scales(model: Model, member: SentRespondent) -> None:
    def scales(of: Model) -> list[object]:
        own = [(m.id, m.domain, {each.level for each in m.levels or []}) for m in of.criteria]
        return [*own, *(term.id for term in of.interactions or [])]

    if scales(member.model) != scales(model):
        cause = f"The model of {quoted(member.id)} has other criteria or scales than the group's."
        raise _mismatch(["model", "criteria"], cause)
    require_intact(member.model)
