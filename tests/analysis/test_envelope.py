from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg.analysis import envelope as envelope_module
from conneeg.analysis.envelope import trace_envelope
from conneeg.analysis.settings import Settings
from tests.analysis.made import coupled_noise, made_recording
from tests.analysis.whole_signal import scipy_filtered, with_gap

SAMPLES, GAP = coupled_noise(3, 30), (12, 2)
SAMPLES[1, 500:520] = np.nan
RECORDING = made_recording(SAMPLES, gap=GAP)
WHOLE = scipy_filtered(with_gap(SAMPLES, 128.0, GAP), 128.0, high_pass=5.0)


def brute_force(start, stop, bins):
    """The extremes of the line through the samples, wherever it exists."""
    edges, instants = np.linspace(start, stop, bins + 1) * 128, np.arange(WHOLE.shape[1])
    extremes = np.empty((2, len(WHOLE), bins))
    for index, (low, high) in enumerate(pairwise(edges)):
        places = [low, high, *range(int(np.ceil(low)), int(np.floor(high)) + 1)]
        lines = [np.interp(places, instants, trace, np.nan, np.nan) for trace in WHOLE]
        extremes[:, :, index] = np.fmin.reduce(lines, axis=1), np.fmax.reduce(lines, axis=1)
    return extremes


@given(st.floats(-2, 33), st.sampled_from([0.1, 1, 10, 40]), st.integers(1, 150))
def test_each_bin_holds_the_extremes_of_the_line_through_the_samples(start, seconds, bins):
    found = trace_envelope(RECORDING, Settings(high_pass=5), start, start + seconds, bins)
    np.testing.assert_allclose(found, brute_force(start, start + seconds, bins), atol=1e-4)


@pytest.mark.parametrize("bins", [128, 256, 777, 32 * 128])
def test_a_page_read_in_pieces_is_the_same_and_bins_may_start_on_samples(monkeypatch, bins):
    monkeypatch.setattr(envelope_module, "EXCERPT_SAMPLES", 1000)
    found = trace_envelope(RECORDING, Settings(high_pass=5), 0, 32, bins)
    np.testing.assert_allclose(found, brute_force(0, 32, bins), atol=1e-4)
