"""Other projects' files against their readers' results, and the oddities met in clinical exports."""

import json
from pathlib import Path

import numpy as np
import pytest

from conneeg.errors import RecordingError
from conneeg.recordings.channels.montage import build_montage
from conneeg.recordings.channels.quality import suggest_bad_channels
from conneeg.recordings.reading import read_recording

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"
CASES = json.loads((QUIRKS / "expected.json").read_text("utf-8"))
FOLDERS = "brainvision eeglab fif nihon_kohden persyst nicolet micromed blackrock bids mef3 neuralynx nwb"
# Where the named reader is wrong or counts otherwise.
CORRECTIONS = {
    "blackrock/test_BRSMPGRP_raw.ns3": {
        "n_annotations": 0,
        "rms_uV_first_channel": 745.862 * (300 / 250) ** 0.5,
    },
    "mef3/nan_gap_long.mefd": {"n_samples": 2000},
}


def everything(recording):
    return recording.read(0, recording.duration, recording.channels)


@pytest.mark.parametrize("folder", FOLDERS.split())
def test_files_give_what_an_independent_reader_found(outside_data, folder):
    listed = json.loads(outside_data("formats/expected.json").read_text("utf-8"))
    cases = {name: case for name, case in listed.items() if name.startswith(f"{folder}/") and "sfreq" in case}
    assert cases
    for name, case in cases.items():
        expected, recording = (
            case | CORRECTIONS.get(name, {}),
            read_recording(outside_data(f"formats/{name}")),
        )
        samples = everything(recording)
        assert samples.shape == (expected["n_channels"], expected["n_samples"]), name
        assert recording.sfreq == pytest.approx(expected["sfreq"]), name
        assert len(recording.annotations) == expected["n_annotations"], name
        assert np.nanmean(samples[0] ** 2) ** 0.5 == pytest.approx(
            expected["rms_uV_first_channel"], rel=1e-5
        ), name
        for channel, label in zip(recording.channels, expected.get("first_channels", []), strict=False):
            assert channel.name.upper().removesuffix("-REF") == label.upper(), name


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("brainvision/test_units.vhdr", "read_raw_brainvision"),
        ("brainvision/test_old_layout_latin1_software_filter.vhdr", "read_raw_brainvision"),
        ("eeglab/test_raw_2021.set", "read_raw_eeglab"),
        ("nihon_kohden/MB0400FU.EEG", "read_raw_nihon"),
        ("persyst/sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay", "read_raw_persyst"),
        ("blackrock/Test_anonymized.ns3", "read_raw_nsx"),
        ("neuralynx/plain", "read_raw_neuralynx"),
    ],
)
def test_every_voltage_sample_agrees_with_mne(outside_data, name, reader):
    import mne

    path = outside_data(f"formats/{name}")
    recording = read_recording(path)
    rows = [index for index, channel in enumerate(recording.channels) if channel.unit == "µV"]
    reference = getattr(mne.io, reader)(path, verbose="error").get_data(rows, verbose="error") * 1e6
    np.testing.assert_allclose(everything(recording)[rows], reference, rtol=1e-6, atol=1e-6)


def test_mef3_gap_agrees_with_the_writers_own_array(outside_data):
    with np.load(outside_data("formats/mef3/nan_gap_long.npz")) as arrays:
        expected = arrays["ch1__scaled"]
    np.testing.assert_allclose(
        everything(read_recording(outside_data("formats/mef3/nan_gap_long.mefd")))[0], expected
    )


def test_neuralynx_gaps_leave_all_other_samples_in_their_place(outside_data):
    gappy, plain = (
        everything(read_recording(outside_data(f"formats/neuralynx/{name}"))) for name in ("gaps", "plain")
    )
    is_gap = np.isnan(gappy[0])
    assert is_gap.sum() == 100 + 7 + 23
    np.testing.assert_array_equal(gappy[:, ~is_gap], plain[:2, ~is_gap])


def test_blackrock_without_a_scale_gives_counts_and_says_so(outside_data):
    path = outside_data("formats/blackrock/test_NEURALSG_raw.ns3")
    counts = read_recording(path)
    assert (everything(counts).shape, counts.sfreq, counts.assumed) == ((128, 100), 2000, {"unit": "µV"})
    np.testing.assert_array_equal(everything(read_recording(path, unit="0.25 uV")), everything(counts) / 4)


def test_epochs_are_refused(outside_data):
    with pytest.raises(RecordingError, match="epoched"):
        read_recording(outside_data("formats/eeglab/test_epochs_onefile.set"))


def test_nwb_series_can_be_chosen(outside_data):
    path = outside_data("formats/nwb/test_LFP.nwb")
    assert read_recording(path).assumed == {"variable": "acquisition/LFP/test_eS1"}
    assert read_recording(path, variable="test_eS2").source.dataset.endswith("test_eS2/data")


@pytest.mark.parametrize(
    "name", [name for name in CASES if name.endswith((".vhdr", ".lay")) and CASES[name]["outcome"] == "read"]
)
def test_brainvision_and_persyst_oddities_are_read(name):
    case, recording = CASES[name], read_recording(QUIRKS / name)
    stored = everything(recording)[0]
    stored = stored[~np.isnan(stored)]
    assert [channel.name for channel in recording.channels] == case["channels"]
    assert (recording.sfreq, len(stored)) == (case["sfreq"], case["n_samples"])
    assert stored[5] == pytest.approx(case["sample_5_uV"], abs=case["tolerance_uV"])
    assert [vars(mark) for mark in recording.annotations] == case["annotations"]
    assert list(map(list, recording.segments)) == case.get("segments_seconds", [[0, 4]])
    assert all(word in " ".join(recording.notices).lower() for word in case.get("must_warn", "").split())
    assert bool(recording.notices) != name.startswith("control")


def test_a_missing_data_file_is_named():
    with pytest.raises(RecordingError, match=r"bv_no_data\.eeg"):
        read_recording(QUIRKS / "bv_no_data.vhdr")


@pytest.mark.parametrize("name", ["nihon_kohden_labels.edf", "prime_labels.edf", "duplicate_labels.edf"])
def test_odd_labels_give_the_right_pairs(name):
    traces = build_montage(read_recording(QUIRKS / name).channels, "bipolar").traces
    assert [list(trace.sources) for trace in traces if len(trace.sources) == 2] == CASES[name].get(
        "bipolar", []
    )
    assert [trace.name for trace in traces if not trace.is_brain] == CASES[name].get("non_brain", [])


def test_flat_and_railed_channels_are_suggested():
    assert suggest_bad_channels(read_recording(QUIRKS / "flat_and_railed.edf")) == {
        "LA2": "flat",
        "LA4": "railed",
    }
