import numpy as np


def write_segments(folder, names):
    """Noise in the layout of the Bonn files. Names that start with F get an offset of 3 SD."""
    rng = np.random.default_rng(0)
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / name, rng.normal(300 * name.startswith("F"), 100, 4097), "%d")
