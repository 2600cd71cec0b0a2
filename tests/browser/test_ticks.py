"""Onset channels that were ticked in one montage, seen from another."""

import pytest
from playwright.sync_api import expect

from tests.browser.screen import choose, expect_ranking, open_file
from tests.seizing_files import seizing_edf
from tests.server.people import seizure_change
from tests.server.remote import Remote


@pytest.mark.parametrize(
    ("name", "label", "pair"),
    [("EEG LH{}-Ref", "LH{}", "LH3-LH4"), ("POL L-H-{}", "L-H-{}", "L-H-3 - L-H-4")],
)
def test_a_tick_on_a_pair_stays_one_in_another_montage(page, server, tmp_path, name, label, pair):
    names = [name.format(number) for number in range(1, 7)]
    path = seizing_edf(tmp_path / "ticks.edf", {names[2]: 30, names[3]: 30}, names)
    open_file(page, server, path, "layout=traces&drawer=onsets&cursor=30&candidate=30&montage=bipolar")
    marks = f"/api/{page.url.partition('/r/')[2][:32]}/marks"
    assert Remote(server).post(marks, json=seizure_change()).status_code == 200
    page.reload()
    expect(page.locator("#onset-form")).to_contain_text("Stored.")
    expect_ranking(page)

    def box(trace):
        return page.get_by_label(f"{trace} is an onset channel", exact=True)

    def stored_after_click(control):
        with page.expect_response(lambda answer: answer.request.method == "POST" and "/marks" in answer.url):
            control.click()
        return Remote(server).get(marks).json["marks"][0]["channels"]

    assert stored_after_click(box(pair)) == [pair]
    choose(page, "montage", "As recorded")
    first, third, fourth = (box(label.format(number)) for number in (1, 3, 4))
    expect_ranking(page)
    expect(third).to_be_checked()
    expect(fourth).to_be_checked()
    assert stored_after_click(first) == [pair, names[0]]
    third.click()
    assert Remote(server).get(marks).json["marks"][0]["channels"] == [pair, names[0]]
    page.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    expect(third).to_be_checked()
    expect(page.locator("#onset-form")).to_contain_text(f"Ticked in another montage: {pair}.")
    third.click()
    assert stored_after_click(page.get_by_role("button", name=f"Untick {pair}", exact=True)) == [names[0]]
    expect(fourth).not_to_be_checked()
