"""The dashboard on long and on wide recordings."""

import time
from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from benchmarks.bench import Bench, Finding, in_words
from benchmarks.dashboard import browsing, come_to_rest, lap, seconds_to_first_page, serving
from benchmarks.files import MINUTE, simulated_edf
from benchmarks.processes import peak_memory
from benchmarks.timing import median_seconds
from tests.browser.screen import settle

_HOUR = 3600
_BYTES_A_SECOND = 128 * 1000 * 2


def measure_first_page(bench: Bench) -> list[Finding]:
    """Each opening has a new server, so nothing of the file is cached in it."""
    hours, seconds = bench.size(24, 2), defaultdict(list)
    files = [
        simulated_edf(bench.scratch, 128, 1000, length, 10 * MINUTE) for length in (MINUTE, hours * _HOUR)
    ]
    with browsing() as page:
        for path in files * bench.size(3, 1):
            with serving(bench, path) as server:
                page.goto(server.recordings[0])
                seconds[path].append(seconds_to_first_page(page))
                page.goto("about:blank")
    files[1].unlink()
    short, long = (in_words(median(seconds[path])) for path in files)
    what = (
        f"First page, scripts included, of {hours} hours at 128 channels (a sparse file: zeros after 10 min)"
    )
    return [Finding(what, f"{long}, against {short} for 1 min")]


def measure_overview(bench: Bench) -> list[Finding]:
    """Once filled, its cost does not depend on the rate, so few slow channels stand in for many."""
    hours = bench.size(24, 2)
    with serving(bench, simulated_edf(bench.scratch, 8, 256, hours * _HOUR)) as server, browsing() as page:
        address = f"{server.recordings[0].replace('/r/', '/api/')}/overview"

        def is_complete(span: int) -> bool:
            body = {"view": {"overview": [0, span]}, "bins": 2880}
            return bool(page.request.post(address, data=body).json()["is_complete"])

        while not is_complete(hours * _HOUR):
            time.sleep(0.2)
        spans = {f"{hours} h": hours * _HOUR, "1 h": _HOUR, "10 min": 10 * MINUTE, "1 min": MINUTE}
        times = {name: median_seconds(partial(is_complete, span), 9) for name, span in spans.items()}
    measured = ", ".join(f"{name}: {in_words(seconds)}" for name, seconds in times.items())
    return [
        Finding(f"Request for the filled overview of {hours} hours (8 channels), by span shown", measured)
    ]


def measure_wide(bench: Bench) -> list[Finding]:
    path = simulated_edf(bench.scratch, 256, 2000, 2 * MINUTE)
    with serving(bench, path) as server, browsing() as page, peak_memory(server.process.pid) as peaks:
        page.goto(f"{server.recordings[0]}?rows=0")
        first = seconds_to_first_page(page)
        settle(page)
        whole = page.evaluate("performance.now()") / 1000
        turns = []
        for _ in range(bench.size(3, 1)):
            come_to_rest(page, server)
            turns.append(lap(page, "keydown", partial(page.keyboard.press, "PageDown"), ["traces"])["traces"])
    measured = (
        f"first page {in_words(first)}, all panels final {in_words(whole)}, "
        f"next page {in_words(median(turns))}; peak {peaks}"
    )
    return [Finding("The dashboard on 256 channels at 2 kHz, all rows in sight", measured)]


def measure_upload(bench: Bench) -> list[Finding]:
    path = simulated_edf(bench.scratch, 128, 1000, round(bench.size(5e9, 3e8) / _BYTES_A_SECOND))
    what = f"Upload of a {path.stat().st_size / 1e9:.1f} GB EDF through the page"
    with serving(bench) as server, browsing() as page:
        page.goto(server.url)
        with peak_memory(server.process.pid) as sending:
            seconds = _upload(page, path)
        with peak_memory(server.process.pid) as viewing:
            first = seconds_to_first_page(page)
            settle(page)
            page.wait_for_timeout(5000)
    path.unlink()
    return [
        Finding(what, f"{in_words(seconds)}, and the first page {in_words(first)} later"),
        *(
            Finding(f"Peak memory {when}", f"server {peaks.own_rss:.0f} MB RSS; with its workers {peaks}")
            for when, peaks in (
                ("during that upload (must: under 500 MB)", sending),
                ("after it, while the panels and the overview are computed", viewing),
            )
        ),
    ]


def _upload(page: Page, path: Path) -> float:
    field = page.locator("#choose-files-input")
    field.wait_for(state="attached")
    began = time.perf_counter()
    field.set_input_files(path)
    page.wait_for_url("**/r/**", wait_until="commit")
    return time.perf_counter() - began
