from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from conneeg.analysis import signals as signals_module
from conneeg.analysis.courses import eigen_course
from conneeg.analysis.overlap import mean_products
from conneeg.analysis.settings import Settings
from tests.analysis.made import coupled_noise, made_recording
from tests.analysis.whole_signal import scipy_filtered, with_gap


def plain_spectra(stored, filtered, times, window, derivative=False):
    """NumPy's spectrum of each window, without the channels that are flat or have holes."""
    spectra = np.full((len(times), len(stored)), np.nan)
    for row, time in enumerate(times):
        first = round((time - window / 2) * 128)
        span = slice(first, first + round(window * 128))
        kept = filtered[stored[:, span].std(axis=1) > 0, span]
        spectra[row, : len(kept)] = np.linalg.eigvalsh(np.corrcoef(np.diff(kept) if derivative else kept))[
            ::-1
        ]
    return spectra


@pytest.mark.parametrize("derivative", [False, True])
@pytest.mark.parametrize(("window", "step"), [(2, 1), (5, 0.3), (0.7, 1.1)])
def test_the_course_is_numpys_across_chunks_a_gap_a_hole_and_a_flat_span(
    monkeypatch, window, step, derivative
):
    monkeypatch.setattr(signals_module, "EXCERPT_SAMPLES", 10_000)
    samples, gap = coupled_noise(5, 150) + 200, (70.3, 4)
    samples[1, 2000:3500], samples[3, 8190] = 12, np.nan
    course = eigen_course(
        made_recording(samples, gap=gap), Settings(window=window, step=step, derivative=derivative)
    )
    stored = with_gap(samples, 128.0, gap)
    filtered = scipy_filtered(stored, 128.0, high_pass=0.5)
    expected = plain_spectra(stored, filtered, course.times, window, derivative)
    assert np.isnan(expected).any()
    assert len(course.times) >= (150 - 2 * window) / step - 1
    np.testing.assert_allclose(course.values, expected, atol=1e-6)
    strength = np.nansum(np.abs(expected - 1), axis=1) / (2 * np.isfinite(expected).sum(axis=1) - 2)
    np.testing.assert_allclose(course.strength, strength, atol=1e-6)


@pytest.mark.parametrize("offset", [0, 1e4, 1e9])
def test_an_unfiltered_offset_costs_no_accuracy(offset):
    samples = coupled_noise()
    course = eigen_course(made_recording(samples + offset), Settings(high_pass=0))
    np.testing.assert_allclose(course.values, plain_spectra(samples, samples, course.times, 2), atol=1e-7)
    assert course.amplitude[0] == pytest.approx(samples[:, :256].std(axis=1).mean())


def test_an_infinite_sample_counts_as_missing_without_any_filter():
    samples = coupled_noise()
    samples[2, 700] = np.inf
    course = eigen_course(made_recording(samples), Settings(high_pass=0))
    assert course.times[np.isnan(course.values).any(axis=1)].tolist() == [5, 6]


def test_a_span_on_an_executor_is_that_part_of_the_whole_course():
    recording = made_recording(coupled_noise(4, 200))
    with ThreadPoolExecutor(2) as executor:
        span = eigen_course(recording, Settings(), 50, 140, executor)
    assert (span.times[0], span.times[-1]) == (51, 139)
    np.testing.assert_array_equal(span.values, eigen_course(recording, Settings()).values[50:139])


@pytest.mark.parametrize("kind", [np.complex64, np.complex128])
def test_shared_complex_products_equal_those_of_each_window(kind):
    phasors = np.exp(1j * coupled_noise() / 30).astype(kind)
    bounds = [(0, 300), (100, 400), (150, 450), (900, 1200)]
    for (first, end), (products, _) in zip(bounds, mean_products(phasors, bounds), strict=True):
        window = phasors[:, first:end]
        np.testing.assert_allclose(products, window @ window.conj().T / 300, atol=1e-5)
