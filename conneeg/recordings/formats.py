"""The table of formats, and which of them a file belongs to: by content first, then by suffix."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from conneeg.errors import RecordingError
from conneeg.recordings.annex import require_content
from conneeg.recordings.companions import find_companion, is_file_of, namesakes
from conneeg.recordings.unread_formats import refuse_unread_format

_HEAD_BYTES = 1024
_HEADER_BYTES = 1 << 16
_TEXT_ENCODINGS = ("latin-1", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class Format:
    """One family of files.

    Attributes:
        module: Its module in `readers`, with `read(path, options) -> Recording`.
        suffixes: Those of the main file, the usual one first.
        signature: A pattern that the main file begins with.
        companions: Suffixes of the files that lie beside the main one.
    """

    module: str
    title: str
    suffixes: tuple[str, ...]
    signature: bytes | None = None
    companions: tuple[str, ...] = ()


_TEXT_START = rb"(?:\xef\xbb\xbf)?\s*"

EEGLAB = Format("eeglab", "EEGLAB", (".set",), None, (".fdt", ".dat"))
MATLAB = Format("matlab", "MATLAB", (".mat",), rb"MATLAB \d\.\d MAT-file")
MEF3 = Format("mef3", "MEF3", (".mefd",))
NEURALYNX = Format("neuralynx", "Neuralynx", (".ncs",), rb"#+ Neuralynx.*-FileType:? (?:NCS|CSC)")
NUMPY = Format("numpy_arrays", "NumPy", (".npy", ".npz"), rb"\x93NUMPY")
TEXT = Format("text", "text", (".csv", ".tsv", ".txt", ".asc", ".ascii", ".tab"))
ZIP = Format("", "zip", (".zip",), rb"PK(?:\x03\x04|\x05\x06)")
FORMATS = (
    # The date and time fields tell an EDF header from text columns that begin with a padded 0.
    Format(
        "edf", "EDF", (".edf", ".bdf", ".rec"), rb"\xffBIOSEMI|0[ \0]{7}[^\n]{160}(?:..[.:/-]..[.:/-]..){2}"
    ),
    Format(
        "brainvision",
        "BrainVision",
        (".vhdr", ".ahdr"),
        _TEXT_START + rb"Brain ?Vision[^\n]{0,40}Header File",
        (".eeg", ".vmrk", ".amrk", ".dat", ".seg"),
    ),
    Format("persyst", "Persyst", (".lay",), _TEXT_START + rb"\[FileInfo\]", (".dat",)),
    Format(
        "nihon_kohden",
        "Nihon Kohden",
        (".eeg",),
        rb"(?:EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d",
        (".21e", ".pnt", ".log", ".cmt", ".cn2", ".cn3", ".11d"),
    ),
    Format("anywave", "AnyWave", (".ades",), _TEXT_START + rb"(?i:#ADES)", (".dat", ".mrk")),
    Format("nicolet", "Nicolet", (".data",), None, (".head",)),
    Format("micromed", "Micromed", (".trc",), rb"\* MICROMED"),
    Format("blackrock", "Blackrock", tuple(f".ns{n}" for n in range(1, 10)), rb"NEURAL(?:CD|SG)|BRSMPGRP"),
    Format("fif", "FIF", (".fif", ".fif.gz"), rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"),
    Format("nwb", "NWB", (".nwb",), rb"\x89HDF\r\n"),
    EEGLAB,
    MATLAB,
    MEF3,
    NEURALYNX,
    NUMPY,
    TEXT,
    ZIP,
)

_EXPORT = "Export the recording as EDF+ from the program that made it."
_WAYS_OUT = {
    (".xlsx", ".xls", ".ods"): "is a spreadsheet. Save the sheet as CSV.",
    (
        ".gz",
        ".bz2",
        ".xz",
        ".7z",
        ".rar",
        ".tar",
        ".tgz",
    ): "is packed in another way than zip. Unpack it first.",
    (".nev",): "holds events, but no continuous signals. Open the .ns or .ncs files that came with it.",
    (".pkl", ".pickle"): "is a Python pickle, which is not safe to open. Save the array with numpy.save.",
}


def identify(path: Path) -> tuple[Format, Path]:
    """The format of a file, and its main file: the header, if `path` is a companion."""
    require_content([path])
    head = _head(path)
    if not head:
        raise RecordingError(f"{path.name} is empty (0 bytes). Copy or export it again.")
    suffix = path.suffix.lower()
    found = _by_content(path, head)
    if found and suffix not in found.companions:
        return found, path
    owners = [format for format in FORMATS if suffix in format.companions and found in (None, format)]
    for owner in owners:
        header = _header_of(path, owner)
        if header:
            return owner, header
    if found:
        return found, path
    refuse_unread_format(path, head)
    return _by_suffix(path, head, owners), path


def _head(path: Path, size: int = _HEAD_BYTES) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _by_content(path: Path, head: bytes) -> Format | None:
    matches = (
        format for format in FORMATS if format.signature and re.match(format.signature, head, re.DOTALL)
    )
    found = next(matches, None)
    suffix = path.suffix.lower()
    if found is MATLAB and suffix in EEGLAB.suffixes:
        return EEGLAB
    if suffix in MATLAB.suffixes and found is None and _looks_like_text(head):
        return TEXT
    if found is ZIP and (suffix == ".npz" or _holds_only_arrays(path)):
        return NUMPY
    if found is ZIP and suffix in (".xlsx", ".ods"):
        return None
    return found


def _holds_only_arrays(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
    return bool(names) and all(name.endswith(".npy") and "/" not in name for name in names)


def _header_of(companion: Path, format: Format) -> Path | None:
    """The main file with the companion's stem, or else the only one that names the companion."""
    names = [companion.stem + suffix for suffix in format.suffixes]
    if namesake := find_companion(companion, *names):
        return namesake
    require_content(namesakes(companion, *names))
    headers = [
        entry
        for entry in companion.parent.iterdir()
        if entry.suffix.lower() in format.suffixes and is_file_of(entry, companion.parent)
    ]
    name = re.compile(
        rb"[=/\\]\s*" + re.escape(companion.name.encode(errors="replace")) + rb"\s", re.IGNORECASE
    )
    naming = [header for header in headers if name.search(_head(header, _HEADER_BYTES))]
    # A .set file is compressed, so the name in it cannot be seen.
    if format is EEGLAB and companion.suffix.lower() == ".fdt":
        naming = [header for header in headers if not find_companion(header, header.stem + ".fdt")]
    return naming[0] if len(naming) == 1 else None


def _by_suffix(path: Path, head: bytes, owners: list[Format]) -> Format:
    name, is_text = path.name.lower(), _looks_like_text(head)
    if is_text and name.endswith((".dat", ".data")) and not find_companion(path, path.stem + ".head"):
        return TEXT
    if owners:
        headers = " or ".join(f"{path.stem}{owner.suffixes[0]} ({owner.title})" for owner in owners)
        # Their .eeg files have no signature that could be relied on.
        others = " If it is a Natus/XLTEK or Nicolet study, export that as EDF+." * name.endswith(".eeg")
        raise RecordingError(
            f"{path.name} is one part of a recording, and {headers} is missing. "
            f"Put the files in one folder, or upload them together.{others}"
        )
    for format in FORMATS:
        if name.endswith(format.suffixes) and (is_text or format is not TEXT):
            return format
    for suffixes, way_out in _WAYS_OUT.items():
        if name.endswith(suffixes):
            raise RecordingError(f"{path.name} {way_out}")
    if is_text:
        return TEXT
    raise RecordingError(f"{path.name} is not in a format that conneeg reads. {_EXPORT}")


def _looks_like_text(head: bytes) -> bool:
    texts = [head.decode(encoding, "replace") for encoding in _TEXT_ENCODINGS]
    return any(
        len(_CONTROL.findall(text)) <= len(text) / 100 and sum(map(str.isascii, text)) > len(text) / 3
        for text in texts
    )
