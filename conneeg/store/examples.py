"""Public recordings, downloaded only on request."""

import logging
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path, PurePosixPath

from pydantic import BaseModel, Field, ValidationError

from conneeg.bundled import DATA
from conneeg.config import Config
from conneeg.errors import NotFoundError, SettingsError, StoreError
from conneeg.store.disk import flush_tree
from conneeg.store.marks import Mark

_CHUNK_BYTES = 1 << 18
_TIMEOUT_SECONDS = 20
_ABANDONED_AFTER_SECONDS = 24 * 3600


class ExampleFile(BaseModel):
    """`path` follows the base address."""

    path: str
    bytes: int
    md5: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name


class Example(BaseModel):
    """The first of `files` is the one to open; `marks` are the times that the data set gives."""

    name: str = Field(pattern=r"^\w[\w-]*$")
    title: str
    credit: str
    url: str
    files: list[ExampleFile] = Field(min_length=1)
    marks: list[Mark] = []

    @property
    def bytes(self) -> int:
        return sum(file.bytes for file in self.files)

    @property
    def size(self) -> str:
        return f"{self.bytes / 1e6:.3g} MB"

    def path(self, data_dir: Path) -> Path:
        return data_dir.expanduser().resolve() / "examples" / self.name / self.files[0].name

    def is_in(self, data_dir: Path) -> bool:
        return _has_all(self, self.path(data_dir).parent)


class _Listing(BaseModel):
    examples: list[Example]


def list_examples(config: Config | None = None) -> list[Example]:
    """The bundled list, or the one that CONNEEG_EXAMPLES_LIST names."""
    path = (config or Config.from_environment()).examples_list or DATA / "examples.json"
    try:
        return _Listing.model_validate_json(path.read_bytes()).examples
    except (OSError, ValidationError) as error:
        reason = error.strerror if isinstance(error, OSError) else error.errors()[0]["msg"]
        raise SettingsError(
            f"The list of examples (CONNEEG_EXAMPLES_LIST) cannot be read: {reason}."
        ) from None


def find_example(name: str, config: Config | None = None) -> Example:
    examples = {example.name: example for example in list_examples(config)}
    if name not in examples:
        raise NotFoundError(f"There is no example {name!r:.40}. Choose from {', '.join(examples)}.")
    return examples[name]


def fetch_example(
    example: Example, data_dir: Path, report: Callable[[int], object], config: Config | None = None
) -> Path:
    """The file to open, downloaded unless it is there. `report` gets the bytes so far, and may raise to stop.

    The example's folder appears only once every file in it has passed its checksum.
    """
    target = example.path(data_dir)
    if example.is_in(data_dir):
        return target
    base = (config or Config.from_environment()).examples_url or example.url
    try:
        for folder in (target.parents[2], target.parents[1]):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        _remove_abandoned(target.parents[1])
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parents[1]) as partial:
            staged = Path(partial) / example.name
            for file in example.files:
                _download(base, file, _Progress(staged, example, report))
            flush_tree(staged)
            # Another process may have been quicker, and have its files open.
            if not example.is_in(data_dir):
                shutil.rmtree(target.parent, ignore_errors=True)
                staged.rename(target.parent)
    except OSError as error:
        raise StoreError(f"The example cannot be saved in the data folder: {error.strerror}.") from None
    return target


class _Progress:
    """What pooch takes for a progress bar. Its own counts are rough, so the files are measured instead."""

    total = 0

    def __init__(self, folder: Path, example: Example, report: Callable[[int], object]) -> None:
        self.folder, self._expected, self._report = folder, example.bytes, report

    def update(self, _: int = 0) -> None:
        received = sum(file.stat().st_size for file in self.folder.iterdir())
        if received > self._expected:
            raise ValueError("The files are larger than they are listed to be.")
        self._report(received)

    reset = close = update


def _download(base: str, file: ExampleFile, progress: _Progress) -> None:
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    downloader = pooch.HTTPDownloader(progress, _CHUNK_BYTES, timeout=_TIMEOUT_SECONDS)
    try:
        pooch.retrieve(
            f"{base.rstrip('/')}/{file.path}",
            f"md5:{file.md5}",
            file.name,
            progress.folder,
            downloader=downloader,
        )
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "unknown")
        cause = f"The download site did not give {file.name} (status {status}). Try again later."
    except requests.RequestException:
        cause = (
            "The download site cannot be reached, or the connection broke. Check that the computer "
            "that runs conneeg is online, and try again."
        )
    except ValueError:
        cause = (
            f"{file.name} arrived with the wrong checksum, so it was damaged or has been changed. Try again."
        )
    else:
        return
    raise StoreError(f"{cause} Nothing was kept.")


def _has_all(example: Example, folder: Path) -> bool:
    sizes = {folder / file.name: file.bytes for file in example.files}
    return all(path.is_file() and path.stat().st_size == size for path, size in sizes.items())


def _remove_abandoned(folder: Path) -> None:
    """What a killed process left behind."""
    for partial in folder.glob(".partial-*"):
        if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
            shutil.rmtree(partial, ignore_errors=True)
