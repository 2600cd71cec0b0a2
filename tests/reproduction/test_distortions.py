import numpy as np
import pytest
from scipy.signal import hilbert

from conneeg.errors import MeasureError
from conneeg.models.distortions import (
    DISTORTIONS,
    add_lags,
    compare_measures,
    modulate_amplitudes,
    scale_amplitudes,
)
from conneeg.models.rossler import rossler_benchmark

NOISE = np.random.default_rng(0).standard_normal((3, 1001))


@pytest.mark.parametrize("distort", DISTORTIONS.values())
def test_strength_zero_changes_nothing(distort):
    np.testing.assert_allclose(distort(NOISE, 0, 1), NOISE, atol=1e-12)


@pytest.mark.parametrize("distort", DISTORTIONS.values())
def test_the_seed_decides_the_pattern(distort):
    np.testing.assert_array_equal(distort(NOISE, 0.7, 1), distort(NOISE, 0.7, 1))
    assert len({distort(NOISE, 0.7, seed).tobytes() for seed in range(6)}) > 1


@pytest.mark.parametrize("distort", DISTORTIONS.values())
@pytest.mark.parametrize("strength", [-0.1, 1.1, np.nan])
def test_a_strength_out_of_range_is_refused(distort, strength):
    with pytest.raises(MeasureError, match="between 0 and 1"):
        distort(NOISE, strength, 0)


def test_gains_are_constant_and_span_a_factor_of_ten():
    gains = np.sort(scale_amplitudes(NOISE, 1) / NOISE, axis=0)
    np.testing.assert_allclose(gains.T, np.tile([10**-0.5, 1, 10**0.5], (1001, 1)))


def test_modulation_has_the_stated_depth_and_periods():
    envelopes = modulate_amplitudes(np.ones((3, 20_000)), 0.4)
    np.testing.assert_allclose([envelopes.min(axis=1), envelopes.max(axis=1)], [[0.6] * 3, [1.4] * 3], 1e-3)
    periods = 2 * 20_000 / np.diff(envelopes > 1).sum(axis=1)
    assert ((periods > 99) & (periods < 252)).all()
    assert len(set(periods)) == 3


def test_full_lags_are_delays_of_zero_three_and_six_samples():
    same = np.tile(NOISE[0], (3, 1))
    delays = [
        lag for row in add_lags(same, 1) for lag in range(-9, 10) if np.allclose(row, np.roll(NOISE[0], lag))
    ]
    assert sorted(delays) == [0, 3, 6]


def test_without_penalties_the_measures_are_those_of_plain_inverses():
    benchmark = rossler_benchmark(windows_a_graph=1)
    signals = scale_amplitudes(add_lags(benchmark.signals, 0.3), 1)
    comparison = compare_measures(benchmark, signals, 0, 0)
    analytic = hilbert(signals - signals.mean(axis=1, keepdims=True))[:, 500:1000]
    phasors = analytic / np.abs(analytic)
    for estimate, matrix in (
        (comparison.pplv, phasors @ phasors.conj().T),
        (comparison.correlation, np.cov(signals[:, 500:1000])),
        (comparison.covariance, np.cov(signals[:, 500:1000])),
    ):
        inverse = np.abs(np.linalg.inv(matrix))
        expected = inverse / np.sqrt(np.outer(inverse.diagonal(), inverse.diagonal()))
        np.testing.assert_allclose(np.abs(estimate.weights[1]), expected, atol=1e-6)


def test_signals_of_another_run_are_refused():
    with pytest.raises(MeasureError, match=r"shape \(3, 1500\)"):
        compare_measures(rossler_benchmark(windows_a_graph=1), NOISE)
