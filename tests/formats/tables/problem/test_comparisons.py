import pytest

from tests.formats.uploading import read, refusal, workbook

TENTS = "tent,area,height\nDome,3,120\nRidge,4,110\nTipi,6,190\n"
BETTER = {"type": "prefer", "better": "Dome", "worse": "Tipi"}


@pytest.mark.parametrize(
    ("listing", "statement"),
    [
        ("loser,winner\nTipi,dome\n", BETTER),
        ("Judge,Better,Worse,Count\nAl,Dome,Tipi,3\n", BETTER | {"respondent": "Al", "count": 3}),
        ("item_a,item_b,winner\nTipi,Dome,Dome\n", BETTER),
        ("left,right,choice\nDome,Tipi,left\n", BETTER),
        ("a,b,winner\nDome,Tipi,tie\n", {"type": "indifferent", "alternatives": ["Dome", "Tipi"]}),
    ],
)
def test_a_second_file_or_sheet_lists_comparisons(listing, statement):
    assert read({"won.csv": listing, "tents.csv": TENTS}).statements == [statement]

    def add(book):
        sheet = book.create_sheet("Won", 0)
        for line in listing.splitlines():
            sheet.append(line.split(","))

    content = workbook([line.split(",") for line in TENTS.splitlines()], add)
    assert read(content).statements == [statement]
    assert read(content, chosen="").statements == []


def test_an_unknown_name_is_refused_by_its_cell():
    detail = refusal({"tents.csv": TENTS, "won.csv": "winner,loser\nDome,Tipy\n"}).detail
    assert "'won.csv', cell B2 ('Tipy')" in detail
    assert "Did you mean 'Tipi'" in detail


def test_a_list_needs_its_table_and_a_header_that_says_who_won():
    assert "second file" in refusal("winner,loser\nDome,Tipi\nRidge,Tipi\n").detail
    assert "'winner'" in refusal({"tents.csv": TENTS, "won.csv": "x,y\nDome,Tipi\n"}).detail


def test_names_that_differ_in_case_or_spaces_are_one_respondent():
    pairs = "Respondent,Winner,Loser\nAnn,a,b\n ann ,b,c\nBob,c,a\nAnn ,a,c\n"
    answer = read({"flats.csv": "Flat,Rent,Area\na,9,20\nb,7,35\nc,8,31\n", "pairs.csv": pairs})
    assert [each["respondent"] for each in answer.statements] == ["Ann", "Ann", "Bob", "Ann"]
    assert "read 'ann' as 'Ann'" in answer.notes
