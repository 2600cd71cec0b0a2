"""The first lines of the correlation and eigenvalue panels. About 70 characters fit in a narrow panel."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from conneeg.analysis.change.estimates import BaselineEstimate
from conneeg.analysis.change.verdicts import CorrelationChange, SpectrumChange
from conneeg.measures.chance import ChanceBand

COMPARING = "Comparing with the baseline…"
IN_BASELINE = "The cursor lies in the baseline: move it out to see what changes."
SHORT_BASELINE = "Short baseline: only large changes pass."
_NOTABLE = 1.25


def correlation_finding(change: CorrelationChange, baseline: BaselineEstimate, labels: Sequence[str]) -> str:
    pairs, size = _changed_pairs(change, labels), change.mean_size
    means = f"mean |r| {size.before:.2f} → {size.now:.2f}" if size else "no pair differs"
    if not change.is_found:
        return _no_change(means, baseline)
    if not (size and size.direction):
        return f"{pairs} since the baseline, beyond chance."
    trend = "Stronger" if size.direction > 0 else "Weaker"
    overall = f"{trend} than in the baseline: {means}."
    return f"{overall} {pairs}." if pairs else overall


def _changed_pairs(change: CorrelationChange, labels: Sequence[str]) -> str:
    rows, columns = np.nonzero(np.triu(change.pairs))
    if len(rows) < 2:
        return f"{labels[rows[0]]} – {labels[columns[0]]} changed" if len(rows) else ""
    row, count = Counter([*rows, *columns]).most_common(1)[0]
    busiest = f" ({count} with {labels[row]})" if count > 1 else ""
    return f"{len(rows)} pairs{busiest} changed"


def spectrum_finding(change: SpectrumChange, baseline: BaselineEstimate) -> str:
    largest, smaller = change.largest, change.smaller_half
    values = f"largest {largest.before:.3g} → {largest.now:.3g}"
    if not change.is_found:
        has_chance_moved = max(change.chance) > _NOTABLE * min(change.chance)
        chance = ", by chance {:.2g} → {:.2g}".format(*change.chance) if has_chance_moved else ""
        return _no_change(values + chance, baseline)
    # The large eigenvalues grow at the cost of the small ones.
    is_steeper = (largest.direction or -smaller.direction) > 0
    trend = "More shared activity" if is_steeper else "Less shared activity"
    if largest.direction:
        return f"{trend} than in the baseline: {values}."
    percent = f"{smaller.now / smaller.before - 1:+.0%}".replace("-", "−")
    return f"{trend} than in the baseline: smaller half {percent}."


def beyond_band(band: ChanceBand) -> str:
    return f"{np.count_nonzero(band.above | band.below)} beyond the {1 - band.alpha:.0%} chance band"


def _no_change(numbers: str, baseline: BaselineEstimate) -> str:
    return f"No change beyond chance from the {'short ' * baseline.is_short}baseline: {numbers}."
