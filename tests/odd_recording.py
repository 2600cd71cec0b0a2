"""A small simulated recording whose names would break any careless export."""

import numpy as np

from tests.recordings.edf_files import write_edf

ODD_NAMES = ("=1+1", "<b>A&B</b>", "q\"'\\n", "a,b;c", "x$y$ {0}%s", "é\u4e2d1")
ODD_FILE = "it's & {odd} =1.edf"


def write_odd_recording(folder):
    noise = np.random.default_rng(1).normal(0, 100, (len(ODD_NAMES) + 1, 30, 128))
    return write_edf(folder / ODD_FILE, dict(zip(ODD_NAMES, noise[1:] + 1.5 * noise[0], strict=True)))
