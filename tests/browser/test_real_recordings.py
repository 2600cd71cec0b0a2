import re

import numpy as np
import pytest
from playwright.sync_api import expect

import conneeg
from tests.browser.screen import LINKED, expect_cursor, expect_view, plotted, settle, upload


def assert_screen_shows_the_librarys_numbers(page, recording, view):
    signals = conneeg.Signals(recording, view)
    matrix = conneeg.correlation_matrix(signals.read(view.cursor - 1, view.cursor + 1)[:, :1999])
    np.testing.assert_allclose(plotted(page, "correlation", 0, "z"), matrix, atol=1e-5)

    spectrum = conneeg.eigen_spectrum(matrix)
    np.testing.assert_allclose(plotted(page, "spectrum", 0, "customdata"), spectrum.values, atol=1e-5)
    np.testing.assert_allclose(plotted(page, "spectrum", 1, "y"), spectrum.collectivity, atol=1e-4)
    np.testing.assert_allclose(plotted(page, "spectrum", 2, "y"), spectrum.symmetry, atol=1e-4)

    weights = np.triu(conneeg.graph_at(recording, view, view.cursor).weights, 1)
    drawn = np.zeros_like(weights)
    drawn[tuple(plotted(page, "graph", 0, "meta.edges").T)] = plotted(page, "graph", 0, "meta.values")
    assert np.count_nonzero(drawn) > 5
    np.testing.assert_allclose(drawn, weights, atol=1e-3 if np.count_nonzero(weights) <= 600 else 0.02)

    integral = conneeg.integral_at(recording, view, view.cursor, view.channel).integral
    curves = np.nan_to_num(10 ** plotted(page, "dimension", 0, "y").reshape(4, -1)[:, :-1])
    np.testing.assert_allclose(curves, integral.classic[:4], rtol=1e-5)


def test_an_uploaded_seizure_is_paged_through_and_reopened_from_its_link(new_page, server, outside_data):
    path = outside_data("recordings/ecog_onset_76ch.edf")
    recording = conneeg.read_recording(path)
    page = new_page()
    upload(page, server, path)
    expect_cursor(page, 5)

    page.keyboard.press("PageDown")
    expect_cursor(page, 15)
    view = expect_view(page, cursor=15, start=10)
    assert_screen_shows_the_librarys_numbers(page, recording, view)
    expect(page.locator("#correlation .summary")).to_contain_text("76 channels")
    assert page.evaluate("document.documentElement.scrollHeight") <= 900

    colleague = new_page()
    colleague.goto(page.url)
    expect_cursor(colleague, 15)
    assert_screen_shows_the_librarys_numbers(colleague, recording, view)
    traces = [one.locator("#traces canvas").first.evaluate("c => c.toDataURL()") for one in (page, colleague)]
    assert traces[0] == traces[1]

    page.locator("#open-marks").click()
    expect(page.locator("#marks-tab")).to_contain_text(re.compile(r"10\.23 s\s*eeg sz start"))


def answer_rate(page, rate):
    expect(page.locator("#question")).to_contain_text("no sampling rate")
    expect(page.locator("#open-recording")).to_be_disabled()
    expect(page.locator("#preview .js-plotly-plot")).to_be_visible()
    page.locator("#sfreq").fill(rate)
    page.locator("#open-recording").click()
    settle(page)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [("ecog_average_reference_84ch.mat", "1000", 84), ("Data_N_Ind2261.txt", "512", 2)],
)
def test_a_file_without_a_rate_gets_a_question(page, server, outside_data, name, rate, channels):
    upload(page, server, outside_data(f"recordings/{name}"))
    answer_rate(page, rate)
    for part in LINKED:
        expect(page.locator(f"#{part}")).to_have_attribute("data-cursor", re.compile(r"\d"))
    assert plotted(page, "correlation", 0, "z").shape == (channels, channels)


def test_one_channel_gets_the_dimension_and_a_plain_reason_elsewhere(page, server, outside_data):
    upload(page, server, outside_data("recordings/bonn/S/S001.txt"))
    answer_rate(page, "173,61")
    expect_cursor(page, 5, ["traces", "dimension"])
    for part in ("correlation", "spectrum", "graph"):
        expect(page.locator(f"#{part} .reason")).to_contain_text("at least two good brain channels")
        assert page.locator(f"#{part}").get_attribute("data-cursor") is None
