from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import conneeg
from conneeg.models.demo import demo_seizure, write_simulation

DEMO = Path(__file__).parents[2] / "data" / "demo_seizure.edf"


@pytest.fixture(scope="module")
def demo():
    return demo_seizure()


def everything(recording):
    return recording.read(0, recording.duration, [channel.name for channel in recording.channels])


def peak_frequency(recording, channel, start, stop):
    frequencies, power = signal.welch(np.diff(recording.read(start, stop, [channel])[0]), recording.sfreq)
    return frequencies[power.argmax()]


def test_the_committed_demo_is_the_seeded_model(demo):
    stored = conneeg.read_recording(DEMO)
    np.testing.assert_allclose(everything(stored), everything(demo.recording), atol=0.051)
    assert [(mark.onset, mark.text) for mark in stored.annotations] == [
        (mark.onset, mark.text) for mark in demo.recording.annotations
    ]


def test_a_written_simulation_is_read_back_as_simulated_and_unclipped(tmp_path):
    loud = conneeg.simulate_seizure(duration=12, n_channels=4, noise=80)
    write_simulation(loud, tmp_path / "loud.edf")
    stored = conneeg.read_recording(tmp_path / "loud.edf")
    assert stored.is_simulated
    np.testing.assert_allclose(everything(stored), everything(loud.recording), atol=0.5)


@pytest.mark.parametrize("n_channels", [4, 8, 32, 256])
def test_every_contact_is_brain_and_the_ekg_is_not(n_channels):
    recording = conneeg.simulate_seizure(
        duration=10, sfreq=128, n_channels=n_channels, pattern=None
    ).recording
    assert [channel.is_brain for channel in recording.channels] == [True] * n_channels + [False]


def test_the_onset_is_focal_fast_and_of_low_voltage(demo):
    assert set(demo.onset_channels) == {"LH1", "LH2", "LH3"}
    first = (demo.start + 0.6, demo.start + 1.8)
    assert peak_frequency(demo.recording, "LH2", *first) > 50
    assert peak_frequency(demo.recording, "LI2", *first) < 30
    assert demo.recording.read(*first, ["LH2"]).std() < demo.recording.read(0, demo.start, ["LH2"]).std()


def test_only_recruited_channels_take_part_and_then_fall_silent(demo):
    before, during, after = (demo.recording.read(at, at + 10).std(axis=1) for at in (20, 70, demo.end + 0.5))
    involved = np.array([channel.name in demo.recruitment for channel in demo.recording.channels[:-1]])
    assert (during / before)[~involved].max() < 1.5 < (during / before)[involved].min()
    assert (after / before)[involved].max() < 0.5


def test_the_clonic_bursts_slow_down(demo):
    trace = demo.recording.read(72, demo.end, ["LH2"])[0]
    spikes = signal.find_peaks(-np.diff(trace), height=60)[0] / demo.recording.sfreq
    intervals = np.diff(spikes[np.diff(spikes, prepend=-1) > 0.15])
    assert np.median(intervals[-4:]) > 2 * np.median(intervals[:8])


def test_a_seed_repeats_its_case_and_another_gives_a_fresh_one():
    one, again, other = (conneeg.simulate_seizure(seed, duration=30, annotate=False) for seed in (1, 1, 2))
    np.testing.assert_array_equal(everything(one.recording), everything(again.recording))
    assert one.start != other.start
    assert one.onset_channels != other.onset_channels
    assert one.recording.annotations == ()


def test_artifacts_are_added_to_the_same_background():
    clean, popped, humming = (
        conneeg.simulate_seizure(duration=30, pattern=None, **extra).recording.read(0, 30)
        for extra in ({}, {"pops": 1}, {"mains_bursts": 1})
    )
    assert np.count_nonzero((popped - clean).any(axis=1)) == 1
    assert np.abs(np.fft.rfft((humming - clean)[0])).argmax() / 30 == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"seed": -1}, "seed"),
        ({"sfreq": 50}, "128 Hz"),
        ({"n_channels": 2}, "4 to 256"),
        ({"focus": "XX1"}, "LH1"),
        ({"pattern": "slow"}, "theta"),
        ({"start": 40}, "start within"),
        ({"spread": 2}, "share"),
    ],
)
def test_bad_parameters_are_named(arguments, cause):
    with pytest.raises(conneeg.MeasureError, match=cause):
        conneeg.simulate_seizure(duration=20, **arguments)
