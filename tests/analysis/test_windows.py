import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg import MeasureError, Settings, SettingsError, default_settings
from conneeg.analysis.graph import block_of, blocks_among
from conneeg.analysis.windows import WindowGrid, bounds_around
from tests.analysis.made import coupled_noise, made_recording


@given(
    sfreq=st.sampled_from([100.0, 173.61, 999.41]),
    window=st.sampled_from([0.5, 1.0, 2.0, 5.0]),
    step=st.sampled_from([0.1, 0.25, 1.0, 3.0]),
    gap=st.tuples(st.floats(0.5, 19), st.floats(0, 30)),
)
def test_exactly_the_windows_that_touch_no_gap_exist(sfreq, window, step, gap):
    recording = made_recording(np.zeros((1, round(20 * sfreq))), sfreq, gap)
    grid = WindowGrid(recording, Settings(window=window, step=step))
    every = range(-5, int(60 / step))
    fitting = [
        index
        for index in every
        if any(
            run.first <= grid.bounds(index)[0] and grid.bounds(index)[1] <= run.end for run in recording.runs
        )
    ]
    assert [index for stretch in grid.stretches for index in stretch] == fitting
    assert [index for block in blocks_among(grid, every) for index in block] == fitting
    assert all(index in block_of(grid, index) for index in fitting)


@pytest.mark.parametrize(
    ("window", "cursor", "cause"),
    [(2, 10, "cross a gap"), (2, 0, "past the end"), (2, 99, "past the end"), (60, 5, "lasts 30 s")],
)
def test_a_window_that_does_not_exist_says_why(window, cursor, cause):
    grid = WindowGrid(made_recording(coupled_noise(), gap=(10, 5)), Settings(window=window))
    with pytest.raises(MeasureError, match=cause):
        grid.index_at(cursor)


def test_a_span_moves_away_from_a_gap_and_shrinks_only_if_it_must():
    recording = made_recording(coupled_noise(sfreq=100), 100.0, gap=(10, 5))
    assert bounds_around(recording, 25, 4) == (2300, 2700)
    assert bounds_around(recording, 9, 4) == (600, 1000)
    assert bounds_around(recording, 9, 20) == (0, 1000)
    with pytest.raises(MeasureError, match="no samples at 12 s"):
        bounds_around(recording, 12, 4)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"window": 0}, "window cannot be 0"),
        ({"sparsity": float("nan")}, "sparsity cannot be nan"),
        ({"band": (30, 13)}, "The band must"),
        ({"windw": 2}, "no setting 'windw'"),
    ],
)
def test_a_bad_setting_is_named(values, words):
    with pytest.raises(SettingsError, match=words):
        Settings().replace(**values)


def test_the_defaults_suit_a_short_slow_recording_and_notch_its_mains():
    slow = default_settings(made_recording(coupled_noise(seconds=1.5, sfreq=40), 40.0))
    assert (slow.window, slow.band, slow.notch) == (1.0, (8, 13), 0)
    hum = 100 * np.sin(2 * np.pi * 50 * np.arange(5000) / 250)
    assert default_settings(made_recording(coupled_noise(seconds=20, sfreq=250) + hum, 250.0)).notch == 50
