"""Parsing of a request's body into a typed request, with errors that say what to correct."""

import codecs
from typing import Any, TypeVar

import jiter
from pydantic import BaseModel, ValidationError

from utaserve.schema.context import Limits
from utaserve.schema.errors import LimitExceededError, MalformedJsonError, Remedy, raise_limit
from utaserve.schema.explaining import explain

RequestT = TypeVar("RequestT", bound=BaseModel)

_BYTES_PER_CONTAINER = 16
_DEEPEST_NESTING = 200  # jiter's own limit, which has no setting.
_COUNTED_LISTS = (
    *(
        [*part, name]
        for part in ([], ["problem"])
        for name in ("criteria", "alternatives", "statements")
    ),
    ["model", "criteria"],
    ["fit", "model", "criteria"],
)


def parse(body: bytes, request_type: type[RequestT], limits: Limits) -> RequestT:
    """Parse and validate a JSON body.

    Sizes are checked first, so an oversized one is refused fast.
    """
    _refuse_too_many_containers(body, limits)
    document = _read_json(body)
    _enforce_counts(document, limits)
    try:
        return request_type.model_validate(document)
    except ValidationError as error:
        explain(error, request_type, document).raise_any()
        raise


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


def _enforce_counts(document: Any, limits: Limits) -> None:
    for place in _COUNTED_LISTS:
        items = document
        for key in place:
            items = items.get(key) if isinstance(items, dict) else None
        if isinstance(items, list):
            limits.enforce(place[-1], len(items), place)
