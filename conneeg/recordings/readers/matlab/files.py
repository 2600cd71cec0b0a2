"""The variables of a MATLAB file as dicts (structs), lists (cells), texts and arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.readers.mat5_checks import check_mat5
from conneeg.recordings.readers.matrix.sources import SMALL_VALUES, StoredMatrix
from conneeg.recordings.recording import SampleSource

_MAX_DEPTH = 6
_MAX_NODES = 100_000
# FieldTrip's record of earlier processing: deep, large and not needed.
_HISTORY = "cfg"


def load_variables(path: Path) -> tuple[dict[str, Any], str]:
    """The variables, and the file's version. Large arrays of a 7.3 file stay on disk."""
    with path.open("rb") as file:
        is_hdf5 = file.read(10) == b"MATLAB 7.3"
    if is_hdf5:
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            return _Hdf5Walk(path, file).convert(file, 0), "7.3"
    from scipy.io import loadmat

    check_mat5(path)
    variables = loadmat(str(path), appendmat=False)
    return {name: _from_scipy(value) for name, value in variables.items() if not name.startswith("__")}, "5"


def _from_scipy(value: Any) -> Any:
    if type(value) is not np.ndarray:
        return None
    if value.dtype.names:
        structs = [
            {key: _from_scipy(item[key]) for key in value.dtype.names if key != _HISTORY}
            for item in value.flat
        ]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.kind == "O":
        return [_from_scipy(item) for item in value.ravel(order="F")]
    if value.dtype.kind == "U":
        return value.ravel().tolist() if value.size > 1 else "".join(value.flat)
    return value


@dataclass(frozen=True)
class _Hdf5Matrix(StoredMatrix):
    path: Path
    name: str

    def rows(self, is_in_rows: bool) -> SampleSource:
        return _Hdf5Source(self.path, self.name, is_in_rows)


@dataclass(frozen=True)
class _Hdf5Source:
    """HDF5 holds the transpose of what MATLAB shows."""

    path: Path
    name: str
    is_in_rows: bool

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        import h5py

        low, high = min(channels), max(channels) + 1
        try:
            with h5py.File(self.path, "r", locking=False) as file:
                stored = file[self.name]
                block = stored[first:end, low:high].T if self.is_in_rows else stored[low:high, first:end]
        except (OSError, KeyError) as error:
            raise RecordingError(f"{self.path.name} is damaged or no longer there. Copy it again.") from error
        return np.ascontiguousarray(block[[channel - low for channel in channels]], dtype=np.float64)


@dataclass
class _Hdf5Walk:
    path: Path
    file: Any
    n_nodes: int = 0

    def convert(self, node: Any, depth: int) -> Any:
        import h5py

        self.n_nodes += 1
        if self.n_nodes > _MAX_NODES:
            raise RecordingError(
                f"{self.path.name} holds too many variables. Save the signals by themselves."
            )
        if depth > _MAX_DEPTH or "MATLAB_sparse" in node.attrs or "MATLAB_object_decode" in node.attrs:
            return None
        if isinstance(node, h5py.Group):
            # Other kinds of link can lead into other files.
            keys = [key for key in node if isinstance(node.get(key, getlink=True), h5py.HardLink)]
            return {
                key: self.convert(node[key], depth + 1) for key in keys if key[0] != "#" and key != _HISTORY
            }
        if node.external or node.is_virtual:
            raise RecordingError(
                f"{self.path.name} keeps its values in other files. Save it again from MATLAB."
            )
        return self._dataset(node, depth)

    def _dataset(self, node: Any, depth: int) -> Any:
        kind = node.attrs.get("MATLAB_class", b"")
        is_text = kind in (b"char", "char")
        if node.attrs.get("MATLAB_empty"):
            return "" if is_text else np.empty((0, 0))
        if node.size > SMALL_VALUES and node.ndim == 2 and node.dtype.kind in "iuf" and not is_text:
            return _Hdf5Matrix(node.shape[::-1], node.dtype, self.path, node.name)
        if node.size > SMALL_VALUES and node.ndim > 2 and node.dtype.kind in "iuf":
            # Only the shape is needed, to refuse it as epochs.
            return np.broadcast_to(np.float64("nan"), node.shape[::-1])
        if node.size > _MAX_NODES:
            return None
        values = np.asarray(node[()])
        if values.dtype.kind == "O":
            return [self.convert(self.file[reference], depth + 1) for reference in values.flat]
        if is_text:
            lines = [
                row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(values.T)
            ]
            return lines if len(lines) > 1 else lines[0]
        return values.T
