"""`conneeg restore`: a backup in the place of the store and the uploads, which are kept."""

import argparse
from pathlib import Path

from tqdm import tqdm

from conneeg.commands.backup import contents, data_folder, omissions
from conneeg.commands.terminal import print_lines
from conneeg.store.backups.restoring import restore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a backup, or a copy of store.sqlite")
    parser.add_argument("--data-dir", metavar="DIR", type=Path, help="the data folder to restore into")


def run(arguments: argparse.Namespace) -> None:
    folder = data_folder(arguments)
    with tqdm(unit="B", unit_scale=True, leave=False, disable=None) as bar:
        made, listed, missing, kept = restore(folder, arguments.file.expanduser().resolve(), bar.update)
    print_lines(
        [
            f"Restored {folder} as of {made.astimezone():%Y-%m-%d %H:%M %Z}, with {contents(listed)}.",
            *omissions(listed, missing, folder),
            *(f"What was there is kept in {one}. Delete that once you no longer need it." for one in kept),
            "Links that were revoked since then work again, and recordings that were deleted are back.",
        ]
    )
