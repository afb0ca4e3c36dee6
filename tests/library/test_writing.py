import pytest

import utaserve
from tests.library.cases import contradictory, flats, small

pytestmark = pytest.mark.filterwarnings("ignore:not_exported")


@pytest.mark.parametrize("name", ["flats.xlsx", "flats.XML"])
def test_a_file_is_written_by_its_suffix_and_reads_back(tmp_path, name):
    result = utaserve.fit(utaserve.read(flats()), method="uta")
    assert utaserve.export(result, tmp_path / name) is None
    again = utaserve.fit(utaserve.read(tmp_path / name), method="uta")
    assert again.model.weights == pytest.approx(result.model.weights)


def test_the_content_is_the_routes(server):
    result = utaserve.fit(small())
    request = {"problem": small(), "fit": result.model_dump(mode="json")}
    sent = server.client.post("/v1/export?format=csv", json=request).content
    assert utaserve.export(result, format="csv") == utaserve.export(request, format="csv") == sent


def test_a_problem_is_fitted_and_the_fits_warnings_are_heard():
    with pytest.warns(utaserve.AnswerWarning) as issued:
        assert b"My choice" in utaserve.export(contradictory(), format="html", title="My choice")
    assert any("statements_violated" in str(each.message) for each in issued)


def test_the_format_must_be_told(tmp_path):
    with pytest.raises(utaserve.Error, match="has no known file extension"):
        utaserve.export(small(), tmp_path / "report.pdf")
    with pytest.raises(utaserve.Error, match="Give a path, or a `format`"):
        utaserve.export(small())
    assert list(tmp_path.iterdir()) == []
