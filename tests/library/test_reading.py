import io
import json

import pandas as pd
import pytest

import utaserve
from tests.library.cases import FLATS_CSV, flats, small


def ids_of(problem):
    return [alternative["id"] for alternative in problem.alternatives]


def test_a_file_and_a_frame_give_the_routes_problem(server, tmp_path):
    sent = server.client.post("/v1/import", content=FLATS_CSV).json()
    (tmp_path / "flats.csv").write_text(FLATS_CSV)
    flats().to_excel(tmp_path / "flats.xlsx")
    sources = [tmp_path / "flats.csv", str(tmp_path / "flats.xlsx"), io.StringIO(FLATS_CSV)]
    for source in [*sources, flats(), flats().reset_index(), flats().convert_dtypes()]:
        assert utaserve.read(source).model_dump(exclude_unset=True) == sent["problem"]
    assert utaserve.read(sources[0]).notes == sent["notes"]
    assert utaserve.read(sources[1], sheet=1).reading["sheet"] == "Sheet1"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_problem_in_json_is_read_whatever_its_name(encoding):
    content = json.dumps(small(), indent=2).encode(encoding)
    assert utaserve.read(io.BytesIO(content)) == utaserve.Problem(**small())


def test_the_index_names_the_rows_unless_a_column_does():
    table = flats().reset_index(drop=True).sort_values("Rent (min)")
    assert ids_of(utaserve.read(table)) == ["2", "0", "3", "1"]
    assert ids_of(utaserve.read(table.assign(name=list("abcd")))) == list("abcd")
    coded = utaserve.read(table.set_axis(pd.Index([31, 17, 90, 4], name="sku")))
    assert ids_of(coded) == ["31", "17", "90", "4"]
    assert [criterion.id for criterion in coded.criteria] == ["Rent", "Area"]


def test_an_index_of_criteria_is_not_taken_for_the_alternatives():
    table = flats().drop(columns="Rank").T.rename_axis("Criterion")
    assert ids_of(utaserve.read(table)) == flats().index.tolist()


def test_orders_come_from_a_dict_or_from_ordered_categoricals():
    words, order = ["tin, dry", "oak", "fir", "oak"], ["oak", "tin, dry", "fir"]
    stated = utaserve.read(flats().assign(Roof=words), levels={"Roof": order})
    typed = flats().assign(Roof=pd.Categorical(words, order, ordered=True))
    assert stated.criteria[2].levels == utaserve.read(typed).criteria[2].levels == order
    assert utaserve.read(typed, levels={"Roof": order[::-1]}).criteria[2].levels == order[::-1]
    assert utaserve.read(typed, category="Roof").categories == order
    assert len(utaserve.read(typed, ignore="Roof").criteria) == 2


@pytest.mark.parametrize(
    ("source", "keywords", "said"),
    [
        (flats(), {"mni": "Rent"}, "Did you mean 'min'?"),
        (flats(), {"min": ["Rnet"]}, "Did you mean 'Rent'?"),
        (flats().iloc[:0], {}, "empty"),
        (pd.concat({"a": flats()}, axis=1), {}, "MultiIndex"),
        (flats()["Rank"], {}, "'Series'"),
        (FLATS_CSV, {}, "io.StringIO"),
        ([], {}, "empty"),
        (io.StringIO('{"criteria":'), {}, "not valid JSON"),
        (io.StringIO(json.dumps(small())), {"min": "size"}, "'min' is for tables"),
    ],
)
def test_a_slip_is_named(source, keywords, said):
    with pytest.raises(utaserve.Error) as caught:
        utaserve.read(source, **keywords)
    assert said in str(caught.value)
    assert "curl" not in str(caught.value)


def test_a_missing_file_is_pythons_own_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        utaserve.read(tmp_path / "absent.csv")


def test_no_level_of_an_index_is_a_criterion():
    frame = pd.DataFrame(
        {"Year": [2024, 2025, 2023], "Flat": list("abc"), "Rent": [7, 9, 8], "Area": [3, 1, 5]}
    )
    problem = utaserve.read(frame.set_index(["Year", "Flat"]))
    assert ([c.id for c in problem.criteria], ids_of(problem)) == (["Rent", "Area"], list("abc"))
    assert len(utaserve.read(frame.set_index(["Year", "Flat"]), max="Year").criteria) == 3


@pytest.mark.parametrize(
    ("keywords", "step", "direction"),
    [({}, 1, "auto"), ({"max": "Age"}, 1, None), ({"min": "Age"}, -1, None)],
)
def test_an_ordered_categorical_keeps_its_order(keywords, step, direction):
    frame = pd.DataFrame(
        {"Age": pd.cut([35, 4, 12], [0, 5, 20, 50]), "Rent": [7, 9, 8]}, list("abc")
    )
    age = utaserve.read(frame, **keywords).criteria[0]
    assert (age.levels, age.direction) == (["(0, 5]", "(5, 20]", "(20, 50]"][::step], direction)


def test_an_index_whose_levels_repeat_names_the_rows_together():
    takes = pd.to_timedelta(["90min", "26h", "5min", "1h"])
    frame = pd.DataFrame(
        {"Town": list("xxyy"), "Flat": list("abab"), "Rent": [7, 9, 8, 6], "Takes": takes}
    )
    problem = utaserve.read(frame.set_index(["Town", "Flat"]))
    assert ids_of(problem) == ["x / a", "x / b", "y / a", "y / b"]
    assert problem.alternatives[1]["performances"] == {"Rent": 9, "Takes": 93600}
