"""The keywords of `read`, as the import's parameters."""

from collections.abc import Mapping
from typing import Any

from utaserve.library.calling import checked
from utaserve.library.plain import plain
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted
from utaserve.schema.files import ImportOptions


def import_options(keywords: Mapping[str, Any]) -> ImportOptions:
    known = ImportOptions.model_fields
    for name in keywords.keys() - known.keys():
        raise InvalidInputError.at(
            ["query", name],
            f"There is no keyword {quoted(name)}.{did_you_mean(name, known)} "
            f"Known here: {listed(known, len(known))}.",
        )
    given = {name: _as_text(value) for name, value in plain(keywords).items() if value is not None}
    return checked(ImportOptions, given)


def _as_text(value: Any) -> Any:
    """As a query has it. A dict is a list of `column:word,word` or of `column:number`."""
    if isinstance(value, dict):
        return [f"{column}:{_words(words)}" for column, words in value.items()]
    if isinstance(value, list):
        return list(map(str, value))
    return value if isinstance(value, bool) else str(value)


def _words(words: Any) -> str:
    if not isinstance(words, list):
        return str(words)
    return ",".join('"' + str(word).replace('"', '""') + '"' for word in words)
