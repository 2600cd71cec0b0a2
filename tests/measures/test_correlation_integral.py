from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.spatial.distance import pdist, squareform

import conneeg
from conneeg import MeasureError, correlation_integral, default_radii
from conneeg.measures.parallel import set_thread_count
from tests.measures import plain
from tests.measures.references import reference

BONN = reference("bonn")
NOISE = np.random.default_rng(0).normal(size=200)
seeds = st.integers(0, 2**32)


def assert_equals_all_pairs(signal, radii, dimensions, lag=1, theiler=0):
    integral = correlation_integral(signal, radii, dimensions, lag, theiler, normalize=False)
    classic, modified = plain.integrals(signal, radii, dimensions, lag, theiler)
    assert_allclose(integral.classic, classic, rtol=1e-12)
    assert_allclose(integral.modified, modified, rtol=1e-5)


@pytest.mark.parametrize("name", ["F001.txt", "S001.txt"])
def test_matches_the_reference_at_default_settings(outside_data, name):
    signal = np.loadtxt(outside_data(f"recordings/bonn/{name[0]}/{name}"))
    integral = correlation_integral(signal, BONN["radii"])
    for dimension, expected in BONN["unfiltered_by_dimension"][name].items():
        assert_allclose(integral.classic[int(dimension) - 1], expected["classic"], rtol=0, atol=1e-6)
        assert_allclose(integral.modified[int(dimension) - 1], expected["modified"], rtol=0, atol=1e-6)


@given(seeds, st.integers(1, 6), st.integers(1, 4), st.integers(0, 30))
def test_equals_a_loop_over_all_pairs(seed, dimensions, lag, theiler):
    random = np.random.default_rng(seed)
    signal = random.normal(size=90).cumsum() + 1e6
    assert_equals_all_pairs(signal, 10 ** random.uniform(-3, 3, 7), dimensions, lag, theiler)


@pytest.mark.parametrize(
    "radii",
    [[1, 2, 3, 5], [3, 1, 3], [2 - 1e-5, 2, 2 + 1e-5, 2.001], [1e-300, 1, 1e300], [1e-9], [1e9]],
    ids=["ties", "repeated", "crowded", "extreme", "tiny", "huge"],
)
def test_any_radii_work_on_whole_numbers(radii):
    assert_equals_all_pairs(np.round(3 * NOISE), radii, 4)


@given(seeds, st.sampled_from([1e-20, -3.0, 1e20]))
def test_normalizing_divides_by_the_one_norm_and_removes_the_scale(seed, gain):
    signal = np.random.default_rng(seed).normal(2, 1, 80)
    radii = default_radii(signal, count=8)
    integral = correlation_integral(gain * signal, radii, 5)
    expected = plain.integrals(signal / np.abs(signal).sum(), radii, 5)
    assert_allclose([integral.classic, integral.modified], expected, atol=1e-6)
    assert (np.diff(integral.classic, axis=1) >= 0).all()
    assert (integral.classic / np.e <= integral.modified + 1e-7).all()
    assert (integral.modified <= integral.classic).all()


def test_pairs_are_counted_for_each_dimension():
    assert correlation_integral(NOISE[:10], [1], 3, lag=2, theiler=1).pairs.tolist() == [36, 21, 10]
    assert correlation_integral([1, 2, 4], [9], 2, normalize=False).classic.tolist() == [[1], [1]]


def test_long_signal_in_many_jobs_and_threads_gives_one_result():
    signal = np.tile([0.0, 1.0, 1.0], 2500)
    try:
        set_thread_count(3)
        with ThreadPoolExecutor(2) as pool:
            results = list(
                pool.map(lambda _: correlation_integral(signal, [0.5, 1], 1, normalize=False), "ab")
            )
    finally:
        set_thread_count(None)
    unequal = 2500 * 5000 / (7500 * 7499 / 2)
    for result in results:
        assert_allclose(result.classic, [[1 - unequal, 1]])
        assert_allclose(result.modified, [[1 - unequal, 1 - unequal + unequal / np.e]])


def test_default_radii_span_the_curves():
    signal = np.random.default_rng(0).normal(50, 1, 1000)
    classic = correlation_integral(signal, default_radii(signal)).classic
    assert classic[:, 0].max() < 0.01
    assert classic[:, -1].min() > 0.99


def test_lag_is_where_the_autocorrelation_falls_to_one_over_e():
    signal = lfilter([1], [1, -np.exp(-1 / 9.5)], np.random.default_rng(0).normal(size=200_000)) + 100
    assert (conneeg.autocorrelation_lag(signal), conneeg.suggested_theiler(signal)) == (10, 30)
    assert conneeg.suggested_theiler(np.arange(500)) == 50


@pytest.mark.parametrize(("size", "expected"), [(20, 20), (500, 194)])
def test_pair_distances_equal_scipy(size, expected):
    result = conneeg.pair_distances(NOISE, 4, lag=2, size=size)
    vectors = plain.delay_vectors(NOISE / np.abs(NOISE).sum(), 4, 2)
    assert (len(set(result.indices)), result.indices[0], result.indices[-1]) == (expected, 0, 193)
    assert_allclose(result.distances, squareform(pdist(vectors[result.indices])))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.full(99, 3.0), [1]), "flat"),
        ((np.append(NOISE, np.nan), [1]), "NaN"),
        ((NOISE.reshape(2, -1), [1]), "one channel"),
        ((NOISE[:20], [1]), "more than 20 samples"),
        ((NOISE, [1], 2, 1, 198), "Theiler window 198"),
        ((NOISE, [0, 1]), "above 0"),
        ((NOISE, []), "one or more"),
        ((NOISE, [1], 0), "embedding dimension"),
        ((NOISE, [1], 2, 1.5), "lag"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(MeasureError, match=cause):
        correlation_integral(*arguments)


def test_one_row_of_a_recording_is_a_signal():
    row, flat = (correlation_integral(signal, [0.01], 3).classic for signal in (NOISE[None], NOISE))
    assert_allclose(row, flat)


def test_a_signal_in_place_of_its_integral_is_refused():
    with pytest.raises(MeasureError, match="result of correlation_integral"):
        conneeg.correlation_dimension(NOISE)
