"""Parsing of query parameters, with the same strictness as a JSON body."""

from typing import Any, get_args, get_origin
from urllib.parse import parse_qs

from pydantic import ValidationError

from utaserve.schema.errors import Faults, InvalidInputError, did_you_mean, listed, quoted
from utaserve.schema.parsing import RequestT


def parse_query(query: str, record: type[RequestT]) -> RequestT:
    """Parse a query string into `record`. A repeated parameter becomes a list.

    Values are not split at commas here, since a column's name may contain one.
    """
    known = {field.alias or name: field for name, field in record.model_fields.items()}
    faults = Faults()
    values: dict[str, str | list[str]] = {}
    for name, given in _split(query).items():
        if name not in known:
            advice = f"There is no such parameter.{did_you_mean(name, known)}"
            _add(faults, name, f"{advice} The parameters are {listed(known, len(known))}")
        elif _holds_list(known[name].annotation):
            values[name] = given
        elif len(given) > 1:
            _add(faults, name, "Give it once")
        else:
            values[name] = given[0]
    try:
        options = record.model_validate(values)
    except ValidationError as error:
        for finding in error.errors():
            name = str(finding["loc"][0]) if finding["loc"] else ""
            advice = finding["msg"].removeprefix("Value error, ").rstrip(".")
            if finding["type"] == "missing" and (words := get_args(known[name].annotation)):
                advice = f"Give it as one of {listed(words)}"
            _add(faults, name, advice)
    faults.raise_any()
    return options


def _split(query: str) -> dict[str, list[str]]:
    try:
        return parse_qs(query, keep_blank_values=True, errors="strict")
    except ValueError:
        raise InvalidInputError("The query cannot be read. Percent-encode it in UTF-8.") from None


def _add(faults: Faults, name: str, advice: str) -> None:
    faults.add(["query", name], f"Query parameter {quoted(name)}: {advice}.")


def _holds_list(annotation: Any) -> bool:
    return get_origin(annotation) in (list, tuple) or any(map(_holds_list, get_args(annotation)))
