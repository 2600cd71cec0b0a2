"""Real recordings and other projects' EDF, BDF and MATLAB files, against independent readers."""

import json

import edfio
import numpy as np
import pytest
from scipy.io import loadmat

from conneeg import MissingOptionError, RecordingError, read_recording

# Where the expected values come from a reader that errs, as their notes explain.
CORRECTIONS = {
    "test_reduced.edf": {"rms_uV_first_channel": 8.446},
    "test_stim_channel.edf": {"rms_uV_first_channel": 100_000},
    "MB0400FU.EDF": {"n_annotations": 2},
    "duplicate_channel_labels.edf": {"first_channels": ["EEG F1-Ref", "EEG F2-Ref", "EEG F1-Ref (2)"]},
}


@pytest.mark.parametrize("folder", ["edf", "bdf", "mat_fieldtrip"])
def test_every_file_gives_its_expected_result(outside_data, folder):
    cases = json.loads(outside_data("formats/expected.json").read_text(encoding="utf-8"))
    for path in sorted(outside_data(f"formats/{folder}").iterdir()):
        case = cases[f"{folder}/{path.name}"] | CORRECTIONS.get(path.name, {})
        if not case["n_channels"]:
            with pytest.raises(RecordingError, match="no signals"):
                read_recording(path)
            continue
        # The FieldTrip files state no unit, and their expected values assume volts.
        recording = read_recording(path, unit="V" if folder == "mat_fieldtrip" else None)
        samples = recording.read(0, recording.duration, [0])[0]
        found = {
            "n_channels": len(recording.channels),
            "sfreq": pytest.approx(recording.sfreq),
            "n_samples": len(samples),
            "first_channels": [channel.name for channel in recording.channels[:3]],
            "n_annotations": len(recording.annotations),
            "rms_uV_first_channel": pytest.approx(np.sqrt(np.mean(samples**2)), rel=1e-4),
        }
        assert {key: case[key] for key in found} == found, path.name


def test_the_seizure_recording_equals_edfio(outside_data):
    path = outside_data("recordings/ecog_onset_76ch.edf")
    recording, reference = read_recording(path), edfio.read_edf(path, lazy_load_data=False)
    assert sum(channel.is_brain for channel in recording.channels) == 76
    samples = recording.read(0, recording.duration, recording.channels)
    np.testing.assert_allclose(samples, [signal.data for signal in reference.signals], atol=1e-6)
    assert [mark.onset for mark in recording.annotations] == pytest.approx(
        [mark.onset for mark in reference.annotations]
    )


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("ecog_average_reference_84ch.mat", lambda path: loadmat(path)["EEG"]),
        ("Data_N_Ind2261.txt", lambda path: np.loadtxt(path, delimiter=",")),
        ("bonn/F/F001.txt", lambda path: np.loadtxt(path, ndmin=2)),
    ],
)
def test_a_recording_without_a_rate_opens_once_it_is_given(outside_data, name, load):
    path = outside_data(f"recordings/{name}")
    with pytest.raises(MissingOptionError, match="sampling rate"):
        read_recording(path)
    recording = read_recording(path, 173.61)
    np.testing.assert_array_equal(recording.read(0, recording.duration), load(path).T)
