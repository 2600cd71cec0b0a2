"""The flags of every command that opens a recording."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import get_args

from conneeg.errors import MissingOptionError
from conneeg.recordings.options import Orientation, ReadOptions
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Recording


def add_read_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a file may leave open")
    group.add_argument(
        "--sfreq",
        type=float,
        metavar="HZ",
        help="sampling rate, if the file holds none; of several, the one whose channels are analysed",
    )
    group.add_argument("--unit", help="unit of signals that name none or an implausible one: V, mV, uV or nV")
    group.add_argument("--variable", metavar="NAME", help="matrix, series or recording, if there are several")
    group.add_argument("--orientation", choices=get_args(Orientation), help="which way a bare matrix lies")
    group.add_argument(
        "--encoding", metavar="NAME", help="encoding of text that is not UTF-8, such as cp1251"
    )


def read_from_arguments(path: str | Path, arguments: argparse.Namespace) -> Recording:
    """Open a recording; an error about a missing option names its flag."""
    try:
        return read_recording(
            path, **{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
        )
    except MissingOptionError as error:
        choices = "".join(f"\n  {choice}" for choice in error.choices)
        message = f"{error} Use --{error.option}{' with one of:' if choices else '.'}{choices}"
        raise MissingOptionError(message, error.option, error.choices) from None
