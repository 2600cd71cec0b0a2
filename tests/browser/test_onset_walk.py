import re

import numpy as np
import pytest
from playwright.sync_api import expect

import conneeg
from tests.browser.screen import choose, expect_cursor, expect_view, open_demo, plotted, settle, upload


def test_from_upload_to_candidate_comparison_mark_and_report(page, server, outside_data):
    path = outside_data("recordings/ecog_onset_76ch.edf")
    recording = conneeg.read_recording(path)
    (seizure,) = conneeg.find_onsets(recording).seizures
    upload(page, server, path)
    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "1")
    page.keyboard.press("n")
    assert expect_view(page, cursor=round(seizure.start))

    page.locator("#open-onsets").click()
    expect(page.locator("#ranking")).to_have_attribute("data-state", "final")
    expect(page.locator("#ranking tbody th")).to_have_text([channel.name for channel in seizure.channels])
    cells = page.locator("#ranking tbody tr").first.locator("td").all_text_contents()
    index, delay, strength, weight, _ = (float(cell.replace("−", "-")) for cell in cells)
    best, view = seizure.channels[0], expect_view(page, candidate=seizure.start)
    row = conneeg.Signals(recording, view).names.index(best.name)
    early = (recording, view, seizure.start, seizure.start + 5)
    assert (index, delay) == pytest.approx((best.epileptogenicity, best.delay), abs=0.006)
    assert strength == pytest.approx(conneeg.graph_over(*early).weights[row].sum() - 1, abs=0.01)
    assert abs(weight) == pytest.approx(
        abs(np.linalg.eigh(conneeg.correlation_over(*early).matrix)[1][row, -1]), abs=0.006
    )

    page.get_by_role("button", name="Compare with baseline").click()
    view = expect_view(page, compare="difference")
    expect_cursor(page, view.cursor)
    now, baseline = (
        conneeg.correlation_at(recording, view, view.cursor),
        conneeg.correlation_over(recording, view, *view.baseline),
    )
    assert view.baseline[1] <= seizure.start
    np.testing.assert_allclose(plotted(page, "correlation", 0, "z"), now.matrix - baseline.matrix, atol=1e-6)

    page.get_by_label("Start of the candidate").fill("6,5")
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#candidates")).to_contain_text("accepted")
    page.reload()
    page.locator("#open-marks").click()
    expect(page.locator("#marks-tab")).to_contain_text(re.compile(r"6\.5 s\s*Seizure"))

    settle(page)
    page.get_by_role("button", name="Export", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the report").click()
    report = download.value.path().read_text(encoding="utf-8")
    for words in (best.name, "Seizure", "eeg sz start", "edges gained", conneeg.__version__):
        assert words in report


def test_a_dismissed_candidate_is_no_longer_drawn_or_jumped_to(page, server):
    open_demo(page, server, "cursor=10&drawer=onsets")
    expect(page.locator("#candidates")).to_contain_text("LH")
    page.get_by_role("button", name="Dismiss").click()
    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "")
    page.reload()
    expect(page.locator("#candidates")).to_contain_text("dismissed")
    page.get_by_role("button", name="Reconsider").click()
    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "1")


def test_the_ranking_follows_to_the_next_seizure_and_a_correction_is_kept(page, server, tmp_path):
    parts = [conneeg.simulate_seizure(1, n_channels=8, start=40, end=60).recording.read(0, 120)] * 2
    np.savez(path := tmp_path / "two.npz", data=np.hstack(parts), sfreq=256, unit="uV")
    first, second = conneeg.find_onsets(conneeg.read_recording(path)).seizures
    upload(page, server, path)
    page.get_by_role("button", name="Open", exact=True).click()
    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "2")
    page.locator("#open-onsets").click()
    expect_view(page, candidate=first.start)
    page.keyboard.press("n")
    page.keyboard.press("n")
    expect_view(page, candidate=second.start)

    page.get_by_label("Start of the candidate").fill("2:38.5")
    choose(page, "window", "3 s")
    settle(page)
    page.get_by_role("button", name="Accept").dblclick()
    expect(page.locator("#candidates")).to_contain_text("accepted")
    page.locator("#open-marks").click()
    expect(page.locator("#marks-tab").get_by_text("158.5 s")).to_have_count(1)


def test_the_papers_penalties_are_one_click_away_and_a_blank_field_is_automatic(page, server):
    open_demo(page, server, "cursor=20")
    expect(page.locator("#graph .summary")).to_contain_text("(auto)")
    page.get_by_role("button", name="Paper", exact=True).click()
    expect_view(page, auto_sparsity=False, auto_smoothness=False, sparsity=0.3, smoothness=1)
    expect(page.locator("#set-sparsity")).to_have_value("0.3")
    expect(page.locator("#graph .summary")).to_contain_text("chance gives about")
    for text, is_automatic in (("", True), ("0.3", False)):
        page.locator("#set-sparsity").fill(text)
        page.locator("#set-sparsity").press("Enter")
        expect_view(page, auto_sparsity=is_automatic, auto_smoothness=is_automatic)


def test_two_seizures_side_by_side_move_together_from_either_side(new_page, server):
    page = new_page()
    open_demo(page, server, "cursor=35&drawer=onsets")
    page.get_by_text("Set beside another seizure").click()
    expect(page.get_by_label("Onset of this seizure")).not_to_have_value("")
    page.get_by_label("Onset of this seizure").fill("35")
    page.get_by_label("Onset of the other seizure").fill("70")
    page.get_by_role("button", name="Show both").click()
    other = page.frame_locator("iframe")
    shown = ("traces", "correlation", "graph")
    expect_cursor(other, 70, shown)
    page.keyboard.press("ArrowRight")
    expect_cursor(other, 71, shown)
    other.get_by_label("Next page").click()
    expect_cursor(page, 46, shown)
    expect(page.locator("#position")).to_have_text("+10 s – +12 s")

    expect_view(page, cursor=46)
    colleague = new_page()
    colleague.goto(page.url)
    expect_cursor(colleague.frame_locator("iframe"), 81, shown)
