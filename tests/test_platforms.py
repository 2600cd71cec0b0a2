"""What differs on other systems, as far as it can be brought about on this one."""

import mimetypes
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import conneeg
from conneeg.bundled import ASSETS
from conneeg.compute import workers
from conneeg.config import Config
from conneeg.dashboard.application import create_app
from conneeg.errors import StoreError
from conneeg.store.database import Database


def test_scripts_and_styles_keep_their_types_where_the_system_calls_them_plain_text(tmp_path, monkeypatch):
    mimetypes.init()
    monkeypatch.setattr(mimetypes, "_db", mimetypes.MimeTypes())
    for suffix in (".js", ".mjs", ".css"):
        mimetypes.add_type("text/plain", suffix)
    server = create_app(Config(data_dir=tmp_path)).server
    client = server.test_client()
    expected = {
        "/assets/main.mjs": "text/javascript",
        f"/assets/{next(ASSETS.glob('*.css')).name}": "text/css",
        "/_dash-component-suites/dash/dcc/dash_core_components.js": "text/javascript",
    }
    client.get("/")
    for path, media_type in expected.items():
        with client.get(path) as answer:
            assert (answer.status_code, answer.mimetype) == (200, media_type), path
    server.extensions["conneeg"].close()


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform == "win32", reason="Windows always has a profile folder")
def test_a_read_only_install_with_no_home_computes_and_says_where_data_can_go(tmp_path):
    package = tmp_path / "site" / "conneeg"
    shutil.copytree(Path(conneeg.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions would not stop root, but a file in a folder's place does.
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    script = """
from conneeg.analysis.warm_up import warm_up_traces
from conneeg.cli import main
warm_up_traces()
main(["serve", "--no-browser", "--port", "0"])
"""
    environment = {"HOME": os.devnull, "TMPDIR": os.fspath(tmp_path)}
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=package.parent, env=environment, capture_output=True, text=True
    )
    assert "Choose another with --data-dir" in run.stderr
    assert "Traceback" not in run.stderr
    (cache,) = tmp_path.glob("conneeg-cache-*")
    assert any(cache.rglob("*.nbc"))
    assert not cache.stat().st_mode & 0o077


def test_windows_gets_no_more_than_61_workers(monkeypatch):
    monkeypatch.setattr(workers, "LocalPool", lambda count, _: count)
    monkeypatch.setattr(sys, "platform", "win32")
    assert [workers.local_pool(count) for count in (2, 128)] == [2, 61]


def test_an_sqlite_that_is_too_old_is_named_before_anything_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 22, 0))
    with pytest.raises(StoreError, match=r"needs 3\.24 or later"):
        Database(tmp_path / "store.sqlite")
    assert not any(tmp_path.iterdir())
