import io
from dataclasses import replace

import edfio
import mne
import numpy as np
import pytest

from conneeg import read_recording
from conneeg.analysis.tasks import cut_to
from conneeg.errors import RecordingError
from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.clip import clip_of
from conneeg.recordings.recording import Annotation, Run


def noise(sfreq=256.0, names=("LA1", "LA2", "LA3"), seconds=30, size=50.0, offset=0.0):
    samples = offset + size * np.random.default_rng(0).normal(size=(len(names), round(seconds * sfreq)))
    return recording_from_array(samples, sfreq, names)


def read_back(content, tmp_path):
    """By three readers: labels, rate, µV, and marks."""
    path = tmp_path / "clip.edf"
    path.write_bytes(content)
    raw, edf, own = (
        mne.io.read_raw_edf(path, verbose="error"),
        edfio.read_edf(io.BytesIO(content)),
        read_recording(path),
    )
    marks = raw.annotations
    yield (
        raw.ch_names,
        raw.info["sfreq"],
        1e6 * raw.get_data(),
        list(zip(marks.onset, marks.duration, marks.description, strict=True)),
    )
    yield (
        list(edf.labels),
        edf.signals[0].sampling_frequency,
        np.array([signal.data for signal in edf.signals]),
        [(one.onset, one.duration or 0, one.text) for one in edf.annotations],
    )
    yield (
        [one.name for one in own.channels],
        own.sfreq,
        own.read(0, own.duration, own.channels),
        [(one.onset, one.duration, one.text) for one in own.annotations],
    )


@pytest.mark.parametrize("sfreq", [64, 173.61, 256, 999.4121105232, 1000, 2048, 30_000 / 7])
@pytest.mark.parametrize(("size", "offset"), [(50, 0), (0.01, 0), (300, -250_000)])
def test_mne_edfio_and_conneeg_read_back_the_same_samples_and_marks(tmp_path, sfreq, size, offset):
    recording = noise(sfreq, size=size, offset=offset)
    clip = clip_of(cut_to(recording, (10, 21.3)), ["LA3", "LA1"])
    start, stop = clip.first / sfreq, clip.end / sfreq
    marks = [
        Annotation(2, 0, "before"),
        Annotation(8, 4, "runs in"),
        Annotation(15.25, 0, "Anfall\x14 ü\n癲"),
    ]
    content, coarse = clip.write([*marks, Annotation(25, 0, "after")])
    expected = recording.read_samples(clip.first, clip.end, ["LA1", "LA3"])
    assert start == pytest.approx(10, abs=1 / sfreq)
    assert (clip.end < np.ceil(21.3 * sfreq - 1e-6)) == any(
        "are left out" in notice for notice in clip.notices
    )
    assert (stop > 19.3, coarse, len(content) >= clip.size) == (True, [], True)
    for labels, rate, samples, found in read_back(content, tmp_path):
        assert (labels, rate) == (["LA1", "LA3"], pytest.approx(sfreq, rel=1e-7))
        np.testing.assert_allclose(samples, expected, rtol=0, atol=np.ptp(expected) / 60_000)
        assert [text for *_, text in found] == ["runs in (began earlier)", "Anfall  ü 癲"]
        np.testing.assert_allclose(
            [times for *times, _ in found], [[0, 12 - start], [15.25 - start, 0]], atol=1e-6
        )


def test_labels_that_edf_cannot_hold_stay_apart_and_are_told(tmp_path):
    names = ["Hippocampus left 1", "Hippocampus left 2", "A’1", "Ü1", "Ö1", "_1"]
    clip = clip_of(noise(names=names, seconds=2))
    assert len(set(clip.labels)) == len(names)
    assert "A’1 as A'1" in clip.notices[0]
    assert all(labels == list(clip.labels) for labels, *_ in read_back(clip.write([])[0], tmp_path))


def test_a_flat_channel_and_a_coarse_one_are_stored_and_the_coarse_one_is_told(tmp_path):
    samples = np.zeros((2, 512))
    samples[1, 5] = 900_000
    content, (told,) = clip_of(recording_from_array(samples, 256, ["A1", "A2"])).write([])
    assert "A2" in told
    assert "A1" not in told
    for _, _, found, _ in read_back(content, tmp_path):
        np.testing.assert_allclose(found, samples, atol=1e-3)


def test_what_edf_would_misstate_is_refused():
    recording = noise()
    with pytest.raises(RecordingError, match="gap at 10 s"):
        clip_of(replace(recording, runs=(Run(0, 0, 2560), Run(5120, 2560, 2560))))
    with pytest.raises(RecordingError, match="no channel LB1"):
        clip_of(recording, ["LB1"])
    samples = recording.read(0, 30)
    samples[1, 100] = np.nan
    with pytest.raises(RecordingError, match="cannot hold LA2"):
        clip_of(recording_from_array(samples, 256, ["LA1", "LA2", "LA3"])).write([])
