"""Every oddity in tests/data/quirks that is in an EDF or BDF file gives its right result."""

import json
from pathlib import Path

import numpy as np
import pytest

from conneeg import RecordingError, read_recording

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"
EXPECTED = json.loads((QUIRKS / "expected.json").read_text(encoding="utf-8"))
CASES = {name: case for name, case in EXPECTED.items() if name.endswith((".edf", ".bdf"))}
CAUSES = {
    "record_duration_zero.edf": "record duration.*sampling rate is unknown",
    "header_only.edf": "holds no samples",
    "empty.edf": "is empty",
}
WORDINGS = {
    "unit assumed": "µV is assumed",
    "3 of 4 s present": "3 of 4 s are present",
    "duplicate LA1": "Duplicate labels: LA1",
}


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["outcome"] == "refuse"])
def test_an_unreadable_file_is_refused_with_its_cause(name):
    with pytest.raises(RecordingError, match=CAUSES[name]):
        read_recording(QUIRKS / name)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if case["outcome"] == "read"])
def test_an_odd_file_gives_its_right_result(name):
    case, recording = CASES[name], read_recording(QUIRKS / name)
    channels = recording.channels
    assert [channel.name.removesuffix(" (2)") for channel in channels] == case["channels"]
    assert len({channel.name for channel in channels}) == len(channels)
    assert [channel.name for channel in channels if not channel.is_brain] == case.get("non_brain", [])
    assert recording.sfreq == pytest.approx(case["sfreq"], rel=1e-12)
    assert [channel.sfreq for channel in channels] == case.get("rates", [recording.sfreq] * len(channels))
    assert np.allclose(
        recording.segments, case.get("segments_seconds", [[0, case["n_samples"] / case["sfreq"]]])
    )

    samples = recording.read(0, recording.duration, [case["rms_channel_index"]])[0]
    stored = samples[~np.isnan(samples)]
    assert len(stored) == case["n_samples"]
    assert np.sqrt(np.mean(stored**2)) == pytest.approx(case["rms_uV"], abs=case["tolerance_uV"])
    assert stored[5] == pytest.approx(case["sample_5_uV"], abs=case["tolerance_uV"])

    assert [vars(mark) for mark in recording.annotations] == case["annotations"]
    for mark, index in zip(recording.annotations, case.get("annotation_stored_sample", ()), strict=False):
        assert np.isfinite(samples[: round(mark.onset * recording.sfreq)]).sum() == index
    if "start" in case:
        assert (recording.start and recording.start.isoformat()) == case["start"]
    if "must_warn" in case:
        assert WORDINGS.get(case["must_warn"], case["must_warn"]) in " ".join(recording.notices)
    assert ("encoding" in recording.assumed) == (case.get("encoding", "utf-8") != "utf-8")


@pytest.mark.parametrize("name", ["control.edf", "control.bdf", "edfd_no_gap.edf", "subsecond_start.edf"])
def test_a_sound_file_needs_no_notice(name):
    recording = read_recording(QUIRKS / name)
    assert (recording.notices, recording.assumed, recording.files) == ((), {}, (QUIRKS / name,))


def test_arguments_settle_what_a_file_leaves_open():
    assert read_recording(QUIRKS / "record_duration_zero.edf", 512).sfreq == 512
    assumed, given = (read_recording(QUIRKS / "unit_blank.edf", unit=unit) for unit in (None, "mV"))
    assert (assumed.assumed, given.assumed) == ({"unit": "µV"}, {})
    assert "141 mV, which is implausible" in given.notices[0]
    np.testing.assert_allclose(given.read(0, 1), 1000 * assumed.read(0, 1))
    cyrillic = read_recording(QUIRKS / "annotation_latin1.edf", encoding="cp1251")
    assert (cyrillic.annotations[0].text, cyrillic.assumed) == ("dйbut de crise", {})


def test_an_argument_that_the_file_overrules_is_reported():
    recording = read_recording(QUIRKS / "control.edf", 500, unit="mV")
    assert recording.sfreq == 256
    assert np.abs(recording.read(0, 1, "LA1")).max() == pytest.approx(100, abs=0.2)
    assert "given unit mV is not used" in recording.notices[0]
    assert "given 500 Hz is not used" in recording.notices[1]
