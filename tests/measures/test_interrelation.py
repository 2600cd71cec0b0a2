import numpy as np
import pytest
from scipy import signal

import conneeg


def noise(length, seed=0):
    return np.random.default_rng(seed).standard_normal((2, length))


def test_cross_correlation_is_pearsons_coefficient_of_the_overlap():
    x, y = noise(200).cumsum(axis=1) + 1000
    result = conneeg.cross_correlation(x, y, sfreq=10, max_lag=3)
    pairs = [
        (x[max(0, -lag) : 200 - max(0, lag)], y[max(0, lag) : 200 + min(0, lag)]) for lag in range(-30, 31)
    ]
    np.testing.assert_allclose(result.values, [np.corrcoef(*pair)[0, 1] for pair in pairs], atol=1e-10)


def test_the_lag_is_positive_when_the_first_signal_leads():
    x = noise(1000)[0]
    result = conneeg.cross_correlation(x[7:], -x[:-7], sfreq=100)
    assert (result.peak_lag, result.peak) == pytest.approx((0.07, -1))


@pytest.mark.parametrize("size", [0, 0.5, 0.9])
def test_mutual_information_of_gaussians_is_at_most_6_percent_low(size):
    x, y = noise(20_000)
    true = -np.log2(1 - size**2) / 2
    bits = conneeg.mutual_information(x, size * x + np.sqrt(1 - size**2) * y).bits
    assert 0.94 * true - 0.005 <= bits <= true + 0.005


def test_mutual_information_sees_a_parabola_and_ignores_monotone_changes():
    x, y = noise(2000)
    result = conneeg.mutual_information(x, x**2 + 0.1 * y)
    assert result.bits > 1 > 20 * result.chance
    assert conneeg.mutual_information(np.exp(x), x**2 + 0.1 * y) == result


def test_the_chance_level_covers_slow_unrelated_signals():
    results = [
        conneeg.mutual_information(*signal.lfilter([1], [1, -0.97], noise(1000, seed))) for seed in range(30)
    ]
    assert min(each.bits for each in results) > 0.03
    assert sum(each.bits > each.chance for each in results) <= 4


def test_phase_differences_gather_at_the_lead_of_the_first():
    phases = np.linspace(0, 200, 1000)
    result = conneeg.phase_differences(np.angle(np.exp(1j * (phases + 1))), phases)
    assert (result.locking, result.mean, result.shares.max()) == pytest.approx((1, 1, 1))
    assert result.centres[result.shares.argmax()] == pytest.approx(1, abs=np.pi / 25)


@pytest.mark.parametrize("measure", [conneeg.cross_correlation, conneeg.mutual_information])
def test_a_bad_pair_is_named(measure):
    x = noise(100)[0]
    for other, cause in ((np.ones(100), "flat"), (x[1:], "one length"), (x * np.nan, "gaps")):
        with pytest.raises(conneeg.MeasureError, match=cause):
            measure(x, other)


def test_the_spectrogram_integrates_to_the_power_at_the_right_time_and_frequency():
    time = np.arange(2560) / 256
    result = conneeg.spectrogram(
        500 + 10 * np.sin(2 * np.pi * np.where(time < 5, 10, 40) * time), 256, window=2
    )
    whole = np.abs(result.times - 5) >= 1
    np.testing.assert_allclose(result.power.sum(axis=0)[whole] * result.frequencies[1], 50)
    peaks = result.frequencies[result.power.argmax(axis=0)]
    np.testing.assert_array_equal(peaks[whole], np.where(result.times < 5, 10, 40)[whole])


def test_no_spectrogram_window_crosses_a_gap():
    samples = noise(1000)[0]
    samples[500:510] = np.nan
    result = conneeg.spectrogram(samples, 100, step=0.1)
    np.testing.assert_array_equal(np.isnan(result.power).all(axis=0), np.abs(result.times - 5.05) < 0.5)
