"""What `conneeg analyze` writes."""

import json
from pathlib import Path

import numpy as np
import pytest

import conneeg
from conneeg.analysis.batch.job import MEASURES
from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.dimension import integral_at
from conneeg.analysis.graph import graph_at
from conneeg.analysis.onsets.scan import find_onsets
from conneeg.analysis.settings import Settings, default_settings
from tests.analysis.batch_runs import analyze, load, noise_edf, use_threads
from tests.analysis.made import coupled_noise
from tests.recordings.edf_files import stamps, write_edf

DEMO = Path(__file__).parents[2] / "data" / "demo_seizure.edf"


@pytest.fixture(autouse=True)
def _workers_in_threads(monkeypatch):
    use_threads(monkeypatch)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A gap from 75 s to 80 s, LA2 flat from 20 s to 40 s, and a patient's name all over."""
    folder = tmp_path_factory.mktemp("case")
    samples = np.rint(coupled_noise(4, 83)).reshape(4, 83, 128)
    samples[1, 20:40] = 3
    path = write_edf(
        folder / "Roe.edf",
        {f"LA{row + 1}": trace for row, trace in enumerate(samples)},
        texts=stamps([*range(75), *range(80, 88)]),
        variant="EDF+D",
        patient="4711 F 02-MAY-1951 Jane_Roe",
    )
    assert analyze(path, "--out", folder / "out") == 0
    recording = conneeg.read_recording(path)
    return recording, default_settings(recording), folder / "out" / "Roe"


@pytest.mark.parametrize("cursor", [1, 30, 64, 74, 81])
def test_correlations_and_spectra_are_the_dashboards(case, cursor):
    recording, settings, folder = case
    expected = correlation_at(recording, settings, cursor)
    matrix, spectrum, vectors = (
        load(folder, name).sel(time=cursor) for name in ("correlation", "eigenvalues", "eigenvectors")
    )
    count = len(expected.kept)
    assert count == (3 if cursor == 30 else 4)
    np.testing.assert_allclose(matrix.correlation, expected.matrix, atol=1e-6)
    for name, field in (("eigenvalue", "values"), ("collectivity",) * 2, ("symmetry",) * 2):
        np.testing.assert_allclose(spectrum[name][:count], getattr(expected.spectrum, field), atol=1e-5)
        assert spectrum[name][count:].isnull().all()
    assert float(spectrum.total_strength) == pytest.approx(expected.spectrum.total_strength)
    kept = vectors.eigenvector.sel(channel=list(expected.kept))[:, :count]
    np.testing.assert_allclose(kept, expected.spectrum.vectors, atol=1e-5)


@pytest.mark.parametrize("measure", ["plv", "pplv", "partial"])
def test_graphs_are_the_dashboards_and_no_window_crosses_the_gap(case, measure):
    recording, settings, folder = case
    found = load(folder, measure)
    assert found.time.values.tolist() == [*range(1, 75), *range(81, 88)]
    for cursor in (16, 17, 30, 87):
        expected = graph_at(recording, settings.replace(measure=measure), cursor).weights
        weights = found["partial_correlation" if measure == "partial" else measure].sel(time=cursor)
        np.testing.assert_allclose(weights, expected, atol=1e-5)
    assert measure == "plv" or (found.converged.dtype == bool and found.converged.all())


def test_the_spans_cover_all_signal_and_a_flat_one_says_why_it_has_no_integral(case):
    recording, settings, folder = case
    found = load(folder, "dimension")
    assert found.start.values.tolist() == [0, 10, 20, 30, 40, 50, 60, 65, 80]
    assert found.stop.values.tolist() == [10, 20, 30, 40, 50, 60, 70, 75, 88]
    for cursor in (15, 70, 84):
        expected = integral_at(recording, settings, cursor, "LA3").integral
        here = found.sel(time=cursor, channel="LA3")
        np.testing.assert_allclose([here.classic, here.modified], [expected.classic, expected.modified], 1e-6)
        fit = conneeg.correlation_dimension(expected, "modified")
        np.testing.assert_allclose(here.slope.sel(kernel="modified"), fit.slopes, 1e-6)
        assert here.verdict.sel(kernel="modified") == fit.verdict
    flat = found.sel(time=25, channel="LA2", kernel="classic")
    assert flat.classic.isnull().all()
    assert "flat" in flat.verdict.item()


def test_every_file_describes_itself_and_none_the_patient(case):
    recording, settings, folder = case
    assert {path.stem for path in folder.glob("*.nc")} == set(MEASURES)
    for measure in MEASURES:
        found = load(folder, measure)
        assert Settings(**json.loads(found.settings)).replace(measure="pplv") == settings
        assert (found.conneeg_version, found.time.units) == (conneeg.__version__, "s")
        assert recording.notices[0] in found.notices
        assert all(variable.attrs["long_name"] for variable in found.variables.values())
    assert load(folder, "onsets").sizes["seizure"] == 0
    for path in folder.iterdir():
        assert not any(
            word in path.read_bytes() for word in (b"Jane_Roe", b"Roe.edf", b"MAY-1951", b"2021-03")
        )


def test_flags_change_the_settings_and_the_onsets_are_those_of_the_scan(tmp_path):
    flags = ["--montage", "bipolar", "--bad", "LA1", "--window", "4", "--band", "4", "8", "--lag", "auto"]
    assert analyze(DEMO, "--out", tmp_path, "--measures", "onsets", *flags) == 0
    recording, found = conneeg.read_recording(DEMO), load(tmp_path / "demo_seizure", "onsets")
    settings = default_settings(recording).replace(
        montage="bipolar", bad=["LA1"], window=4, band=(4, 8), lag=None
    )
    assert Settings(**json.loads(found.settings)) == settings
    onsets = find_onsets(recording, settings)
    (seizure,) = onsets.seizures
    assert (found.start.item(), found.end.item()) == (seizure.start, seizure.end)
    ranked = found.order.sel(seizure=1).to_pandas().dropna().sort_values()
    assert list(ranked.index) == [channel.name for channel in seizure.channels]
    np.testing.assert_array_equal(found.slope_rise, onsets.rise.T)


def test_equal_stems_stay_apart_and_no_file_costs_the_others(tmp_path, capsys):
    broken, out = tmp_path / "broken.edf", tmp_path / "out"
    broken.write_bytes(b"0" * 300)
    paths = [
        noise_edf(tmp_path / name / "night.edf", size, 12) for name, size in (("a", 1), ("b", 2), ("c", 3))
    ]
    assert analyze(broken, *paths, "--out", out) == 1
    printed = capsys.readouterr()
    assert f"Not finished: {broken}." in printed.err
    assert "pplv: skipped. This needs at least two" in printed.out
    assert sorted(path.name for path in (out / "night").glob("*.nc")) == ["dimension.nc", "onsets.nc"]
    assert [load(out / name, "pplv").sizes["channel"] for name in ("night-2", "night-3")] == [2, 3]
    assert analyze(*reversed(paths), "--out", out) == 0
    assert len(list(out.iterdir())) == 3


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--window", "0"], "window cannot be"),
        (["--workers", "0"], "at least 1"),
        (["--bad", "LA9"], "no channel here"),
        (["--low-pass", "100"], "choose one below 64 Hz"),
        (["--window", "50", "--measures", "plv"], "No window of 50 s fits"),
    ],
)
def test_an_impossible_wish_fails_and_names_its_cause(tmp_path, capsys, flags, words):
    assert analyze(noise_edf(tmp_path / "a.edf"), "--out", tmp_path / "out", *flags) == 1
    assert words in "".join(capsys.readouterr())
    assert not list(tmp_path.rglob("*.nc"))
