import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg.errors import RecordingError
from conneeg.recordings.filters import design_filter
from tests.analysis.whole_signal import scipy_filtered

DESIGNS = [
    (1000.0, {"high_pass": 0.5}),
    (999.41, {"high_pass": 0.5, "low_pass": 70.0, "notch": 60.0}),
    (256.0, {"notch": 50.0}),
    (173.61, {"low_pass": 60.0}),
    (2000.0, {"high_pass": 1.0, "band": (13.0, 30.0)}),
    (5000.0, {"high_pass": 0.1, "low_pass": 2400.0}),
]


def drifting_noise(rows, length):
    steps = np.random.default_rng(0).normal(size=(rows, length))
    return 500 + 20 * steps + steps.cumsum(axis=1)


@pytest.mark.parametrize(("sfreq", "edges"), DESIGNS)
def test_the_whole_signal_equals_scipys_zero_phase_filter(sfreq, edges):
    samples = drifting_noise(19, 3001)
    expected = scipy_filtered(samples, sfreq, **edges)
    design_filter(sfreq, **edges).apply(samples)
    np.testing.assert_allclose(samples, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize(("sfreq", "edges"), DESIGNS)
def test_a_chunk_read_with_its_margins_equals_the_whole_signal(sfreq, edges):
    design = design_filter(sfreq, **edges)
    margin = design.margin
    samples = drifting_noise(2, 4 * margin + 500)
    chunk = samples[:, margin:-margin].copy()
    design.apply(chunk, true_start=False, true_end=False)
    expected = scipy_filtered(samples, sfreq, **edges)[:, 2 * margin : -2 * margin]
    np.testing.assert_allclose(chunk[:, margin:-margin], expected, rtol=0, atol=1e-4)


@given(st.integers(1, 35), st.integers(1, 200), st.lists(st.integers(0, 199), max_size=4), st.booleans())
def test_a_missing_sample_splits_its_own_channel_alone(rows, length, holes, is_infinite):
    samples = drifting_noise(rows, length)
    samples[rows // 2, [hole % length for hole in holes]] = np.inf if is_infinite else np.nan
    expected = scipy_filtered(samples, 100.0, high_pass=2.0, low_pass=30.0)
    design_filter(100.0, 2.0, 30.0).apply(samples)
    np.testing.assert_allclose(samples, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize(("frequency", "gain"), [(1, 0.5), (10, 1), (50, 0), (150, 0), (300, 0.5)])
def test_a_sine_keeps_its_phase_and_is_halved_at_an_edge(frequency, gain):
    sine = np.sin(2 * np.pi * frequency * np.arange(20_000) / 1000)
    samples = sine[None].copy()
    design_filter(1000.0, 1.0, 300.0, 50.0).apply(samples)
    np.testing.assert_allclose(samples[0, 5000:-5000], gain * sine[5000:-5000], atol=2e-3)


@pytest.mark.parametrize(("edges", "words"), [((40, 30), "must lie below"), ((0, 64), "below 64 Hz")])
def test_an_impossible_filter_is_refused(edges, words):
    with pytest.raises(RecordingError, match=words):
        design_filter(128.0, *edges)
