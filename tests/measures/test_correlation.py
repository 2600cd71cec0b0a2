import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from conneeg import (
    MeasureError,
    correlation_matrix,
    eigen_spectrum,
    flat_channels,
    total_correlation_strength,
)
from tests.measures.references import reference


@st.composite
def signals(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    channels, samples = draw(st.integers(2, 12)), draw(st.integers(4, 80))
    return random.normal(size=(channels, channels)) @ random.normal(size=(channels, samples))


@pytest.mark.parametrize("window", reference("ecog_eigen")["windows"], ids=["before", "during"])
def test_eigen_measures_match_the_reference(outside_data, window):
    edf = edfio.read_edf(outside_data("recordings/ecog_onset_76ch.edf"))
    samples = [signal.data[window["start"] : window["stop"]] for signal in edf.signals[:76]]
    spectrum = eigen_spectrum(correlation_matrix(samples))
    for name in ("values", "collectivity", "symmetry"):
        assert_allclose(getattr(spectrum, name), window[name], rtol=0, atol=1e-6)


@given(signals())
def test_matrix_and_that_of_the_derivative_equal_numpy(samples):
    assert_allclose(correlation_matrix(samples), np.corrcoef(samples), atol=1e-12)
    assert_allclose(correlation_matrix(samples, derivative=True), np.corrcoef(np.diff(samples)), atol=1e-12)


@given(signals(), st.integers(0, 99))
def test_channel_order_scale_and_offset_do_not_matter(samples, seed):
    random = np.random.default_rng(seed)
    order, gains = random.permutation(len(samples)), 10 ** random.uniform(-12, 12, (len(samples), 1))
    changed = correlation_matrix((samples[order] + 1e4) * gains)
    assert_allclose(changed, correlation_matrix(samples)[np.ix_(order, order)], atol=1e-8)


@given(signals())
def test_eigenvalues_sum_to_the_channel_count_and_measures_keep_their_bounds(samples):
    matrix, count = correlation_matrix(samples), len(samples)
    spectrum = eigen_spectrum(matrix)
    assert spectrum.values.sum() == pytest.approx(count)
    assert (np.diff(spectrum.values) <= 0).all()
    assert_allclose(spectrum.vectors * spectrum.values @ spectrum.vectors.T, matrix, atol=1e-10)
    assert ((spectrum.collectivity > 1 / count - 1e-12) & (spectrum.collectivity < 1 + 1e-12)).all()
    assert ((spectrum.symmetry >= 0) & (spectrum.symmetry <= 1)).all()
    assert 0 <= spectrum.total_strength <= 1 + 1e-12


def test_flat_channel_gets_nan_and_leaves_the_others_alone():
    samples = np.random.default_rng(0).normal(size=(4, 500)) * 1e-9
    samples[1], samples[2] = 0, 321.7 * (1 + 1e-15 * samples[0] / 1e-9)
    assert flat_channels(samples).tolist() == [False, True, True, False]
    matrix = correlation_matrix(samples)
    assert np.isnan(matrix[1:3]).all()
    assert np.isnan(matrix[:, 1:3]).all()
    assert_allclose(matrix[::3, ::3], np.corrcoef(samples[::3]))
    with pytest.raises(MeasureError, match="leave flat channels out"):
        eigen_spectrum(matrix)


def test_derivative_of_a_ramp_is_flat():
    matrix = correlation_matrix([np.arange(100) * 0.1, np.sin(np.arange(100))], derivative=True)
    assert np.isnan(matrix).tolist() == [[True, True], [True, False]]


def test_stored_integers_do_not_overflow():
    samples = np.random.default_rng(0).integers(-32768, 32767, (3, 100), dtype=np.int16)
    assert_allclose(correlation_matrix(samples, derivative=True), np.corrcoef(np.diff(samples.astype(float))))


def test_identical_and_independent_channels_give_the_extremes():
    identical = eigen_spectrum(np.ones((5, 5)))
    assert_allclose([identical.total_strength, identical.collectivity[0], identical.symmetry[0]], 1)
    assert_allclose(total_correlation_strength([[1, 1, 1], [3, 0, 0], [2, 1, 0]]), [0, 1, 0.5])


def test_eigenvectors_keep_their_sign_from_window_to_window():
    random = np.random.default_rng(1)
    samples = np.array([[2], [2], [1.5], [-1], [0]]) * random.normal(size=8000) + random.normal(
        size=(5, 8000)
    )
    leading = np.array([eigen_spectrum(correlation_matrix(w)).vectors[:, 0] for w in np.hsplit(samples, 20)])
    assert (leading[:, 0] > 0).all()
    assert (eigen_spectrum([[1, 0.4], [0.4, 1]]).vectors[0] > 0).all()


def test_repeated_eigenvalues_are_not_unique():
    few_samples = np.random.default_rng(0).normal(size=(7, 4))
    assert eigen_spectrum(correlation_matrix(few_samples)).is_unique.tolist() == [True] * 3 + [False] * 4


@pytest.mark.parametrize(
    ("measure", "argument", "cause"),
    [
        (correlation_matrix, [[1, np.nan, 3], [1, 2, 4]], "NaN"),
        (correlation_matrix, [[1, np.inf, 3], [1, 2, 4]], "infinite"),
        (correlation_matrix, [1, 2, 3], "channels x samples"),
        (correlation_matrix, [[1], [2]], "2 samples"),
        (correlation_matrix, [[1, 2], [3]], "equal length"),
        (correlation_matrix, [["a", "b"]], "numbers"),
        (correlation_matrix, [[1j, 2]], "real"),
        (eigen_spectrum, [[1, 0.5], [0.1, 1]], "symmetric"),
        (eigen_spectrum, np.ones((2, 3)), "channels x channels"),
        (total_correlation_strength, [1.0], "2 channels"),
    ],
)
def test_bad_input_names_its_cause(measure, argument, cause):
    with pytest.raises(MeasureError, match=cause):
        measure(argument)


def test_masked_samples_are_not_silently_used():
    with pytest.raises(MeasureError, match="masked"):
        correlation_matrix(np.ma.masked_greater([[1, 2, 99], [3, 1, 2]], 50))
