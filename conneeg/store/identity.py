"""Whether a file that is opened in place is still what it was.

Findings ask for the same recording, which may have grown. A link asks for the same bytes.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from conneeg.recordings.formats import ZIP, identify
from conneeg.recordings.recording import Recording

_EXCERPTS = 8
_EXCERPT_SAMPLES = 128
# More would keep the first receiver after each restart waiting for seconds.
WHOLLY_SEALED_BYTES = 500_000_000
_SEAL_BLOCKS = 256
_SEAL_BLOCK_BYTES = 1 << 14


def identity_of(recording: Recording, length: int | None = None) -> str:
    """A digest of the labels, the start and excerpts of the first `length` stored samples, after `length`."""
    length = length or stored_samples(recording)
    rows = range(len(recording.channels))
    digest = hashlib.sha256(repr(([one.name for one in recording.channels], recording.start)).encode())
    size = min(length, _EXCERPT_SAMPLES)
    for first in np.linspace(0, length - size, _EXCERPTS).astype(int).tolist():
        samples = recording.source.read(rows, first, first + size)
        # Single precision, and one kind of NaN and of zero, are the same on every machine.
        digest.update((np.nan_to_num(samples).clip(-1e30, 1e30).astype("<f4") + np.float32(0)).tobytes())
    return f"{length}:{digest.hexdigest()[:32]}"


def has_identity(recording: Recording, identity: str) -> bool:
    length = int(identity.partition(":")[0])
    return length <= stored_samples(recording) and identity_of(recording, length) == identity


def seal_of(recording: Recording) -> str:
    """A digest of its files' content, which outlasts moving them.

    Of a large recording it takes evenly spread blocks, and the time of the last change in place of the rest.
    """
    files = own_files(recording)
    is_whole = sum(file.stat().st_size for file in files) <= WHOLLY_SEALED_BYTES
    digest = hashlib.sha256()
    for file in files:
        status = file.stat()
        with file.open("rb") as content:
            if is_whole:
                digest.update(hashlib.file_digest(content, "sha256").digest())
                continue
            digest.update(repr((status.st_size, int(status.st_mtime))).encode())
            last = max(0, status.st_size - _SEAL_BLOCK_BYTES)
            for offset in np.linspace(0, last, max(2, _SEAL_BLOCKS // len(files))).astype(int).tolist():
                content.seek(offset)
                digest.update(content.read(_SEAL_BLOCK_BYTES))
    return digest.hexdigest()


def own_files(recording: Recording) -> Sequence[Path]:
    """Without what was unpacked from a zip."""
    files = [file for file in recording.files if file.is_file()]
    return files[:1] if files and identify(files[0])[0] is ZIP else files


def stored_samples(recording: Recording) -> int:
    return recording.runs[-1].stored + recording.runs[-1].length
