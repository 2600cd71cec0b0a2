import re

import numpy as np
import pytest
from playwright.sync_api import expect

import conneeg
from tests.browser.screen import (
    accept_onset,
    choose,
    click_in_figure,
    expect_cursor,
    expect_ranking,
    expect_view,
    open_demo,
    open_own_demo,
    plotted,
    rows_in_sight,
    saved_report,
    settle,
    type_number,
    upload,
)
from tests.seizing_files import seizing_edf, spreading


def assert_the_ranking_is_the_librarys(page, recording, start):
    channels = conneeg.onset_at(recording, expect_view(page, candidate=start), start).channels
    expect(page.locator("#ranking tbody th")).to_have_text([channel.name for channel in channels])
    expect_ranking(page)
    cells = page.locator("#ranking tbody tr").nth(1).locator("td").all_text_contents()
    score, _, index, delay = (float(cell.replace("−", "-")) for cell in cells[2:6])
    assert (score, index, delay) == pytest.approx(
        (channels[1].score, channels[1].epileptogenicity, channels[1].delay), abs=0.006
    )
    assert cells[1] == channels[1].role
    return channels


def test_from_upload_to_candidate_correction_comparison_and_report(page, server, outside_data):
    path = outside_data("recordings/ecog_onset_76ch.edf")
    recording = conneeg.read_recording(path)
    (seizure,) = conneeg.find_onsets(recording).seizures
    upload(page, server, path)
    expect(page.locator("#open-onsets")).to_have_attribute("data-count", "1")
    page.keyboard.press("3")
    assert_the_ranking_is_the_librarys(page, recording, seizure.start)
    page.get_by_label("Start of the seizure").fill("10,25")
    page.keyboard.press("Enter")
    best = assert_the_ranking_is_the_librarys(page, recording, 10.25)[0]
    page.get_by_label(f"{best.name} is an onset channel").check()
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#onset-form")).to_contain_text("Stored.")

    page.get_by_role("button", name="Compare with baseline").click()
    view = expect_view(page, compare="difference", layout="linked")
    expect_cursor(page, view.cursor, ["correlation"])
    now, baseline = (
        conneeg.correlation_at(recording, view, view.cursor),
        conneeg.correlation_over(recording, view, *view.baseline),
    )
    assert view.baseline[1] <= seizure.start
    np.testing.assert_allclose(plotted(page, "correlation", 0, "z"), now.matrix - baseline.matrix, atol=1e-6)
    decided, proposed = saved_report(page, "Save the report").split("Proposed by conneeg")
    assert f"Onset channels:</strong> {best.name}</p>" in decided
    assert "Seizure from 10.25 s" in decided
    assert f"The scan proposed {seizure.start:g} s" in proposed


def test_three_dropped_files_become_a_case_table_two_side_by_side_and_one_report(page, server, tmp_path):
    starts = {"LH": 30, "RH": 25}
    files = [
        seizing_edf(tmp_path / f"night{night}.edf", spreading(focus, starts[focus]), seed=night)
        for night, focus in enumerate(("LH", "LH", "RH"), 1)
    ]
    upload(page, server, *files)
    page.wait_for_selector("#traces[data-cursor]")
    page.keyboard.press("3")
    for night in (1, 2, 3):
        expect(page.locator("#toolbar h1")).to_have_text(f"night{night}.edf")
        accept_onset(page, f"<b>Night {night}</b>")
        page.get_by_role("button", name="Case", exact=True).click()
        if night < 3:
            page.locator("#case").get_by_role("link", name=f"night{night + 1}.edf", exact=True).click()
    expect(page.locator("#case .finding")).to_contain_text(
        re.compile(r"different places: seizure 1 and seizure 2 on LH\d and LH\d; seizure 3 on RH")
    )
    assert {"RH1", "RH2"} <= set(rows_in_sight(page))
    report = saved_report(page, "Report on the case")
    assert report.index("different places") < report.index("&lt;b&gt;Night 2") < report.index("Evidence")

    page.get_by_label("Set seizure 1 beside").check()
    page.get_by_label("Set seizure 3 beside").check()
    page.get_by_role("button", name="Side by side").click()
    other = page.frame_locator("iframe")
    expect(other.locator("#electrodes .finding")).to_contain_text(re.compile(r"Starts on LH\d and LH\d"))
    view = expect_view(page, origin=pytest.approx(25, abs=1))
    page.keyboard.press("ArrowRight")
    expect_cursor(other, round(view.cursor + 1 + view.beside[1] - view.origin), ["traces"])
    other.get_by_label("Next page").click()
    expect_cursor(page, view.cursor + 11, ["traces"])
    assert "night3.edf and night1.edf" in saved_report(page, "Save the report")


def test_the_electrode_map_picks_and_takes_positions_that_are_added_later(page, server, tmp_path):
    open_own_demo(page, server, "layout=onset")
    expect_ranking(page)
    settle(page)
    names = plotted(page, "electrodes", 2, "meta.names").tolist()
    place = [plotted(page, "electrodes", 2, axis)[names.index("LA3")] for axis in "xy"]
    click_in_figure(page, "electrodes", *place)
    expect_view(page, channel="LA3")
    expect(page.locator("#ranking [aria-pressed=true]")).to_have_text("LA3")

    table = tmp_path / "sub-1_space-MNI305_electrodes.tsv"
    table.write_text("name\tx\ty\tz\nLH1\t-25\t-20\t-15\nLH2\t-29\t-20\t-15\n")
    page.get_by_role("button", name="Positions").click()
    page.locator("#positions-files").set_input_files(table)
    page.get_by_role("button", name="Add", exact=True).click()
    expect(page.locator("#electrodes .summary")).to_contain_text("Positions in MNI305")
    expect(page.locator("#electrodes")).to_contain_text("Left hemisphere")


def test_a_dismissed_candidate_is_no_longer_drawn_or_jumped_to(page, server):
    open_own_demo(page, server, "cursor=10&drawer=onsets&layout=traces")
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

    # Long before the candidate is the start of something else, which must not take its end.
    page.get_by_label("Start of the seizure").fill("15")
    page.keyboard.press("Enter")
    expect(page.get_by_label("End of the seizure")).to_have_value("")
    page.get_by_label("Start of the seizure").fill("2:38.5")
    page.keyboard.press("Enter")
    choose(page, "window", "3 s")
    settle(page)
    page.get_by_role("button", name="Accept").dblclick()
    expect(page.locator("#candidates")).to_contain_text("accepted")
    page.locator("#open-marks").click()
    expect(page.locator("#marks-tab").get_by_text("158.5 s")).to_have_count(1)


def test_a_mistyped_penalty_is_refused_the_papers_is_one_click_away_and_blank_is_automatic(page, server):
    open_demo(page, server, "cursor=20")
    expect(page.locator("#graph .summary")).to_contain_text("(auto)")
    type_number(page, "sparsity", "7")
    expect(page.locator("#toast")).to_contain_text("sparsity cannot be 7")
    expect(page.locator("#set-sparsity")).to_have_value("")
    expect_view(page, auto_sparsity=True)
    page.get_by_role("button", name="Paper", exact=True).click()
    expect_view(page, auto_sparsity=False, auto_smoothness=False, sparsity=0.3, smoothness=1)
    expect(page.locator("#set-sparsity")).to_have_value("0.3")
    expect(page.locator("#graph .summary")).to_contain_text("chance gives about")
    for text, is_automatic in (("", True), ("0.3", False)):
        page.locator("#set-sparsity").fill(text)
        page.locator("#set-sparsity").press("Enter")
        expect_view(page, auto_sparsity=is_automatic, auto_smoothness=is_automatic)
