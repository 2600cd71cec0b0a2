from dataclasses import replace

import numpy as np
import pytest

from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.channels.quality import detect_mains, suggest_bad_channels
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Run

SFREQ = 500


def background(seconds, channels=8, seed=0):
    """Simulated: noise whose power falls with frequency."""
    white = np.random.default_rng(seed).normal(size=(channels, round(seconds * SFREQ)))
    spectrum = np.fft.rfft(white) / (1 + np.fft.rfftfreq(white.shape[1], 1 / SFREQ) / 5)
    return 300 * np.fft.irfft(spectrum, white.shape[1])


def wave(frequency, count):
    return np.sin(2 * np.pi * frequency * np.arange(count) / SFREQ)


def recorded(samples, sfreq=SFREQ):
    return recording_from_array(samples, sfreq, [f"K{number}" for number in range(len(samples))])


def test_each_fault_is_named():
    samples = background(30, channels=12)
    samples[0] = 0.05
    samples[1] = 3200.0
    samples[2] = np.clip(20 * samples[2], -300, 300)
    samples[3] += 1000 * wave(50, samples.shape[1])
    samples[4] += np.random.default_rng(1).normal(0, 400, samples.shape[1])
    expected = {"K0": "flat", "K1": "railed", "K2": "railed", "K3": "noisy", "K4": "noisy"}
    assert suggest_bad_channels(recorded(samples)) == expected


@pytest.mark.parametrize(("frequency", "onset"), [(6, 0), (6, 15), (90, 8)])
def test_a_seizure_is_not_noise(frequency, onset):
    samples = background(30)
    samples[:2, onset * SFREQ :] += 1000 * wave(frequency, (30 - onset) * SFREQ)
    assert suggest_bad_channels(recorded(samples)) == {}


def test_a_real_seizure_has_no_bad_channel_and_its_known_mains(outside_data):
    recording = read_recording(outside_data("recordings/ecog_onset_76ch.edf"))
    assert suggest_bad_channels(recording) == {}
    assert detect_mains(recording) == 60.0


@pytest.mark.parametrize("seconds", [1, 30])
@pytest.mark.parametrize("mains", [50.0, 60.0])
def test_mains_is_found_in_the_spectrum(mains, seconds):
    samples = background(seconds)
    assert detect_mains(recorded(samples + 15 * wave(mains + 0.05, samples.shape[1]))) == mains


@pytest.mark.parametrize(("seconds", "channels"), [(0.6, 1), (2, 1), (2, 4), (20, 16)])
def test_noise_alone_shows_no_mains(seconds, channels):
    assert {detect_mains(recorded(background(seconds, channels, seed))) for seed in range(15)} == {None}


def test_the_files_own_mains_goes_first():
    samples = background(4) + 50 * wave(50, 4 * SFREQ)
    assert detect_mains(replace(recorded(samples), mains=60)) == 60.0


@pytest.mark.parametrize(("count", "sfreq"), [(1, 500), (10, 500), (200, 1), (2000, 100)])
def test_short_and_slow_recordings_give_no_verdict(count, sfreq):
    recording = recorded(np.random.default_rng(0).normal(size=(4, count)), sfreq)
    assert (suggest_bad_channels(recording), detect_mains(recording)) == ({}, None)


def test_gaps_and_missing_samples_are_passed_over():
    samples = background(9) + 15 * wave(60, 9 * SFREQ)
    samples[0], samples[1, ::100] = 0.0, np.nan
    runs = tuple(Run(part * 10**7, part * 3 * SFREQ, 3 * SFREQ) for part in range(3))
    recording = replace(recorded(samples), runs=runs)
    assert (suggest_bad_channels(recording), detect_mains(recording)) == ({"K0": "flat"}, 60.0)


def test_the_amount_read_does_not_grow_with_the_recording():
    asked = []

    class EndlessNoise:
        def read(self, channels, first, end):
            asked.append(end - first)
            return np.random.default_rng(first).normal(size=(len(channels), end - first))

    day = replace(recorded(background(1)), runs=(Run(0, 0, 86_400 * SFREQ),), source=EndlessNoise())
    assert (suggest_bad_channels(day), detect_mains(day)) == ({}, None)
    assert 0 < sum(asked) <= 30 * SFREQ
