import numpy as np
import pytest
from scipy import signal, stats

import conneeg
from conneeg.errors import MeasureError
from conneeg.measures import edge_chance
from conneeg.measures.phase import band_phasors_and_amplitudes, gaussian_locking


def test_the_effective_samples_of_autoregressive_noise_are_bartletts():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(20, 4000)))
    found = edge_chance.effective_samples(noise)[np.triu_indices(20, 1)]
    assert np.median(found) == pytest.approx(4000 * (1 - 0.64) / (1 + 0.64), rel=0.05)


def test_coupling_does_not_lower_a_pairs_samples():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(2, 200, 300)))
    found = []
    for size in (0, 0.8):
        pairs = np.stack([noise[0], size * noise[0] + np.sqrt(1 - size**2) * noise[1]], axis=1)
        plain = np.array([edge_chance.effective_samples(pair)[0, 1] for pair in pairs])
        corrected = edge_chance.samples_if_unrelated(plain, np.full(200, size), is_complex=False)
        found.append([np.median(plain), np.median(corrected)])
    plain_ratio, corrected_ratio = np.divide(found[1], found[0])
    assert plain_ratio < 0.6
    assert 0.7 < corrected_ratio < 1


def test_the_limit_of_real_signals_is_that_of_students_test():
    critical = stats.t.isf(0.001, 29)
    found = edge_chance.chance_limit(np.array([30.0]), 0.002, is_complex=False)
    assert found == pytest.approx(critical / np.sqrt(29 + critical**2), abs=1e-3)


def test_the_correlation_that_an_average_induces_follows_from_the_traces_variances():
    centring = np.eye(5) - 1 / 5
    covariance = centring @ np.diag([1, 1, 2, 4, 30]) @ centring
    variances = np.diag(covariance)
    expected, pairs = np.abs(covariance) / np.sqrt(np.outer(variances, variances)), np.triu_indices(5, 1)
    np.testing.assert_allclose(edge_chance.correlation_from_average(variances)[pairs], expected[pairs])


@pytest.mark.parametrize("coherency", [0, 0.2, 0.5, 0.9, 1])
def test_gaussian_locking_is_the_plv_of_gaussian_signals(coherency):
    first, noise = np.random.default_rng(0).normal(size=(2, 200_000, 2)) @ [1, 1j]
    second = coherency * first + np.sqrt(1 - coherency**2) * noise
    locking = abs(np.exp(1j * np.angle(first * second.conj())).mean())
    assert gaussian_locking(coherency) == pytest.approx(locking, abs=0.005)


def test_amplitudes_are_in_the_signals_unit():
    wave = np.outer([3, 400], np.cos(2 * np.pi * 20 * np.arange(2000) / 200))
    amplitudes = band_phasors_and_amplitudes(wave, 200, (13, 30))[1]
    np.testing.assert_allclose(amplitudes[:, 1000], [3, 400], rtol=0.005)


def test_each_pair_and_window_may_have_its_own_sparsity():
    """For unconnected pairs, the optimum is a soft threshold."""
    matrix, sparsity = np.kron(np.eye(2), [[1, 0.6], [0.6, 1]]), np.full((2, 4, 4), 0.1)
    sparsity[0, 2:, 2:], sparsity[1, :2, :2] = 0.4, 0.7
    fit = conneeg.time_varying_graphical_lasso([matrix, matrix], sparsity, 0)
    np.testing.assert_allclose(fit.partial[:, [0, 2], [1, 3]], [[0.5, 0.2], [0, 0.5]], atol=1e-3)
    assert fit.converged
    for wrong in (sparsity[0], np.triu(sparsity), -sparsity):
        with pytest.raises(MeasureError, match="sparsity"):
            conneeg.time_varying_graphical_lasso([matrix, matrix], wrong)
