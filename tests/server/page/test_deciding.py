"""Giving preferences, and what the page shows for them."""

import re

import pytest
from playwright.sync_api import expect

from tests.server.page.visit import FLATS, Visit


def test_the_example_can_be_worked_by_keyboard_alone(visit):
    page, keys = visit.page, visit.page.keyboard

    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(40):
            keys.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reaches {target}")

    for target in [page.locator("#example"), page.locator("#continue")]:
        tab_to(target)
        keys.press("Enter")
    first_guess = visit.ranking()
    expect(visit.verdict).to_contain_text(re.compile(r"\d+%chance that .* is the best"))
    cells = page.locator(".choice").last.locator(".line > :last-child").all_text_contents()
    keys.press("2")
    expect(visit.said).to_have_text([re.compile(f"{cells[0]}, .*{cells[1]} over ")])
    ranking = visit.ranking()

    keys.press("Control+z")
    assert visit.ranking() == first_guess
    keys.press("Control+Shift+z")
    assert visit.ranking() == ranking

    asked = page.locator(".pair").text_content()
    keys.press("s")
    expect(page.locator(".pair")).not_to_have_text(asked)
    visit.settle()
    tab_to(page.locator(".choice").first)
    keys.press("Enter")
    expect(visit.said).to_have_count(2)
    ranking = visit.ranking()
    expect(page.locator(".choice").first).to_be_focused()

    tab_to(page.locator("#ranking"))
    keys.press("ArrowDown")
    keys.press("Enter")
    expect(page.get_by_role("dialog", name=ranking[1])).to_be_visible()
    keys.press("Escape")
    expect(page.locator("#ranking")).to_be_focused()


def test_alternatives_are_sorted_into_the_users_own_categories(visit):
    page = visit.page
    visit.start_with(FLATS)
    visit.tab("Categories")
    for category in ["Visit", "<Forget>"]:
        page.get_by_label("New category").fill(category)
        visit.press("Add")
    for name, category in [("Barn", "<Forget>"), ("Barn", "Visit"), ("Eyrie", "<Forget>")]:
        visit.pick("assign", name)
        page.get_by_role("group", name=name).get_by_text(category).click()
    expect(visit.said).to_have_text(["Eyrie is in category <Forget>", "Barn is in category Visit"])
    visit.settle()
    expect(page.locator("#ranking [role=option]").filter(has_text="Eyrie")).to_contain_text(
        "<Forget>"
    )
    assert visit.problem()["categories"] == ["<Forget>", "Visit"]

    visit.tab("Questions")
    visit.settle()
    asked = page.locator(".choice > .name").text_content()
    visit.press("Visit")
    expect(visit.said.first).to_have_text(f"{asked} is in category Visit")
    visit.settle()
    panel = visit.open("Barn")
    visit.press("Work it out")
    expect(panel).to_contain_text("It is always in category Visit.")


def test_an_open_alternative_tells_why_and_what_is_certain(visit):
    visit.start_with(FLATS + "Folly,950,25\n")
    visit.order("Barn", "Attic")
    ranking = visit.ranking()
    panel = visit.open("Attic")
    place = ranking.index("Attic")
    worth = float(re.search(r"value (\d\.\d+)", panel.text_content())[1])
    parts = panel.locator("#reasons .number").all_text_contents()
    assert abs(sum(float(part.split()[0]) for part in parts) - worth) < 0.002
    expect(panel).to_contain_text(f"Rank {place + 1} of 6")
    visit.choose("Compare with", f"{ranking.index('Barn') + 1}. Barn")
    expect(panel).to_contain_text("It trails Barn by")

    def group(title):
        return panel.locator("#necessity > div").filter(has_text=title).locator(".name")

    visit.press("Work it out")
    expect(group("Always at least as good as")).to_have_text(["Folly"])
    expect(group("Never better than")).to_have_text(["Barn"])
    assert sorted(group("Either may win").all_text_contents()) == ["Cellar", "Dome", "Eyrie"]
    expect(panel.locator("#necessity")).not_to_contain_text("%")

    visit.press("I disagree: I prefer Attic")
    expect(visit.said.first).to_have_text("Attic over Barn")


def test_an_order_may_have_ties_or_tiers(visit):
    visit.start_with(FLATS)
    visit.tab("Order")
    for sharing in ["Equally good", "Not compared"]:
        for name in ["Barn", "Dome", "Cellar"]:
            visit.pick("order", name)
        visit.press("Dome shares the place above")
        visit.press(sharing)
        visit.press("Add this order")
    expect(visit.said).to_have_text(["Barn or Dome, then Cellar", "Barn = Dome, then Cellar"])
    tied = {"type": "ranking", "order": [["Barn", "Dome"], "Cellar"]}
    assert visit.problem()["statements"] == [tied, {**tied, "tiers": True}]


def test_analysts_get_the_papers_methods_weights_and_diagrams(visit):
    page = visit.page
    visit.start_with(FLATS + "Folly,950,25\n")
    page.get_by_text("For analysts").click()
    visit.type("Group of rent", "Money")
    visit.choose("Criterion or group", "Money")
    visit.choose("Kind of statement", "weighs, in percent,")
    visit.type("Weight at least", "70")
    visit.press("Add this rule")
    visit.choose("Method", "uta")
    visit.type("Pieces", "2")
    visit.settle()
    expect(visit.said).to_have_text(["Money weighs 70–100%"])
    expect(visit.verdict).to_contain_text("Ranked by uta")
    pieces = page.get_by_role("region", name="Coefficients").locator("td:nth-child(2)")
    expect(pieces).to_have_text(["400 to 675", "675 to 950", "20 to 55", "55 to 90"])

    visit.press("Work it out")
    expect(page.locator(".hasse")).to_have_attribute("aria-label", re.compile("over Folly"))
    expect(page.locator(".hasse rect")).to_have_count(6)
    firsts = page.locator(".matrix td:nth-child(2)").all_text_contents()
    assert sum(int(share.rstrip("%") or 0) for share in firsts) == pytest.approx(100, abs=3)
    expect(page.locator("#analysts .parts")).to_contain_text("70–100%")
    weights = page.get_by_role("list", name="Weights of the groups")
    expect(weights).to_have_text(re.compile(r"Money([7-9]\d|100)%"))


def test_a_print_holds_every_row(visit):
    table = "name,a (max),b (max)\n" + "".join(f"N{i},{i},{i % 7}\n" for i in range(150))
    order = [f"N{i}" for i in range(22, 0, -1)]
    visit.start_with_problem(table, statements=[{"type": "ranking", "order": order}])
    page = visit.page
    expect(visit.said).to_contain_text(["and 2 more"])
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator("#ranking [role=option]")).to_have_count(150)
    expect(visit.said).to_contain_text(["N2, then N1"])
    hidden = "boxes => boxes.map(box => box.scrollHeight - box.clientHeight)"
    assert max(page.locator(".card, .rows, .plots").evaluate_all(hidden)) <= 1


def test_a_conflict_is_told_in_words_and_repaired_in_one_click(visit):
    conflict = visit.page.locator("#conflict")
    visit.start_with(FLATS + "Folly,950,25\n")
    visit.order("Folly", "Barn", "Attic")
    visit.find_repairs()
    expect(conflict).to_contain_text(re.compile("cannot all be met.*Folly"))
    expect(visit.said).to_contain_text(["not met"])
    conflict.get_by_role("button", name="Withdraw Folly").click()
    expect(visit.said).to_have_text(["Barn, then Attic"])
    visit.settle()
    expect(conflict).to_be_hidden()
    visit.undo()
    panel = visit.open("Barn")
    visit.press("Work it out")
    expect(panel).to_contain_text("No model meets all the statements")


def test_a_conflict_that_stiff_curves_cause_needs_nothing_withdrawn(visit):
    """Size must gain more from 50 to 52 than from 52 to 99, which takes a sharp bend."""
    table = "flat,size (max),view (max)\nA,52,1\nB,99,0\nC,50,1\nD,52,0\nE,0,0\nF,100,0\n"
    visit.start_with_problem(table, method="uta-splines")
    visit.order("A", "B", "D", "C")
    visit.find_repairs()
    visit.page.get_by_role("button", name="Keep all").click()
    assert [name for name in visit.ranking() if name in "ABCD"] == ["A", "B", "D", "C"]
    expect(visit.page.locator("#conflict")).to_be_hidden()


def test_no_screen_is_wider_than_a_phone(browser, server):
    phone = browser.new_page(viewport={"width": 320, "height": 640}, has_touch=True)
    visit = Visit(phone, server.url)
    long_name = "Eyrie" + "e" * 80

    def overflow(selector="html"):
        return visit.page.locator(selector).evaluate("box => box.scrollWidth - box.clientWidth")

    assert overflow() == 0
    visit.upload(FLATS.replace("Eyrie", long_name).replace("size", "size" * 20))
    expect(visit.page.locator("#columns")).to_be_visible()
    assert overflow() == 0
    visit.page.get_by_role("region", name="Rows").evaluate("box => (box.scrollLeft = 999)")
    assert visit.cell("Name of Attic").bounding_box()["x"] > 0
    visit.decide()
    assert [overflow(f"#tab-{tab}") for tab in ["questions", "order", "categories"]] == [0, 0, 0]
    assert overflow() == 0
    visit.order(long_name, "Attic")
    visit.settle()
    assert overflow() == 0
    visit.open(long_name)
    assert overflow("#detail") == 0
    assert visit.complaints == []
    phone.close()
