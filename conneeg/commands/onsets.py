"""`conneeg onsets`: propose seizures, or analyse one from a given start."""

import argparse
import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, get_args

from conneeg.analysis.onsets.given_start import onset_at
from conneeg.analysis.onsets.scan import find_onsets
from conneeg.analysis.settings import Settings, default_settings
from conneeg.analysis.signals import montage_of
from conneeg.commands.read_arguments import add_read_arguments, read_from_arguments
from conneeg.commands.terminal import print_lines
from conneeg.errors import MeasureError, SettingsError
from conneeg.measures.onset.detector import OnsetSettings, Seizure
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.measures.onset.ranking import ChannelOnset
from conneeg.recordings.channels.montage import MontageKind
from conneeg.recordings.recording import Recording

# The JSON, the text, and the notices.
_Answer = tuple[dict[str, Any], list[str], list[str]]

_SHOWN_CHANNELS = 10
_HELP = {
    "rise": "multiple of its usual height that a channel's amplitude must pass",
    "min_channels": "on how many contacts at once",
    "min_duration": "for how many seconds",
    "bias": "Page-Hinkley bias of the Epileptogenicity Index",
    "threshold": "Page-Hinkley threshold of the Epileptogenicity Index",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording: a file, a folder or a zip")
    parser.add_argument(
        "--at",
        type=float,
        metavar="SECONDS",
        help="analyse the seizure that starts here, and rank every channel",
    )
    parser.add_argument("--end", type=float, metavar="SECONDS", help="its end (default: a minute later)")
    parser.add_argument("--json", action="store_true", help="print JSON, with every involved channel")
    add_criteria(parser)
    add_read_arguments(parser)


def add_criteria(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--montage", choices=get_args(MontageKind), default="recorded")
    group = parser.add_argument_group("what counts as a seizure")
    for field in fields(OnsetSettings):
        flag, text = f"--{field.name.replace('_', '-')}", f"{_HELP[field.name]} (%(default)s)"
        group.add_argument(flag, type=type(field.default), default=field.default, metavar="N", help=text)


def criteria_from(arguments: argparse.Namespace) -> OnsetSettings:
    return OnsetSettings(**{name: getattr(arguments, name) for name in _HELP})


def run(arguments: argparse.Namespace) -> None:
    criteria = criteria_from(arguments)
    if arguments.end is not None and arguments.at is None:
        raise SettingsError("--end is the end of the seizure that --at starts. Give both.")
    recording = read_from_arguments(arguments.file, arguments)
    settings = default_settings(recording).replace(montage=arguments.montage)
    if arguments.at is None:
        facts, lines, notices = _scan(recording, settings, criteria)
    else:
        facts, lines, notices = _one_seizure(recording, settings, criteria, arguments.at, arguments.end)
    notices = [*recording.notices, *montage_of(recording, settings).notices, *notices]
    if arguments.json:
        used = {"montage": arguments.montage, **asdict(criteria)}
        facts |= {"is_simulated": recording.is_simulated, "settings": used, "notices": notices}
        print(json.dumps(facts, indent=2))
    else:
        print_lines([*lines, *(line for notice in notices for line in ("", notice))])


def _scan(recording: Recording, settings: Settings, criteria: OnsetSettings) -> _Answer:
    onsets = find_onsets(recording, settings, criteria, keep_rise=False)
    count, kind = len(onsets.seizures), "simulated " if recording.is_simulated else ""
    lines = [
        f"{count or 'No'} seizure{'s' * (count > 1)} proposed in this {kind}recording. Check the traces."
    ]
    for seizure in sorted(onsets.seizures, key=lambda one: -one.confidence):
        end = "no end found" if seizure.end is None else f"end {seizure.end:.2f} s"
        lines += ["", f"Start {seizure.start:.2f} s, {end}"]
        lines += [
            f"Confidence {seizure.confidence:.2f}. {seizure.reason}",
            f"--at {seizure.start:g} tells where it starts, checked against another montage. In this one:",
            *_table(seizure.channels, _SHOWN_CHANNELS),
        ]
    if aside := Counter(rise.reason for rise in onsets.set_aside):
        counts = ", ".join(f"{number} as {reason}" for reason, number in aside.items())
        lines += ["", f"Rises set aside: {counts}. --json lists their times."]
    facts = {
        "seizures": [
            {**_facts(seizure, seizure.end), "confidence": seizure.confidence, "reason": seizure.reason}
            for seizure in onsets.seizures
        ],
        "set_aside": [rise._asdict() for rise in onsets.set_aside],
        "noisy": onsets.noisy,
    }
    return facts, lines, list(onsets.notices)


def _one_seizure(
    recording: Recording, settings: Settings, criteria: OnsetSettings, start: float, end: float | None
) -> _Answer:
    # A scan should not wait for the graph's and the dimension's kernels to load.
    from conneeg.analysis.onsets.changes import dimension_change, strength_change

    analysis = onset_at(recording, settings, start, end, criteria)
    notices, changes = list(analysis.notices), {}
    for name, change in (("strength_change", strength_change), ("dimension_change", dimension_change)):
        try:
            values = change(recording, settings, start, analysis.baseline)
        except MeasureError as error:
            values = {}
            notices.append(f"No {name.replace('_', ' ')}: {error}")
        changes[name] = {channel: value for channel, value in values.items() if math.isfinite(value)}
    facts = _facts(analysis, end) | {
        key: getattr(analysis, key) for key in ("has_onset", "finding", "leading")
    }
    for row in facts["evidence"]:
        row |= {name: values.get(row["name"]) for name, values in changes.items()}
    lines = [
        "Simulated recording. " * recording.is_simulated + analysis.finding,
        f"Baseline {analysis.baseline[0]:g} s to {analysis.baseline[1]:g} s",
        *_table(analysis.channels, len(analysis.channels), changes["dimension_change"]),
    ]
    return {"seizures": [facts]}, lines, notices


def _facts(seizure: Seizure | OnsetAnalysis, end: float | None) -> dict[str, Any]:
    return {
        "start": seizure.start,
        "end": end,
        "channels": [channel.name for channel in seizure.channels],
        "baseline": seizure.baseline,
        "evidence": [asdict(channel) for channel in seizure.channels],
    }


def _table(
    channels: Sequence[ChannelOnset], most: int, dimension: dict[str, float] | None = None
) -> list[str]:
    rows = [["Channel", "  Role", "Score", "Early rise", "Epileptogenicity", "Delay (s)"]]
    rows[0] += ["Dimension change"] * bool(dimension)
    for channel in channels[:most]:
        numbers = [f"{channel.score:.2f}", f"{channel.early_rise:.1f}x", f"{channel.epileptogenicity:.2f}"]
        delay = "-" if channel.delay is None else f"{channel.delay:.2f}"
        rows.append([channel.name, channel.role or "-", *numbers, delay])
        if dimension:
            rows[-1].append(f"{dimension[channel.name]:+.2f}" if channel.name in dimension else "-")
    widths = [len(title) for title in rows[0][1:]]
    lines = [f"  {name:<16} " + "  ".join(map(str.rjust, cells, widths)) for name, *cells in rows]
    return lines + [f"  and {len(channels) - most} more: --json lists all"] * (len(channels) > most)
