"""A tab whose recording has been corrected or removed in another."""

import numpy as np
from playwright.sync_api import expect

from tests.browser.screen import open_file, upload
from tests.recordings.edf_files import simulated
from tests.server.people import remove
from tests.server.remote import Remote


def read_at(page, rate, seconds):
    page.locator("#sfreq").fill(rate)
    expect(page.locator("#preview")).to_contain_text(f"which last {seconds} s")
    page.locator("#open-recording").click()
    page.wait_for_selector("#traces[data-cursor]")


def test_what_is_typed_stays_with_its_samples_when_another_tab_corrects_the_rate(page, server, tmp_path):
    np.save(tmp_path / "bare.npy", np.random.default_rng(7).normal(0, 50, (6000, 3)))
    upload(page, server, tmp_path / "bare.npy")
    read_at(page, "100", 60)
    address = page.url.partition("?")[0]
    page.goto(f"{address}?layout=traces&drawer=onsets&cursor=24&candidate=24")
    page.get_by_label("End of the seizure", exact=True).fill("28")
    page.get_by_label("Your comment on the onset").fill("Not sure")
    page.locator("#open-marks").click()
    page.get_by_role("button", name="Add", exact=True).click()
    page.get_by_label("Text of the mark").fill("Spike")
    page.locator("#mark-editor [name=end]").fill("26")

    other = page.context.new_page()
    other.goto(f"{address}?layout=traces&drawer=file")
    other.get_by_text("Change how the file is read").click()
    read_at(other, "200", 30)
    other.close()
    with page.expect_navigation():
        page.get_by_role("button", name="Reload").click()
    page.goto(f"{address}?layout=traces&drawer=onsets&cursor=12&candidate=12")
    expect(page.get_by_label("Your comment on the onset")).to_have_value("Not sure")
    expect(page.get_by_label("End of the seizure", exact=True)).to_have_value("14")
    page.locator("#open-marks").click()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator("#mark-editor")).to_be_hidden()
    (mark,) = Remote(server).get(f"/api/{address[-32:]}/marks").json["marks"]
    assert (mark["text"], mark["onset"], mark["duration"]) == ("Spike", 12, 1)


def test_a_tab_is_told_that_its_recording_has_been_removed(page, server, tmp_path):
    open_file(page, server, simulated(tmp_path / "removed.edf"), "layout=traces")
    remove(Remote(server), page.url.partition("/r/")[2][:32])
    expect(page.get_by_role("dialog", name="This recording is gone")).to_be_visible()
