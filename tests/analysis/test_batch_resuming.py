"""`conneeg analyze` when it is interrupted, run twice, or short of room."""

import os
import re
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import conneeg
from conneeg.analysis.batch.job import MEASURES, open_job
from conneeg.analysis.batch.runner import Crew
from conneeg.analysis.graph import graph_at
from conneeg.analysis.settings import Settings, default_settings
from conneeg.analysis.tasks import Source, Task
from conneeg.compute.workers import local_pool
from conneeg.errors import RecordingError
from conneeg.recordings.options import ReadOptions
from tests.analysis.batch_runs import analyze, load, noise_edf, started, use_threads
from tests.dashboard.client import eventually


@pytest.fixture(autouse=True)
def _workers_in_threads(monkeypatch):
    use_threads(monkeypatch)


def test_a_killed_run_resumes_with_its_whole_parts_and_without_a_damaged_one(tmp_path, capsys):
    path, folder = noise_edf(tmp_path / "long.edf", seconds=2000), tmp_path / "out" / "long"
    words = [path, "--out", folder.parent, "--measures", "plv"]
    with started("conneeg", "analyze", "--workers", "1", *words):
        eventually(lambda: len(list(folder.glob(".plv.parts/*.npz"))) >= 5)
    assert not (folder / "plv.nc").exists()
    count = len(list(folder.glob(".plv.parts/*.npz")))
    marked, damaged, cut = (folder / ".plv.parts" / f"{number}.npz" for number in range(3))
    np.savez(marked, plv=np.full((16, 4, 4), 7, np.float32))
    damaged.write_bytes(damaged.read_bytes()[:400] + bytes(40) + damaged.read_bytes()[440:])
    cut.write_bytes(cut.read_bytes()[:500])

    assert analyze(*words) == 0
    assert f"resuming after {count - 2} of" in capsys.readouterr().out
    found, recording = load(folder, "plv").plv, conneeg.read_recording(path)
    assert (found[:16] == 7).all(), "a finished part was computed again"
    settings = default_settings(recording).replace(measure="plv")
    for cursor in [*range(17, 50), 1999]:
        np.testing.assert_allclose(
            found.sel(time=cursor), graph_at(recording, settings, cursor).weights, 1e-5
        )
    assert sorted(entry.name for entry in folder.iterdir()) == [".lock", "origin.json", "plv.nc"]


def test_finished_results_are_left_alone_and_more_measures_can_be_added(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(noise_edf(tmp_path / "inner.edf"), "inner.edf")
    words = [tmp_path / "a.zip", "--out", tmp_path, "--measures", "plv"]
    with started("conneeg", "analyze", "--workers", "1", *words) as process:
        assert process.wait() == 0
    before = (tmp_path / "a" / "plv.nc").stat()
    assert analyze(*words, "correlation") == 0
    assert (tmp_path / "a" / "plv.nc").stat().st_mtime_ns == before.st_mtime_ns
    assert (tmp_path / "a" / "correlation.nc").exists()


def test_other_settings_or_a_changed_file_are_never_mixed_in(tmp_path, capsys):
    path = noise_edf(tmp_path / "a.edf")
    assert analyze(path, "--out", tmp_path, "--measures", "plv") == 0
    assert analyze(path, "--out", tmp_path, "--window", "4") == 1
    assert "they have window = 2.0, not 4.0" in capsys.readouterr().err
    noise_edf(path, seed=1)
    assert analyze(path, "--out", tmp_path) == 1
    assert "the file has changed" in capsys.readouterr().err
    assert [result.name for result in tmp_path.rglob("*.nc")] == ["plv.nc"]


def test_a_file_that_changes_midway_gives_no_result(tmp_path):
    path = noise_edf(tmp_path / "a.edf")
    recording = conneeg.read_recording(path)
    with open_job(path, recording, Settings(), tmp_path) as job, closing(Crew(ThreadPoolExecutor, 1)) as crew:
        plan = MEASURES["plv"](recording, Settings())
        with pytest.raises(RecordingError, match="changed while"):
            job.compute("plv", plan, range(len(plan.tasks)), crew, partial(os.utime, path, (1, 1)))
    assert not list(tmp_path.rglob("*.nc"))


def test_a_folder_in_use_is_refused_and_a_foreign_one_is_left_alone(tmp_path, capsys):
    path = noise_edf(tmp_path / "a" / "a.edf")
    with open_job(path, conneeg.read_recording(path), Settings(), tmp_path) as job:
        assert job.folder.path == tmp_path / "a-2"
        assert analyze(path, "--out", tmp_path) == 1
    assert "another conneeg analyze" in capsys.readouterr().err
    assert list(path.parent.iterdir()) == [path]


def test_the_stated_size_is_near_the_true_one_and_too_small_a_disk_is_refused(tmp_path, capsys, monkeypatch):
    words = [noise_edf(tmp_path / "a.edf", 40, 300), "--out", tmp_path, "--measures", "correlation"]
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2e6))
        assert analyze(*words) == 1
    assert "the disk has 2.0 MB free" in capsys.readouterr().err
    assert analyze(*words) == 0
    stated = float(re.search(r"about ([\d.]+) MB", capsys.readouterr().out).group(1))
    assert (tmp_path / "a" / "correlation.nc").stat().st_size == pytest.approx(stated * 1e6, rel=0.05)


def test_the_work_goes_on_after_a_local_worker_dies(tmp_path):
    source, results = Source(noise_edf(tmp_path / "a.edf"), ReadOptions(), ""), {}
    workers = []

    def keep(number, result):
        results[number] = result
        if len(results) == 1:
            next(iter(workers[0]._processes.values())).kill()

    def make_pool():
        workers.append(local_pool(1))
        return workers[-1]

    task = Task(MEASURES["plv"], Settings())
    with closing(Crew(make_pool, 1)) as crew:
        crew.run(source, dict.fromkeys(range(8), task), keep)
    assert (sorted(results), len(workers)) == (list(range(8)), 2)
