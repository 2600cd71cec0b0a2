from dataclasses import replace
from datetime import datetime

import mne
import numpy as np
import pytest

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import ArraySource, assemble_recording, recording_from_array
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.log import ReadLog
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Annotation, Recording, Run

SAMPLES = np.random.default_rng(0).normal(0, 50, (8, 900))


@pytest.fixture
def recording():
    channels = [
        Channel("K1", 300.0, position=(0.5, 0.25, 1.0)),
        Channel("K2", 300.0, is_bad=True),
        *(Channel(name, 300.0) for name in ("K3", "Cz", "EKG", "DC01", "Status")),
        Channel("SpO2", 300.0, is_brain=False, unit="%"),
    ]
    return assemble_recording(
        channels,
        300.0,
        [Run(0, 0, 301), Run(700, 301, 299), Run(999, 600, 300)],
        ArraySource(SAMPLES),
        ReadLog(),
        annotations=[Annotation(2.5, 0.25, "début")],
        start=datetime(2020, 1, 2, 3, 4, 5),
        mains=50.0,
        is_simulated=True,
    )


def raw_of(types, **options):
    info = mne.create_info(["K1", "K2", "K3"], 100, types)
    return mne.io.RawArray(SAMPLES[:3] * 1e-6, info, verbose="error", **options)


def test_mne_gets_volts_types_and_marked_gaps(recording):
    raw = recording.to_mne()
    assert raw.get_channel_types() == ["seeg", "seeg", "seeg", "eeg", "ecg", "misc", "stim", "misc"]
    np.testing.assert_allclose(raw.get_data()[[0, 7], :301], SAMPLES[[0, 7], :301] * [[1e-6], [1]])
    assert np.isnan(raw.get_data()[:, 301:700]).all()
    assert (raw.info["bads"], raw.annotations.description[0]) == (["K2"], "BAD_ACQ_SKIP")


@pytest.mark.parametrize("is_saved", [False, True])
@pytest.mark.parametrize("is_dated", [False, True])
def test_round_trip_keeps_everything(recording, tmp_path, is_saved, is_dated):
    recording = recording if is_dated else replace(recording, start=None)
    raw = recording.to_mne()
    if is_saved:
        raw.save(tmp_path / "r_raw.fif", verbose="error")
    back = read_recording(tmp_path / "r_raw.fif") if is_saved else Recording.from_mne(raw)
    for name in ("channels", "segments", "annotations", "start", "mains", "is_simulated"):
        assert getattr(back, name) == getattr(recording, name), name
    np.testing.assert_allclose(
        back.read_samples(0, 1299, range(8)), recording.read_samples(0, 1299, range(8)), rtol=1e-6
    )


@pytest.mark.parametrize("date", [None, 1_600_000_000])
def test_marks_count_from_the_first_sample_after_cropping(date):
    raw = raw_of("ecog", first_samp=250).set_meas_date(date)
    raw.set_annotations(mne.Annotations([5.0], [0.0], ["onset"])).crop(2.0)
    assert Recording.from_mne(raw).annotations == (Annotation(3.0, 0.0, "onset"),)


def test_joined_raws_stay_separate_spans():
    joined = mne.concatenate_raws([raw_of("seeg"), raw_of("seeg")], verbose="error")
    assert Recording.from_mne(joined).segments == [(0, 9), (9, 18)]


def test_later_changes_to_the_raw_do_not_reach_the_recording():
    raw = raw_of("eeg")
    recording = Recording.from_mne(raw)
    raw[:, :] = 0.0
    np.testing.assert_allclose(recording.read(0, 9), SAMPLES[:3])


def test_untyped_channels_are_taken_as_volts_with_a_notice():
    recording = Recording.from_mne(raw_of("misc"))
    np.testing.assert_allclose(recording.read(0, 9), SAMPLES[:3])
    assert recording.assumed == {"unit": "V"}


def test_anything_but_a_raw_is_refused():
    with pytest.raises(RecordingError, match="ndarray"):
        Recording.from_mne(SAMPLES)


def test_a_scalp_recording_with_an_odd_label_keeps_its_brain_channels():
    scalp = recording_from_array(SAMPLES, 300.0, ["Fp1", "Fp2", "F3", "F4", "Fz", "Cz", "Pz", "RS"])
    np.testing.assert_allclose(Recording.from_mne(scalp.to_mne()).read(0, 3), SAMPLES)
