from itertools import pairwise

import numpy as np
import pytest

from conneeg.analysis import signals as signals_module
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.recordings.assembly import recording_from_array
from tests.analysis.made import coupled_noise, made_recording
from tests.analysis.whole_signal import scipy_filtered, with_gap

EDGES = {"high_pass": 1.0, "low_pass": 40.0, "notch": 50.0}
MONTAGES = {
    "recorded": lambda samples: samples,
    "bipolar": lambda samples: samples[[0, 1, 3, 4]] - samples[[1, 2, 4, 5]],
    "average": lambda samples: samples - np.nanmean(samples, axis=0),
    "electrode_average": lambda samples: np.vstack(
        [half - np.nanmean(half, axis=0) for half in (samples[:3], samples[3:])]
    ),
}


def read_in_pieces(signals, cuts):
    return np.hstack([signals.read_samples(first, end) for first, end in pairwise(cuts)])


@pytest.mark.parametrize("montage", MONTAGES)
def test_pieces_equal_the_whole_signal_in_every_montage_with_holes_and_a_flat_channel(montage):
    samples = coupled_noise(6, 60) + 300
    samples[1, 3000:3100] = samples[1, 3103] = np.nan
    samples[4] = 7
    recording = recording_from_array(samples, 128.0, ["LA1", "LA2", "LA3", "RB1", "RB2", "RB3"])
    cuts = [0, 1, 90, 2500, 2999, 3050, 3101, 3600, 7679, 7680]
    pieces = read_in_pieces(Signals(recording, Settings(montage=montage, **EDGES)), cuts)
    np.testing.assert_allclose(pieces, scipy_filtered(MONTAGES[montage](samples), 128.0, **EDGES), atol=1e-4)


@pytest.mark.parametrize("gap", [(20, 3), (0.5, 30), (20, 1 / 128)])
def test_each_side_of_a_gap_is_filtered_alone_and_all_outside_is_missing(gap):
    samples = coupled_noise(3) + 300
    whole = np.pad(with_gap(samples, 128.0, gap), ((0, 0), (50, 50)), constant_values=np.nan)
    cuts = np.linspace(-50, whole.shape[1] - 50, 12).astype(int).tolist()
    pieces = read_in_pieces(Signals(made_recording(samples, gap=gap), Settings(**EDGES)), cuts)
    np.testing.assert_allclose(pieces, scipy_filtered(whole, 128.0, **EDGES), atol=1e-4)


def test_one_trace_of_an_average_is_the_same_read_alone():
    signals = Signals(made_recording(coupled_noise()), Settings(montage="average", bad=("LA2",)))
    np.testing.assert_allclose(signals.read(10, 12, [3]), signals.read(10, 12, range(5))[[3]], atol=1e-9)


@pytest.mark.parametrize("high_pass", [0.0, 0.5])
def test_a_trace_is_unusable_in_just_the_windows_where_it_is_flat_or_missing(high_pass):
    samples = coupled_noise(4)
    samples[0, 128:256], samples[1, 300], samples[2, 400:402] = 5, np.nan, (np.inf, -np.inf)
    signals = Signals(made_recording(samples), Settings(high_pass=high_pass))
    excerpt = signals.excerpt([(first, first + 128) for first in range(0, 640, 128)])
    assert np.argwhere(excerpt.unusable).tolist() == [[1, 0], [2, 1], [3, 2]]


def test_excerpts_are_bounded_and_cover_every_window_once(monkeypatch):
    monkeypatch.setattr(signals_module, "EXCERPT_SAMPLES", 8000)
    samples = coupled_noise()
    recording, settings = made_recording(samples), Settings(high_pass=0)
    excerpts = list(Signals(recording, settings).excerpts(WindowGrid(recording, settings), range(1, 40)))
    assert max(excerpt.samples.size for excerpt in excerpts) <= 8000
    windows = [excerpt.samples[:, first:end] for excerpt in excerpts for first, end in excerpt.bounds]
    np.testing.assert_array_equal(windows, [samples[:, 128 * index :][:, :256] for index in range(39)])
