"""The parts that the readers of xlsx, xls and ods workbooks share."""

import io
import re
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from xml.etree.ElementTree import Element

from openpyxl.utils.datetime import from_excel

from utaserve.formats.messages import parameter_error, too_large
from utaserve.formats.safe_xml import CHUNK, parse_elements
from utaserve.formats.tables.cells.grid import Grid
from utaserve.formats.vocabulary import fold
from utaserve.schema.context import Limits
from utaserve.schema.errors import InvalidInputError, did_you_mean, listed, quoted

_UNPACKED_PER_BODY = 4
_BYTES_PER_HELD_TAG = 32
_BYTES_PER_CELL = 16
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
"""Matches quoted text, escapes and bracketed codes in an Excel number format, which do not tell
whether it shows a date or a percentage.
"""


class Workbook(ABC):
    sheets: dict[str, bool]
    """The name of each sheet, and whether it is visible."""

    @abstractmethod
    def read(self, name: str, most_rows: int | None = None) -> Grid:
        """Return the cells of a sheet. Reading may stop after `most_rows` rows."""

    def ends(self, name: str) -> Grid | None:
        """Return only the first and last rows of a very long sheet, to check its size quickly.

        Return None if there is no such shortcut, and the whole sheet has to be read.
        """
        return None

    def find(self, wanted: str) -> str:
        names = list(self.sheets)
        known = {str(number): name for number, name in enumerate(names, 1)}
        known |= {fold(name): name for name in names}
        if fold(wanted) not in known:
            raise parameter_error(
                "sheet",
                f"The workbook has no sheet {quoted(wanted)}.{did_you_mean(wanted, names)} It has "
                f"{listed(names, 30)}. Name one of these instead.",
            )
        return known[fold(wanted)]


class Archive:
    """The zip file around an xlsx or ods workbook, with limits on what it unpacks to."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._limits = limits
        with reporting_damage():
            self.zip = zipfile.ZipFile(io.BytesIO(content))
        # zipfile stops at a part's declared size, so the declarations can be trusted.
        most = _UNPACKED_PER_BODY * limits.body_bytes
        if sum(part.file_size for part in self.zip.infolist()) > most:
            raise too_large("bytes when unpacked", most, "body_bytes")

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.zip.open(part) as stream:
            while chunk := stream.read(CHUNK):
                yield chunk

    def elements(self, chunks: Iterable[bytes], released: str = "") -> Iterator[Element]:
        """Yield XML elements, and free each one with the tag `released` after it has been used.

        All other elements stay in memory, so their number is limited.
        """
        most, held = self._limits.body_bytes // _BYTES_PER_HELD_TAG, 0

        def counted_chunks() -> Iterator[bytes]:
            nonlocal held
            for chunk in chunks:
                if held > most:
                    raise too_large("XML tags outside its rows", most, "body_bytes")
                held += chunk.count(b"<") - chunk.count(b"</")
                yield chunk

        for element in parse_elements(counted_chunks()):
            yield element
            if element.tag == released:
                held -= len(list(element.iter())) - 1
                element.clear()


def most_cells(limits: Limits) -> int:
    """Return the most cells that a sheet may have. Parsing more would outlast a request."""
    return limits.body_bytes // _BYTES_PER_CELL


def is_percent_format(code: str) -> bool:
    return "%" in _LITERAL.sub("", code)


def date_or_duration(days: float, code: str, epoch: datetime) -> str:
    """Write a number with a date or time format as a CSV file would have it."""
    try:
        if re.search("[dy]|mmm", _LITERAL.sub("", code), re.IGNORECASE):
            return str(from_excel(days, epoch)).removesuffix(" 00:00:00")
        minutes, seconds = divmod(round(abs(days) * 86400, 3), 60)
        text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    except (OverflowError, ValueError):
        return "#VALUE!"
    return "-" * (days < 0) + text


@contextmanager
def reporting_damage() -> Iterator[None]:
    """Turn whatever a damaged workbook raises in the block into one clear error."""
    try:
        yield
    except (InvalidInputError, MemoryError):
        raise
    except Exception as error:  # zipfile and xlrd raise a dozen kinds on a damaged file
        raise InvalidInputError(
            f"The file is damaged, has a password, or is not an .xlsx, .xls or .ods workbook "
            f"({quoted(error)}). Open it in a spreadsheet and save it as plain xlsx or CSV."
        ) from None
