"""The eigenvalue time course as a user would script it, both ways: NAME FILE RESULT.

Each imports only what it needs, since its whole process is timed.
"""

import sys

import numpy as np
from numpy.typing import NDArray


def with_mne(path: str) -> NDArray[np.float64]:
    import mne

    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    raw.filter(0.5, None, method="iir", iir_params={"order": 2, "ftype": "butter"}, verbose="error")
    samples, second = raw.get_data(), round(raw.info["sfreq"])
    windows = (samples[:, first : first + 2 * second] for first in range(0, raw.n_times - second, second))
    return np.array([np.linalg.eigvalsh(np.corrcoef(window))[::-1] for window in windows])


def with_conneeg(path: str) -> NDArray[np.float64]:
    from conneeg.analysis.courses import eigen_course
    from conneeg.analysis.settings import Settings
    from conneeg.compute.workers import make_executor
    from conneeg.measures.parallel import thread_count
    from conneeg.recordings.reading import read_recording

    with make_executor(thread_count()) as executor:
        return eigen_course(read_recording(path), Settings(), executor=executor).values


if __name__ == "__main__":
    name, file, result = sys.argv[1:]
    np.save(result, {"mne": with_mne, "conneeg": with_conneeg}[name](file))
