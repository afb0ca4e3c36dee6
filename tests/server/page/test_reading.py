"""Getting a table in, and correcting how it was read."""

import io

import openpyxl
from playwright.sync_api import expect


def test_directions_and_columns_can_be_corrected_without_losing_answers(visit):
    page = visit.page
    expect(page.locator("#start")).to_be_visible()
    visit.drop("flat,rent,size,mine\nAttic,500,30,1\nBarn,700,80,2\nCellar,400,20,\n")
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


def test_another_sheet_can_be_chosen_and_a_column_left_out(visit):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [["flat", "size", "rooms"], ["Attic", 30, 1], ["Barn", 80, 3], ["Dome", 90, 2]]:
        book.active.append(row)
    cars = book.create_sheet("Cars")
    for row in [["car", "seats", "cost"], ["Van", 7, 12], ["Kei", 4, 9]]:
        cars.append(row)
    book.save(saved)
    visit.upload(saved.getvalue(), name="both.xlsx")
    visit.page.get_by_role("combobox", name="Sheet").select_option("Cars")
    visit.choose("Use of cost", "Left out")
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
    expect(visit.cell("Lift of Loft")).to_have_value("yes")
    visit.type("Cells", "A1:C3")
    expect(summary).to_have_text("2 alternatives · 2 criteria")
    visit.choose("Layout", "Alternatives in columns")
    assert [row[0] for row in visit.cells()] == ["Rent", "Size"]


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
