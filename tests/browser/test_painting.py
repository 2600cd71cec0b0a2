"""The canvas that paints the panels' data, against Plotly drawing the same figures whole."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.ndimage import uniform_filter

from tests.browser.screen import LINKED, click_in_figure, expect_cursor, expect_view, open_demo, settle

DRAW_WHOLE = """async (stage) => {
    const {panels} = await import("/assets/modules/panels.mjs");
    const {plot} = await import("/assets/modules/plotly.mjs");
    const {answer, size} = panels.find((panel) => panel.root.contains(stage));
    const whole = stage.appendChild(Object.assign(document.createElement("div"), {className: "figure"}));
    await plot(whole, answer.figure, size);
}"""
COUNT_REDRAWS = """() => {
    window.redraws = 0;
    for (const figure of document.querySelectorAll(".js-plotly-plot")) figure.on("plotly_react", () => redraws++);
}"""


def picture(stage):
    """Blurred a little, since the two smooth their edges differently."""
    return uniform_filter(np.array(Image.open(io.BytesIO(stage.screenshot())).convert("RGB"), float), (5, 5, 1))


def differing_pixels(one, other):
    return int((np.abs(one - other).max(axis=2) > 48).sum())


@pytest.mark.parametrize(
    ("query", "scheme"),
    [
        ("baseline=[5,35]&eigen=2&montage=bipolar", "light"),
        ("baseline=[5,35]&compare=difference", "dark"),
        ("enlarged=dimension", "light"),
    ],
)
def test_the_canvas_shows_what_plotly_would(new_page, server, query, scheme):
    page = new_page(color_scheme=scheme)
    open_demo(page, server, f"cursor=40&{query}")
    stages = page.locator(".panel:not([hidden]) .stage").all()
    earlier = [picture(stage) for stage in stages]
    page.keyboard.press("PageDown")
    settle(page)
    for stage, before in zip(stages, earlier, strict=True):
        expect(stage.locator("canvas.painted")).to_be_visible()
        painted = picture(stage)
        stage.evaluate(DRAW_WHOLE)
        whole = picture(stage)
        assert differing_pixels(painted, whole) <= differing_pixels(before, whole) / 10


def test_steps_leave_plotly_alone_until_the_pointer_needs_it(page, server):
    open_demo(page, server)
    page.evaluate(COUNT_REDRAWS)
    for key, cursor in [("ArrowRight", 51), ("ArrowLeft", 50), ("ArrowLeft", 49)]:
        page.keyboard.press(key)
        expect_cursor(page, cursor)
    assert page.evaluate("redraws") == 0
    click_in_figure(page, "correlation", 3, 1)
    assert page.evaluate("redraws") == 1
    told = page.locator("#tooltip").text_content().split()[-1]
    expect(page.locator("#correlation .summary")).to_contain_text(f": {float(told):.2f}")


def test_a_held_key_skips_no_panel_and_stops_when_let_go(page, server):
    open_demo(page, server, "cursor=44")
    for cursor in range(45, 57):
        page.keyboard.press("ArrowRight")
        expect_cursor(page, cursor)
    cursors = page.evaluate(
        """async (parts) => {
            const send = (type) => document.body.dispatchEvent(
                new KeyboardEvent(type, {key: "ArrowLeft", repeat: true, bubbles: true}));
            const shown = [];
            do {
                for (let repeat = 0; repeat < 3; repeat++) send("keydown");
                await new Promise(requestAnimationFrame);
                shown.push(parts.map((id) => document.getElementById(id).dataset.cursor));
            } while (!(shown.at(-1)[0] <= 46));
            send("keyup");
            return shown;
        }""",
        LINKED[1:],
    )
    assert {int(frame[0]) for frame in cursors if len(set(frame)) == 1 and frame[0]} == set(range(46, 56))
    expect_view(page, cursor=46)
