from pathlib import Path

from tests.formats.uploading import read, refusal

# Saved by xlwt: a hidden sheet, then a table with a percentage, a date, a truth value and a merge.
SAMPLE = (Path(__file__).parent / "flats.xls").read_bytes()


def test_an_old_workbook_is_read_like_a_new_one():
    answer = read(SAMPLE, ignore="Tax")
    assert answer.table == {"Attic": [700.5, 0.25, 1, 3], "Löft": [1200, 0.5, 0, 3]}
    assert (answer.document["sheets"], answer.document["sheet"]) == (["Old", "Flats"], "Flats")
    assert "25% as 0.25" in answer.notes
    assert "'Seen': it holds dates" in answer.notes


def test_an_error_cell_and_a_damaged_file_are_refused():
    assert "G3 ('#DIV/0!')" in refusal(SAMPLE).detail
    assert "damaged" in refusal(SAMPLE[:1000]).detail
