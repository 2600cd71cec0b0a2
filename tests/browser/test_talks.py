from playwright.sync_api import expect

from conneeg.models.demo import write_simulation
from conneeg.models.seizure import simulate_seizure
from tests.browser.screen import choose, expect_cursor, expect_view, open_own_demo
from tests.browser.test_marks_and_export import press
from tests.browser.test_sharing import make_link
from tests.dashboard.test_uploads import send
from tests.server.remote import Remote


def write_caption(page, number, caption):
    expect(page.locator("#caption-bar > span")).to_contain_text(f"{number} / ")
    page.get_by_label(f"Caption of slide {number}").fill(caption)
    page.keyboard.press("Tab")


def add_another(page, number, label, caption):
    page.get_by_label("Add another slide").select_option(label=label)
    write_caption(page, number, caption)
    expect(page.locator("#caption-bar > p, #stage p").filter(has_text=caption)).to_be_visible()


def on_stage(page):
    return page.frame_locator("#stage .active")


def test_a_second_browser_follows_a_presenter_through_a_mixed_talk(new_page, server, tmp_path):
    page, student = new_page(1280, 720), new_page()
    write_simulation(simulate_seizure(3, n_channels=6, duration=60), tmp_path / "Zzsecond.edf")
    send(Remote(server), {"Zzsecond.edf": (tmp_path / "Zzsecond.edf").read_bytes()})
    open_own_demo(page, server, "cursor=20&drawer=talks")
    choose(page, "montage", "Bipolar")
    expect_view(page, channel="LA1-LA2")
    press(page, "Add this view")
    write_caption(page, 1, "Background <b>first</b>")
    for panel in ("Eigenvalues", "Graph", "Dimension"):
        page.get_by_label(f"The slide shows: {panel}").uncheck()
        expect(page.locator(".panel", has_text=panel).first).to_be_hidden()
    add_another(page, 2, "Pearson's coefficient", "A lesson")
    add_another(page, 3, "Zzsecond.edf", "Another patient")
    add_another(page, 4, "A title", "The end")
    page.locator("#caption-bar").get_by_role("button", name="Share").click()
    expect(page.locator("#share")).to_contain_text("The talk is kept with")
    expect(page.get_by_label("Start of the span")).to_be_visible()
    expect(page.get_by_role("button", name="Save a clip")).to_have_count(0)
    press(page, "Close")
    page.get_by_label("Show slide 1").click()
    press(page, "Share")
    expect(page.locator("#share-talk")).to_be_checked()
    expect(page.locator("#share-changes")).to_contain_text("“Zzsecond.edf” goes along as")
    page.locator("#share-live").check()
    student.goto(make_link(page))
    press(page, "Close")
    expect(student.locator("#live")).to_contain_text("Nobody is presenting")

    page.get_by_role("button", name="Present:").click()
    expect(page.locator("#live")).to_have_text("Live")
    expect(page.locator("#toolbar")).to_be_hidden()
    expect(page.locator(".panel:visible")).to_have_count(1)
    page.keyboard.press("ArrowRight")
    expect_cursor(student, 21, ["traces", "correlation"])
    expect(student.locator("#caption-bar > p")).to_have_text("Background <b>first</b>")

    page.keyboard.press("PageDown")
    expect(on_stage(page).locator("#lesson")).to_have_attribute("data-state", "final")
    slider = on_stage(page).get_by_role("slider").first
    slider.press("End")
    expect(on_stage(student).get_by_role("slider").first).to_have_value(slider.get_attribute("max"))

    # The clicker works while a slider in the slide has the focus.
    page.keyboard.press("PageDown")
    expect_cursor(on_stage(page), 5, ["traces"])
    page.keyboard.press("ArrowRight")
    expect_cursor(on_stage(student), 6, ["traces", "graph"])
    student.keyboard.press("ArrowRight")
    expect_cursor(on_stage(student), 7, ["traces"])
    assert "Zzsecond" not in student.content() + on_stage(student).locator("html").inner_html()
    page.keyboard.press("PageDown")
    expect(student.locator("#live")).to_contain_text("The presenter is on slide 4")
    expect(student.locator("#caption-bar > p")).to_have_text("Another patient")
    press(student, "Rejoin")
    expect(student.locator("#stage p")).to_have_text("The end")

    page.keyboard.press("Escape")
    expect(student.locator("#live")).to_contain_text("Nobody is presenting")
    press(page, "List the slides")
    page.get_by_label("Move slide 4 up").click()
    expect(page.get_by_label("Caption of slide 3")).to_have_value("The end")
    page.get_by_role("button", name="Present:").click()
    expect(page.locator("#live")).to_contain_text("the talk is newer than its link")


def test_the_ready_talk_is_saved_loaded_and_guarded_against_a_stale_tab(page, server):
    page.goto(f"{server.url}talk")
    expect(page.locator("#stage h2")).to_be_visible()
    # No press is lost to a frame that is still loading.
    page.get_by_role("button", name="Present:").click()
    for _ in range(6):
        page.keyboard.press("PageDown")
    expect(page.locator("#caption-bar > span")).to_contain_text("7 / ")
    page.keyboard.press("Escape")
    press(page, "Talks")
    with page.expect_download() as download:
        press(page, "Save as a file, for another machine")
    first = page.url
    page.locator("#talk-file").set_input_files(download.value.path())
    page.wait_for_url(lambda url: "talk=" in url and "talk=de30" not in url)
    press(page, "List the slides")
    expect(page.get_by_label("Talk", exact=True).locator("option")).to_have_count(3)
    count = page.locator(".slides li").count()

    handle, identifier = first.split("/r/")[1][:32], expect_view(page).talk
    path = f"{server.url}api/{handle}/talks"
    talk = next(one for one in page.request.get(path).json()["talks"] if one["id"] == identifier)
    page.request.post(path, data=talk | {"title": "From another tab"})
    page.get_by_label("Remove slide 1", exact=True).click()
    expect(page.locator("#toast")).to_contain_text("changed in another tab")
    expect(page.get_by_label("Title", exact=True)).to_have_value("From another tab")
    expect(page.locator(".slides li")).to_have_count(count)
