import json
from importlib.metadata import distribution
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree

from tests.formats import answers
from tests.formats.export.files import (
    AWKWARD,
    exported,
    flats,
    imported,
    meaning,
    opened,
    plain,
    saved,
)
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem

FROZEN = Path(__file__).parent / "frozen"
EVERYTHING = json.loads((FROZEN / "problem.json").read_text(encoding="utf-8"))
KINDS = pytest.mark.parametrize("kind", ["xlsx", "xmcda"])


def comes_back(content, problem):
    assert meaning(imported(content).problem) == meaning(Problem.model_validate(problem))


@KINDS
def test_every_kind_of_criterion_comes_back(kind):
    comes_back(flats(kind).content, answers.problem())


@pytest.mark.parametrize(
    "name", ["version_1.xlsx", "version_1.xml", "version_2.xlsx", "version_2.xml"]
)
def test_a_file_of_an_earlier_release_keeps_opening(name):
    comes_back((FROZEN / name).read_bytes(), EVERYTHING)


WORDS = st.text(st.characters(codec="utf-8", min_codepoint=32, max_codepoint=0xFFFD), max_size=8)
NAMES = st.lists(WORDS | st.sampled_from(AWKWARD), min_size=3, max_size=5, unique=True)


@KINDS
@settings(max_examples=12, derandomize=True, deadline=None)
@given(NAMES, st.floats(-1e15, 1e15))
@example(AWKWARD, 0.1 + 0.2)
def test_any_name_and_number_comes_back(kind, names, number):
    problem = plain(names)
    problem["criteria"] = [{"id": names[0], "unit": names[1]}, {"id": names[2], "levels": names}]
    for n, alternative in enumerate(problem["alternatives"]):
        alternative["performances"] = [number if n else None, names[n]]
    problem["criteria"][0] |= {"direction": "max", "missing": "worst", "domain": [-1e15, 1e15]}
    comes_back(exported(kind, problem).content, problem)


def test_a_statement_that_is_too_long_for_a_cell_comes_back():
    problem = plain([f"{n:03} " + "long name " * 30 + "x" for n in range(120)])
    comes_back(exported("xlsx", problem).content, problem)


def test_edits_to_the_workbook_are_read():
    workbook = opened(exported("xlsx", plain()).content)
    workbook["Table"].append(["d", 90, 30])
    workbook["Criteria"]["B3"] = "min"
    workbook["Statements"]["E2"] = '["d", "a"]'
    problem = imported(saved(workbook)).problem
    assert problem.alternatives[3] == {"id": "d", "performances": {"price": 90, "size": 30}}
    assert (problem.criteria[1].direction, problem.statements[0].order) == ("min", ["d", "a"])


@pytest.mark.parametrize(
    ("sheet", "cell", "text", "message"),
    [
        ("Criteria", "B3", "down", "Sheet 'Criteria', row 3"),
        ("Statements", "A3", "b beats c", "row 3: a statement in words cannot be read"),
        ("Table", "B1", "cost", "one column headed 'price'"),
        ("Settings", "A2", 3, "later release"),
    ],
)
def test_a_slip_in_the_workbook_is_named(sheet, cell, text, message):
    workbook = opened(exported("xlsx", plain()).content)
    workbook[sheet][cell] = text
    with pytest.raises(InvalidInputError, match=message):
        imported(saved(workbook))


def test_edits_to_xmcda_win_over_the_parameters_and_results_are_not_taken_for_statements():
    content = exported("xmcda", plain()).content
    cheaper = imported(content.replace(b"100.5", b"99.5")).problem
    assert (cheaper.alternatives[0]["performances"]["price"], cheaper.method.name) == (99.5, "uta")
    turned = imported(flats("xmcda").content.replace(b">min<", b">max<"))
    assert turned.problem.criteria[0].direction == "max"
    assert {s.type for s in turned.problem.statements} == {"prefer"}
    assert any("changed since it was exported" in note for note in turned.notes)


def test_xmcda_with_a_damaged_parameter_is_read_from_its_standard_elements():
    problem = plain()
    problem["alternatives"].append({"id": "none", "outside": True})
    content = exported("xmcda", problem).content.replace(b'["none"]', b"1")
    assert any("changed since it was exported" in note for note in imported(content).notes)


def test_xmcda_is_valid_and_says_what_only_we_can_read():
    schema = etree.XMLSchema(
        file=str(distribution("xmcda").locate_file("xmcda/xsd/XMCDA-4.0.0.xsd"))
    )
    whole = exported("xmcda", EVERYTHING)
    for file in (whole, flats("xmcda"), exported("xmcda", plain(AWKWARD))):
        schema.assertValid(etree.fromstring(file.content))
    comes_back(whole.content, EVERYTHING)
    assert "respondents; counts; 5 of the statements" in whole.notes[0]


def test_xmcda_refuses_a_control_character():
    with pytest.raises(InvalidInputError, match="XML cannot hold"):
        exported("xmcda", plain(["a\x07", "b"]))


@KINDS
def test_a_direction_that_version_1_left_out_means_max(kind, monkeypatch):
    problem = plain()
    del problem["criteria"][1]["direction"]
    assert imported(exported(kind, problem).content).problem.criteria[1].direction is None
    module = {"xlsx": "workbook.problem_sheets", "xmcda": "xmcda.writing"}[kind]
    monkeypatch.setattr(f"utaserve.formats.export.{module}.VERSION", 1)
    assert imported(exported(kind, problem).content).problem.criteria[1].direction == "max"


@KINDS
def test_everything_about_a_survey_comes_back(kind):
    among = ["a", "b", "c", "none"]
    problem = plain(
        method="auto",
        respondents=[{"id": "r1", "weight": 0.5, "traits": {"age": 31, "region": "N"}}],
        statements=[
            {"type": "choice", "chosen": "none", "among": among, "respondent": "r1"},
            {"type": "choice", "chosen": "a", "among": among, "worst": "c", "respondent": "r2"},
            {"type": "more_important", "criterion": "size", "than": "price", "respondent": "r2"},
        ],
    )
    problem["alternatives"].append({"id": "none", "outside": True})
    content = exported(kind, problem).content
    comes_back(content, problem)
    assert imported(content).problem.alternatives[-1] == {"id": "none", "outside": True}
    assert b"criteriaLinearConstraints" not in content
