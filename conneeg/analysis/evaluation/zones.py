"""Where data sets state an onset zone: with each seizure, with the channels, or in a workbook."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import openpyxl
from openpyxl.utils.exceptions import InvalidFileException

from conneeg.errors import RecordingError
from conneeg.recordings.channels.parsing import short_label
from conneeg.recordings.log import ReadLog
from conneeg.recordings.onset_marks import MarkedSeizure
from conneeg.recordings.readers.bids.events import Axis, event_spans, event_texts
from conneeg.recordings.readers.bids.tables import Row, read_table, rows_by_channel
from conneeg.recordings.recording import Recording

WORKBOOK = Path("sourcedata", "clinical_data_summary.xlsx")
"""OpenNeuro ds003029 keeps its onset zones here, one row a patient."""
ONSET_COLUMN = "electrodes_involved_onset"
"""Utrecht's data sets list a seizure's onset channels here, and an artefact's channels too."""

_CONTACTS = re.compile(
    r"([a-z][a-z']*) ?(\d{1,3})(?: ?- ?(?:\1)?(\d{1,3})\b)?|\b(\d{1,3})(?: ?- ?(\d{1,3}))?\b"
)
_ENTRY = re.compile(r"(?:\[[^\]]*\]|[^,;])+")
_RANGE = re.compile(r"\[|\d ?- ?[a-z']*\d", re.IGNORECASE)


class Event(NamedTuple):
    onset: float
    text: str
    cell: str


def zone_in_sidecar(recording: Recording) -> frozenset[str]:
    """By "soz" among the words of `status_description`, as in ds004100, or by a column `soz`."""
    return frozenset(
        channel.name
        for rows in _tables(recording, ("channels.tsv", "electrodes.tsv"), "name")
        for channel, row in zip(recording.channels, rows_by_channel(recording.channels, rows), strict=True)
        if "soz" in re.split(r"\s*[,;/]\s*", row.get("status_description", "").lower())
        or row.get("soz", "").lower() in ("yes", "true", "1")
    )


def listed_events(recording: Recording) -> list[Event]:
    """The rows of `events.tsv`, with those beyond the recording's end, which are not among its marks."""
    events = []
    for rows in _tables(recording, ("events.tsv",), "onset"):
        spans = event_spans(rows, Axis(recording.runs, recording.sfreq), "", ReadLog(), is_sidecar=True)
        for row, span, text in zip(rows, spans, event_texts(rows), strict=True):
            if span:
                events.append(Event(span.onset, text, row.get(ONSET_COLUMN, "")))
    return events


def onset_cell(seizure: MarkedSeizure, events: Iterable[Event]) -> str:
    """What the seizure's own row has in `ONSET_COLUMN`, or ""."""
    at_start = {one.text: one.cell for one in events if one.cell and one.onset == seizure.start}
    # An artefact may begin with the seizure. Where `events.json` words the marks, the rows have codes.
    codes = [cell for text, cell in at_start.items() if not re.search("art[ei]fact|stim", text.lower())]
    return at_start.get(seizure.text) or (codes[0] if len(codes) == 1 else "")


def contacts_listed(cell: str, recording: Recording) -> list[str]:
    """From "LA1,LA2", "LA1-2" or "LA[1:2]". A channel that is stored as "LA1-LA2" is no range."""
    stored = {short_label(channel.name) for channel in recording.channels}
    contacts = []
    for entry in filter(None, map(short_label, map(str.strip, _ENTRY.findall(cell)))):
        is_range = entry not in stored and _RANGE.search(entry)
        contacts += contacts_in(entry.replace("[", "").replace(":", "-")) if is_range else [plain(entry)]
    return contacts


def zones_in_workbook(path: Path) -> dict[str, list[str]]:
    """Each patient's contacts, by the `plain` spelling of the patient's name."""
    try:
        with path.open("rb") as file:
            header, *rows = list(openpyxl.load_workbook(file, data_only=True).worksheets[0].values) or [()]
    except (BadZipFile, InvalidFileException, KeyError, OSError, SyntaxError, ValueError) as error:
        raise RecordingError(f"{WORKBOOK} has the onset zones, and cannot be read: {error}") from None
    columns = [str(title).strip().lower() for title in header]
    if not {"dataset_id", "soz_contacts"} <= set(columns):
        raise RecordingError(f"{WORKBOOK} needs the columns dataset_id and soz_contacts.")
    patient, zone = columns.index("dataset_id"), columns.index("soz_contacts")
    return {plain(str(row[patient])): contacts_in(str(row[zone] or "")) for row in rows}


def contacts_in(shorthand: str) -> list[str]:
    """From "TT1-3; ast2, 4" to tt1, tt2, tt3, ast2 and ast4."""
    contacts, electrode = [], ""
    for stem, first, last, bare_first, bare_last in _CONTACTS.findall(shorthand.lower()):
        electrode, first, last = stem or electrode, first or bare_first, last or bare_last
        contacts += [f"{electrode}{number}" for number in range(int(first), int(last or first) + 1)]
    return list(dict.fromkeys(contacts))


def channels_named(contacts: list[str], recording: Recording) -> tuple[frozenset[str], list[str]]:
    """The channels of these `plain` contacts, and the contacts that have none."""
    names = {plain(short_label(channel.name)): channel.name for channel in recording.channels}
    unknown = [contact.upper() for contact in contacts if contact not in names]
    return frozenset(names[contact] for contact in contacts if contact in names), unknown


def plain(name: str) -> str:
    """Spellings such as "ummc_001" and "UMMC1", or "RG 07" and "rg7", become the same."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", re.sub(r"[\s_-]", "", name.lower()))


def _tables(recording: Recording, endings: tuple[str, ...], key: str) -> list[list[Row]]:
    files = [file for file in recording.files if file.name.lower().endswith(endings)]
    return [read_table(file.read_bytes(), file.name, key, ReadLog(recording.options)) for file in files]
