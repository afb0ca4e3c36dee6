"""Ordinary sheets, imported and fitted with no parameter at all."""

import pytest

from tests.formats.export.files import exported
from tests.formats.uploading import pointers, read, refusal
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.problem import Problem

WEIGHTED = "Flat,Light,Quiet\nWeight,{}\nDirection,max,max\nA,9,2\nB,2,9\nC,7,7\n"
BLANK = (
    "Flat,Rent,Area,Rank\nA,500,50,1\nB,900,50,2\nC,1300,50,4\nD,1000,50,3\nE,,90,\nF,1300,90,\n"
)


def fitted(text, **options):
    return fit(Problem.model_validate(read(text, **options).problem), Context())


def order_of(result):
    return [row["id"] for row in result.ranking]


@pytest.mark.parametrize("weights", ["0.8,0.2", "80%,20%", "4,1"])
def test_a_row_of_weights_is_obeyed(weights):
    result = fitted(WEIGHTED.format(weights))
    assert [each["weight"] for each in result.model["criteria"]] == pytest.approx([0.8, 0.2])
    assert order_of(result)[0] == "A"


def test_weights_can_be_ignored():
    assert read(WEIGHTED.format("4,1"), weights="ignore").statements == []


def test_weights_for_some_criteria_give_ratios_and_a_constant_criterion_gets_none():
    text = "n,p,q,r,s\nWeight,2,4,,3\na,10,20,30,50\nb,40,10,20,50\n"
    ratio = {"type": "weight_ratio", "criterion": "p", "than": "q", "min": 0.5, "max": 0.5}
    assert read(text).statements == [ratio]


def test_a_ranking_that_contradicts_the_weights_is_reported():
    text = "Flat,Light (max),Quiet (max),Rank\nWeight,0.8,0.2,\nA,9,2,2\nB,2,9,1\n"
    [warning] = [each for each in fitted(text).warnings if each.code == "statements_violated"]
    assert "stated weights" in warning.message


def test_which_end_of_a_scale_of_words_is_best_is_learned():
    text = (
        "Fund,Return "
        "(max),Risk,Rank\nA,5,low,2\nB,8,low,1\nC,6,medium,3\nD,8,high,\nE,7,high,4\nF,5,high,5\n"
    )
    order = order_of(fitted(text))
    assert order.index("B") < order.index("D")
    assert exported("csv", read(text).problem, fit=fitted(text)).content


def test_a_blank_is_neutral_and_is_named_in_the_warnings_and_the_report():
    result = fitted(BLANK)
    assert order_of(result).index("E") < order_of(result).index("F")
    assert ["'E'" in w.message for w in result.warnings if w.code == "import_assumption"] == [True]
    assert b"is blank for" in exported("html", read(BLANK).problem, fit=result).content


def test_a_blank_works_with_every_kind_of_criterion():
    text = (
        ""
        "n,p,Risk,Brand,Lift,Heat,Rank\na,1,low,x,yes,18,1\nb,,,,,,2\nc,3,high,x,no,25,3\nd,2,low,y,no,21,\n"
    )
    assert len(fitted(text, peak="Heat").ranking) == 4


def test_the_rule_for_blanks_can_be_chosen():
    answer = read(BLANK, missing="worst", min="Rent")
    assert (answer.criteria["Rent"]["missing"], "assumptions" in answer.problem) == ("worst", False)
    for rule in ("worst", "reject"):
        assert pointers(refusal(BLANK, missing=rule)) == ["/query/missing/Rent"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Class", "3 5 4"),
        ("Category", "2 4 3"),
        ("Class", "standard luxury basic"),
        ("grade", "reject review approve"),
        ("Status", "denied accepted accepted"),
        ("Approved", "yes no yes"),
    ],
)
def test_a_column_that_may_be_verdicts_or_a_criterion_is_refused(header, cells):
    rows = (f"a{n},{80 + n * n},{cell}\n" for n, cell in enumerate(cells.split()))
    text = f"Name,Price,{header}\n{''.join(rows)}"
    assert pointers(refusal(text)) == [f"/query/category/{header}"]
    assert len(read(text, category=header).statements) == 3
    assert list(read(text, auto=header).criteria) == ["Price", header]
    assert list(read(text, ignore=header).criteria) == ["Price"]


def test_only_guesses_that_can_change_the_winner_are_assumptions():
    tidy = "Offers\n\nName,Price,Size,Notes\na,10,25,far out\nb,20,47,quiet\nc,35,31,new roof\n"
    assert "assumptions" not in read(tidy).problem
    [assumption] = read("n,p,q,Total\na,10,25,35\nb,20,47,67\nc,35,31,66\n").problem["assumptions"]
    assert "'Total'" in assumption


def test_notes_and_errors_carry_their_remedies_as_data():
    [fault] = refusal("Name,p,Class\na,1,3\nb,2,5\n").faults
    assert [(r.name, r.value) for r in fault.remedies] == [
        (name, "Class") for name in ("category", "auto", "ignore")
    ]
    details = read(BLANK).document["note_details"]
    assert not any("`" in each["cause"] for each in [vars(fault), *details])
