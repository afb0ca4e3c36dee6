"""Conversion of Pydantic's validation errors to messages that use the caller's own names."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, get_args, get_type_hints

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails
from typing_extensions import is_typeddict

from utaserve.schema.errors import MOST_FAULTS, Faults, Place, did_you_mean, listed, quoted

RecordT = TypeVar("RecordT", bound=BaseModel)

_OWNERS = {"criteria": "Criterion", "alternatives": "Alternative"}
_ADVICE = {
    "finite_number": "Give a finite number, not NaN or an infinity",
    "model_type": "Give an object",
    "model_attributes_type": "Give an object",
    "dict_type": "Give an object",
    "list_type": "Give a list",
    "string_type": "Give text",
    "bool_type": "Give true or false",
    "float_type": "Give a number, without quotes",
    "too_short": "Give at least {min_length} here, not {actual_length}",
    "too_long": "Give at most {max_length} here",
    "greater_than_equal": "Give a number of at least {ge:g}",
    "less_than_equal": "Give a number of at most {le:g}",
    "literal_error": "Give {expected}",
    "union_tag_not_found": "Add the field 'type', such as 'prefer' or 'ranking'",
    "union_tag_invalid": "Give a 'type' from {expected_tags}",
    "value_error": "{error}",
}


def validate(record_type: type[RecordT], document: Any) -> RecordT:
    """Build a record from plain data, or raise an `InvalidInputError` that lists every fault."""
    with explaining_errors(record_type, document):
        return record_type.model_validate(document)


@contextmanager
def explaining_errors(record_type: type[BaseModel], document: Any) -> Iterator[None]:
    """Turn Pydantic's errors about `document` into an `InvalidInputError`."""
    try:
        yield
    except ValidationError as error:
        _faults(error, record_type, document).raise_any()
        raise


def _faults(error: ValidationError, request_type: type[BaseModel], document: Any) -> Faults:
    """Convert a validation error to faults, each with its place in `document` and a remedy."""
    by_place: dict[tuple[str | int, ...], list[ErrorDetails]] = {}
    for finding in error.errors(include_url=False, include_input=False)[: 10 * MOST_FAULTS]:
        by_place.setdefault(_place_of(finding, document), []).append(finding)
    # Pydantic reports an error for every branch of a union. The deepest one is for the branch that
    # was meant.
    parents = {
        place[:-1]
        for place, findings in by_place.items()
        if place and findings[0]["type"] not in ("missing", "extra_forbidden")
    }
    faults = Faults()
    for place, findings in by_place.items():
        if place not in parents:
            advice = dict.fromkeys(_advice(f, place, request_type, document) for f in findings)
            faults.add(place, f"{_owner(place, document)}{'. Or: '.join(advice)}.")
    return faults


def _place_of(finding: ErrorDetails, document: Any) -> tuple[str | int, ...]:
    """Return an error's path in the document, without the union branches that Pydantic adds."""
    place: list[str | int] = []
    *steps, last = finding["loc"] or ("",)
    tag = None
    for step in steps if finding["type"] == "missing" else [*steps, last]:
        if step != tag and _holds(document, step):
            place.append(step)
            document = document[step]
            is_statement = len(place) == 2 and place[0] == "statements"
            tag = _type_of(document) if is_statement else None
        else:
            tag = None
    if finding["type"] == "missing":
        place.append(last)
    elif finding["type"] == "union_tag_invalid":
        place.append("type")
    return tuple(place)


def _holds(container: Any, step: str | int) -> bool:
    if isinstance(container, list):
        return isinstance(step, int) and step < len(container)
    return isinstance(container, dict) and step in container


def _type_of(statement: Any) -> str | None:
    return str(statement.get("type")).lower() if isinstance(statement, dict) else None


def _owner(place: Place, document: Any) -> str:
    """Return the start of a message, which names the field and its alternative or criterion."""
    owner, previous = "", ""
    for step in place:
        document = document[step] if _holds(document, step) else None
        name = document.get("id") if isinstance(document, dict) else None
        if previous in _OWNERS and isinstance(name, str | int):
            owner = f"{_OWNERS[previous]} {quoted(name)}, "
        previous = str(step)
    field = next((step for step in reversed(place) if isinstance(step, str)), None)
    if field is None:
        return ""
    return f"{owner}field {quoted(field)}: " if owner else f"Field {quoted(field)}: "


def _advice(
    finding: ErrorDetails, place: Place, request_type: type[BaseModel], document: Any
) -> str:
    kind, context = finding["type"], finding.get("ctx", {})
    if kind == "missing":
        return "This field is required. Add it"
    if kind == "extra_forbidden":
        known = _known_fields(request_type, place[:-1], document)
        nearest = did_you_mean(str(place[-1]), known)
        return f"There is no such field.{nearest} The fields here are {listed(known, 12)}"
    if kind in _ADVICE:
        return _ADVICE[kind].format(**context).rstrip(".")
    return finding["msg"]


def _known_fields(request_type: type[BaseModel], place: Place, document: Any) -> list[str]:
    """List the field names that are allowed in the object at this place."""
    records: list[Any] = [request_type]
    for step in place:
        document = document[step]
        if isinstance(step, str):
            records = [inner for r in records for inner in _records(_fields(r).get(step))]
    if len(records) > 1:
        records = [r for r in records if _type_of(document) in get_args(_fields(r)["type"])]
    return [name for record in records for name in _fields(record)]


def _fields(record: Any) -> dict[str, Any]:
    if is_typeddict(record):
        return get_type_hints(record)
    return {field.alias or name: field.annotation for name, field in record.model_fields.items()}


def _records(annotation: Any) -> Iterator[Any]:
    """Yield the Pydantic models and typed dicts that occur in a type annotation."""
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _records(argument)
    elif is_typeddict(annotation) or (
        isinstance(annotation, type) and issubclass(annotation, BaseModel)
    ):
        yield annotation
