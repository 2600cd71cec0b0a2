"""Takes the screenshots in docs/images, on simulated recordings: python -m docs.make_pictures"""

import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from conneeg import simulate_seizure
from conneeg.models.seizure import SimulatedSeizure
from tests.browser.screen import (
    PATIENCE_MS,
    accept_onset,
    expect_cursor,
    expect_ranking,
    open_demo,
    saved_report,
    settle,
    system_chromium,
    upload,
)
from tests.recordings.edf_files import write_edf
from tests.servers import Server

IMAGES = Path(__file__).with_name("images")
_ORIGIN = "Startdate X X X conneeg-simulated"


def write(path: Path, *parts: SimulatedSeizure) -> Path:
    first = parts[0].recording
    samples: NDArray[np.float64] = np.hstack(
        [part.recording.read(0, part.recording.duration, first.channels) for part in parts]
    )
    records = samples.reshape(len(samples), -1, round(first.sfreq))
    names = [channel.name for channel in first.channels]
    return write_edf(path, dict(zip(names, records, strict=True)), recording=_ORIGIN)


def take(page: Page, name: str, height: int | None = None) -> None:
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    path = IMAGES / f"{name}.png"
    page.screenshot(path=path)
    with Image.open(path) as whole:
        cut = whole.crop((0, 0, whole.width, height or whole.height)).convert("RGB")
    cut.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(path, optimize=True)


def walk_through(page: Page, server: Server, folder: Path) -> None:
    nights = [
        write(
            folder / f"night{seed}.edf", simulate_seizure(seed, n_channels=60, focus="LH1", start=40, end=90)
        )
        for seed in (1, 2, 3)
    ]
    upload(page, server, *nights)
    settle(page)
    page.keyboard.press("3")
    for night, comment in enumerate(
        ("Fast activity, left hippocampus", "As on night 1", "The same again"), 1
    ):
        expect(page.locator("#toolbar h1")).to_have_text(f"night{night}.edf")
        if night == 1:
            expect_ranking(page)
            page.keyboard.press("ArrowRight")
            settle(page)
            take(page, "layout-onset")
        accept_onset(page, comment)
        if night == 1:
            page.get_by_label("Your name").fill("Reader A")
            page.keyboard.press("Enter")
        page.get_by_role("button", name="Case", exact=True).click()
        if night < len(nights):
            page.locator("#case").get_by_role("link", name=f"night{night + 1}.edf", exact=True).click()
    expect(page.locator("#case .finding")).to_contain_text("3 seizures")
    settle(page)
    take(page, "case-table")
    (report := folder / "report.html").write_text(saved_report(page, "Report on the case"), encoding="utf-8")
    for number in (1, 3):
        page.get_by_label(f"Set seizure {number} beside").check()
    page.get_by_role("button", name="Side by side").click()
    expect(page.frame_locator("iframe").locator("#recruitment")).to_have_attribute("data-state", "final")
    take(page, "side-by-side")
    history(page, server)
    page.set_viewport_size({"width": 860, "height": 860})
    page.goto(server.url)
    take(page, "cases", 760)
    page.goto(report.as_uri())
    take(page, "report")


def history(page: Page, server: Server) -> None:
    page.goto(server.url)
    page.get_by_role("link", name="Seizure at").first.click()
    settle(page)
    page.keyboard.press("3")
    page.get_by_label("Your comment on the onset").fill("Fast activity, left hippocampus, then amygdala")
    page.get_by_role("button", name="Reconsider").click()
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#onset-form")).to_contain_text("Stored.")
    expect(page.locator("#toast")).to_be_hidden()
    page.keyboard.press("h")
    take(page, "history", 540)


def layouts(page: Page, server: Server, folder: Path) -> None:
    open_demo(page, server, "cursor=44&channel=LH1&strip=strength")
    take(page, "demo")
    wide = simulate_seizure(3, n_channels=150, start=50, end=100)
    upload(page, server, write(folder / "implant.edf", wide))
    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "1")
    for key in ("2", "n", "ArrowRight", "ArrowRight"):
        page.keyboard.press(key)
    take(page, "layout-traces")

    foci = {3: "LH1", 7: "RH1"}
    spans = [
        simulate_seizure(
            part,
            duration=600,
            sfreq=128,
            n_channels=48,
            **{"focus": foci[part], "spread": 0.3, "start": 200, "end": 290}
            if part in foci
            else {"pattern": None},
        )
        for part in range(10)
    ]
    upload(page, server, write(folder / "long.edf", *spans))
    page.wait_for_selector("#overview[data-state=final]")
    page.keyboard.press("o")
    overview = page.locator("#overview-row").bounding_box()
    assert overview
    take(page, "overview", round(overview["y"] + overview["height"]))


def on_the_demo(page: Page, server: Server, folder: Path) -> None:
    open_demo(page, server, "cursor=38&channel=LH1&layout=traces&drawer=marks")
    take(page, "marks", 520)
    open_demo(page, server, "cursor=38&channel=LH1-LH2&montage=bipolar&layout=traces&drawer=channels")
    take(page, "channels", 520)
    open_demo(page, server, "cursor=44&channel=LH1")
    page.keyboard.press("s")
    page.get_by_role("button", name="Save as a page").click()
    page.locator("#share-title").fill("A simulated onset")
    page.locator("#share-note").fill("It starts on LH1 to LH3. Does it reach LA before 40 s?")
    page.locator("#share-marks").check()
    expect(page.locator("#share-size")).to_contain_text("MB")
    take(page, "share", 600)
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the page").click()
    download.value.save_as(folder / "page.html")
    page.goto((folder / "page.html").as_uri())
    settle(page)
    take(page, "page")

    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{server.url}talk")
    page.get_by_role("button", name="Present:").click()
    while "grows" not in page.locator("#caption-bar").inner_text():
        page.keyboard.press("PageDown")
    expect_cursor(page, 88, ["correlation", "spectrum"])
    take(page, "talk")


def main() -> None:
    expect.set_options(timeout=PATIENCE_MS)
    with (
        tempfile.TemporaryDirectory() as name,
        Server(Path(name, "data")) as server,
        sync_playwright() as driver,
    ):
        browser = driver.chromium.launch(executable_path=system_chromium(), args=["--disable-gpu"])
        for scenes in (walk_through, layouts, on_the_demo):
            page = browser.new_page(viewport={"width": 1440, "height": 810})
            page.set_default_timeout(PATIENCE_MS)
            scenes(page, server, Path(name))
            page.close()


if __name__ == "__main__":
    main()
