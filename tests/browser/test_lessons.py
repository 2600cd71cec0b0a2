import json
from itertools import zip_longest
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.signal import hilbert
from scipy.spatial.distance import pdist

from conneeg import Settings, Signals, coupled_neurons, rossler_benchmark, simulate_seizure
from conneeg.dashboard.lessons import LESSONS, chance, dimension_kernels, matrix, pearson
from tests.browser.screen import settle

# Dash starts itself with an inline script; nothing may use eval or another host.
POLICY = "default-src 'self' data: blob: 'unsafe-inline'"


@pytest.fixture
def projector(new_page):
    return new_page(1280, 720)


def visit(page, server, path):
    page.goto(f"{server.url}learn/{path}")
    wait_for_results(page)


def wait_for_results(page):
    expect(page.locator("#lesson")).to_have_attribute("data-state", "final")


def press(page, name, key, times=1):
    page.locator(f"#set-{name}").focus()
    for _ in range(times):
        page.keyboard.press(key)
    wait_for_results(page)


def shown(page, name):
    return float(page.locator(f"#number-{name} b").inner_text().replace("−", "-"))


def linked(page, **values):
    """Wait until the address holds these values."""
    page.wait_for_function(
        "values => Object.entries(values)"
        ".every(([k, v]) => new URLSearchParams(location.search).get(k) === v)",
        arg=values,
    )
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query))


def pearsons_r():
    return np.corrcoef(pearson.signals({"relation": "linear", "noise": 0.3, "lag": 30, "outlier": 0}))[0, 1]


def neurons_r():
    return np.corrcoef(coupled_neurons(0.05).voltage)[0, 1]


def r_between_electrodes():
    r = np.corrcoef(matrix.recorded({"within": 0.6, "reference": 1})[:, :640])
    return np.mean([*r[:4, 4:].ravel(), *r[4:8, 8:].ravel()])


def driven_r():
    return 0.8**2 / (0.8**2 + 0.05**2)


def pplv_on_absent_links():
    """Without penalties, by plain inversion."""
    run = rossler_benchmark(0)
    analytic = hilbert(run.signals - run.signals.mean(axis=1, keepdims=True))
    total = 0
    for number, phasors in enumerate(np.split(analytic / abs(analytic), 90, axis=1)):
        inverse = np.linalg.inv(phasors @ phasors.conj().T)
        one, other = ((0, 2), (1, 2), (0, 1))[number // 30]
        total += abs(inverse[one, other]) / np.sqrt((inverse[one, one] * inverse[other, other]).real)
    return total


def largest_eigenvalue_of_noise():
    recording = chance.simulation({"channels": 8, "window": 2.0, "band": "theta", "link": 0.0}).recording
    return np.linalg.eigvalsh(np.corrcoef(Signals(recording, Settings(high_pass=0.5)).read(4, 6)))[-1]


def modified_integral():
    signal = dimension_kernels.signal_of("background", 0)
    distances = pdist(np.lib.stride_tricks.sliding_window_view(signal / abs(signal).sum(), 15))
    return np.mean(np.exp(-distances / 0.008) * (distances <= 0.008))


def start_error():
    return abs(41 - simulate_seizure(4, n_channels=18).start)


MOVES = {
    "pearson": ("", "lag", "ArrowRight", 6, "30", "r", pearsons_r, 0.006),
    "neurons": ("", "coupling", "ArrowRight", 11, "0.05", "r", neurons_r, 0.006),
    "matrix": ("", "reference", "ArrowRight", 10, "1", "between", r_between_electrodes, 0.006),
    "eigenvalues": ("part=repulsion", "size", "End", 1, "16", "largest", lambda: 1 + 15 * 0.6, 0.006),
    "partial": ("", "noise", "Home", 1, "0.05", "r", driven_r, 0.006),
    "pplv": ("sparsity=0.1", "sparsity", "Home", 1, "0", "absent", pplv_on_absent_links, 0.06),
    "chance": ("", "channels", "Home", 1, "8", "eigenvalue", largest_eigenvalue_of_noise, 0.06),
    "dimension": ("part=kernels", "radius", "ArrowRight", 2, "0.008", "modified", modified_integral, 0.0006),
    "homework": ("seed=4&start=40&reveal=true", "start", "ArrowRight", 4, "41", "start", start_error, 0.06),
}


OUT_OF_SIGHT = """() => [...document.querySelectorAll("figure, #numbers p, #inputs > div, button, summary")]
    .map((part) => [part.textContent, part.getBoundingClientRect()])
    .filter(([, box]) => box.bottom > innerHeight || box.right > innerWidth)"""


def test_moving_a_control_in_every_lesson_gives_the_right_number_in_sight_on_a_projector(projector, server):
    # One page for all lessons: its cache spares loading Plotly and MathJax for each.
    for lesson, following in zip_longest(LESSONS, list(LESSONS)[1:]):
        query, control, key, times, value, number, expected, tolerance = MOVES[lesson]
        visit(projector, server, f"{lesson}?{query}")
        before = shown(projector, number)
        press(projector, control, key, times)
        assert before != shown(projector, number) == pytest.approx(expected(), abs=tolerance), lesson
        assert linked(projector, **{control: value})["v"] == "1"
        expect(projector.locator(".formula svg")).to_be_visible()
        expect(projector.locator(".formula [data-mjx-error], .modebar")).to_have_count(0)
        if following:
            expect(projector.locator("[rel=next]")).to_have_attribute("href", f"/learn/{following}")
        for _ in ("as usual", "presenting"):
            assert projector.evaluate(OUT_OF_SIGHT) == [], lesson
            projector.keyboard.press("l")


def test_a_link_restores_the_lesson_and_one_click_opens_the_dashboard(projector, server):
    visit(projector, server, "neurons")
    projector.get_by_role("button", name="c = 0.125").click()
    linked(projector, coupling="0.125")
    projector.reload()
    wait_for_results(projector)
    assert shown(projector, "r") == 0.95
    expect(projector.locator("details p")).to_be_hidden()
    projector.locator("summary").press("Enter")
    expect(projector.locator("details p")).to_be_visible()
    projector.locator("#open-simulation").press("Enter")
    settle(projector)
    expect(projector.locator("#toolbar .badge")).to_have_text("Simulated")
    expect(projector.locator("#correlation .summary")).to_contain_text("0.95")


def test_figures_follow_a_slider_while_it_is_dragged_and_need_no_eval(projector, server):
    def with_policy(route):
        response = route.fetch()
        route.fulfill(response=response, headers={**response.headers, "content-security-policy": POLICY})

    projector.route("**/learn/eigenvalues", with_policy)
    refused = []
    projector.on("console", lambda message: message.type == "error" and refused.append(message.text))
    visit(projector, server, "eigenvalues")
    expect(projector.locator(".formula svg")).to_be_visible()
    box = projector.locator("#set-r").bounding_box()
    projector.mouse.move(box["x"] + 2, box["y"] + box["height"] / 2)
    projector.mouse.down()
    projector.mouse.move(box["x"] + box["width"], box["y"] + box["height"] / 2, steps=20)
    expect(projector.locator("#number-first b")).to_have_text("1.95")
    expect(projector.locator("#number-length b")).to_have_text(f"{np.hypot(1, 0.95):.2f}")
    expect(projector.locator("#number-turn b")).to_have_text(f"{np.degrees(np.arctan(0.95)):.1f}")
    assert not refused


def test_a_student_marks_a_case_and_the_next_one_starts_clean(projector, server):
    truth = simulate_seizure(1, n_channels=18)
    visit(projector, server, "homework")
    projector.locator("#plot-course .stage").click()
    wait_for_results(projector)
    projector.get_by_role("button", name="End here").click()
    projector.get_by_role("checkbox", name=truth.onset_channels[0], exact=True).press("Space")
    press(projector, "derivative", "Enter")
    assert "True" not in projector.locator("main").inner_text()
    press(projector, "reveal", "Enter")
    end = json.loads(linked(projector, reveal="true")["end"])
    assert 50 < end < 70
    linked(projector, cursor=f"{round(4 * truth.start) / 4:g}")
    expect(projector.locator("#lesson-note")).to_contain_text("times its usual height")
    assert shown(projector, "end") == pytest.approx(abs(end - truth.end), abs=0.06)
    assert shown(projector, "channels") == 1
    projector.get_by_role("button", name="Next case").click()
    linked(projector, seed="2", reveal="false", channels="[]", end="120")
    expect(projector.locator("#number-end b")).to_have_text("not set")


def test_a_lecturer_sets_a_homework_on_a_recording_of_their_own(projector, server):
    projector.goto(f"{server.url}demo")
    projector.wait_for_url("**/r/**")
    visit(projector, server, "homework?part=own")
    projector.get_by_label("Your recording").select_option(label="Demo seizure")
    projector.get_by_label("Mark at the start").select_option("1")
    projector.get_by_label("Mark at the end").select_option(label="95.0 s: Simulated seizure end")
    expect(projector.locator("#number-end b")).to_have_text("95.0")
    projector.get_by_role("link", name="Open the homework").click()
    expect(projector.locator("#number-start b")).to_have_text("not set")
    assert "seizure onset" not in projector.content()
    press(projector, "reveal", "Enter")
    assert shown(projector, "start") == 35
