"""When and where seizures start, over a whole recording."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from conneeg.analysis.onsets.chunks import scanned_signals
from conneeg.analysis.onsets.sections import scan_section, sections_in_order
from conneeg.analysis.settings import Settings, default_settings
from conneeg.measures.onset.detector import Onsets, OnsetSettings, Seizure, SetAside
from conneeg.recordings.recording import Recording


def find_onsets(
    recording: Recording,
    settings: Settings | None = None,
    onset_settings: OnsetSettings | None = None,
    executor: Executor | None = None,
    *,
    keep_rise: bool = True,
) -> Onsets:
    """Propose seizures, each with its start, its end and its channels in order of involvement.

    Args:
        settings: The montage and the bad channels; by default those the dashboard starts from.
        onset_settings: What counts as a seizure.
        executor: Scans the recording's sections in parallel.
        keep_rise: False leaves the recruitment map empty, the only part that grows with the recording.
    """
    settings, criteria = settings or default_settings(recording), onset_settings or OnsetSettings()
    names = scanned_signals(recording, settings).names
    scan = partial(
        scan_section, recording, settings, onset_settings=criteria, computed=None if executor else {}
    )
    seizures: list[Seizure] = []
    set_aside: list[SetAside] = []
    notices: dict[str, None] = {}
    noisy: dict[str, None] = {}
    rise = [np.empty((0, len(names)), np.float16)]
    for section in (executor.map if executor else map)(scan, sections_in_order(recording)):
        seizures += section.seizures
        set_aside += section.set_aside
        notices |= dict.fromkeys(section.notices)
        noisy |= dict.fromkeys(section.noisy)
        rise += [section.rise] * keep_rise
    rest = (tuple(notices), tuple(set_aside), tuple(noisy))
    return Onsets(tuple(seizures), names, np.concatenate(rise).T, criteria, *rest)
