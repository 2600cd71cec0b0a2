import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

from packaging.requirements import Requirement

import conneeg
from tests.servers import Server, fetch

ROOT = Path(__file__).parents[1]


def test_importing_conneeg_loads_neither_a_web_framework_nor_a_compiler():
    script = "import sys, conneeg; conneeg.read_recording; conneeg.eigen_spectrum; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"dash", "flask", "numba", "mne"} & set(loaded.split())


def copy_image_context(into):
    """What `.dockerignore` lets through. It must be a list of allowed paths, so that this is exact."""
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    first, *allowed, last = (line for line in lines if not line.startswith("#"))
    assert (first, last) == ("*", "**/__pycache__")
    assert all(re.fullmatch(r"![\w./-]+", line) for line in allowed)
    for name in (line[1:] for line in allowed):
        (into / name).parent.mkdir(parents=True, exist_ok=True)
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, into / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, into / name)
    return into


def data_in_use():
    """The files of data/ that the code names, with their licences. A user may keep others there."""
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "conneeg").rglob("*.py"))
    named = {path.stem for path in (ROOT / "data").iterdir() if path.name in code}
    return {path.name for path in (ROOT / "data").iterdir() if path.stem in named}


def test_the_wheel_from_the_images_context_is_whole_and_serves_outside_the_checkout(tmp_path, monkeypatch):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(command, cwd=copy_image_context(tmp_path / "context"), capture_output=True, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    monkeypatch.chdir(tmp_path)
    bundled = tmp_path / "site" / "conneeg" / "_bundled"
    assert {path.name for path in (bundled / "data").iterdir()} == data_in_use() > {"brain_outlines.json"}
    metadata = PathDistribution(next((tmp_path / "site").glob("*.dist-info")))
    assert metadata.version == conneeg.__version__
    (bundled / "assets" / "proof.txt").write_text("from the wheel")
    demo = bundled / "data" / "demo_seizure.edf"
    with Server(tmp_path / "data", demo, environment={"PYTHONPATH": os.fspath(tmp_path / "site")}) as server:
        assert fetch(f"{server.url}assets/proof.txt") == b"from the wheel"
        assert b"assets/main.mjs" in fetch(server.url)
        assert b"mountViewer" in fetch(f"{server.url}assets/modules/viewer.mjs")
        assert b"Simulated" in fetch(server.recordings[0].replace("/r/", "/api/") + "/annotations")


def test_what_we_use_private_parts_of_is_held_to_the_tested_series():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    bounds = {one.name: one.specifier for one in map(Requirement, project["dependencies"])}
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE))
    for name in ("mne", "plotly", "waitress"):
        major, minor = map(int, pins[name].split(".")[:2])
        assert pins[name] in bounds[name]
        assert f"{major}.{minor + 1}" not in bounds[name]
    assert "neo" not in {*bounds, *pins}, "only tests need it, as their reference"


def test_app_py_exposes_a_wsgi_server(tmp_path):
    script = "import app; print(app.server.test_client().get('/').status_code)"
    environment = {**os.environ, "CONNEEG_DATA_DIR": os.fspath(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment).split() == [
        b"200"
    ]
