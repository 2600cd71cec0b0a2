from playwright.sync_api import expect

from tests.browser.screen import open_demo

LIGHT, DARK = "rgb(243, 245, 248)", "rgb(15, 19, 25)"


def test_the_theme_follows_the_system_until_it_is_chosen_and_is_set_without_waiting_for_the_modules(
    page, server
):
    page.emulate_media(color_scheme="dark")
    page.goto(f"{server.url}learn")
    expect(page.locator("body")).to_have_css("background-color", DARK)
    page.emulate_media(color_scheme="light")
    expect(page.locator("body")).to_have_css("background-color", LIGHT)
    expect(page.locator(".cards a")).to_have_count(9)
    page.locator("[data-action=theme]").click()
    expect(page.locator("body")).to_have_css("background-color", DARK)
    page.route("**/main.mjs*", lambda route: route.abort())
    page.reload()
    expect(page.locator(".cards a")).to_have_count(9)
    expect(page.locator("body")).to_have_css("background-color", DARK)


def test_the_viewer_redraws_dark_and_large_and_still_fits_a_projector(new_page, server):
    page = new_page(1280, 720)
    open_demo(page, server)
    figure = "document.querySelector('#correlation .js-plotly-plot')"
    corner = "document.querySelector('#traces canvas').getContext('2d').getImageData(0, 0, 1, 1).data[0]"
    usual_size = page.evaluate(f"{figure}._fullLayout.font.size")
    assert page.evaluate(corner) == 255
    page.keyboard.press("d")
    page.wait_for_function(f"() => {figure}.data[0].colorscale[3][1] === '#1f2630' && {corner} === 0x16")
    page.keyboard.press("l")
    page.wait_for_function(f"() => {figure}._fullLayout.font.size > {usual_size}")
    expect(page.locator("[data-action=present]")).to_have_attribute("aria-pressed", "true")
    for part in ("traces", "correlation", "spectrum", "graph", "dimension", "play"):
        expect(page.locator(f"#{part}")).to_be_in_viewport(ratio=0.99)
    page.keyboard.press("d")
    page.wait_for_function(f"() => {figure}.data[0].colorscale[3][1] === '#f7f7f7' && {corner} === 255")
