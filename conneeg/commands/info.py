"""`conneeg info`: what a recording holds, and all that was assumed or repaired."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from conneeg.commands.read_arguments import add_read_arguments, read_from_arguments
from conneeg.commands.terminal import print_lines
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording: a file, a folder or a zip")
    parser.add_argument("--json", action="store_true", help="print JSON for other programs")
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = read_from_arguments(arguments.file, arguments)
    if arguments.json:
        print(json.dumps(_facts(recording), indent=2))
        return
    print_lines(_lines(recording))


def _facts(recording: Recording) -> dict[str, Any]:
    return {
        "files": [file.name for file in recording.files],
        "format": recording.format,
        "is_simulated": recording.is_simulated,
        "start": recording.start.isoformat() if recording.start else None,
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "mains": recording.mains,
        "position_space": recording.position_space,
        "position_unit": recording.position_unit,
        "segments": recording.segments,
        "channels": [asdict(channel) for channel in recording.channels],
        "annotations": [asdict(annotation) for annotation in recording.annotations],
        "notices": [*recording.notices, *recording.annotation_notices],
        "assumed": dict(recording.assumed),
    }


def _lines(recording: Recording) -> list[str]:
    n_brain = sum(channel.is_brain for channel in recording.channels)
    summary = [
        ("File", recording.files[0].name + (" (simulated)" if recording.is_simulated else "")),
        ("Format", recording.format),
        ("Start", recording.start.isoformat(" ") if recording.start else "unknown"),
        ("Sampling rate", f"{recording.sfreq:.7g} Hz"),
        ("Duration", _seconds(recording.duration)),
        ("Channels", f"{len(recording.channels)}, of which {n_brain} brain"),
    ]
    sections: dict[str, Sequence[Sequence[str]]] = {
        "Channels": [_channel_row(channel) for channel in recording.channels],
        "Segments": [(_seconds(start), "to", _seconds(stop)) for start, stop in recording.segments],
        "Annotations": [
            (_seconds(mark.onset), f"for {_seconds(mark.duration)}" if mark.duration else "", mark.text)
            for mark in recording.annotations
        ],
        "Notices": [("-", notice) for notice in (*recording.notices, *recording.annotation_notices)],
    }
    lines = _aligned(summary)
    for title, rows in sections.items():
        lines += ["", title, *(f"  {line}" for line in _aligned(rows) or ["none"])]
    return lines


def _channel_row(channel: Channel) -> tuple[str, ...]:
    place = f"electrode {channel.electrode}" if channel.electrode else ""
    state = ", ".join(
        filter(
            None,
            ["bad" if channel.is_bad else "", "" if channel.is_brain else f"set aside: {channel.reason}"],
        )
    )
    return channel.name, channel.kind, f"{channel.sfreq:.7g} Hz", channel.unit, place, state


def _seconds(seconds: float) -> str:
    return f"{seconds:.3f} s"


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]
