from playwright.sync_api import expect

from tests.browser.screen import expect_cursor, expect_view, open_demo


def test_a_click_in_the_strength_strip_picks_that_row_and_the_band_follows(page, server):
    open_demo(page, server, "cursor=50&strip=strength&channel=LH1")
    box = page.locator("#courses").bounding_box()
    # The map starts under a time axis of 17 pixels.
    page.mouse.click(box["x"] + 0.85 * box["width"], box["y"] + 19)
    view = expect_view(page, channel="LA1")
    assert view.cursor > 50
    expect_cursor(page, view.cursor, ["spectrum"])
    expect(page.locator("#spectrum .summary")).to_contain_text("beyond the 95% chance band")
