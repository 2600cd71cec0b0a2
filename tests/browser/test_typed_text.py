"""Text in dialogs and in the channel table outlasts a reload and a refusal."""

from playwright.sync_api import expect

from tests.browser.screen import choose, open_file
from tests.browser.test_history import drafts_in
from tests.recordings.edf_files import simulated
from tests.server.remote import Remote


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_the_channel_table_keeps_what_is_refused_or_not_yet_left(page, server, tmp_path):
    open_file(page, server, simulated(tmp_path / "table.edf"), "layout=traces&drawer=channels")
    findings = f"/api/{page.url.partition('/r/')[2][:32]}/findings"
    contact, electrode = (page.get_by_label(f"{part} of G2", exact=True) for part in ("Contact", "Electrode"))
    contact.fill("7b")
    electrode.fill("Hippocampus")
    expect(page.get_by_text("“7b” is not a whole number.")).to_be_visible()
    expect(contact).to_have_value("7b")
    page.route(
        "**/findings", lambda route: route.abort() if route.request.method == "POST" else route.fallback()
    )
    page.reload()
    expect(contact).to_have_value("7b")
    expect(electrode).to_have_value("Hippocampus")
    page.unroute("**/findings")
    page.get_by_role("button", name="Store it").first.click()
    expect(page.get_by_role("button", name="Store it")).to_have_count(1)
    contact.fill("7")
    contact.press("Enter")
    expect(page.locator("#channels-tab .unstored")).to_have_count(0)
    page.wait_for_function("!Object.keys(localStorage).some((key) => key.startsWith('conneeg-draft'))")
    (edit,) = Remote(server).get(findings).json["findings"]["edits"]
    assert (edit["name"], edit["electrode"], edit["contact"]) == ("G2", "Hippocampus", 7)


def test_dialogs_keep_what_is_typed_until_it_is_used_or_given_up(page, server, tmp_path):
    open_file(page, server, simulated(tmp_path / "dialogs.edf"), "layout=traces")
    name, note = page.get_by_label("Name, under which"), page.locator("#share-note")
    choose(page, "montage", "New montage…")
    name.fill("Across")
    press(page, "Add")
    page.keyboard.press("Escape")
    press(page, "Share")
    page.locator("#share-title").fill("Second look")
    note.fill("long " * 401)
    expect(page.locator("#share-status")).to_contain_text("2000")
    page.reload()
    page.wait_for_selector("#traces[data-cursor]")
    choose(page, "montage", "New montage…")
    expect(name).to_have_value("Across")
    expect(page.get_by_role("button", name="G1 − G2 ✕")).to_be_visible()
    press(page, "Save and use")
    expect(name).to_have_count(0)
    press(page, "Share")
    expect(page.locator("#share-title")).to_have_value("Second look")
    expect(note).to_have_value("long " * 401)
    note.fill("Short")
    press(page, "Make the link")
    expect(page.locator("#share-address")).to_be_visible()
    assert drafts_in(page) == []

    page.goto(server.url)
    name = page.get_by_role("dialog").get_by_label("Name", exact=True)
    for give_up in ("Discard", "Cancel"):
        press(page, "Rename dialogs.edf")
        name.fill("n" * 201)
        press(page, "Rename")
        expect(page.locator("dialog .problem")).to_contain_text("200")
        page.reload()
        press(page, "Rename dialogs.edf")
        expect(name).to_have_value("n" * 201)
        press(page, give_up)
        page.keyboard.press("Escape")
        expect(name).to_have_count(0)
        assert drafts_in(page) == []
