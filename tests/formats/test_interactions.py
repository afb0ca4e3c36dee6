"""A model with interactions in formulas, plots and exports."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.fitting import by_id, evaluated, fitted
from tests.formats.export.files import exported, imported, opened
from tests.formats.export.test_workbook import FIRST_INPUT, FIRST_ROW, recalculated_scores, scores
from tests.formats.test_formulas import written
from tests.model.houses import frozen_model, houses, ranked_houses
from utaserve import Model
from utaserve.formats.svg.plot import plot
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.plot import PlotRequest

SENTENCE = "garden counts for more when distance is low"
NEW = houses(5, 6)[0] + [
    {"id": "blank", "performances": [None, 3, None, 99, 300]},
    {"id": "beyond", "performances": [900, -1, "Poor", 250, 300]},
]


@pytest.fixture(scope="module")
def decided():
    request = ranked_houses(0, 40, options={"uncertainty": 0.9})
    return request, fitted(request)


def test_sqlite_gives_the_same_values():
    model = frozen_model()
    formulas = written(model, table="houses")
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute("CREATE TABLE houses (id, garden, distance, comfort, size, price)")
        rows = [[row["id"], *row["performances"]] for row in NEW]
        database.executemany("INSERT INTO houses VALUES (?, ?, ?, ?, ?, ?)", rows)
        found = {row[0]: row[-2] for row in database.execute(formulas["sql"])}
    assert found == pytest.approx(by_id(evaluated(model, NEW), "value"), abs=1e-12)
    assert 'u6("garden", "distance") + u7("comfort", "size")' in formulas["text"]
    assert f"{model['interactions'][0]['weight']:.7f}  if x = 800, y = 0\n" in formulas["text"]
    assert "u_{7}(x, y) = " in formulas["latex"]


def test_plots_and_the_library_show_each_term():
    model = frozen_model()
    ranking = evaluated(model, NEW, explain=True)["ranking"]
    for view in ("curves", "weights", "contributions"):
        svg = plot(PlotRequest(model=model, ranking=ranking, view=view), Context())
        assert "comfort × size" in svg
        assert ("garden counts for more when" in svg) == (view == "curves")
    assert sum(Model(**model).weights.values()) == pytest.approx(1)


def test_the_report_and_its_points_table_have_the_terms(decided):
    request, fit = decided
    page = exported("html", request, fit=fit).content.decode()
    assert SENTENCE in page
    assert "<th>garden and distance</th>" in page
    assert int(page.partition("it differs by at most ")[2].partition(".")[0]) < 15


def test_xmcda_keeps_the_pairs_and_gives_no_additive_model(decided):
    request, fit = decided
    file = exported("xmcda", request, fit=fit)
    assert b"criteriaFunctions" not in file.content
    assert b"learned weights" not in file.content
    assert any("this model is not" in note for note in file.notes)
    assert len(imported(file.content).problem.interactions) == 2


def test_a_fit_with_other_pairs_is_not_exported(decided):
    request, fit = decided
    with pytest.raises(InvalidInputError, match="other `interactions`"):
        exported("csv", request | {"interactions": None}, fit=fit)


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_gives_the_same_values(decided, tmp_path):
    request, fit = decided
    content = exported("xlsx", request, fit=fit).content
    assert len(imported(content).problem.interactions) == 2
    workbook = opened(content)
    for row, alternative in enumerate(NEW, FIRST_ROW + 2):
        for column, cell in enumerate(alternative["performances"], FIRST_INPUT):
            workbook["Score"].cell(row, column, cell)
    found = recalculated_scores(workbook, tmp_path)
    stored = scores(opened(content, data_only=True))
    assert [c or 0 for c in found[0]] == pytest.approx([c or 0 for c in stored[0]])
    values = by_id(evaluated(fit["model"], NEW), "value")
    assert [row[0] for row in found[2:10]] == pytest.approx(
        [values[a["id"]] for a in NEW], abs=1e-12
    )
