from playwright.sync_api import expect

from tests.browser.screen import choose, expect_cursor, expect_view, open_demo


def add_view(page, number, caption):
    page.get_by_label("Add this view").click()
    expect(page.get_by_label(f"Caption of view {number}")).to_be_focused()
    page.keyboard.type(caption)
    page.keyboard.press("Tab")
    expect(page.locator("#caption-bar p")).to_have_text(caption)


def test_a_talk_is_saved_stepped_through_and_opened_from_one_link(new_page, server):
    page = new_page()
    open_demo(page, server, "cursor=20&drawer=talks")
    add_view(page, 1, "Background <b>first</b>")
    page.get_by_label("Next page").click()
    choose(page, "montage", "Bipolar")
    expect_view(page, channel="LA1-LA2")
    add_view(page, 2, "The same, bipolar")
    page.get_by_label("Show view 1").click()
    page.keyboard.press("Escape")
    expect_view(page, cursor=20, montage="recorded", slide=0, drawer="")

    student = new_page()
    student.goto(page.url)
    expect(student.locator("#caption-bar")).to_contain_text("1 / 2›Background <b>first</b>")
    student.keyboard.press("]")
    expect(student.locator("#caption-bar p")).to_have_text("The same, bipolar")
    expect_cursor(student, 30)
    expect_view(student, montage="bipolar", slide=1)

    student.locator("#open-talks").click()
    student.get_by_label("Move view 2 up").click()
    expect(student.get_by_label("Caption of view 1")).to_have_value("The same, bipolar")
    page.locator("#open-talks").click()
    page.get_by_label("Remove view 1").click()
    expect(page.locator("#toast")).to_contain_text("changed in another tab")
    expect(page.locator(".slides li")).to_have_count(2)
