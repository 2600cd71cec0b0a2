import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.screen import PATIENCE_MS, system_chromium
from tests.servers import Server

# Under a debugger, as Playwright is one, lazy positions make the browser parse Plotly twice.
FLAGS = ["--disable-gpu", "--js-flags=--no-enable-lazy-source-positions"]


@pytest.fixture(scope="session")
def driver():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium


@pytest.fixture(scope="session")
def browser(driver):
    executable = system_chromium()
    try:
        chromium = driver.launch(executable_path=executable, args=FLAGS)
    except Error:
        if executable or os.environ.get("CI"):
            raise
        pytest.skip("no Chromium was found: install one, or name it in CONNEEG_BROWSER")
    yield chromium
    chromium.close()


@pytest.fixture(scope="session")
def lasting_profile(browser, driver, tmp_path_factory):
    """It keeps the compiled scripts from test to test, which halves the time to open a page."""
    folder = tmp_path_factory.mktemp("profile")
    context = driver.launch_persistent_context(folder, executable_path=system_chromium(), args=FLAGS[:1])
    yield context
    context.close()


@pytest.fixture
def profile(lasting_profile):
    """Of what a test leaves in it, only the cache is kept."""
    origins, (idle,) = set(), lasting_profile.pages

    def note_origin(request):
        origins.add("{}://{}".format(*urlsplit(request.url)))

    lasting_profile.on("request", note_origin)
    yield lasting_profile
    lasting_profile.remove_listener("request", note_origin)
    for page in lasting_profile.pages[1:]:
        page.close()
    lasting_profile.set_offline(False)
    lasting_profile.clear_permissions()
    lasting_profile.clear_cookies()
    session = lasting_profile.new_cdp_session(idle)
    for origin in (origin for origin in origins if origin.startswith("http")):
        session.send("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"})
    session.detach()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("data")) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture
def new_page(browser, profile):
    """Opens pages that share nothing. A script error, or a request to another host, fails the test."""
    contexts, faults = [], []

    def note_foreign(request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            faults.append(request.url)

    def open_page(width=1440, height=900, **device):
        contexts.append(browser.new_context(**device) if contexts or device else profile)
        contexts[-1].set_default_timeout(PATIENCE_MS)
        page = contexts[-1].new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", note_foreign)
        return page

    yield open_page
    for context in contexts:
        if context is not profile:
            context.close()
    assert not faults


@pytest.fixture
def page(new_page):
    return new_page()
