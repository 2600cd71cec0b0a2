"""Which sidecars belong to a data file: beside it, and in a BIDS tree also above it."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from conneeg.recordings.annex import is_absent, not_downloaded
from conneeg.recordings.companions import is_file_of, is_inside, is_permitted, namesakes
from conneeg.recordings.log import ReadLog, listing

_DATA_NAME = re.compile(r"(.+)_(i?eeg)(\.\w+)+", re.IGNORECASE)
_SUFFIXES = re.compile(r"(_i?eeg)?(\.[a-z][a-z0-9]{0,4})?(\.gz)?$", re.IGNORECASE)
_TABLES = ("channels", "electrodes", "events")
_TABLE_NAME = re.compile(rf"(?:(.*)_)?({'|'.join(_TABLES)})\.(?:tsv|csv|txt|xlsx)", re.IGNORECASE)


def sidecar_stem(name: str) -> str:
    """What the names of a file's sidecars begin with."""
    return _SUFFIXES.sub("", name)


def find_sidecars(main: Path, log: ReadLog, within: Path | None = None) -> dict[str, list[Path]]:
    """By kind, the highest first. Of a table only the nearest counts, while JSON files add up.

    A file that is not named as in BIDS has only the sidecars of its own name.
    """
    name = _DATA_NAME.fullmatch(main.name)
    find = partial(find_sidecar, main, log, within)
    sidecars = {table: find(f"{table}.tsv") for table in _TABLES}
    sidecars["settings"] = find(f"{name[2].lower() if name else 'ieeg'}.json")
    positions = sidecars["electrodes"]
    sidecars["coordinates"] = find("coordsystem.json", space_in_name(positions[0])) if positions else []
    _note_strays(main, [table for table in _TABLES if not sidecars[table]], log)
    return sidecars


def find_sidecar(
    main: Path, log: ReadLog, within: Path | None, ending: str, space: str | None = None
) -> list[Path]:
    """Those of one kind, such as "events.json". One that has not been downloaded gets a notice instead."""
    found: Iterator[Path]
    if name := _DATA_NAME.fullmatch(main.name):
        folders = _folders(main, log, within)
        found = filter(None, (_best_match(folder, name[1], ending, space, log) for folder in folders))
    else:
        found = filter(_is_sidecar, namesakes(main, f"{sidecar_stem(main.name)}_{ending}"))
    paths = list(found)[::-1] if name and ending.endswith(".json") else list(islice(found, 1))
    if absent := list(filter(is_absent, paths)):
        log.note(not_downloaded(absent))
    if outside := [path.name for path in paths if not is_permitted(path, within)]:
        log.note(f"Not used, being a link that leads out of the permitted folders: {listing(outside)}.")
    return [path for path in paths if path not in absent and is_permitted(path, within)]


def _is_sidecar(entry: Path) -> bool:
    return is_file_of(entry, entry.parent) or is_absent(entry)


def space_in_name(sidecar: Path) -> str:
    match = re.search(r"(?:^|_)space-([^_]+)", sidecar.name)
    return match[1] if match else ""


def _folders(main: Path, log: ReadLog, within: Path | None) -> list[Path]:
    """Only a folder with a BIDS name is left for its parent, so the top of an upload or a zip never is."""
    folders, entities = [main.parent], _entities(sidecar_stem(main.name))
    for level in ("i?eeg", "ses-.+", "sub-.+"):
        here = folders[-1]
        if not re.fullmatch(level, here.name, re.IGNORECASE):
            continue
        is_of_others = level != "i?eeg" and here.name.lower() not in entities
        if is_of_others:
            break
        if within and not is_inside(here.parent, within):
            log.note(
                f"Sidecars above {here.name} are not looked for, as that is outside the permitted folders."
            )
            break
        is_in_tree = (
            here.parent.name.lower() in entities or (here.parent / "dataset_description.json").is_file()
        )
        if not (is_in_tree or level == "sub-.+"):
            break
        folders.append(here.parent)
    return folders


def _entities(stem: str) -> set[str]:
    return {part for part in stem.lower().split("_") if part and not part.startswith("space-")}


def _best_match(folder: Path, stem: str, ending: str, space: str | None, log: ReadLog) -> Path | None:
    """The sidecar that shares most of the data's name and contradicts none of it."""
    own, matches = _entities(stem), {}
    try:
        entries = sorted(folder.iterdir())
    except PermissionError:
        log.note(f"The folder {folder.name} may not be read, so no sidecars are taken from it.")
        return None
    for entry in entries:
        start, _, last = entry.name.lower().rpartition("_")
        is_fitting = last == ending and _entities(start) <= own and space in (None, space_in_name(entry))
        if is_fitting and _is_sidecar(entry):
            matches[entry] = len(_entities(start))
    best = [entry for entry, shared in matches.items() if shared == max(matches.values())]
    if len(best) > 1:
        log.note(f"Of {len(best)} files that end in {ending}, {best[0].name} is used.")
    return best[0] if best else None


def _note_strays(main: Path, lacking: list[str], log: ReadLog) -> None:
    """Tables of a kind that the recording lacks, under a name that fits no file beside it."""
    names = sorted(entry.name for entry in main.parent.iterdir() if not entry.name.startswith("."))
    tables = {name: match for name in names if (match := _TABLE_NAME.fullmatch(name))}
    own = sidecar_stem(main.name)
    others = {sidecar_stem(name) for name in names if name not in tables and not name.endswith(".json")} - {
        own
    }
    owners = [_entities(stem) for stem in others]
    strays = [
        name
        for name, match in tables.items()
        if match[2].lower() in lacking
        and name != main.name
        and not is_absent(main.with_name(name))
        and not (match[1] and (match[1] in others or any(_entities(match[1]) <= one for one in owners)))
    ]
    if strays:
        ending = f"{tables[strays[0]][2].lower()}.tsv"
        log.note(
            f"Not used, as its name fits no recording: {listing(strays, limit=4)}. "
            f"For this one it must be called {own}_{ending}."
        )
