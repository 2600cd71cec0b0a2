"""The depth electrodes of the simulated patient."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MeasureError

# Label, resting rhythm in Hz, and the position of the deepest contact in mm (right, front, up).
_SITES = (
    ("LA", 7.5, (-22, -4, -20)),  # amygdala
    ("LH", 6.0, (-26, -18, -16)),  # hippocampus
    ("LI", 10.0, (-36, 2, 4)),  # insula
    ("LF", 19.0, (-10, 30, -14)),  # orbitofrontal cortex
    ("RH", 6.5, (26, -18, -16)),
    ("RA", 7.5, (22, -4, -20)),
    ("RI", 10.0, (36, 2, 4)),
    ("RF", 19.0, (10, 30, -14)),
    ("LP", 9.5, (-8, -52, 34)),  # precuneus
    ("RP", 9.5, (8, -52, 34)),
    ("LC", 11.0, (-6, 10, 36)),  # cingulate gyrus
    ("RC", 11.0, (6, 10, 36)),
    ("LB", 6.5, (-26, -34, -6)),  # hippocampal tail
    ("RB", 6.5, (26, -34, -6)),
    ("LS", 21.0, (-6, 0, 58)),  # supplementary motor area
    ("RS", 21.0, (6, 0, 58)),
)
_CONTACT_SPACING_MM = 5.0
_MOST_CHANNELS = 256


@dataclass(frozen=True, eq=False)
class Implant:
    """One entry a contact: its electrode, number, resting rhythm (Hz) and position (mm)."""

    electrodes: NDArray[np.str_]
    contacts: NDArray[np.int_]
    rhythms: NDArray[np.float64]
    positions: NDArray[np.float64]

    @property
    def names(self) -> list[str]:
        return [f"{label}{contact}" for label, contact in zip(self.electrodes, self.contacts, strict=True)]

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(self.electrodes.tolist()))

    def rows(self, label: str) -> NDArray[np.intp]:
        return np.flatnonzero(self.electrodes == label)

    def distances(self, row: int) -> NDArray[np.float64]:
        """Millimetres from one contact to all."""
        return np.asarray(np.linalg.norm(self.positions - self.positions[row], axis=1))

    def shaft_mixing(self, reach: float) -> NDArray[np.float64]:
        """A matrix of unit rows that blends sources over about `reach` contacts of one shaft."""
        same_shaft = self.electrodes[:, None] == self.electrodes
        weights = same_shaft * np.exp(-np.abs(self.contacts[:, None] - self.contacts) / reach)
        return np.asarray(weights / np.linalg.norm(weights, axis=1, keepdims=True))


def implant(n_channels: int) -> Implant:
    """Spread contacts over as many electrodes as a surgeon would use for them."""
    if not 4 <= n_channels <= _MOST_CHANNELS:
        raise MeasureError(f"The model has 4 to {_MOST_CHANNELS} channels, not {n_channels}.")
    n_electrodes = min(len(_SITES), max(2, n_channels // 6)) if n_channels >= 8 else 1
    sizes = np.full(n_electrodes, n_channels // n_electrodes)
    sizes[min(1, n_electrodes - 1)] += n_channels - sizes.sum()
    site = np.repeat(np.arange(n_electrodes), sizes)
    contacts = np.concatenate([np.arange(1, size + 1) for size in sizes])
    labels, rhythms, tips = (np.array(column)[site] for column in zip(*_SITES, strict=True))
    positions = tips.astype(np.float64)
    positions[:, 0] += np.sign(positions[:, 0]) * _CONTACT_SPACING_MM * (contacts - 1)
    return Implant(labels, contacts, rhythms, positions)
