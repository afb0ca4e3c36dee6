"""From an upload to the downloads, with names that a page, a spreadsheet or a shell might run."""

import csv
import io
import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

from playwright.sync_api import expect

from tests.servers import skip_or_fail

IMAGE = "<img src=x onerror=alert(1)>"
SCRIPT = "</script><script>alert(2)</script>"
SHELL = 'it\'s $(touch made) `touch made` \\ "$HOME"'
FORMULA = "=1+1"
NAMES = [IMAGE, SCRIPT, SHELL, FORMULA, "a;@b", "007", "__proto__", "JSON", "Gîte 民宿"]
BOLD = "<b>rent</b> & co"


def awkward_table():
    text = io.StringIO()
    rows = ([name, 400 + 50 * i, 20 + i * i] for i, name in enumerate(NAMES))
    csv.writer(text).writerows([["name", f"{BOLD} (min)", "constructor (max)"], *rows])
    return text.getvalue()


def test_names_with_markup_stay_text_from_the_upload_to_the_model(visit, server):
    page = visit.page
    visit.upload(awkward_table(), name="<i>flats.csv")
    expect(page.locator("#columns")).to_contain_text(BOLD)
    assert [row[0] for row in visit.cells()] == NAMES
    expect(page.locator("#file-name")).to_have_text("<i>flats.csv")
    visit.decide()
    visit.order(SCRIPT, "__proto__", SHELL)
    ranking = visit.ranking()
    assert sorted(ranking) == sorted(NAMES)
    assert ranking.index(SCRIPT) < ranking.index("__proto__") < ranking.index(SHELL)
    expect(visit.said).to_contain_text([SCRIPT])
    expect(page.locator("#curves")).to_contain_text(BOLD)
    panel = visit.open("__proto__")
    expect(panel.locator("#reasons")).to_contain_text(BOLD)
    visit.press("Work it out")
    expect(panel.locator("#necessity")).to_contain_text(SCRIPT)
    expect(page.locator("main img, dialog img, body script, body i")).to_have_count(0)
    visit.press("Close")

    model = json.loads(visit.download("Model").read_bytes())
    assert [criterion["id"] for criterion in model["criteria"]] == [BOLD, "constructor"]
    request = {"model": model, "alternatives": visit.problem()["alternatives"]}
    scored = server.client.post("/v1/evaluate", json=request).json()["ranking"]
    assert [row["id"] for row in scored] == ranking
    drawing = ElementTree.parse(visit.download("Curves")).getroot()
    assert BOLD in "".join(drawing.itertext())
    sheet = visit.download("Ranking").read_text(encoding="utf-8-sig")
    assert "'=1+1" in [row[1] for row in csv.reader(io.StringIO(sheet))]


def test_the_curl_command_repeats_the_fit_and_runs_nothing_else(visit, tmp_path):
    if not shutil.which("curl"):
        skip_or_fail("curl is not installed")
    visit.start_with(awkward_table())
    visit.order(SHELL, "JSON")
    ranking = visit.ranking()
    command = ["sh", visit.download("Request")]
    direct = {**os.environ, "no_proxy": "*"}
    ran = subprocess.run(command, cwd=tmp_path, env=direct, capture_output=True, check=True)
    answer = json.loads(ran.stdout)
    assert [row["id"] for row in answer["ranking"]] == ranking
    assert answer["model"] == json.loads(visit.download("Model").read_bytes())
    assert list(tmp_path.iterdir()) == []
