"""`conneeg evaluate`: the detector and the ranking against the marks of a BIDS data set."""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs
from tqdm import tqdm

from conneeg import __version__
from conneeg.analysis.batch.runner import Crew
from conneeg.analysis.evaluation.evaluation import Evaluation
from conneeg.analysis.evaluation.scoring import CONFIDENT, Caveat, RecordingScore, summary_of
from conneeg.analysis.evaluation.zones import WORKBOOK
from conneeg.commands.onsets import add_criteria, criteria_from
from conneeg.commands.terminal import print_lines
from conneeg.compute.workers import make_executor
from conneeg.errors import RecordingError, SettingsError
from conneeg.measures.parallel import thread_count
from conneeg.recordings.log import counted

_CAVEATS: dict[Caveat, str] = {
    "push_button": "Starts that are only a push-button mark: {}. They count like the others",
    "clinical": "Starts that are only a clinical mark: {}. They count like the others",
    "at_end": "Starts at a file's very end: {}. They count like the others",
    "zone_not_downloaded": "Seizures left out of the ranking, as their workbook has not been downloaded: "
    f"{{}}. Run `datalad get {WORKBOOK.as_posix()}`",
    "not_ranked": "Seizures left out of the ranking though they have a zone: {}",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="BIDS_FOLDER", help="the folder with the sub-* folders")
    parser.add_argument("--json", action="store_true", help="print JSON, with every candidate and rank")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="keeps finished parts, to resume (default: the user's cache)"
    )
    parser.add_argument("--workers", metavar="N", type=int, help="local processes (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", default="", help="compute on this Dask cluster")
    add_criteria(parser)


def run(arguments: argparse.Namespace) -> None:
    criteria = criteria_from(arguments)
    workers = thread_count() if arguments.workers is None else arguments.workers
    if workers < 1:
        raise SettingsError(f"--workers must be at least 1, not {workers}.")
    out = arguments.out or platformdirs.user_cache_path("conneeg", appauthor=False) / "evaluate"
    evaluation = Evaluation(arguments.folder.expanduser(), out, arguments.montage, criteria)
    _compute(evaluation, workers, arguments.scheduler)
    scores = evaluation.scores()
    if not scores:
        file, reason = next(reversed(evaluation.skipped.items()))
        raise RecordingError(f"None of {len(evaluation.skipped)} recordings can be scored. {file}: {reason}")
    summary = summary_of(scores)
    if arguments.json:
        facts = {
            "summary": summary,
            "recordings": [asdict(score) for score in scores],
            "skipped": [{"file": file, "reason": reason} for file, reason in evaluation.skipped.items()],
            "settings": {"montage": arguments.montage, **asdict(criteria)},
            "version": __version__,
        }
        print(json.dumps(facts, indent=2))
        return
    skipped = [f"{Path(file).name}\n  Skipped. {reason}" for file, reason in evaluation.skipped.items()]
    print_lines([*_recordings(scores), *"\n".join(skipped).splitlines(), ""])
    print_lines(_summary(summary, sum(score.is_simulated for score in scores), len(skipped)))


def _compute(evaluation: Evaluation, workers: int, scheduler: str) -> None:
    done, total = evaluation.progress
    if done:
        print(f"Resuming after {done} of {total} parts.", file=sys.stderr)
    if done == total:
        return
    if outdated := evaluation.outdated:
        print(
            f"Not used: {counted(outdated, 'kept part')} of these recordings from other methods or "
            "settings, or from before the files changed. What is lacking is computed anew.",
            file=sys.stderr,
        )
    with closing(Crew(partial(make_executor, workers, scheduler), workers)) as crew:
        if not crew.capacity():
            print("The cluster has no worker yet. The work starts when one joins.", file=sys.stderr)
        # A log file gets a line now and then, not ten a second.
        pause = 0.1 if sys.stderr.isatty() else 30.0
        with tqdm(total=total, initial=done, unit="part", mininterval=pause) as bar:
            evaluation.compute(crew, bar.update)


def _recordings(scores: Sequence[RecordingScore]) -> Iterator[str]:
    for score in scores:
        yield Path(score.file).name
        for seizure in score.seizures:
            error, zone = seizure.start_error, seizure.ranking
            line = f'  "{seizure.mark}" at {seizure.start:.2f} s: '
            line += "missed" if error is None else f"found, start {error:+.2f} s"
            if zone:
                best = min(zone.ranks.values())
                line += f"; AUC {zone.auc:.2f}, the zone's best rank {best:g} of {zone.channels}"
                line += f", recall {zone.recall:.0%}, φ {zone.phi:.2f}"
                line += (
                    ""
                    if zone.leading
                    else " (names no channel)"
                    if zone.has_onset
                    else " (nothing rises at the mark)"
                )
            yield line
        if score.events.false_alarms or not score.seizures:
            lack = "" if score.seizures else "No seizure marked. "
            yield f"  {lack}False alarms: {score.events.false_alarms}"
        yield from (f"  Note: {notice}" for notice in score.notices)


def _summary(summary: dict[str, Any], simulated: int, skipped: int) -> Iterator[str]:
    yield (
        f"Recordings: {summary['recordings']} scored{f' ({simulated} simulated)' * bool(simulated)}, "
        f"{skipped} skipped. Subjects: {summary['subjects']}. Hours: {summary['hours']:.2f}"
    )
    yield from _detection("All candidates", summary["detection"])
    yield from _detection(f"Confidence {CONFIDENT} or more", summary["confident_detection"])
    if timing := summary["start_error"]:
        yield (
            f"Start error: median {timing['median']:+.2f} s; of {timing['seizures']} found, "
            f"{timing['within_2_s']} within 2 s and {timing['within_5_s']} within 5 s"
        )
    if summary["ranking"]:
        yield from _ranking(summary["ranking"])
    else:
        yield "Ranking: not scored, as no seizure has a known onset zone among its analysed channels"
    yield from (_CAVEATS[caveat].format(count) for caveat, count in summary["caveats"].items() if count)


def _detection(title: str, counts: dict[str, Any]) -> Iterator[str]:
    found = "no seizure is marked"
    if counts["seizures"]:
        found = f"sensitivity {counts['sensitivity']:.0%} ({counts['found']} of {counts['seizures']})"
    alarms = f"{counts['false_alarms']} ({counts['false_alarms_per_hour']:.2f} an hour)"
    yield f"{title}: {found}; false alarms {alarms}"
    means = counts["mean_over_subjects"]
    figures = {
        "sensitivity": "sensitivity {:.0%}",
        "precision": "precision {:.0%}",
        "f1": "F1 {:.2f}",
        "false_alarms_per_day": "false alarms {:.1f} a day",
    }
    known = (words.format(means[figure]) for figure, words in figures.items() if means[figure] is not None)
    yield f"  Mean over subjects, as in SzCORE: {', '.join(known)}"


def _ranking(ranking: dict[str, Any]) -> Iterator[str]:
    yield f"Ranking from the marks: AUC {ranking['auc']:.2f}, as a mean over subjects (chance gives 0.50)"
    yield (
        f"  Recall among as many top channels as the zone has: {ranking['recall']:.0%}, as a mean over "
        f"subjects (chance gives {ranking['recall_by_chance']:.0%})"
    )
    yield (
        f"  φ of the onset channels: {ranking['phi']:.2f} as a mean over subjects, "
        f"{ranking['median_phi']:.2f} as the median of the seizures (chance gives 0)"
    )
    if unnamed := ranking["without_leading"]:
        others = ranking["median_phi_where_named"]
        rest = "" if others is None else f"; the median of the others is {others:.2f}"
        yield f"  Seizures in which no channel is named: {unnamed}. They count as φ 0{rest}"
    yield (
        f"  The first channel is in the onset zone in {ranking['first_in_zone']} of {ranking['seizures']} "
        f"seizures (chance gives {ranking['first_in_zone_by_chance']:.1f})"
    )
    yield f"  The zone's median rank is {ranking['median_rank']:g} of {ranking['median_channels']:g}"
    if ranking["without_onset"]:
        yield f"  Nothing rises at the mark in {ranking['without_onset']} of them; they count too"
