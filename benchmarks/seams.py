"""How far the pPLV, solved in overlapping blocks, lies from one solve of the whole stretch."""

from typing import get_args

import numpy as np

from benchmarks.bench import Bench, Finding
from benchmarks.files import simulated_edf
from conneeg.analysis.graph import blocks_among, graph_block, graphs_together
from conneeg.analysis.settings import Settings, default_settings
from conneeg.analysis.windows import WindowGrid
from conneeg.bundled import DEMO_RECORDING
from conneeg.measures.graphical_lasso import Penalty
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Recording


def measure_seams(bench: Bench) -> list[Finding]:
    demo, wide = read_recording(DEMO_RECORDING), bench.size(128, 48)
    brain = [channel.name for channel in demo.channels if channel.is_brain]
    cases = {
        "4 channels of the demo": (
            demo,
            [name for name in brain if name not in ("LH1", "LH2", "LH3", "LH4")],
        ),
        f"all {len(brain)} channels of the demo": (demo, []),
        f"{wide} simulated channels": (read_recording(simulated_edf(bench.scratch, wide, 1000, 60)), []),
    }
    findings = []
    for name, (recording, bad) in cases.items():
        settings = default_settings(recording).replace(bad=bad)
        differences = (
            f"{penalty} {largest_difference(recording, settings.replace(penalty=penalty)):.0e}"
            for penalty in get_args(Penalty)
        )
        findings.append(
            Finding(f"Largest pPLV difference of blocks from one solve, {name}", ", ".join(differences))
        )
    return findings


def largest_difference(recording: Recording, settings: Settings) -> float:
    grid = WindowGrid(recording, settings)
    (stretch,) = grid.stretches
    whole = graphs_together(recording, settings, stretch)
    blocks = [graph_block(recording, settings, block.start) for block in blocks_among(grid, stretch)]
    if not all(solve.converged for solve in (whole, *blocks)):
        raise RuntimeError("A solve did not converge, so the difference would mean nothing.")
    return float(np.nanmax(np.abs(np.concatenate([block.weights for block in blocks]) - whole.weights)))
