"""The onset detector on the real recordings of the outside test data.

python -m benchmarks.real_onsets FOLDER
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import conneeg
from conneeg.measures.onset.detector import Seizure


def seizure_row(seizures: tuple[Seizure, ...], onset: float, end: float | None) -> str:
    hits = [one for one in seizures if one.start < (end or np.inf) and (one.end or np.inf) > onset]
    if not hits:
        return "missed | | | "
    hit, others = hits[0], ", ".join(f"{one.confidence:.2f}" for one in seizures if one not in hits[:1])
    end_error = f"{hit.end - end:+.1f}" if hit.end and end else ""
    return f"{hit.start - onset:+.2f} | {end_error} | {hit.confidence:.2f} | {others or 'none'}"


def main(root: Path) -> None:
    cases = json.loads((root / "seizures" / "cases.json").read_text())
    cases["../recordings/ecog_onset_76ch.edf"] = {"onset": 6.5, "end": None}
    seconds, alarms = Counter[str](), Counter[str]()
    print("| File | Start error (s) | End error (s) | Confidence | That of the others |\n" + "|---" * 5 + "|")
    for name, truth in cases.items():
        recording = conneeg.read_recording(root / "seizures" / name)
        seizures = conneeg.find_onsets(recording).seizures
        if truth["onset"] is None:
            group = Path(name).stem.partition("_")[0]
            seconds[group] += round(recording.duration)
            alarms[group] += len(seizures)
            continue
        print(f"| {name} | {seizure_row(seizures, truth['onset'], truth['end'])} |")
    for group, total in seconds.items():
        print(f"No seizure, {group}: {alarms[group]} candidates in {total / 60:.0f} minutes")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
