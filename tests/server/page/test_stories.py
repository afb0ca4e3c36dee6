"""Three decisions, each from the first screen to its end."""

import io
import json
import random
import re

import openpyxl
from playwright.sync_api import expect

from tests.server.page.visit import number
from utaserve.cli import main

MESSY_FLATS = """\
Flats we saw in March;;;;;
;;;;;
Flat;Rent;Size;Commute (min);Balcony;Link
Mill Lane;850 €;62,5;25;yes;example.org/1
Old Bakery;620 €;38;15;no;example.org/2
Canal View;1340 €;95;20;yes;example.org/3
Station Road;540 €;41;45;no;example.org/4
Park Side;980 €;70;35;yes;example.org/5
Top Floor;760 €;55;40;no;example.org/6
The Mews;1100 €;66;10;no;example.org/7
Garden Flat;690 €;74;30;yes;example.org/8
Average;860 €;62,6875;27,5;;
"""

CANDIDATES = """\
Candidate,Research (max),Teaching (max),Funding (max)
Okafor,9,3,5
Lindqvist,3,9,5
Moreau,7,7,6
Tanaka,5,4,9
Novak,4,5,3
Haddad,6,2,7
"""


def test_a_flat_is_chosen_from_a_messy_sheet_whose_cost_is_not_marked(visit, tmp_path, capsys):
    page = visit.page
    visit.upload(MESSY_FLATS, name="flats.csv")
    expect(page.locator("#table-summary")).to_have_text("8 alternatives · 4 criteria")
    expect(page.locator("#notes")).to_contain_text("Average")
    visit.decide()
    visit.press("Continue")
    expect(visit.verdict).to_contain_text("A first guess")

    def worth(cells):
        assert len(cells) <= 2
        balcony = {"yes": 100, "no": 0}[cells.pop("Balcony", "no")]
        rates = {"Rent": -1, "Size": 9, "Commute": -5}
        return balcony + sum(rates[name] * number(cell) for name, cell in cells.items())

    for _ in range(25):
        visit.answer(worth)
        if re.search("is settled|Good enough", visit.verdict.text_content()):
            break
    expect(visit.verdict).to_contain_text(re.compile("Garden Flat.*(is settled|Good enough)"))
    expect(page.locator("figure").filter(has_text="Rent")).to_contain_text("less is better")
    expect(page.locator(".trail")).to_be_visible()

    # The verdict, the ranking and the panel give one chance.
    chance = visit.verdict.locator(".figure > b").text_content()
    expect(page.locator("#ranking .share").first).to_contain_text(chance)
    panel = visit.open("Garden Flat")
    expect(panel.locator("#chances dd").first).to_have_text(chance)
    visit.type("What if Rent were", "1300")
    expect(panel).to_contain_text("It would move from rank 1 to")
    visit.press("Close")
    page.get_by_label("Find in the ranking").fill("")

    answers = visit.said.count()
    visit.go("Table")
    page.get_by_text("Set a must-have for Rent").click()
    visit.type("Rent at most", "1000")
    page.get_by_label("Include Top Floor").uncheck()
    visit.type("Name of a new row", "Late Find")
    for criterion, cell in [("Rent", "600"), ("Size", "80"), ("Commute", "15")]:
        visit.type(f"{criterion} of Late Find", cell)
    visit.type("Balcony of Late Find", "yes")
    expect(page.locator("#table-summary")).to_have_text("6 alternatives · 3 left out · 4 criteria")
    visit.decide()
    ranking = visit.ranking()
    assert ranking[:2] == ["Late Find", "Garden Flat"]
    assert not {"Canal View", "The Mews", "Top Floor"} & set(ranking)

    project = visit.download("Project")
    assert len(json.loads(project.read_bytes())["statements"]) == answers
    (tmp_path / "flats.json").write_bytes(project.read_bytes())
    main(["fit", str(tmp_path / "flats.json"), "--json"])
    fitted = json.loads(capsys.readouterr().out)
    assert [row["id"] for row in fitted["ranking"]] == ranking
    assert "Late Find" in visit.download("Report").read_text(encoding="utf-8")


def suppliers():
    """Sixty, of which 40 are sorted, and two of those by a slip. With the true categories."""
    draw = random.Random(4).randint
    cells = {f"Supplier {i:02}": (draw(20, 80), draw(2, 30), draw(60, 99)) for i in range(60)}
    worth = {name: -price - 1.5 * days + quality for name, (price, days, quality) in cells.items()}
    best_first = sorted(cells, key=worth.get, reverse=True)
    truth = {name: ["Yes", "Maybe", "No"][i // 20] for i, name in enumerate(best_first)}
    slips = {best_first[4]: "No", best_first[55]: "Yes"}
    said = {name: truth[name] for i, name in enumerate(best_first) if i % 3 != 2} | slips
    rows = [",".join([name, *map(str, row), said.get(name, "")]) for name, row in cells.items()]
    return (
        "\n".join(["Supplier,Price (min),Days (min),Quality (max),Category", *rows]),
        truth,
        slips,
    )


def test_sixty_suppliers_are_sorted_in_spite_of_two_slips(visit):
    page = visit.page
    table, truth, slips = suppliers()
    visit.upload(table, name="suppliers.csv")
    expect(page.locator("#table-summary")).to_contain_text("60 alternatives")
    visit.decide()
    visit.verdict.get_by_role("link", name="confirm their order").click()
    words = page.get_by_role("list", name="Order of Category").locator(".name")
    expect(words).to_have_text(["Yes", "Maybe", "No"])
    visit.press("Use this order")
    expect(page.locator("#table-summary")).to_contain_text("statements")
    visit.decide()
    visit.press("Check 2 answers")
    doubts = page.locator("#statements .doubt")
    expect(doubts.first).to_be_focused()
    for name in slips:
        doubts.filter(has_text=name).get_by_role("button", name="Withdraw it").click()
        visit.settle()
    expect(doubts).to_have_count(0)
    expect(page.locator("#conflict")).to_have_count(0)

    page.get_by_label(re.compile(r"Only the \d+ borderline")).check()
    borderline = visit.ranking()
    assert 0 < len(borderline) < 15
    for _ in range(2):
        visit.press(truth[page.locator(".choice > .name").text_content()])
        visit.settle()
    expect(visit.verdict).to_contain_text("This is settled")

    saved = io.BytesIO(visit.download("Workbook").read_bytes())
    book = openpyxl.load_workbook(saved, data_only=True)
    rows = [set(row) for sheet in book for row in sheet.iter_rows(values_only=True)]
    right = {name for name in truth if any({name, truth[name]} <= row for row in rows)}
    assert len(right) >= 54
    assert right >= set(slips)


def test_a_committee_of_three_sees_each_member_the_group_and_their_split(visit):
    page = visit.page
    visit.withhold_questions()  # Only the last person answers one.
    visit.start_with(CANDIDATES)
    orders = {
        "Ana": ["Okafor", "Moreau", "Haddad", "Tanaka", "Novak", "Lindqvist"],
        "Ben": ["Lindqvist", "Moreau", "Novak", "Tanaka", "Okafor", "Haddad"],
        "Chi": ["Moreau", "Tanaka", "Okafor", "Lindqvist", "Haddad", "Novak"],
    }
    for person, order in orders.items():
        is_first = person == "Ana"
        if is_first:
            visit.order(*order)
        visit.press("Decide with others" if is_first else "Add a person")
        visit.type("Your name" if is_first else "Their name", person)
        if person == "Chi":
            page.unroute_all(behavior="wait")
        if not is_first:
            visit.order(*order)
    visit.tab("Questions")
    visit.answer(lambda cells: sum(map(number, cells.values())))
    assert visit.ranking()[0] == "Moreau"
    expect(page.locator("#conflict")).to_have_count(0)
    statements = visit.problem()["statements"]
    assert [each["respondent"] for each in statements] == ["Ana", "Ben", "Chi", "Chi"]

    visit.press("People")
    people = page.locator(".person")
    expect(people).to_contain_text([f"Would take {order[0]}" for order in orders.values()])
    expect(page.locator(".splits")).to_contain_text(re.compile(r"Ana prefers Okafor"))
    people.filter(has_text="Ben").click()
    assert visit.ranking()[0] == "Lindqvist"
    expect(visit.verdict).to_contain_text("chance that Lindqvist is the best")
    visit.choose("Whose ranking", "The group")
    expect(visit.verdict).to_contain_text("chance that Moreau is the best")
