import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server.page.visit import PATIENCE_MILLISECONDS, Visit
from tests.servers import skip_or_fail

# The headless shell is Chromium without the browser's own interface, which is costly to start.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# All pages share one renderer, which keeps the scripts that it has compiled.
THRIFTY = ["--disable-gpu", "--renderer-process-limit=1", "--disable-site-isolation-trials"]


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
def window(browser):
    """Keep one window for all tests, since opening one costs a second of processor time."""
    context = browser.new_context(reduced_motion="reduce")
    context.new_page()
    return context


@pytest.fixture
def visit_at(window):
    """Open the page with empty storage. A script error or a breach of its policy fails the test."""
    visits, [blank] = [], window.pages

    def open_page(url, path=""):
        storage = {"origin": url, "storageTypes": "indexeddb,local_storage"}
        for page in window.pages[1:]:
            page.close()
        window.new_cdp_session(blank).send("Storage.clearDataForOrigin", storage)
        visits.append(Visit(window.new_page(), url, path))
        return visits[-1]

    yield open_page
    for page in window.pages[1:]:
        page.close()
    assert [complaint for visit in visits for complaint in visit.complaints] == []


@pytest.fixture
def visit(visit_at, server):
    return visit_at(server.url)
