import numpy as np
import pytest

from conneeg import correlation_dimension
from conneeg.measures.steadiness import amplitude_change
from conneeg.models.attractors import henon
from tests.measures.test_dimension import NOISES, coloured, filtered, integral_of

SHARE = np.linspace(0, 1, 2000)
ENVELOPES = {
    "gradual fade": (0.1**SHARE, "fades"),
    "gradual swell": (10**SHARE, "swells"),
    "abrupt fade": (np.where(SHARE > 0.6, 0.1, 1), "fades"),
    "bursts": (np.where(SHARE * 5 % 1 < 0.3, 5, 1), "swells and fades"),
}


@pytest.mark.parametrize("name", ENVELOPES)
@pytest.mark.parametrize("exponent", [1, 2])
def test_noise_that_fades_or_swells_gets_no_dimension_and_the_reason(name, exponent):
    envelope, course = ENVELOPES[name]
    noise = coloured(np.random.default_rng(exponent).normal(size=len(SHARE)), exponent)
    result = correlation_dimension(integral_of((noise - noise.mean()) * envelope))
    assert (result.dimension, result.unsteadiness) == (None, course)
    assert result.verdict == f"No dimension, as the signal {course} within the span"


def test_an_attractor_that_drops_to_half_loses_its_dimension():
    signal = henon(len(SHARE))[0]
    assert correlation_dimension(integral_of(signal)).saturates
    assert not correlation_dimension(integral_of(signal * np.where(SHARE > 0.5, 0.5, 1))).saturates


@pytest.mark.parametrize("name", [name for name in NOISES if name != "bursts"])
def test_stationary_noise_is_seldom_called_unsteady(name):
    rng = np.random.default_rng(0)
    factors = [amplitude_change(NOISES[name](rng.normal(size=4000))[500:3000]).factor for _ in range(40)]
    assert sum(factor > 1 for factor in factors) <= 2


def test_saturated_noise_gets_no_dimension_and_a_slow_sine_keeps_its_own():
    for seed in range(8):
        noise = coloured(np.random.default_rng(seed).normal(size=len(SHARE)), 1)
        saturated = filtered(np.tanh(3 * (noise - noise.mean()) / noise.std()), 0.47)
        assert correlation_dimension(integral_of(saturated, theiler=30)).dimension is None
    slow = integral_of(np.sin(0.0437 * np.arange(4000)), lag=5)
    assert correlation_dimension(slow).dimension == pytest.approx(1, abs=0.1)
