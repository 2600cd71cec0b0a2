"""EDF, EDF+C, EDF+D and BDF.

The parser is our own, and edfio is its reference in the tests. edfio stops at header numbers that
exporters do write (a decimal comma, a wrong header size), takes Nihon Kohden's run-on time stamps for
texts, and reads through a memory map, which grows as a file is swept; for the marks and gaps it
visits every record, which is too slow for opening a day-long file.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MissingOptionError
from conneeg.recordings.assembly import assemble_recording, main_rate
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.mne_marks import broken_runs, is_break
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.edf.annotations import load_annotations, read_annotations
from conneeg.recordings.readers.edf.header import Header, Signal, read_header
from conneeg.recordings.readers.edf.samples import EdfSource
from conneeg.recordings.readers.edf.timeline import find_runs
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording, Run
from conneeg.recordings.units import channels_with_gains

# Up to both limits, every record's annotations and time stamp are read when the file is opened.
SHORT_RECORDS = 2000
SHORT_BYTES = 1 << 26


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    header = read_header(path, log)
    layout = header.layout
    signals = [signal for signal in header.signals if signal.count and not signal.is_annotations]
    texts = [signal for signal in header.signals if signal.count and signal.is_annotations]
    channels, gains, offsets = _describe(header, signals, log)
    # Until here a channel's rate is its samples per record, since the duration may be unknown.
    seconds = _record_seconds(header, round(main_rate(channels)), log)
    channels = [replace(channel, sfreq=channel.sfreq / seconds) for channel in channels]
    count = round(main_rate(channels, log) * seconds)
    sfreq = count / seconds

    is_short = layout.n_records <= SHORT_RECORDS and layout.locate(layout.n_records) <= SHORT_BYTES
    runs: tuple[Run, ...] = (Run(0, 0, layout.n_records * count),)
    origin = 0.0
    annotations: Sequence[Annotation] = ()
    if texts:
        runs, origin = find_runs(header, texts[0], count, sfreq, log, read_all=is_short)
        load = partial(load_annotations, layout, texts, origin, runs[-1].end / sfreq, options)
        annotations = LazyAnnotations(load)
        # MNE says by its marks alone where it has joined recordings.
        if is_short or header.is_from_mne:
            runs, annotations = _with_breaks(runs, read_annotations(layout, texts, origin, log), sfreq, log)
    elif header.variant == "+D":
        log.note("The file is marked as having gaps, but has no time stamps. It is read as continuous.")

    counts, positions = np.array([(signal.count, signal.position) for signal in signals], dtype=np.int64).T
    return assemble_recording(
        channels,
        sfreq,
        runs,
        EdfSource(layout, count, counts, positions, gains, offsets),
        log,
        format=("BDF" if layout.sample_bytes == 3 else "EDF") + header.variant,
        files=[path],
        annotations=annotations,
        start=_shifted(header.start, origin),
        is_simulated=header.is_simulated,
    )


def _with_breaks(
    runs: tuple[Run, ...], marks: list[Annotation], sfreq: float, log: ReadLog
) -> tuple[tuple[Run, ...], list[Annotation]]:
    """The last record's padding stays, as findings are kept for a recording of this length."""
    last = (runs[-1].end - 1) / sfreq
    breaks = {mark for mark in marks if is_break(mark) and mark.onset + mark.duration <= last}
    if not breaks:
        return runs, marks
    return broken_runs(runs, breaks, sfreq, log), [mark for mark in marks if mark not in breaks]


def _describe(
    header: Header, signals: list[Signal], log: ReadLog
) -> tuple[list[Channel], NDArray[np.float64], NDArray[np.float64]]:
    """The channels, and the gain and offset from each one's stored values to its unit."""
    calibrations = [signal.calibration for signal in signals]
    units = [signal.unit if found else b"" for signal, found in zip(signals, calibrations, strict=True)]
    labels, counts = [signal.label for signal in signals], [signal.count for signal in signals]
    channels, factors = channels_with_gains(labels, units, counts, log)
    uncalibrated = [index for index, found in enumerate(calibrations) if not found]
    for index in uncalibrated if any(calibrations) else ():
        channels[index] = replace(channels[index].set_aside("without a usable scale", "other"), unit="counts")
        factors[index] = 1.0
    reports = {
        "No usable physical or digital range, so the stored numbers are given": [
            labels[i] for i in uncalibrated
        ],
        "Left out for having no samples": [signal.label for signal in header.signals if not signal.count],
        "The digital range is wider than the samples can be, so the scale is in doubt": [
            signal.label for signal in signals if signal.exceeds(header.layout.sample_bytes)
        ],
    }
    for report, names in reports.items():
        if names:
            log.note(f"{report}: {listing([name or 'an unnamed channel' for name in names])}.")
    gains, offsets = np.array([found or (1.0, 0.0) for found in calibrations]).T
    return channels, gains * factors, offsets * factors


def _record_seconds(header: Header, count: int, log: ReadLog) -> float:
    if header.record_seconds:
        return header.record_seconds
    if log.options.sfreq is None:
        raise MissingOptionError(
            f"The record duration in the header of {header.layout.path.name} is zero or not valid, "
            "so the sampling rate is unknown. Give the sampling rate (sfreq) in Hz.",
            "sfreq",
        )
    log.note(
        f"The header has no valid record duration, so the given rate of {log.options.sfreq:g} Hz is used."
    )
    return count / log.options.sfreq


def _shifted(start: datetime | None, seconds: float) -> datetime | None:
    try:
        return start and start + timedelta(seconds=seconds)
    except OverflowError:
        return None
