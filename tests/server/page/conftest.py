import shutil
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server.page.visit import PATIENCE_MILLISECONDS, Visit
from tests.servers import Server, skip_or_fail

# The headless shell is Chromium without the browser's own interface, which is costly to start.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# All pages share one renderer, which keeps the scripts that it has compiled.
THRIFTY = ["--disable-gpu", "--renderer-process-limit=1", "--disable-site-isolation-trials"]
CACHING = (
    sys.executable,
    "-c",
    "from utaserve import cli; from utaserve.server.api import page; "
    "page._HEADERS['Cache-Control'] = 'max-age=3600'; cli.main()",
)


@pytest.fixture(scope="package")
def browser():
    """Start Chromium once for this folder. A longer-lived Playwright would break `asyncio.run`."""
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        skip_or_fail("The page's tests need Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE, *THRIFTY])


@pytest.fixture(scope="package")
def server():
    """Start a service whose files the browser may keep, which makes a load three times as quick."""
    with Server(command=CACHING, workers=2) as running:
        yield running


@pytest.fixture(scope="package")
def tab(browser):
    """Keep one tab for all tests, since opening one costs more than loading the page."""
    return browser.new_context(reduced_motion="reduce").new_page()


@pytest.fixture
def visit_at(tab):
    """Open the page with empty storage. A script error or a breach of its policy fails the test."""
    visits = []

    def open_page(url, path=""):
        if visits:
            visits[-1].leave()
        session = tab.context.new_cdp_session(tab)
        storage = {"origin": url, "storageTypes": "indexeddb,local_storage"}
        session.send("Storage.clearDataForOrigin", storage)
        session.detach()
        visits.append(Visit(tab, url, path))
        return visits[-1]

    yield open_page
    for other in tab.context.pages[1:]:
        other.close()
    if visits:
        visits[-1].leave()
    assert [complaint for visit in visits for complaint in visit.complaints] == []


@pytest.fixture
def visit(visit_at, server):
    return visit_at(server.url)
