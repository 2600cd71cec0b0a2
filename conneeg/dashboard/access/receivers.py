"""A recording as the receiver of a link gets it. What is not named here does not go along."""

import dataclasses
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard.access.free_text import discreet_channel
from conneeg.dashboard.electrodes.positions import plain_space, plain_unit
from conneeg.errors import RecordingError
from conneeg.recordings.log import counted
from conneeg.recordings.onset_marks import cut_note
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording, SampleSource
from conneeg.store.links import Span, Terms
from conneeg.store.marks import Mark

Timed = TypeVar("Timed", Annotation, Mark)

# These take their values from short lists, so they can name nobody.
_HARMLESS_ASSUMPTIONS = ("unit", "orientation")


def stripped(recording: Recording, terms: Terms) -> Recording:
    return Recording(
        channels=tuple(map(discreet_channel, recording.channels)),
        sfreq=recording.sfreq,
        runs=recording.runs,
        source=_DiscreetSource(recording.source),
        annotations=LazyAnnotations(partial(_annotations, recording, terms.span)) if terms.has_marks else (),
        notices=_notices(recording),
        format=recording.format,
        options=dataclasses.replace(recording.options, variable=None),
        mains=recording.mains,
        is_simulated=recording.is_simulated,
        position_space=plain_space(recording.position_space),
        position_unit=plain_unit(recording.position_unit),
    )


def within(mark: Timed, span: Span | None) -> Timed | None:
    """The part of a mark that lies in the span, if any does. Its text says where it was cut."""
    end = mark.onset + mark.duration
    if span is None or span[0] <= mark.onset <= end <= span[1]:
        return mark
    first, last = max(mark.onset, span[0]), min(end, span[1])
    if first >= last:
        return None
    text = mark.text + cut_note(mark.onset, end, span)
    return dataclasses.replace(mark, onset=first, duration=last - first, text=text)


def own_within(mark: Mark, span: Span | None) -> Mark | None:
    """A seizure's times are findings. Cut from its start it is a plain mark; cut from its end it has none."""
    part = within(mark, span)
    if part is None or part is mark or not mark.seizure:
        return part
    if part.onset > mark.onset:
        return dataclasses.replace(part, seizure=None)
    return dataclasses.replace(part, duration=0)


@contextmanager
def discreetly() -> Iterator[None]:
    """The readers' errors name files."""
    try:
        yield
    except (RecordingError, OSError):
        raise RecordingError("The server cannot read this recording now. Tell whoever shared it.") from None


@dataclass(frozen=True)
class _DiscreetSource:
    source: SampleSource

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        with discreetly():
            return self.source.read(channels, first, end)


def _annotations(recording: Recording, span: Span | None) -> tuple[tuple[Annotation, ...], tuple[str, ...]]:
    with discreetly():
        return tuple(part for mark in recording.annotations if (part := within(mark, span))), ()


def _notices(recording: Recording) -> tuple[str, ...]:
    """That something was assumed or repaired is told, though not in the readers' own words."""
    assumed = [
        f"The file does not state its {name}; “{recording.assumed[name].replace('_', ' ')}” was assumed."
        for name in _HARMLESS_ASSUMPTIONS
        if name in recording.assumed
    ]
    withheld = (
        f"Reading the file gave {counted(len(recording.notices), 'notice')} on what was assumed, repaired "
        "or set aside. Notices can name files, so only whoever shared it sees them."
    )
    return (*assumed, withheld) if recording.notices else tuple(assumed)
