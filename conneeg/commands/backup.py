"""`conneeg backup`: the store and the uploads as one file."""

import argparse
from pathlib import Path

from tqdm import tqdm

from conneeg.commands.terminal import print_lines
from conneeg.config import Config
from conneeg.recordings.log import counted, listing
from conneeg.store.backups.contents import Listed
from conneeg.store.backups.saving import back_up


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the file to write, such as conneeg.zip")
    parser.add_argument("--data-dir", metavar="DIR", type=Path, help="the data folder to back up")
    parser.add_argument("--replace", action="store_true", help="replace an earlier backup of this name")


def run(arguments: argparse.Namespace) -> None:
    folder, target = data_folder(arguments), arguments.file.expanduser().resolve()
    with tqdm(unit="B", unit_scale=True, leave=False, disable=None) as bar:
        listed, missing = back_up(folder, target, arguments.replace, bar.update)
    told = f"Wrote {target} ({target.stat().st_size / 1e6:,.1f} MB), with {contents(listed)}."
    print_lines([told, *omissions(listed, missing, folder)])


def data_folder(arguments: argparse.Namespace) -> Path:
    return Config.from_environment(data_dir=arguments.data_dir).data_dir.expanduser().resolve()


def contents(listed: Listed) -> str:
    return f"{counted(listed.recordings, 'recording')} ({len(listed.uploads)} uploaded)"


def omissions(listed: Listed, missing: list[str], folder: Path) -> list[str]:
    """They name no recording, since they may go to a log."""
    lines = []
    if outside := listed.outside(folder):
        lines.append(
            f"Opened in place: {counted(outside, 'recording')}. A backup has their findings, not their files."
        )
    if missing:
        lines.append(f"The store lists uploads whose files are missing: {listing(missing)}.")
    return lines
