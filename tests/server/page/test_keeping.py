"""Nothing is lost: to a reload, a large table, a slow or absent service, or a missing key."""

import json
import random
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.fitting import by_id
from tests.server.page.visit import FLATS, Visit
from tests.servers import COLD, ROOT, Server

TIME_LIMIT = {"status": 504, "title": "Time limit", "code": "time_limit", "detail": "Too long."}


STORE = """async text => {
    const done = request => new Promise(resolve => (request.onsuccess = resolve));
    const stores = JSON.parse(text, (_, value) =>
        value?.$map ? new Map(value.$map)
        : value?.$set ? new Set(value.$set)
        : value?.$bytes ? new TextEncoder().encode(value.$bytes).buffer : value);
    const opening = indexedDB.open("utaserve", 1);
    opening.onupgradeneeded = () => {
        for (const [name, records] of Object.entries(stores)) {
            const store = opening.result.createObjectStore(name);
            Object.entries(records).forEach(([id, record]) => store.put(record, id));
        }
    };
    await done(opening);
    opening.result.close();
}"""
STORED = Path(__file__).parent / "stored"


def visit_with_storage(visit_at, server, version):
    visit = visit_at(server.url, path="/web/icon.svg")
    visit.page.evaluate(STORE, (STORED / f"browser-{version}.json").read_text())
    visit.page.goto(server.url)
    visit.settle()
    return visit


@pytest.mark.parametrize("version", [2, 3])
def test_browser_storage_keeps_its_meaning(visit_at, server, version):
    """Both samples hold the work that version 2 saved as the project file `project-1b.json`."""
    visit = visit_with_storage(visit_at, server, version)
    expected = without_trail(json.loads((STORED / "project-1b.json").read_text()))
    expected["options"]["metadata"]["page"]["version"] = 2
    assert without_trail(visit.problem()) == expected
    visit.go("Table")
    visit.undo()
    visit.page.reload()
    expect(visit.button("Redo")).to_be_enabled()
    assert len(visit.problem()["statements"]) == 1
    visit.press("Redo")
    assert without_trail(visit.problem()) == expected


def without_trail(project):
    del project["options"]["metadata"]["page"]["work"]["trail"]
    return project


def test_browser_storage_of_version_1_opens_whole(visit_at, server):
    visit = visit_with_storage(visit_at, server, 1)
    page = visit.page
    said = ["Barn is in category Yes", "Barn, then Dome", "Attic, then Cellarfrom the file"]
    expect(visit.said).to_have_text(said)
    expect(page.get_by_role("list", name="Your order")).to_contain_text("Cellar")
    problem = visit.problem()
    assert problem["criteria"] == [
        {"id": "rent", "direction": "min"},
        {"id": "size", "direction": "max"},
        {"id": "view", "levels": ["roofs", "sea", "yard"]},
    ]
    assert problem["alternatives"][1] == {"id": "Barn", "performances": [700, 80, "sea"]}
    assert problem["categories"] == ["No", "Maybe", "Yes"]
    assert len(problem["options"]["metadata"]["page"]["work"]["skipped"][0]["ids"]) == 2
    visit.press("Redo")
    expect(visit.said.first).to_have_text("Attic, then Eyrie")
    for _ in range(4):
        visit.press("Undo")
    expect(visit.said).to_have_text(said[-1:])

    visit.go("Table")
    visit.choose("Use of size", "Left out")
    visit.decide()
    assert visit.problem()["criteria"] == problem["criteria"][::2]


def test_both_versions_of_a_project_file_give_the_same_values(server):
    old, new = (
        server.client.post("/v1/fit", content=(STORED / f"project-{v}.json").read_bytes())
        for v in (1, 2)
    )
    assert by_id(new.json(), "value") == pytest.approx(by_id(old.json(), "value"), abs=1e-6)


@pytest.mark.parametrize("version", [1, 2])
def test_a_project_opens_whole_and_saves_in_the_present_version(visit, server, version):
    saved = (STORED / f"project-{version}.json").read_bytes()
    visit.upload(saved, name="flats.utaserve.json")
    visit.settle()
    project, again = json.loads(saved), visit.problem()
    assert visit.ranking() == ranked(server, project)
    assert without_trail(again) == without_trail(
        json.loads((STORED / "project-2.json").read_text())
    )

    visit.go("Table")
    visit.page.get_by_text("Must-have: at most 800").click()
    visit.type("rent at most", "")
    visit.page.get_by_label("Include Cellar").check()
    visit.go("Decide")
    assert sorted(visit.ranking()) == ["Attic", "Barn", "Cellar", "Dome", "Eyrie", "Folly"]
    visit.go("Table")
    visit.choose("Use of lift", "Left out")
    assert [criterion["id"] for criterion in visit.problem()["criteria"]] == ["rent", "size"]


def test_a_direction_that_is_left_out_is_learned_except_in_an_old_project(visit):
    project = json.loads((STORED / "project-1.json").read_text())
    del project["criteria"][1]["direction"]
    visit.upload(json.dumps(project))
    assert visit.problem()["criteria"][1]["direction"] == "max"
    visit.go("Open")
    visit.upload(json.dumps({**project, "options": {}}))
    assert visit.problem()["criteria"][1]["direction"] == "auto"


def test_any_problem_opens_and_other_json_is_refused(visit, server):
    for content, advice in [('{"criteria": [', "JSON is broken"), ('{"a": 1}', "is not a project")]:
        visit.upload(content, name="odd.json")
        expect(visit.page.locator(".banners")).to_contain_text(advice)
    example = (ROOT / "examples" / "suppliers.json").read_bytes()
    visit.upload(example, name="suppliers.json")
    expected = ranked(server, json.loads(example))
    assert visit.ranking()[:20] == expected[:20]
    assert ranked(server, visit.problem()) == expected


def ranked(server, problem):
    return [row["id"] for row in server.client.post("/v1/fit", json=problem).json()["ranking"]]


def test_a_reload_keeps_the_answers_the_draft_and_undo(visit):
    page = visit.page
    visit.start_with(FLATS)
    visit.order("Cellar", "Dome")
    ranking = visit.ranking()
    visit.pick("order", "Eyrie")
    page.reload()
    assert visit.ranking() == ranking
    expect(page.get_by_role("list", name="Your order")).to_contain_text("Eyrie")

    page.get_by_role("link", name="Open", exact=True).click()
    visit.press("Try the holiday example")
    expect(page.locator("#table-summary")).to_have_text("30 alternatives · 3 criteria")
    page.get_by_role("link", name="Open", exact=True).click()
    page.get_by_role("link", name="table.csv").click()
    assert visit.ranking() == ranking
    assert visit.undo() == "Undid picking Eyrie."
    assert visit.undo() == "Undid the answer about “Cellar” and “Dome”."
    expect(visit.said).to_have_count(0)


def test_two_tabs_on_one_table_keep_each_others_answers(visit, server):
    visit.start_with(FLATS)
    other = Visit(visit.page.context.new_page(), server.url)
    other.order("Barn", "Attic")
    expect(visit.said).to_have_count(1)
    visit.order("Dome", "Eyrie")
    expect(other.said).to_have_text(["Dome, then Eyrie", "Barn, then Attic"])
    assert other.complaints == []


def test_a_project_that_another_tab_deletes_is_not_lost_and_can_be_renamed(visit, server):
    visit.start_with(FLATS)
    visit.order("Barn", "Attic")
    other = Visit(visit.page.context.new_page(), server.url, "/#new")
    other.page.on("dialog", lambda dialog: dialog.accept("Our move"))
    other.press("Delete table.csv")
    expect(visit.page.locator(".banners")).to_contain_text("deleted in another tab")
    visit.order("Dome", "Eyrie")
    expect(visit.page.locator(".banners")).to_be_empty()
    other.press("Rename table.csv")
    expect(visit.page.locator("#file-name")).to_have_text("Our move")
    other.page.get_by_role("link", name="Our move").click()
    expect(other.said).to_have_count(2)
    assert other.complaints == []


def test_what_cannot_be_read_is_not_saved_and_takes_nothing_away(visit):
    page, banner = visit.page, visit.page.locator(".banners")
    page.get_by_label("Paste a table").fill("Dear Ann, we saw three flats today.")
    visit.press("Read")
    expect(banner).to_contain_text("holds no table")
    visit.press("Or type a small table")
    visit.paste("Heading 1", "Flat\tRent\nAttic\t700\nLoft\t900")
    page.reload()
    expect(visit.cell("Row 2, Rent")).to_have_value("900")
    visit.press("Use this table")
    visit.decide()

    visit.drop("%PDF-1.7 and so on", "lease.pdf")
    expect(banner).to_contain_text("lease.pdf could not be opened")
    assert len(visit.ranking()) == 2
    visit.go("Open")
    expect(banner).to_be_empty()
    expect(page.locator(".saved .name")).to_have_text(["Typed table"])


def test_five_thousand_alternatives_are_ranked_explained_and_kept(visit):
    page, draw = visit.page, random.Random(1).randrange
    rows = (f"offer {i:05},{draw(200, 2000)},{draw(20, 150)},{draw(900)}" for i in range(5000))
    visit.start_with("\n".join(["offer,price (min),size (max),distance (min)", *rows]))
    page.locator(".choice").first.click()
    ranking = visit.ranking()
    assert len(ranking) < 100
    page.reload()
    assert visit.ranking() == ranking
    page.locator("#ranking").press("End")
    last = page.locator("#ranking [role=option]").last
    expect(last).to_have_attribute("aria-posinset", "5000")
    expect(last).to_be_in_viewport()

    panel = visit.open("offer 02500")
    visit.press("Work it out")
    expect(panel).to_contain_text("of 5,000 alternatives")
    visit.press("Close")
    visit.go("Table")
    page.get_by_label("Find a row").fill("04999")
    visit.type("price of offer 04999", "1")
    assert visit.problem()["alternatives"][4999]["performances"][0] == 1


def test_a_late_answer_never_replaces_a_newer_one(visit):
    page, held = visit.page, []
    visit.start_with(FLATS)
    first_guess = visit.ranking()
    page.route("**/v1/fit", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/fit"):
        visit.order(first_guess[-1], first_guess[0])
    with page.expect_event("requestfailed", lambda request: request.url.endswith("/v1/fit")):
        visit.press("Undo")
    assert visit.ranking() == first_guess
    held[0].continue_()
    assert visit.ranking() == first_guess


def test_work_that_outlasts_a_request_becomes_a_job_and_shows_its_progress(visit):
    page = visit.page
    visit.start_with(FLATS)
    page.route("**/v1/fit", lambda route: route.fulfill(status=504, json=TIME_LIMIT), times=1)

    def report_under_way(route):
        route.fulfill(json={**route.fetch().json(), "status": "running", "progress": 0.4})

    page.route("**/v1/jobs/*", report_under_way)
    visit.order("Cellar", "Barn")
    expect(page.get_by_role("progressbar", include_hidden=True)).to_contain_text("40%")
    assert ["504" in refusal for refusal in visit.refusals] == [True]
    with page.expect_request(lambda request: request.method == "DELETE"):
        page.unroute_all(behavior="wait")
    ranking = visit.ranking()
    assert ranking.index("Cellar") < ranking.index("Barn")


def test_an_answer_given_while_the_service_is_away_counts_when_it_is_back(visit):
    page = visit.page
    visit.start_with(FLATS)
    page.route("**/v1/**", lambda route: route.abort())
    visit.order("Cellar", "Barn")
    expect(visit.verdict).to_contain_text("cannot be reached")
    visit.tab("Questions")
    expect(page.locator("#pane")).to_contain_text("cannot be reached")
    page.unroute_all()
    expect(page.locator(".pair")).to_be_visible()
    expect(page.locator("#ranking")).to_be_visible()
    expect(page.get_by_text("cannot be reached")).to_have_count(0)
    ranking = visit.ranking()
    assert ranking.index("Cellar") < ranking.index("Barn")


def test_a_key_is_asked_for_once_and_stays_out_of_the_download(visit_at):
    with Server(command=COLD, api_keys="sesame") as guarded:
        visit = visit_at(guarded.url)
        visit.upload(FLATS)
        for key, advice in [("barley", "can give you one"), ("sesame", "was not accepted")]:
            expect(visit.page.get_by_role("dialog")).to_contain_text(advice)
            visit.page.get_by_label("API key").fill(key)
            visit.page.keyboard.press("Enter")
        visit.decide()
        visit.page.reload()
        assert len(visit.ranking()) == 5
        command = visit.download("Request").read_text()
    assert "Bearer $UTASERVE_API_KEY" in command
    assert "sesame" not in command


def test_a_fit_that_failed_can_be_tried_again(visit):
    visit.start_with(FLATS)
    failure = {"code": "worker_died", "detail": "The worker died."}
    visit.page.route("**/v1/fit", lambda route: route.fulfill(status=500, json=failure), times=1)
    visit.order("Cellar", "Barn")
    visit.press("Try again")
    ranking = visit.ranking()
    assert ranking.index("Cellar") < ranking.index("Barn")
