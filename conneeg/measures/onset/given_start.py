"""The analysis of one seizure from a given start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.features import SECOND
from conneeg.measures.onset.ranking import ChannelOnset
from conneeg.measures.onset.sites import Site
from conneeg.measures.onset.sites import listed as listed

LEAD = 12 * SECOND
"""The frames before the start that the analysis looks at."""
MAP_FRAMES = 20 * SECOND
"""After the start."""
ONLY_CONTACTS = (
    "An onset can only be the earliest place that has a contact: it may start where there is none."
)


@dataclass(frozen=True, eq=False)
class OnsetAnalysis:
    """Where one seizure starts. Times are seconds.

    Attributes:
        stop: Until when channels were looked for that join.
        baseline: The span that the baseline was drawn from.
        names: The analysed channels, in the montage's order. `sites` tell where they lie.
        channels: The same, by falling score.
        has_onset: Whether a lasting rise is there by 10 s after the start. If not, the order of the
            channels is no finding, and must not be shown as one.
        finding: The result in a sentence.
        notices: Sentences on what weakens it.
        rise: `names` x `times`, from 12 s before the start to 20 s after it: the amplitude over its usual
            height, in the band where that is highest, less what artefacts explain. NaN without a signal.
    """

    start: float
    stop: float
    baseline: tuple[float, float]
    names: tuple[str, ...]
    channels: tuple[ChannelOnset, ...]
    has_onset: bool
    finding: str
    notices: tuple[str, ...]
    rise: NDArray[np.float16]
    times: NDArray[np.float64]
    sites: tuple[Site, ...] = ()

    @cached_property
    def leading(self) -> tuple[str, ...]:
        """The onset channels; none where conneeg cannot tell."""
        return tuple(channel.name for channel in self.channels if channel.role == "onset")

    @cached_property
    def onset_sites(self) -> list[Site]:
        return [site for site in self.sites if site.name in self.leading]
