"""The traces of a montage, and the arithmetic that gives their samples."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Trace:
    """One line on the screen.

    Attributes:
        name: Unique; the channel's name, except for a bipolar pair.
        label: Short and unique, for display.
        sources: The names of the one or two stored channels it shows.
        position: The contact's position, or the midpoint of a pair.
    """

    name: str
    label: str
    electrode: str
    is_brain: bool
    is_bad: bool
    sources: tuple[str, ...]
    unit: str
    position: tuple[float, float, float] | None


def sharing_a_contact(traces: Sequence[Trace]) -> NDArray[np.bool_]:
    """Traces x traces: true for two that have a contact in common, and so are related by construction."""
    users = defaultdict(list)
    for row, trace in enumerate(traces):
        for source in trace.sources:
            users[source].append(row)
    shared = np.zeros((len(traces), len(traces)), bool)
    for rows in users.values():
        if len(rows) > 1:
            shared[np.ix_(rows, rows)] = True
    np.fill_diagonal(shared, False)
    return shared


class Derivation(NamedTuple):
    """A stored channel minus the mean of the `reference` channels, if there are any."""

    channel: int
    reference: tuple[int, ...] = ()


@dataclass(frozen=True)
class Montage:
    """Brain traces by electrode in natural order, then the others, and how to compute them."""

    traces: tuple[Trace, ...]
    notices: tuple[str, ...]
    _derivations: tuple[Derivation, ...] = field(repr=False)

    def inputs(self, rows: Sequence[int]) -> list[int]:
        """Indices of the stored channels that these traces need, in the order `derive` expects."""
        derivations = [self._derivations[row] for row in rows]
        references = dict.fromkeys(derivation.reference for derivation in derivations)
        shown = [derivation.channel for derivation in derivations]
        return list(dict.fromkeys(shown + [channel for reference in references for channel in reference]))

    def derive(self, samples: Samples, rows: Sequence[int]) -> Samples:
        """From `inputs(rows)` x time to `rows` x time. May return `samples` itself; never alters it.

        A missing sample is left out of an average, so it stays in its own traces.
        """
        place = {channel: index for index, channel in enumerate(self.inputs(rows))}
        if len(samples) != len(place):
            raise ValueError(f"These traces need {len(place)} stored channels, not {len(samples)}.")
        users = defaultdict(list)
        for index, row in enumerate(rows):
            if reference := self._derivations[row].reference:
                users[reference].append(index)
        if not users and len(rows) == len(samples):
            return samples
        derived = samples[[place[self._derivations[row].channel] for row in rows]]
        with np.errstate(invalid="ignore"):
            for reference, indices in users.items():
                mean = _mean_of_present([samples[place[channel]] for channel in reference])
                for index in indices:
                    derived[index] -= mean
        return derived


def _mean_of_present(signals: list[Samples]) -> Samples:
    if len(signals) == 1:
        return signals[0]
    mean = np.zeros(signals[0].shape)
    for signal in signals:
        mean += signal
    mean /= len(signals)
    holes = np.flatnonzero(~np.isfinite(mean))
    if holes.size:
        values = np.array([signal[holes] for signal in signals])
        is_present = np.isfinite(values)
        counts = is_present.sum(axis=0)
        # One channel minus itself would be a plausible, wrong zero.
        mean[holes] = values.sum(axis=0, where=is_present) / np.where(counts > 1, counts, np.nan)
    return mean
