"""The real server, in headless Chromium without a GPU."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.bench import Bench
from benchmarks.processes import wait_until_idle
from tests.browser.screen import settle, system_chromium
from tests.servers import Server

WINDOW = (1440, 900)
_PATIENCE_MS = 600_000


def script(name: str) -> str:
    """A function for the page, from a file beside this one."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8").strip().removesuffix(";")


@contextmanager
def serving(bench: Bench, *files: Path, code: Path = Path()) -> Iterator[Server]:
    """A server of the package in `code`, with an empty cache, whose workers have warmed up."""
    with (
        tempfile.TemporaryDirectory(dir=bench.scratch) as folder,
        Server(folder, *files, prepare=partial(os.chdir, code)) as server,
    ):
        wait_until_idle(server.process.pid)
        yield server


@contextmanager
def browsing(window: tuple[int, int] = WINDOW) -> Iterator[Page]:
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=system_chromium(), args=["--disable-gpu"])
        page = chromium.new_page(viewport={"width": window[0], "height": window[1]})
        page.set_default_timeout(_PATIENCE_MS)
        yield page
        chromium.close()


def come_to_rest(page: Page, server: Server) -> None:
    """Until all is shown, and all that lies ahead is fetched."""
    settle(page)
    wait_until_idle(server.process.pid)


def lap(
    page: Page, event: str, act: Callable[[], object], parts: Sequence[str], previews: Sequence[str] = ()
) -> dict[str, float]:
    """The seconds from the event that `act` causes until each part is painted."""
    page.evaluate(script("stopwatch.js"), [event, list(parts), list(previews)])
    act()
    seconds: dict[str, float] = page.evaluate("window.lap")
    return seconds


def seconds_to_first_page(page: Page) -> float:
    """From the start of the navigation that is under way until its traces are drawn."""
    shown = page.wait_for_function(
        "() => document.querySelector('#traces[data-cursor]') && performance.now()"
    )
    return float(shown.json_value()) / 1000
