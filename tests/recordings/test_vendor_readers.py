"""What every vendor format must do, on simulated files."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from conneeg.errors import RecordingError
from conneeg.recordings.reading import read_recording
from tests.recordings import vendor_files as files
from tests.recordings.vendor_files import COUNTS, NAMES

STEPS = {
    "brainvision": 0.5,
    "persyst": 0.5,
    "nicolet": 0.5,
    "nihon_kohden": 3200 / 32_768,
    "micromed": 0.5,
    "blackrock": 0.25,
    "neuralynx": 0.5,
    "eeglab": 0.5,
    "fif": 0.5,
    "nwb": 0.5,
    "mef3": 0.5,
}
FIRST_SEGMENT = "New Segment,,1,1,0,20200102030405000000"
# Each pauses for 60 s after 2 s, and has a mark half a second after the pause.
PAUSED = {
    "brainvision": {
        "markers": [FIRST_SEGMENT, "New Segment,,513,1,0,20200102030507000000", "Comment,onset,641,1,0"]
    },
    "persyst": {"sections": "[SampleTimes]\n0=86390\n512=52\n[Comments]\n2.5,0,0,0,onset\n"},
    "micromed": {"parts": [(1000, 0), (1000 + 62 * 256, 512)], "notes": [(640, b"onset")]},
    "neuralynx": {"stamps": (100, 162), "events": [(162.5, b"onset")]},
    "eeglab": {"events": [("boundary", 512.5, 60 * 256), ("onset", 641, 0)]},
    "nwb": {
        "timestamps": 7 + np.arange(1024) / 256 + 60 * (np.arange(1024) >= 512),
        "epochs": [(69.5, 70.0, ["onset"])],
    },
}


def write(format, folder, **options):
    return getattr(files, f"write_{format}")(folder, **options)


def assert_paused(recording, step):
    assert recording.segments == [(0, 2), (62, 64)]
    assert np.isnan(recording.read(2, 62)).all()
    np.testing.assert_allclose(recording.read(62, 64), COUNTS[:, 512:] * step, atol=1e-3)
    assert "1 gap" in " ".join(recording.notices)


@pytest.mark.parametrize("format", STEPS)
def test_any_span_of_any_channels_is_read_from_threads_and_after_pickling(tmp_path, format):
    recording = read_recording(write(format, tmp_path))
    assert ([channel.name for channel in recording.channels], recording.notices) == (NAMES, ())
    assert all(file.is_file() for file in recording.files)
    spans = [
        (0, 1024),
        (1023, 1024),
        (511, 513),
        (128, 256),
        *((first, first + 300) for first in range(1, 700, 99)),
    ]
    for copy in (recording, pickle.loads(pickle.dumps(recording))):
        with ThreadPoolExecutor(4) as pool:
            parts = list(pool.map(lambda span, copy=copy: copy.read_samples(*span, [2, 0, 2]), spans))
        for (first, end), part in zip(spans, parts, strict=True):
            np.testing.assert_allclose(part, COUNTS[[2, 0, 2], first:end] * STEPS[format], atol=1e-3)


@pytest.mark.parametrize("format", PAUSED)
def test_a_pause_stays_a_gap_and_marks_move_with_it(tmp_path, format):
    recording = read_recording(write(format, tmp_path, **PAUSED[format]))
    assert_paused(recording, STEPS[format])
    assert [mark.onset for mark in recording.annotations if mark.text == "onset"] == [62.5]


def test_nihon_kohden_blocks_keep_their_clock_times(tmp_path):
    recording = read_recording(
        files.write_nihon_kohden(tmp_path, ("100000", "100102"), [(b"000003", b"onset")])
    )
    assert_paused(recording, STEPS["nihon_kohden"])
    assert [(mark.onset, mark.text) for mark in recording.annotations] == [(63, "onset")]
    assert recording.start.isoformat() == "2020-01-02T10:00:00"


def test_mef3_segments_keep_their_clock_times(tmp_path):
    records = [{"type": "EDFA", "time": 63, "duration": 500_000, "text": "onset"}]
    recording = read_recording(files.write_mef3(tmp_path, (0, 62), records=records))
    assert_paused(recording, 0.5)
    assert [vars(mark) for mark in recording.annotations] == [{"onset": 63, "duration": 0.5, "text": "onset"}]


@pytest.mark.parametrize(
    ("format", "options"),
    [
        ("brainvision", {"markers": [FIRST_SEGMENT, "New Segment,,513,1,0"]}),
        ("brainvision", {"markers": [FIRST_SEGMENT, "New Segment,,513,1,0,20200102020000000000"]}),
        ("persyst", {"sections": "[SampleTimes]\n0=5000\n512=1400\n"}),
        ("eeglab", {"events": [("boundary", 512.5, np.nan)]}),
        ("eeglab", {"events": [(-99, 513, 1)]}),
        ("nihon_kohden", {"starts": ("100000", "100002")}),
        ("blackrock", {"packets": [(9000, 512), (0, 512)]}),
        ("neuralynx", {"stamps": (100, 50)}),
    ],
)
def test_a_pause_of_unknown_length_ends_the_run(tmp_path, format, options):
    recording = read_recording(write(format, tmp_path, **options))
    assert [(run.first, run.end) for run in recording.runs] == [(0, 512), (512, 1024)]
    np.testing.assert_allclose(recording.read_samples(0, 1024), COUNTS * STEPS[format], atol=1e-3)
    assert "unknown time" in " ".join(recording.notices)


@pytest.mark.parametrize(
    ("format", "options"),
    [
        ("brainvision", {"markers": [FIRST_SEGMENT, "New Segment,,513,1,0,20200102030407000000"]}),
        ("persyst", {"sections": "[SampleTimes]\n0=10.00\n100=10.39\n300=11.17\n9999=500\n"}),
        ("blackrock", {"packets": [(0, 0), (30, 500), (15_030, 524)]}),
    ],
)
def test_stamps_that_show_no_pause_leave_one_run(tmp_path, format, options):
    recording = read_recording(write(format, tmp_path, **options))
    assert (len(recording.runs), recording.notices) == (1, ())
    np.testing.assert_allclose(recording.read_samples(0, 1024), COUNTS * STEPS[format])


@pytest.mark.parametrize(
    ("format", "data", "n_bytes", "kept"),
    [
        ("brainvision", "r.eeg", 7, 1022),
        ("persyst", "r.dat", 7, 1022),
        ("nicolet", "r.data", 12, 1022),
        ("nihon_kohden", "r.EEG", 9, 1022),
        ("micromed", "r.TRC", 7, 1022),
        ("blackrock", "r.ns2", 7, 1022),
        ("eeglab", "r.fdt", 24, 1022),
        ("fif", "r_raw.fif", 500, 768),
    ],
)
def test_a_cut_off_file_is_read_as_far_as_it_goes(tmp_path, format, data, n_bytes, kept):
    path = write(format, tmp_path)
    files.cut(tmp_path / data, n_bytes)
    recording = read_recording(path)
    np.testing.assert_allclose(
        recording.read(0, recording.duration), COUNTS[:, :kept] * STEPS[format], atol=1e-3
    )
    assert data in " ".join(recording.notices)


@pytest.mark.parametrize(
    ("format", "companion"),
    [
        ("brainvision", "r.eeg"),
        ("persyst", "r.dat"),
        ("nicolet", "r.head"),
        ("nihon_kohden", "r.21E"),
        ("eeglab", "r.fdt"),
    ],
)
def test_a_missing_companion_is_named_without_its_path(tmp_path, format, companion):
    path = write(format, tmp_path)
    (tmp_path / companion).unlink()
    with pytest.raises(RecordingError, match=companion) as refusal:
        read_recording(path)
    assert tmp_path.name not in str(refusal.value)


@pytest.mark.parametrize(
    ("format", "main", "data"),
    [("brainvision", "s.VHDR", "r.eeg"), ("persyst", "s.lay", "r.dat"), ("eeglab", "s.set", "r.fdt")],
)
def test_renamed_files_are_found_by_their_stem(tmp_path, format, main, data):
    write(format, tmp_path).rename(tmp_path / main)
    (tmp_path / data).rename(tmp_path / f"s{data[1:].upper()}")
    recording = read_recording(tmp_path / main)
    np.testing.assert_array_equal(recording.read(0, 4), COUNTS / 2)
    assert "instead" in recording.notices[0]


@pytest.mark.parametrize(
    ("format", "data", "stated"),
    [("brainvision", "r.eeg", b"=r.eeg"), ("persyst", "r.dat", b"=C:\\eeg\\r.dat")],
)
def test_a_path_in_a_header_stays_in_its_folder(tmp_path, format, data, stated):
    (tmp_path / "upload").mkdir()
    path = write(format, tmp_path / "upload")
    (path.parent / data).rename(tmp_path / data)
    files.edit(path, stated, f"=../{data}".encode())
    with pytest.raises(RecordingError, match="is missing"):
        read_recording(path)
