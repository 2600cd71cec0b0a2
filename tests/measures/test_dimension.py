import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

import conneeg
from conneeg import MeasureError, correlation_dimension, correlation_integral, default_radii
from conneeg.models.attractors import henon, lorenz

KNOWN = {
    "sine": (lambda: np.sin(0.1237 * np.arange(2000)), 1.0, 0.06),
    "henon": (lambda: henon(4097)[0], 1.21, 0.07),
    "lorenz": (lambda: lorenz(4097)[0], 2.05, 0.15),
}


def coloured(white, exponent):
    spectrum = np.fft.rfft(white)
    return np.fft.irfft(spectrum * np.arange(1, len(spectrum) + 1) ** (-exponent / 2))


def filtered(white, band):
    return sosfiltfilt(butter(4, band, "bandpass" if np.ndim(band) else "lowpass", output="sos"), white)


NOISES = {
    "white": lambda white: white,
    "pink": lambda white: coloured(white, 1),
    "brown": lambda white: coloured(white, 2),
    "low-passed": lambda white: filtered(white, 0.05),
    "band-passed": lambda white: filtered(white, (0.09, 0.13)),
    "bursts": lambda white: filtered(white, 0.2) * np.exp(12 * filtered(white[::-1], 0.01)),
}


def integral_of(signal, **settings):
    return correlation_integral(signal, default_radii(signal), **settings)


@pytest.fixture(scope="module")
def henon_integral():
    return correlation_integral(henon(3000)[0], np.geomspace(1e-3, 5, 40), 8, normalize=False)


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("has_own_radii", [False, True])
def test_known_dimensions_with_both_kernels(name, has_own_radii):
    make, expected, tolerance = KNOWN[name]
    signal = make()
    if has_own_radii:
        integral = correlation_integral(signal, signal.std() * np.logspace(0.5, -2, 20), 8, normalize=False)
    else:
        integral = integral_of(signal)
    for kernel in ("classic", "modified"):
        result = correlation_dimension(integral, kernel)
        assert result.saturates
        assert result.dimension == pytest.approx(expected, abs=tolerance)
        assert integral.radii.min() <= result.fit_range[0] < result.fit_range[1] <= integral.radii.max()


@pytest.mark.parametrize("name", NOISES)
@pytest.mark.parametrize(("length", "seed"), [(1000, 10), (1000, 11), (1500, 12), (2048, 13), (4097, 14)])
def test_noise_never_saturates(name, length, seed):
    signal = NOISES[name](np.random.default_rng(seed).normal(size=2 * length + 1000))[500 : 500 + length]
    lag, theiler = min(conneeg.autocorrelation_lag(signal), length // 60), conneeg.suggested_theiler(signal)
    for integral in (integral_of(signal), integral_of(signal, lag=lag, theiler=theiler)):
        result = correlation_dimension(integral)
        assert (result.saturates, result.dimension, result.plateau) == (False, None, None)
        assert result.verdict.startswith("No ")


def test_slope_of_white_noise_follows_m():
    result = correlation_dimension(integral_of(np.random.default_rng(0).normal(size=3000)))
    assert result.slopes[:4] == pytest.approx([1, 2, 3, 4], rel=0.05)
    assert np.isnan(result.slopes[-1])
    assert result.verdict == "No saturation with m"


@pytest.mark.parametrize("radii", [[0.1], [0.1, 0.2], np.geomspace(10, 99, 9), np.geomspace(1e-9, 1e-8, 9)])
def test_useless_radii_give_no_scaling_region(radii):
    result = correlation_dimension(correlation_integral(henon(500)[0], radii, 6, normalize=False))
    assert (result.verdict, result.fit_range, result.dimension) == ("No scaling region", None, None)
    assert np.isnan(result.slopes).all()


def test_square_wave_has_no_scaling_region():
    assert correlation_dimension(integral_of(np.arange(1000) // 25 % 2 - 0.5)).dimension is None


def test_chosen_range_is_fitted_by_least_squares(henon_integral):
    result = correlation_dimension(henon_integral, fit_range=(0.01, 0.2))
    inside = (henon_integral.radii >= 0.01) & (henon_integral.radii <= 0.2)
    expected = np.polyfit(
        np.log(henon_integral.radii[inside]), np.log(henon_integral.classic[:, inside].T), 1
    )
    assert result.slopes == pytest.approx(expected[0])
    assert result.fit_range == (0.01, 0.2)
    assert result.dimension == pytest.approx(1.21, abs=0.07)


def test_chosen_range_where_the_curves_level_off_gives_slopes_but_no_dimension(henon_integral):
    result = correlation_dimension(henon_integral, fit_range=(1, 5))
    assert np.isfinite(result.slopes).all()
    assert (result.dimension, result.verdict) == (None, "No scaling region")


@pytest.mark.parametrize(
    ("settings", "cause"), [({"kernel": "soft"}, "kernel"), ({"fit_range": (2, 1)}, "low")]
)
def test_bad_input_names_its_cause(henon_integral, settings, cause):
    with pytest.raises(MeasureError, match=cause):
        correlation_dimension(henon_integral, **settings)
