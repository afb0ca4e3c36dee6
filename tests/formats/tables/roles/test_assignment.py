import pytest

from tests.formats.uploading import pointers, read, refusal

HOTELS = """\
Hotel,"Price, net",Stars,Comfort,Pool,Remarks
Inn,80,2,basic,no,quiet
Spa,210,5,Luxury,yes,
Lodge,120,3,BASIC,Yes,far out
"""


def test_levels_give_the_order_of_words():
    answer = read(HOTELS, levels="comfort:basic,good,luxury")
    assert answer.criteria["Comfort"] == {"id": "Comfort", "levels": ["basic", "good", "luxury"]}
    assert answer.table["Spa"] == [210, 5, "luxury", 1]
    assert "Left out 'Remarks'" in answer.notes


def test_a_word_outside_the_levels_is_refused_by_its_cell():
    assert "D3 ('Luxury')" in refusal(HOTELS, levels="Comfort:basic,good").detail


def test_a_table_may_hold_words_only():
    levels = ['Noise: day:"loud, very",none', "View:wall,sea"]
    answer = read('Room,Noise: day,View\nx,none,wall\ny,"loud, very",sea\n', levels=levels)
    assert answer.table == {"x": ["none", "wall"], "y": ["loud, very", "sea"]}


@pytest.mark.parametrize("names", ["Price, net", ["B"], '"price, net"', ["Price, net", "Pool"]])
def test_a_column_is_named_by_header_or_letter(names):
    assert read(HOTELS, ignore="Comfort", min=names).directions["Price, net"] == "min"


def test_columns_picks_criteria_and_keeps_the_id():
    assert read(HOTELS, columns="Hotel,Stars,Pool").table["Inn"] == [2, 0]


@pytest.mark.parametrize(
    ("options", "pointer", "said"),
    [
        ({"min": "Star"}, "/query/min", "Did you mean 'Stars'"),
        ({"min": "Stars", "max": "C"}, "/query/max/Stars", "Keep one"),
        ({"id": "Hotel", "rank": "Hotel"}, "/query/id/Hotel", "Keep one"),
        ({"levels": "Comfort"}, "/query/levels", "Column:worst"),
        ({"levels": "Comfort:a,A"}, "/query/levels", "different words"),
        ({"columns": "Hotel"}, "/query/columns", "No column is left"),
        ({"id": "Comfort", "rank": "Remarks"}, "/query/ignore/Remarks", "is not a rank"),
        ({"sheet": "1"}, "/query/sheet", "not a workbook"),
    ],
)
def test_a_parameter_that_does_not_fit_is_pointed_at(options, pointer, said):
    error = refusal(HOTELS, **options)
    assert pointer in pointers(error)
    assert any(said in fault.message for fault in error.faults)


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("id,p\n007,1\n205,3\n", ["007", "205"]),
        ("p,q,Town\n1,2,NA\n3,4,x\n", ["NA", "x"]),
        ("p,q\n5,2\n3,4\n", ["1", "2"]),
        ("Group,Town,p\ng,x,1\ng,y,2\n", ["x", "y"]),
    ],
)
def test_ids_are_found(content, ids):
    assert list(read(content).table) == ids


@pytest.mark.parametrize(("name", "said"), [("a", "repeats cell A2"), ("", "is empty")])
def test_an_id_that_is_repeated_or_empty_is_refused(name, said):
    content = f"Town,p\na,1\n{name},2\nb,3\n"
    assert said in refusal(content).detail
    assert list(read(content, id="", ignore="Town").table) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("header", "ranks", "order"),
    [
        ("Rank", ["2", "", "1"], ["c", "a"]),
        (" RANG ", ["10", "9", "9.0"], [["b", "c"], "a"]),
        ("My rank", ["1st", "n/a", "=2"], ["a", "c"]),
        ("Rank (3 = best)", ["1", "2", "3"], ["c", "b", "a"]),
    ],
)
def test_ranks_become_one_ranking(header, ranks, order):
    rows = "".join(f"{name},1,{rank}\n" for name, rank in zip("abc", ranks, strict=True))
    assert read(f"n,p,{header}\n{rows}").statements == [{"type": "ranking", "order": order}]


def test_a_rank_column_can_be_a_criterion_instead():
    answer = read("n,p,Rank\na,1,2\nb,2,1\n", min="Rank")
    assert (answer.statements, answer.directions["Rank"]) == ([], "min")


@pytest.mark.parametrize(
    ("header", "categories"), [("Class", ["2", "10"]), ("Class (1 = best)", ["10", "2"])]
)
def test_numbered_categories_order_themselves(header, categories):
    answer = read(f"n,p,{header}\na,1,10\nb,2,\nc,3,2.0\n")
    assert answer.problem["categories"] == categories
    assert [(s["alternative"], s["category"]) for s in answer.statements] == [
        ("a", "10"),
        ("c", "2"),
    ]


def test_the_column_that_holds_the_given_categories_is_found():
    answer = read("n,p,Verdict\na,1,Keep\nb,2,\n", categories="sell,keep")
    assert answer.statements == [{"type": "assign", "alternative": "a", "category": "keep"}]


def test_columns_of_judgments_may_still_be_empty():
    content = "n,p,Rank,Class\na,1,,\nb,2,,\n"
    assert read(content).statements == read(content, rank="C", category="D").statements == []


def test_named_categories_wait_for_their_order():
    content = "n,p,Category\na,1,Keep\nb,2,\nc,3,sell\n"
    assert pointers(refusal(content)) == ["/query/categories/Category"]
    answer = read(content, categories="sell,hold,keep")
    assert answer.problem["categories"] == ["sell", "hold", "keep"]
    assert answer.statements[0] == {"type": "assign", "alternative": "a", "category": "keep"}
    assert "C4 ('sell')" in refusal(content, categories="hold,keep").detail


def test_bands_of_ranks_are_tiers():
    ranks = ["201–250", "=12", "1001+", "3", "201-250", "Reporter"]
    rows = "".join(f"{rank},{name},1\n" for name, rank in zip("abcdef", ranks, strict=True))
    assert read("Rank,School,p\n" + rows).statements == [
        {"type": "ranking", "order": ["d", "b", ["a", "e"], "c"], "tiers": True}
    ]


@pytest.mark.parametrize(
    "header",
    ["RANK_2024,RANK_2025", "Previous rank,Rank", "p rank,Overall rank", "2023 Rank,2024 Rank"],
)
def test_of_several_ranks_the_latest_overall_one_counts(header):
    answer = read(f"n,p,{header}\na,1,1,2\nb,2,2,1\n")
    assert answer.statements == [{"type": "ranking", "order": ["b", "a"]}]
    assert list(answer.criteria) == ["p"]


def test_ranks_on_single_criteria_are_no_ranking():
    assert read("n,p,p rank,q,q rank\na,1,2,5,1\nb,2,1,3,2\n").statements == []


def test_a_second_column_of_categories_is_offered():
    answer = read("n,p,Category,Class\na,1,good,1\nb,2,poor,2\n")
    assert (list(answer.criteria), answer.problem["categories"]) == (["p"], ["poor", "good"])
    assert "`category=Class`" in answer.notes


@pytest.mark.parametrize("header", ["Vendor no", "VendorID", "Supplier", "Part #", "Kode"])
def test_a_number_may_name_the_alternatives(header):
    assert read(f"{header},p\n4107,8\n5018,6\n").table == {"4107": [8], "5018": [6]}
    assert read(f"{header},Name,p\n4107,a,8\n5018,b,6\n").table == {"a": [8], "b": [6]}


@pytest.mark.parametrize("header", ["No of seats", "Price", "Year"])
def test_a_first_column_that_measures_is_a_criterion(header):
    assert header in read(f"{header},p\n2001,8\n2002,6\n").criteria


COMMITTEE = "Flat,Rent,Rank Ann,Bob rank\na,900,1,\nb,700,2,2\nc,850,,1\n"


def test_each_persons_column_of_ranks_is_their_ranking():
    answer = read(COMMITTEE)
    assert list(answer.criteria) == ["Rent"]
    assert answer.statements == [
        {"type": "ranking", "order": ["a", "b"], "respondent": "Ann"},
        {"type": "ranking", "order": ["c", "b"], "respondent": "Bob"},
    ]
    assert read(COMMITTEE, rank="Bob rank").statements == [{"type": "ranking", "order": ["c", "b"]}]


@pytest.mark.parametrize("headers", ["Rank,Rank Bob", "Rank 2025,Rank 2024", "Rank Ann,Rent rank"])
def test_other_columns_of_ranks_are_no_committee(headers):
    answer = read(COMMITTEE.replace("Rank Ann,Bob rank", headers))
    assert answer.statements == [{"type": "ranking", "order": ["a", "b"]}]
