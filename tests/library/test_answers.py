"""Answers as text, as HTML and as DataFrames."""

import base64
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import utaserve
from tests.fitting import problem
from tests.library.cases import contradictory, example, small
from utaserve.library.display import Section, Table, as_html, as_text

pytestmark = pytest.mark.filterwarnings("ignore::utaserve.AnswerWarning")


def test_a_fit_gives_its_parts_as_frames():
    result = utaserve.fit(example("suppliers"))
    rows = [{"missing": None} | row for row in result.ranking]
    assert result.to_frame().reset_index().to_dict("records") == rows
    assert result.to_frame("weights")["weight"].to_dict() == result.model.weights
    assert result.to_frame("model.categories").index.tolist() == ["drop", "keep", "favour"]
    with pytest.raises(utaserve.Error, match="Did you mean 'weights'"):
        result.to_frame("weight")
    explained = utaserve.evaluate(result, example("suppliers")["alternatives"], explain=True)
    sums = explained.to_frame("contributions").sum(axis=1)
    assert sums.to_dict() == pytest.approx(result.to_frame()["value"].to_dict())


def test_uncertainty_is_shown_beside_what_it_is_about():
    offers = [{"among": ["farm", "loft"]}]
    result = utaserve.fit(small(method="auto"), uncertainty=0.8, predict=offers)
    farm, shown = result.uncertainty.alternatives["farm"], result.to_frame().loc["farm"]
    assert [shown.chance_best, shown.rank_best, shown.rank_worst] == [farm["best"], *farm["rank"]]
    weights = result.to_frame("weights").loc["size"]
    assert [weights.weight_low, weights.weight_high] == result.uncertainty.criteria["size"].weight
    assert result.to_frame("predictions")["chance"].sum() == pytest.approx(1)
    for text in (str(result), result._repr_html_()):
        assert "80% intervals" in text
        assert "Predicted choices" in text
    assert utaserve.plot(result) != utaserve.plot(result.model)


def test_each_respondent_has_a_row_and_a_model_that_scores():
    orders = {"ann": ["cabin", "farm", "loft", "villa"], "bob": ["villa", "farm", "loft", "cabin"]}
    said = [{"type": "ranking", "order": order, "respondent": n} for n, order in orders.items()]
    result = utaserve.fit(small(method="auto", statements=said))
    people, ann = result.to_frame("respondents"), result.respondents[0]
    assert people.loc["ann", "price"] == ann.model.weights["price"] > people.loc["bob", "price"]
    assert ann.model.score([[310, 150]]) == pytest.approx([1])
    assert result.to_frame("group.weights").index.tolist() == ["price", "size"]
    for text in (str(result), result._repr_html_()):
        assert "Weights among the 2 respondents" in text


def test_robustness_gives_its_parts_as_frames():
    answer = utaserve.robustness(small(), samples=200)
    standings = answer.to_frame()
    assert standings.loc["farm", ["share_first", "always_matches"]].tolist() == [1, 3]
    assert standings.index[0] == "farm"
    assert answer.to_frame("winning").loc["cabin", "villa"] == 1
    assert answer.to_frame("rank_acceptability").loc["farm", 1] == 1
    assert "200 were sampled" in str(answer)


def test_robustness_describes_the_curves_when_the_caller_named_no_method():
    text = " ".join(str(utaserve.robustness(small(method="auto"), samples=200)).split())
    assert "5 pieces of degree 3" in text
    assert "uta-splines" not in text


def test_each_answer_says_its_main_point():
    pair = small()["alternatives"][:2]
    assert str(utaserve.compare(utaserve.fit(small()), pair)).startswith("farm is better, by 0.")
    assert "meets all the statements" in str(utaserve.conflicts(small()))
    conflicts = utaserve.conflicts(contradictory())
    assert "statement 0: loft is preferred to farm" in str(conflicts)
    assert str(conflicts).startswith("The statements conflict: no model of this method meets")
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


def test_questions_say_if_another_alternative_is_likelier_to_be_best():
    # The compromise has the highest mean value, but one of the extremes is more often the best.
    rows = [[1, 0], [0, 1], [0.53, 0.53], [0.55, 0.5], [0.5, 0.55]]
    request = problem(rows, [], {"name": "auto", "degree": 1, "pieces": 1})
    asked = utaserve.questions(request)
    assert asked.leader.id == "2"
    assert asked.likelier_best.probability > asked.leader.probability
    text = " ".join(str(asked).split())
    assert f"but {asked.likelier_best.id} is likelier to be the best" in text
    assert "best choice" not in text
    assert utaserve.questions(problem([[1, 1], [0, 0]], [], "auto")).likelier_best is None


def test_a_survey_prints_the_requested_figures_first_and_no_contradictions():
    among = ["farm", "loft", "cabin"]
    said = [{"type": "choice", "chosen": c, "among": among, "respondent": c} for c in among]
    request = small(statements=said, method="auto")
    result = utaserve.fit(request, predict=[{"among": among}], pay_with="price")
    shares, rates, *_ = str(result).split("\n\n")
    assert shares.startswith("Predicted choices")
    assert "`interval` holds the true share with a chance of 90%" in shares
    assert "low" not in shares
    assert "A tenth of the respondents" in rates
    assert result.fit.violated
    assert "Contradicted" not in str(result)
