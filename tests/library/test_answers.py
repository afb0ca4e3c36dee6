"""Answers as text, as HTML and as DataFrames."""

import base64
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import utaserve
from tests.library.cases import contradictory, example, small
from utaserve.library.answers import FitResult
from utaserve.library.layout import Section, Table, as_html, as_text
from utaserve.schema import results

pytestmark = pytest.mark.filterwarnings("ignore::utaserve.AnswerWarning")


def test_a_fit_gives_its_parts_as_frames():
    result = utaserve.fit(example("suppliers"))
    assert result.to_frame().reset_index().to_dict("records") == result.ranking
    assert result.to_frame("weights")["weight"].to_dict() == result.model.weights
    assert result.to_frame("model.categories").index.tolist() == ["drop", "keep", "favour"]
    with pytest.raises(utaserve.Error, match="Did you mean 'weights'"):
        result.to_frame("weight")
    explained = utaserve.evaluate(result, example("suppliers")["alternatives"], explain=True)
    sums = explained.to_frame("contributions").sum(axis=1)
    assert sums.to_dict() == pytest.approx(result.to_frame()["value"].to_dict())


def test_uncertainty_and_respondents_are_shown_beside_what_they_are_about():
    fitted = utaserve.fit(small()).model_dump(mode="json")
    doubts = {"best": 0.25, "rank": [1, 3], "value": [0.1, 0.9]}
    bands = {
        criterion["id"]: [{"at": at, "low": 0, "high": 0.5} for at in criterion["domain"]]
        for criterion in fitted["model"]["criteria"]
    }
    spread = {"mean": 0.5, "low": 0.2, "high": 0.8}
    parts = {
        "uncertainty": {
            "level": 0.9,
            "alternatives": {row["id"]: doubts for row in fitted["ranking"]},
            "criteria": {name: {"weight": [0.3, 0.7], "band": bands[name]} for name in bands},
        },
        "respondents": [{"id": "ann", "model": fitted["model"], "noise": 0.1, "statements": 4}],
        "group": {"weights": {"price": spread, "size": spread}, "first": {"farm": 1.0}},
        "predictions": [{"farm": 0.75, "loft": 0.25}],
    }
    result = FitResult._of(results.FitResult.model_validate(fitted | parts))
    assert result.model_dump(mode="json") == fitted | parts
    assert result.to_frame().loc["farm", ["chance_best", "rank_worst"]].tolist() == [0.25, 3]
    assert result.to_frame("weights").loc["size", "weight_high"] == 0.7
    assert result.to_frame("respondents").loc["ann", "size"] == result.model.weights["size"]
    assert result.to_frame("predictions")["chance"].tolist() == [0.75, 0.25]
    assert result.to_frame("group.weights").loc["price", "low"] == 0.2
    assert result.respondents[0].model.score([[310, 150]]) == pytest.approx([1])
    for shown in (str(result), result._repr_html_()):
        assert all(word in shown for word in ("90% intervals", "ann", "Predicted choices"))
    assert utaserve.plot(result) != utaserve.plot(result.model)


def test_robustness_gives_its_parts_as_frames():
    answer = utaserve.robustness(small(), samples=200)
    standings = answer.to_frame()
    assert standings.loc["farm", ["share_first", "always_matches"]].tolist() == [1, 3]
    assert standings.index[0] == "farm"
    assert answer.to_frame("winning").loc["cabin", "villa"] == 1
    assert answer.to_frame("rank_acceptability").loc["farm", 1] == 1
    assert "200 were sampled" in str(answer)


def test_each_answer_says_its_main_point():
    pair = small()["alternatives"][:2]
    assert str(utaserve.compare(utaserve.fit(small()), pair)).startswith("farm is better, by 0.")
    assert "meets all the statements" in str(utaserve.conflicts(small()))
    conflicts = utaserve.conflicts(contradictory())
    assert "statement 0: loft is preferred to farm" in str(conflicts)
    assert conflicts.to_frame()["statement"].tolist() == [0]
    questions = utaserve.questions(small(method="auto"))
    assert "Which is better: {}, or {}?".format(*questions.questions[0].alternatives) in str(
        questions
    )


def test_warnings_end_the_text_and_head_the_html():
    result = utaserve.fit(contradictory())
    assert str(result).split("\n\n")[-1].startswith("WARNING")
    page = result._repr_html_()
    assert page.index("WARNING (statements_violated)") < page.index("Ranking")
    (drawn,) = re.findall('base64,([^"]*)', page)
    assert base64.b64decode(drawn).decode() == utaserve.plot(result)


def test_a_long_table_says_that_it_was_cut():
    table = Table(["id", "n"], [[f"a{n}", n] for n in range(25)])
    assert as_text([Section(table=table)]).endswith("a19  19\nand 5 more")
    assert "and 5 more" in as_html([Section(table=table)])


def test_columns_line_up_under_wide_signs_and_accents():
    table = Table(["id", "n"], [["東京", 1], ["cafe\u0301", 2]])
    assert as_text([Section(table=table)]) == "id    n\n東京  1\ncafe\u0301  2"


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text("a <>&\"'\n\r\0\x1b\x9b\u202e\ud800é東"))
def test_a_users_text_stays_text(word):
    sections = [Section(word, [word], Table([word, "n"], [[word, 1]]))]
    assert as_text(sections).replace("\n", "").isprintable()
    assert as_text(sections, encoding="ascii").isascii()
    tags = [re.findall("<[^>]*>", as_html(s)) for s in (sections, _harmless(bool(word)))]
    assert tags[0] == tags[1]


def _harmless(has_title):
    return [Section("a" * has_title, ["a"], Table(["a", "n"], [["a", 1]]))]
