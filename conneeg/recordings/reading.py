"""`read_recording`: from any supported file, folder or zip to a `Recording`."""

import importlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.util import Finalize
from pathlib import Path
from typing import get_args

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.amplitudes import with_checked_amplitude
from conneeg.recordings.annex import is_absent, not_downloaded, require_content
from conneeg.recordings.archives import unpack
from conneeg.recordings.companions import is_permitted, namesakes, unread_companions
from conneeg.recordings.decoding import check_encoding
from conneeg.recordings.folders import choose_recording, find_recordings, folder_format
from conneeg.recordings.formats import ZIP, Format, identify
from conneeg.recordings.log import listing
from conneeg.recordings.options import Orientation, ReadOptions
from conneeg.recordings.readers.bids.sidecars import apply_sidecars
from conneeg.recordings.recording import Recording
from conneeg.recordings.units import given_unit_factor

_unpacked: dict[tuple[Path, int, int], Path] = {}


def read_recording(
    path: str | os.PathLike[str],
    sfreq: float | None = None,
    *,
    unit: str | None = None,
    variable: str | None = None,
    orientation: Orientation | None = None,
    encoding: str | None = None,
    within: Path | None = None,
) -> Recording:
    """Open a recording. Its samples stay on disk until `Recording.read` asks for them.

    What the file states goes before an argument, and `notices` says so where they differ.

    Args:
        path: A file, any one file of a multi-file recording, a folder or a zip. A zip is unpacked
            into a temporary folder that lasts until Python exits.
        sfreq: The sampling rate in Hz, for files that hold none. Where the brain channels have
            several rates, it chooses those to analyse.
        unit: The unit of the stored numbers ("V", "mV", "µV", "nV"), for signals that name none.
            It also overrides a stated unit that gives an implausible amplitude.
        variable: The matrix or series to read where a file holds several, or the recording where
            a folder or zip does. For both, "file.mat:matrix".
        orientation: "channels_in_rows" or "channels_in_columns", for a bare matrix.
        encoding: The encoding of text that is not UTF-8.
        within: A folder outside which no BIDS sidecar is looked for, and no companion's link is followed.

    Raises:
        MissingOptionError: If one of the arguments is needed. It names which, and the choices.
        RecordingError: If the recording cannot be read, with the cause and the way out.
    """
    options = _checked(ReadOptions(sfreq, unit, variable, orientation, encoding))
    place = Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100 (resolve would follow a link)
    try:
        return replace(_read_place(place, options, within), options=options)
    except OSError as error:
        name = Path(os.fsdecode(error.filename or place)).name
        raise RecordingError(
            f"{name} cannot be opened ({error.strerror}). Check its name, and that you may read it."
        ) from error


def _checked(options: ReadOptions) -> ReadOptions:
    if options.sfreq is not None:
        try:
            sfreq = float(options.sfreq)
        except (TypeError, ValueError):
            sfreq = 0.0
        if not 1e-6 < sfreq < 1e9:
            raise RecordingError(f"The sampling rate must be a positive number of Hz, not {options.sfreq!r}.")
        options = replace(options, sfreq=sfreq)
    if options.orientation not in (None, *get_args(Orientation)):
        raise RecordingError(
            f"The orientation must be channels_in_rows or channels_in_columns, not {options.orientation!r}."
        )
    given_unit_factor(options.unit)
    if options.encoding is not None:
        check_encoding(options.encoding)
    return options


def _read_place(place: Path, options: ReadOptions, within: Path | None) -> Recording:
    if place.is_dir():
        format, main = folder_format(place), place
        if format is None:
            return _read_folder(place, options, place.name, within)
    elif place.is_file():
        format, main = identify(place)
    else:
        require_content([place])
        raise RecordingError(f"There is no file or folder named {place.name}. Check the name and the path.")
    if format is ZIP:
        return _read_zip(place, options)
    # The options that chose this file from a folder also open it directly.
    file_part, _, rest = (options.variable or "").partition(":")
    if Path(file_part).name == main.name:
        options = replace(options, variable=rest or None)
    return _read_format(format, main, options, within)


def _read_folder(
    folder: Path, options: ReadOptions, shown_as: str, within: Path | None, *, is_unpacked: bool = False
) -> Recording:
    found = find_recordings(folder, shown_as)
    name, variable = choose_recording(list(found), options.variable, shown_as)
    format, main = found[name]
    if format is ZIP and is_unpacked:
        raise RecordingError(f"{shown_as} holds another zip. Unpack it, and open {main.name}.")
    inner = replace(options, variable=variable)
    try:
        return _read_zip(main, inner) if format is ZIP else _read_format(format, main, inner, within)
    except MissingOptionError as error:
        if error.option != "variable" or len(found) == 1:
            raise
        choices = tuple(f"{name}:{choice}" for choice in error.choices)
        raise MissingOptionError(f"{error} Put {name}: before its name.", "variable", choices) from None


def _read_zip(path: Path, options: ReadOptions) -> Recording:
    status = path.stat()
    key = (path, status.st_size, status.st_mtime_ns)
    is_new = key not in _unpacked or not _unpacked[key].is_dir()
    folder = Path(tempfile.mkdtemp(prefix="conneeg-")) if is_new else _unpacked[key]
    try:
        if is_new:
            unpack(path, folder / "files", max_bytes=int(0.8 * shutil.disk_usage(folder).free))
        recording = _read_folder(folder / "files", options, path.name, folder / "files", is_unpacked=True)
    except BaseException:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if is_new:
        _unpacked[key] = folder
        # Unlike atexit, this also runs when a worker process ends, and only in the process that asked.
        Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
    return replace(recording, files=(path, *recording.files))


def _on_unread(format: Format, main: Path, recording: Recording) -> Iterator[str]:
    if unread := unread_companions(main, recording.files):
        yield f"Not read, though marks or channel details may be in it: {listing(unread)}."
    if absent := list(filter(is_absent, namesakes(main, *(main.stem + one for one in format.companions)))):
        yield not_downloaded(absent)


def _read_format(format: Format, main: Path, options: ReadOptions, within: Path | None) -> Recording:
    try:
        reader = importlib.import_module(f"conneeg.recordings.readers.{format.module}")
        recording: Recording = reader.read(main, options)
        recording = replace(
            recording, format=recording.format or format.title, files=recording.files or (main,)
        )
        recording = replace(recording, notices=(*recording.notices, *_on_unread(format, main, recording)))
        if outside := [one.name for one in recording.files if one != main and not is_permitted(one, within)]:
            raise RecordingError(
                f"{outside[0]} is a link that leads out of the permitted folders. "
                "Copy the file itself, or have the whole data set permitted."
            )
        return with_checked_amplitude(apply_sidecars(recording, within))
    except (RecordingError, PermissionError):
        raise
    except MemoryError as error:
        raise RecordingError(
            f"{main.name} is too large for the memory, or its header is damaged. "
            "Export it as EDF+, which is read piece by piece."
        ) from error
    except ImportError as error:
        raise RecordingError(
            f"Reading {format.title} needs the package {error.name}, which cannot be loaded. "
            'Install conneeg again with: pip install "conneeg[formats]"'
        ) from error
    except Exception as error:
        # A library's own message may hold a path or a patient field, so it stays in the cause.
        raise RecordingError(
            f"{main.name} cannot be read as {format.title}: it is damaged or of an unknown variant. "
            "Copy it again, or export the recording as EDF+."
        ) from error
