"""Answering questions, and the figures that the page shows meanwhile."""

import json
import re

from playwright.sync_api import expect

from tests.server.page.visit import FLATS


def test_the_open_directions_are_asked_first_with_guesses_filled_in(visit):
    rows = ["A,500,30,2,low", "B,700,80,5,high", "C,400,20,1,medium", "D,900,90,3,low"]
    visit.start_with("\n".join(["flat,Monthly rent,Size,Floor,Noise", *rows]))
    chosen = visit.page.locator("#directions [aria-pressed=true]")
    expect(chosen).to_have_text(["Less", "More", "Not sure", "low"])
    visit.press("Continue")
    assert len(visit.sides()) == 2
    *numeric, noise = visit.problem()["criteria"]
    assert [criterion["direction"] for criterion in numeric] == ["min", "max", "auto"]
    assert noise == {"id": "Noise", "levels": ["high", "medium", "low"]}


def test_a_double_click_acts_once(visit):
    def slow_double_click(target):
        """Give the second click once the page has changed under the pointer."""
        target.click()
        visit.settle()
        visit.page.mouse.down(click_count=2)
        visit.page.mouse.up(click_count=2)
        visit.settle()

    visit.start_with_problem(FLATS)
    for count in (1, 2):
        slow_double_click(visit.page.locator(".choice").first)
        expect(visit.said).to_have_count(count)
    slow_double_click(visit.button("Withdraw").first)
    expect(visit.said).to_have_count(1)


def test_the_likelier_winner_is_on_either_side_and_a_skip_can_be_undone(visit):
    page, asked = visit.page, []
    visit.listen("response", lambda each: each.url.endswith("/questions") and asked.append(each))
    rows = "".join(f"N{i},{400 + 50 * i},{20 + 9 * i + i * i % 7}\n" for i in range(12))
    visit.start_with_problem(f"flat,rent (min),size (max)\n{rows}")
    sides_of_winner = set()
    for _ in range(12):
        names = page.locator(".choice > .name").all_text_contents()
        sides_of_winner.add(names.index(asked[-1].json()["questions"][0]["alternatives"][0]))
        page.keyboard.press("s")
        visit.settle()
        if len(sides_of_winner) == 2:
            break
    assert sides_of_winner == {0, 1}
    assert visit.undo() == "Undid “Can’t tell”."
    expect(page.locator(".choice > .name")).to_have_text(names)


def test_a_what_if_predicts_what_keeping_it_does(visit):
    page = visit.page
    rules = [{"type": "weight", "criterion": "rent", "min": 0.6}]
    visit.start_with_problem(FLATS + "Folly,420,10\n", statements=rules)
    visit.go("Table")
    page.get_by_text("Set a must-have for size").click()
    visit.type("size at most", "100")
    visit.go("Decide")
    panel = visit.open("Folly")
    visit.cell("What if rent were").fill("3")
    page.keyboard.press("Escape")
    expect(visit.cell("What if rent were")).to_have_value("420")
    visit.type("What if size were", "120")
    expect(panel).to_contain_text("It would leave the ranking")
    visit.press("Reset")
    visit.type("What if rent were", "50")
    expect(panel).to_contain_text(re.compile(r"It would move from rank \d to 1"))
    worth = re.search(r"value \d\.\d+", panel.locator(".what-if").text_content())[0]
    visit.press("Keep the change")
    expect(panel.locator(".detail-head")).to_contain_text(f"Rank 1 of 6 · {worth}")


def test_a_tie_in_a_draft_never_passes_to_another_alternative(visit):
    visit.start_with_problem(FLATS)
    visit.tab("Order")
    for name in ["Attic", "Barn", "Cellar", "Dome"]:
        visit.pick("order", name)
    visit.press("Cellar shares the place above")
    places = visit.page.get_by_role("list", name="Your order").locator(".place")
    for action, expected in [
        ("Remove Barn", "123"),
        ("Move Barn up", "1234"),
        ("Move Cellar up", "1223"),
    ]:
        visit.press(action)
        expect(places).to_have_text(list(expected))
        visit.undo()


def test_a_shortlist_shows_only_its_own_chance_and_any_tie_at_its_end(visit):
    page, held = visit.page, []
    table = "flat,rent (min),size (max)\nA,400,90\nB,500,70\nTwin,500,70\nD,900,20\nE,950,25\n"
    visit.start_with_problem(table, statements=[{"type": "ranking", "order": ["A", "B", "D"]}])
    visit.choose("Aim", "Find a shortlist")
    expect(visit.verdict).to_contain_text("chance that the first 3")
    visit.type("Length of the shortlist", "9")
    expect(visit.cell("Length of the shortlist")).to_have_attribute("aria-invalid", "true")
    page.route("**/v1/questions", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/questions"):
        visit.type("Length of the shortlist", "2")
    expect(visit.verdict).not_to_contain_text("%")
    held[0].continue_()
    expect(visit.verdict).to_contain_text("chance that the first 2")
    expect(visit.verdict).to_contain_text("tied for the last place on the shortlist: B, Twin")


def test_a_refused_weight_is_not_replaced_by_the_number_before_it(visit):
    visit.start_with_problem(FLATS)
    visit.page.get_by_text("For analysts").click()
    visit.choose("Kind of statement", "weighs, in percent,")
    visit.type("Weight at least", "10")
    visit.type("Weight at least", "a third")
    visit.press("Add this rule")
    expect(visit.said).to_have_count(0)
    visit.type("Weight at least", "30%")
    visit.press("Add this rule")
    expect(visit.said).to_have_text(["rent weighs 30–100%"])


def test_a_download_right_after_an_edit_holds_that_edit(visit):
    visit.start_with_problem(FLATS)
    visit.go("Table")
    visit.type("rent of Dome", "2000")
    model = json.loads(visit.download("Model").read_bytes())
    assert model["criteria"][0]["domain"] == [400, 2000]


def test_a_winner_with_a_blank_cell_is_not_called_settled(visit):
    visit.start_with("flat,rent (min),size (max)\nA,300,\nB,900,50\nC,950,49\nD,990,51\n")
    for _ in range(2):
        visit.order("A", "B", "C", "D")
    expect(visit.verdict).to_contain_text("once you fill in the blank cells of A")
