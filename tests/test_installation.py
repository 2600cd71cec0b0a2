import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.servers import Server, fetch

ROOT = Path(__file__).parents[1]


def test_importing_conneeg_loads_neither_a_web_framework_nor_a_compiler():
    script = "import sys, conneeg; conneeg.read_recording; conneeg.eigen_spectrum; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"dash", "flask", "numba", "mne"} & set(loaded.split())


def test_the_wheel_serves_its_assets_and_the_demo_outside_the_checkout(tmp_path, monkeypatch):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    monkeypatch.chdir(tmp_path)
    bundled = tmp_path / "site" / "conneeg" / "_bundled"
    (bundled / "assets" / "proof.txt").write_text("from the wheel")
    demo = bundled / "data" / "demo_seizure.edf"
    with Server(tmp_path / "data", demo, environment={"PYTHONPATH": os.fspath(tmp_path / "site")}) as server:
        assert fetch(f"{server.url}assets/proof.txt") == b"from the wheel"
        assert b"assets/main.mjs" in fetch(server.url)
        assert b"mountViewer" in fetch(f"{server.url}assets/modules/viewer.mjs")
        assert b"Simulated" in fetch(server.recordings[0].replace("/r/", "/api/") + "/annotations")


def test_app_py_exposes_a_wsgi_server(tmp_path):
    script = "import app; print(app.server.test_client().get('/').status_code)"
    environment = {**os.environ, "CONNEEG_DATA_DIR": os.fspath(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment).split() == [
        b"200"
    ]
