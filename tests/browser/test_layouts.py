"""The screen at every size, and for every eye."""

import os
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.screen import drag, expect_cursor, expect_ranking, expect_view, open_demo, settle

AXE = Path(__file__).parents[2] / "node_modules" / "axe-core" / "axe.min.js"

OUT_OF_PLACE = """() => {
    const box = (part) => part.getBoundingClientRect();
    const inSight = (selector) =>
        [...document.querySelectorAll(selector)].filter((part) => part.checkVisibility());
    const panels = document.getElementById("panels");
    const scrolls = (part) => panels.contains(part) && getComputedStyle(panels).overflowY === "auto";
    const bottom = (part) => (scrolls(part) ? box(panels) : box(part)).bottom;
    const outside = inSight("#viewer :is(#transport > *, .panel button, .stage, canvas)")
        .filter((part) => box(part).right > innerWidth + 0.5 || bottom(part) > innerHeight + 0.5);
    const cut = inSight("#labels .name").filter((label) => label.scrollWidth > label.clientWidth);
    return [...outside, ...cut].map((part) => part.outerHTML);
}"""


def test_it_fits_a_projector_a_tablet_either_way_up_and_a_phone(new_page, server):
    page = new_page(1280, 720)
    open_demo(page, server, "cursor=50&montage=bipolar")
    for width, height, panels in [(1280, 720, 4), (1180, 820, 4), (820, 1180, 4), (390, 844, 0)]:
        page.set_viewport_size({"width": width, "height": height})
        expect(page.locator(".panel:visible")).to_have_count(panels)
        settle(page)
        # A figure is drawn anew a moment after its panel has changed size.
        page.wait_for_function(f"() => !({OUT_OF_PLACE})().length")
    page.get_by_title("Show only: Graph").click()
    expect_cursor(page, 50, ["graph"])
    expect(page.locator("#traces")).to_be_hidden()
    assert page.locator("#graph").bounding_box()["width"] > 380


def test_fingers_scroll_and_pinch(new_page, server):
    page = new_page(1180, 820, has_touch=True)
    open_demo(page, server, "cursor=50&layout=traces")
    touches = page.context.new_cdp_session(page)

    def gesture(*moments):
        for kind, places in zip(
            ["Start", *["Move"] * (len(moments) - 1), "End"], [*moments, []], strict=True
        ):
            points = [{"x": x, "y": 400, "id": finger} for finger, x in enumerate(places)]
            touches.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})

    width = page.locator("#traces .plot").bounding_box()["width"]
    gesture([1000], [950], [1000 - 0.2 * width])
    expect_view(page, cursor=52)
    gesture([300, 500], [280, 520], [250, 550])
    expect_view(page, page=5)


def test_dividers_drag_and_hidden_parts_ask_for_nothing(page, server):
    open_demo(page, server)
    for name, part, (across, down), side in [
        ("traces", "#traces", (150, 0), "width"),
        ("strip", "#strip", (0, -150), "height"),
        ("overview", "#overview", (0, 150), "height"),
    ]:
        before = page.locator(part).bounding_box()[side]
        line = page.locator(f"[data-divider={name}]").bounding_box()
        x, y = line["x"] + line["width"] / 2, line["y"] + line["height"] / 4
        drag(page, (x, y), (x + across, y + down))
        assert page.locator(part).bounding_box()[side] == pytest.approx(before + 150, abs=6)

    page.locator("#view-menu summary").click()
    for part in ("graph", "dimension", "strip", "strength", "overview"):
        page.locator(f"[data-part={part}]").click()
    page.keyboard.press("Escape")
    settle(page)
    asked = []
    page.on("request", lambda request: asked.append((request.url.rsplit("/")[-1], request.post_data_json)))
    page.locator("select[data-setting=montage]").select_option(label="Bipolar")
    page.keyboard.press("End")
    expect_cursor(page, 119, ["correlation", "spectrum"])
    assert not {route for route, _ in asked} & {"overview", "courses"}
    panels = {name for route, body in asked if route == "panels" for name in body["panels"]}
    assert panels == {"correlation", "spectrum"}


def test_axe_finds_no_serious_fault_in_either_theme(page, server):
    if not AXE.exists() and not os.environ.get("CI"):
        pytest.skip("axe-core is not installed: run `make lint-browser` once")

    def faults():
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE.read_text(encoding="utf-8"))
        found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        return [
            (fault["id"], node["target"], node["failureSummary"])
            for fault in found
            for node in fault["nodes"]
            if fault["impact"] in ("serious", "critical")
        ]

    open_demo(page, server, "cursor=50&eigen=1&drawer=rows")
    for _ in ("light", "dark"):
        for layout in "13":
            page.keyboard.press(layout)
            if layout == "3":
                expect_ranking(page)
            settle(page)
            assert faults() == []
        page.keyboard.press("d")
    page.goto(server.url)
    page.wait_for_selector("#choose-files-input", state="attached")
    assert faults() == []
