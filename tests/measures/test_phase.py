import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import hilbert

from conneeg import (
    MeasureError,
    band_margin,
    band_phases,
    band_phasors,
    phase_locking_value,
    phase_synchrony,
    phasor_synchrony,
)

RATE = 500.0
TIMES = np.arange(10_000) / RATE
INNER = slice(2000, -2000)


def noise(channels=3):
    return np.random.default_rng(0).normal(size=(channels, len(TIMES)))


@pytest.mark.parametrize(
    ("band", "frequency"), [((8, 13), 8.5), ((1, 100), 3), ((0.5, 4), 2), ((150, 245), 240)]
)
def test_cosine_keeps_its_phase_despite_a_large_offset(band, frequency):
    phase = 2 * np.pi * frequency * TIMES + 0.7
    phases = band_phases([np.cos(phase) + 1000], RATE, band)
    assert np.abs(np.angle(np.exp(1j * (phases[0] - phase))))[INNER].max() < 2e-3


def test_rhythms_outside_the_band_are_rejected():
    wanted = 2 * np.pi * 40 * TIMES
    signal = np.cos(wanted) + 10 * np.cos(2 * np.pi * 60 * TIMES) + 100 * np.cos(2 * np.pi * 2 * TIMES)
    assert_allclose(band_phasors([signal], RATE, (30, 55))[0, INNER], np.exp(1j * wanted[INNER]), atol=0.02)


def test_synchrony_equals_that_of_scipy_analytic_signals_inside_the_band():
    frequencies = np.fft.rfftfreq(len(TIMES), 1 / RATE)
    signals = np.fft.irfft(np.fft.rfft(noise() + noise(1)) * ((frequencies > 16) & (frequencies < 27)))
    expected = phase_synchrony(np.angle(hilbert(signals))[:, INNER])
    assert_allclose(phasor_synchrony(band_phasors(signals, RATE, (13, 30))[:, INNER]), expected, atol=1e-3)


@pytest.mark.parametrize("band", [(1, 100), (4, 8), (80, 150)])
def test_chunk_with_margins_equals_the_whole_signal(band):
    signals, margin = noise(11).cumsum(axis=1) + 1e5, band_margin(RATE, band)
    whole = band_phasors(signals, RATE, band)
    middle = band_phasors(signals[:, 4000 - margin : 5000 + margin], RATE, band)[:, margin:-margin]
    start = band_phasors(signals[:, : 1000 + margin], RATE, band)[:, :1000]
    assert_allclose(np.abs(whole), 1, atol=1e-6)
    assert_allclose(phasor_synchrony(middle), phasor_synchrony(whole[:, 4000:5000]), atol=1e-5)
    assert_allclose(phasor_synchrony(start), phasor_synchrony(whole[:, :1000]), atol=1e-5)


@pytest.mark.parametrize("gain", [1e-30, 1e30])
def test_unit_and_offset_do_not_matter(gain):
    plain, scaled = (band_phasors(each, RATE, (8, 13)) for each in (noise(), (noise() + 1000) * gain))
    assert_allclose(phasor_synchrony(scaled), phasor_synchrony(plain), atol=1e-5)


def test_signal_shorter_than_the_filter_is_mirrored():
    short = noise()[:, :100]
    mirrored = np.pad(short, ((0, 0), (2000, 2000)), mode="reflect")
    assert_allclose(
        band_phasors(short, RATE, (4, 8)), band_phasors(mirrored, RATE, (4, 8))[:, INNER], atol=5e-3
    )


@given(st.integers(1, 8), st.integers(1, 50), st.integers(0, 2**32))
def test_synchrony_is_the_hermitian_mean_of_phase_differences(channels, samples, seed):
    phases = np.random.default_rng(seed).uniform(-9, 9, (channels, samples))
    matrix = phase_synchrony(phases)
    assert_allclose(matrix, np.exp(1j * (phases[:, None] - phases)).mean(axis=2), atol=1e-12)
    assert (matrix == matrix.conj().T).all()
    assert matrix.trace() == channels
    assert phase_locking_value(phases).max() <= 1


def test_constant_lag_locks_fully_and_keeps_its_angle():
    phases = np.array([TIMES + 0.5, TIMES])
    assert_allclose(phase_locking_value(phases), 1)
    assert np.angle(phase_synchrony(phases)[0, 1]) == pytest.approx(0.5)


def test_flat_channel_has_no_phase():
    signals = noise()
    signals[1] = 5
    matrix = phasor_synchrony(band_phasors(signals, RATE, (8, 13)))
    assert np.isnan(matrix).tolist() == [[False, True, False], [True] * 3, [False, True, False]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: band_phasors(noise(), RATE, (80, 250)), "below 250 Hz"),
        (lambda: band_phasors(noise(), RATE, (13, 8)), "low < high"),
        (lambda: band_phasors(noise(), 0, (8, 13)), "sampling rate"),
        (lambda: band_phasors([[1, np.nan, 2]], RATE, (8, 13)), "NaN"),
        (lambda: phase_synchrony([[1, np.nan], [1, 2]]), "NaN"),
        (lambda: phase_synchrony([[1j, 1]]), "real"),
        (lambda: phasor_synchrony(noise()), "complex"),
        (lambda: phasor_synchrony(hilbert(noise())), "modulus 1"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(MeasureError, match=cause):
        call()
