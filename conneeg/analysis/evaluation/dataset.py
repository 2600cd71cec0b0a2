"""A BIDS data set's recordings, and what it says about each: its seizures and its onset zone."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from zipfile import BadZipFile

import openpyxl
from openpyxl.utils.exceptions import InvalidFileException

from conneeg.errors import RecordingError
from conneeg.recordings.channels.parsing import short_label
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.onset_marks import MarkedSeizure, marked_seizures
from conneeg.recordings.readers.bids.tables import read_table, rows_by_channel
from conneeg.recordings.recording import Recording

_SIGNALS = re.compile(r"(sub-.+_i?eeg)\.(edf|bdf|vhdr|set|mefd|nwb)", re.IGNORECASE)
_SIDECAR = re.compile(r"(sub-.+_task-.+_i?eeg)\.json", re.IGNORECASE)
_ICTAL_TASK = re.compile(r"_task-(ictal|seizure|sz)\d*_", re.IGNORECASE)
# OpenNeuro ds003029 keeps its onset zones here, one row a patient.
_WORKBOOK = Path("sourcedata", "clinical_data_summary.xlsx")
_CONTACTS = re.compile(
    r"([a-z][a-z']*) ?(\d{1,3})(?: ?- ?(?:\1)?(\d{1,3})\b)?|\b(\d{1,3})(?: ?- ?(\d{1,3}))?\b"
)


@dataclass(frozen=True)
class Truth:
    """What a data set says about one recording. `zone` names its stored channels in the onset zone."""

    seizures: tuple[MarkedSeizure, ...]
    zone: frozenset[str]
    notices: tuple[str, ...]


class DataSet:
    """Attributes:
    recordings: The signal files, in order.
    absent: The recordings of which only sidecars, or links to nothing, are there.
    """

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise RecordingError(f"{folder} is no folder. Give the one that holds the sub-* folders.")
        self.folder = folder
        entries = sorted(entry for place in self._places() for entry in place.iterdir())
        signals = [entry for entry in entries if _SIGNALS.fullmatch(entry.name)]
        self.recordings = [entry for entry in signals if entry.exists()]
        stems = {entry.with_suffix("") for entry in signals}
        self.absent = [entry for entry in signals if not entry.exists()] + [
            entry
            for entry in entries
            if _SIDECAR.fullmatch(entry.name) and entry.with_suffix("") not in stems
        ]
        if not self.recordings:
            found = f"{len(self.absent)} recordings have sidecars only: download their signals"
            raise RecordingError(
                f"{folder} holds no signals. "
                + (found if self.absent else "BIDS keeps them as sub-*/[ses-*/]ieeg/*_ieeg.edf or the like")
                + "."
            )

    def _places(self) -> Iterator[Path]:
        subjects = (
            [self.folder] if self.folder.resolve().name.startswith("sub-") else self.folder.glob("sub-*")
        )
        for subject in subjects:
            for pattern in ("ieeg", "eeg", "ses-*/ieeg", "ses-*/eeg"):
                yield from filter(Path.is_dir, subject.glob(pattern))

    def truth(self, path: Path, recording: Recording) -> Truth:
        """Raises if the recording is said to hold a seizure that no mark places."""
        is_ictal = bool(_ICTAL_TASK.search(path.name))
        marked = marked_seizures(recording.annotations, is_ictal)
        seizures = tuple(seizure for seizure in marked if seizure.start < recording.duration)
        if is_ictal and not seizures:
            raise RecordingError(
                f"Its task says that it holds a seizure, but no mark within its {recording.duration:g} s "
                "gives a start. A right proposal would count as a false alarm."
            )
        if not seizures:
            return Truth((), frozenset(), ())
        if zone := _zone_in_sidecar(recording):
            return Truth(seizures, zone, ())
        names = {_plain(short_label(channel.name)): channel.name for channel in recording.channels}
        listed = self._zones.get(_plain(subject_of(path).removeprefix("sub-")), [])
        unknown = [contact.upper() for contact in listed if contact not in names]
        notices = (f"In the onset zone of {_WORKBOOK.name}, but no channel here: {listing(unknown)}.",)
        zone = frozenset(names[contact] for contact in listed if contact in names)
        return Truth(seizures, zone, notices if unknown else ())

    @cached_property
    def _zones(self) -> dict[str, list[str]]:
        if not (path := self.folder / _WORKBOOK).is_file():
            return {}
        try:
            header, *rows = list(openpyxl.load_workbook(path, data_only=True).worksheets[0].values) or [()]
        except (BadZipFile, InvalidFileException, KeyError, OSError, SyntaxError, ValueError) as error:
            raise RecordingError(f"{_WORKBOOK} has the onset zones, and cannot be read: {error}") from None
        columns = [str(title).strip().lower() for title in header]
        if not {"dataset_id", "soz_contacts"} <= set(columns):
            raise RecordingError(f"{_WORKBOOK} needs the columns dataset_id and soz_contacts.")
        patient, zone = columns.index("dataset_id"), columns.index("soz_contacts")
        return {_plain(str(row[patient])): contacts_in(str(row[zone] or "")) for row in rows}


def subject_of(path: Path) -> str:
    return path.name.partition("_")[0]


def contacts_in(shorthand: str) -> list[str]:
    """From "TT1-3; ast2, 4" to tt1, tt2, tt3, ast2 and ast4."""
    contacts, electrode = [], ""
    for stem, first, last, bare_first, bare_last in _CONTACTS.findall(shorthand.lower()):
        electrode, first, last = stem or electrode, first or bare_first, last or bare_last
        contacts += [f"{electrode}{number}" for number in range(int(first), int(last or first) + 1)]
    return list(dict.fromkeys(contacts))


def _zone_in_sidecar(recording: Recording) -> frozenset[str]:
    """By "soz" among the words of `status_description`, as in ds004100, or by a column `soz`."""
    log = ReadLog(recording.options, [], {})
    return frozenset(
        channel.name
        for table in recording.files
        if table.name.endswith(("channels.tsv", "electrodes.tsv"))
        for channel, row in zip(
            recording.channels,
            rows_by_channel(recording.channels, read_table(table.read_bytes(), table.name, "name", log)),
            strict=True,
        )
        if "soz" in re.split(r"\s*[,;/]\s*", row.get("status_description", "").lower())
        or row.get("soz", "").lower() in ("yes", "true", "1")
    )


def _plain(name: str) -> str:
    """Spellings such as "ummc_001" and "UMMC1", or "RG 07" and "rg7", become the same."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\s_-]", "", name.lower()))
