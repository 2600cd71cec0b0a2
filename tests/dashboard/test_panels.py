import dataclasses

import numpy as np
import plotly.graph_objects as go
import pytest
from scipy import stats

import conneeg
from conneeg.bundled import DEMO_RECORDING
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.graph.network import position_points
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.panel import TRACE_FIELDS
from conneeg.dashboard.view import View
from tests.dashboard.client import eventually, numbers

FACES = [(name, face) for name, panel in PANELS.items() for face in panel.faces if face != "positions"]


@pytest.fixture(scope="module")
def recording():
    return conneeg.read_recording(DEMO_RECORDING)


@pytest.mark.parametrize("compare", ["now", "baseline", "difference"])
@pytest.mark.parametrize(("panel", "face"), FACES)
def test_every_face_gives_a_figure_that_plotly_accepts(demo, panel, face, compare):
    choice = {f"{panel}_face": face} if len(PANELS[panel].faces) > 1 else {}
    state = demo.panel(panel, **choice, compare=compare, pair=["LH1", "LA2"], eigen=2, dimension_window=4)
    assert state["state"] == "final", state
    assert go.Figure(state["figure"]).data
    assert "nan" not in state["summary"]
    is_compared = "aseline" in state["summary"] or "minus" in state["summary"]
    assert compare == "now" or is_compared or "not the baseline" in state["warnings"][0]


def test_the_difference_is_now_minus_the_baseline(demo, recording):
    view = View(**demo.view)
    expected = (
        conneeg.correlation_at(recording, view, 50).matrix
        - conneeg.correlation_over(recording, view, 0, 30).matrix
    )
    shown = demo.panel("correlation", compare="difference")["figure"]["data"][0]["z"]
    np.testing.assert_allclose(numbers(shown), expected, atol=1e-6)

    now, before = (
        np.triu(one.weights, 1) > 0
        for one in (conneeg.graph_at(recording, view, 50), conneeg.graph_over(recording, view, 0, 30))
    )
    summary = demo.panel("graph", compare="difference")["summary"]
    assert f"{(now & ~before).sum()} edges gained, {(before & ~now).sum()} lost" in summary


def test_no_panel_depends_on_a_field_that_the_page_ignores_for_it(demo):
    others = {
        "start": 3,
        "page": 2,
        "gain": 7,
        "rows": 5,
        "eigen": 3,
        "band": [4, 8],
        "measure": "plv",
        "sparsity": 0.1,
    }
    others |= {
        "min_edge": 0.2,
        "lag": 2,
        "theiler": 0,
        "kernel": "modified",
        "embedding": 3,
        "dimension_window": 3,
    }
    for name, panel in PANELS.items():
        ignored = panel.ignored_fields(PANELS.values())
        assert set(TRACE_FIELDS) - set(panel.own_fields) <= ignored <= set(View.model_fields)
        changes = {field: value for field, value in others.items() if field in ignored}
        assert demo.panel(name, pair=["LH1", "LA2"], **changes) == demo.panel(name, pair=["LH1", "LA2"])


def test_a_cold_graph_comes_first_as_a_preview_without_a_cursor(demo):
    demo.panel("correlation")
    state = demo.post(
        "panels", {"sparsity": 0.31}, panels=["graph", "correlation"], if_pending="preview"
    ).json
    assert (state["graph"]["state"], state["correlation"]["state"]) == ("preview", "final")
    assert "cursor" not in state["graph"]
    assert demo.panel("graph", sparsity=0.31)["cursor"] == 50


def test_the_spectrum_comes_before_its_band_and_is_final_with_it(demo, recording):
    first = demo.post("panels", {"cursor": 61}, panels=["spectrum"]).json["spectrum"]
    assert (first["state"], first["is_partial"], "cursor" in first) == ("pending", True, False)
    band = conneeg.chance_band_at(recording, View(), 61)
    np.testing.assert_allclose(first["figure"]["data"][0]["customdata"], band.values, atol=1e-6)

    final = demo.panel("spectrum", cursor=61)
    np.testing.assert_allclose(final["figure"]["data"][-1]["customdata"], band.upper)
    assert final["summary"].startswith(f"{(band.above | band.below).sum()} beyond the 95% chance band")


def test_a_window_too_short_for_a_band_still_has_its_spectrum(demo):
    state = demo.panel("spectrum", window=0.1)
    assert state["state"] == "final"
    assert state["finding"].startswith("Not compared with chance")


@pytest.mark.parametrize("panel", ["correlation", "spectrum"])
def test_the_first_line_says_what_has_changed_or_why_it_cannot(demo, panel):
    assert demo.panel(panel, cursor=34)["finding"].startswith("No change")
    assert "than in the baseline" in demo.panel(panel, cursor=74)["finding"]
    assert "cursor lies in the baseline" in demo.panel(panel, cursor=20)["finding"]
    assert "needs 3 whole windows" in demo.panel(panel, baseline=(0, 3))["finding"]
    assert "Short baseline" in demo.panel(panel, baseline=(0, 5), compare="difference")["warnings"][0]


def test_traces_that_share_a_contact_are_covered_and_not_counted(demo, recording):
    state, view = demo.panel("correlation", montage="bipolar"), View(montage="bipolar")
    shared = conneeg.Signals(recording, view).shared
    sizes = np.abs(conneeg.correlation_at(recording, view, 50).matrix)
    assert f"mean |r| {sizes[np.triu(~shared, 1)].mean():.2f}" in state["summary"]
    layout = state["figure"]["layout"]
    assert layout["shapes"][0]["path"].count("M") == shared.sum() > 0
    assert "share a contact" in layout["annotations"][0]["text"]


def test_the_strength_map_has_a_named_row_for_each_trace(demo, recording):
    shown = eventually(lambda: demo.post("courses", {"strip": "strength"}).json.get("map"))
    assert shown["names"] == list(conneeg.Signals(recording, View()).names)
    course = conneeg.eigen_course(recording, View())
    expected = course.between(50, 50).strengths_relative_to(course.between(1, 29))[0]
    np.testing.assert_allclose(numbers(shown["values"])[shown["times"].index(50)], expected, atol=1e-4)


def test_a_panel_that_cannot_compute_says_why_and_the_others_go_on(demo):
    view = {"montage": "average", "measure": "partial", "sparsity": 0, "smoothness": 0}
    assert "singular" in demo.panel("graph", **view)["reason"]
    assert "not a brain channel" in demo.panel("dimension", channel="EKG")["reason"]
    assert demo.panel("spectrum", **view)["state"] == "final"


def test_the_traces_are_the_extremes_of_the_filtered_signal(demo, recording):
    envelope = np.frombuffer(demo.post("traces", bins=100).data, "<f4").reshape(2, 33, 100)
    filtered = conneeg.Signals(recording, View()).read(45, 55 + 1 / 256)
    np.testing.assert_allclose(envelope[0, :32].min(axis=1), filtered.min(axis=1), rtol=1e-5)
    np.testing.assert_allclose(envelope[1, :32].max(axis=1), filtered.max(axis=1), rtol=1e-5)


def test_the_eigenvalue_map_is_each_rank_in_baseline_deviations(demo, recording):
    shown = eventually(lambda: demo.post("courses").json.get("map"))
    values = {
        time: conneeg.correlation_at(recording, View(), time).spectrum.values for time in (*range(1, 30), 50)
    }
    baseline = np.array([values[time] for time in range(1, 30)])
    # Each window shares half its samples with either neighbour.
    overlap = np.eye(29) + (np.eye(29, k=1) + np.eye(29, k=-1)) / 2
    centred = (np.eye(29) - 1 / 29) @ overlap
    variance = 29 * baseline.var(axis=0) / centred.trace() * (1 + overlap.mean())
    t = (values[50] - baseline.mean(axis=0)) / np.sqrt(variance)
    freedom = centred.trace() ** 2 / (centred @ centred).trace()
    expected = np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), freedom))
    np.testing.assert_allclose(numbers(shown["values"])[shown["times"].index(50)], expected, atol=1e-3)


def test_the_spectrogram_peaks_at_the_rhythm_of_the_picked_channel(demo, recording):
    shown = eventually(lambda: demo.post("courses", {"strip": "spectrogram"}).json.get("map"))
    column = np.abs(np.array(shown["times"]) - 50).argmin()
    power = np.abs(
        np.fft.rfft(conneeg.Signals(recording, View()).read(49.5, 50.5, [12])[0] * np.hanning(256))
    )
    assert float(shown["rows"][numbers(shown["values"])[column].argmax()].split()[0]) == pytest.approx(
        power.argmax(), abs=2
    )


def test_contacts_in_a_tilted_plane_keep_their_distances_on_the_screen(recording):
    flat = np.array([[0, 0], [10, 0], [20, 0], [0, 10], [10, 10]])
    positions = flat @ np.array([[0.6, 0, 0.8], [0, 1, 0]]) + 50
    traces = {
        trace.name: dataclasses.replace(trace, position=tuple(position))
        for trace, position in zip(conneeg.Signals(recording, View()).traces, positions, strict=False)
    }
    points = position_points(Roster(tuple(traces), traces))
    distances = np.abs(points[:, None] - points)
    np.testing.assert_allclose(
        distances / distances[0, 1] * 10, np.linalg.norm(flat[:, None] - flat, axis=2), atol=1e-9
    )
