"""The demo recording. `python -m conneeg.models.demo` writes it anew, into data/ of the current folder."""

from pathlib import Path

import edfio
import numpy as np

from conneeg.models.seizure import SimulatedSeizure, simulate_seizure

_DIGITAL_LIMIT = 32767
_STEP_MICROVOLTS = 0.1


def demo_seizure() -> SimulatedSeizure:
    """The seizure in data/demo_seizure.edf."""
    return simulate_seizure(7, start=35.0, end=95.0, focus="LH1", spread=0.81)


def write_simulation(simulation: SimulatedSeizure, path: Path) -> None:
    """Save as EDF+, marked so that it is read back as simulated. It must last whole seconds."""
    recording = simulation.recording
    samples = recording.read(0, recording.duration, recording.channels)
    limit = _STEP_MICROVOLTS * _DIGITAL_LIMIT
    limit = round(limit * np.ceil(np.abs(samples).max() / limit), 1)
    signals = [
        edfio.EdfSignal(
            row,
            recording.sfreq,
            label=channel.name,
            physical_dimension="uV",
            physical_range=(-limit, limit),
            digital_range=(-_DIGITAL_LIMIT, _DIGITAL_LIMIT),
        )
        for channel, row in zip(recording.channels, samples, strict=True)
    ]
    marks = [edfio.EdfAnnotation(mark.onset, None, mark.text) for mark in recording.annotations]
    origin = edfio.Recording(equipment_code="conneeg-simulated")
    edfio.Edf(signals, recording=origin, annotations=marks).write(path)


if __name__ == "__main__":
    write_simulation(demo_seizure(), Path("data/demo_seizure.edf"))
