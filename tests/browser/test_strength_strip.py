from playwright.sync_api import expect

import conneeg
from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard.view import View
from tests.browser.screen import expect_cursor, expect_view, open_demo


def test_a_click_in_the_strength_strip_picks_that_row_and_the_band_follows(page, server):
    open_demo(page, server, "cursor=50&strip=strength&channel=LH1")
    box = page.locator("#strip").bounding_box()
    page.mouse.click(box["x"] + 0.85 * box["width"], box["y"] + 0.75 * box["height"])
    names = conneeg.Signals(conneeg.read_recording(DEMO_RECORDING), View()).names
    view = expect_view(page, channel=names[int(0.75 * len(names) + 0.5)])
    assert view.cursor > 50
    expect_cursor(page, view.cursor, ["spectrum"])
    expect(page.locator("#spectrum .summary")).to_contain_text("beyond the 95% chance band")
