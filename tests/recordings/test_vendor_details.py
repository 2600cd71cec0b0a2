"""What is peculiar to each vendor format, on simulated files."""

import gzip
import sys

import h5py
import mne
import numpy as np
import pytest
from neo.rawio import MicromedRawIO

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.readers import neuralynx
from conneeg.recordings.reading import read_recording
from conneeg.recordings.timeline import pieces_from_stamps
from tests.recordings import vendor_files as files
from tests.recordings.vendor_files import COUNTS, NAMES, edit


@pytest.mark.parametrize(
    ("old", "new", "data"),
    [
        (b"INT_16", b"INT_32", files.frames(dtype="<i4")),
        (b"INT_16", b"IEEE_FLOAT_32\nUseBigEndianOrder=YES", files.frames(dtype=">f4")),
        (b"MULTIPLEXED", b"VECTORIZED", files.frames(COUNTS.T)),
        (b"=BINARY", b"=ASCII", "\n".join(f"{a},0 {b} {c}" for a, b, c in COUNTS.T).encode()),
        ("0.5,µV".encode(), b"0,0005,mV", files.frames()),
        ("µV".encode(), b"\xb5V", files.frames()),
        (b"3906.25", b"3906,25", files.frames()),
        (b"NumberOfChannels=3", b"NumberOfChannels=5", files.frames()),
    ],
    ids=["int32", "big-endian", "vectorized", "ascii", "comma-scale", "latin-1", "comma-rate", "wrong-count"],
)
def test_brainvision_variants_give_the_same_samples(tmp_path, old, new, data):
    path = files.write_brainvision(tmp_path)
    edit(path, old, new)
    (tmp_path / "r.eeg").write_bytes(data)
    np.testing.assert_allclose(read_recording(path).read(0, 4), COUNTS / 2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"NumberOfChannels=3", b"NumberOfChannels=4", "counts 4 channels and lists 3"),
        (b"MULTIPLEXED", b"VECTORIZED\nDataPoints=2000", "channel by channel"),
        (b"DataFormat", b"DataType=FREQUENCYDOMAIN\nDataFormat", "spectra"),
        (b"K2,,0.5", b"K2,,x", "channel 2"),
    ],
)
def test_brainvision_that_would_be_misread_is_refused(tmp_path, old, new, cause):
    path = files.write_brainvision(tmp_path)
    edit(path, old, new)
    with pytest.raises(RecordingError, match=cause):
        read_recording(path)


def test_a_header_without_a_rate_asks_for_it(tmp_path):
    path = files.write_brainvision(tmp_path)
    edit(path, b"3906.25", b"0")
    with pytest.raises(MissingOptionError, match="sampling rate"):
        read_recording(path)
    assert read_recording(path, 512).duration == 2


def test_brainvision_marker_text_is_kept_whole(tmp_path):
    markers = ["Comment,début\\1 发作=1,257,128,0", "Comment,left, then right,513,1,0", "Comment,lost"]
    recording = read_recording(files.write_brainvision(tmp_path, markers))
    marks = [(mark.onset, mark.duration, mark.text) for mark in recording.annotations]
    assert marks == [(1, 0.5, "début, 发作=1"), (2, 0, "left, then right")]
    assert "1 marker" in recording.notices[0]


def test_nihon_kohden_1200_is_read_from_its_extended_block(tmp_path):
    recording = read_recording(files.write_nihon_kohden(tmp_path, version=b"EEG-1200A V01.00"))
    np.testing.assert_allclose(recording.read(0, 4, NAMES), COUNTS * 3200 / 32_768, atol=1e-3)


def test_micromed_agrees_with_neo(tmp_path):
    path = files.write_micromed(tmp_path, parts=[(256, 0), (2560, 512)])
    reference = MicromedRawIO(str(path))
    reference.parse_header()
    recording = read_recording(path)
    start = reference.segment_t_start(0, 1) - reference.segment_t_start(0, 0)
    expected = reference.rescale_signal_raw_to_float(reference.get_analogsignal_chunk(0, 1), "float64")
    np.testing.assert_array_equal(recording.read(start, recording.duration), expected.T)


def test_micromed_survives_a_blank_date_and_scales_millivolts(tmp_path):
    recording = read_recording(files.write_micromed(tmp_path, unit=1, day=0, notes=[(9, b"d\xe9but\0junk")]))
    np.testing.assert_array_equal(recording.read(0, 4), COUNTS * 500)
    assert (recording.start, recording.annotations[0].text) == (None, "début")


def test_blackrock_with_a_stamp_on_every_sample(tmp_path):
    stamps = 1_700_000_000 * 10**9 + (np.arange(1024) + 500 * (np.arange(1024) >= 600)) * 10**6
    recording = read_recording(
        files.write_blackrock(tmp_path, [(stamp + stamp % 7, 1) for stamp in stamps], 10**9)
    )
    assert recording.segments == [(0, 0.6), (1.1, 1.524)]
    np.testing.assert_array_equal(recording.read(1.1, 1.524), COUNTS[:, 600:] / 4)


def test_blackrock_that_was_not_closed_is_read_to_its_end(tmp_path):
    path = files.write_blackrock(tmp_path, [(0, 0)])
    path.write_bytes(path.read_bytes() + files.frames())
    np.testing.assert_array_equal(read_recording(path).read_samples(0, 1024), COUNTS / 4)


def test_every_gap_among_many_stamps_is_found():
    stamps = np.arange(100_000) / 1000
    gaps = [1, 25_000, 49_999, 50_000, 99_999]
    for gap in gaps:
        stamps[gap:] += 0.001
    assert pieces_from_stamps(lambda first, end: stamps[first:end], len(stamps), 1000, 0.00075)[0] == [
        0,
        *gaps,
    ]


def test_neuralynx_channels_are_placed_by_their_own_stamps_and_rates(tmp_path):
    files.write_neuralynx(tmp_path)
    files.write_ncs(tmp_path, "K4", COUNTS[0, :512], [101])
    files.write_ncs(tmp_path, "slow", COUNTS[0, :512], [100], rate=128)
    files.write_ncs(tmp_path, "fast", COUNTS[:2], [100, 101, 102, 103], rate=512)
    files.write_ncs(tmp_path, "empty", COUNTS[0, :0], [])
    recording = read_recording(tmp_path)
    late, slow, fast = recording.read(0, 4, ["K4", "slow", "fast"]) * 2
    np.testing.assert_array_equal(late, np.pad(COUNTS[0, :512].astype(float), 256, constant_values=np.nan))
    np.testing.assert_array_equal(slow, np.repeat(COUNTS[0, :512], 2))
    np.testing.assert_array_equal(fast, COUNTS[:2].reshape(-1, 2).mean(axis=1))
    assert [channel.name for channel in recording.channels if channel.is_brain] == [*NAMES, "K4"]
    assert all(name in " ".join(recording.notices) for name in ("K4", "empty.ncs", "slow (128 Hz)"))


def test_neuralynx_rate_follows_the_stamps(tmp_path):
    files.write_ncs(tmp_path, "K1", COUNTS, np.arange(6) * 512 / 32_552.083, rate=32_556)
    recording = read_recording(tmp_path / "K1.ncs")
    assert (recording.sfreq, len(recording.runs)) == (pytest.approx(32_552.083, abs=0.5), 1)


def test_neuralynx_filler_is_never_shown_under_a_shared_scan(tmp_path, monkeypatch):
    monkeypatch.setattr(neuralynx, "_MOST_BYTES_SCANNED", 0)
    files.write_neuralynx(tmp_path)
    files.write_ncs(tmp_path, "K3", COUNTS[2], [100, 102], valid=[500, 512])
    expected = COUNTS / 2
    expected[2, 500:512] = np.nan
    np.testing.assert_array_equal(read_recording(tmp_path).read(0, 4), expected)


def test_eeglab_samples_inside_the_set_file(tmp_path):
    np.testing.assert_array_equal(
        read_recording(files.write_eeglab(tmp_path, data=COUNTS / 2)).read(0, 4), COUNTS / 2
    )


def test_eeglab_samples_inside_a_matlab_7_3_file_stay_on_disk(tmp_path):
    path = tmp_path / "r.set"
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in {"nbchan": [[3]], "srate": [[256]], "data": COUNTS.T / 2}.items():
            file.create_dataset(name, data=value, dtype="f8").attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.read(1, 2), COUNTS[:, 256:512] / 2)
    assert recording.source.path == path


@pytest.fixture
def split_fif(tmp_path):
    (tmp_path / "upload").mkdir()
    return files.write_fif(tmp_path / "upload", split_size=2**20 + 9000)


def test_fif_parts_are_joined_also_when_renamed(split_fif):
    parts = sorted(split_fif.parent.iterdir())
    assert len(parts) > 1
    renamed = [part.rename(part.with_name("new" + part.name[1:])) for part in parts]
    recording = read_recording(renamed[-1])
    assert (set(recording.files), len(recording.runs)) == (set(renamed), 1)
    np.testing.assert_allclose(recording.read(0, 4), COUNTS / 2, atol=1e-3)


def test_a_fif_part_outside_the_folder_is_not_read(split_fif, tmp_path):
    split_fif.with_name("r_raw-1.fif").rename(tmp_path / "rr-1.fif")
    edit(split_fif, b"r_raw-1.fif", b"../rr-1.fif")
    with pytest.raises(RecordingError, match=r"rr-1\.fif, which holds the next part and is missing"):
        read_recording(split_fif)


def test_a_fif_skip_is_a_gap(tmp_path):
    raw = mne.io.read_raw_fif(files.write_fif(tmp_path), preload=True, verbose="error")
    raw.set_annotations(mne.Annotations([1, 3], [1, 0], ["BAD_ACQ_SKIP", "onset"]))
    raw.save(tmp_path / "skip_raw.fif", verbose="error")
    recording = read_recording(tmp_path / "skip_raw.fif")
    assert recording.segments == [(0, 1), (2, 4)]
    assert [(mark.onset, mark.text) for mark in recording.annotations] == [(3, "onset")]
    np.testing.assert_allclose(recording.read(2, 4), COUNTS[:, 512:] / 2, atol=1e-3)


def test_nwb_offset_channel_scales_and_positions(tmp_path):
    path = files.write_nwb(tmp_path, rate=256.0, offset=1e-3, channel_conversion=[1.0, 2.0, 4.0])
    recording = read_recording(path)
    np.testing.assert_allclose(recording.read(0, 4), COUNTS * [[0.5], [1], [2]] + 1000, atol=1e-3)
    assert recording.channels[2].position == (3, 1, 2)


@pytest.mark.parametrize("way", ["link", "storage"])
def test_nwb_does_not_reach_into_other_files(tmp_path, way):
    path = files.write_nwb(tmp_path)
    with h5py.File(path, "r+") as file:
        series = file["acquisition/ieeg"]
        del series["data"]
        if way == "link":
            series["data"] = h5py.ExternalLink("../other.nwb", "/data")
        else:
            series.create_dataset("data", (1024, 3), "i2", external=[("../other.bin", 0, 6144)])
    with pytest.raises(RecordingError, match="links to other files"):
        read_recording(path)


@pytest.mark.parametrize("suffix", ["tmet", "tidx", "tdat"])
def test_a_cut_off_mef3_file_is_named(tmp_path, suffix):
    path = files.write_mef3(tmp_path)
    files.cut(next(path.rglob(f"K2*.{suffix}")), 40)
    with pytest.raises(RecordingError, match=rf"K2-000000\.{suffix} is cut off"):
        read_recording(path)


def test_encrypted_mef3_is_refused(tmp_path):
    with pytest.raises(RecordingError, match="encrypted"):
        read_recording(files.write_mef3(tmp_path, password="simulated"))


@pytest.mark.parametrize("name", ["upload", "S.MEFD", "séance.1.mefd"])
def test_a_mef3_folder_may_have_any_name(tmp_path, name):
    path = files.write_mef3(tmp_path).rename(tmp_path / name)
    np.testing.assert_array_equal(read_recording(path).read(0, 4), COUNTS / 2)


def test_mef3_without_its_library_gives_the_install_line(tmp_path, monkeypatch):
    path = files.write_mef3(tmp_path)
    monkeypatch.setitem(sys.modules, "pymef.mef_file", None)
    with pytest.raises(RecordingError, match="pip install pymef"):
        read_recording(path)


def test_mef3_that_was_removed_after_opening_gives_a_sentence(tmp_path):
    recording = read_recording(files.write_mef3(tmp_path))
    next(tmp_path.rglob("K2*.tdat")).unlink()
    with pytest.raises(RecordingError, match="K2 are damaged or have moved"):
        recording.read(0, 1)


def test_a_type_code_that_would_crash_scipy_is_refused(tmp_path):
    path = files.write_eeglab(tmp_path)
    edit(path, b"\x0c\0\0\0\x08\0\0\0\x03", b"\x7f\0\0\0\x08\0\0\0\x03")
    with pytest.raises(RecordingError, match="cut off or damaged"):
        read_recording(path)


@pytest.mark.filterwarnings("ignore")
def test_a_damaged_mef3_block_is_refused_and_the_others_are_read(tmp_path):
    path = files.write_mef3(tmp_path)
    with next(path.rglob("K2*.tdat")).open("r+b") as file:
        file.seek(1400)
        file.write(b"damage")
    recording = read_recording(path)
    with pytest.raises(RecordingError, match="K2 are damaged"):
        recording.read_samples(0, 128)
    np.testing.assert_array_equal(recording.read(1, 4), COUNTS[:, 256:] / 2)


@pytest.mark.parametrize("name", ["r.fif.gz", "R.FIF", "export.bin"])
def test_fif_is_read_gzipped_and_under_any_name(tmp_path, name):
    content = files.write_fif(tmp_path).read_bytes()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    np.testing.assert_allclose(read_recording(tmp_path / name).read(0, 4), COUNTS / 2, atol=1e-3)
