from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_info, threadpool_limits

import conneeg
from conneeg import MeasureError
from conneeg import time_varying_graphical_lasso as lasso
from conneeg.measures.parallel import set_thread_count
from tests.measures import plain
from tests.measures.references import reference

REFERENCE = reference("tvgl")
MATRICES = np.array(REFERENCE["real"]) + 1j * np.array(REFERENCE["imag"])
PENALTIES = ["frobenius", "squared", "l1"]


def simulated(windows, channels, samples=60, is_complex=True, seed=0):
    random = np.random.default_rng(seed)
    mixing = np.eye(channels) + random.normal(size=(channels, channels)) / np.sqrt(channels)
    real, imaginary = mixing @ random.normal(size=(2, windows, channels, samples))
    if is_complex:
        return np.array([conneeg.phase_synchrony(each) for each in np.angle(real + 1j * imaginary)])
    return np.array([conneeg.correlation_matrix(each) for each in real])


stacks = st.builds(
    simulated, st.integers(1, 5), st.integers(2, 18), is_complex=st.booleans(), seed=st.integers(0, 2**32)
)
weights = st.tuples(st.floats(0.02, 0.9), st.sampled_from([0, 0.05, 1, 20]), st.sampled_from(PENALTIES))


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["penalty"])
def test_matches_the_convex_solver_at_default_settings(case):
    result = lasso(MATRICES, case["sparsity"], case["smoothness"], case["penalty"])
    assert result.converged
    assert_allclose(result.partial, case["partial"], rtol=0, atol=1e-3)
    assert result.objective == pytest.approx(case["objective"], abs=1e-5)
    assert ((result.partial == 0) == (np.array(case["partial"]) == 0)).all()


@pytest.mark.parametrize("case", REFERENCE["cases"], ids=lambda case: case["penalty"])
@pytest.mark.parametrize("iterations", [1, 2, 5, 10])
def test_gap_bounds_the_distance_to_the_optimum_when_stopped_early(case, iterations):
    settings = case["sparsity"], case["smoothness"], case["penalty"]
    result = lasso(MATRICES, *settings, max_iterations=iterations)
    assert (result.converged, result.iterations) == (False, iterations)
    assert result.objective == pytest.approx(plain.lasso_objective(result.precision, MATRICES, *settings))
    assert -1e-7 <= result.objective - case["objective"] <= result.duality_gap + 1e-7 < np.inf


@pytest.mark.parametrize("penalty", PENALTIES)
@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("samples", [8, 100], ids=["singular", "regular"])
def test_matches_plain_admm(penalty, is_complex, samples):
    matrices = simulated(4, 19, samples, is_complex)
    expected = plain.partials(plain.admm(matrices, 0.15, 0.3, penalty, iterations=400))
    assert_allclose(lasso(matrices, 0.15, 0.3, penalty).partial, expected, rtol=0, atol=1e-3)


@pytest.mark.parametrize(("band", "penalty"), [((1, 100), "frobenius"), ((8, 13), "squared")])
def test_default_stop_is_within_a_thousandth_on_a_real_seizure(outside_data, band, penalty):
    recording = conneeg.read_recording(outside_data("recordings/ecog_onset_76ch.edf"))
    phasors = conneeg.band_phasors(recording.read(0, recording.duration), recording.sfreq, band)
    matrices = [conneeg.phasor_synchrony(phasors[:, 1000 * n : 1000 * n + 2000]) for n in range(8, 18)]
    default, tight = lasso(matrices, penalty=penalty), lasso(matrices, penalty=penalty, tolerance=1e-8)
    assert default.converged
    assert tight.converged
    assert_allclose(default.partial, tight.partial, rtol=0, atol=1e-3)


def test_average_reference_needs_sparsity(outside_data):
    recording = conneeg.read_recording(outside_data("recordings/ecog_average_reference_84ch.mat"), sfreq=1000)
    matrices = [conneeg.correlation_matrix(recording.read(start, start + 2)) for start in (0, 1)]
    assert lasso(matrices).converged
    with pytest.raises(MeasureError, match="singular"):
        lasso(matrices, sparsity=0)


@given(stacks, weights)
def test_result_is_definite_hermitian_and_bounded(matrices, settings):
    result = lasso(matrices, *settings)
    assert result.converged
    assert (result.precision == result.precision.conj().mT).all()
    assert np.linalg.eigvalsh(result.precision).min() > 0
    assert_allclose(result.partial, plain.partials(result.precision), atol=1e-12)
    assert np.abs(result.partial).max() <= 1


@given(stacks, weights, st.sampled_from([1e-12, 1.0, 1e9]))
def test_channel_order_direction_of_time_and_unit_do_not_matter(matrices, settings, unit):
    sparsity, smoothness, penalty = settings
    order = np.random.default_rng(0).permutation(matrices.shape[1])
    weight = smoothness * unit ** (2 if penalty == "squared" else 1)
    changed = lasso(unit * matrices[::-1, order][:, :, order], unit * sparsity, weight, penalty).partial
    assert_allclose(changed, lasso(matrices, *settings).partial[::-1, order][:, :, order], atol=1e-3)


@given(stacks)
def test_no_penalty_gives_the_inverse(matrices):
    result = lasso(matrices, 0, 0)
    assert result.converged
    assert_allclose(result.precision @ matrices - np.eye(matrices.shape[1]), 0, atol=1e-8)


@pytest.mark.parametrize("penalty", PENALTIES)
def test_strong_smoothness_alone_gives_the_inverse_of_the_mean(penalty):
    matrices = simulated(4, 5)
    result = lasso(matrices, 0, 1e5, penalty)
    assert_allclose(result.precision - np.linalg.inv(matrices.mean(axis=0)), 0, atol=2e-3)


@pytest.mark.parametrize("channels", [1, 6])
@pytest.mark.parametrize("sparsity", [1, 1e300])
def test_full_sparsity_leaves_no_edge(channels, sparsity):
    assert (lasso(simulated(3, channels), sparsity).partial == np.eye(channels)).all()


def test_chain_loses_its_indirect_link_and_keeps_the_signs():
    partial = lasso([[[1, 0.7, -0.49], [0.7, 1, -0.7], [-0.49, -0.7, 1]]], 0).partial[0]
    assert_allclose(partial[[0, 1, 0], [1, 2, 2]], np.array([0.7, -0.7, 0]) / np.sqrt(1.49), atol=1e-9)


def test_few_iterations_on_one_window_give_a_usable_preview():
    matrix = simulated(1, 60, samples=30)
    assert_allclose(lasso(matrix, max_iterations=25).partial, lasso(matrix).partial, atol=0.02)


def test_progress_rises_to_one_and_can_abort():
    fractions = []
    lasso(simulated(5, 20), 0.1, progress=fractions.append)
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-2] < fractions[-1] == 1

    def abort(fraction):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        lasso(MATRICES, progress=abort)


def test_threads_change_neither_the_result_nor_the_blas_limit():
    matrices = simulated(16, 80, samples=200)
    try:
        set_thread_count(1)
        alone = lasso(matrices).precision
        set_thread_count(3)
        with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
            before = threadpool_info()
            results = list(pool.map(lasso, [matrices] * 3))
            assert threadpool_info() == before
    finally:
        set_thread_count(None)
    assert all((result.precision == alone).all() for result in results)


@pytest.mark.parametrize(
    ("matrices", "settings", "cause"),
    [
        (np.ones((2, 3, 3)), {"sparsity": 0}, "singular"),
        (np.full((1, 2, 2), np.nan), {}, "leave flat channels out"),
        (np.zeros((1, 2, 2)), {}, "diagonal"),
        ([[[1, 3], [3, 1]]], {}, "negative eigenvalue"),
        ([[[1, 0.5j], [0.5j, 1]]], {}, "Hermitian"),
        (np.eye(3), {}, "windows x channels x channels"),
        (MATRICES, {"sparsity": -1}, "λ"),
        (MATRICES, {"smoothness": np.nan}, "γ"),
        (MATRICES, {"penalty": "l2"}, "frobenius, squared, l1"),
        (MATRICES, {"max_iterations": 0}, "iterations"),
    ],
)
def test_bad_input_names_its_cause(matrices, settings, cause):
    with pytest.raises(MeasureError, match=cause):
        lasso(matrices, **settings)
