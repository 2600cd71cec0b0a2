"""The marks by which MNE says that it has joined recordings, or filled a gap."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from conneeg.recordings.log import ReadLog
from conneeg.recordings.parts import Annotation, Run
from conneeg.recordings.timeline import note_interruptions

GAP = "BAD_ACQ_SKIP"
JOINS = ("BAD boundary", "EDGE boundary")


def is_break(mark: Annotation) -> bool:
    return mark.text in (GAP, *JOINS) and math.isfinite(mark.onset + mark.duration)


def broken_runs(
    runs: Sequence[Run], breaks: Iterable[Annotation], sfreq: float, log: ReadLog
) -> tuple[Run, ...]:
    """The runs, ended at each join and without the filler that MNE stores in a gap."""
    spans = [(mark.onset, mark.onset + mark.duration * (mark.text == GAP)) for mark in breaks]
    # MNE's own readers put a join half a sample early.
    cuts = sorted(
        (math.floor(start * sfreq + 0.75), math.floor(stop * sfreq + 0.75)) for start, stop in spans
    )
    pieces = []
    for run in runs:
        first = run.first
        for low, high in [*(cut for cut in cuts if cut[0] < run.end), (run.end, run.end)]:
            if low > first:
                pieces.append(Run(first, run.stored + first - run.first, low - first))
            first = max(first, low, high)
    note_interruptions(
        [f"{one.end / sfreq:.7g} s" for one, other in pairwise(pieces) if one.end == other.first], log
    )
    return tuple(pieces)
