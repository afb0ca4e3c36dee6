"""Every warning of the service is shown, where it can be acted on."""

import json
import random

from playwright.sync_api import expect

from tests.server.page.visit import FLATS


def add_warning(page, route_name, code):
    def answer(route):
        given = route.fetch().json()
        given["warnings"].append({"code": code, "message": f"Mind the {route_name}."})
        route.fulfill(json=given)

    page.route(f"**/v1/{route_name}", answer)


def test_a_warning_that_the_page_does_not_know_is_shown_from_any_route(visit):
    page = visit.page
    places = {"fit": "#verdict", "questions": "#pane", "conflicts": "#conflict"}
    for route_name in [*places, "robustness"]:
        add_warning(page, route_name, f"new_in_{route_name}")
    visit.start_with(FLATS + "Folly,950,25\n")
    panel = visit.open("Barn")
    visit.press("Work it out")
    expect(panel).to_contain_text("Mind the robustness.")
    visit.press("Close")
    visit.order("Folly", "Barn", "Attic")
    visit.find_repairs()
    visit.tab("Questions")
    for route_name, place in places.items():
        expect(page.locator(place)).to_contain_text(f"Mind the {route_name}.")


def test_nothing_is_settled_by_a_fit_that_did_not_converge(visit):
    visit.start_with(FLATS + "Palace,300,99\n")
    visit.order("Palace", "Barn")
    expect(visit.verdict).to_contain_text("This is settled")
    add_warning(visit.page, "fit", "not_converged")
    visit.order("Barn", "Attic")
    expect(visit.verdict).to_contain_text("did not converge")
    expect(visit.verdict).not_to_contain_text("settled")


def test_nothing_is_said_to_hold_always_while_a_direction_is_only_guessed(visit):
    page = visit.page
    visit.start_with(FLATS.replace(" (min)", "") + "Folly,950,25\n")
    expect(page.locator("figure").filter(has_text="rent")).to_contain_text("direction still open")
    page.get_by_text("For analysts").click()
    expect(page.locator("#analysts")).to_contain_text("while a direction is only guessed")
    panel = visit.open("Attic")
    expect(visit.button("Work it out")).to_have_count(0)
    panel.get_by_role("button", name="Less is better").click()
    visit.settle()
    panel.get_by_role("button", name="Work it out").click()
    expect(panel.locator("#necessity")).to_contain_text("Always at least as good as 1Folly")


def test_the_warning_that_a_direction_was_learned_is_shown(visit):
    statements = [{"type": "ranking", "order": ["Cellar", "Attic", "Dome"]}]
    visit.start_with_problem(FLATS.replace("min", "auto"), statements=statements, method="uta")
    expect(visit.verdict.locator(".caution").filter(has_text="'rent'")).to_be_visible()


def test_grades_that_were_read_as_ties_become_tiers_in_one_click(visit):
    draw = random.Random(2).randint
    cells = sorted(([draw(0, 99) for _ in "abc"] for _ in range(24)), key=sum, reverse=True)
    names = [f"N{i}" for i in range(24)]
    problem = {
        "criteria": [{"id": name, "direction": "max"} for name in "abc"],
        "alternatives": [{"id": n, "performances": c} for n, c in zip(names, cells, strict=True)],
        "statements": [{"type": "ranking", "order": [names[:8], names[8:16], names[16:]]}],
        "method": "uta",
    }
    visit.upload(json.dumps(problem))
    visit.press("Check 1 answer")
    expect(visit.page.locator("#statements .doubt")).to_contain_text("Exactly equal?")
    visit.press("They were not compared")
    assert set(visit.ranking()[:8]) == set(names[:8])
    expect(visit.page.locator(".doubt")).to_have_count(0)
    assert visit.problem()["statements"] == [{**problem["statements"][0], "tiers": True}]


def test_a_wrong_direction_and_a_stray_row_are_doubted_where_they_are(visit):
    flats = [(f"F{i}", 400 + 37 * (7 * i % 24), 30 + 3 * (11 * i % 24)) for i in range(24)]
    flats.sort(key=lambda flat: flat[1] - 8 * flat[2])
    rows = [f"{name},{rent},{size},{i + 1}" for i, (name, rent, size) in enumerate(flats)]
    visit.start_with("\n".join(["flat,rent (max),size (max),rank", *rows, "Typo,700,6500,"]))
    expect(visit.verdict).to_contain_text("Not to be trusted yet")
    rent, size = (visit.page.locator("figure").filter(has_text=name) for name in ["rent", "size"])
    size.get_by_role("button", name="Leave out Typo").click()
    visit.settle()
    expect(rent).to_contain_text("more sense if less is better")
    rent.get_by_role("button", name="Change the direction").click()
    assert visit.ranking() == [name for name, _, _ in flats]
    expect(visit.page.locator(".doubt")).to_have_count(0)


def test_an_alternative_that_is_far_likelier_to_be_best_is_not_called_close(visit):
    def answer(route):
        given = route.fetch().json()
        for row in given["ranking"]:
            row.pop("likelier_best", None)
        given["ranking"][0]["chance_best"] = 0.01
        given["ranking"][1] |= {"chance_best": 0.89, "likelier_best": True}
        route.fulfill(json=given)

    visit.start_with(FLATS)
    visit.page.route("**/v1/fit", answer)
    visit.order("Barn", "Attic")
    expect(visit.verdict).to_contain_text("is likelier to be the best (89%)")
    expect(visit.verdict).not_to_contain_text("close to call")


def test_a_unit_may_be_typed_in_the_singular(visit):
    visit.start_with(FLATS)
    script = """async () => (await import(new URL("widgets/parsing.js",
        document.querySelector("script[type=module]").src)))
        .parseNumber("1 year", { unit: "years" })"""
    assert visit.page.evaluate(script) == 1
