"""The correlation integrals and the graphical lasso against their peers.

Run `python -m benchmarks.kernels` after `pip install -e ".[benchmark]"`.
"""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.distance import pdist
from threadpoolctl import threadpool_limits

import conneeg
from benchmarks.timing import Row, median_seconds
from conneeg.measures.graphical_lasso import GraphicalLasso, Penalty
from conneeg.measures.parallel import set_thread_count, single_threaded_blas
from tests.measures import plain

Array = NDArray[Any]

BAND = (1.0, 100.0)
SPARSITY, SMOOTHNESS = 0.3, 1.0
DIMENSIONS = range(1, 21)
PARTIAL_TOLERANCE, INTEGRAL_TOLERANCE = 1e-3, 1e-4


def measure(data_dir: Path) -> list[Row]:
    """`data_dir` holds the folder `recordings`. A result outside its tolerance stops the run."""
    correlations, synchronies = _ecog_matrices(data_dir / "recordings" / "ecog_onset_76ch.edf")
    return [
        _integral_row(np.loadtxt(data_dir / "recordings" / "bonn" / "S" / "S001.txt")),
        _real_lasso_row(correlations),
        _complex_lasso_row(synchronies),
    ]


def _integral_row(signal: Array) -> Row:
    import neurokit2

    radii, scaled = conneeg.default_radii(signal), signal / np.abs(signal).sum()
    ours = partial(conneeg.correlation_integral, signal, radii)

    def with_scipy() -> Array:
        edges = np.append(0, radii)
        distances = (pdist(plain.delay_vectors(scaled, m)) for m in DIMENSIONS)
        return np.array([np.histogram(each, edges)[0].cumsum() / len(each) for each in distances])

    def with_neurokit() -> None:
        for m in DIMENSIONS[1:]:  # it does not embed in one dimension
            neurokit2.fractal_correlation(scaled, delay=1, dimension=m, radius=len(radii))

    integral, longest = ours(), pdist(plain.delay_vectors(scaled, DIMENSIONS[-1]))
    modified = [np.exp(-longest[longest <= radius] / radius).sum() / len(longest) for radius in radii]
    error = max(np.abs(integral.classic - with_scipy()).max(), np.abs(integral.modified[-1] - modified).max())
    _require_within(error, INTEGRAL_TOLERANCE)
    peer_seconds, our_seconds = median_seconds(with_scipy, 3, warm_up=False), median_seconds(ours, 9)
    note = (
        f"On one core {_on_one_core(ours):.3g} s. Largest error {error:.0e}. "
        f"NeuroKit2 (classic only, m = 2 to 20) {median_seconds(with_neurokit, 1, warm_up=False):.3g} s."
    )
    work = f"Both correlation integrals, {len(signal)} samples, m = 1 to 20, {len(radii)} radii"
    return Row(work, "SciPy pdist + histogram (classic only)", peer_seconds, our_seconds, 20, 50, note)


def _real_lasso_row(matrices: Array) -> Row:
    from regain.covariance.time_graphical_lasso_ import time_graphical_lasso

    alpha = SPARSITY * (1 - np.eye(matrices.shape[1]))
    settings = {"alpha": alpha, "beta": SMOOTHNESS, "psi": "laplacian", "tol": 1e-6, "rtol": 1e-6}
    peer = partial(time_graphical_lasso, matrices, max_iter=10_000, compute_objective=False, **settings)
    optimum = _optimum(matrices, "squared")
    peer_error = np.abs(plain.partials(peer()[0]) - optimum).max()
    peer_seconds = _with_best_blas_threads(peer)
    our_seconds, note = _our_lasso(matrices, "squared", optimum)
    admm_seconds, _ = _plain_admm(matrices, "squared", optimum)
    note += f" regain's largest error {peer_error:.0e}. Plain NumPy ADMM {admm_seconds:.3g} s."
    work = f"Graphical lasso, {len(matrices)} real matrices of {matrices.shape[1]} channels, squared penalty"
    return Row(work, "regain at tol 1e-6", peer_seconds, our_seconds, 8, 20, note)


def _complex_lasso_row(matrices: Array) -> Row:
    optimum = _optimum(matrices, "frobenius")
    peer_seconds, iterations = _plain_admm(matrices, "frobenius", optimum)
    our_seconds, note = _our_lasso(matrices, "frobenius", optimum)
    note += f" ADMM is stopped after {iterations} iterations, when it first is within 1e-3."
    count, size = matrices.shape[:2]
    work = f"Graphical lasso, {count} complex matrices of {size} channels, Frobenius penalty"
    return Row(work, "plain NumPy ADMM", peer_seconds, our_seconds, 4, 10, note)


def _ecog_matrices(path: Path) -> tuple[Array, Array]:
    """Correlation and phase synchrony in windows of 2 s, 1 s apart."""
    recording = conneeg.read_recording(path)
    signals, step = recording.read(0, recording.duration), round(recording.sfreq)
    filtered = sosfiltfilt(butter(4, BAND, "bandpass", fs=recording.sfreq, output="sos"), signals)
    phasors = conneeg.band_phasors(signals, recording.sfreq, BAND)
    windows = [slice(first, first + 2 * step) for first in range(0, signals.shape[1] - 2 * step + 1, step)]
    return (
        np.array([conneeg.correlation_matrix(filtered[:, window]) for window in windows]),
        np.array([conneeg.phasor_synchrony(phasors[:, window]) for window in windows]),
    )


def _solve(matrices: Array, penalty: Penalty, tolerance: float | None = None) -> GraphicalLasso:
    result = conneeg.time_varying_graphical_lasso(
        matrices, SPARSITY, SMOOTHNESS, penalty, tolerance=tolerance
    )
    if not result.converged:
        raise RuntimeError(f"The solver stopped at a duality gap of {result.duality_gap:.1e}.")
    return result


def _optimum(matrices: Array, penalty: Penalty) -> Array:
    """This gap proves the partials to about 1e-4, and the peers' agreement confirms them."""
    return _solve(matrices, penalty, tolerance=1e-8).partial


def _our_lasso(matrices: Array, penalty: Penalty, optimum: Array) -> tuple[float, str]:
    ours = partial(_solve, matrices, penalty)
    result = ours()
    error = np.abs(result.partial - optimum).max()
    _require_within(error, PARTIAL_TOLERANCE)
    limit = result.iterations * _lapack_seconds(result.precision)
    note = (
        f"On one core {_on_one_core(ours):.3g} s; LAPACK's potrf + potri alone, in single precision for our "
        f"{result.iterations} iterations, {limit:.3g} s. Largest error {error:.0e}."
    )
    return median_seconds(ours, 9), note


def _plain_admm(matrices: Array, penalty: Penalty, optimum: Array) -> tuple[float, int]:
    """The peer is told when to stop, and so pays nothing for a stopping rule."""
    iterates = plain.admm_iterates(matrices, SPARSITY, SMOOTHNESS, penalty)
    errors = (np.abs(plain.partials(next(iterates)) - optimum).max() for _ in range(1000))
    count = next(count for count, error in enumerate(errors, 1) if error <= PARTIAL_TOLERANCE)
    return _with_best_blas_threads(partial(plain.admm, matrices, SPARSITY, SMOOTHNESS, penalty, count)), count


def _lapack_seconds(precision: Array) -> float:
    """One inverse of every matrix, on one core."""
    stack = [
        np.asfortranarray(each, np.complex64 if np.iscomplexobj(each) else np.float32) for each in precision
    ]
    factor, invert = get_lapack_funcs(("potrf", "potri"), stack[:1])
    with single_threaded_blas():
        return median_seconds(lambda: [invert(factor(matrix, clean=False)[0]) for matrix in stack], 21)


def _with_best_blas_threads(work: Callable[[], object]) -> float:
    """Peers get the better of one BLAS thread and all of them."""
    with threadpool_limits(1):
        alone = median_seconds(work, 3, warm_up=False)
    return min(alone, median_seconds(work, 1, warm_up=False))


def _on_one_core(work: Callable[[], object]) -> float:
    set_thread_count(1)
    try:
        return median_seconds(work)
    finally:
        set_thread_count(None)


def _require_within(error: float, tolerance: float) -> None:
    if not error <= tolerance:
        raise RuntimeError(f"The result is off by {error:.1e}, and may be off by {tolerance:.0e}.")


if __name__ == "__main__":
    default = Path(__file__).resolve().parents[2] / "shared"
    print(*measure(Path(os.environ.get("CONNEEG_TEST_DATA", default))), sep="\n")
