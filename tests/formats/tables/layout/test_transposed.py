import pytest

from tests.formats.uploading import read, refusal

TABLE = {"Oak": [7, 8, 3], "Elm": [9, 5, 2]}
WEIGHTS = {"Looks": 0.5, "Feel": 0.3, "Smell": 0.2}


@pytest.mark.parametrize(
    "content",
    [
        "Criterion,Weight,Oak,Elm\nLooks,0.5,7,9\nFeel,0.3,8,5\nSmell,0.2,3,2\n",
        "Criterion,Oak,Elm,Weight\nLooks,7,9,0.5\nFeel,8,5,0.3\nSmell,3,2,0.2\n",
        "No,Code,Criterion,Why,Weight,Oak,Elm,Average,Winner\n1,C1,Looks,seen first,0.5,7,9,8,Elm\n"
        "2,C2,Feel,touched daily,0.3,8,5,6.5,Oak\n3,C3,Smell,fades,0.2,3,2,2.5,Oak\n",
        "Criterion,Weight,Oak,,Elm,\n,,Points,Weighted,Points,Weighted\nLooks,0.5,7,3.5,9,4.5\n"
        "Feel,0.3,8,2.4,5,1.5\nSmell,0.2,3,0.6,2,0.4\nResult,1,,6.5,,6.4\n",
        ",,Oak,,Elm,\nCo,Podiel,b,x,b,x\nLooks,0.5,7,3.5,9,4.5\nFeel,0.3,8,2.4,5,1.5\n"
        "Smell,0.2,3,0.6,2,0.4\n",
        "Criterion,Weight,Oak,Elm,Oak x,Elm x\nLooks,0.5,7,9,3.5,4.5\nFeel,0.3,8,5,2.4,1.5\n"
        "Smell,0.2,3,2,0.6,0.4\n",
        "Criterion,Weight,Oak (score),Oak (weighted),Elm (score),Elm (weighted)\n"
        "Looks,0.5,7,3.5,9,4.5\nFeel,0.3,8,2.4,5,1.5\nSmell,0.2,3,0.6,2,0.4\n",
        "Criterion,Weight,Oak,Elm\nSeen,,,\nLooks,0.5,7/10,9/10\nSubtotal,0.5,3.5,4.5\nFelt,,,\n"
        "Feel,0.3,8/10,5/10\nSmell,0.2,3/10,2/10\nWeighted total,,6.5,6.4\nShare,,50.4,49.6\n",
        "Area,Criterion,Weight,Oak,Elm\nSeen,Looks,0.5,7,9\nFelt,Feel,0.3,8,5\n,Smell,0.2,3,2\n",
    ],
)
def test_a_scoring_matrix_gives_its_points_and_its_weights(content):
    answer = read(content)
    assert (answer.table, answer.weights) == (TABLE, WEIGHTS)
    assert {s["criterion"]: s["min"] for s in answer.statements} == WEIGHTS


def test_rows_take_every_role_that_columns_do():
    answer = read(
        "Criterion,Unit,Oak,Elm,Ash\nPrice,EUR,900,1100,700\nFinish,,good,poor,good\n"
        "Wood,,pale,dark,dark\nOiled,,yes,no,no\nRank,,1,3,2\n",
        min="Price",
    )
    assert answer.problem["criteria"] == [
        {"id": "Price", "direction": "min", "unit": "EUR"},
        {"id": "Finish", "levels": ["poor", "good"]},
        {"id": "Wood", "labels": ["pale", "dark"]},
        {"id": "Oiled"},
    ]
    assert answer.statements == [{"type": "ranking", "order": ["Oak", "Ash", "Elm"]}]


@pytest.mark.parametrize("weights", [["", "", "", ""], ["Weight,", "3,", "2,", "1,"]])
def test_the_signs_of_a_pugh_matrix_are_numbers(weights):
    content = "Criteria,{}Oak,Elm,Ash\nCost,{}S,+,-\nSafety,{}S,-,+\nComfort,{}S,++,S\n"
    answer = read(content.format(*weights))
    assert answer.table == {"Oak": [0, 0, 0], "Elm": [1, -1, 2], "Ash": [-1, 1, 0]}


def test_a_fault_is_named_by_its_cell_in_the_file():
    content = "Criterion,Weight,Oak,Elm,Ash\nLooks,0.6,7,9,4\nFeel,0.4,8,tbd,5\n"
    assert "D3 ('tbd')" in refusal(content).detail
