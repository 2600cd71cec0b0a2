"""The canvas that paints the panels' data, against Plotly drawing the same figures whole."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from scipy.ndimage import uniform_filter

import conneeg
from conneeg.bundled import DEMO_RECORDING
from tests.browser.screen import LINKED, expect_cursor, expect_view, open_demo, point_in_figure, settle
from tests.dashboard.client import eventually

DRAW_WHOLE = """async (stage) => {
    const {panels} = await import("/assets/modules/panels.mjs");
    const {plot} = await import("/assets/modules/plotly.mjs");
    const {answer, size} = panels.find((panel) => panel.root.contains(stage));
    const whole = stage.appendChild(Object.assign(document.createElement("div"), {className: "figure"}));
    await plot(whole, answer.figure, size);
}"""
COUNT_REDRAWS = """() => {
    const own = (window.redraws = []);
    for (const figure of document.querySelectorAll(".js-plotly-plot"))
        figure.on("plotly_react", () => own.push(figure.closest(".panel").id));
}"""


def picture(stage):
    """Blurred a little, since the two smooth their edges differently."""
    return uniform_filter(
        np.array(Image.open(io.BytesIO(stage.screenshot())).convert("RGB"), float), (5, 5, 1)
    )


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
def test_the_canvas_shows_what_plotly_would(page, server, query, scheme):
    page.emulate_media(color_scheme=scheme)
    open_demo(page, server, f"cursor=40&{query}")
    stages = page.locator(".panel:not([hidden]) .stage").all()
    earlier = [picture(stage) for stage in stages]
    for stage in stages:
        stage.hover()  # Plotly now has these data, and must not show them beside the next.
    page.mouse.move(0, 0)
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
    # A preview may have a frame of its own, so only computed places count.
    for _ in range(2):
        page.evaluate(COUNT_REDRAWS)
        for key, cursor in [("Right", 51), ("Left", 50), ("Left", 49), ("Right", 50)]:
            page.keyboard.press(f"Arrow{key}")
            expect_cursor(page, cursor)
    page.keyboard.press("ArrowLeft")
    expect_cursor(page, 49)
    assert page.evaluate("redraws") == []
    point_in_figure(page, "correlation", 3, 1)
    assert page.evaluate("redraws") == ["correlation"]
    recording = conneeg.read_recording(DEMO_RECORDING)
    matrix = conneeg.correlation_at(recording, conneeg.default_settings(recording), 49).matrix
    expect(page.locator("#tooltip")).to_have_text(f"LA2 – LA4: r {matrix[1, 3]:.3f}")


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


def test_the_panels_at_the_next_mark_are_there_before_it_is_gone_to(page, server):
    asked = []
    page.on("response", lambda answer: answer.url.endswith("/panels") and asked.append(answer))
    open_demo(page, server, "cursor=50")

    def final_at_the_mark():
        page.wait_for_timeout(100)
        looks = (answer.json() for answer in asked if answer.request.post_data_json["view"]["cursor"] == 70)
        return {name for look in looks for name, state in look.items() if state["state"] == "final"}

    eventually(lambda: len(final_at_the_mark()) == len(LINKED[1:]))
    page.context.set_offline(True)
    page.keyboard.press("n")
    expect_cursor(page, 70, LINKED[1:])
