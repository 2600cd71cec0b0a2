"""`events.tsv`: the texts of its rows, and their place on a time axis that has gaps.

MNE-BIDS counts an onset among the stored samples, as if the recording had no gaps.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from conneeg.recordings.decoding import parse_number
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.parts import Run
from conneeg.recordings.readers.bids.tables import Row
from conneeg.spreadsheets import unguarded

ELAPSED_COLUMNS = ("elapsed_onset", "elapsed_duration")
LINE_SEPARATOR = "\u2028"
"""Stands for a line break in what conneeg writes, since MNE-BIDS cannot read a quoted one."""

TEXT_COLUMNS = ("trial_type", "eventtype", "value", "description", "label", "text", "annotation")
# Without a sample column, conneeg wrote these, and counted the gaps.
_EARLIER_EXPORT = ["onset", "duration", "trial_type", "channel"]
# Some writers count samples from 1.
_AGREEMENT_SAMPLES = 1.51


class Span(NamedTuple):
    onset: float
    duration: float


@dataclass(frozen=True)
class Axis:
    """Converts between seconds on the time axis and seconds of stored samples."""

    runs: Sequence[Run]
    sfreq: float

    @property
    def has_unstored_gaps(self) -> bool:
        return any(run.first != run.stored for run in self.runs)

    @property
    def stored_seconds(self) -> float:
        return (self.runs[-1].stored + self.runs[-1].length) / self.sfreq

    def is_in_gap(self, time: float) -> bool:
        run = self._run(time, "first")
        return run is not self.runs[-1] and time * self.sfreq > run.end

    def stored(self, span: Span) -> Span:
        """What lies in a gap goes to the first sample after it."""
        onset, end = self._stored_time(span.onset), self._stored_time(span.onset + span.duration)
        is_unbroken = math.isclose(end - onset, span.duration, abs_tol=1e-9)
        return Span(onset, span.duration if is_unbroken else round(end - onset, 9))

    def elapsed(self, span: Span) -> Span:
        first = self._run(span.onset, "stored")
        end = (span.onset + span.duration) * self.sfreq - 1e-4
        last = self.runs[max(bisect_left(self.runs, end, key=attrgetter("stored")) - 1, 0)]
        before, until_end = ((run.first - run.stored) / self.sfreq for run in (first, last))
        return Span(span.onset + before, span.duration + max(until_end - before, 0))

    def _stored_time(self, time: float) -> float:
        index = max(bisect_right(self.runs, time * self.sfreq + 1e-4, key=attrgetter("first")) - 1, 0)
        run, following = self.runs[index], self.runs[index + 1 : index + 2]
        shifted = round(time - (run.first - run.stored) / self.sfreq, 9) if run.first != run.stored else time
        return min([shifted, *(one.stored / self.sfreq for one in following)])

    def _run(self, time: float, field: str) -> Run:
        return self.runs[max(bisect_right(self.runs, time * self.sfreq + 1e-4, key=attrgetter(field)) - 1, 0)]


def text_of(cell: str) -> str:
    return unguarded(cell.replace(LINE_SEPARATOR, "\n"))


def event_texts(rows: Sequence[Row]) -> list[str]:
    """Where one trial type has several values, they are told apart as in MNE-BIDS: "response/201"."""
    values = defaultdict(set)
    for row in rows:
        values[row.get("trial_type")].add(row.get("value"))
    texts = []
    for row in rows:
        text = text_of(next(filter(None, map(row.get, TEXT_COLUMNS)), "event"))
        is_ambiguous = row.get("trial_type") and row.get("value") and len(values[row["trial_type"]]) > 1
        texts.append(f"{text}/{row['value']}" if is_ambiguous else text)
    return texts


def event_spans(
    rows: Sequence[Row], axis: Axis, name: str, log: ReadLog, *, is_sidecar: bool
) -> list[Span | None]:
    """Each row's place on the time axis, or None if it has no time."""
    stated = [_stated_span(row, axis) for row in rows]
    samples = _usable_samples(rows, stated, axis, name, log)
    unsampled = [span for span, sample in zip(stated, samples, strict=True) if span and sample is None]
    columns = list(rows[0]) if rows else []
    is_stored = _counts_stored(unsampled, columns, axis, name, log, is_sidecar)
    spans, n_disagreeing = [], 0
    for row, span, sample in zip(rows, stated, samples, strict=True):
        if span is None or sample is None:
            spans.append(axis.elapsed(span) if span and is_stored else span)
            continue
        placed, is_agreed = _by_sample(row, span, sample, axis)
        spans.append(placed)
        n_disagreeing += not is_agreed
    if n_disagreeing:
        used = "sample" if axis.has_unstored_gaps and ELAPSED_COLUMNS[0] not in columns else "onset"
        log.note(
            f"In {name}, onset and sample disagree for {counted(n_disagreeing, 'event')}; the {used} is used."
        )
    return spans


def _stated_span(row: Row, axis: Axis) -> Span | None:
    onset, sample = (parse_number(row.get(column, "")) for column in ("onset", "sample"))
    if not row.get("onset") and sample is not None:
        onset = sample / axis.sfreq
    return None if onset is None else Span(onset, parse_number(row.get("duration", "")) or 0.0)


def _usable_samples(
    rows: Sequence[Row], stated: Sequence[Span | None], axis: Axis, name: str, log: ReadLog
) -> list[float | None]:
    """None of them if they are placeholders, or were counted at another rate or with the gaps filled in."""
    samples = [parse_number(row.get("sample", "")) for row in rows]
    known = [(span.onset, sample) for span, sample in zip(stated, samples, strict=True) if span and sample]
    if rows and ELAPSED_COLUMNS[0] in rows[0]:
        return samples
    if _are_no_counts(stated, samples, axis):
        log.note(f"The sample column of {name} cannot belong to its onsets, so it is not used.")
        return [None] * len(rows)
    if not known:
        return samples
    onset, sample = max(known)
    rate = sample / onset if onset > 0 else axis.sfreq
    is_proportional = all(abs(one * rate - number) <= 2 * _AGREEMENT_SAMPLES for one, number in known)
    fits = any(
        abs(sample - time * axis.sfreq) <= _AGREEMENT_SAMPLES
        for time in (onset, axis.stored(Span(onset, 0)).onset)
    )
    if is_proportional and not fits and not math.isclose(rate, axis.sfreq, rel_tol=0.02) and len(known) > 1:
        log.note(
            f"The sample column of {name} counts at {rate:.5g} Hz, not {axis.sfreq:g} Hz, so it is not used."
        )
        return [None] * len(rows)
    is_beyond = axis.stored_seconds * axis.sfreq + 1 < sample <= axis.runs[-1].end
    return [None] * len(rows) if is_beyond else samples


def _are_no_counts(stated: Sequence[Span | None], samples: Sequence[float | None], axis: Axis) -> bool:
    """Zeros throughout, thousands read as decimals, or a lone sample that comes after its own onset."""
    pairs = [
        (span.onset, sample)
        for span, sample in zip(stated, samples, strict=True)
        if span and sample is not None
    ]
    later = [(onset, sample) for onset, sample in pairs if onset > 1]
    if len(pairs) == len(later) == 1 and later[0][1] > (later[0][0] + 1) * axis.sfreq * 1.02:
        return bool(axis.has_unstored_gaps)
    return bool(later) and all(sample <= 0 or (sample % 1 and sample < onset) for onset, sample in later)


def _counts_stored(
    spans: Sequence[Span], columns: list[str], axis: Axis, name: str, log: ReadLog, is_sidecar: bool
) -> bool:
    """Whether onsets without a sample leave out the gaps. If nothing shows it, a sidecar's do."""
    if all(span == axis.elapsed(span) for span in spans):
        return False
    is_beyond = any(axis.stored_seconds < span.onset <= axis.runs[-1].end / axis.sfreq for span in spans)
    if ELAPSED_COLUMNS[0] in columns:
        is_stored = not is_beyond
    else:
        is_usually = is_sidecar and columns[:4] != _EARLIER_EXPORT
        is_stored = not is_beyond and (is_usually or any(axis.is_in_gap(span.onset) for span in spans))
    counting = (
        "only the stored samples, as in MNE-BIDS" if is_stored else "the gaps too, as the time axis does"
    )
    log.note(
        f"The recording has gaps, and {name} has no usable sample column, so its onsets are assumed to count "
        f'{counting}. Check a mark after a gap. A column "sample", counted among the stored ones, settles it.'
    )
    return is_stored


def _by_sample(row: Row, span: Span, sample: float, axis: Axis) -> tuple[Span, bool]:
    """The place, and whether onset and sample agree on it. An onset that agrees is the finer of the two."""
    tolerance = _AGREEMENT_SAMPLES / axis.sfreq
    counted_span = Span(sample / axis.sfreq, span.duration)
    onset, duration = (parse_number(row.get(column, "")) for column in ELAPSED_COLUMNS)
    is_agreed = abs(span.onset - counted_span.onset) <= tolerance
    if onset is not None and duration is not None:
        is_as_written = math.dist(axis.stored(Span(onset, duration)), span) < 1e-6
        return Span(onset, duration) if is_as_written else axis.elapsed(span), is_agreed
    placed = axis.elapsed(counted_span)
    if is_agreed:
        # Rounding must not carry the onset to the other side of a gap.
        by_onset = axis.elapsed(span)
        return by_onset if abs(by_onset.onset - placed.onset) <= tolerance else placed, True
    if abs(span.onset - placed.onset) <= tolerance:
        return span, True
    rounding = 0.5 * 10.0 ** -len(row["onset"].replace(",", ".").partition(".")[2])
    is_rounded = min(abs(span.onset - one.onset) for one in (counted_span, placed)) <= rounding
    return placed if is_rounded or axis.has_unstored_gaps else span, is_rounded
