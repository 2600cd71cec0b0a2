"""`conneeg onsets`: propose seizures, with their channels in order of involvement."""

import argparse
import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, get_args

from conneeg.analysis.onsets.scan import find_onsets
from conneeg.analysis.settings import default_settings
from conneeg.commands.read_arguments import add_read_arguments, read_from_arguments
from conneeg.commands.terminal import print_lines
from conneeg.measures.onset.detector import OnsetSettings, Seizure
from conneeg.recordings.channels.montage import MontageKind

_SHOWN_CHANNELS = 10
_HELP = {
    "rise": "multiple of its baseline that a channel's slope must pass",
    "min_channels": "on how many channels at once",
    "min_duration": "for how many seconds",
    "bias": "Page-Hinkley bias of the Epileptogenicity Index",
    "threshold": "Page-Hinkley threshold of the Epileptogenicity Index",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording: a file, a folder or a zip")
    parser.add_argument("--json", action="store_true", help="print JSON, with every involved channel")
    parser.add_argument("--montage", choices=get_args(MontageKind), default="recorded")
    group = parser.add_argument_group("what counts as a seizure")
    for field in fields(OnsetSettings):
        flag, text = f"--{field.name.replace('_', '-')}", f"{_HELP[field.name]} (%(default)s)"
        group.add_argument(flag, type=type(field.default), default=field.default, metavar="N", help=text)
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    criteria = OnsetSettings(**{name: getattr(arguments, name) for name in _HELP})
    recording = read_from_arguments(arguments.file, arguments)
    onsets = find_onsets(
        recording, default_settings(recording).replace(montage=arguments.montage), criteria, keep_rise=False
    )
    notices = [*recording.notices, *onsets.notices]
    if arguments.json:
        facts = {
            "seizures": [_facts(seizure) for seizure in onsets.seizures],
            "is_simulated": recording.is_simulated,
            "settings": {"montage": arguments.montage, **asdict(criteria)},
            "notices": notices,
        }
        print(json.dumps(facts, indent=2))
        return
    count, kind = len(onsets.seizures), "simulated " if recording.is_simulated else ""
    print(f"{count or 'No'} seizure{'s' * (count > 1)} proposed in this {kind}recording. Check the traces.")
    for seizure in onsets.seizures:
        print_lines(["", *_table(seizure)])
    for notice in notices:
        print_lines(["", notice])


def _facts(seizure: Seizure) -> dict[str, Any]:
    return {
        "start": seizure.start,
        "end": seizure.end,
        "channels": [channel.name for channel in seizure.channels],
        "baseline": seizure.baseline,
        "evidence": [asdict(channel) for channel in seizure.channels],
    }


def _table(seizure: Seizure) -> list[str]:
    end = "no end found" if seizure.end is None else f"end {seizure.end:.2f} s"
    lines = [
        f"Start {seizure.start:.2f} s, {end}",
        f"  {'Channel':<16} {'Delay (s)':>9} {'Slope rise':>11} {'Epileptogenicity':>17}",
    ]
    lines += [
        f"  {channel.name:<16} {channel.delay:>9.2f} {channel.rise:>10.1f}x {channel.epileptogenicity:>17.2f}"
        for channel in seizure.channels[:_SHOWN_CHANNELS]
    ]
    if len(seizure.channels) > _SHOWN_CHANNELS:
        lines.append(f"  and {len(seizure.channels) - _SHOWN_CHANNELS} more: --json lists all")
    return lines
