import pytest

from tests.formats.uploading import pointers, read, refusal

HEAD, A, B = "Name,Cost,Size\n", "a,1,20\n", "b,3,40\n"
TABLE = {"a": [1, 20], "b": [3, 40]}


@pytest.mark.parametrize(
    ("content", "noted"),
    [
        ("Offers\n\n" + HEAD + A + B, "Offers"),
        ("Survey of March 3, 2026\n" + HEAD + A + B, "March 3"),
        ("Source,Purchasing\nRows,2\n\n" + HEAD + A + B, "Purchasing"),
        (",0.3,0.7\n" + HEAD + A + B, "0.3"),
        (HEAD + "Weight,0.3,0.7\n" + A + B, "Weight"),
        (HEAD + "NORTH,,\n" + A + "\n,SOUTH,\n" + B, "SOUTH"),
        (HEAD + A + HEAD + B, "repeat the header"),
        (HEAD + A + B + "Total,4,60\nMean,2,30\nMax,3,40\n", "Total"),
        (HEAD + A + B + "Source: Purchasing, 2026\nIn euros, with tax\n", "with tax"),
        (HEAD + A + B + "\nAs of March 3, 2026\n", "March 3"),
        (HEAD + A + B + "\nCriterion,Low,High\nCost,0,9\nSize,0,99\n", "the other tables"),
        ("Name,Cost,,Size\na,1,x,20\nb,3,,40\n", "no header"),
        ("sep=;\nName;Cost;Size\na;1;20\nb;3;40\n", "semicolons"),
        ("| Name | Cost | Size |\n|---|---|---|\n| a | 1 | 20 |\n| b | 3 | 40 |\n", "bars"),
        (",Name,Cost,Size\n0,a,1,20\n1,b,3,40\n", "Left out 'A'"),
    ],
)
def test_what_surrounds_the_table_is_left_out_and_noted(content, noted):
    answer = read(content)
    assert answer.table == TABLE
    assert list(answer.criteria) == ["Cost", "Size"]
    assert noted in answer.notes


@pytest.mark.parametrize(
    "content",
    [
        "Name,Cost (MIN),Size [max]\n" + A + B,
        "Name,Cost ↓,Size (higher is better)\n" + A + B,
        HEAD + ", Min ,MAX\n" + A + B,
        HEAD + "\n,min,max\n" + A + B,
        HEAD + ",-,+\n" + A + B,
        HEAD + "Direction,-1,1\n" + A + B,
        ",cost,gain\n" + HEAD + A + B,
        HEAD + A + B + "min/max,min,max\n",
    ],
)
def test_directions_come_from_the_header_or_a_row(content):
    answer = read(content)
    assert answer.directions == {"Cost": "min", "Size": "max"}
    assert answer.table == TABLE


def test_min_in_a_header_is_noted_since_it_may_mean_minutes():
    content = '"Name","Sleep (min)","Price (EUR, min)"\n' + A + B
    assert "'Sleep (min)'" in read(content).notes
    assert "minutes" in read(content).notes
    assert read(content, max="sleep").directions == {"Sleep": "max", "Price (EUR)": "min"}


def test_min_among_units_is_minutes():
    answer = read("Name,Sleep,Price\n,min,EUR\n" + A + B)
    assert answer.problem["criteria"] == [
        {"id": "Sleep", "unit": "min"},
        {"id": "Price", "unit": "EUR"},
    ]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Land,2024,2025\n", ["2024", "2025"]),
        ("Athlete,100m,Jump\n", ["100m", "Jump"]),
        (",Money,\nCar,Price,Fuel\n", ["Price", "Fuel"]),
        ("Car,Purchase,Fuel\n,price,use\n", ["Purchase price", "Fuel use"]),
        ("Plan,Cost,Benefit\n,EUR,points\n", ["Cost", "Benefit"]),
        ("Car,Score,Score\n", ["Score", "Score (C)"]),
        ("", ["B", "C"]),
    ],
)
def test_names_of_criteria(header, names):
    answer = read(header + A + B)
    assert list(answer.criteria) == names
    assert answer.table == TABLE


@pytest.mark.parametrize("corners", [("Land", ""), ("", "Land")])
def test_a_name_may_span_several_years(corners):
    header = "{},GDP,,Debt,\n{},2024,2025,2024,2025\n".format(*corners)
    answer = read(header + "a,1,2,3,4\nb,5,6,7,8\n")
    assert list(answer.criteria) == ["GDP 2024", "GDP 2025", "Debt 2024", "Debt 2025"]


def test_years_under_a_header_are_data():
    assert read("Car,Built,Serviced\nx,2001,2012\ny,2005,2019\n").table["x"] == [2001, 2012]


def test_total_and_max_may_be_names():
    answer = read(HEAD + A + B + "Max,2,25\nTotal,2,90\n")
    assert list(answer.table) == ["a", "b", "Max", "Total"]


def test_a_statistical_annex():
    answer = read(
        ",Table 1. Wellbeing and its parts,,,,,,\n"
        ",,,,,,,\n"
        ",,Life span,,Income per head,,,Index rank\n"
        "Index rank,Country,(years),,(PPP $),,,\n"
        ",,2025,a,2025,,,2024\n"
        ",HIGH WELLBEING,,,,,,\n"
        '1,Arland,84.3,,"69,433",c,,2\n'
        '2,"Borland, Republic of",83.4,b,"9,190",,,1\n'
        ",OTHERS,,,,,,\n"
        "..,Corland,73.6,,..,,,..\n"
        ",a. Or the latest year.,,,,,,\n"
    )
    assert answer.table == {
        "Arland": [84.3, 69433],
        "Borland, Republic of": [83.4, 9190],
        "Corland": [73.6, None],
    }
    assert answer.criteria["Life span"]["unit"] == "years"
    assert answer.statements == [{"type": "ranking", "order": ["Arland", "Borland, Republic of"]}]


def test_a_data_bank_export():
    answer = read(
        '"Data Source","Indicators",\n\n"Last Updated Date","2026-03-01",\n\n'
        '"Country Name","Country Code","Indicator Name","1960","2024","2025",\n'
        '"Arland","ARL","Growth","","","",\n'
        '"Borland","BOR","Growth","","5.5","-2",\n'
        '"Corland","COR","Growth","","0.5","1.6",\n'
    )
    assert answer.table == {"Borland": [5.5, -2], "Corland": [0.5, 1.6]}
    assert all(name in answer.notes for name in ("Arland", "Country Code", "'1960'"))


def test_a_data_browser_export():
    answer = read(
        "Extracted on 16/10/2026\nDataset: ;Growth\n\nUnit of measure;;Percent\n\n"
        "TIME;2024;;2025;\nGEO (Labels);;;;\nArland;1,5;p;2,5;\nBorland;:;;3;e\nCorland;4;;5;\n\n"
        "Special value\n:;not available\np;provisional\n"
    )
    assert answer.table == {"Arland": [1.5, 2.5], "Borland": [None, 3], "Corland": [4, 5]}


@pytest.mark.parametrize("rows", ["x,tbd,tbd\n" + A + B, A + "x,tbd,tbd\n" + B])
def test_an_alternative_with_words_for_numbers_is_no_heading(rows):
    assert pointers(refusal(HEAD + rows)) == ["/query/ignore/Cost", "/query/ignore/Size"]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (HEAD + A + "b,1,250,40\n" + A, "cell D3"),
        ("Name,Cost,Size,Rank\na,1,2,1\nb,1,250,40,\nc,3,4,2\n", "cell E3"),
        (HEAD + '"a,1,20\n' + B + A, "quotation mark"),
    ],
)
def test_shifted_cells_are_refused(content, said):
    assert said in refusal(content).detail


def test_the_header_row_can_be_given():
    content = "Option,1,2\n" + A + B
    assert list(read(content).table) == ["Option", "a", "b"]
    assert list(read(content, header=1).criteria) == ["1", "2"]
    assert list(read("x,2024,2025\n" + A + B, header=0).table) == ["x", "a", "b"]
    assert pointers(refusal(content, header=9)) == ["/query/header"]


def test_directions_and_weights_may_stand_above_the_names():
    above = ",Non beneficial,Beneficial,Beneficial\nWeightage,0.5,0.3,0.2\n"
    answer = read(above + "Phone,Price,Storage,Camera\na,250,16,12\nb,200,32,8\n")
    assert answer.directions == {"Price": "min", "Storage": "max", "Camera": "max"}
    assert answer.weights == {"Price": 0.5, "Storage": 0.3, "Camera": 0.2}
