"""Getting a table in, and correcting how it was read."""

import io

import openpyxl
from playwright.sync_api import expect

from tests.server.page.visit import FLATS

DROP = """text => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "dropped.csv"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


def test_directions_and_columns_can_be_corrected_without_losing_answers(visit):
    page = visit.page
    expect(page.locator("#start")).to_be_visible()
    page.evaluate(DROP, "flat,rent,size,mine\nAttic,500,30,1\nBarn,700,80,2\nCellar,400,20,\n")
    visit.decide()
    visit.order("Barn", "Cellar")
    page.get_by_role("link", name="Table", exact=True).click()
    visit.direct("rent", "Less")
    page.get_by_label("Use of mine").select_option("My ranking")
    expect(page.locator("#table-summary")).to_have_text("3 alternatives · 2 criteria · 1 statement")
    visit.decide()
    problem = visit.problem()
    assert [c.get("direction", "max") for c in problem["criteria"]] == ["min", "auto"]
    assert [s["order"] for s in problem["statements"]] == [["Attic", "Barn"], ["Barn", "Cellar"]]


def test_statements_are_set_aside_while_their_names_are_gone(visit):
    visit.start_with(FLATS)
    visit.order("Attic", "Barn")
    for role, count in [("Left out", 0), ("Names", 1)]:
        visit.page.get_by_role("link", name="Table", exact=True).click()
        visit.page.get_by_label("Use of flat").select_option(role)
        visit.decide()
        assert len(visit.problem()["statements"]) == count
        expect(visit.said.filter(has_text="set aside")).to_have_count(1 - count)


def test_what_a_pasted_table_leaves_open_is_asked(visit):
    page = visit.page
    cells = "flat\tarea\tview\nAttic\t1,250\troofs, mostly\nBarn\t2,500\tsea\nDome\t1,750\tyard\n"
    page.get_by_label("Paste a table").fill(cells)
    visit.press("Read")
    expect(page.locator("#table-faults")).to_contain_text("1,250")
    visit.press("The decimal mark is a comma")
    visit.choose("Use of view", "Criterion")
    expect(page.locator("#table-summary")).to_have_text("3 alternatives · 2 criteria")
    visit.direct("view", "In my order")
    words = page.get_by_label("Order of view").locator(".name")
    best, second, worst = words.all_text_contents()
    visit.press(f"Move {second} up")
    visit.decide()
    problem = visit.problem()
    assert problem["criteria"][1]["levels"] == [worst, best, second]
    assert problem["alternatives"][0]["performances"] == [1.25, "roofs, mostly"]


def test_another_sheet_can_be_chosen_and_a_bad_column_left_out(visit):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [["flat", "size", "rooms"], ["Attic", 30, 1], ["Barn", 80, 3], ["Dome", 90, 2]]:
        book.active.append(row)
    cars = book.create_sheet("Cars")
    for row in [["car", "seats", "cost"], ["Van", 7, "#DIV/0!"], ["Kei", 4, 9]]:
        cars.append(row)
    book.save(saved)
    visit.upload(saved.getvalue(), name="both.xlsx")
    visit.page.get_by_role("combobox", name="Sheet").select_option("Cars")
    expect(visit.page.locator("#table-faults")).to_contain_text("C2")
    visit.press("Leave the column out")
    visit.direct("seats", "More")
    visit.decide()
    assert visit.ranking() == ["Van", "Kei"]


def test_a_typed_table_can_be_read_by_another_range_and_layout(visit):
    page, summary = visit.page, visit.page.locator("#table-summary")
    visit.press("Or type a small table")
    for row in ["Flat\tRent\tSize\tLift", "Attic\t700\t45\tno", "Loft\t990\t80\tyes"]:
        for cell in row.split("\t"):
            page.keyboard.type(cell)
            page.keyboard.press("Tab")
    visit.press("Use this table")
    expect(summary).to_have_text("2 alternatives · 3 criteria")
    expect(page.get_by_label("Lift of Loft").locator(":checked")).to_have_text("yes")
    visit.type("Cells", "A1:C3")
    expect(summary).to_have_text("2 alternatives · 2 criteria")
    visit.choose("Layout", "Alternatives in columns")
    expect(page.locator("#rows tbody th")).to_have_text(["Rent", "Size"])


def test_a_cell_takes_no_doubtful_number_and_an_edit_can_be_undone(visit):
    visit.upload(FLATS)
    rent = visit.page.get_by_label("rent of Attic")
    for slip in ["1,250", "5oo"]:
        visit.type("rent of Attic", slip)
        expect(rent).to_have_attribute("aria-invalid", "true")
    expect(visit.button("Undo")).to_be_disabled()
    visit.type("rent of Attic", "512,5")
    expect(rent).to_have_value("512.5")
    visit.page.keyboard.press("Control+z")
    expect(rent).to_have_value("500")


def test_several_xmcda_files_make_one_table(visit):
    def xmcda(content):
        return f'<xmcda xmlns="http://www.decision-deck.org/2021/XMCDA-4.0.0">{content}</xmcda>'

    rows = "".join(
        f"<alternativePerformances><alternativeID>{name}</alternativeID><performance>"
        f"<criterionID>cost</criterionID><values><value><real>{cost}</real></value></values>"
        "</performance></alternativePerformances>"
        for name, cost in [("dear", 9), ("cheap", 2)]
    )
    criteria = xmcda('<criteria><criterion id="cost"/></criteria>')
    visit.upload(criteria, xmcda(f"<performanceTable>{rows}</performanceTable>"), name="part.xml")
    visit.direct("cost", "Less")
    visit.decide()
    assert visit.ranking() == ["cheap", "dear"]
