import shutil

import pytest

from tests.browser.screen import PATIENCE_MS, expect_cursor, open_demo, plotted

FIREFOX = shutil.which("firefox") or shutil.which("firefox-esr")


@pytest.mark.skipif(not FIREFOX, reason="no Firefox is installed")
def test_firefox_draws_the_demo_and_follows_a_key(driver, server):
    # The channel drives a stock Firefox, over WebDriver BiDi.
    firefox = driver.firefox.launch(channel="moz-firefox", executable_path=FIREFOX)
    try:
        unemulated = dict.fromkeys(("color_scheme", "reduced_motion", "forced_colors", "contrast"), "null")
        page, faults = firefox.new_page(viewport={"width": 1440, "height": 900}, **unemulated), []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error.message))
        open_demo(page, server)
        page.keyboard.press("ArrowRight")
        expect_cursor(page, 51)
        assert plotted(page, "correlation", 0, "z").shape == (32, 32)
        assert not faults
    finally:
        firefox.close()
