"""The last step of every reader: from what a file states to a `Recording`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.recordings.channel import Channel
from conneeg.recordings.recording import Recording, Run


@dataclass(frozen=True, eq=False)
class ArraySource:
    """Samples held in memory, channels x samples, in µV."""

    samples: NDArray[np.floating[Any]]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        return self.samples[list(channels), first:end].astype(np.float64, copy=False)


def recording_from_array(
    samples: NDArray[np.floating[Any]], sfreq: float, names: Sequence[str], *, is_simulated: bool = False
) -> Recording:
    """Wrap channels x samples in µV."""
    channels = tuple(Channel(name, sfreq) for name in names)
    runs = (Run(0, 0, samples.shape[1]),)
    return Recording(channels, sfreq, runs, ArraySource(samples), is_simulated=is_simulated)
