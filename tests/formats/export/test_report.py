import re

import pytest
from lxml import html

from tests import fitting
from tests.fitting import assign, prefer, problem
from tests.formats import answers
from tests.formats.export.files import AWKWARD, exported, flats, plain
from utaserve.analysis.robustness.answer import robustness
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.errors import InvalidInputError
from utaserve.schema.problem import Problem


def words(file, path="//body"):
    found = html.fromstring(file.content).xpath(path)
    return " | ".join(" ".join(element.text_content().split()) for element in found)


def test_the_report_tells_the_outcome_the_reasons_and_the_doubts():
    report = flats("html")
    assert words(report, "//h1") == "Canal loft comes first"
    assert "Canal loft is the best is 62%, against 35% for Garden flat" in words(report)
    assert "gains most on balcony, and gives up most on rent" in words(report)
    assert words(report, "//tr[th='balcony']/td") == "yes | no | +0.150 |  | yes"
    assert "More 'heating' may be better." in words(report, "//*[@id='doubts']")
    assert "Studio" in words(report, "//*[@id='doubts']//li[contains(span, 'contradicted')]")


def test_a_leader_that_is_not_the_likeliest_best_is_too_close_to_call():
    fitted = answers.fit()
    fitted["uncertainty"]["alternatives"]["Canal loft"]["best"] = 0.3
    report = flats("html", fit=fitted)
    assert words(report, "//h1") == "Too close to call between Canal loft and Garden flat"
    assert "Garden flat is likelier to be the best, with a chance of 35% against 30%" in words(
        report
    )
    assert "beats" not in words(report)


def test_the_report_has_the_date_the_must_haves_and_what_first_place_rests_on():
    problem = plain("abcd", statements=[{"type": "prefer", "better": "c", "worse": "a"}])
    problem["statements"].append({"type": "prefer", "better": "a", "worse": "b"})
    problem["criteria"][0]["must_have"] = {"max": 103}
    problem["alternatives"][2]["performances"]["size"] = {"low": 10, "high": 30}
    problem["alternatives"][0]["performances"]["size"] = 12
    report = exported("html", problem, date="2026-03-01")
    assert "1 March 2026" in words(report, "//header")
    assert (
        words(report, "//*[@id='must-haves']//li") == "price must be at most 103. This excludes d."
    )
    assert "a would come first without this one: c is preferred to a" in words(report)
    assert "c would lose first place if one particular statement" in words(
        report, "//*[@id='doubts']"
    )
    assert "more than the best in the table would be needed" in words(report)


def test_a_budget_makes_the_report_one_of_the_portfolio():
    budget = {"costs": {"a": 9, "b": 2, "c": 2}, "max": 5, "baseline": "d"}
    report = exported("html", plain("abcd", options={"budget": budget}))
    assert words(report, "//h1") == "Choose b and c"
    assert "This costs 4 of a budget of 5" in words(report)
    assert "What the choice rests on" in words(report)


def test_a_fit_is_doubted_if_statements_that_it_meets_were_added_since():
    problem = plain("abcde", method="auto")
    problem["statements"] = [{"type": "prefer", "better": "a", "worse": "e"}]
    fitted = fit(Problem.model_validate(problem), Context())
    fitted.fit.seconds = 0  # so that it is repeated however busy the machine is
    fresh = words(exported("html", problem, fit=fitted))
    assert "may have changed since" not in fresh
    assert "the chance that a is the best is" in fresh
    problem["statements"].append({"type": "weight", "criterion": "size", "max": 0.99})
    problem["statements"].append({"type": "ranking", "order": [r["id"] for r in fitted.ranking]})
    assert "may have changed since" in words(exported("html", problem, fit=fitted))


def test_a_committee_sees_where_it_splits():
    orders = {"one": "abc", "two": "abc", "three": "cba"}
    said = [
        {"type": "ranking", "order": list(order), "respondent": name, "count": 5}
        for name, order in orders.items()
    ]
    problem = plain(statements=said, method="auto")
    report = words(exported("html", problem, fit=fit(Problem.model_validate(problem), Context())))
    assert "An estimated 33% would put c above a." in report
    assert "2 of the 3 ballots put a first. One gives it place 3." in report
    assert "threec3" in report
    assert "range of the 3 respondents" in report
    assert "three: from best to worst: c > b > a the group's result differs on " in report
    assert "contradict" not in report
    assert "may have changed since" not in report
    assert "meets every statement" not in report


def test_with_nothing_said_nothing_is_recommended():
    report = exported("html", plain(statements=[]))
    assert words(report, "//h1") == "No recommendation yet"
    assert "beats" not in words(report)


def test_a_tie_is_not_called_a_win():
    problem = plain(statements=[{"type": "ranking", "order": [["a", "b"], "c"]}])
    report = exported("html", problem)
    assert words(report, "//h1") == "a and b share first place"
    assert "How a and b differ" in words(report, "//h2")


@pytest.mark.parametrize(
    ("order", "sentence"),
    [("abc", "puts anything above a."), ("ac", "possible that b would beat a.")],
)
def test_robustness_says_whether_the_leader_can_be_beaten(order, sentence):
    problem = plain(statements=[{"type": "ranking", "order": list(order)}])
    problem["options"] = {"include": ["relations"]}
    answer = robustness(Problem.model_validate(problem), Context())
    assert sentence in words(exported("html", problem, robustness=answer))
    assert "has not been calculated" in words(exported("html", problem))


def test_text_stays_text_and_nothing_is_loaded():
    tag = '</title></svg><img src="x"><script>x</script>'
    problem = plain([tag, *AWKWARD])
    problem["criteria"][0]["unit"] = tag
    report = exported("html", problem, title=tag)
    page = html.fromstring(report.content)
    assert not page.xpath("//script | //img | //link | //*[@src] | //b[contains(., 'Müller')]")
    assert words(report, "//h1") == f"{tag} comes first"


def test_a_long_report_says_what_it_leaves_out():
    names = [f"n{n}" for n in range(70)]
    said = [{"type": "prefer", "better": "n0", "worse": name} for name in names[1:]]
    report = exported("html", plain(names, statements=said))
    assert "These are 60 of 69 statements" in words(report)
    assert "the first 25 alternatives" in words(report, "//footer")


def test_made_up_alternatives_are_told_by_their_cells_with_units():
    problem = plain(
        statements=[{"type": "prefer", "better": "price 101 (2)", "worse": "price 102"}]
    )
    problem["criteria"][0]["unit"] = "EUR"
    problem["alternatives"] += [
        {"id": name, "performances": [price, 10], "hypothetical": True}
        for name, price in [("price 101 (2)", 101), ("price 102", 102)]
    ]
    assert "price 101 EUR is preferred to price 102 EUR" in words(exported("html", problem))


def test_a_statement_has_the_number_by_which_the_warnings_name_it():
    (violation,) = answers.fit()["fit"]["violated"]
    listed = html.fromstring(flats("html").content).xpath("//li[contains(span, 'contradicted')]")
    assert {item.get("value") for item in listed} == {str(violation["statement"])}


def test_a_sorting_problem_leads_with_its_categories_and_its_doubtful_grades():
    grades = ["no"] * 12 + ["yes"] * 18
    grades[27] = "no"
    said = [assign(str(i), grade) for i, grade in enumerate(grades)]
    request = fitting.problem([[i / 30] for i in range(30)], said, "auto", categories=["no", "yes"])
    report = exported("html", request)
    assert words(report, "//h1") == "18 in “yes” and 12 in “no”"
    opening = words(report, "//*[@class='certainty']/p[1]")
    assert re.match(r"In a cross-validation, 9\d% of 30 judgments", opening)
    assert words(report, "//h2").startswith("Right and wrong assignments | Doubtful grades")
    assert words(report, "//*[@id='assignments']//td") == "17 | 0 | 1 | 12"
    assert words(report, "//*[@id='grades']//tbody//*[not(*)]").startswith("27 | no | yes")
    assert "is the best" not in words(report)


def test_each_member_has_a_signature_block():
    names = ["Ann", "Bob", "Cy", "Dee"]
    said = [{"type": "prefer", "better": "a", "worse": "b", "respondent": name} for name in names]
    report = words(exported("html", plain("abcd") | {"statements": said, "method": "auto"}))
    assert re.findall(r"(\w+?) ?Signature ?Date", report.partition("Approval")[2]) == names


def test_a_lead_within_the_sampling_error_is_called_too_close():
    request = problem([[1, 0], [0, 1], [0, 0], [0.1, 0.1]], [prefer("3", "2")], "auto")
    report = words(exported("html", request))
    assert "Too close to call between" in report
    assert report.count("margin of error") == 1
    assert not re.search("seed|beats", report)


def test_a_lone_long_ranking_is_no_doubt_and_is_given_in_full_once():
    names = [f"The house at number {n}" for n in range(8)]
    problem = plain(names, statements=[{"type": "ranking", "order": [*names[1:], names[0]]}])
    problem["alternatives"][0]["performances"] = {"price": 90, "size": 99}
    text = words(exported("html", problem))
    assert text.count(" > ".join(names[1:])) == 1
    assert f"{names[4]} … (8 in all)" in text
    assert "were dropped" not in text
    assert "only one statement about the alternatives" in text
    assert "does not depend on the others." in text


def test_the_footer_names_the_criteria_that_interact():
    report = exported("html", plain(interactions=[{"criteria": ["price", "size"]}]))
    assert "on the others, except within “price × size”." in words(report, "//footer")


def test_a_doubt_gives_no_advice_that_only_a_programmer_can_follow():
    problem = plain("abcdefghijkl")
    problem["alternatives"][-1]["performances"]["price"] = 9999
    fitted = fit(Problem.model_validate(problem), Context()).model_dump()
    assert any("`missing_codes`" in warning["message"] for warning in fitted["warnings"])
    order, wide = fitting.ranking("2", "1", "0"), {"name": "uta", "epsilon": 0.6}
    (narrow,) = fitting.fitted(fitting.problem([[0], [0.5], [1]], [order], wide))["warnings"]
    assert "lower `epsilon`" in narrow["message"]
    fitted["warnings"].append(narrow)
    doubts = words(exported("html", problem, fit=fitted), "//*[@id='doubts']")
    assert "That looks like a code for a blank" in doubts
    assert "some only barely" in doubts
    assert not re.search("`|missing_codes|epsilon", doubts)


def test_a_rival_that_is_far_likelier_to_be_best_is_not_called_close():
    fitted = answers.fit()
    for name, chance in [("Canal loft", 0.01), ("Garden flat", 0.89)]:
        fitted["uncertainty"]["alternatives"][name]["best"] = chance
    report = flats("html", fit=fitted)
    assert words(report, "//h1").startswith("Garden flat is likeliest to be the best")
    assert "89% against 1%" in words(report)
    assert "close to call" not in words(report)


def test_the_contradicted_pair_of_a_ranking_is_named():
    rows = [[x, x] for x in (1, 0.75, 0.5, 0.25, 0)]
    report = exported("html", problem(rows, [{"type": "ranking", "order": list("01324")}], "auto"))
    assert words(report, "//*[@id='doubts']//span") == "contradicted by the result on 3 > 2"


@pytest.mark.parametrize(("order", "side"), [("cbad", "higher"), ("bdac", "lower")])
def test_the_report_says_what_a_learned_blank_counts_as(order, side):
    request = plain("abcd", statements=[{"type": "ranking", "order": list(order)}], method="auto")
    request["criteria"][1]["missing"] = "learn"
    request["alternatives"][2]["performances"]["size"] = None
    report = exported("html", request)
    points = words(report, "//*[@id='points']//tr[th='blank']/td")
    doubts = words(report, "//*[@id='doubts']")
    assert f"size is blank for c. The blank counts as {points} of" in doubts
    assert f"It was set {side} because" in doubts


def test_a_compromise_that_no_member_put_first_is_described_as_such():
    orders = {"one": "012", "two": "210"}
    said = [{"type": "ranking", "order": list(o), "respondent": n} for n, o in orders.items()]
    report = words(exported("html", problem([[1, 0], [0.9, 0.9], [0, 1]], said, "auto")))
    assert "None of the 2 ballots put 1 first. They give it the places 2 and 2." in report
    assert "0 > 1 > 2 the group's result differs on 0 > 1" in report


def test_a_level_in_another_letter_case_is_fitted_and_shown_as_that_level():
    request = plain()
    request["criteria"][1] = {"id": "size", "levels": ["small", "large"]}
    for alternative, size in zip(request["alternatives"], ["Large", "small", "SMALL"], strict=True):
        alternative["performances"]["size"] = size
    assert words(exported("html", request), "//tr[th='size']/td").startswith("large | small")
    request["criteria"][1]["levels"].append("Small")
    with pytest.raises(InvalidInputError, match="'SMALL' is not one of this criterion"):
        exported("html", request)
