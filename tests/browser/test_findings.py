"""What a clinician has decided outlasts moving about."""

import json

import pytest
from playwright.sync_api import expect

from tests.browser.screen import expect_cursor, open_file, settle, upload
from tests.recordings.edf_files import GRID, simulated
from tests.servers import Server


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """Findings stay, so these tests keep off the server that the others share."""
    with Server(tmp_path_factory.mktemp("findings")) as running:
        yield running
        assert "Traceback" not in running.log


def expect_bad(page, *names):
    expect(page.locator("#traces")).to_have_attribute("data-bad", json.dumps(names, separators=(",", ":")))


def flag(page, name):
    page.get_by_role("button", name=f"{name} is bad").click()


def test_a_bad_channel_outlasts_earlier_addresses_talks_reloads_and_a_second_tab(
    new_page, own_server, tmp_path
):
    page, second = new_page(), new_page()
    open_file(page, own_server, simulated(tmp_path / "lone.edf"), "layout=traces")
    page.locator("#open-talks").click()
    page.get_by_role("button", name="Add this view").click()
    expect(page.locator("#caption-bar")).to_contain_text("1 / 1")
    earlier = page.url
    second.goto(earlier)
    flag(page, "G2")
    expect_bad(page, "G2")
    page.get_by_role("button", name="Show slide 1").click()
    page.goto(earlier)
    settle(page)
    page.keyboard.press("ArrowRight")
    expect_cursor(page, 6, ["traces"])
    page.get_by_role("button", name="Show slide 1").click()
    expect_cursor(page, 5, ["traces"])
    expect_bad(page, "G2")
    assert "bad" not in page.url

    flag(second, "G3")
    expect_bad(page, "G2", "G3")
    second.keyboard.press("u")
    expect_bad(second, "G2")

    page.goto(f"{earlier.partition('?')[0]}?v=1&layout=traces&cursor=5&bad=%5B%22G5%22%5D")
    expect(page.locator("#visit")).to_contain_text("For this visit only: G2 is good; G5 is bad.")
    flag(page, "G6")
    expect_bad(page, "G5", "G6")
    expect_bad(second, "G2", "G6")
    page.reload()
    expect_bad(page, "G5", "G6")
    page.get_by_role("button", name="Adopt").click()
    expect(page.locator("#visit")).to_be_hidden()
    expect_bad(second, "G5", "G6")
    page.keyboard.press("u")
    page.get_by_role("button", name="Show my findings").click()
    expect_bad(page, "G2", "G6")
    page.goto(own_server.url)
    page.get_by_role("link", name="lone.edf").click()
    expect_bad(page, "G2", "G6")


def test_an_accepted_candidate_is_one_seizure_at_every_address_and_on_the_start_page(page, own_server):
    page.goto(f"{own_server.url}demo?drawer=onsets&layout=traces")
    accept = page.get_by_role("button", name="Accept", exact=True)
    expect(accept).to_be_visible()
    earlier = page.url
    accept.click()
    expect(page.locator("#onset-form")).to_contain_text("Stored.")
    page.get_by_label("Your comment on the onset").fill("<i>Hippocampal</i> onset")
    with page.expect_response(lambda answer: answer.request.method == "POST" and "/marks" in answer.url):
        page.keyboard.press("Tab")
    page.goto(earlier)
    expect(page.locator("#candidates")).to_contain_text("accepted")
    expect(accept).to_have_count(0)
    page.goto(own_server.url)
    page.get_by_role("searchbox").fill("hippo demo")
    expect(page.locator(".case:visible .seizure")).to_contain_text("<i>Hippocampal</i> onset")
    page.get_by_role("searchbox").fill("hippo temporal")
    expect(page.locator("#no-case-found")).to_be_visible()


def test_three_dropped_files_make_one_case_that_can_be_renamed_and_regrouped(page, own_server, tmp_path):
    files = [simulated(tmp_path / f"day{day}.edf", GRID[: 10 - 2 * day], day) for day in (1, 2, 3)]
    upload(page, own_server, *files)
    flag(page, "G1")
    expect_bad(page, "G1")
    page.locator("#case-menu summary").click()
    page.get_by_role("link", name="day3.edf").click()
    expect(page.locator("#toolbar h1")).to_have_text("day3.edf")
    expect_bad(page, "G1")

    page.goto(own_server.url)
    case = page.locator(".case", has_text="day1.edf")
    expect(case).to_contain_text("3 recordings")
    expect(case).to_contain_text("day3.edf lacks G5 and G6.")
    page.get_by_role("button", name="Rename day", exact=True).click()
    page.get_by_label("Name", exact=True).fill("Patient <1>")
    page.keyboard.press("Enter")
    expect(case.locator("h3")).to_have_text("Patient <1>")
    page.wait_for_load_state()
    page.get_by_role("button", name="Move day3.edf").click()
    page.get_by_role("combobox").select_option(label="No case: by itself")
    page.get_by_role("button", name="Move", exact=True).click()
    expect(case).to_contain_text("2 recordings")
    page.wait_for_load_state()
    page.get_by_role("button", name="Move day3.edf").click()
    expect(page.locator("dialog .notices")).to_contain_text("day3.edf lacks G5 and G6.")
