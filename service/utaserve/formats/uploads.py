"""The files in a request's body, and their text."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass

import chardet
from python_multipart import multipart
from python_multipart.exceptions import FormParserError

from utaserve.formats.messages import Notes, parameter_error
from utaserve.schema.errors import InvalidInputError, LimitExceededError, quoted, set_parameter
from utaserve.schema.files import ImportOptions, Upload

MOST_FILES = 200
_LONGEST_NAME = 200
_ENCODINGS = (
    "ascii utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1250 cp1251 cp1252 cp1253 cp1254 "
    "cp1255 cp1256 cp874 cp932 euc_jis_2004 gb18030 big5hkscs cp949"
)
"""The text encodings that spreadsheets save in. The Baltic code page is left out, because chardet
mistakes ordinary Dutch files for it."""
_ACCENTED_WORD = re.compile(r"\w{0,20}[^\0-\x7f\xa0]\w{0,20}")
_NUMBERS_TO_SPACES = bytes.maketrans(b'0123456789;,"\t\r\n', b" " * 16)
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined"}


@dataclass(frozen=True)
class File:
    name: str
    """The file's name, or empty if the file was the request's whole body."""
    content: bytes


def files_in(upload: Upload, notes: Notes) -> list[File]:
    """Return the files of a multipart body, or else the body itself as one file."""
    media_type, parameters = multipart.parse_options_header(
        upload.content_type.encode("latin-1", "replace")
    )
    if not media_type.lower().startswith(b"multipart/"):
        return [File("", upload.body)]
    files, fields = _parse_form(upload.body, parameters.get(b"boundary"))
    for field in fields:
        if field.name in ImportOptions.model_fields:
            cause = f"{quoted(field.name)} came as a form field. Give it in the URL's query."
            raise parameter_error(field.name, cause)
        if files:
            notes.add(f"Left out the form field {quoted(field.name)}, which is not a file.")
    return files or fields or [File("", b"")]


def _parse_form(body: bytes, boundary: bytes | None) -> tuple[list[File], list[File]]:
    """Return the parts that have a file name, and those that have none."""
    files: list[File] = []
    fields: list[File] = []
    ended = []

    def keep(parts: list[File], name: bytes | None, content: bytes) -> None:
        parts.append(File((name or b"").decode(errors="replace")[-_LONGEST_NAME:], content))
        if len(files) + len(fields) > MOST_FILES:
            raise LimitExceededError(f"The upload has over {MOST_FILES} files. Send fewer.")

    def on_file(file: multipart.File) -> None:
        file.file_object.seek(0)
        keep(files if file.file_name else fields, file.file_name, file.file_object.read())

    with suppress(FormParserError):
        multipart.FormParser(
            "multipart/form-data",
            lambda field: keep(fields, field.field_name, field.value or b""),
            on_file,
            lambda: ended.append(True),
            boundary or b"",
            config={"MAX_MEMORY_FILE_SIZE": len(body)},
        ).write(body)
    if not ended:
        raise InvalidInputError(
            "The multipart body is cut short, or does not match the boundary in Content-Type. "
            "With curl, send each file as -F files=@name and set no Content-Type."
        )
    return files, fields


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Decode a text file in the given encoding, or else in the one that chardet detects."""
    if not encoding:
        # chardet's statistics come from prose. Digits, separators and the £ before an amount make
        # Spanish and English tables look Polish to it, so it is shown only the words.
        words = content.translate(_NUMBERS_TO_SPACES).replace(b" \xa3 ", b"   ")
        encoding = chardet.detect(
            words,
            max_bytes=len(words) + 1,
            include_encodings=_ENCODINGS.split(),
            prefer_superset=True,
        )["encoding"]
    if encoding is None:
        raise InvalidInputError(
            "This is not a text, workbook or XMCDA file. Save the table as CSV."
        )
    remedy = set_parameter("To read it in another encoding", "encoding")
    try:
        if codecs.lookup(encoding).name in _NOT_CHARSETS:
            raise LookupError(encoding)
        text = content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"Line {line} is not valid text in the encoding {quoted(encoding)}."
        raise parameter_error("encoding", cause, remedy) from None
    except (LookupError, ValueError):
        cause = f"No encoding is called {quoted(encoding)}. Use a name such as utf-8 or cp1252."
        raise parameter_error("encoding", cause) from None
    if not encoding.lower().startswith("utf") and (found := _ACCENTED_WORD.search(text)):
        example = f"Check that {quoted(found[0])} looks right."
        notes.add(f"Read the text in the encoding {encoding.lower()}. {example}", remedy)
    return text
