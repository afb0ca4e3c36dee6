import shutil
import subprocess

import pytest

from tests.formats import answers
from tests.formats.export.files import AWKWARD, exported, flats, opened, plain, saved

FIRST_ROW, FIRST_INPUT = 6, 6
NEW = [
    [777.7, 61, 23.3, 1, "OLD  town ", "Fair"],
    [1100, None, None, 0, None, None],
    [1600, 200, 16, 0, "Ring road", "poor"],
    [100, 999, -999, 1, "Docks", "good"],
]
SLIPS = {
    "Check rent": [None, 90, 21, 1, "Docks", "good"],
    "Check heating": [900, "ninety", 21, 1, "Docks", "good"],
    "Check balcony": [900, 90, 21, 0.5, "Docks", "good"],
    "Check district": [900, 90, 21, 1, "D*", "good"],
}


def recalculated_scores(workbook, folder):
    """Have LibreOffice calculate every formula anew, since openpyxl drops the stored results."""
    (folder / "filled.xlsx").write_bytes(saved(workbook))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]
    subprocess.run([*command, "filled.xlsx"], cwd=folder, check=True, timeout=240)
    return scores(opened((folder / "out/filled.xlsx").read_bytes(), data_only=True))


def scores(workbook):
    return list(workbook["Score"].iter_rows(min_row=FIRST_ROW, min_col=2, values_only=True))


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_scores_new_rows_as_the_service_does(tmp_path):
    problem, fit = answers.problem(), answers.fit()
    problem["categories"] = ["no", "maybe", "yes"]
    starts = zip(problem["categories"], [0, 0.4, 0.7], strict=True)
    fit["model"]["categories"] = [{"id": name, "from": start} for name, start in starts]
    for j, blank in (2, 0.03), (4, 0.02):
        rule = {"missing": "learn", "missing_codes": [-999]}
        problem["criteria"][j] |= rule
        fit["model"]["criteria"][j] |= rule | {"blank": blank}
    fit["model"]["format"] = 3
    fit["ranking"] = answers.ranking(fit["model"])
    content = exported("xlsx", problem, fit=fit).content
    workbook = opened(content)
    for row, cells in enumerate([*NEW, *SLIPS.values()], FIRST_ROW + 2):
        for column, cell in enumerate(cells, FIRST_INPUT):
            workbook["Score"].cell(row, column, cell)
    found = recalculated_scores(workbook, tmp_path)

    stored = scores(opened(content, data_only=True))
    for row in range(2):
        assert [c or 0 for c in found[row]] == pytest.approx([c or 0 for c in stored[row]])
    for cells, (value, rank, category, *_) in zip(NEW, found[2:], strict=False):
        alternatives = [*problem["alternatives"], {"id": "new", "performances": cells}]
        [row] = [r for r in answers.ranking(fit["model"], alternatives) if r["id"] == "new"]
        assert value == pytest.approx(row["value"], abs=1e-12)
        assert (rank, category) == (row["rank"], row["category"])
    assert [row[3] for row in found[2:6]] == [None, None, None, "Out of range"]
    assert [row[:4] for row in found[6:10]] == [(None, None, None, slip) for slip in SLIPS]
    assert not any(found[10])


def test_only_the_sheet_that_scores_has_formulas():
    problem, words = plain(AWKWARD), ["\x07<", "=A1", "<r>&</r>"]
    problem["criteria"][1] = {"id": "=A1\x07", "levels": words}
    for n, alternative in enumerate(problem["alternatives"]):
        alternative["performances"] = [n, words[n % 3]]
    workbook = opened(exported("xlsx", problem, title="=2+2").content)
    cells = [cell for sheet in workbook for row in sheet for cell in row]
    formulas = [cell for cell in cells if cell.data_type == "f"]
    assert {cell.parent.title for cell in formulas} == {"Score"}
    assert [cell.value for cell in workbook["Ranking"]["B"][1:4]] == AWKWARD[:3]


def test_the_results_and_the_doubts_are_there():
    workbook = opened(flats("xlsx").content)
    summary = [cell.value for cell in workbook["Summary"]["A"]]
    assert summary[0] == "Canal loft comes first"
    assert "The result contradicts 1 statement. See Statements, row 3." in summary
    assert [cell.value for cell in workbook["Statements"]["B"][1:]] == ["yes", "no", "yes"]
    assert [cell.value for cell in workbook["Statements"]["C"]] == ["(number)", 0, 1, 2]
    assert [cell.value for cell in workbook["Weights"][2][:2]] == ["Cost", pytest.approx(0.4)]


def test_the_summary_says_that_the_report_may_have_more_doubts():
    problem = plain(assumptions=["A blank was filled in."])
    lines = [row[0] or "" for row in opened(exported("xlsx", problem).content)["Summary"].values]
    assert any("A blank was filled in." in line for line in lines)
    assert (
        "The report also tests how easily the result could change, and may warn of more." in lines
    )
