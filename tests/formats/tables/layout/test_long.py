import pytest

from tests.formats.uploading import pointers, read, refusal

CELLS = [("Arland", "Life span", 81), ("Borland", "Life span", 74), ("Corland", "Life span", 69)]
CELLS += [("Arland", "Income", 52000), ("Corland", "Income", 9100)]
TABLE = {"Arland": [81, 52000], "Borland": [74, None], "Corland": [69, 9100]}


def lines(form):
    return "".join(form.format(*cell, code=cell[0][:2].upper()) + "\n" for cell in CELLS)


@pytest.mark.parametrize(
    "content",
    [
        "Country,Indicator,Value\n" + lines("{0},{1},{2}"),
        "Series,Code,Country,Year,2025 [YR2025]\n" + lines("{1},{code},{0},2025,{2}"),
        "Mutató,Ország,Érték\n" + lines("{1},{0},{2}"),
    ],
)
def test_a_row_for_each_cell_is_pivoted(content):
    answer = read(content)
    assert (answer.document["layout"], answer.table) == ("long", TABLE)


def test_parameters_name_the_indicators_and_faults_their_cell():
    content = "Country,Indicator,Value\n" + lines("{0},{1},{2}")
    assert read(content, min="Income").directions == {"Life span": None, "Income": "min"}
    assert "C6 ('9l00')" in refusal(content.replace("9100", "9l00")).detail


def test_one_of_several_values_is_named():
    content = "Country,Indicator,Low,High\n" + lines("{0},{1},1{2},{2}")
    assert pointers(refusal(content)) == ["/query/value"]
    assert read(content, value="High").table == TABLE


def test_stacked_years_of_a_long_table_are_named_as_the_cause():
    content = (
        "Country,Indicator,Year,Value\n" + lines("{0},{1},2024,1{2}") + lines("{0},{1},2025,{2}")
    )
    error = refusal(content)
    assert pointers(error) == ["/query/where/Year"]
    assert "`where=Year:2025`" in error.detail
    assert read(content, where="Year:2025").table == TABLE


@pytest.mark.parametrize("header", ["year", "Ano"])
def test_stacked_years_of_a_plain_table_too(header):
    rows = [f"{y},{name},{y % 7 + n},{n * n}" for y in (2024, 2025) for n, name in enumerate("xyz")]
    content = "\n".join([f"{header},land,p,q", *rows])
    assert "holds several years" in refusal(content).detail
    assert read(content, where=f"{header}:2024").table == {"x": [1, 0], "y": [2, 1], "z": [3, 4]}
    assert "'2024', '2025'" in refusal(content, where=f"{header}:2030").detail


def test_years_that_run_in_step_are_no_steps_of_a_calculation():
    rows = [
        f"{name},{2020 + y},{n * 50 + y * 1.5},{n * 9 + y * y}"
        for n, name in enumerate("xyz", 1)
        for y in range(6)
    ]
    assert "and 1 more" in refusal("\n".join(["land,year,p,q", *rows])).detail


def test_the_world_is_no_country_here_either():
    content = "Country,Indicator,Value\n" + lines("{0},{1},{2}") + "World,Life span,72\n"
    assert read(content).table == TABLE
    assert "World" in read(content, keep="world").table


def test_another_spelling_or_a_total_makes_no_new_criterion():
    content = "Country,Indicator,Value\n" + lines("{0},{1},{2}") + "Total,,61324\n"
    assert read(content.replace("Corland,Income", "CORLAND,income.")).table == TABLE


def test_a_name_keeps_its_commonest_spelling():
    content = "Country,Indicator,Value\n" + lines("{0},{1},{2}") + "Arland,Area,7\n"
    assert next(iter(read(content.replace("Arland", "ARLAND", 1)).table)) == "Arland"


def test_each_indicator_may_come_with_its_unit_and_its_weight():
    content = "Country,Indicator,Unit,Weight,Value\n" + lines("{0},{1},{2}")
    answer = read(content.replace("span,", "span,years,3,").replace("Income,", "Income,USD,1,"))
    assert [criterion["unit"] for criterion in answer.criteria.values()] == ["years", "USD"]
    assert answer.weights == {"Life span": 3, "Income": 1}
