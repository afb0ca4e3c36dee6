import io
import zipfile

import pytest

import utaserve
from tests.formats.uploading import read, refusal
from utaserve.schema.context import Limits

SPACES = " ".join(
    f'xmlns:{name[0]}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "style")
)


def cell(value, more=""):
    kind = f'"float" o:value="{value}"' if isinstance(value, float | int) else '"string"'
    return f"<t:table-cell o:value-type={kind} {more}><p>{value}</p></t:table-cell>"


def row(*cells, more=""):
    written = (c if str(c).startswith("<") else cell(c) for c in cells)
    return f"<t:table-row {more}>{''.join(written)}</t:table-row>"


def ods(*rows):
    table = row("Name", "p", "q") + row("a", 1, 2.5) + "".join(rows)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("content.xml", f'<d {SPACES}><t:table t:name="S">{table}</t:table></d>')
    return saved.getvalue()


def test_repeats_unfold_and_the_empty_rest_of_the_sheet_costs_nothing():
    rest = '<t:table-cell t:number-columns-repeated="16000"/>'
    answer = read(
        ods(
            row("Old<s/>mill<span>s</span>", cell(8, 't:number-columns-repeated="2"'), rest),
            row(rest, more='t:number-rows-repeated="1048000"'),
        )
    )
    assert answer.table == {"a": [1, 2.5], "Old mills": [8, 8]}
    assert answer.document["sheet"] == "S"


def test_a_merged_cell_holds_for_each_row_and_a_comment_is_no_text():
    noted = "<t:table-cell><o:annotation><p>ask</p></o:annotation><p>c</p></t:table-cell>"
    merged = cell(7, 't:number-rows-spanned="2"')
    content = ods(row("b", merged, 3), row(noted, "<t:covered-table-cell/>", 4))
    assert read(content).table == {"a": [1, 2.5], "b": [7, 3], "c": [7, 4]}


def test_an_error_is_no_empty_cell():
    error = cell("#DIV/0!", 't:formula="of:=1/0" o:string-value=""')
    assert "B3 ('#DIV/0!')" in refusal(ods(row("b", error, 3))).detail


@pytest.mark.parametrize(
    "bomb",
    [
        row("b", 1, more='t:number-rows-repeated="999999999"'),
        row(cell(1, 't:number-columns-repeated="999999999"')),
    ],
)
def test_repeats_are_limited(bomb):
    assert refusal(ods(bomb), Limits(body_bytes=100_000)).code == "limit_exceeded"


@pytest.mark.parametrize(("rows", "columns"), [(10**9, 1), (2000, 2000)])
def test_the_library_bounds_what_a_tiny_file_unfolds_to(rows, columns):
    wide = cell(1, f't:number-columns-repeated="{columns}"')
    with pytest.raises(utaserve.Error, match="cells"):
        utaserve.read(io.BytesIO(ods(row(wide, more=f't:number-rows-repeated="{rows}"'))))
