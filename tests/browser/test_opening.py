from pathlib import Path

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect

from conneeg.bundled import DEMO_RECORDING
from tests.browser.screen import choose, expect_cursor, expect_view, plotted, settle, upload
from tests.dashboard.client import eventually
from tests.servers import Server

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"


def test_a_recording_of_several_files_opens_and_a_missing_one_is_named(page, server):
    upload(page, server, QUIRKS / "bv_no_data.vhdr", QUIRKS / "bv_no_data.vmrk")
    expect(page.locator("#upload-problem")).to_contain_text("bv_no_data.eeg")
    upload(page, server, *QUIRKS.glob("control_bv.*"))
    settle(page)
    expect(page.locator("#labels")).to_have_text("LA1LA2LA3")


def test_a_dropped_file_opens(page, server):
    page.goto(server.url)
    page.locator("#choose-files-input").wait_for(state="attached")
    dropped = page.evaluate_handle(
        """(bytes) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "dropped.edf"));
            return transfer;
        }""",
        list((QUIRKS / "unit_blank.edf").read_bytes()),
    )
    page.dispatch_event("#drop-zone", "drop", {"dataTransfer": dropped})
    settle(page)
    page.locator("#open-file").click()
    expect(page.locator("#notices")).to_contain_text("µV")


def test_a_headerless_matrix_is_asked_about_with_a_preview(page, server, tmp_path):
    samples = np.random.default_rng(0).normal(size=(3000, 4))
    np.save(tmp_path / "bare.npy", samples)
    upload(page, server, tmp_path / "bare.npy")
    expect(page.locator("#preview")).to_contain_text("4 channels of 3,000 samples")
    page.locator("#sfreq").fill("1,000")
    expect(page.locator("#question")).to_contain_text("could be 1000 Hz or 1.000 Hz")
    page.locator("#sfreq").fill("250")
    page.locator("#unit").click()
    page.get_by_role("option", name="mV").click()
    expect(page.locator("#preview")).to_contain_text("which last 12 s")
    page.locator("#open-recording").click()
    settle(page)
    assert expect_view(page, cursor=5).gain > 50
    choose(page, "high_pass", "Off")
    settle(page)
    np.testing.assert_allclose(
        plotted(page, "correlation", 0, "z"), np.corrcoef(samples[1000:1500].T), atol=1e-6
    )


def test_the_cursor_steps_over_a_gap(page, server):
    upload(page, server, *QUIRKS.glob("persyst_gap.*"))
    expect_cursor(page, 1, ["traces", "correlation"])
    page.keyboard.press("ArrowRight")
    expect_cursor(page, 63, ["traces", "correlation"])


def test_labels_and_marks_stay_text(page, server, tmp_path):
    rows = np.random.default_rng(0).normal(size=(3, 2560))
    labels = ["<b>A</b>1", "<a href=x>2</a>", "B$x$%{y}3"]
    signals = [
        edfio.EdfSignal(row, 256, label=label, physical_dimension="uV")
        for row, label in zip(rows, labels, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(2, None, "<img src=x onerror=boom()>")]).write(
        tmp_path / "a.edf"
    )
    upload(page, server, tmp_path / "a.edf")
    settle(page)
    page.locator("#open-marks").click()
    expect(page.locator("#marks-tab")).to_contain_text("<img src=x")
    assert sorted(page.locator("#correlation .ytick text").all_text_contents()) == sorted(labels)
    assert page.locator("#viewer :is(img, b), #panels .stage a").count() == 0


@pytest.mark.thorough
def test_an_upload_outlives_its_server_and_can_be_cancelled(page, tmp_path):
    large = tmp_path / "large.edf"
    large.write_bytes(DEMO_RECORDING.read_bytes() + bytes(20 << 20))
    sent, held = [], []

    def hold_the_second_chunk(route):
        sent.append(int(route.request.url.rpartition("/")[2]))
        held.append(route) if len(sent) == 2 else route.continue_()

    def upload_the_first_chunk(server):
        sent.clear(), held.clear()
        upload(page, server, large)
        expect(page.locator("#upload-status")).to_contain_text("8 of 23 MB")
        eventually(lambda: page.wait_for_timeout(20) or held)

    page.route("**/api/uploads/*/0/*", hold_the_second_chunk)
    with Server(tmp_path / "data") as first:
        upload_the_first_chunk(first)
        page.locator("#cancel-upload").click()
        expect(page.locator("#choose-files")).to_be_visible()
        eventually(lambda: not any((tmp_path / "data" / "uploads").iterdir()))
        upload_the_first_chunk(first)
        first.kill()
        held[0].continue_()
        expect(page.locator("#upload-status")).to_contain_text("connection is lost")
    with Server(tmp_path / "data", port=first.port):
        page.locator("#traces[data-cursor]").wait_for()
        assert sent.count(0) == 1
        (stored,) = (tmp_path / "data" / "recordings").glob("*/large.edf")
        assert stored.read_bytes() == large.read_bytes()
        page.close()


def test_a_local_file_opens_in_place_is_reopened_where_it_was_left_and_is_never_deleted(page, tmp_path):
    local = tmp_path / "local.edf"
    local.write_bytes(DEMO_RECORDING.read_bytes())
    with Server(tmp_path / "data", local, environment={"CONNEEG_WORKERS": "1"}) as server:
        assert server.url.startswith("http://127.0.0.1:")
        with page.expect_response("**/last-view"):
            page.goto(f"{server.recordings[0]}?cursor=77&layout=traces")
        page.goto(server.url)
        expect(page.locator("main > footer")).to_contain_text("not a medical device")
        page.get_by_role("link", name="local.edf").click()
        expect_cursor(page, 77, ["traces"])

        page.goto(server.url)
        page.on("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="Remove").click()
        expect(page.locator("#recent li")).to_have_count(0)
    assert not list((tmp_path / "data").rglob("*.edf"))
    assert local.exists()
