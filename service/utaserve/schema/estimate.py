"""An uncertain performance, such as "8 to 12", as an object and as text."""

import re
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from utaserve.schema.fields import Number, OrAbsent, Record

_NUMBER = r"\s*(?P<{}>[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)\s*".format
_RANGE = f"{_NUMBER('low')}to{_NUMBER('high')}"
_TEXTS = [
    re.compile(form, re.ASCII)
    for form in (_RANGE, rf"{_NUMBER('likely')}\({_RANGE}\)", f"{_NUMBER('mean')}±{_NUMBER('sd')}")
]
_FORMS = {"low", "high"}, {"low", "likely", "high"}, {"mean", "sd"}


def _without_null_defaults(schema: dict[str, Any]) -> None:
    """Drop `"default": null`, which client generators would send with every estimate."""
    for field in schema["properties"].values():
        del field["default"]


class Estimate(Record):
    """An uncertain performance: uniform from `low` to `high`, triangular if it also has a most
    `likely` value, or else normal with this `mean` and the standard deviation `sd`."""

    model_config = ConfigDict(frozen=True, json_schema_extra=_without_null_defaults)

    low: OrAbsent[Number] = None
    likely: OrAbsent[Number] = None
    high: OrAbsent[Number] = None
    mean: OrAbsent[Number] = None
    sd: OrAbsent[Annotated[Number, Field(ge=0)]] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {name: number for name, number in self if number is not None}
        if set(given) not in _FORMS:
            raise ValueError(
                "Give `low` and `high`, perhaps with `likely`, or else `mean` and `sd`"
            )
        if given.get("low", 0) > given.get("high", 0):
            raise ValueError("`low` is above `high`. Swap them")
        if "likely" in given and not given["low"] <= given["likely"] <= given["high"]:
            raise ValueError("`likely` must lie between `low` and `high`. Correct it")
        return self

    @property
    def ends(self) -> tuple[float, float]:
        """Return the estimate's range, which for a normal distribution is the mean ± 2 sd."""
        if self.mean is not None and self.sd is not None:
            return self.mean - 2 * self.sd, self.mean + 2 * self.sd
        return self.low or 0.0, self.high or 0.0

    def in_words(self) -> str:
        """Write the estimate as "8 to 12", "9 (8 to 12)" or "10 ± 2", with all its digits."""
        text = {name: repr(float(x)).removesuffix(".0") for name, x in self if x is not None}
        if "sd" in text:
            return "{mean} ± {sd}".format_map(text)
        span = "{low} to {high}".format_map(text)
        return f"{text['likely']} ({span})" if "likely" in text else span


def estimate_fields(text: str) -> dict[str, float] | None:
    """Read what `Estimate.in_words` writes. Return None for any other text."""
    found = next(filter(None, (form.fullmatch(text) for form in _TEXTS)), None)
    return {name: float(x) for name, x in found.groupdict().items()} if found else None
