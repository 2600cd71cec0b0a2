"""What `read_recording` and `Recording.read` accept."""

import zipfile

import numpy as np
import pytest

from conneeg import RecordingError, read_recording
from conneeg.recordings.assembly import recording_from_array

SAMPLES = np.arange(30.0).reshape(3, 10)
RECORDING = recording_from_array(SAMPLES, 10, ["K1", "K2", "K3"])


@pytest.mark.parametrize("mask", [[True, False, True], np.array([True, False, True])])
def test_truth_values_select_channels_and_are_no_indices(mask):
    np.testing.assert_array_equal(RECORDING.read(0, 1, mask), SAMPLES[[0, 2]])


@pytest.mark.parametrize("channel", [1, np.int64(1), "K2", RECORDING.channels[1]])
def test_one_channel_needs_no_list(channel):
    np.testing.assert_array_equal(RECORDING.read(0, 1, channel), SAMPLES[[1]])


@pytest.mark.parametrize("arguments", [(0, None), (0, 1, [1.5]), (0, 1, [None]), (0, 1, [True, False])])
def test_what_is_no_time_or_channel_is_refused(arguments):
    with pytest.raises(RecordingError):
        RECORDING.read(*arguments)


def test_a_zip_of_an_unknown_version_is_refused(tmp_path):
    member = zipfile.ZipInfo("a.edf")
    member.extract_version = 127
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(member, b"0")
    with pytest.raises(RecordingError, match="cannot be unpacked"):
        read_recording(tmp_path / "a.zip")
