import pytest

from tests.formats.uploading import pointers, read, refusal

HEAD = "Van,Price,Reach\n"
DATA = "Ant,148,310\nBee,126,440\nCat,171,380\nDog,99,190\n"
SCALED = "{},0.865,0.705\n{},0.737,1\n{},1,0.864\n{},0.579,0.432\n"
STEP = SCALED.format("Ant", "Bee", "Cat", "Dog")
TABLE = {"Ant": [148, 310], "Bee": [126, 440], "Cat": [171, 380], "Dog": [99, 190]}


def beside(right, gap=",,"):
    left = (HEAD + DATA).splitlines()
    left += [",,"] * (len(right) - len(left))
    return "\n".join(a + gap + b for a, b in zip(left, right + [""] * 5, strict=False))


@pytest.mark.parametrize(
    "content",
    [
        HEAD + DATA + "\n" + STEP,
        HEAD + DATA + STEP,
        HEAD + DATA + "Step 2\n" + STEP,
        HEAD + DATA + "\nStep 2\n" + HEAD + STEP,
        HEAD + DATA + "\n" + HEAD + SCALED.format("R1", "R2", "R3", "R4"),
        HEAD + DATA + "\n" + SCALED.format("", "", "", ""),
        HEAD + DATA + "Result,D+,D-,C\nAnt,1,2,3\nBee,3,2,1\nCat,2,2,2\nDog,1,1,1\n",
        "Criterion,Weight\nPrice,0.6\nReach,0.4\n\n" + HEAD + DATA,
        "No,Criterion,Weight,Kind\n1,Price,0.6,cost\n2,Reach,0.4,benefit\n\n" + HEAD + DATA,
        "Criterion,Kind,Weight\nPrice,cost,0.6\nReach,benefit,0.4\n\nVan,Criteria,\n,Price,Reach\n"
        + DATA,
        ",Price,Reach\nPrice,1,3\nReach,0.33,1\n\n" + HEAD + DATA,
        "No,Van\n1,Ant\n2,Bee\n3,Cat\n4,Dog\n\n" + HEAD + DATA,
        beside(["Criterion,Weight", "Price,0.6", "Reach,0.4"]),
        beside([",Price,Reach", "Weight,0.6,0.4"]),
        beside(["Price,Reach", "0.6,0.4"]),
        beside((HEAD + STEP).splitlines()),
        beside((HEAD + STEP).splitlines(), gap=","),
        beside(["P,R", *(line[1:] for line in SCALED.format("", "", "", "").splitlines())]),
        beside(["", "", "", "Scale,Means", "1,poor", "2,fair", "3,good"]),
    ],
)
def test_the_decision_table_is_found_among_others_and_its_range_reads_it_again(content):
    answer = read(content)
    assert answer.table == TABLE
    assert read(content, range=answer.document["range"]).table == TABLE


def test_other_tables_are_offered_by_their_range():
    content = HEAD + DATA + "\nScaled\n" + HEAD + STEP
    answer = read(content)
    assert answer.document["range"] == "A1:C5"
    assert answer.document["other_tables"] == [{"range": "A8:C12", "title": "Scaled"}]
    assert read(content, range="a8:$c$12").table["Bee"] == [0.737, 1]


@pytest.mark.parametrize(
    "content",
    [
        "Criterion,Weight,Kind\nPrice,0.6,cost\nReach,0.4,benefit\n\n" + HEAD + DATA,
        beside([",Price,Reach", "Weight,0.6,0.4", "Kind,min,max"]),
    ],
)
def test_a_list_of_the_criteria_gives_weights_and_directions(content):
    answer = read(content)
    assert answer.weights == {"Price": 0.6, "Reach": 0.4}
    assert answer.directions == {"Price": "min", "Reach": "max"}


def test_a_table_for_each_year_is_refused():
    content = "Vans 2024\n" + HEAD + DATA + "\nVans 2025\n" + HEAD + DATA.replace("1", "2")
    error = refusal(content)
    assert pointers(error) == ["/query/range"]
    assert "For 'Vans 2025', give `range=A9:C13`" in error.detail


@pytest.mark.parametrize(("given", "names"), [("A1:B3", "AB"), ("1:4", "ABC"), ("A1:C", "ABCD")])
def test_forms_of_a_range(given, names):
    assert [name[0] for name in read(HEAD + DATA, range=given).table] == list(names)


@pytest.mark.parametrize("given", ["A1", "Sheet1!A1:B2", "K9:M12", "A0:ZZZZ3"])
def test_a_range_that_holds_no_table_is_pointed_at(given):
    assert pointers(refusal(HEAD + DATA, range=given)) == ["/query/range"]
