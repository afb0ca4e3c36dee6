"""Sends files to the import as the route does, and makes the answer easy to look at."""

import io
import json
import zipfile
from dataclasses import dataclass

import openpyxl
import pytest

from utaserve.formats.importing import import_problem
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.files import ImportOptions, Upload


@dataclass
class Answer:
    document: dict

    @property
    def problem(self):
        return self.document["problem"]

    @property
    def table(self):
        return {a["id"]: list(a["performances"].values()) for a in self.problem["alternatives"]}

    @property
    def criteria(self):
        return {criterion["id"]: criterion for criterion in self.problem["criteria"]}

    @property
    def directions(self):
        return {name: criterion.get("direction") for name, criterion in self.criteria.items()}

    @property
    def statements(self):
        return self.problem["statements"]

    @property
    def weights(self):
        return self.document.get("weights")

    @property
    def left_out(self):
        return [c["name"] for c in self.document["columns"] if c["role"] == "ignored"]

    @property
    def notes(self):
        return "\n".join(self.document["notes"])


def read(content, limits=None, **options):
    """`content` is text, bytes, or several files by their names."""
    upload = Upload(*_body(content), ImportOptions(**options))
    return Answer(json.loads(import_problem(upload, Context(limits or Limits())).model_dump_json()))


def refusal(content, limits=None, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(content, limits, **options)
    return caught.value


def pointers(error):
    return [fault.pointer for fault in error.faults]


def _body(content):
    if isinstance(content, dict):
        head = '--cut\r\nContent-Disposition: form-data; name="files"; filename="{}"\r\n\r\n'
        parts = [head.format(n).encode() + _body(c)[0] + b"\r\n" for n, c in content.items()]
        return b"".join(parts) + b"--cut--\r\n", "multipart/form-data; boundary=cut"
    return content.encode() if isinstance(content, str) else content, ""


def workbook(rows, dress=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    dress(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def edited(archive, part, old, new):
    """A workbook with a change to its XML, for what openpyxl cannot write."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(archive)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            # openpyxl spells empty elements in another way where lxml is installed.
            content = source.read(name).replace(b"<v></v>", b"<v />")
            assert name != part or old in content
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return saved.getvalue()
