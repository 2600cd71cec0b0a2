"""HDF5 files that reach no other file, and matrices in them that are read on demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError

_VALUES_READ_AT_ONCE = 1 << 21


def refuse_outside_links(file: Any, path: Path) -> None:
    """Refuse a file with an external link, or with a data set whose values lie in other files."""

    def reaches_outside(name: str, link: Any) -> bool | None:
        node = file[name] if isinstance(link, h5py.HardLink) else None
        is_stored_outside = isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)
        return True if is_stored_outside or isinstance(link, h5py.ExternalLink) else None

    if file.visititems_links(reaches_outside):
        raise RecordingError(f"{path.name} links to other files. Save it again with all its data inside.")


@dataclass(frozen=True, eq=False)
class TimeMajorSource:
    """A data set of samples x channels, or a vector. A value is `stored * gain + offset`."""

    path: Path
    dataset: str
    gains: NDArray[np.float64]
    offset: float = 0.0

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        rows = np.array(channels)
        samples = np.empty((len(rows), end - first))
        low, high = rows.min(), rows.max() + 1
        step = _VALUES_READ_AT_ONCE // (high - low) + 1
        try:
            with (
                h5py.File(self.path, "r", locking=False) as file,
                np.errstate(invalid="ignore", over="ignore"),
            ):
                data = file[self.dataset]
                for begin in range(first, end, step):
                    span = slice(begin, min(begin + step, end))
                    block = data[span, low:high] if data.ndim == 2 else data[span][:, None]
                    samples[:, begin - first : span.stop - first] = block.T[rows - low]
                samples *= self.gains[rows, None]
                samples += self.offset
        except (OSError, KeyError) as error:
            raise RecordingError(
                f"The samples in {self.path.name} cannot be read: the file is damaged, has moved, or uses an "
                "unusual compression. Copy it again, or save it with gzip compression."
            ) from error
        return samples
