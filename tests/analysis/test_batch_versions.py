"""A folder that release 0.1.0 left half done. Never change the saved files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import conneeg
from conneeg.analysis.recording_cache import RecordingCache
from tests.analysis.batch_runs import analyze, load, use_threads
from tests.recordings.edf_files import simulated

SAVED = Path(__file__).parents[1] / "data" / "versions" / "analyze-0.1.0"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """The command that began the folder, on a copy. A copy has another path and other time stamps."""
    use_threads(monkeypatch)
    shutil.copytree(SAVED, tmp_path, dirs_exist_ok=True)
    words = [tmp_path / "simulated.edf", "--dimension-window", "30"]
    assert analyze(*words, "--out", tmp_path / "new", "--measures", "pplv") == 0
    saved, new = (tmp_path / folder / "simulated" / "origin.json" for folder in (".", "new"))
    here = {name: json.loads(new.read_text())[name] for name in ("file", "content")}
    saved.write_text(json.dumps(json.loads(saved.read_text()) | here))
    return [*words, "--out", tmp_path, "--measures", "plv", "pplv"]


def test_the_same_command_finishes_it_with_the_numbers_of_that_release(command, tmp_path, capsys):
    assert analyze(*command) == 0
    printed = capsys.readouterr().out
    assert "pplv: resuming after 1 of 2" in printed
    assert "begun with lambda = 0.3" in printed
    np.testing.assert_allclose(
        load(tmp_path / "simulated", "pplv").pplv, load(SAVED, "finished_pplv").pplv, atol=1e-3
    )
    assert load(tmp_path / "simulated", "plv").identical(load(SAVED / "simulated", "plv"))
    assert analyze(*command, "--sparsity", "0.3") == 0
    assert analyze(*command, "--sparsity", "0.2") == 1


def test_parts_of_the_earlier_dimension_are_computed_again(command, tmp_path, capsys):
    assert analyze(*command, "dimension") == 0
    printed = capsys.readouterr().out
    assert "dimension: its method has changed" in printed
    assert "dimension: resuming" not in printed
    assert load(tmp_path / "simulated", "dimension").method_version == 2
    assert not list((tmp_path / "simulated").glob("*.parts"))


def test_a_new_folder_has_the_automatic_penalties_and_stores_them(command, tmp_path):
    recording, found = conneeg.read_recording(command[0]), load(tmp_path / "new" / "simulated", "pplv")
    graph = conneeg.graph_at(recording, conneeg.default_settings(recording), 20)
    np.testing.assert_allclose(found.pplv.sel(time=20), graph.weights, atol=1e-6)
    assert found.sparsity.sel(time=20) == pytest.approx(graph.sparsity) != pytest.approx(0.3, abs=0.05)
    assert found.shared.shape == (3, 3)
    words = [*command[:3], "--out", tmp_path / "new"]
    assert analyze(*words, "--sparsity", "0.3") == 1
    assert analyze(*words, "--measures", "parametric") == 0
    graph = conneeg.graph_at(recording, conneeg.default_settings(recording).replace(measure="parametric"), 20)
    found = load(tmp_path / "new" / "simulated", "parametric").parametric_pplv
    np.testing.assert_allclose(found.sel(time=20), graph.weights, atol=1e-6)


def half_done(tmp_path, monkeypatch, path):
    """The command, after a run that took every input for a contact, and ended before its result."""
    use_threads(monkeypatch)
    words = [path, "--out", tmp_path, "--measures", "plv"]
    with monkeypatch.context() as earlier:
        earlier.setattr("conneeg.recordings.channels.labels.auxiliary_kind", lambda *_, **__: None)
        earlier.setattr("conneeg.analysis.batch.folder.ResultFolder.drop_parts", lambda *_: None)
        earlier.setattr("conneeg.analysis.tasks.open_sources", RecordingCache())
        assert analyze(*words) == 0
    (tmp_path / path.stem / "plv.nc").unlink()
    return words


@pytest.mark.parametrize("is_released", [True, False])
def test_parts_from_another_reading_of_the_file_are_not_mixed_in(tmp_path, monkeypatch, capsys, is_released):
    path = simulated(tmp_path / "inputs.edf", ["LA1", "LA2", "LA3", "PULS+-PULS-"])
    words = half_done(tmp_path, monkeypatch, path)
    if not is_released:
        assert analyze(*words) == 1
        assert "channels or gaps are now read differently" in capsys.readouterr().err
        return
    origin = tmp_path / "inputs" / "origin.json"
    origin.write_text(json.dumps({k: v for k, v in json.loads(origin.read_text()).items() if k != "reading"}))
    assert analyze(*words) == 0
    assert "plv: the file is now read differently, so it starts again" in capsys.readouterr().out
    assert load(tmp_path / "inputs", "plv").channel.size == 3
