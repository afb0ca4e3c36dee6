"""What xlsx, xls and ods files have in common."""

import io
import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree.ElementTree import Element

from utaserve.formats.refusals import some, too_large, unsettled
from utaserve.formats.safe_xml import CHUNK, closed_elements
from utaserve.formats.tables.cells.grid import Ends, Grid, letter
from utaserve.formats.words import fold
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted

_UNPACKED_PER_BODY = 4
_BYTES_PER_HELD_TAG = 16


class Workbook(ABC):
    sheets: dict[str, bool]
    """Each name, and whether the sheet is visible."""

    @abstractmethod
    def read(self, name: str, notes: list[str], most_rows: int | None = None) -> Grid:
        """The cells of a sheet. With `most_rows` it may stop after so many."""

    def ends(self, name: str) -> Ends | None:
        """Of a sheet with more rows than the limit, where that is cheap to find out."""
        return None

    def find(self, wanted: str) -> str:
        names = list(self.sheets)
        known = {str(number): name for number, name in enumerate(names, 1)}
        known |= {fold(name): name for name in names}
        if fold(wanted) not in known:
            raise unsettled(
                "sheet",
                f"`sheet` names {quoted(wanted)}, and there is no such sheet."
                f"{did_you_mean(wanted, names)} The sheets are {listed(names, 30)}.",
            )
        return known[fold(wanted)]


class Archive:
    """The zip file around xlsx and ods, which may unpack only so far."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._limits = limits
        with translating_damage():
            self.zip = zipfile.ZipFile(io.BytesIO(content))
        # zipfile stops at a part's declared size, so the declarations can be trusted.
        most = _UNPACKED_PER_BODY * limits.body_bytes
        if sum(part.file_size for part in self.zip.infolist()) > most:
            raise too_large("bytes when unpacked", most, "BODY_BYTES")

    def elements(self, part: str) -> Iterator[Element]:
        return closed_elements(self.chunks(part))

    def chunks(self, part: str) -> Iterator[bytes]:
        """Rows and strings are let go as they are read; other markup stays, so it is limited."""
        most, held = self._limits.body_bytes // _BYTES_PER_HELD_TAG, 0
        with self.zip.open(part) as stream:
            while chunk := stream.read(CHUNK):
                if b"row>" not in chunk and b"si>" not in chunk:
                    held += chunk.count(b"<")
                if held > most:
                    raise too_large("tags outside its rows", most, "BODY_BYTES")
                yield chunk


def display_notes(hidden: list[str], percent_columns: set[int]) -> Iterator[str]:
    """Where the cells as they are read differ from what a spreadsheet shows."""
    if hidden:
        yield f"Hidden cells are read like any other: {some(hidden)}."
    if percent_columns:
        letters = some([letter(column) for column in sorted(percent_columns)])
        yield f"Percentages are read as stored, 25% as 0.25, in column {letters}."


@contextmanager
def translating_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InvalidInputError, MemoryError):
        raise
    except Exception as error:  # zipfile, openpyxl and xlrd raise a dozen kinds on a damaged file
        raise InvalidInputError(
            f"The file is damaged, has a password, or is no .xlsx, .xls or .ods workbook "
            f"({quoted(error)}). Open it in a spreadsheet and save it as plain xlsx or CSV."
        ) from None
