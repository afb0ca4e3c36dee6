"""The notes and errors with which the import tells what it did, or why it stopped."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice

from utaserve.schema.errors import (
    Fault,
    Faults,
    InvalidInputError,
    LimitExceededError,
    Remedy,
    raise_limit,
)
from utaserve.schema.files import Note


class Notes(list[Note]):
    """What the import decided and left out, in the order in which it happened."""

    def add(self, cause: str, *remedies: Remedy) -> None:
        self.append(Note(cause, remedies))

    def assume(self, cause: str, *remedies: Remedy, unless: object = False) -> None:
        """Record that the import made a guess which can change the best alternative.

        Every fit of the problem then repeats it as a warning. If `unless` is true, it is recorded
        as an ordinary note, which gives no warning.
        """
        self.append(Note(cause, remedies, is_assumption=not unless))


def parameter_error(
    parameter: str, cause: str, *remedies: Remedy, column: str | None = None
) -> InvalidInputError:
    """Build an error whose pointer is `/query/<parameter>` or `/query/<parameter>/<column>`."""
    place = ["query", parameter] if column is None else ["query", parameter, column]
    return InvalidInputError.at(place, cause, *remedies)


def ambiguity(cause: str, *remedies: Remedy, column: str | None = None) -> InvalidInputError:
    """Build the error for a file that can be read in several ways, with the possible remedies."""
    return parameter_error(remedies[0].name, cause, *remedies, column=column)


def too_large(what: str, most: int, limit: str) -> LimitExceededError:
    cause = f"The file has more than {most:,} {what}, which is the limit. Use a smaller file."
    return LimitExceededError.at([], cause, raise_limit(limit))


@contextmanager
def naming_file(index: int, name: str) -> Iterator[None]:
    """Make any error in the `with` block say which file of the upload it is about."""
    try:
        yield
    except InvalidInputError as error:
        lead = f"{name}: " if name else ""
        faults = [
            replace(
                fault,
                pointer=fault.pointer or f"/files/{index}",
                message=lead + fault.message,
                cause=fault.cause and lead + fault.cause,
            )
            for fault in error.faults or [Fault("", error.detail)]
        ]
        raise type(error)(lead + error.detail, faults) from None


@contextmanager
def collecting(faults: Faults) -> Iterator[None]:
    """Add an error in the `with` block to `faults`, to report all bad columns together."""
    try:
        yield
    except InvalidInputError as error:
        if not error.faults:
            raise
        for fault in error.faults:
            faults.append(fault)


def some(phrases: Collection[str], most: int = 20) -> str:
    """Join the first phrases with commas, and say how many more there are."""
    shown = ", ".join(islice(phrases, most))
    return shown if len(phrases) <= most else f"{shown} and {len(phrases) - most:,} more"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"
