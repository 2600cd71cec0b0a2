"""Takes a lesson's signals to the full dashboard."""

import hashlib
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard.access.handles import current_owner, services
from conneeg.dashboard.first_view import first_view
from conneeg.dashboard.lessons.lesson import Simulation
from conneeg.errors import StoreError
from conneeg.models.demo import write_simulation
from conneeg.models.seizure import SimulatedSeizure
from conneeg.recordings.assembly import recording_from_array
from conneeg.store.database import new_token
from conneeg.store.library import Entry

_DEVIATION_MICROVOLTS = 200.0
_adding = threading.Lock()


def simulation_of(
    name: str, signals: NDArray[np.float64], sfreq: int, channels: Sequence[str], **view: Any
) -> Simulation:
    """Signals without a unit, cut to whole seconds and shown unfiltered, as the lesson analyses them."""
    signals = signals[:, : signals.shape[1] // sfreq * sfreq]
    microvolts = signals * _DEVIATION_MICROVOLTS / signals.std(axis=1).mean()
    recording = recording_from_array(microvolts, sfreq, channels, is_simulated=True)
    return Simulation(
        name, recording, {"high_pass": 0, "notch": 0, "baseline": (0, recording.duration), **view}
    )


def first_window(seconds: float) -> dict[str, float]:
    """The fields of a view whose window starts at the first sample."""
    return {"window": seconds, "step": seconds / 2, "cursor": seconds / 2, "page": 2 * max(1, seconds)}


def dashboard_path(simulation: Simulation) -> str:
    """List the signals in the library, unless they are there already."""
    recording, owner = simulation.recording, current_owner()
    content = hashlib.sha256(simulation.name.encode() + recording.read(0, recording.duration).tobytes())
    location = f"lesson-{content.hexdigest()[:24]}.edf"
    with _adding:
        listed = (entry for entry in services().library.recent(owner) if entry.location == location)
        entry = next(listed, None) or _add(simulation, location)
    return f"r/{entry.id}?{first_view(recording).replace(**simulation.view).to_query(findings=())}"


def _add(simulation: Simulation, location: str) -> Entry:
    library, identifier = services().library, new_token()
    folder = library.folder_of(identifier)
    with library.filing(identifier):
        try:
            folder.mkdir()
            write_simulation(SimulatedSeizure(simulation.recording, None, None, (), {}), folder / location)
        except OSError as error:
            library.remove_files(identifier)
            raise StoreError(f"The server could not store the signals: {error.strerror}.") from None
        return library.add_upload(identifier, current_owner(), f"{simulation.name} (simulated)", location)
