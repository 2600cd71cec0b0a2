"""The whole screen at the size of a real implantation: 160 channels at 1024 Hz, on 1920 x 1080."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import Page

from benchmarks import release
from benchmarks.bench import Bench, Finding, in_words
from benchmarks.dashboard import browsing, come_to_rest, lap, script, serving
from benchmarks.files import MINUTE, SEIZURE, simulated_edf
from benchmarks.timing import Row
from tests.browser.screen import LINKED, settle
from tests.servers import Server

CHANNELS, SFREQ = 160, 1024
_WINDOW = (1920, 1080)
_REPEATS_A_SECOND = 30
# Both versions have this function, whereas their overviews lie in different places.
_JUMP_ON_KEY = """async (time) => {
    const {jumpTo} = await import("/assets/modules/navigation.mjs");
    addEventListener("keydown", () => jumpTo(time), {once: true});
}"""


def measure_seeg_jump(bench: Bench) -> list[Row]:
    """Each jump goes to a minute of its own. Every third lands within a seizure."""
    places = [MINUTE * (2 + jump) + (8, 55, 37)[jump % 3] for jump in range(bench.size(12, 3))]
    before, now = (_jumps(bench, code, places) for code in (release.released_code(bench), release.TODAY))
    note = (
        f"Within a seizure {in_words(median(now[2::3]))}, against {in_words(median(before[2::3]))}; "
        f"the slowest {in_words(max(now))}, against {in_words(max(before))}."
    )
    work = f"Jump to an unseen place until all panels are final, {CHANNELS} channels"
    return [Row(work, release.NAME, median(before), median(now), 2.5, 5, note)]


def measure_held_key(bench: Bench) -> list[Finding]:
    """On a new page, so the server has the results and the browser has not."""
    first, last = 7 * MINUTE + SEIZURE[0] - 10, 7 * MINUTE + SEIZURE[1] + 10
    rates = []
    with _viewer(bench, release.TODAY, f"cursor={first}&start={first - 5}") as (page, server):
        address = page.url
        for _ in range(first, last + 3):
            page.keyboard.press("ArrowRight")
            settle(page)
        for _ in range(bench.size(5, 1)):
            page.goto(address)
            come_to_rest(page, server)
            seconds, whole = page.evaluate(script("held_key.js"), [LINKED[1:], last, _REPEATS_A_SECOND])
            rates.append((whole / seconds, whole))
    rate, whole = sorted(rates)[len(rates) // 2]
    what = f"An arrow key held through a computed seizure, {CHANNELS} channels (aim: 20 frames a second)"
    return [
        Finding(what, f"{rate:.0f} frames a second; {whole} of {last - first} steps had all panels final")
    ]


def _jumps(bench: Bench, code: Path, places: list[int]) -> list[float]:
    seconds = []
    with _viewer(bench, code) as (page, server):
        for place in places:
            come_to_rest(page, server)
            page.evaluate(_JUMP_ON_KEY, place)
            seconds.append(max(lap(page, "keydown", partial(page.keyboard.press, "F9"), LINKED).values()))
    return seconds


@contextmanager
def _viewer(bench: Bench, code: Path, query: str = "") -> Iterator[tuple[Page, Server]]:
    path = simulated_edf(bench.scratch, CHANNELS, SFREQ, 15 * MINUTE)
    with serving(bench, path, code=code) as server, browsing(_WINDOW) as page:
        page.goto(f"{server.recordings[0]}?{query}")
        page.wait_for_selector("#overview[data-state=final]")
        come_to_rest(page, server)
        yield page, server
