"""Turning the page, stepping the cursor and jumping, with all 128 rows in sight, against MNE's browsers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import cycle
from statistics import median

from playwright.sync_api import Page

from benchmarks.bench import Bench, answer_of, in_words, start_module
from benchmarks.dashboard import WINDOW, browsing, come_to_rest, lap, serving
from benchmarks.files import simulated_edf
from benchmarks.timing import Row
from tests.browser.screen import LINKED

Laps = Sequence[dict[str, float]]

_MATPLOTLIB = "page turn in MNE's Matplotlib browser"
_LEAFING_MS = 250


def measure_page(bench: Bench) -> list[Row]:
    with _viewer(bench) as (page, rest):
        turn = partial(lap, page, "keydown", partial(page.keyboard.press, "PageDown"), ["traces"])
        rested = _laps(bench, rest, turn)
        leafing = _laps(bench, partial(page.wait_for_timeout, _LEAFING_MS), turn)
    work = "Next page, 128 channels x 10 s at 1 kHz, key press to paint, no GPU"
    note = f"{in_words(_slowest(leafing))} when each press comes {_LEAFING_MS} ms after the last paint."
    return [Row(work, "mne-qt-browser", _peer(bench, "qt"), _slowest(rested), 3, 6, note)]


def measure_step(bench: Bench) -> list[Row]:
    """Every step turns round, so none goes where the last one was heading."""
    keys = cycle(["ArrowLeft", "ArrowRight"])
    with _viewer(bench) as (page, rest):
        page.keyboard.press("ArrowRight")
        laps = _laps(
            bench, rest, partial(lap, page, "keydown", lambda: page.keyboard.press(next(keys)), LINKED)
        )
    work = "Cursor step against the last direction, until all four panels are final; results cached"
    return [Row(work, _MATPLOTLIB, _peer(bench, "matplotlib"), _slowest(laps), 5, 10, _by_part(laps))]


def measure_jump(bench: Bench) -> list[Row]:
    with _viewer(bench) as (page, rest):
        overview = page.locator("#overview canvas").bounding_box()
        assert overview
        # Over a minute apart, so that nothing was fetched ahead.
        shares = iter((0.93, 0.81, 0.69, 0.57, 0.45, 0.33, 0.21))

        def click() -> None:
            page.mouse.click(overview["x"] + next(shares) * overview["width"], overview["y"] + 10)

        parts = ["traces", "correlation", "spectrum", "graph"]
        laps = _laps(bench, rest, partial(lap, page, "pointerup", click, parts, ["spectrum", "graph"]))
    work = "Cold jump: traces, matrix, eigenvalues without their chance band, and the graph's preview"
    return [Row(work, _MATPLOTLIB, _peer(bench, "matplotlib"), _slowest(laps), 1.5, 3, _by_part(laps))]


@contextmanager
def _viewer(bench: Bench) -> Iterator[tuple[Page, Callable[[], None]]]:
    with serving(bench, simulated_edf(bench.scratch, 128, 1000, 600)) as server, browsing() as page:
        page.goto(f"{server.recordings[0]}?rows=0")
        page.wait_for_selector("#overview[data-state=final]")
        yield page, partial(come_to_rest, page, server)


def _laps(bench: Bench, before: Callable[[], object], timed: Callable[[], dict[str, float]]) -> Laps:
    laps = []
    for _ in range(bench.size(7, 3)):
        before()
        laps.append(timed())
    return laps


def _slowest(laps: Laps) -> float:
    return median(max(parts.values()) for parts in laps)


def _by_part(laps: Laps) -> str:
    parts = (f"{part} {in_words(median(parts[part] for parts in laps))}" for part in laps[0])
    return f"Painted after: {', '.join(parts)}."


@cache
def _peer(bench: Bench, backend: str) -> float:
    path = simulated_edf(bench.scratch, 128, 1000, 120)
    return float(answer_of(start_module("mne_browsers", backend, path, *WINDOW, bench.size(9, 3))))
