"""`conneeg analyze`: every measure over whole recordings, into NetCDF files."""

import argparse
import sys
import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, get_args

from tqdm import tqdm

from conneeg.analysis.batch.job import ALL_MEASURES, MEASURES, Job, open_job, size_in_words
from conneeg.analysis.batch.runner import Crew
from conneeg.analysis.batch.tables import Plan
from conneeg.analysis.settings import Settings, default_settings
from conneeg.analysis.signals import Signals
from conneeg.commands.read_arguments import add_read_arguments, read_from_arguments
from conneeg.compute.workers import make_executor
from conneeg.errors import ConneegError, MeasureError, SettingsError
from conneeg.measures.parallel import thread_count
from conneeg.recordings.channels.montage import MontageKind
from conneeg.recordings.recording import Recording

_NUMBERS = {
    "high_pass": ("HZ", "0 for none"),
    "low_pass": ("HZ", "0 for none"),
    "notch": ("HZ", "0 for none (default: the mains that is detected)"),
    "window": ("SECONDS", "length of a window"),
    "step": ("SECONDS", "from one window to the next"),
    "sparsity": ("N", "lambda of the graphical lasso (default: from chance; the paper has 0.3)"),
    "smoothness": ("N", "gamma of the graphical lasso (default: 1 with --sparsity, else to suit it)"),
    "dimension_window": ("SECONDS", "length of a span for the correlation integrals"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", type=Path, help="files, folders or zips")
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="gets a folder for each FILE")
    parser.add_argument(
        "--measures",
        metavar="NAME",
        nargs="+",
        choices=ALL_MEASURES,
        help="of %(choices)s (default: all but parametric)",
    )
    parser.add_argument("--workers", metavar="N", type=int, help="local processes (default: one a core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", default="", help="compute on this Dask cluster")
    group = parser.add_argument_group("settings (default: those the dashboard opens the recording with)")
    add = partial(group.add_argument, default=argparse.SUPPRESS)
    add("--montage", choices=get_args(MontageKind))
    add("--penalty", choices=get_args(Settings.model_fields["penalty"].annotation))
    add("--bad", metavar="CHANNEL", nargs="+", help="leave these out, beside those the file marks as bad")
    for name, (metavar, text) in _NUMBERS.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, type=float, help=text)
    add("--band", metavar=("LOW", "HIGH"), nargs=2, type=float, help="in Hz, for the graphs")
    add("--derivative", action="store_true", help="correlate the first differences")
    for name in ("lag", "theiler"):
        add(f"--{name}", metavar="N", type=samples_or_auto, help="samples, or auto for the autocorrelation's")
    add_read_arguments(parser)


def samples_or_auto(text: str) -> int | None:
    return None if text == "auto" else int(text)


def run(arguments: argparse.Namespace) -> None:
    Settings(**_changes(arguments))  # A mistyped setting ends the run here, and not once for each file.
    workers = thread_count() if arguments.workers is None else arguments.workers
    if workers < 1:
        raise SettingsError(f"--workers must be at least 1, not {workers}.")
    failures: list[str] = []
    paths = list(dict.fromkeys(arguments.files))
    with closing(Crew(partial(make_executor, workers, arguments.scheduler), workers)) as crew:
        if not crew.capacity():
            _tell("The cluster has no worker yet. The work starts when one joins.")
        for path in paths:
            with _surviving(str(path), failures):
                _analyze(path, arguments, crew, failures)
    if failures:
        raise ConneegError(f"Not finished: {'; '.join(failures)}. What is finished is kept.")


def _analyze(path: Path, arguments: argparse.Namespace, crew: Crew, failures: list[str]) -> None:
    recording = read_from_arguments(path, arguments)
    settings = _settings(recording, arguments)
    with open_job(path, recording, settings, arguments.out) as job:
        _tell(f"{path} -> {job.folder.path}")
        if job.settings != settings:
            _tell(
                f"  Note: This folder was begun with lambda = {job.settings.sparsity:g}, and keeps it. "
                "For the automatic one, choose another --out."
            )
        for notice in recording.notices:
            _tell(f"  Note: {notice}")
        # Of all measures, those are computed that the recording allows; one that was named is owed.
        plans = _plans(job, arguments.measures, failures if arguments.measures else [])
        if not plans:
            if not (arguments.measures or any(map(job.is_finished, MEASURES))):
                raise MeasureError("No measure can be computed from this recording.")
            return
        for notice in dict.fromkeys(notice for plan in plans.values() for notice in plan.table.notices):
            _tell(f"  Note: {notice}")
        _tell(f"  To write: about {size_in_words(sum(plan.table.size() for plan in plans.values()))}")
        job.require_room(plans)
        for measure, plan in plans.items():
            with _surviving(f"{measure} of {path}", failures):
                _compute(job, measure, plan, crew)


def _plans(job: Job, chosen: list[str] | None, impossible: list[str]) -> dict[str, Plan]:
    plans = {}
    for measure in (name for name in ALL_MEASURES if name in (chosen or MEASURES)):
        if job.is_finished(measure):
            _tell(f"  {measure}: already finished")
            continue
        if job.folder.drop_outdated_parts(measure):
            _tell(f"  {measure}: its method has changed, so it starts again")
        try:
            plans[measure] = ALL_MEASURES[measure](job.recording, job.settings)
        except MeasureError as error:
            _tell(f"  {measure}: skipped. {error}")
            impossible.append(f"{measure} of {job.source.path.name}")
    return plans


def _compute(job: Job, measure: str, plan: Plan, crew: Crew) -> None:
    if job.drop_misread_parts(measure, plan):
        _tell(f"  {measure}: the file is now read differently, so it starts again")
    missing, total = job.missing_parts(measure, plan), len(plan.tasks)
    if done := total - len(missing):
        _tell(f"  {measure}: resuming after {done} of {total} parts")
    # A log file gets a line now and then, not ten a second.
    pause = 0.1 if sys.stderr.isatty() else 30.0
    with tqdm(desc=f"  {measure:<12}", total=total, initial=done, unit="part", mininterval=pause) as bar:
        job.compute(measure, plan, missing, crew, bar.update)


def _changes(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in Settings.model_fields}


def _settings(recording: Recording, arguments: argparse.Namespace) -> Settings:
    usual, changes = default_settings(recording), _changes(arguments)
    if "bad" in changes:
        names = {trace.label: trace.name for trace in Signals(recording, usual).traces}
        names |= {channel.name: channel.name for channel in recording.channels}
        if unknown := [name for name in changes["bad"] if name not in names]:
            raise SettingsError(
                f"--bad names {unknown[0]!r}, which is no channel here. conneeg info lists them."
            )
        changes["bad"] = sorted({*usual.bad, *(names[name] for name in changes["bad"])})
    settings = usual.replace(**changes)
    Signals(recording, settings)  # It refuses filters that this sampling rate does not allow.
    return settings


@contextmanager
def _surviving(what: str, failures: list[str]) -> Iterator[None]:
    """Report a failure and go on, since one file must not cost a night's work on the others."""
    try:
        yield
        return
    except ConneegError as error:
        reason = str(error)
    except OSError as error:
        reason = f"{error.filename or 'A file'} cannot be used ({error.strerror}). Check the disk and --out."
    except Exception:
        traceback.print_exc()
        reason = "This failed through a fault in conneeg."
    _tell(f"conneeg: {what}: {reason}", is_error=True)
    failures.append(what)


def _tell(text: str, is_error: bool = False) -> None:
    """A file's text must neither steer the terminal nor fail on a narrow code page."""
    stream = sys.stderr if is_error else sys.stdout
    plain = "".join(sign if sign.isprintable() or sign == "\n" else " " for sign in text)
    encoding = stream.encoding or "utf-8"
    print(plain.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
