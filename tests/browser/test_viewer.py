import numpy as np
from playwright.sync_api import expect

from tests.browser.screen import (
    choose,
    click_in_figure,
    drag,
    expect_cursor,
    expect_view,
    open_demo,
    open_file,
    open_own_demo,
    place_on_traces,
    plotted,
    settle,
    type_number,
)


def test_keys_wheel_drag_and_the_overview_move_one_cursor(page, server):
    open_demo(page, server)
    expect(page.locator("#toolbar")).to_contain_text("Simulated")
    history = page.evaluate("history.length")
    for key, fields in [
        ("ArrowRight", {"cursor": 51, "start": 45}),
        ("Shift+ArrowLeft", {"cursor": 41, "start": 35}),
        ("ArrowDown", {"channel": "LA2"}),
        ("p", {"cursor": 40}),
        ("End", {"cursor": 119, "start": 110}),
        ("Home", {"cursor": 1, "start": 0}),
    ]:
        page.keyboard.press(key)
        expect_view(page, **fields)
    gain = expect_view(page).gain
    page.keyboard.press("+")
    expect(page.locator("select[data-setting=gain]")).not_to_have_value(f"{gain:g}")

    page.mouse.move(*place_on_traces(page, 0.7))
    page.mouse.wheel(0, 200)
    expect_view(page, start=2, cursor=3)
    drag(page, place_on_traces(page, 0.1), place_on_traces(page, 0.5))
    expect_view(page, start=2, cursor=7)
    drag(page, place_on_traces(page, 0.9), place_on_traces(page, 0.6))
    expect_view(page, cursor=10)

    box = page.locator("#overview").bounding_box()
    page.mouse.click(box["x"] + 84 + 0.75 * (box["width"] - 94), box["y"] + 15)
    expect_cursor(page, 90)
    page.keyboard.press("Space")
    expect_view(page, cursor=92)
    page.keyboard.press("Space")
    assert page.evaluate("history.length") == history


def test_a_calibrated_wave_is_drawn_at_its_size_in_millimetres(page, server, tmp_path):
    path = tmp_path / "wave.csv"
    times = np.arange(2000) / 200
    np.savetxt(
        path,
        np.c_[times, 100 * np.sin(2 * np.pi * 2 * times)],
        delimiter=",",
        header="time (s),A1 (uV)",
        comments="",
    )
    open_file(page, server, path, "layout=traces")
    choose(page, "high_pass", "Off")
    choose(page, "gain", "5 µV/mm")
    settle(page)
    inked_rows = page.locator("#traces canvas").first.evaluate(
        """(canvas) => {
            const row = (y) => canvas.getContext("2d").getImageData(0, y, canvas.width, 1).data;
            return [...Array(canvas.height).keys()].filter((y) => row(y).some((value) => value < 128)).length;
        }"""
    )
    assert abs(inked_rows - 200 / 5 * 96 / 25.4) <= 2


def test_no_panel_keeps_its_cursor_once_it_is_outdated(page, server):
    open_demo(page, server)
    carriers = page.evaluate(
        """() => {
            document.body.dispatchEvent(new KeyboardEvent("keydown", {key: "PageDown", bubbles: true}));
            return document.querySelectorAll("[data-cursor]").length;
        }"""
    )
    assert carriers == 0
    expect_cursor(page, 60)

    page.evaluate(
        """() => {
            window.states = [];
            const graph = document.getElementById("graph");
            new MutationObserver(() => states.push([graph.dataset.state, graph.dataset.cursor ?? null]))
                .observe(graph, {attributes: true});
        }"""
    )
    type_number(page, "sparsity", "0,27")
    expect_view(page, sparsity=0.27)
    expect_cursor(page, 60)
    states = page.evaluate("states")
    assert states[0] == ["outdated", None]
    assert all((state == "final") == (cursor == "60") for state, cursor in states)


def test_a_pick_shows_everywhere(page, server):
    open_demo(page, server)
    click_in_figure(page, "spectrum", 2, 1)
    expect_view(page, eigen=2)
    expect(page.locator("#labels > :not([data-sign='0'])")).to_have_count(32)
    signs = page.locator("#labels > div").evaluate_all(
        "(rows) => rows.map((row) => Number(row.dataset.sign))"
    )
    assert signs[:32] == np.sign(plotted(page, "spectrum", 3, "y")).tolist()

    click_in_figure(page, "correlation", 1, 12)
    expect_view(page, pair=("LH1", "LA2"), drawer="pair")
    expect(page.locator("#labels .picked")).to_have_text(["LA2", "LH1"])
    for panel in ("correlation", "graph", "pair"):
        expect(page.locator(f"#{panel} .summary")).to_contain_text("LH1 – LA2")
    expect(page.locator("#dimension .summary")).to_contain_text("LH1")

    settle(page)
    first, second = plotted(page, "graph", 0, "meta.edges")[0]
    names = plotted(page, "graph", 1, "meta.names")
    click_in_figure(page, "graph", plotted(page, "graph", 0, "x")[0], plotted(page, "graph", 0, "y")[0])
    expect_view(page, pair=(names[first], names[second]))


def test_bad_channels_edits_and_the_montage_reach_traces_and_panels(page, server):
    open_own_demo(page, server)
    page.locator("#labels").get_by_label("LA3 is bad").click()
    expect(page.locator("#correlation .summary")).to_contain_text("31 channels")

    choose(page, "montage", "Bipolar")
    expect_view(page, montage="bipolar", channel="LA1-LA2")
    expect(page.locator("#labels .bad")).to_have_text(["LA2-LA3", "LA3-LA4"])
    expect(page.locator("#correlation .summary")).to_contain_text("25 channels")

    page.locator("#open-channels").click()
    page.get_by_label("RH6 is a brain channel").uncheck()
    expect(page.locator("#correlation .summary")).to_contain_text("24 channels")
    page.get_by_label("Contacts in a row of LH").fill("4")
    page.keyboard.press("Enter")
    expect(page.locator("#correlation .summary")).to_contain_text("23 channels")
    expect(page.locator("#labels")).not_to_contain_text("LH4-LH5")


def test_an_enlarged_panel_has_its_settings_and_takes_a_fit_range(page, server):
    open_demo(page, server)
    expect(page.locator("#set-theiler")).to_be_hidden()
    page.get_by_label("Enlarge: Dimension").click()
    expect(page.locator("#correlation")).to_be_hidden()
    settle(page)
    box = page.locator("#dimension .stage").bounding_box()
    drag(page, (box["x"] + 200, box["y"] + 100), (box["x"] + 280, box["y"] + 100))
    expect(page.locator("#dimension .summary")).to_contain_text("your fit range")
    page.get_by_role("button", name="Automatic fit range").click()
    expect_view(page, fit_range=None)
    type_number(page, "fit_range-0", "1e-4")
    expect_view(page, fit_range=(1e-4, 1e3))
    type_number(page, "fit_range-1", "0.001")
    expect_view(page, fit_range=(1e-4, 1e-3))
    expect(page.locator("#dimension .summary")).to_contain_text("your fit range")
    page.keyboard.press("Escape")
    expect_cursor(page, 50)


def test_a_wrong_address_gets_a_sentence(page, server):
    page.goto(f"{server.url}r/{'0' * 32}")
    expect(page.get_by_role("alert")).to_contain_text("no recording at this address")
    page.goto(f"{server.url}demo?v=1&window=0")
    expect(page.get_by_role("alert")).to_contain_text("window cannot be 0")
    page.get_by_role("link", name="Open the recording at its start").click()
    settle(page)
