"""Compiles or loads the kernels before a user waits for them."""

import numpy as np

from conneeg.analysis.chance import chance_band_at
from conneeg.analysis.dimension import integral_at
from conneeg.analysis.dynamics import indices_at
from conneeg.analysis.envelope import trace_envelope
from conneeg.analysis.graph import graph_at
from conneeg.analysis.settings import Settings
from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.recording import Recording


def warm_up_traces() -> None:
    """What the server's process needs first. Anything more would hold up the traces while it compiles."""
    trace_envelope(_noise(), Settings(), 0.0, 2.0, 100)


def warm_up() -> None:
    """What a worker needs."""
    graph_at(_noise(), Settings(auto_sparsity=True), 2.0)
    integral_at(_noise(), Settings(), 2.0, "A1")
    indices_at(_noise(), Settings(), 2.0, "A1")
    chance_band_at(_noise(), Settings(), 2.0)


def _noise() -> Recording:
    samples = np.random.default_rng(0).normal(size=(3, 512))
    return recording_from_array(samples, 128.0, ["A1", "A2", "A3"], is_simulated=True)


if __name__ == "__main__":
    warm_up_traces()
    warm_up()
