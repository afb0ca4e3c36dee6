import re

import pytest

from tests.servers import ROOT
from tests.test_docs import blocks

NUMBER = r"\d+"


@pytest.mark.filterwarnings("ignore:respondents_random")
def test_the_page_prints_what_it_shows_but_for_sampling_error(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    page, names = "docs/respondents.md", {}
    exec("".join(blocks(page, "python")), names)
    printed, (shown,) = capsys.readouterr().out, blocks(page, "text")
    assert re.sub(NUMBER, "", printed) == re.sub(NUMBER, "", shown)
    given, expected = (list(map(int, re.findall(NUMBER, text))) for text in (printed, shown))
    assert given == pytest.approx(expected, abs=10)
    assert names["question"].type == "compare"
