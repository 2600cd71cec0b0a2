"""Whether a signal's states recur more closely than those of linear noise (Theiler's surrogate test)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_signal, require_whole_number
from conneeg.measures._piecewise_surrogates import cut_pieces, with_same_amplitude, with_same_values
from conneeg.measures.correlation import flat_channels
from conneeg.measures.correlation_integral import default_radii
from conneeg.measures.integral_indices import PAPER_EMBEDDING
from conneeg.measures.steadiness import amplitude_change

Rows = NDArray[np.float64]

# Of each kind. To lead 19 is a test at the 5 % level.
SURROGATES = 19
_PIECES, _SHORTEST_PIECE = 5, 128
_PAIRS, _CLOSEST_SHARE = 2**14, 0.01
# Surrogates are a little rougher than what they copy, so a smaller lead proves nothing.
_LARGEST_RATIO = 0.85
_LARGEST_CHANGE = 2.0


@dataclass(frozen=True, eq=False)
class SurrogateTest:
    """A signal's correlation integrals at the paper's m, among those of its surrogates.

    Attributes:
        radii: For the signal divided by `Σ |x|`.
        classic, modified: Signals x radii, the signal's own first.
        ratio: The radius that holds its closest 1 % of pairs, over the nearer kind of surrogate's.
        differs: Whether it differs from linear noise, at the 5 % level. None if it leads its surrogates but
            also changes in amplitude, which may be the only cause.
    """

    radii: NDArray[np.float64]
    classic: NDArray[np.float64]
    modified: NDArray[np.float64]
    ratio: float
    differs: bool | None

    @property
    def verdict(self) -> str:
        if self.differs is None:
            return "Too unsteady to test"
        return "Unlike linear noise" if self.differs else "Like linear noise"


def surrogate_test(
    signal: ArrayLike,
    lag: int = 1,
    theiler: int = 0,
    *,
    radii: NDArray[np.float64] | None = None,
    seed: int = 0,
    prepare: Callable[[Rows], Rows] = lambda rows: rows,
) -> SurrogateTest:
    """Compare one channel with 19 surrogates that keep its amplitude's course, and 19 that keep its values.

    Args:
        radii: Of the curves; `default_radii` if not given. The test does not depend on them.
        prepare: Filters and decimates rows of samples before they are embedded, the signal's and the
            surrogates' alike. Surrogates of a filtered signal would take distorted noise for nonlinear.
    """
    from conneeg.measures._sampled_pairs import distances, draw_pairs  # Numba is slow to import

    samples = as_signal(signal)
    require_whole_number(lag, "The lag", 1)
    require_whole_number(theiler, "The Theiler window", 0)
    if flat_channels(samples[None])[0]:
        raise MeasureError("The signal is flat, so all its distances are zero.")
    (whole,) = prepare(samples[None].copy())
    radii = default_radii(whole) if radii is None else radii
    reach = (PAPER_EMBEDDING - 1) * lag
    shortest = max(_SHORTEST_PIECE, 4 * reach)
    if len(whole) < shortest:
        raise MeasureError(f"Surrogates need {shortest} samples at this lag, and there are {len(whole)}.")
    pieces = cut_pieces(samples, min(_PIECES, len(whole) // shortest))
    rng = np.random.default_rng(seed)
    kinds = [make(pieces, SURROGATES, rng) for make in (with_same_amplitude, with_same_values)]
    rows = prepare(np.concatenate([pieces[None], *kinds]).reshape(-1, pieces.shape[1]))
    copies = rows.reshape(1 + 2 * SURROGATES, -1) / np.abs(whole).sum()
    starts = np.arange(copies.shape[1]).reshape(len(pieces), -1)[:, :-reach]
    pairs = draw_pairs(starts.ravel(), theiler, _PAIRS, seed)
    ranked = np.sort([distances(copy, pairs, PAPER_EMBEDDING, lag) for copy in copies])
    closest = ranked[:, round(_CLOSEST_SHARE * ranked.shape[1])]
    typical = np.median(closest[1:].reshape(2, SURROGATES), axis=1).min()
    ratio = float(closest[0] / typical) if typical > 0 else 1.0
    leads = bool(closest[0] < closest[1:].min()) and ratio < _LARGEST_RATIO
    is_unclear = leads and amplitude_change(whole).factor > _LARGEST_CHANGE
    classic, modified = np.stack([_integrals(row, radii) for row in ranked], axis=1)
    return SurrogateTest(radii, classic, modified, ratio, None if is_unclear else leads)


def _integrals(ranked: NDArray[np.float32], radii: NDArray[np.float64]) -> NDArray[np.float64]:
    """Classic and modified x radii, from ascending distances."""
    counts = np.searchsorted(ranked, radii.astype(ranked.dtype), side="right")
    # The mean weight within a radius, from evenly spaced ranks.
    typical = ranked[(counts[:, None] * (np.arange(32) + 0.5) / 32).astype(int)]
    return np.stack([counts, counts * np.exp(-typical / radii[:, None]).mean(axis=1)]) / len(ranked)
