import contextlib
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.server.page.visit import PATIENCE_MILLISECONDS, Visit
from tests.servers import skip_or_fail

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright keeps an event loop running, which breaks `asyncio.run`."""
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        skip_or_fail("The page's tests need Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*OFFLINE, "--disable-gpu"])


@pytest.fixture
def visit_at(browser):
    """Opens a service's page in a new profile. A script error or a breach of policy fails."""
    visits = []
    with contextlib.ExitStack() as contexts:

        def open_page(url, path="", **options):
            context = contexts.enter_context(browser.new_context(**options))
            visits.append(Visit(context.new_page(), url, path))
            return visits[-1]

        yield open_page
    assert [complaint for visit in visits for complaint in visit.complaints] == []


@pytest.fixture
def visit(visit_at, server):
    return visit_at(server.url)
