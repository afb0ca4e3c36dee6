"""Editing the table, undoing edits, and bringing in a changed sheet."""

from playwright.sync_api import expect

from tests.server.page.visit import FLATS


def test_blanks_never_stop_the_interview(visit):
    visit.upload(
        "flat,rent,size,view\nA,500,,sea\nB,700,80,\nC,400,20,yard\nD,900,90,sea\nE,650,45,yard"
    )
    visit.direct("size", "An ideal")
    visit.type("rent of B", "")
    visit.type("Name of a new row", "F")
    visit.decide()
    visit.direct("rent", "Not sure")
    visit.press("Continue")
    assert len(visit.sides()) == 2
    assert sorted(visit.ranking()) == list("ABCDEF")
    expect(visit.verdict).to_contain_text("typical values (rent of B, F)")
    expect(visit.verdict).to_contain_text("learned from the answers (size of A, F")
    visit.go("Table")
    expect(visit.page.locator("#columns")).to_contain_text("2 blanks, whose worth is learned")
    assert visit.refusals == []


def test_bad_cells_are_marked_and_corrected_in_the_table(visit):
    rows = [
        "Air,tbd,256 GB",
        "Pro,1400,1 TB",
        "Air,about 1100,512 GB",
        "Go,600,128 GB",
        "X,900,64 GB",
    ]
    visit.upload("\n".join(["laptop,price,disk", *rows]))
    marked = visit.page.locator("#rows [aria-invalid=true]")
    expect(marked).to_have_count(4)
    texts = marked.evaluate_all("inputs => inputs.map(input => input.value)")
    assert texts == ["tbd", "1 TB", "Air (row 4)", "about 1100"]
    visit.decide()
    visit.verdict.get_by_role("link", name="correct the table").click()
    for correction in ["950", "1000 GB", "Air 15", "1100"]:
        visit.press("Go to the first")
        visit.page.keyboard.type(f"{correction}\n")
    expect(marked).to_have_count(0)
    rows = {row["id"]: row["performances"] for row in visit.problem()["alternatives"]}
    assert [rows[name] for name in ["Air", "Pro", "Air 15"]] == [
        [950, 256],
        [1400, 1000],
        [1100, 512],
    ]


def test_a_changed_sheet_updates_the_project_and_keeps_the_answers(visit):
    visit.upload(FLATS.replace(" (min)", ""))
    visit.direct("rent", "Less")
    visit.type("size of Barn", "85")
    visit.type("rent of Attic", "510")
    visit.decide()
    visit.order("Dome", "Barn", "Attic")
    before = visit.problem()
    visit.drop(
        "flat,rent,size\nattic,550,30\nBarn,700,80\nCellar,400,20\nEyrie,650,45\nFolly,950,25"
    )
    offer = visit.page.get_by_role("dialog")
    expect(offer).to_contain_text("New rows: Folly")
    expect(offer).to_contain_text("so left out: Dome")
    expect(offer.locator("tbody tr")).to_have_text(["atticrent510550"])
    visit.press("Update the project")

    assert sorted(visit.ranking()) == ["Barn", "Cellar", "Eyrie", "Folly", "attic"]
    after = visit.problem()
    assert after["statements"] == [{"type": "ranking", "order": ["Dome", "Barn", "attic"]}]
    assert [criterion["direction"] for criterion in after["criteria"]] == ["min", "max"]
    assert after["alternatives"][1]["performances"] == [700, 85]
    assert visit.undo() == "Undid the update from dropped.csv."
    assert visit.problem()["alternatives"] == before["alternatives"]


def test_rows_and_criteria_can_be_added_renamed_and_deleted(visit):
    visit.start_with(
        "flat,rent (min),lifts (max),state\nA,500,0,poor\nB,700,1,good\nC,400,0,fair\n"
    )
    visit.order("B", "A", "C")
    visit.go("Table")
    visit.type("Name of B", "Barn")
    visit.type("Rename rent", "Cost")
    visit.type("lifts of Barn", "2")
    visit.type("state of A", "derelict")
    visit.type("Name of a new criterion", "floor")
    visit.paste("floor of A", "1\n3\n")
    visit.press("Delete C")
    assert visit.cells() == [["A", "500", "0", "derelict", "1"], ["Barn", "700", "2", "good", "3"]]
    visit.type("Name of A", "barn")
    expect(visit.cell("Name of A")).to_have_attribute("aria-invalid", "true")
    visit.page.keyboard.press("Escape")
    visit.decide()
    problem = visit.problem()
    assert [criterion["id"] for criterion in problem["criteria"]] == [
        "Cost",
        "lifts",
        "state",
        "floor",
    ]
    assert problem["statements"] == [{"type": "ranking", "order": ["Barn", "A"]}]
    assert visit.refusals == []


def test_the_cells_work_like_a_spreadsheet(visit):
    keys = visit.page.keyboard
    visit.upload("name,a,b\n" + "".join(f"N{i},{i * i % 11},{i % 7}\n" for i in range(1, 22)))
    original = visit.cells()
    visit.paste("a of N1", "1199\t7\n749\tsoon\n1149\t9\n")
    assert visit.cells()[:3] == [["N1", "1199", "7"], ["N2", "749", "soon"], ["N3", "1149", "9"]]
    expect(visit.cell("b of N2")).to_have_attribute("aria-invalid", "true")
    for key in ["ArrowDown", "Shift+ArrowRight", "Shift+ArrowDown", "Delete"]:
        keys.press(key)
    assert visit.cells()[:3] == [["N1", "1199", "7"], ["N2", "", ""], ["N3", "", ""]]
    keys.press("Control+z")
    keys.press("Control+z")
    assert visit.cells() == original

    visit.type("a of N20", "77")
    expect(visit.cell("a of N21")).to_be_focused()
    visit.paste("Name of N21", "Last\t1\t2\nExtra\t3\t4")
    assert visit.cells() == [["Last", "1", "2"], ["Extra", "3", "4"]]


def test_numbers_are_typed_as_leniently_as_they_are_imported(visit):
    visit.upload("flat,rent,size\nAttic,€1100,30.5\nBarn,€2400,80\nDome,€950,45\n")
    accepted = {"1.299": "1299", "€1000": "1000", "1,250": "1250", "1 250,50 EUR": "1250.5"}
    for typed, read in accepted.items():
        visit.type("rent of Attic", typed)
        expect(visit.cell("rent of Attic")).to_have_value(read)
    visit.type("size of Attic", "31.125")
    expect(visit.cell("size of Attic")).to_have_value("31.125")
    for typed in ["5oo", "$900", "1199 749 1149"]:
        visit.type("rent of Attic", typed)
        expect(visit.cell("rent of Attic")).to_have_attribute("aria-invalid", "true")
    visit.page.keyboard.press("Escape")

    visit.page.get_by_text("Set a must-have for rent").click()
    visit.type("rent at most", "1500")
    visit.type("rent at least", "2000")
    expect(visit.cell("rent at least")).to_have_attribute("aria-invalid", "true")
    expect(visit.page.locator("#table-summary")).to_contain_text("2 alternatives")


def test_a_change_to_a_column_is_one_undo_step_that_says_what_it_was(visit):
    visit.start_with("flat,rent (min),size (max),mine\nA,500,30,1\nB,700,80,3\nC,400,20,2\n")
    visit.order("B", "A")
    visit.go("Table")
    original = visit.cells()
    for role, undone in [
        ("Left out", "leaving out mine"),
        ("My ranking", "the change to the column mine"),
    ]:
        visit.choose("Use of mine", role)
        assert len(visit.cells()[0]) == 3
        assert visit.undo() == f"Undid {undone}."
        assert visit.cells() == original
    assert visit.problem()["statements"] == [{"type": "ranking", "order": ["B", "A"]}]


def test_edits_and_answers_follow_their_rows_when_the_names_change(visit):
    page = visit.page
    visit.start_with(FLATS)
    visit.order("Dome", "Cellar")
    visit.go("Table")
    original = visit.cells()
    visit.cell("Use of size").focus()
    for key in ["ArrowDown", "ArrowDown", "ArrowUp", "ArrowUp", "Tab"]:
        page.keyboard.press(key)
    assert visit.cells() == original

    visit.type("rent of Cellar", "410")
    visit.choose("Use of flat", "Left out")
    assert visit.cells()[2] == ["3", "410", "20"]
    page.get_by_text("More settings", exact=True).click()
    visit.type("Skip rows", "2")
    assert [row[:2] for row in visit.cells()[:3]] == [["1", "700"], ["2", "410"], ["3", "900"]]
    assert visit.problem()["statements"][0]["order"] == ["3", "2"]
    visit.choose("Use of flat", "Names")
    assert visit.cells()[1] == ["Cellar", "410", "20"]
    assert visit.problem()["statements"][0]["order"] == ["Dome", "Cellar"]


def test_a_sheets_weights_keep_their_proportions_when_a_criterion_is_left_out(visit):
    visit.upload("name,a,b,c\nWeight,0.6,0.2,0.2\nX,1,3,4\nY,2,4,1\nZ,5,1,2\n")
    visit.choose("Use of c", "Left out")
    visit.decide()
    expect(visit.page.locator("figcaption > b")).to_have_text(["75%", "25%"])
    expect(visit.said.filter(has_text="set aside")).to_have_count(1)
