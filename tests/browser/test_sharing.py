import re

from playwright.sync_api import expect

from conneeg.bundled import DEMO_RECORDING
from tests.browser.screen import expect_cursor, open_demo, settle, shown_view
from tests.browser.test_marks_and_export import add_mark, press, saved
from tests.proxy import reverse_proxy
from tests.servers import Server, free_port


def make_link(page):
    press(page, "Make the link")
    expect(page.locator("#share-address")).to_have_value(re.compile(r"/s/\w{22}$"))
    return page.locator("#share-address").input_value()


def test_on_a_laptop_a_link_opens_my_screen_until_i_revoke_it(server, new_page):
    owner, receiver = new_page(), new_page()
    open_demo(owner, server, "cursor=50&montage=bipolar&gain=20&layout=traces")
    owner.keyboard.press("s")
    expect(owner.locator("#share-warning")).to_contain_text("Only this computer can open")
    expect(owner.locator("#share .words").first).to_contain_text("Simulated seizure onset")
    link = make_link(owner)

    receiver.goto(link)
    settle(receiver)
    assert shown_view(receiver) == shown_view(owner)
    press(receiver, "Marks")
    expect(receiver.locator("#marks-tab")).to_contain_text("No marks came with this link")
    expect(receiver.get_by_role("button", name="Add", exact=True)).to_have_count(0)
    press(owner, "Revoke: View at 50 s")
    expect(owner.locator("#share-status")).to_contain_text("Revoked")
    receiver.reload()
    expect(receiver.get_by_role("alert")).to_contain_text("This link does not work")


def test_behind_a_proxy_with_a_prefix_and_a_login_nothing_breaks_the_content_policy(new_page, tmp_path):
    owner, receiver, port, violations = new_page(), new_page(), free_port(), []
    for page in (owner, receiver):
        page.expose_function("violated", violations.append)
        page.add_init_script(
            "addEventListener('securitypolicyviolation', (event) => violated(event.violatedDirective))"
        )
    with (
        reverse_proxy(port) as (url, strays),
        Server(
            tmp_path, port=port, environment={"CONNEEG_PUBLIC_URL": url, "CONNEEG_WORKERS": "1"}
        ) as server,
    ):
        owner.goto(url)
        owner.get_by_label("Password").fill((tmp_path / "password.txt").read_text().strip())
        owner.keyboard.press("Enter")
        owner.locator("#choose-files-input").set_input_files(DEMO_RECORDING)
        expect_cursor(owner, 5, ["traces"])
        add_mark(owner, "<img src=x onerror=alert(1)>")
        owner.goto(f"{owner.url.partition('?')[0]}?cursor=35&origin=35&beside=[%22%22,50]")
        press(owner, "Share")
        owner.get_by_label("Span", exact=True).select_option(label="Only a part")
        owner.get_by_label("End of the span").fill("60")
        expect(owner.locator("#share .words li")).to_have_text(
            [re.compile("onset"), re.compile("spread"), "<img src=x onerror=alert(1)>"]
        )
        owner.locator("#share-marks").check()
        link = make_link(owner)
        assert link.startswith(url)
        expect(owner.locator("#share-warning")).to_be_hidden()

        receiver.goto(link)
        expect_cursor(receiver.frame_locator("iframe"), 50, ["traces", "graph"])
        press(receiver, "Leave")
        receiver.keyboard.press("End")
        expect_cursor(receiver, 59)
        press(receiver, "Export")
        assert saved(receiver, "Graph as PNG").read_bytes().startswith(b"\x89PNG")
        report = saved(receiver, "Save the report").read_text(encoding="utf-8")
        assert "0 s to 60 s of a longer recording" in report
        assert DEMO_RECORDING.stem not in report
        press(receiver, "Close")
        press(receiver, "Share")
        receiver.goto(make_link(receiver))
        expect_cursor(receiver, 59)
        receiver.goto(f"{url}learn/pearson")
        expect(receiver.locator("#lesson")).to_have_attribute("data-state", "final")
        expect(receiver.locator(".formula svg").first).to_be_visible()

        owner.goto(url)
        press(owner, "Log out")
        expect(owner.get_by_label("Password")).to_be_visible()
        assert (violations, strays) == ([], [])
        # The policy is in force, and a violation would have been heard.
        owner.evaluate("document.head.append(Object.assign(document.createElement('script'), {text: '1'}))")
        owner.wait_for_timeout(300)
        assert violations == ["script-src-elem"]
        assert not re.search(f"Traceback|{link[-22:]}", server.log)
