import datetime
import io
import zipfile

import pytest

from tests.formats.uploading import edited, pointers, read, refusal, workbook
from utaserve.schema.context import Limits

ROWS = [["Name", "Cost", "Size"], ["a", 1.25, 20], ["b", 3, 40]]
TABLE = {"a": [1.25, 20], "b": [3, 40]}
SHEET = "xl/worksheets/sheet1.xml"
WITH_FORMULA = [*ROWS, ["c", "=B2+B3", 60]]


def test_stored_numbers_need_no_decimal_mark():
    assert read(workbook(ROWS), decimal=",").table == TABLE


def test_the_first_sheet_with_a_table_is_read_unless_another_is_asked_for():
    def add_sheets(book):
        book.create_sheet("About", 0).append(["Version", 2])
        for row in [["Name", "Speed"], ["x", 7], ["y", 8]]:
            (book["Old"] if "Old" in book else book.create_sheet("Old")).append(row)

    content = workbook(ROWS, add_sheets)
    answer = read(content)
    assert answer.table == TABLE
    assert answer.document["sheets"] == ["About", "Sheet", "Old"]
    assert answer.document["sheet"] == "Sheet"
    assert (
        read(content, sheet="old").table == read(content, sheet="3").table == {"x": [7], "y": [8]}
    )
    assert pointers(refusal(content, sheet="New")) == ["/query/sheet"]


def test_an_error_cell_is_refused_unless_its_column_is_ignored():
    content = workbook([*ROWS, ["c", "#DIV/0!", 60]])
    assert "B4 ('#DIV/0!')" in refusal(content).detail
    assert read(content, ignore="Cost").table["c"] == [60]


def test_a_formula_gives_its_saved_value():
    content = edited(workbook(WITH_FORMULA), SHEET, b"</f><v />", b"</f><v>4.25</v>")
    assert read(content).table["c"] == [4.25, 60]


@pytest.mark.parametrize("saved", [b"</f><v />", b"</f>", b"</f><v>0</v>"])
def test_a_formula_that_was_never_worked_out_is_refused(saved):
    detail = refusal(edited(workbook(WITH_FORMULA), SHEET, b"</f><v />", saved)).detail
    assert "B4" in detail
    assert "no saved value" in detail


def test_a_formula_that_gives_empty_text_is_missing():
    content = edited(workbook(WITH_FORMULA), SHEET, b'<c r="B4">', b'<c r="B4" t="str">')
    assert read(content).table["c"] == [None, 60]


def test_dates_truth_values_percentages_and_merged_cells():
    def dress(book):
        book.active["B2"].number_format = "0%"
        book.active.merge_cells("E2:E3")

    day = datetime.date(2026, 3, 1)
    rows = [
        ["id", "Share", "Seen", "Pool", "Tax"],
        [7, 0.25, day, True, 9],
        [8, 0.5, day, False, None],
    ]
    answer = read(workbook(rows, dress))
    assert answer.table == {"7": [0.25, 1, 9], "8": [0.5, 0, 9]}
    assert "25% as 0.25" in answer.notes
    assert "'Seen': it holds dates" in answer.notes


def test_shared_strings_are_joined_without_their_phonetic_guide():
    content = edited(
        workbook(ROWS),
        SHEET,
        b'<c r="A2" t="inlineStr"><is><t>a</t></is></c>',
        b'<c r="A2" t="s"><v>0</v></c>',
    )
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/xl/words.xml" ContentType="' + kind + b'" /></Types>'
    saved = io.BytesIO(edited(content, "[Content_Types].xml", b"</Types>", entry))
    with zipfile.ZipFile(saved, "a") as archive:
        runs = "<r><t>Old_x000D_</t></r><r><t>mill</t></r><rPh><t>guide</t></rPh>"
        archive.writestr("xl/words.xml", f"<sst><si>{runs}</si></sst>")
    assert list(read(saved.getvalue()).table) == ["Old mill", "b"]


def test_a_wrong_dimension_hides_no_rows():
    assert read(edited(workbook(ROWS), SHEET, b"A1:C3", b"A1:A1")).table == TABLE


def test_markup_that_would_pile_up_in_memory_is_limited():
    content = edited(workbook(ROWS), SHEET, b"<sheetData>", b"<x/>" * 50_000 + b"<sheetData>")
    assert "tags" in refusal(content, Limits(body_bytes=100_000)).detail


def test_the_unpacked_size_is_limited():
    content = edited(workbook(ROWS), SHEET, b"<sheetData>", b"<sheetData>" + b" " * 500_000)
    error = refusal(content, Limits(body_bytes=100_000))
    assert error.code == "limit_exceeded"
    assert "unpacked" in error.detail


@pytest.mark.parametrize(
    ("part", "root"), [(SHEET, b"worksheet"), ("xl/styles.xml", b"styleSheet")]
)
def test_entities_are_refused_in_any_part(part, root):
    content = edited(workbook(ROWS), part, b"<" + root, b'<!DOCTYPE x [<!ENTITY e "1">]><' + root)
    assert "entities" in refusal(content).detail


def test_a_strict_workbook_is_read():
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(ROWS))) as source, zipfile.ZipFile(saved, "w") as copy:
        for name in source.namelist():
            text = source.read(name).decode()
            for old, new in (
                ("spreadsheetml/2006", "spreadsheetml"),
                ("officeDocument/2006", "officeDocument"),
            ):
                text = text.replace(
                    f"schemas.openxmlformats.org/{old}", f"purl.oclc.org/ooxml/{new}"
                )
            copy.writestr(name, text)
    assert read(saved.getvalue()).table == TABLE


def test_an_empty_fill_is_no_damage():
    assert (
        read(edited(workbook(ROWS), "xl/styles.xml", b"</fills>", b"<fill/></fills>")).table
        == TABLE
    )


@pytest.mark.parametrize("number", [27, 31, 36, 50, 58])
def test_east_asian_dates_are_no_criterion(number):
    def dress(book):
        book.active["C2"].number_format = book.active["C3"].number_format = "mm-dd-yy"

    content = edited(workbook(ROWS, dress), "xl/styles.xml", b'"14"', b'"%d"' % number)
    assert list(read(content).criteria) == ["Cost"]


def test_durations_are_numbers():
    rows = [["Trip", "Takes"], ["a", datetime.time(1, 30)], ["b", datetime.timedelta(hours=26)]]
    assert read(workbook(rows)).table == {"a": [5400], "b": [93600]}


def test_too_many_cells_are_refused_before_they_are_read():
    cells = b"<row>" + b"<c><v>no number</v></c>" * 1000 + b"</row>"
    content = edited(workbook(ROWS), SHEET, b"</sheetData>", cells * 7 + b"</sheetData>")
    assert "6,250 cells" in refusal(content, Limits(body_bytes=100_000)).detail


def test_rows_within_a_row_cannot_pile_up():
    nested = b"<row>" + b"<row><x/></row>" * 20_000 + b"</row></sheetData>"
    content = edited(workbook(ROWS), SHEET, b"</sheetData>", nested)
    assert "tags" in refusal(content, Limits(body_bytes=100_000)).detail
    assert "damaged" in refusal(content).detail
