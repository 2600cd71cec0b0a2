"""The `conneeg` command."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from conneeg import __version__
from conneeg.errors import ConneegError

COMMANDS = {
    "serve": "open the dashboard",
    "info": "describe a recording, with all that was assumed or repaired",
    "analyze": "compute every measure over whole recordings, into files",
    "examples": "download a public recording of a real seizure",
    "reproduce": "recompute the results of the published sources",
    "onsets": "propose seizures, or rank every channel from a given start",
    "publish": "save a span as one HTML file, which opens without conneeg",
    "evaluate": "score the onset detector and the ranking against a BIDS data set's own marks",
    "backup": "save the store and the uploads as one file, also while the server runs",
    "restore": "check a backup and bring it back, keeping what was there",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="conneeg", description="Browse and analyse intracranial EEG.")
    parser.add_argument("--version", action="version", version=f"conneeg {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so `info` does not wait for Dash.
        if words[:1] == [name]:
            command = importlib.import_module(f"conneeg.commands.{name}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    arguments = parser.parse_args(words)
    try:
        arguments.run(arguments)
    except ConneegError as error:
        print(f"conneeg: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader left, as `head` does. Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
