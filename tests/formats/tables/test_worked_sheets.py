"""Sheets as the textbook methods leave them: SAW, AHP, VIKOR and Pugh's."""

import pytest

from tests.formats.uploading import pointers, read, refusal

PLAIN = "Name,Price,Speed,Range\nA1,400,7,30\nA2,250,9,20\nA3,320,4,50\nA4,500,8,45\n"


def test_weights_in_the_headers_are_reported_if_they_add_up():
    answer = read("Name,Cost (30%),Speed (70%)\nA,1,5\nB,4,2\nC,3,3\n")
    assert list(answer.weights.values()) == [30, 70]
    assert not read("Name,Share (30%),Speed (20%)\nA,1,5\nB,4,2\nC,3,3\n").weights


@pytest.mark.parametrize(("less", "more"), [("cost", "benefit"), ("-", "+")])
def test_both_kinds_in_brackets_give_directions(less, more):
    answer = read(f"Name,Fee ({less}),Speed ({more})\nA,1,5\nB,4,2\nC,3,3\n")
    assert list(answer.directions.values()) == ["min", "max"]


def test_a_row_of_b_and_c_gives_directions_and_one_called_w_the_weights():
    answer = read(PLAIN + "Type,C,B,B\nW,5,3,2\n")
    assert list(answer.table) == ["A1", "A2", "A3", "A4"]
    assert list(answer.directions.values()) == ["min", "max", "max"]
    assert list(answer.weights.values()) == [5, 3, 2]


def test_a_hotel_called_w_stays():
    assert "W" in read("Hotel,Price,Stars\nRitz,400,5\nIbis,90,2\nSavoy,350,5\nW,300,4\n").table


def test_a_normalised_copy_under_other_headers_and_the_steps_after_it_are_left_out():
    rows = [[400, 7, 30], [250, 9, 20], [320, 4, 50], [500, 8, 45], [280, 5, 35]]
    lines = ["Name,Price,Speed,Range,N1,N2,N3,S"]
    for index, row in enumerate(rows):
        scaled = [round(cell / top, 4) for cell, top in zip(row, [500, 9, 50], strict=True)]
        lines.append(",".join(map(str, [f"A{index}", *row, *scaled, max(scaled) - min(scaled)])))
    assert list(read("\n".join(lines)).criteria) == ["Price", "Speed", "Range"]


def test_vikors_q_beside_the_ranks_is_no_criterion():
    results = ["Q,Rank", "0.31,2", "0.0,1", "1.0,4", "0.62,3"]
    lines = map(",".join, zip(PLAIN.splitlines(), results, strict=True))
    answer = read("\n".join(lines))
    assert answer.left_out == ["Q"]
    assert answer.statements == [{"type": "ranking", "order": ["A2", "A1", "A4", "A3"]}]


def test_weighted_points_in_brackets_are_dropped_but_a_magnitude_is_refused():
    table = "Name,Price,Speed\nA,4 (1.20),3 (0.6)\nB,2 (0.60),5 (1.0)\nC,3 ({}),1 (0.2)\n"
    assert read(table.format("0.90")).table == {"A": [4, 3], "B": [2, 5], "C": [3, 1]}
    assert pointers(refusal(table.format("million"))) == ["/query/ignore/Price"]


def test_a_pugh_matrix_keeps_its_datum_and_loses_its_counts():
    answer = read(
        "Criterion,Present (datum),Lever,Pedal\n"
        "Cost,,+,-\nSafety,,S,+\nWeight,,-,+\nLooks,,+,+\n"
        "Pluses,0,2,3\nMinuses,0,1,1\n"
    )
    assert list(answer.criteria) == ["Cost", "Safety", "Weight", "Looks"]
    assert list(answer.table.values()) == [[0, 0, 0, 0], [1, 0, -1, 1], [-1, 1, 1, 1]]


@pytest.mark.parametrize(
    "content",
    [
        ",C1,C2,C3\nPrice,1,3,5\nSpeed,0.33,1,2\nRange,0.2,0.5,1\n",
        "Criterion,Weight\nPrice,0.5\nSpeed,0.3\nRange,0.2\n",
    ],
    ids=["reciprocal", "weights alone"],
)
def test_a_table_without_performances_is_refused(content):
    assert pointers(refusal(content)) == ["/query/layout"]


def test_a_long_table_of_several_years_names_the_cause():
    rows = [
        f"{country},{indicator},{year},{len(country) * year % 97 + len(indicator)}"
        for country in ("Peru", "Chile", "Bolivia")
        for indicator in ("Income", "Schooling")
        for year in (2023, 2024)
    ]
    error = refusal("\n".join(["Country,Indicator,Year,Value", *rows]))
    assert pointers(error) == ["/query/where/Year"]


def test_the_compared_columns_are_found_by_the_winners_that_they_hold():
    duels = "red,blue,winner,day\nA1,A2,A2,mon\nA3,A1,A3,mon\nA4,A2,A2,tue\n"
    answer = read({"table.csv": PLAIN, "duels.csv": duels})
    pairs = [(each["better"], each["worse"]) for each in answer.statements]
    assert pairs == [("A2", "A1"), ("A3", "A1"), ("A2", "A4")]
    assert "'day'" in answer.notes
