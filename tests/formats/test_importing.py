import gc
import json
import math

import pytest

from tests.formats.uploading import pointers, read, refusal, workbook
from utaserve.formats.importing import import_cells, import_problem
from utaserve.methods.fit import fit
from utaserve.schema.context import Context, Limits
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.files import ImportOptions, Upload
from utaserve.schema.parsing import parse
from utaserve.schema.problem import Problem

FLATS = "Flat,Rent (min),Area,Rank\nAttic,700,31.5,2\nLoft,1200,80,1\nStudio,550,24,\n"


def test_the_problem_holds_only_what_the_file_says():
    assert read(FLATS).problem == {
        "criteria": [{"id": "Rent", "direction": "min"}, {"id": "Area"}],
        "alternatives": [
            {"id": "Attic", "performances": {"Rent": 700, "Area": 31.5}},
            {"id": "Loft", "performances": {"Rent": 1200, "Area": 80}},
            {"id": "Studio", "performances": {"Rent": 550, "Area": 24}},
        ],
        "statements": [{"type": "ranking", "order": ["Loft", "Attic"]}],
    }


def test_the_problem_is_fitted_as_it_is():
    table = "n,p (min),q,State,Rank,Class\na,1,,new,1,2\nb,2,5,old,2,\nc,3,4,,3,1\n"
    body = json.dumps({**read(table, levels="State:old,new").problem, "method": "uta"}).encode()
    fitted = fit(parse(body, Problem, Limits()), Context())
    assert [row["id"] for row in fitted.ranking] == ["a", "b", "c"]


def test_every_column_is_accounted_for():
    answer = read("Flat,Rent,State,Rank\na,1,good,1\nb,2,poor,2\n", ignore="State")
    assert answer.document["columns"] == [
        {"name": "Flat", "letter": "A", "role": "id"},
        {"name": "Rent", "letter": "B", "role": "criterion"},
        {
            "name": "State",
            "letter": "C",
            "role": "ignored",
            "reason": "`ignore` names it",
            "values": ["poor", "good"],
        },
        {"name": "Rank", "letter": "D", "role": "rank"},
    ]


def test_one_table_may_come_as_multipart_and_errors_name_it():
    assert read({"flats.csv": FLATS}).problem == read(FLATS).problem
    assert "März.csv: Cell B2" in refusal({"März.csv": "n,p\na,#REF!\nb,1\n"}).detail


def test_two_tables_are_refused():
    error = refusal({"a.csv": FLATS, "b.csv": FLATS})
    assert "a.csv" in error.detail
    assert pointers(error) == ["/files/0"]


@pytest.mark.parametrize(
    ("body", "content_type", "said"),
    [
        (b"--cut\r\n\r\nn,p", "multipart/form-data; boundary=cut", "cut short"),
        (FLATS.encode(), "multipart/form-data", "boundary"),
        (
            b'--c\r\nContent-Disposition: form-data; name="decimal"\r\n\r\n,\r\n--c--\r\n',
            "multipart/form-data; boundary=c",
            "URL's query",
        ),
    ],
)
def test_a_faulty_multipart_body_is_explained(body, content_type, said):
    with pytest.raises(InvalidInputError, match=said):
        import_problem(Upload(body, content_type), Context())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"", "empty"),
        (b"name,price\n", "no rows of data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (b"%PDF-1.7", "PDF"),
        (b'{"criteria": []}', "/v1/fit"),
        (bytes(range(32)) * 9, "not a text"),
        (b"<html><body/></html>", "not XMCDA"),
        (workbook([[1]])[:300], "damaged"),
    ],
)
def test_other_files_are_called_by_their_name(content, said):
    assert said in refusal(content).detail


@pytest.mark.parametrize(
    ("limits", "setting"),
    [(Limits(alternatives=2), "MAX_ALTERNATIVES"), (Limits(criteria=1), "MAX_CRITERIA")],
)
def test_limits_hold(limits, setting):
    error = refusal(FLATS, limits)
    assert error.code == "limit_exceeded"
    assert setting in error.detail
    assert gc.isenabled()


def test_one_wide_row_cannot_inflate_a_long_table():
    table = ",".join(["x"] * 500) + "\n" + "a,1\n" * 500
    assert "cells" in refusal(table, Limits(body_bytes=10_000)).detail


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_file_just_past_the_row_limit_is_refused_before_it_is_read(kind):
    def saved(count):
        rows = [["Offers"], ["Name", "p", "q"], *([f"a{n}", n % 7, n % 9] for n in range(count))]
        rows += [["Average", 3, 4], ["Source: us", 2026]]
        rows[count // 2][1] = "#REF!"
        return workbook(rows) if kind == "xlsx" else "\n".join(",".join(map(str, r)) for r in rows)

    limits = Limits(alternatives=4000)
    assert "more than 4,000 alternatives" in refusal(saved(4001), limits).detail
    assert "#REF!" in refusal(saved(4000), limits).detail


def test_cells_in_memory_are_read_like_a_file():
    rows = [
        ["Flat", "Rent (min)", "Lift"],
        ["a", 700, True],
        ["b", math.nan, False],
        ["c", 9.5, None],
    ]
    problem = import_cells(rows, ImportOptions(), Context()).problem
    assert [list(a["performances"].values()) for a in problem.alternatives] == [
        [700, 1],
        [None, 0],
        [9.5, None],
    ]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_sheet_that_is_too_wide_either_way_is_refused_unless_columns_are_picked(kind):
    rows = [[f"c{n}" for n in range(601)], *([n, "#REF!", *[n % 2] * 599] for n in range(25))]
    content = workbook(rows) if kind == "xlsx" else "\n".join(",".join(map(str, r)) for r in rows)
    assert "601 criteria" in refusal(content, Limits(criteria=5)).detail
    assert list(read(content, Limits(criteria=5), columns="c2,c3").criteria) == ["c2", "c3"]


def test_a_column_may_be_named_without_its_unit_unless_that_is_ambiguous():
    rows = "\na,10,7,3\nb,30,2,4\nc,25,9,1"
    answer = read(f"Bid,Price (EUR),Size [m],Age{rows}", min=["price"], must_have=["Size>=3"])
    assert answer.directions["Price (EUR)"] == "min"
    assert answer.criteria["Size [m]"]["must_have"] == {"min": 3}
    error = refusal(f"Bid,Price (EUR),Price (USD),Age{rows}", min=["Price"])
    assert pointers(error) == ["/query/min"]
    assert not error.faults[0].remedies


def test_merged_spellings_are_shown_in_the_commonest_one():
    brands = ["nova", "Nova", "Nova", "BREW", "Brew", "Brew"]
    rows = "".join(f"\nm{n},{brand},{n * n}" for n, brand in enumerate(brands))
    labels = read(f"Model,Brand,Size{rows}", labels=["Brand"]).criteria["Brand"]["labels"]
    assert sorted(labels) == ["Brew", "Nova"]


def test_the_note_on_an_encoding_quotes_one_word():
    content = "Town;Rent;Size\nMünchen;900;40\nKiel;500;55".encode("cp1252")
    assert "Check that 'München' looks right." in read(content, encoding="cp1252").notes
