"""Formats that conneeg knows by sight but does not read, and the way out of each."""

import re
from dataclasses import dataclass
from pathlib import Path

from conneeg.errors import RecordingError


class UnreadFormatError(RecordingError):
    """The file is sound as far as is known, but must be exported first."""


@dataclass(frozen=True)
class _UnreadFormat:
    """Other formats use the `shared` suffixes too, so those count only beside one of `suffixes`."""

    title: str
    way_out: str
    suffixes: tuple[str, ...]
    signature: bytes | None = None
    shared: tuple[str, ...] = ()


def _through_mne(reader: str) -> str:
    return f"read it with mne.io.{reader} and save it as FIF"


_FORMATS = (
    _UnreadFormat(
        "Natus/XLTEK",
        "Export the study as EDF+ from NeuroWorks",
        (".erd", ".ent", ".etc", ".stc", ".snc", ".epo", ".vtc"),
        rb'.{352}.{0,32}\(\.\(\."',
        (".eeg",),
    ),
    _UnreadFormat("Nicolet", "Export it as EDF+ from NicoletOne", (".e", ".bni"), None, (".eeg",)),
    _UnreadFormat(
        "Compumedics",
        "Export the study as EDF+ from Profusion",
        (".sdy", ".rda", ".slp"),
        None,
        (".eeg", ".dat"),
    ),
    _UnreadFormat(
        "Cadwell",
        "Export the record as EDF+ from Arc or Easy",
        (".ezdata", ".ezdataindex", ".ezevents", ".ez3", ".eas", ".flex", ".arc"),
    ),
    _UnreadFormat(
        "Curry",
        f"Export it as EDF+ from Curry, or {_through_mne('read_raw_curry')}",
        (".cdt", ".dap", ".rs3", ".dpa", ".dpo", ".cef", ".ceo"),
        None,
        (".dat",),
    ),
    _UnreadFormat(
        "GDF",
        f"Export it as EDF+ with BioSig's save2gdf, or {_through_mne('read_raw_gdf')}",
        (".gdf",),
        rb"GDF \d\.",
    ),
    _UnreadFormat(
        "BCI2000",
        f"Export it as BrainVision with BCI2000Export, or {_through_mne('read_raw_bci2k')}",
        (),
        rb"BCI2000V=|HeaderLen= *\d+ +SourceCh=",
    ),
    _UnreadFormat(
        "MEF2",
        "Convert it to MEF3, or read it with FieldTrip and export the struct as a .mat file",
        (".mef",),
    ),
    _UnreadFormat("Neuroscan or ANT", "Export it as EDF+ from the program that made it", (".cnt",)),
    _UnreadFormat("Spike2", "Export it as a MATLAB file from Spike2", (".smr", ".smrx")),
    _UnreadFormat("LabChart", "Export it as a MATLAB or text file from LabChart", (".adicht", ".adidat")),
)


def refuse_unread_format(path: Path, head: bytes) -> None:
    suffix = path.suffix.lower()
    for format in _FORMATS:
        is_signed = format.signature and re.match(format.signature, head, re.DOTALL)
        if (
            is_signed
            or suffix in format.suffixes
            or (suffix in format.shared and _has_namesake(path, format))
        ):
            raise UnreadFormatError(
                f"{path.name} is in the {format.title} format, which conneeg does not read. {format.way_out}."
            )


def _has_namesake(path: Path, format: _UnreadFormat) -> bool:
    names = (entry.name.lower() for entry in path.parent.iterdir())
    return any(name.startswith(path.stem.lower()) and name.endswith(format.suffixes) for name in names)
