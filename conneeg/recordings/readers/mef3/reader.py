"""MEF3: a .mefd folder, decompressed by pymef.

Time stamps give the gaps, and each channel is placed by its own. Refused: an encrypted session, and
one with a missing, cut-off or damaged file, which is named. So is a read of a block that fails its checksum.
"""

import math
import threading
import warnings
import weakref
from datetime import datetime, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.channels.parsing import natural_key
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.binary_headers import decode_fields
from conneeg.recordings.readers.mef3.checks import checked_files
from conneeg.recordings.readers.tracks import Track, join_tracks, piece_heads
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline
from conneeg.recordings.units import channels_with_gains

# The C library keeps global state.
_LIBRARY_LOCK = threading.RLock()
_TEXT_FIELDS = ("text", "annotation", "epoch_type", "name")
_DAY = 86_400


def _library() -> Any:
    try:
        from pymef.mef_file import pymef3_file
    except ImportError as error:
        raise RecordingError(
            "Reading MEF3 needs the package pymef. Install it with: pip install pymef"
        ) from error
    return pymef3_file


class _Session:
    """The library's description of a session. A pickled copy opens it anew when first used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._edges: dict[str, NDArray[np.int64]] = {}

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return type(self), (self.path,)

    @cached_property
    def files(self) -> list[Path]:
        return checked_files(self.path)

    @cached_property
    def metadata(self) -> dict[str, Any]:
        library = _library()
        with _LIBRARY_LOCK:
            if not self.files:
                raise RecordingError(f"{self.path.name} holds no samples. Copy the whole folder again.")
            metadata: dict[str, Any] = library.read_mef_session_metadata(f"{self.path.as_posix()}/", "")
        weakref.finalize(self, library.clean_mef_session_metadata, metadata["session_specific_metadata"])
        # The library gives wrong samples unless each index counts from its segment's start, which that of
        # mef3io does not. These arrays are the library's own memory.
        for channel in metadata["time_series_channels"].values():
            for segment in channel["segments"].values():
                segment["indices"]["start_sample"] -= segment["indices"]["start_sample"][0]
        return metadata

    def read(self, name: str, first: int, end: int) -> NDArray[np.float64]:
        """Whole blocks are asked for: the library finds any other sample by a time, which may be off."""
        failure = RecordingError(f"The samples of {name} are damaged or have moved. Copy the folder again.")
        with _LIBRARY_LOCK:
            channel = self.metadata["time_series_channels"][name]
            if name not in self._edges:
                self._edges[name] = np.cumsum(
                    np.append(0, _blocks(channel)["number_of_samples"]), dtype=np.int64
                )
            edges = self._edges[name]
            low, high = (
                int(edges[edges.searchsorted(first, "right") - 1]),
                int(edges[edges.searchsorted(end)]),
            )
            # The library crashes on a file that has gone.
            folder = self.path / f"{name}.timd"
            if not all((folder / f"{one}.segd" / f"{one}.tdat").is_file() for one in channel["segments"]):
                raise failure
            # It only warns of a failed checksum, and then gives the next block in that one's place.
            warnings.filterwarnings("error", category=RuntimeWarning, module=__name__)
            try:
                samples = _library().read_mef_ts_data(channel["channel_specific_metadata"], low, high)
            except (RuntimeError, RuntimeWarning, SystemError) as error:
                raise failure from error
        if samples is None or len(samples) != high - low:
            raise failure
        return np.asarray(samples[first - low : end - low], dtype=np.float64)


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    session = _Session(path)
    stored = session.metadata["time_series_channels"]
    names = sorted(stored, key=natural_key)
    names.sort(key=lambda name: int(stored[name]["section_2"]["acquisition_channel_number"][0]))
    settings = [stored[name]["section_2"][0] for name in names]
    rates = [float(one["sampling_frequency"]) for one in settings]
    origin = min(int(_blocks(stored[name])["start_time"][0]) for name in names)
    tracks = [_track(session, name, rate, origin) for name, rate in zip(names, rates, strict=True)]
    channels, gains = channels_with_gains(names, [one["units_description"] for one in settings], rates, log)
    gains *= _factors(names, settings, log)
    source, timeline = join_tracks(channels, tracks, gains, log)
    mains = float(settings[0]["AC_line_frequency"])
    return assemble_recording(
        channels,
        timeline.sfreq,
        timeline.runs,
        source,
        log,
        format="MEF3",
        files=session.files,
        annotations=_annotations(session.metadata, origin, timeline, log),
        start=_start(origin / 1e6 + timeline.times[0], int(stored[names[0]]["section_3"]["GMT_offset"][0])),
        mains=mains if mains > 0 else None,
    )


def _blocks(channel: dict[str, Any]) -> NDArray[Any]:
    segments = channel["segments"]
    return np.concatenate([segments[name]["indices"] for name in sorted(segments)])


def _track(session: _Session, name: str, sfreq: float, origin: int) -> Track:
    blocks = _blocks(session.metadata["time_series_channels"][name])
    times, lengths = (blocks["start_time"] - origin) / 1e6, blocks["number_of_samples"].astype(np.int64)
    heads = piece_heads(times, lengths, sfreq)
    firsts = np.cumsum(lengths) - lengths
    return Track(sfreq, firsts[heads], times[heads], int(lengths.sum()), partial(session.read, name))


def _factors(names: list[str], settings: list[Any], log: ReadLog) -> list[float]:
    factors = [float(one["units_conversion_factor"]) for one in settings]
    is_stated = [math.isfinite(factor) and factor != 0 for factor in factors]
    if unstated := [name for name, is_ok in zip(names, is_stated, strict=True) if not is_ok]:
        log.note(f"No scale is stated for {listing(unstated)}, so one count is taken as one unit.")
    return [factor if is_ok else 1.0 for factor, is_ok in zip(factors, is_stated, strict=True)]


def _annotations(metadata: dict[str, Any], origin: int, timeline: Timeline, log: ReadLog) -> list[Annotation]:
    """Records of the session, its channels and their segments; one that several repeat is kept once."""
    channels = list(metadata["time_series_channels"].values())
    owners = [metadata, *channels, *(segment for one in channels for segment in one["segments"].values())]
    records = [record for owner in owners for record in owner.get("records_info", {}).get("records", [])]
    marks = list(dict.fromkeys(_mark(record) for record in records if "record_header" in record))
    texts = decode_fields([text for _, _, text in marks], log, "The text of the annotations")
    return [
        Annotation(timeline.at_clock((time - origin) / 1e6), duration / 1e6, text)
        for (time, duration, _), text in zip(marks, texts, strict=True)
    ]


def _mark(record: dict[str, Any]) -> tuple[int, int, bytes]:
    """Time and duration in µs, and the text."""
    header, body = record["record_header"][0], record.get("record_body")
    fields = {name: body[name][0] for name in body.dtype.names} if isinstance(body, np.ndarray) else {}
    kind = b"Seizure" if header["type_string"] == b"Seiz" else header["type_string"]
    text = next((fields[name] for name in _TEXT_FIELDS if fields.get(name)), kind)
    onset = fields.get("earliest_onset", 0)
    return int(onset if onset > 0 else header["time"]), int(fields.get("duration", 0)), bytes(text)


def _start(seconds: float, zone_seconds: int) -> datetime | None:
    """Local time. A clock that starts in 1970 was anonymized."""
    if not 365 * _DAY < seconds < 1e10:
        return None
    return datetime(1970, 1, 1) + timedelta(
        seconds=seconds + (zone_seconds if abs(zone_seconds) < _DAY else 0)
    )
