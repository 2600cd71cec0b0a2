"""Chromium without what Safari gained after 16.4, by MDN's compatibility data."""

import pytest
from playwright.sync_api import expect

from conneeg.bundled import DEMO_RECORDING
from conneeg.cli import main
from tests.browser.screen import expect_cursor, settle

SINCE_SAFARI_16_4 = """
    Map.groupBy Object.groupBy Promise.withResolvers Promise.try RegExp.escape Math.sumPrecise Math.f16round
    Error.isError Float16Array Temporal URLPattern requestIdleCallback scheduler navigation
    URL.canParse URL.parse URLSearchParams#size AbortSignal.any Response.json Response#bytes Blob#bytes
    Uint8Array.fromBase64 Uint8Array#toBase64 Map#getOrInsert Map#getOrInsertComputed ArrayBuffer#transfer
    Set#union Set#intersection Set#difference Set#symmetricDifference Set#isSubsetOf Set#isSupersetOf
    Set#isDisjointFrom Iterator#map Iterator#filter Iterator#find Iterator#some Iterator#every Iterator#reduce
    Iterator#forEach Iterator#flatMap Iterator#take Iterator#drop Iterator#toArray Iterator.from
    CanvasRenderingContext2D#reset OffscreenCanvasRenderingContext2D#reset CanvasRenderingContext2D#filter
    CanvasRenderingContext2D#letterSpacing Element#checkVisibility Element#setHTMLUnsafe Element#moveBefore
    HTMLElement#showPopover HTMLElement#togglePopover HTMLSelectElement#showPicker
    HTMLDialogElement#requestClose Document#startViewTransition PointerEvent#getCoalescedEvents
    ReadableStream#values
"""
TRACES = "[...document.querySelectorAll('#traces canvas')].map((canvas) => canvas.toDataURL())"


def without(names):
    """A script that deletes them. A # stands for the prototype."""
    return "".join(f"delete window.{name.replace('#', '.prototype.')};" for name in names.split())


def is_the_same_after_a_step_and_back(page):
    pictures = [page.evaluate(TRACES)]
    for key, cursor in (("ArrowRight", 38), ("ArrowLeft", 37)):
        page.keyboard.press(key)
        expect_cursor(page, cursor)
        pictures.append(page.evaluate(TRACES))
    return pictures[0] == pictures[2] != pictures[1]


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    out = tmp_path_factory.mktemp("published") / "page.html"
    assert main(["publish", str(DEMO_RECORDING), "--start", "33", "--stop", "41", "--out", str(out)]) == 0
    return out


@pytest.fixture(params=["dashboard", "published"])
def address(request):
    if request.param == "published":
        return f"{request.getfixturevalue('published').as_uri()}#cursor=37"
    return f"{request.getfixturevalue('server').url}demo?cursor=37&drawer=channels"


def test_safari_16_4_draws_every_panel_and_leaves_nothing_of_the_last_picture(page, address):
    page.add_init_script(without(SINCE_SAFARI_16_4))
    page.goto(address)
    settle(page)
    expect_cursor(page, 37)
    assert not page.evaluate("String(Map.groupBy).includes('native code')")
    # Marks and candidates may arrive during a step, and change the picture.
    assert any(is_the_same_after_a_step_and_back(page) for _ in range(4))
    expect(page.locator("#old-browser")).to_have_count(0)


def test_an_older_browser_is_told_so_though_no_module_runs(browser, address):
    with browser.new_context() as context:
        page = context.new_page()
        page.route("**/*.mjs*", lambda route: route.abort())
        page.add_init_script(without("HTMLScriptElement.supports DecompressionStream OffscreenCanvas"))
        page.goto(address)
        expect(page.locator("#old-browser")).to_contain_text("Safari 16.4, Chrome or Edge 111, Firefox 121")
        page.get_by_role("button", name="Try it anyway").click()
        expect(page.locator("#old-browser")).to_have_count(0)
