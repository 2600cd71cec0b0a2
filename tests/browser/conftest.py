import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.screen import PATIENCE_MS, system_chromium
from tests.servers import Server


@pytest.fixture(scope="session")
def browser():
    executable = system_chromium()
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=executable, args=["--disable-gpu"])
        except Error:
            if executable or os.environ.get("CI"):
                raise
            pytest.skip("no Chromium was found: install one, or name it in CONNEEG_BROWSER")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture
def new_page(browser):
    """Opens pages that share nothing. A script error, or a request to another host, fails the test."""
    contexts, faults = [], []

    def note_foreign(request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            faults.append(request.url)

    def open_page(width=1440, height=900, **device):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **device))
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", note_foreign)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()
