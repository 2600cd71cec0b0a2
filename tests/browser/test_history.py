"""Nothing that a clinician has decided or typed is lost by editing."""

from playwright.sync_api import expect

from tests.browser.screen import open_file, upload
from tests.browser.test_findings import expect_bad, flag
from tests.recordings.edf_files import simulated
from tests.server.people import seizure_change, talk
from tests.server.remote import Remote

SEIZURE = "layout=traces&drawer=onsets&cursor=30&candidate=30"


def open_with(page, server, tmp_path, route, body, query):
    """Returns the recording's handle."""
    open_file(page, server, simulated(tmp_path / f"{tmp_path.name}.edf"), "layout=traces")
    handle = page.url.partition("/r/")[2][:32]
    assert Remote(server).post(f"/api/{handle}/{route}", json=body).status_code == 200
    page.goto(f"{server.url}r/{handle}?{query}")
    return handle


def stored_comment(page, server, handle, action):
    with page.expect_response(lambda answer: answer.request.method == "POST" and "/marks" in answer.url):
        action()
    return Remote(server).get(f"/api/{handle}/marks").json["marks"][0]["seizure"]["comment"]


def drafts_in(page):
    return page.evaluate("Object.keys(localStorage).filter((key) => key.startsWith('conneeg-draft'))")


def test_a_reconsidered_seizure_keeps_its_ticks_and_comment_and_the_history_brings_it_back(
    page, server, tmp_path
):
    seizure = seizure_change()
    seizure["changes"][0]["mark"]["channels"] = ["G1", "G2"]
    handle = open_with(page, server, tmp_path, "marks", seizure, SEIZURE)
    comment = page.get_by_label("Your comment on the onset")
    expect(comment).to_have_value("Zzcomment")
    comment.fill("<b>Second</b> thoughts")
    page.get_by_role("button", name="Reconsider").click()
    expect(page.get_by_role("button", name="Accept")).to_be_visible()
    page.get_by_label("Your name, for the history").fill("Reader A")
    page.keyboard.press("Enter")
    expect(page.locator("#name-question")).to_have_count(0)
    page.reload()
    expect(comment).to_have_value("<b>Second</b> thoughts")
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#onset-form")).to_contain_text("Stored.")
    (mark,) = Remote(server).get(f"/api/{handle}/marks").json["marks"]
    assert (mark["duration"], mark["channels"], drafts_in(page)) == (5, ["G1", "G2"], [])

    page.get_by_role("button", name="History").click()
    steps = page.locator("#history tbody")
    expect(steps).to_have_count(4)
    expect(steps.nth(1)).to_contain_text("Reader A")
    expect(steps.nth(1)).to_contain_text("Comment: “<b>Second</b> thoughts”deleted")
    expect(steps.nth(3)).to_contain_text("No name given")
    steps.nth(2).get_by_role("button", name="Bring back").click()
    expect(steps.first).to_contain_text("Brought back")
    page.keyboard.press("Escape")
    expect(comment).to_have_value("Zzcomment")
    expect(page.locator("#name-question")).to_have_count(0)


def test_two_tabs_keep_both_comments_and_a_reload_keeps_what_is_being_typed(page, server, tmp_path):
    handle = open_with(page, server, tmp_path, "marks", seizure_change(), SEIZURE)
    comment, notice = page.get_by_label("Your comment on the onset"), page.locator(".unstored")
    expect(comment).to_have_value("Zzcomment")
    comment.fill("Mine")
    (mark,) = (other := Remote(server)).get(f"/api/{handle}/marks").json["marks"]
    theirs = {"id": mark["id"], "version": mark["version"], "mark": mark | {"seizure": {"comment": "Theirs"}}}
    other.post(f"/api/{handle}/marks", json={"changes": [theirs]})
    expect(notice).to_contain_text("another tab has changed this to “Theirs”")
    comment.blur()
    page.reload()
    expect(comment).to_have_value("Mine")
    assert stored_comment(page, server, handle, notice.get_by_text("Keep both").click) == "Theirs\nMine"
    expect(notice).to_have_count(0)

    comment.fill("Not left")
    page.reload()
    expect(comment).to_have_value("Not left")
    assert stored_comment(page, server, handle, notice.get_by_text("Store it").click) == "Not left"

    comment.fill("Too late")
    (mark,) = other.get(f"/api/{handle}/marks").json["marks"]
    other.post(f"/api/{handle}/marks", json={"changes": [mark | {"mark": None}]})
    expect(notice).to_contain_text("Typed on a seizure that is gone, and not stored: “Too late”")


def test_a_refused_caption_and_an_unsaved_mark_outlast_a_reload(page, server, tmp_path):
    made = talk() | {"slides": [{"caption": "First"}]}
    handle = open_with(page, server, tmp_path, "talks", made, f"layout=traces&drawer=talks&talk={made['id']}")
    caption, notice = page.get_by_label("Caption of slide 1"), page.locator(".unstored")
    caption.fill("x" * 1001)
    caption.blur()
    expect(notice).to_contain_text("this has 1001 characters, and 1000 fit")
    Remote(server).post(f"/api/{handle}/talks", json=made | {"version": 1, "title": "Renamed elsewhere"})
    caption.fill("Typed here")
    caption.blur()
    expect(notice).to_contain_text("changed in another tab")
    expect(caption).to_have_value("Typed here")
    page.keyboard.press("m")
    page.get_by_label("Text of the mark").fill("Half a thought")
    page.wait_for_url("**drawer=marks**")
    page.reload()
    expect(page.get_by_label("Text of the mark")).to_have_value("Half a thought")
    page.get_by_label("Text of the mark").press("Enter")
    expect(page.locator("#marks-tab .marks")).to_contain_text("Half a thought")
    page.locator("#open-talks").click()
    notice.get_by_text("Store it").click()
    expect(page.locator("#caption-bar")).to_contain_text("Typed here")
    expect(page.get_by_label("Title", exact=True)).to_have_value("Renamed elsewhere")
    assert drafts_in(page) == []


def test_the_start_page_shows_a_cases_history_and_removes_it_with_its_drafts(page, server, tmp_path):
    upload(page, server, *(simulated(tmp_path / f"leaving{day}.edf", seed=day) for day in (1, 2)))
    flag(page, "G1")
    expect_bad(page, "G1")
    page.get_by_role("button", name="Give none").click()
    page.keyboard.press("m")
    page.get_by_label("Text of the mark").fill("Never saved")
    page.goto(server.url)
    page.get_by_role("button", name="History leaving").click()
    page.get_by_role("button", name="Take back: Channel G1").click()
    expect(page.locator("#history tbody")).to_have_count(2)
    with page.expect_event("load"):
        page.get_by_role("button", name="Close").click()
    assert len(drafts_in(page)) == 1
    page.get_by_role("button", name="Remove case leaving").click()
    expect(page.locator("dialog")).to_contain_text("This deletes 2 recordings")
    with page.expect_event("load"):
        page.get_by_role("button", name="Remove for good").click()
    expect(page.locator("#drop-zone")).to_be_visible()
    assert (page.get_by_text("leaving1.edf").count(), drafts_in(page)) == (0, [])
