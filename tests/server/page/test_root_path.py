"""The service under a path prefix, behind nginx."""

import httpx
import pytest
from playwright.sync_api import expect

from tests.server.backends import Nginx
from tests.server.calls import LATER, finished, problem
from tests.servers import COLD, Server
from utaserve.schema import examples

ROOT_PATH = "/tools/uta"
KEY = {"Authorization": "Bearer sesame"}


@pytest.fixture(scope="module")
def service():
    with Server(command=COLD, root_path=f"{ROOT_PATH}/", api_keys="sesame") as running:
        yield running


@pytest.fixture(scope="module", params=["removes the prefix", "keeps the prefix"])
def proxy(request, service):
    slash = "/" if request.param.startswith("removes") else ""
    location = f"location {ROOT_PATH}{slash} {{ proxy_pass {service.url}{slash}; }}"
    with (
        Nginx(f"{location} location / {{ return 404; }}") as nginx,
        httpx.Client(base_url=nginx.url, timeout=120, trust_env=False) as nginx.client,
    ):
        yield nginx


def test_a_job_is_found_at_its_location(proxy, monkeypatch):
    monkeypatch.setitem(proxy.client.headers, "Authorization", KEY["Authorization"])
    accepted = proxy.client.post(f"{ROOT_PATH}/v1/fit", json=examples.RANKING, headers=LATER)
    address = accepted.headers["location"]
    assert address.startswith(f"{ROOT_PATH}/v1/jobs/")
    assert finished(proxy, address)["status"] == "succeeded"
    assert proxy.client.get(f"{address}/result").json()["ranking"]


@pytest.mark.parametrize("prefix", ["", ROOT_PATH])
def test_keys_probes_and_logs_work_with_and_without_the_prefix(service, prefix):
    for path in ("/v1/fit", "/v1/jobs/" + "0" * 32, "/metrics"):
        problem(service.client.post(prefix + path), 401, "unauthorized")
    response = service.client.get(f"{prefix}/readyz")
    service.wait_for_log(f"route=/readyz status=200 .*{response.headers['x-request-id']}")
    error = problem(service.client.post(f"{prefix}/v1/fitt", headers=KEY), 404, "not_found")
    assert f"'{ROOT_PATH}/v1/fit'? {ROOT_PATH}/docs" in error["detail"]
    problem(service.client.post(f"{ROOT_PATH * 2}/v1/fit"), 404, "not_found")


def test_the_page_and_the_docs_load_and_call_below_the_prefix(proxy, browser):
    with browser.new_context(extra_http_headers=KEY) as context:
        page, responses = context.new_page(), []
        page.set_default_timeout(60_000)
        page.on("response", lambda response: responses.append(response))
        page.goto(proxy.url + ROOT_PATH)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Choose a file").click()
        with page.expect_response(f"**{ROOT_PATH}/v1/import*"):
            table = examples.SPREADSHEET.encode()
            chooser.value.set_files({"name": "flats.csv", "mimeType": "", "buffer": table})
        page.goto(f"{proxy.url}{ROOT_PATH}/docs")
        page.get_by_text("Check that the service is alive").click()
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"ok"')
        fetched = {each.url: each.status for each in responses if each.url.startswith("http")}
    assert fetched[f"{proxy.url}{ROOT_PATH}/healthz"] == 200
    assert {url: status for url, status in fetched.items() if status >= 400} == {}
