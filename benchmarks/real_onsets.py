"""The onset detector and the ranking on the real recordings of the outside test data.

python -m benchmarks.real_onsets FOLDER
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import conneeg
from conneeg.analysis.evaluation.scoring import score_zone
from conneeg.analysis.onsets.changes import dimension_change, strength_change
from conneeg.measures.onset.detector import Seizure


def seizure_row(seizures: tuple[Seizure, ...], onset: float, end: float | None) -> str:
    hits = [one for one in seizures if one.start < (end or np.inf) and (one.end or np.inf) > onset]
    if not hits:
        return "missed | | | "
    hit, others = hits[0], ", ".join(f"{one.confidence:.2f}" for one in seizures if one not in hits[:1])
    end_error = f"{hit.end - end:+.1f}" if hit.end and end else ""
    return f"{hit.start - onset:+.2f} | {end_error} | {hit.confidence:.2f} | {others or 'none'}"


def zone_aucs(folder: Path) -> dict[str, float]:
    """How well each measure places the clinicians' onset zone of the 84-channel ECoG first."""
    facts = json.loads((folder / "ecog_average_reference_84ch.json").read_text())
    recording = conneeg.read_recording(folder / "ecog_average_reference_84ch.mat", sfreq=1000, unit="nV")
    settings, start = conneeg.default_settings(recording), facts["onset_seconds"]
    analysis = conneeg.onset_at(recording, settings, start)
    changes = (recording, settings, start, analysis.baseline)
    measures = {
        "Score": {one.name: one.score for one in analysis.channels},
        "Index": {one.name: one.epileptogenicity for one in analysis.channels},
        "Change in pPLV strength": strength_change(*changes),
        "Change in effective dimension": dimension_change(*changes),
    }
    labels = zip(analysis.names, facts["channels"], strict=True)
    zone = {name for name, label in labels if label in facts["onset_zone_by_the_clinicians"]}
    scores = {title: score_zone(values, zone, True) for title, values in measures.items()}
    return {title: score.auc for title, score in scores.items() if score}


def main(root: Path) -> None:
    cases = json.loads((root / "seizures" / "cases.json").read_text())
    cases["../recordings/ecog_onset_76ch.edf"] = {"onset": 6.5, "end": None}
    seconds, alarms, patient = Counter[str](), Counter[str](), []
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
        if name.startswith("one_patient"):
            patient.append(conneeg.onset_at(recording, conneeg.default_settings(recording), truth["onset"]))
    for group, total in seconds.items():
        print(f"No seizure, {group}: {alarms[group]} candidates in {total / 60:.0f} minutes")
    print(conneeg.compare_onsets(patient).finding)
    for title, auc in zone_aucs(root / "recordings").items():
        print(f"AUC on the 84-channel ECoG, {title}: {auc:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
