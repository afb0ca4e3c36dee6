"""The `Problem` class, and the conversion of a problem or a dict to a request."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, Self

from pydantic import PrivateAttr, TypeAdapter

from utaserve.formats.messages import counted, some
from utaserve.library.calling import validated
from utaserve.library.conversion import alternatives_of, fields_of, is_frame, kind_of, to_plain_data
from utaserve.library.display import Displayable, Section
from utaserve.library.errors import Phrase, in_python_terms, public
from utaserve.library.tables import table_of
from utaserve.schema import problem as schema
from utaserve.schema.errors import InvalidInputError, with_remedies
from utaserve.schema.explaining import explaining_errors
from utaserve.schema.files import Note

_SHOWN = ("id", "direction", "unit", "levels", "labels", "missing", "missing_codes", "must_have")


class Problem(Displayable, schema.Problem):
    """A table of alternatives and what someone says about them, with the fields of the request.

    `alternatives` may also be a DataFrame, a 2-D array, or a dict from ids to performances. A
    problem may be changed in place, since every function checks it anew.
    """

    _reading: dict[str, Any] = PrivateAttr(default_factory=dict)

    @public
    def __init__(self, /, **fields: Any) -> None:
        document = to_plain_data(_with_rows(fields))
        with explaining_errors(schema.Problem, document):
            super().__init__(**document)

    @property
    def notes(self) -> list[str]:
        """Return each decision that `read` took, and everything that it left out."""
        return list(self._reading.get("notes", []))

    @property
    def reading(self) -> dict[str, Any]:
        """Return how the file was read, as the import's `columns`, `notes` and so on."""
        return self._reading

    @public
    def with_statements(self, *statements: Mapping[str, Any] | Sequence[Mapping[str, Any]]) -> Self:
        """Return a copy with these statements added. Give them one by one, or in a list."""
        lists = (each if isinstance(each, list | tuple) else [each] for each in statements)
        fields = fields_of(self) | {"statements": list(chain(self.statements, *lists))}
        extended = type(self)(**fields)
        extended._reading = self._reading
        return extended

    def _sections(self) -> Iterator[Section]:
        fields = to_plain_data(_with_rows(fields_of(self)))
        kinds = Counter(str(statement.get("type")) for statement in fields["statements"])
        counts = some([f"{count:,} {kind}" for kind, count in kinds.items()]) or "none"
        lines = [f"{counted(len(fields['alternatives']), 'alternative')}. Statements: {counts}."]
        if categories := fields.get("categories"):
            lines.append(f"Categories, worst first: {some(list(map(str, categories)))}.")
        yield Section("Problem", lines)
        criteria = [{key: c[key] for key in _SHOWN if c.get(key)} for c in fields["criteria"]]
        for criterion in criteria:
            if not criterion.keys() & {"direction", "levels", "labels"}:
                criterion["direction"] = "auto"
        yield Section("Criteria", table=table_of(criteria))
        yield from self._notes()

    def _notes(self, phrase: Phrase = in_python_terms) -> Iterator[Section]:
        """Show the import's notes, each with its remedies worded by `phrase`."""
        if notes := TypeAdapter(list[Note]).validate_python(self._reading.get("note_details", [])):
            lines = [with_remedies(note.cause, note.remedies, phrase) for note in notes]
            yield Section("How the table was read", lines)


def problem_of(request: schema.Problem, reading: dict[str, Any]) -> Problem:
    """Wrap a validated request as a `Problem`, with the record of how its file was read."""
    problem = Problem.model_construct(request.model_fields_set, **dict(request))
    problem._reading = reading
    return problem


def request_of(problem: object, options: Mapping[str, Any], **replaced: object) -> schema.Problem:
    """Return a validated copy of a problem, with `options` added and the given fields replaced."""
    if isinstance(problem, schema.Problem):
        fields = fields_of(problem)
    elif isinstance(problem, Mapping):
        fields = dict(problem)
    else:
        is_readable = isinstance(problem, str | os.PathLike) or is_frame(problem)
        advice = " Pass it to utaserve.read() first." if is_readable else ""
        raise InvalidInputError(f"Give a Problem or a dict, not {kind_of(problem)}.{advice}")
    fields |= {name: value for name, value in replaced.items() if value is not None}
    if options and isinstance(own := to_plain_data(fields.get("options", {}), ["options"]), dict):
        fields["options"] = own | dict(options)
    return validated(schema.Problem, _with_rows(fields))


def _with_rows(fields: dict[str, Any]) -> dict[str, Any]:
    """Convert `alternatives` to a list of dicts if it is a DataFrame, an array or a dict."""
    table, criteria = fields.get("alternatives"), fields.get("criteria")
    first = table[0] if isinstance(table, list | tuple) and table else None
    is_rows = hasattr(first, "shape") or isinstance(first, list | tuple)
    if is_rows or hasattr(table, "shape") or isinstance(table, Mapping):
        known = to_plain_data(criteria, ["criteria"])
        if not isinstance(known, list) or not known:
            raise InvalidInputError.at(
                ["criteria"], "Give `criteria`, a list of one or more dicts."
            )
        return fields | {"alternatives": alternatives_of(table, known)}
    return fields
