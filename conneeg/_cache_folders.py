"""Somewhere for Numba and Matplotlib to keep their caches, in a read-only install with no home."""

import atexit
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def provide_cache_folders() -> None:
    """Numba refuses to define a kernel that it cannot cache. Workers inherit what is set here."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if (chosen and _is_writable(Path(chosen))) or _is_writable(Path(__file__).parent / "__pycache__"):
        return
    import platformdirs

    with suppress(RuntimeError):  # There is no home at all.
        if _is_writable(platformdirs.user_cache_path("numba", appauthor=False).expanduser()):
            return
    try:
        folder = _private_temporary_folder()
    except OSError:
        return  # All that needs no kernel still works.
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
    os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
    if numba := sys.modules.get("numba"):
        numba.config.reload_config()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # `tempfile` would try billions of names where Windows denies the folder.
        probe = folder / f"probe-{os.urandom(8).hex()}"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path:
    """The same at each start if that is safe: a cache holds code, so nobody else may write there."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"conneeg-cache-{os.getuid()}")
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700)
        status = folder.lstat()
        if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    folder = Path(tempfile.mkdtemp(prefix="conneeg-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
