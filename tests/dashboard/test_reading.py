"""What the server does for the trace viewer: rows, own montages, times, the caliper and the overview."""

import csv
import datetime
import io

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import conneeg
from conneeg.analysis.signals import Signals
from conneeg.dashboard.times import Times
from conneeg.measures.caliper import measure_stretch
from conneeg.models.unrelated import unrelated_recording
from tests.analysis.made import coupled_noise, made_recording
from tests.dashboard.client import Tab, numbers
from tests.server.people import boot, finished, share

NAMES = ["B1", "B2", "A'2", "A'1", "A1", "A2", "B'1", "B'2"]
SFREQ, SECONDS = 64, 1800


@pytest.fixture(scope="module")
def night(application, tmp_path_factory):
    """Simulated 1/f noise from 23:50. B'2 has a rhythm for 20 s from 1000 s, and A1 a spike at 300 s."""
    noise = unrelated_recording("1/f", channels=len(NAMES), seconds=SECONDS, sfreq=SFREQ)
    samples = np.array(noise.read(0, SECONDS, noise.channels))
    samples[7, 1000 * SFREQ : 1020 * SFREQ] += 200 * np.sin(2 * np.pi * 9 * np.arange(20 * SFREQ) / SFREQ)
    samples[4, 300 * SFREQ] += 5000
    signals = [
        edfio.EdfSignal(row, SFREQ, label=name, physical_dimension="uV")
        for name, row in zip(NAMES, samples, strict=True)
    ]
    path = tmp_path_factory.mktemp("night") / "simulated.edf"
    dated = edfio.Recording(startdate=datetime.date(2020, 1, 2))
    edfio.Edf(signals, recording=dated, starttime=datetime.time(23, 50)).write(path)
    handle = application.extensions["conneeg"].library.add_local(path, "").id
    return Tab(application.test_client(), handle, cursor=700.0)


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        ({"order": "file"}, NAMES),
        (
            {"order": "file", "electrode_order": ["A"], "hidden": ["B2"]},
            ["A1", "A2", "B1", *NAMES[2:4], *NAMES[6:]],
        ),
        ({"order": "file", "trace_order": ["A2", "B1"]}, ["A2", *NAMES[1:5], "B1", *NAMES[6:]]),
        (
            {"order": "file", "folded": ["A", "A'", "B'"], "pinned": ["B1"]},
            ["B2", "A' (2)", "A (2)", "B' (2)", "B1"],
        ),
        ({"selection": ["A2", "A1", "gone"], "only_selection": True}, ["A1", "A2"]),
    ],
)
def test_rows_follow_the_view(night, view, expected):
    rows = night.post("outline", view).json["rows"]
    assert [row["label"] for row in rows["scrolling"] + rows["pinned"]] == expected


def test_a_selection_limits_the_panels_only_if_asked_and_then_they_say_so(night):
    chosen = ["A1", "A2", "B1"]
    assert "8 channels" in night.panel("correlation", selection=chosen, only_selection=True)["summary"]
    limited = night.panel("correlation", analysed=chosen)
    assert "3 channels" in limited["summary"]
    assert limited["warnings"][0] == "Only the selection: 3 of 8 traces."


def test_own_montages_subtract_what_they_name_and_say_what_they_lack():
    samples = coupled_noise(channels=4, seconds=4)

    def read(**own):
        signals = Signals(made_recording(samples), conneeg.Settings(montage="own", high_pass=0, **own))
        return signals.read(0, 4), " ".join(signals.montage.notices)

    traces, notices = read(pairs=[("LA4", "LA1"), ("LA2", "LA9")])
    np.testing.assert_allclose(traces, samples[[3]] - samples[0], atol=1e-4)
    assert "LA2 − LA9" in notices
    traces, notices = read(reference=["LA1", "LA2", "LA3"], bad=["LA3"])
    np.testing.assert_allclose(traces, samples[[3]] - samples[:2].mean(axis=0), atol=1e-4)
    assert "left out of the reference: LA3" in notices
    with pytest.raises(conneeg.RecordingError, match="minus itself"):
        read(pairs=[("LA1", "LA1")])


def test_a_bipolar_trace_with_one_dead_contact_leaves_the_analyses():
    samples = coupled_noise(channels=6, seconds=6)
    samples[2] = 0
    result = conneeg.correlation_at(made_recording(samples), conneeg.Settings(montage="bipolar"), 3)
    assert np.isnan(np.diag(result.matrix)).tolist() == [False, True, True, False, False]


@given(st.integers(0, 86_399_999), st.integers(0, 200_000_000))
def test_clock_times_are_those_of_the_calendar(start_ms, elapsed_ms):
    moment = datetime.datetime(2020, 1, 1) + datetime.timedelta(milliseconds=start_ms + elapsed_ms)
    expected = f"Day {moment.day} {moment:%H:%M:%S}" + f".{moment:%f}".rstrip("0.")
    assert Times(200_000, start_ms / 1000).at(elapsed_ms / 1000, 3) == expected


def test_panels_and_tables_tell_the_clock(night):
    view = {"clock": True, "compare": "baseline", "baseline": [590, 610], "overview": [600, 604]}
    assert "Day 1 23:59:50 – Day 2 00:00:10" in night.panel("correlation", **view)["summary"]
    rows = csv.DictReader(
        io.StringIO(finished(night, "export/table/courses", view).json["text"].lstrip("\ufeff"))
    )
    assert next((float(row["time (s)"]), row["clock time"]) for row in rows) == (601, "Day 2 00:00:01")


def test_the_clock_goes_with_a_link_only_if_the_owner_lets_it(night):
    def clock(handle, **choices):
        token = share(night.client, handle, {"clock": True, "channel": "", "pair": None}, **choices)
        return token, boot(night.client, f"/s/{token}")["clock"]

    without, nothing = clock(night.handle)
    assert nothing is None
    assert clock(without, with_clock=True)[1] is None
    assert clock(night.handle, with_clock=True)[1] == 23 * 3600 + 50 * 60


@given(st.floats(1, 60), st.floats(1.5, 40), st.floats(0, 6))
def test_the_caliper_finds_a_sine_in_a_cycle_and_a_half(frequency, cycles, phase):
    wave = 20 + 50 * np.sin(2 * np.pi * frequency * np.arange(int(1024 * cycles / frequency)) / 1024 + phase)
    found = measure_stretch(wave, 1024)
    assert (found.frequency, found.share) == pytest.approx((frequency, 1), rel=2e-3)
    assert found.peak_to_peak == pytest.approx(100, rel=0.02)


def test_the_overview_shows_a_seizure_on_its_electrode_and_neither_noise_nor_a_spike(night):
    answer = finished(night, "overview", bins=400).json
    activity = answer["activity"]
    rows, bins = np.nonzero(numbers(activity["values"]) > activity["limits"][0])
    times = answer["start"] + (bins + 0.5) * answer["bin_seconds"]
    assert activity["rows"] == ["A'", "B'", "A", "B"]
    assert set(rows) == {1}
    assert 996 < times.min() < times.max() < 1024
