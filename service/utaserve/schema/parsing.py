"""Parsing of a request's body into a typed request, with errors that say what to correct."""

import codecs
from typing import Any

import jiter

from utaserve.schema.context import COUNTED_LISTS, Limits
from utaserve.schema.errors import (
    LimitExceededError,
    MalformedJsonError,
    Place,
    Remedy,
    raise_limit,
)
from utaserve.schema.explaining import RecordT, validate

_BYTES_PER_CONTAINER = 16
_DEEPEST_NESTING = 200  # jiter's own limit, which has no setting.


def parse(body: bytes, request_type: type[RecordT], limits: Limits) -> RecordT:
    """Parse and validate a JSON body. Sizes come first, so that a huge one is refused fast."""
    _refuse_too_many_containers(body, limits)
    document = _read_json(body)
    _enforce_counts(document, limits)
    return validate(request_type, document)


def _refuse_too_many_containers(body: bytes, limits: Limits) -> None:
    """Refuse a body with too many objects and lists, which take 25 times their size in memory."""
    most = max(limits.body_bytes, Limits.body_bytes) // _BYTES_PER_CONTAINER
    if len(body) > most and body.count(b"{") + body.count(b"[") > most:
        raise LimitExceededError.at(
            [],
            f"The request holds over {most:,} objects and lists. Send fewer.",
            raise_limit("body_bytes"),
        )


def _read_json(body: bytes) -> Any:
    try:
        if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            body = body.decode("utf-16").encode()
        # NaN is let through here so that its refusal can name the field.
        return jiter.from_json(
            body.removeprefix(codecs.BOM_UTF8),
            allow_inf_nan=True,
            catch_duplicate_keys=True,
            cache_mode="keys",
        )
    except ValueError as error:
        if str(error).startswith("recursion limit"):
            raise MalformedJsonError(
                f"Objects and lists are nested more than {_DEEPEST_NESTING} deep, which is the "
                f"limit, at {str(error).rpartition(' at ')[2]}. A request needs only a few levels."
            ) from None
        raise MalformedJsonError.at(
            [],
            f"This is not valid JSON: {str(error)[-200:]}. Give one JSON object in UTF-8.",
            Remedy("send_raw_bytes"),
        ) from None


def _enforce_counts(part: Any, limits: Limits, place: Place = ()) -> None:
    """Check the lengths of the lists in a request, and in the problem, fit or model within it."""
    for name, value in part.items() if isinstance(part, dict) else ():
        if name in COUNTED_LISTS and isinstance(value, list):
            limits.enforce(name, len(value), [*place, name])
        elif name in ("problem", "fit", "model"):
            _enforce_counts(value, limits, [*place, name])
