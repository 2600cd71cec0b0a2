import numpy as np
import pytest

from conneeg.measures.onset.baseline import baseline_of
from conneeg.measures.onset.detector import OnsetSettings, analyse_onset, detect_onsets
from conneeg.measures.onset.features import frame_features, onset_features
from conneeg.measures.onset.ranking import early_and_strong, foot_of_rise, page_hinkley, rank_channels
from tests.seizing_files import CONTACTS, seizing_samples, spreading


def features_of(hertz, sfreq):
    wave = 100 * np.sin(2 * np.pi * hertz * np.arange(round(10 * sfreq)) / sfreq)
    edges = np.round(np.arange(2, 8.1, 0.25) * sfreq).astype(int)
    return np.nan_to_num(np.exp2(onset_features(wave[None], sfreq, edges).astype(float))).mean(axis=0)[:, 0]


@pytest.mark.parametrize("sfreq", [128, 999.41, 2048])
def test_a_sine_has_its_known_slope_and_energy_in_its_own_bands(sfreq):
    np.testing.assert_allclose(features_of(7, sfreq), [4 * 100 * 7, 0, 0, 5000, 0], rtol=0.01, atol=8)
    np.testing.assert_allclose(features_of(41, sfreq), [0, 0, 4 * 100 * 41, 0, 5000], rtol=0.01, atol=8)


@pytest.mark.parametrize("hertz", [49.8, 60.2, 100, 120, 150, 180])
def test_mains_and_its_harmonics_leave_no_slope(hertz):
    assert features_of(hertz, 1000).max() < 0.002 * features_of(41, 1000).max()


def test_page_hinkley_dates_a_step_and_obeys_bias_and_threshold():
    series = np.r_[np.ones(40), np.full(20, 4.0)]
    series[10] = np.nan
    assert page_hinkley(series, bias=0.5, threshold=15) == 40
    assert page_hinkley(series, bias=3, threshold=15) is None
    assert page_hinkley(series, bias=0.5, threshold=60) is None


def test_the_epileptogenicity_index_is_five_seconds_of_ratio_over_the_delay_plus_one():
    ratio = np.tile([2.0, 3.0, 9.0], (60, 1))
    ratio[24:, 0] = 100
    np.testing.assert_allclose(early_and_strong(ratio, [4, 12, None]), [1, (3 / (2 + 1)) / 2, 0])


@pytest.mark.parametrize("features", [onset_features, frame_features])
def test_the_released_functions_on_arrays_still_find_and_rank_a_seizure(features):
    samples = seizing_samples(CONTACTS, 60, 128, spreading("LH"), 50)
    values = features(samples, 128, np.arange(241) * 32)
    (seizure,) = detect_onsets(values, CONTACTS, OnsetSettings()).seizures
    analysis = analyse_onset(values, {name: name for name in CONTACTS}, 30, OnsetSettings())
    assert seizure.start == pytest.approx(30, abs=0.6)
    assert set(seizure.leading) == set(analysis.leading) == {"LH1", "LH2"}


def test_the_released_helpers_date_and_rank_a_step():
    rise = np.ones((80, 2), np.float32)
    rise[20:, 0], rise[40:, 1] = 4, 4
    assert foot_of_rise(rise[:, :1], 24, 2.5) == 20
    ranked = rank_channels(["late", "early"], rise[:, ::-1], rise, [40, 20], [None, None], 10.0)
    assert [(one.name, one.recruitment, one.delay) for one in ranked] == [("early", 15, 0), ("late", 20, 5)]
    given = rank_channels(["late", "never"], rise[:, ::-1], rise, [40, None], [None, None], 10.0, start=19.0)
    assert {one.name: one.delay for one in given} == {"late": 1, "never": None}
    levels = np.log2(rise[:, None]).astype(np.float16)
    np.testing.assert_allclose(baseline_of(levels, np.arange(2, 38, 4)), [[1, 1]])
