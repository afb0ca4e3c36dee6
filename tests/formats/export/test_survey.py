"""A survey's report and workbook give a market's figures."""

import re

import numpy as np
import pytest

from tests.formats.export.files import exported, imported, opened, plain
from utaserve.formats.export import exporting
from utaserve.methods.fit import fit
from utaserve.schema.context import Context
from utaserve.schema.export import is_survey
from utaserve.schema.problem import Problem

OURS = "<b>ours</b>"


def survey():
    """Eight people like low prices, and the young ones like the brand Boom."""
    rng, statements = np.random.default_rng(0), []
    rows = {f"{brand} {price}": [brand, price] for brand in ("Arc", "Boom") for price in (1, 2, 3)}
    for person in range(8):
        for _ in range(8):
            offer = {
                name: (name[0] == "B") * (2 if person < 4 else -2) - 2 * rows[name][1]
                for name in map(str, rng.choice(list(rows), 2, replace=False))
            } | {"none": -5}
            chosen = max(offer, key=lambda name: offer[name] + rng.gumbel())
            choice = {"type": "choice", "chosen": chosen, "among": list(offer)}
            statements.append(choice | {"respondent": f"p{person}"})
    products = [
        {"id": name, "performances": row} for name, row in (rows | {OURS: ["Boom", 2]}).items()
    ]
    return {
        "criteria": [
            {"id": "brand", "labels": ["Arc", "Boom"]},
            {"id": "price", "direction": "min"},
        ],
        "alternatives": [*products, {"id": "none", "outside": True}],
        "statements": statements,
        "respondents": [{"id": f"p{k}", "traits": {"young": k < 4}} for k in range(8)],
        "options": {"predict": [{"among": ["none", OURS, "Arc 2"]}], "pay_with": "price"},
    }


def test_the_report_gives_shares_and_says_what_its_accuracy_is_of(monkeypatch):
    monkeypatch.setattr(exporting, "_SURVEY_FOLDS", 2)
    page = exported("html", survey()).content.decode()
    assert re.search(r"<h1>&lt;b&gt;ours&lt;/b&gt; takes \d+% of the choices", page)
    assert re.search(r"\d+% of 64 choices were predicted rightly.*Guessing would get 33%", page)
    assert "first place" not in page
    assert {"Price curve", "Importance", "Willingness to pay", "Respondents"} < set(
        re.findall("<h2>(.*?)</h2>", page)
    )


def test_the_workbook_has_figures_that_agree_and_imports_again(monkeypatch):
    monkeypatch.setattr(exporting, "_MOST_HELD_OUT", 0)
    problem = survey()
    problem["options"] |= {"pay_with": "Price", "segments": 1}
    problem["criteria"].append({"id": "case"})
    for k, product in enumerate(problem["alternatives"][:-1]):
        product["performances"] = [*product["performances"], ["Yes", "no", 1, 0][k % 4]]
    problem["alternatives"][-2]["performances"][-1] = "yes"
    result = fit(Problem.model_validate(problem), Context())
    monkeypatch.setattr(exporting, "fit", pytest.fail)
    content = exported("xlsx", problem, fit=result.model_dump(mode="json")).content
    sheets = {sheet.title: list(sheet.values)[1:] for sheet in opened(content)}
    shares = {row[0]: row[3] for row in sheets["Shares of choice"]}
    curve = {price: share for price, share, *_ in sheets["Price curve"]}
    assert sum(shares.values()) == pytest.approx(1)
    assert curve[1] > curve[2] == pytest.approx(shares[OURS], abs=1e-6)
    assert curve[2] > curve[3]
    segment, young, old = sheets["Segments"]
    assert segment[2:5] == pytest.approx([1, 1, 1])
    assert young[3:5] == (None, None)
    young, old = young[-2], old[-2]
    assert young > shares[OURS] > old
    values = {(name, level): value for name, level, value, *_ in sheets["Values of the levels"]}
    for *_, value, low, high in sheets["Values of the levels"][:-1]:
        assert low <= value <= high
    assert any(high - low > 0.05 for *_, low, high in sheets["Values of the levels"][:-1])
    assert sheets["Shares of choice"][1][1] == "brand Boom, price 2, case yes"
    assert ("case", "no → yes") in [row[:2] for row in sheets["Willingness to pay"]]
    ranking = {name: value for _, name, value, *_ in sheets["Ranking"]}
    ours = values["brand", "Boom"] + values["price", 2] + values["case", "yes"]
    assert ours == pytest.approx(ranking[OURS])
    people = {name: own for name, *own in zip(*opened(content)["Respondents"].values, strict=True)}
    assert people["Value of brand Boom"] == pytest.approx(
        [
            level["value"]
            for person in result.model_dump(mode="json")["respondents"]
            for level in person["model"]["criteria"][0]["levels"]
            if level["level"] == "Boom"
        ]
    )
    assert people["Value of price 1"] == pytest.approx(people["Importance of price"])
    assert len(people["Respondent"]) == 8
    assert "No hold-out check" in str(sheets["Summary"])
    assert len(imported(content).problem.alternatives) == 8


def test_a_vote_is_a_decision_and_no_survey():
    votes = [
        {"type": "choice", "chosen": "a", "among": ["b", "c"], "respondent": f"p{k}"}
        for k in range(40)
    ]
    assert not is_survey(Problem.model_validate(plain(method="auto", statements=votes)))
    assert is_survey(Problem.model_validate(survey() | {"options": {}}))
