"""λ and γ of the time-varying graphical lasso, chosen from the data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_numbers, require_channels_by_samples, require_whole_number
from conneeg.measures.graphical_lasso import Penalty, time_varying_graphical_lasso
from conneeg.measures.surrogates import Progress

_FEWEST_SAMPLES = 16
_BLOCKS_A_WINDOW = 4
_SPARSITY_RANGE = (0.01, 0.9)
# The norms differ in scale, and so do the useful values of γ.
_LEAST_SMOOTHNESS = {"frobenius": 0.125, "squared": 1.0, "l1": 0.03125}
_GRID_STEPS = 7
_GAP_AN_ENTRY = 1e-4


@dataclass(frozen=True, eq=False)
class PenaltyChoice:
    """The chosen λ (`sparsity`) and γ (`smoothness`), and the evidence.

    Attributes:
        effective_samples: The number of independent samples that a window is worth.
        candidates: The values of γ that were tried, rising; none for a single window.
        criterion: For each of them; the lowest wins.
    """

    sparsity: float
    smoothness: float
    effective_samples: float
    candidates: NDArray[np.float64]
    criterion: NDArray[np.float64]


def choose_penalties(
    series: ArrayLike,
    window: int,
    step: int | None = None,
    penalty: Penalty = "frobenius",
    *,
    progress: Progress | None = None,
) -> PenaltyChoice:
    """Choose λ by the risk inflation criterion, and γ by held-out likelihood.

    Time is dealt out in quarter windows to two halves, so overlapping windows share no sample
    across the halves. The halves' disagreement gives the effective sample size N. λ is the size that
    chance gives to one pair in each window. γ minimizes `fit + ln(N · windows) / 2 · (held out - fit)`
    of the negative log-likelihood, which weighs overfitting as the Bayesian information criterion does.

    Args:
        series: Channels x samples, without a gap: phasors `exp(iφ)` for pPLV, or real band-passed
            signals for partial correlation. Channels that are flat or hold NaN are left out.
        window, step: In samples. By default the windows do not overlap.
    """
    if penalty not in _LEAST_SMOOTHNESS:
        raise MeasureError(f"The penalty is one of {', '.join(_LEAST_SMOOTHNESS)}, not {penalty!r}.")
    step = window if step is None else step
    halves = _half_matrices(series, window, step)
    count, size = halves.shape[1:3]
    rows, columns = np.triu_indices(size, 1)
    # Each half has twice the variance of the whole, and their difference four times.
    variance = np.mean(np.abs(halves[0] - halves[1])[:, rows, columns] ** 2) / 4
    samples = float(1 / max(variance, 1 / window))
    share = 1 / max(rows.size, 3)
    deviations = np.sqrt(-np.log(share)) if np.iscomplexobj(halves) else -ndtri(share / 2)
    sparsity = round(float(np.clip(deviations / np.sqrt(samples), *_SPARSITY_RANGE)), 3)
    if count == 1:
        return PenaltyChoice(sparsity, 0.0, samples, np.empty(0), np.empty(0))
    weight = max(1.0, np.log(samples * (1 + (count - 1) * min(1, step / window))) / 2)
    candidates = _LEAST_SMOOTHNESS[penalty] * 2.0 ** np.arange(_GRID_STEPS, dtype=np.float64)
    criterion = []
    for index, smoothness in enumerate(candidates):
        if progress:
            progress(index / len(candidates))
        fit, held_out = np.mean(
            [_losses(halves[side], halves[1 - side], sparsity, smoothness, penalty) for side in (0, 1)],
            axis=0,
        )
        criterion.append(fit + weight * (held_out - fit))
        if index - np.argmin(criterion) == 2:  # past the minimum
            break
    best = float(candidates[np.argmin(criterion)])
    return PenaltyChoice(sparsity, best, samples, candidates[: len(criterion)], np.array(criterion))


def _losses(
    training: NDArray[Any], held_out: NDArray[Any], sparsity: float, smoothness: float, penalty: Penalty
) -> list[float]:
    """The mean negative log-likelihood of both halves, under the fit to the first."""
    # Half the samples have √2 times the noise, which the penalties must match.
    precision = time_varying_graphical_lasso(
        training,
        2**0.5 * sparsity,
        2**0.5 * smoothness,
        penalty,
        tolerance=_GAP_AN_ENTRY * training.size,
    ).precision
    log_determinant = np.linalg.slogdet(precision).logabsdet.sum()
    return [(np.vdot(half, precision).real - log_determinant) / len(half) for half in (training, held_out)]


def _half_matrices(series: ArrayLike, window: int, step: int) -> NDArray[Any]:
    """2 x windows x channels x channels: the synchrony or correlation in each half of each window."""
    require_whole_number(window, "The window, in samples,", _FEWEST_SAMPLES)
    require_whole_number(step, "The step, in samples,", 1)
    data = as_numbers(series, "series")
    require_channels_by_samples(data, "series", window)
    data = data[np.isfinite(data).all(axis=1) & (data != data[:, :1]).any(axis=1)]
    if len(data) < 2:
        raise MeasureError(
            "Choosing λ and γ needs two channels or more that are neither flat nor cut by a gap."
        )
    half = np.arange(data.shape[1]) * _BLOCKS_A_WINDOW // window % 2
    windows = [slice(start, start + window) for start in range(0, data.shape[1] - window + 1, step)]
    return np.array(
        [[_unit_products(data[:, span][:, half[span] == side]) for span in windows] for side in (0, 1)]
    )


def _unit_products(samples: NDArray[Any]) -> NDArray[Any]:
    """Products of rows, scaled to a unit diagonal. A row that is flat here is related to no other."""
    rows = (
        samples.astype(np.complex128) if np.iscomplexobj(samples) else samples - samples.mean(axis=1)[:, None]
    )
    products = rows @ rows.conj().T
    lengths = np.sqrt(products.diagonal().real)
    lengths[lengths == 0] = 1
    matrix: NDArray[Any] = products / np.outer(lengths, lengths)
    np.fill_diagonal(matrix, 1)
    return matrix
