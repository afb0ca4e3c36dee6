import pytest

from tests.formats.uploading import pointers, read, refusal


def column(*cells, separator=";"):
    rows = [f'a{index}{separator}"{cell}"' for index, cell in enumerate(cells)]
    return "\n".join([f"Name{separator}Price", *rows])


def values(*cells, separator=";", **options):
    return [row[0] for row in read(column(*cells, separator=separator), **options).table.values()]


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1 250,50", 1250.5),
        ("1\u202f250", 1250),
        ("1.250,5", 1250.5),
        ("1,250.5", 1250.5),
        ("1'250.5", 1250.5),
        ("1,250,000", 1250000),
        ("1.250.000", 1250000),
        ("12,50,000", 1250000),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        (".5", 0.5),
        ("€ 12", 12),
        ("-$12.50", -12.5),
        ("12,- €", 12),
        ("CHF 12", 12),
        ("12,5 %", 12.5),
        ("12 m2", 12),
        ("12 m²", 12),
        ("3.5 stars", 3.5),
        ("−3", -3),
        ("(3.5)", -3.5),
        ("$(3.5)", -3.5),
        ("3-", -3),
        ("１２", 12),
        ("1.250e3", 1250),
        ("2,5E-02", 0.025),
        ("12*", 12),
        ("1.5 [7]", 1.5),
        ("12²", 12),
    ],
)
def test_a_spelling_gives_its_number(cell, number):
    assert values(cell, cell) == [number, number]


@pytest.mark.parametrize(
    "cell",
    [
        "ca. 12",
        "<5",
        "5-x",
        "1,2,3",
        "12 5",
        "1/2",
        "inf",
        "1e999",
        "1_000",
        "--3",
        "#N/A",
        "=B1",
    ],
)
def test_what_is_no_number_is_refused_by_its_cell(cell):
    error = refusal(column("1", cell, "3"))
    assert f"B3 ('{cell}')" in error.detail
    assert pointers(error) == ["/query/ignore/Price"]


@pytest.mark.parametrize("mark", ["", "n/a", "N/A", "..", "-", "—", ":", ": c", "NaN", "?"])
def test_a_missing_mark_is_null_and_the_problem_allows_it(mark):
    answer = read(f"Name;Price;Size\na;1;1\nb;{mark};2\nc;3;3\n")
    assert answer.table["b"] == [None, 2]
    assert answer.criteria["Price"]["missing"] == "learn"
    assert "'Price' is blank for 'b'" in answer.notes


@pytest.mark.parametrize(
    ("cell", "separator"), [("1,250", ";"), ("1,250", ","), ("1.250", ";"), ("1.250", "\t")]
)
def test_an_ambiguous_number_is_settled_only_by_the_parameter(cell, separator):
    error = refusal(column("980", cell, separator=separator))
    assert f"B3 ('{cell}')" in error.detail
    assert pointers(error) == ["/query/decimal"]
    other = "," if cell[1] == "." else "."
    assert values("980", cell, separator=separator, decimal=cell[1]) == [980, 1.25]
    assert values("980", cell, separator=separator, decimal=other) == [980, 1250]


def test_a_point_in_a_plain_csv_is_a_decimal_point():
    assert values("1.250", "84.255", separator=",") == [1.25, 84.255]


def test_a_column_follows_its_own_evidence_before_that_of_others():
    answer = read("n;p;q;r\na;1,250;1,250;0.5\nb;2,5;2,000,000;1\n")
    assert answer.table["a"] == [1.25, 1250, 0.5]


def test_a_column_with_no_evidence_follows_the_others_and_says_so():
    answer = read("n;p;q\na;1.250;2,5\nb;980;3\n")
    assert answer.table["a"] == [1250, 2.5]
    assert "B2 ('1.250') is read as 1250" in answer.notes


def test_a_cell_against_the_parameter_is_refused():
    assert pointers(refusal(column("1,5", "2"), decimal=".")) == ["/query/decimal"]


@pytest.mark.parametrize(
    "cells", [("1,5", "2.5"), ("5 km", "500 m"), ("5 €", "$5"), ("12%", "0.15"), ("5k", "900")]
)
def test_cells_that_disagree_are_both_named(cells):
    detail = refusal(column(*cells)).detail
    assert "B2" in detail
    assert "B3" in detail


def test_flags_of_statisticians_are_no_units():
    answer = read(column("1.5 p", "2.5", "3 be"))
    assert answer.table == {"a0": [1.5], "a1": [2.5], "a2": [3]}
    assert "unit" not in answer.criteria["Price"]
    assert "footnote" in answer.notes


def test_lenient_lists_the_bad_cells_and_reads_the_rest():
    rows = ["A,tbd,1 TB,1", "B,900,256 GB,soon", "A,about 1100,512 GB,2", ",700,128 GB,3"]
    rows += ["E,650,64 GB,", "F,600,32 GB,"]
    answer = read("\n".join(["name,price,disk,rank", *rows]), lenient=True)
    assert answer.table == {
        "A": [None, None],
        "B": [900, 256],
        "A (row 4)": [None, 512],
        "(row 5)": [700, 128],
        "E": [650, 64],
        "F": [600, 32],
    }
    assert sorted(tuple(cell.values()) for cell in answer.document["unread_cells"]) == [
        ("(row 5)", "name", ""),
        ("A", "disk", "1 TB"),
        ("A", "price", "tbd"),
        ("A (row 4)", "name", "A"),
        ("A (row 4)", "price", "about 1100"),
        ("B", "rank", "soon"),
    ]
    assert answer.document["row_numbers"] == [2, 3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    "pair",
    [
        "year,years",
        "hr,hrs",
        "inch,inches",
        "foot,feet",
        "Jahr,Jahre",
        "mes,meses",
        "battery,batteries",
    ],
)
def test_a_unit_is_the_same_in_the_singular_and_the_plural(pair):
    one, many = pair.split(",")
    answer = read(column(f"1 {one}", f"2 {many}", f"5 {many}"))
    assert list(answer.table.values()) == [[1], [2], [5]]
    assert answer.criteria["Price"]["unit"] == many


@pytest.mark.parametrize("pair", ["m,ms", "mi,min", "year,months"])
def test_units_that_only_look_like_singular_and_plural_are_refused(pair):
    one, many = pair.split(",")
    assert "another unit" in str(refusal(column(f"1 {one}", f"2 {many}", f"5 {many}")))
