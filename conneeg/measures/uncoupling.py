"""Draws of a window in which every contact keeps its spectrum and its swelling, and none is related.

An autoregressive model takes the slow waves out of each contact. What is left can be shifted in a circle
without leaving a step, and shows exactly when the contact swells. The model then puts the slow waves back.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.sparse import csgraph, csr_array

_ORDER = 8
# Keeps the model from chasing rounding noise where a signal has no power at all.
_UNPREDICTABLE = 1e-7
# The envelope is smoothed over this share of the window, and over at least so many samples.
_ENVELOPE_SHARE, _ENVELOPE_SAMPLES = 0.1, 24
# In a jolt, the power of all contacts together is so many times that of their loudest hundredth of samples.
_JOLT = 4.0
# A shared gain must vary by this factor, and lower a contact's deviance by more than one more term would.
_LEAST_SWELLING, _LEAST_LEAD, _CONTACTS_TRIED = 2.0, 2.0, 24
_REFERENCE_ROUNDS = 30


@dataclass(frozen=True, eq=False)
class Contacts:
    """What a window's traces are made from.

    Attributes:
        samples: Contacts x samples as stored: the window, and what the filters draw on around it.
        window: Where the window lies in them.
        montage: Traces x contacts, the weights that give each trace; None where each is one contact.
        apply_filters: Filters contacts x samples in place.
        derivative: Whether the traces are first differences.
    """

    samples: NDArray[np.float64]
    window: slice
    montage: NDArray[np.floating] | None = None
    apply_filters: Callable[[NDArray[np.float64]], None] = lambda samples: None
    derivative: bool = False

    def analysed(self, samples: NDArray[np.float64]) -> NDArray[np.float64]:
        """The window of `samples`, filtered and centred. It overwrites them."""
        self.apply_filters(samples)
        window = np.diff(samples[:, self.window]) if self.derivative else samples[:, self.window]
        return np.asarray(window - window.mean(axis=1, keepdims=True))


def uncoupled_draws(
    contacts: Contacts, count: int, pool_size: int, seed: int, progress: Callable[[float], None] | None
) -> Iterator[NDArray[np.float32]]:
    """Yield `count` windows of traces x samples, each row with a mean of zero.

    Each contact has `pool_size` surrogates. A draw picks one of each, and passes them through the montage.
    """
    pool, picks = _pool_and_picks(contacts, count, pool_size, seed, progress)
    for rows, montage in picks:
        yield pool[rows] if montage is None else montage @ pool[rows]


def uncoupled_products(
    contacts: Contacts, count: int, pool_size: int, seed: int, progress: Callable[[float], None] | None
) -> Iterator[NDArray[np.float32]]:
    """`X Xᵀ` of each of the `uncoupled_draws`. They share their rows, so each pair is multiplied once."""
    pool, picks = _pool_and_picks(contacts, count, pool_size, seed, progress)
    products = pool @ pool.T
    for rows, montage in picks:
        picked = products[rows][:, rows]
        yield picked if montage is None else montage @ picked @ montage.T


def _pool_and_picks(
    contacts: Contacts, count: int, pool_size: int, seed: int, progress: Callable[[float], None] | None
) -> tuple[NDArray[np.float32], Iterator[tuple[NDArray[np.int64], NDArray[np.float32] | None]]]:
    """All surrogates as rows; and for each draw its rows, and the montage with their random signs."""
    report = progress or (lambda _share: None)
    rng = np.random.default_rng(seed)
    samples = _without_reference(contacts)
    observed = contacts.analysed(samples.copy())
    # Single precision must hold any unit; a montage needs the contacts' sizes relative to each other.
    sizes = observed.std(axis=1, keepdims=True)
    sizes = np.maximum(sizes if contacts.montage is None else sizes.max(), np.finfo(float).tiny)
    pool = np.empty((pool_size, *observed.shape), np.float32)
    for index, surrogate in enumerate(_surrogates(samples, contacts.window, pool_size, rng)):
        pool[index] = contacts.analysed(surrogate) / sizes
        report((index + 1) / pool_size / 2)
    montage = None if contacts.montage is None else contacts.montage.astype(np.float32)

    def picks() -> Iterator[tuple[NDArray[np.int64], NDArray[np.float32] | None]]:
        for index in range(count):
            rows = rng.integers(pool_size, size=len(samples)) * len(samples) + np.arange(len(samples))
            signs = rng.choice([-1, 1], len(samples)).astype(np.float32)
            yield rows, None if montage is None else montage * signs
            report(0.5 + (index + 1) / count / 2)

    return pool.reshape(-1, pool.shape[2]), picks()


def _without_reference(contacts: Contacts) -> NDArray[np.float64]:
    """Take away what the montage cancels. Uncoupled with the rest, it would cancel no longer."""
    samples: NDArray[np.float64] = contacts.samples - contacts.samples.mean(axis=1, keepdims=True)
    if contacts.montage is None:
        return samples
    observed = contacts.analysed(samples.copy())
    uses = csr_array(np.abs(contacts.montage))
    count, groups = csgraph.connected_components(uses.T @ uses, directed=False)
    for rows in (np.flatnonzero(groups == group) for group in range(count)):
        if len(rows) > 1:
            weights, gains = _reference_weights(observed[rows])
            samples[rows] = gains[:, None] * (samples[rows] - weights @ samples[rows])
    return samples


def _reference_weights(observed: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The weights of the contacts' common part, and the gains that restore what each loses with it.

    A plain mean would spread a loud contact over the quiet ones, so each weighs by the inverse of its own
    variance. The two are found in turn (expectation-maximization).
    """
    apart = observed - observed.mean(axis=0)
    covariance = apart @ apart.T
    floor = 1e-12 * covariance.trace() + np.finfo(float).tiny
    own = covariance.diagonal() + floor
    for _ in range(_REFERENCE_ROUNDS):
        error = 1 / (1 / own).sum()
        weights = error / own
        common = covariance @ weights
        left = np.maximum(covariance.diagonal() - 2 * common + weights @ common, floor)
        own = left + error
    return weights, np.sqrt(own / left)


def _surrogates(
    samples: NDArray[np.float64], window: slice, count: int, rng: np.random.Generator
) -> Iterator[NDArray[np.float64]]:
    width = max(_ENVELOPE_SAMPLES, round(_ENVELOPE_SHARE * (window.stop - window.start)))
    gain, samples, models, shocks = _fit_with_gain(samples, width)
    # An offset that is nothing beside the loud samples would swell with the quiet ones.
    weights = (1 / _envelope(np.diff(shocks, prepend=shocks[:, :1]), width)[0]) ** 2
    offsets = np.average(shocks, axis=1, weights=weights, keepdims=True)
    shocks -= offsets
    envelope, jolts = _envelope(shocks, width)
    steady, in_jolt = shocks / envelope, np.flatnonzero(jolts)
    rows, length = shocks.shape
    steady[:, in_jolt] = rng.standard_normal((rows, len(in_jolt)))
    shifts = np.lib.stride_tricks.sliding_window_view(np.tile(steady, 2), length, axis=1)
    # A jolt undoes what led up to it, and the filters carry both into the window. So both stay as they are.
    kept = in_jolt[in_jolt + _ORDER < window.start + width].max(initial=-1) + 1
    for _ in range(count):
        signs = rng.choice([-1.0, 1.0], (rows, jolts.max() + 1))
        shifted = envelope * shifts[np.arange(rows), rng.integers(length, size=rows)]
        shifted[:, in_jolt] = shocks[:, in_jolt] * signs[:, jolts[in_jolt]]
        shifted[:, :kept] = shocks[:, :kept]
        surrogate = np.hstack([samples[:, :_ORDER], shifted + offsets]) * signs[:, :1]
        _run_models(models, surrogate)
        surrogate *= gain
        yield surrogate


def _fit_with_gain(samples: NDArray[np.float64], width: int) -> tuple[NDArray[np.float64], ...]:
    """A gain that all contacts share, the samples without it, and their models and shocks.

    Swelling may scale just the shocks, or the slow waves too, which then all bulge at once. The gain is 1
    unless the second predicts the samples better.
    """
    models, shocks = _fit_models(samples)
    plain = np.ones(samples.shape[1]), samples, models, shocks
    together = _power_together(np.diff(shocks) ** 2)
    logs = np.pad(np.log(together + 1e-6 * together.mean() + 1e-100), (_ORDER + 1, 0), "edge")
    gain = np.exp(ndimage.gaussian_filter1d(logs, width / 4) / 2)
    if gain.max() < _LEAST_SWELLING * gain.min():
        return plain
    # An amplifier's offset does not swell.
    slope = np.diff(1 / gain)
    steady = (samples - (np.diff(samples / gain) @ slope / (slope @ slope))[:, None]) / gain
    some = np.flatnonzero(samples.any(axis=1))[:: -(-len(samples) // _CONTACTS_TRIED)]
    leads = [_deviance(samples[row], 1 / gain) - _deviance(steady[row], plain[0]) for row in some]
    return (gain, steady, *_fit_models(steady)) if np.mean(leads) > _LEAST_LEAD else plain


def _deviance(signal: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    """Of the best autoregression, with these weights on its errors."""
    lags = np.lib.stride_tricks.sliding_window_view(signal, _ORDER + 1)
    terms = np.column_stack([np.ones(len(lags)), lags]) * weights[_ORDER:, None]
    return float(2 * len(lags) * np.log(abs(np.asarray(np.linalg.qr(terms, "r"))[-1, -1]) + 1e-300))


def _power_together(power: NDArray[np.float64]) -> NDArray[np.float64]:
    """The contacts' mean at each sample, each as a multiple of its usual power."""
    usual = np.maximum(np.median(power[:, ::4], axis=1), 1e-3 * power.mean(axis=1))
    return np.asarray((power / np.maximum(usual, np.finfo(float).tiny)[:, None]).mean(axis=0))


def _envelope(shocks: NDArray[np.float64], width: int) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
    """Each contact's level at each sample, and a number for the samples of each jolt (0 elsewhere).

    A jolt, such as the step where all contacts drop at once, is too brief for an envelope: it stays whole.
    """
    power = shocks**2
    together = _power_together(power)
    # A median keeps an abrupt change abrupt.
    level = np.maximum(ndimage.median_filter(together, width | 1), 1e-6 * together.mean() + 1e-100)
    excess = together / level
    is_jolt = ndimage.maximum_filter1d(excess > _JOLT * np.quantile(excess, 0.99), 2 * _ORDER + 1)
    power /= level
    power[:, is_jolt] = 0
    share = np.maximum(ndimage.uniform_filter1d((~is_jolt).astype(float), 2 * width), 1e-3)
    own = ndimage.uniform_filter1d(power, 2 * width) / share
    own = np.maximum(own, 1e-6 * own.mean(axis=1, keepdims=True) + 1e-200)
    return np.sqrt(own * level), ndimage.label(is_jolt)[0].astype(np.int32)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _fit_models(samples: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Burg's method, whose models are stable: each row's coefficients, and its errors of prediction."""
    rows, length = samples.shape
    models, shocks = np.zeros((rows, _ORDER + 1)), np.empty((rows, length - _ORDER))
    for row in range(rows):
        forward, backward, model = samples[row].copy(), samples[row].copy(), models[row]
        model[0], floor = 1.0, _UNPREDICTABLE * np.sum(forward**2) + 1e-300
        for order in range(1, _ORDER + 1):
            forward, backward = forward[1:], backward[:-1]
            reflection = -2 * np.sum(forward * backward) / (np.sum(forward**2 + backward**2) + floor)
            forward, backward = forward + reflection * backward, backward + reflection * forward
            model[: order + 1] = model[: order + 1] + reflection * model[: order + 1][::-1]
        shocks[row] = forward
    return models, shocks


@numba.njit(cache=True, nogil=True, fastmath=True)
def _run_models(models: NDArray[np.float64], samples: NDArray[np.float64]) -> None:
    """In place, from each row's first samples and the shocks that follow them."""
    for row in range(len(samples)):
        model, values = models[row], samples[row]
        for time in range(_ORDER, len(values)):
            value = values[time]
            for lag in range(_ORDER, 0, -1):
                value -= model[lag] * values[np.uint64(time - lag)]
            values[time] = value
