"""Compiles or loads the kernels before a user waits for them."""

import numpy as np

from conneeg.analysis.dimension import integral_at
from conneeg.analysis.graph import graph_at
from conneeg.analysis.settings import Settings
from conneeg.recordings.assembly import recording_from_array


def warm_up() -> None:
    noise = np.random.default_rng(0).normal(size=(3, 512))
    recording = recording_from_array(noise, 128.0, ["A1", "A2", "A3"], is_simulated=True)
    graph_at(recording, Settings(), 2.0)
    integral_at(recording, Settings(), 2.0, "A1")
