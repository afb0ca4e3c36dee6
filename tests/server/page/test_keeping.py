"""Nothing is lost: to a reload, a large table, a slow or absent service, or a missing key."""

import random

from playwright.sync_api import expect

from tests.server.page.visit import FLATS, Visit
from tests.servers import Server

TIME_LIMIT = {"status": 504, "title": "Time limit", "code": "time_limit", "detail": "Too long."}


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
    visit.press("Undo")
    expect(visit.said).to_have_count(0)


def test_two_tabs_on_one_table_keep_each_others_answers(visit, server):
    visit.start_with(FLATS)
    other = Visit(visit.page.context.new_page(), server.url)
    other.order("Barn", "Attic")
    expect(visit.said).to_have_count(1)
    visit.order("Dome", "Eyrie")
    expect(other.said).to_have_text(["Dome, then Eyrie", "Barn, then Attic"])
    assert other.complaints == []


def test_ten_thousand_alternatives_are_ranked_explained_and_kept(visit):
    page, draw = visit.page, random.Random(1).randrange
    rows = (f"offer {i:05},{draw(200, 2000)},{draw(20, 150)},{draw(900)}" for i in range(10_000))
    visit.start_with("\n".join(["offer,price (min),size,distance (min)", *rows]))
    page.locator(".choice").first.click()
    ranking = visit.ranking()
    assert len(ranking) < 100
    page.reload()
    assert visit.ranking() == ranking
    page.locator("#ranking").press("End")
    expect(page.get_by_role("option").last).to_have_attribute("aria-posinset", "10000")
    expect(page.get_by_role("option").last).to_be_in_viewport()

    with page.expect_request("**/v1/robustness") as sent:
        panel = visit.open("offer 05000")
    expect(panel).to_contain_text("of 10,000 alternatives")
    excerpt = sent.value.post_data_json
    visit.press("Close")
    whole = visit.problem()
    prices = [alternative["performances"][0] for alternative in whole["alternatives"]]
    assert len(excerpt["alternatives"]) < 30
    assert excerpt["statements"] == whole["statements"]
    assert excerpt["criteria"][0]["domain"] == [min(prices), max(prices)]


def test_a_late_answer_never_replaces_a_newer_one(visit):
    page, held = visit.page, []
    visit.start_with(FLATS)
    first_guess = visit.ranking()
    page.route("**/v1/fit", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/fit"):
        visit.order(first_guess[-1], first_guess[0])
    expect(page.locator("#download-model")).to_be_disabled()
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
    with page.expect_request(lambda request: request.method == "DELETE"):
        page.unroute_all(behavior="wait")
    ranking = visit.ranking()
    assert ranking.index("Cellar") < ranking.index("Barn")


def test_an_answer_given_while_the_service_is_away_counts_when_it_is_back(visit):
    page = visit.page
    visit.start_with(FLATS)
    page.route("**/v1/**", lambda route: route.abort())
    visit.order("Cellar", "Barn")
    expect(page.locator("#confidence")).to_contain_text("cannot be reached")
    page.unroute_all()
    visit.press("Try again")
    ranking = visit.ranking()
    assert ranking.index("Cellar") < ranking.index("Barn")


def test_a_key_is_asked_for_once_and_stays_out_of_the_download(visit_at):
    with Server(api_keys="sesame") as guarded:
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
