"""A batch scores the same by every route, however small it is and however its words are spelt."""

import io
import json
import sqlite3
from contextlib import closing

import pytest

import utaserve
from tests.formats.uploading import read, refusal
from utaserve.problem.spelling import speller

SECTORS = ["farm", "Shop, large", "Élevage"]


@pytest.fixture(scope="module")
def model():
    rows = (
        f'c{i},{i},"{SECTORS[i % 3]}",{"yes" if i + 6 * (i % 3) > 15 else "no"}' for i in range(21)
    )
    past = utaserve.read(
        io.StringIO("\n".join(["name,Income,Sector,ok", *rows])), category="ok", max="Income"
    )
    return utaserve.fit(past, method="utadis").model


def scored(model, batch, **fields):
    return [dict(row) for row in utaserve.evaluate(model, batch, **fields).ranking]


@pytest.mark.parametrize("sector", SECTORS)
@pytest.mark.parametrize("header", ["name,Income,Sector,ok", "name,income,SECTOR,remark"])
def test_one_row_scores_the_same_from_a_file_an_upload_and_a_list(model, header, sector):
    text = f'{header}\nn,9,"{sector.upper()}",maybe\n'
    expected = scored(model, {"n": [9, sector]})
    assert "missing" not in expected[0]
    assert scored(model, utaserve.read(io.StringIO(text), model=model)) == expected
    uploaded = read({"model.json": model.model_dump_json(), "batch.csv": text})
    assert scored(model, uploaded.problem["alternatives"]) == expected


def test_an_upload_with_json_that_is_no_model_is_refused():
    error = refusal({"model.json": json.dumps({"a": 1}), "batch.csv": "name,x\nn,1\n"})
    assert "model.json" in error.faults[0].message


def test_a_criterion_that_no_row_has_gets_a_warning_but_a_null_does_not(model):
    with pytest.warns(utaserve.AnswerWarning, match="'Sector' is missing from every alternative"):
        utaserve.evaluate(model, {"a": {"Income": 9}, "b": {"Income": 3}})
    rows = {"a": {"Income": 9, "Sector": None}, "b": {"Income": 3}}
    assert not utaserve.evaluate(model, rows).warnings


def test_names_in_a_request_may_be_in_any_letter_case(model):
    def asked(income, sector, yes):
        reach = {"category": yes, "fixed": [sector], "steps": {income: 1}}
        return scored(model, {"n": [2, "farm"]}, reach=reach, explain=True, baseline={income: 10})

    assert asked("INCOME", "sector", "Yes") == asked("Income", "Sector", "yes")
    assert list(asked("INCOME", "sector", "Yes")[0]["changes"]) == ["Income"]


@pytest.mark.parametrize("sector", SECTORS)
def test_python_and_sql_ignore_letter_case_and_stray_spaces(model, sector):
    words = [sector.upper(), sector.lower(), f" {sector} ", sector.replace(" ", "  ")]
    expected = model.score([[9, sector]])[0]
    assert model.score([[9, word] for word in words]).tolist() == [expected] * 4
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE cases (Income, Sector)")
        database.executemany("INSERT INTO cases VALUES (9, ?)", [[word] for word in words])
        values = [row[2] for row in database.execute(utaserve.formulas(model).sql)]
    assert values == pytest.approx([expected] * 4)


def test_a_word_that_matches_two_levels_is_left_as_it_is():
    assert list(map(speller(["Aa", "AA", "b"]), ["Aa", "AA", "aa", "B "])) == [
        "Aa",
        "AA",
        "aa",
        "b",
    ]


def test_the_import_keeps_the_commonest_spelling():
    rows = ["a,1,software,YES", "b,2,Software,yes", "c,3,Software,yes", "d,4,Farm,no"]
    answer = read("\n".join(["name,x,sector,ok", *rows]), category="ok", labels="sector")
    assert answer.criteria["sector"]["labels"] == ["Software", "Farm"]
    assert answer.problem["categories"] == ["no", "yes"]
