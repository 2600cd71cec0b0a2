"""Reading and working the dashboard as a user sees it."""

import json
import os
import shutil
from urllib.parse import urlsplit

from playwright.sync_api import expect

from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard.view import View, parse_query
from tests.dashboard.client import numbers
from tests.dashboard.test_uploads import send
from tests.server.remote import Remote, handle_of

# The first result on a new machine waits for Numba to compile.
PATIENCE_MS = 90_000
LINKED = ("traces", "correlation", "spectrum", "graph", "dimension")


def system_chromium():
    """The headless shell opens pages faster. None leaves it to the one that Playwright installed."""
    found = map(shutil.which, ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("CONNEEG_BROWSER") or next(filter(None, found), None)


def upload(page, server, *paths):
    page.goto(server.url)
    page.locator("#choose-files-input").set_input_files(paths)


def open_demo(page, server, query="cursor=50"):
    page.goto(f"{server.url}demo?{query}")
    settle(page)


def open_file(page, server, path, query=""):
    """Sent past the start page, which spares loading two pages."""
    handle = handle_of(send(Remote(server), {path.name: path.read_bytes()}).json["address"])
    page.goto(f"{server.url}r/{handle}?{query}")
    page.wait_for_selector("#traces[data-cursor]")


def open_own_demo(page, server, query="cursor=50"):
    """A copy, for a test that decides something: the demo would keep it for the next test."""
    open_file(page, server, DEMO_RECORDING, query)
    settle(page)


def settle(page):
    """Wait until every part in sight has its last word."""
    page.wait_for_function(
        """() => document.querySelector("#traces[data-cursor]") &&
        [...document.querySelectorAll(".panel:not([hidden]), #courses")]
            .every((part) => ["final", "failed"].includes(part.dataset.state))""",
        polling=30,
    )


def expect_cursor(page, seconds, parts=LINKED):
    for part in parts:
        expect(page.locator(f"#{part}")).to_have_attribute("data-cursor", f"{seconds:g}")


def expect_view(page, /, **fields):
    """Wait until the address bar holds these values, and return its whole view."""
    for _ in range(200):
        view = shown_view(page)
        if all(getattr(view, name) == value for name, value in fields.items()):
            return view
        page.wait_for_timeout(50)
    raise AssertionError({name: (getattr(view, name), value) for name, value in fields.items()})


def shown_view(page):
    return View(**parse_query(urlsplit(page.evaluate("location.href")).query)[1])


def plotted(page, panel, trace, field):
    """The numbers that Plotly holds for one trace of a panel."""
    return numbers(
        page.locator(f"#{panel} .js-plotly-plot").evaluate(
            """(figure, [trace, field]) => {
                const values = field.split(".").reduce((part, name) => part[name], figure.data[trace]);
                return values.bdata ? {bdata: values.bdata, shape: values.shape} : values;
            }""",
            [trace, field],
        )
    )


def point_in_figure(page, panel, x, y):
    """Move the pointer to a place given in the units of the figure's first axes."""
    left, top = page.locator(f"#{panel} .js-plotly-plot").evaluate(
        """(figure, [x, y]) => {
            const {xaxis, yaxis} = figure._fullLayout, box = figure.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [float(x), float(y)],
    )
    page.mouse.move(left, top)
    # Plotly looks for the point under the pointer only every 50 ms.
    page.wait_for_timeout(120)


def click_in_figure(page, panel, x, y):
    point_in_figure(page, panel, x, y)
    page.mouse.down()
    page.mouse.up()


def choose(page, setting, label):
    select = page.locator(f"select[data-setting={setting}]")
    menu = page.locator(".menu", has=select)
    if is_in_menu := menu.count():
        menu.locator("summary").click()
    select.select_option(label=label)
    if is_in_menu:
        page.keyboard.press("Escape")


def place_on_traces(page, share_across, share_down=0.5):
    box = page.locator("#traces .plot").bounding_box()
    return box["x"] + share_across * box["width"], box["y"] + share_down * box["height"]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def rows_in_sight(page):
    return json.loads(page.locator("#traces").get_attribute("data-rows"))


def type_number(page, setting, text):
    field = page.locator(f"#set-{setting}")
    field.fill(text)
    field.press("Enter")


def expect_ranking(page):
    expect(page.locator("#ranking")).to_have_attribute("data-state", "final")


def accept_onset(page, comment):
    """The picked onset, with its leading channels."""
    expect_ranking(page)
    page.get_by_role("button", name="Tick the").click()
    page.get_by_label("Your comment on the onset").fill(comment)
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#onset-form")).to_contain_text("Stored.")


def saved_report(page, button):
    page.get_by_role("button", name="Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    page.keyboard.press("Escape")
    return download.value.path().read_text(encoding="utf-8")
