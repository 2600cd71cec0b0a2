import io
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from conneeg.bundled import DEMO_RECORDING
from tests.browser.screen import expect_cursor, open_file
from tests.example_site import CREDIT, example_site
from tests.odd_recording import ODD_FILE, ODD_NAMES, write_odd_recording
from tests.servers import Server


@pytest.fixture
def odd(page, server, tmp_path):
    """A page on a recording of its own, with the cursor at 5 s."""
    open_file(page, server, write_odd_recording(tmp_path), "layout=traces")
    return page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def saved(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def add_mark(page, text):
    page.keyboard.press("m")
    page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(page.locator("#mark-editor")).to_be_hidden()


def expect_marks(page, *texts):
    expect(page.locator("#marks-tab li > :first-child")).to_have_text(texts)


def test_marks_are_added_edited_undone_and_still_there_after_a_reload(odd):
    add_mark(odd, "<i>spike</i>")
    expect_marks(odd, "5 s<i>spike</i>")
    press(odd, "Edit <i>spike</i>")
    press(odd, "Window")
    odd.locator("#mark-editor").get_by_label("Start").fill("soon")
    press(odd, "Save")
    expect(odd.locator("#mark-editor .problem")).to_contain_text("must be a time")
    odd.locator("#mark-editor").get_by_label("Start").fill("0:02,5")
    odd.get_by_label("Tie to another channel").select_option(ODD_NAMES[0])
    press(odd, "Save")
    expect_marks(odd, "2.5 s<i>spike</i> 3.5 s · =1+1")
    events = saved(odd, "Export .tsv")
    press(odd, "Delete <i>spike</i>")
    expect_marks(odd)
    odd.keyboard.press("u")
    odd.keyboard.press("u")
    expect_marks(odd, "5 s<i>spike</i>")
    odd.locator("#import-events").set_input_files(events)
    expect(odd.locator("#marks-message")).to_have_text("1 mark imported.")
    odd.reload()
    expect_marks(odd, "2.5 s<i>spike</i> 3.5 s · =1+1", "5 s<i>spike</i>")
    odd.get_by_label("Hide marks").check()
    expect_marks(odd)


def test_a_stale_edit_from_another_tab_is_refused_and_what_was_typed_stays(odd, new_page):
    other = new_page()
    other.goto(f"{odd.url.partition('?')[0]}?drawer=marks&layout=traces")
    expect(other.locator("#marks-tab")).to_contain_text("no marks yet")
    add_mark(odd, "first")
    for tab, text in ((odd, "mine"), (other, "theirs")):
        press(tab, "Edit first")
        tab.get_by_label("Text of the mark").fill(text)
    press(other, "Save")
    expect_marks(other, "5 stheirs")
    press(odd, "Save")
    expect(odd.locator("#mark-editor .problem")).to_contain_text("another tab: it now reads “theirs”")
    expect(odd.get_by_label("Text of the mark")).to_have_value("mine")
    press(odd, "Save")
    expect_marks(other, "5 smine")


def test_pictures_tables_the_report_and_the_snippet_are_taken_away(odd, tmp_path):
    odd.keyboard.press("1")
    add_mark(odd, "<b>$5 & up$</b>")
    odd.keyboard.press("e")
    for name, texts in (("Traces", {"<b>$5 & up$</b>"}), ("Graph", set())):
        found = set(ElementTree.parse(saved(odd, f"{name} as SVG")).getroot().itertext())
        assert texts | set(ODD_NAMES) <= found
        assert any(ODD_FILE in text for text in found)
    pixels = np.asarray(Image.open(io.BytesIO(saved(odd, "Correlation as PNG").read_bytes())).convert("RGB"))
    assert (pixels[..., 0] > 60 + pixels[..., 2].astype(int)).mean() > 0.3, "the matrix is mostly red"
    assert saved(odd, "Eigenvalues as CSV").read_bytes().startswith(b'\xef\xbb\xbf"rank","eigenvalue"')
    report = tmp_path / "report.html"
    report.write_bytes(saved(odd, "Save the report").read_bytes())

    odd.evaluate("delete Navigator.prototype.clipboard")
    press(odd, "Copy as Python")
    expect(odd.locator("#export-status")).to_contain_text("Ctrl+C")
    assert "conneeg.graph_at(recording, settings, 5.0)" in odd.locator("#snippet").input_value()

    press(odd, "Close")
    press(odd, "Pair")
    odd.keyboard.press("e")
    press(odd, "Pair as CSV")
    expect(odd.locator("#export-status")).to_contain_text("to pick a pair")

    odd.goto(report.as_uri())
    expect(odd.locator("table.marks")).to_contain_text("<b>$5 & up$</b>")
    assert odd.evaluate("[...document.images].map((image) => image.naturalWidth > 1000)") == [True] * 5


@pytest.mark.thorough
def test_an_example_fails_clearly_is_cancelled_and_then_opens_with_its_marks(page, tmp_path):
    with (
        example_site(tmp_path) as site,
        Server(tmp_path / "data", environment={**site.environment, "CONNEEG_WORKERS": "1"}) as server,
    ):
        page.goto(server.url)
        expect(page.locator("#examples")).to_contain_text(CREDIT)
        assert not site.asked
        button, status = page.locator("[data-example=one]"), page.locator("#example-status")
        site.status = 503
        button.click()
        expect(status).to_contain_text("status 503")
        site.status = 200
        site.flowing.clear()
        button.click()
        expect(status).to_contain_text(f"of {DEMO_RECORDING.stat().st_size / 1e6:.1f} MB")
        page.locator("#cancel-example").click()
        expect(button).to_be_visible()
        site.flowing.set()
        button.click()
        expect_cursor(page, 62, ["traces"])
        page.get_by_role("button", name="Marks").first.click()
        expect(page.locator("#marks-tab")).to_contain_text("61.5 sOnset, by the model")
        onsets = [float(text.split()[0]) for text in page.locator("#marks-tab time").all_inner_texts()]
        assert len(onsets) > 1
        assert onsets == sorted(onsets)
        expect(page.locator("#marks-tab").get_by_role("button", name="Delete")).to_have_count(1)
        assert [path.name for path in (tmp_path / "data" / "examples").iterdir()] == ["one"]
