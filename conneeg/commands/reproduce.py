"""`conneeg reproduce`: recompute the published results, and measure what the panels claim by chance."""

import argparse
import json
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from conneeg import __version__
from conneeg.commands.read_arguments import add_read_arguments, read_from_arguments
from conneeg.compute.workers import local_pool
from conneeg.errors import SettingsError
from conneeg.measures.parallel import thread_count
from conneeg.reproduction import figures, tables
from conneeg.reproduction.bonn import compare_sets, segment_integrals
from conneeg.reproduction.bonn_sets import SEGMENTS_A_SET, Segments, read_bonn_sets
from conneeg.reproduction.calibration.signals import Signal, simulated_signals, uncoupled_copies
from conneeg.reproduction.calibration.table import calibration_rows, calibration_text, cases, outcome_of
from conneeg.reproduction.rossler import run_seeds, score_run, summarize_runs

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("reproduction"),
        metavar="DIR",
        help="folder for the tables and figures; earlier ones are replaced (%(default)s)",
    )
    parser.add_argument("--bonn", type=Path, metavar="FOLDER", help="folder with the Bonn sets F and S")
    parser.add_argument(
        "--runs",
        type=int,
        default=100,
        metavar="N",
        help="simulations; the calibration takes half as many of each signal (%(default)s)",
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="the runs have the seeds S, S + 1, ... (%(default)s)"
    )
    parser.add_argument(
        "--recording", type=Path, metavar="FILE", help="calibrate on uncoupled copies of this recording too"
    )
    parser.add_argument("--only", choices=("published", "calibration"), help="leave the other part out")
    add_read_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    # Whatever can be refused is refused before the long work starts.
    seeds = run_seeds(arguments.runs, arguments.seed)
    for part, unused in (("published", "recording"), ("calibration", "bonn")):
        if arguments.only == part and getattr(arguments, unused):
            raise SettingsError(f"--only {part} leaves out the part that --{unused} is for.")
    signals = simulated_signals()
    if arguments.recording:
        signals += uncoupled_copies(read_from_arguments(arguments.recording, arguments))
    sets = read_bonn_sets(arguments.bonn) if arguments.bonn else None
    with _writing(arguments.out):
        arguments.out.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=arguments.out).close()
    pool = local_pool(thread_count())
    try:
        if arguments.only != "calibration":
            _reproduce_rossler(pool, seeds, arguments.out)
            if sets:
                _reproduce_bonn(pool, sets, arguments.out)
            else:
                print("\nFor the correlation integrals, add --bonn and a folder with the Bonn sets F and S.")
        if arguments.only != "published":
            _calibrate(pool, signals, seeds[: len(seeds) // 2], arguments.out)
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"\nThe tables and figures are in {arguments.out}")


def _reproduce_rossler(pool: Executor, seeds: range, out: Path) -> None:
    results = summarize_runs(_map(pool, score_run, seeds, "Simulating", "run"))
    print(tables.rossler_text(results), flush=True)
    with _writing(out):
        _write_origin(out / "rossler.json", is_simulated=True, runs=len(seeds), first_seed=seeds[0])
        tables.write_csv(out / "rossler_table.csv", tables.method_rows(results))
        tables.write_csv(out / "rossler_distortions.csv", tables.condition_rows(results))
        figures.save(figures.methods_figure(results), out / "rossler_table.png")
        figures.save(figures.distortions_figure(results), out / "rossler_distortions.png")


def _reproduce_bonn(pool: Executor, sets: dict[str, Segments], out: Path) -> None:
    integrals = {
        name: np.array(_map(pool, segment_integrals, segments.values(), f"Bonn set {name}", "segment"))
        for name, segments in sets.items()
    }
    separations = compare_sets(integrals["F"], integrals["S"])
    print(f"\nBonn sets: {len(sets['F'])} interictal (F) and {len(sets['S'])} ictal (S) segments")
    if any(len(segments) != SEGMENTS_A_SET for segments in sets.values()):
        print(f"The published sets have {SEGMENTS_A_SET} each, so these are not the paper's data.")
    print(tables.bonn_text(separations))
    with _writing(out):
        _write_origin(out / "bonn.json", segments={name: [path.name for path in sets[name]] for name in sets})
        tables.write_csv(out / "bonn_separation.csv", tables.separation_rows(separations))
        tables.write_csv(out / "bonn_curves.csv", tables.curve_rows(separations))
        figures.save(figures.separation_figure(separations), out / "bonn_separation.png")
        figures.save(figures.curves_figure(separations), out / "bonn_curves.png")
        figures.save(figures.heatmaps_figure(sets), out / "bonn_heatmaps.png")


def _calibrate(pool: Executor, signals: list[Signal], seeds: range, out: Path) -> None:
    outcomes = _map(pool, outcome_of, cases(signals, seeds), "Calibrating", "trial")
    print(f"\n{calibration_text(outcomes)}")
    with _writing(out):
        names = [signal.name for signal in signals]
        _write_origin(
            out / "calibration.json", signals=names, trials_a_signal=len(seeds), first_seed=seeds[0]
        )
        tables.write_csv(out / "calibration.csv", calibration_rows(outcomes))


def _map(
    pool: Executor, function: Callable[[Item], Outcome], items: Collection[Item], title: str, unit: str
) -> list[Outcome]:
    return list(tqdm(pool.map(function, items), title, len(items), leave=False, unit=unit))


def _write_origin(path: Path, **facts: object) -> None:
    path.write_text(json.dumps({"conneeg": __version__, **facts}, indent=2) + "\n", encoding="utf-8")


@contextmanager
def _writing(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SettingsError(f"Cannot write to {out}: {error.strerror}. Give --out another folder.") from error
