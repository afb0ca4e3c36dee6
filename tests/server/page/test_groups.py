"""Deciding with several people, and surveys."""

import io
import json
import re

import openpyxl
from playwright.sync_api import expect

from tests.server.page.visit import FLATS
from tests.servers import ROOT

ORDERS = {
    "Ann": ["Cellar", "Attic", "Eyrie", "Barn", "Dome"],
    "Ben": ["Dome", "Barn", "Eyrie", "Attic", "Cellar"],
    "Chi": ["Barn", "Dome", "Attic", "Eyrie", "Cellar"],
}
STATEMENTS = [
    {"type": "ranking", "order": order, "respondent": who} for who, order in ORDERS.items()
]
PROFILES = [{"id": who, "traits": {"team": "sales"}} for who in ORDERS]


def test_files_saved_with_one_person_in_view_are_that_persons(visit, server):
    method = {"name": "uta", "pieces": 2}
    statements = [
        {"type": "prefer", "better": "Cellar", "worse": "Attic", "respondent": "Ann"},
        {"type": "ranking", "order": ["Dome", "Barn", "Cellar"], "respondent": "Ben"},
    ]
    visit.withhold_questions()
    visit.start_with_problem(FLATS, statements=statements, method=method)
    of_group = visit.ranking()
    visit.choose("Whose ranking", "Ann")
    of_ann = visit.ranking()
    assert of_ann != of_group
    fitted = server.client.post("/v1/fit", json=visit.problem()).json()
    assert [row["id"] for row in fitted["ranking"]] == of_ann

    workbook = visit.download("Workbook").read_bytes()
    summary = str(list(openpyxl.load_workbook(io.BytesIO(workbook))["Summary"].values))
    assert "of Ann alone" in summary
    assert "the group's model" not in summary
    visit.go("Open")
    visit.upload(workbook, name="saved.xlsx")
    visit.press("Open as a new project")
    visit.decide()
    assert visit.ranking() == of_ann
    assert visit.problem()["method"] == method


def test_a_group_shows_its_members_weights_and_sides_and_that_a_rule_binds_all(visit):
    visit.withhold_questions()
    page = visit.page
    with page.expect_response("**/v1/fit") as fitted:
        visit.start_with_problem(FLATS, statements=STATEMENTS, respondents=PROFILES)
    own = [
        person["model"]["criteria"][0]["weight"] for person in fitted.value.json()["respondents"]
    ]
    visit.press("People")
    expect(page.locator("#group .parts .number").first).to_have_text(
        f"{100 * min(own):.0f}–{max(own):.0%}"
    )
    expect(page.locator("#group")).to_contain_text(
        "from the lowest to the highest of their weights"
    )
    expect(page.locator(".splits")).to_contain_text(
        re.compile(r"Ben, Chi prefer \w+; Ann prefers \w+")
    )

    # From here on every fit gets this answer, which blames Chi whatever the model would say.
    warning = {"code": "respondents_random", "message": "At random.", "respondents": ["Chi"]}
    blaming = {**fitted.value.json(), "warnings": [warning]}
    page.route("**/v1/fit", lambda route: route.fulfill(json=blaming))
    visit.choose("Answering as", "Ann")
    page.get_by_text("For analysts").click()
    visit.press("Add this rule for everyone")
    expect(visit.said.first).to_have_text("rent weighs more than sizebinds everyone")
    expect(page.locator("#group .doubt")).to_contain_text("may disagree with the rules")
    expect(visit.button("Leave out their answers")).to_have_count(0)
    visit.press("Withdraw those rules")
    expect(visit.said).to_have_count(3)
    visit.press("Add as Ann’s view")
    expect(visit.said.first).to_have_text("Ann: rent weighs more than size")
    visit.undo()

    visit.press("Add a person")
    visit.type("Their name", "ann")
    visit.press("Cancel")
    visit.choose("Answering as", "Ben")
    visit.press("Rename Ben")
    visit.type("New name for Ben", "Bea")
    expect(page.get_by_label("Answering as").locator("option")).to_have_text(["Ann", "Bea", "Chi"])
    assert visit.problem()["respondents"][1] == {"id": "Bea", "traits": {"team": "sales"}}
    visit.undo()
    assert visit.problem()["respondents"] == PROFILES


def test_a_survey_ranks_each_product_once_and_gives_shares_of_choice(visit):
    visit.withhold_questions()
    lines = (ROOT / "examples" / "headphones.csv").read_text().splitlines()
    visit.upload("\n".join(lines[: 1 + 4 * 32]), name="headphones.csv")
    visit.page.get_by_text("More settings", exact=True).click()
    visit.type("Traits in", "age")
    expect(visit.page.locator("#notes")).not_to_contain_text("differ in")
    visit.decide()
    ranking = visit.ranking()
    assert len(set(ranking)) == len(ranking) > 8
    assert all(re.fullmatch(r"\w+, price \d+, hours \d+", name) for name in ranking)

    visit.page.get_by_role("heading", name="Shares of choice").click()
    for name, price in (("Product 1", "60"), ("Product 2", "120")):
        visit.choose(f"brand of {name}", "Boom")
        visit.type(f"hours of {name}", "20")
        visit.type(f"price of {name}", price)
    visit.press("Work out the shares")
    table = visit.page.get_by_role("region", name="Shares", exact=True)
    expect(table).to_contain_text("age 35+")
    cheap, dear, nothing = (int(t[:-1]) for t in table.locator("td:nth-child(2)").all_inner_texts())
    assert cheap > 2 * dear
    assert abs(cheap + dear + nothing - 100) <= 1
    expect(visit.page.locator("#shares")).to_contain_text("hours from 10 to 40")

    saved = visit.problem()
    assert saved["alternatives"][-1] == {"id": "none", "outside": True}
    visit.drop(json.dumps(saved), name="again.utaserve.json")
    visit.settle()
    again = visit.problem()
    assert again["respondents"][2] == {"id": "r3", "weight": 1.5, "traits": {"age": "35+"}}
    assert (again["alternatives"], again["statements"]) == (
        saved["alternatives"],
        saved["statements"],
    )
    assert again["options"]["metadata"]["page"]["market"]["products"][1]["cells"]["price"] == 120
    assert visit.refusals == []


def test_people_who_disagree_under_a_papers_method_are_named_and_offered_a_way_on(visit):
    visit.withhold_questions()
    visit.start_with_problem(FLATS, statements=STATEMENTS[:2], method="uta")
    expect(visit.verdict).to_contain_text(re.compile("(Ann and Ben|Ben and Ann) disagree"))
    visit.verdict.get_by_role("button", name="Withdraw Ben").click()
    assert visit.ranking() == ORDERS["Ann"]
    visit.undo()
    visit.verdict.get_by_role("button", name="Use the default method").click()
    expect(visit.verdict).to_contain_text("chance that")
