"""MATLAB and NumPy files."""

import pickle

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from conneeg import MissingOptionError, RecordingError, read_recording
from conneeg.recordings.readers.matrix import gaps as matrix_gaps

SIGNALS = np.random.default_rng(0).normal(0, 50, (3, 5000)).round(2)
LABELS = ["LA1", "LA2", "LA10"]


def whole(recording):
    return recording.read(0, recording.duration)


def question(path, **options):
    with pytest.raises(MissingOptionError) as caught:
        read_recording(path, **options)
    return caught.value.option, caught.value.choices


def cells(items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def save_v73(path, variables):
    """As MATLAB does it: transposed, with text in UTF-16 and cells as references."""

    def store(group, name, value):
        if isinstance(value, dict):
            inner = group.create_group(name)
            return [store(inner, *item) for item in value.items()]
        kind, data = "double", np.atleast_2d(value).T
        if isinstance(value, str):
            kind, data = "char", np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]
        elif data.dtype == object:
            pool = group.file.require_group("#refs#")
            kind, data = (
                "cell",
                np.array([[store(pool, str(len(pool)), item).ref for item in value]], h5py.ref_dtype),
            )
        dataset = group.create_dataset(name, data=data)
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return dataset

    with h5py.File(path, "w", userblock_size=512) as file:
        for item in variables.items():
            store(file, *item)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.fixture(params=[savemat, save_v73])
def mat(request, tmp_path):
    def save(**variables):
        request.param(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    return save


@pytest.mark.parametrize("is_in_rows", [True, False])
def test_a_bare_matrix_asks_for_its_rate_and_reports_what_it_assumes(mat, is_in_rows):
    path = mat(EEG=SIGNALS if is_in_rows else SIGNALS.T)
    assert question(path) == ("sfreq", ())
    recording = read_recording(path, 500)
    assert recording.assumed == {
        "unit": "µV",
        "orientation": f"channels_in_{'rows' if is_in_rows else 'columns'}",
    }
    packed = pickle.dumps(recording)
    assert len(packed) < 5000
    np.testing.assert_array_equal(pickle.loads(packed).read(1, 2, [2, 0]), SIGNALS[[2, 0], 500:1000])


@pytest.mark.parametrize("is_nested", [False, True])
def test_rate_labels_and_unit_beside_a_matrix_are_used(mat, is_nested):
    variables = {"data": SIGNALS.T, "Fs": 512.0, "chan_labels": cells(LABELS), "unit": "mV", "xyz": np.eye(3)}
    recording = read_recording(mat(rec=variables) if is_nested else mat(**variables))
    assert ([one.name for one in recording.channels], recording.sfreq, recording.assumed) == (LABELS, 512, {})
    np.testing.assert_allclose(whole(recording), 1000 * SIGNALS)


def test_of_several_matrices_each_keeps_its_own_rate(mat):
    path = mat(ictal={"x": SIGNALS, "fs": 100.0}, rest={"x": -SIGNALS}, t=np.arange(7.0))
    assert question(path) == question(path, variable="y") == ("variable", ("ictal.x", "rest.x"))
    assert read_recording(path, variable="ictal.x").sfreq == 100
    assert question(path, variable="rest.x")[0] == "sfreq"


def test_a_nearly_square_matrix_asks_for_its_orientation(mat):
    path = mat(x=SIGNALS[0].reshape(50, 100))
    assert question(path, sfreq=1) == ("orientation", ("channels_in_rows", "channels_in_columns"))
    assert whole(read_recording(path, 1, orientation="channels_in_columns")).shape == (100, 50)


def test_epochs_are_refused(mat):
    with pytest.raises(RecordingError, match="3 dimensions"):
        read_recording(mat(x=SIGNALS.reshape(3, 50, 100)), 100)


def test_fieldtrip_trials_keep_their_gap_or_are_chosen(mat):
    struct = {
        "label": cells(LABELS),
        "fsample": 100.0,
        "trial": cells([SIGNALS[:, :2000], SIGNALS[:, 2000:]]),
    }
    struct["time"] = cells([np.arange(2000) / 100, np.arange(3000) / 100])
    recording = read_recording(mat(ft=struct | {"sampleinfo": np.array([[11.0, 2010], [2511, 5510]])}))
    assert recording.segments == [(0, 20), (25, 55)]
    np.testing.assert_array_equal(recording.read(25, 55), SIGNALS[:, 2000:])
    path = mat(ft=struct)
    assert question(path) == ("variable", ("ft.trial{1}", "ft.trial{2}"))
    np.testing.assert_array_equal(whole(read_recording(path, variable="ft.trial{2}")), SIGNALS[:, 2000:])


def test_tiny_fieldtrip_values_are_taken_as_volts_with_a_notice(mat):
    recording = read_recording(
        mat(ft={"label": cells(LABELS), "fsample": 100.0, "trial": cells([SIGNALS / 1e6])})
    )
    assert recording.assumed == {"unit": "V"}
    np.testing.assert_allclose(whole(recording), SIGNALS)


def test_a_matlab_file_cannot_draw_on_another_file(tmp_path):
    (tmp_path / "other").write_bytes(SIGNALS.tobytes())
    save_v73(tmp_path / "a.mat", {})
    with h5py.File(tmp_path / "a.mat", "r+") as file:
        file.create_dataset("x", SIGNALS.shape, "f8", external=[(tmp_path / "other", 0, SIGNALS.nbytes)])
    with pytest.raises(RecordingError, match="other files"):
        read_recording(tmp_path / "a.mat", 100)


@pytest.mark.parametrize("dtype", ["<i2", ">f4", "<f8"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("is_in_rows", [True, False])
@pytest.mark.parametrize("save", [np.save, np.savez, np.savez_compressed])
def test_numpy_arrays_are_read_in_every_layout(tmp_path, dtype, order, is_in_rows, save):
    with (tmp_path / "a.bin").open("wb") as file:
        save(file, np.array(SIGNALS if is_in_rows else SIGNALS.T, dtype, order=order))
    recording = read_recording(tmp_path / "a.bin", 100)
    np.testing.assert_array_equal(recording.read(3, 40, [2, 1]), SIGNALS.astype(dtype)[[2, 1], 300:4000])


def test_pickles_are_never_loaded(tmp_path):
    class Touch:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    np.save(tmp_path / "a.npy", cells([Touch()]))
    with pytest.raises(RecordingError, match="pickled"):
        read_recording(tmp_path / "a.npy", 100)
    np.savez(tmp_path / "a.npz", data=SIGNALS, sfreq=250, ch_names=LABELS, extra=cells([Touch()]))
    recording = read_recording(tmp_path / "a.npz")
    assert (recording.sfreq, recording.channels[2].name) == (250, "LA10")
    assert not (tmp_path / "touched").exists()


def test_missing_values_become_gaps_but_an_empty_channel_is_set_aside(tmp_path, monkeypatch):
    signals = SIGNALS.copy()
    signals[:, 100:200], signals[0, 300], signals[2] = np.nan, np.inf, np.nan
    np.save(tmp_path / "a.npy", signals)
    recording = read_recording(tmp_path / "a.npy", 100)
    assert recording.segments == [(0, 1), (2, 3), (3.01, 50)]
    np.testing.assert_array_equal(recording.read(4, 50), SIGNALS[:2, 400:])
    monkeypatch.setattr(matrix_gaps, "SEARCHED_VALUES", 1000)
    unsearched = read_recording(tmp_path / "a.npy", 100)
    assert "too large to be searched" in " ".join(unsearched.notices)
    assert np.isnan(unsearched.read(1, 2)).all()


@given(
    sfreq=st.sampled_from([173.61, 200, 256, 500, 512, 1000, 1024, 2048]),
    digits=st.sampled_from([3, 4, 6, 12, "single"]),
    lost=st.sampled_from([0, 4, 1000]),
    origin=st.sampled_from([0, -2, 100]),
)
def test_rounded_times_give_the_rate_and_the_gap(tmp_path_factory, sfreq, digits, lost, origin):
    times = origin + (np.arange(5000) + lost * (np.arange(5000) >= 2000)) / sfreq
    path = tmp_path_factory.getbasetemp() / "timed.npz"
    np.savez(path, x=SIGNALS, time=times.astype("f4") if digits == "single" else times.round(digits))
    recording = read_recording(path)
    assert recording.sfreq == pytest.approx(sfreq, rel=1e-4 if sfreq % 1 else 0)
    assert [run.length for run in recording.runs] == ([2000, 3000] if lost else [5000])
    assert recording.runs[-1].end == pytest.approx(5000 + lost, abs=1 if digits == 3 else 0)


def test_a_rate_that_the_times_contradict_is_a_question(tmp_path):
    np.savez(tmp_path / "a.npz", x=SIGNALS, fs=500, time=np.arange(5000) / 250)
    assert question(tmp_path / "a.npz")[0] == "sfreq"
    assert read_recording(tmp_path / "a.npz", 250).duration == 20
