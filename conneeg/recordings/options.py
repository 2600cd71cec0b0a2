"""What a user can tell a reader about a file."""

from dataclasses import dataclass
from typing import Literal

Orientation = Literal["channels_in_rows", "channels_in_columns"]


@dataclass(frozen=True)
class ReadOptions:
    """The keyword arguments of `read_recording`. None leaves the matter to the file.

    Attributes:
        sfreq: The sampling rate in Hz, for files that hold none, or whose brain channels have several.
        unit: The unit of the stored numbers, for signals that name none or an implausible one.
        variable: The matrix or series to read, where a file holds several.
        orientation: Which way a bare matrix lies.
        encoding: The encoding of text that is not UTF-8.
    """

    sfreq: float | None = None
    unit: str | None = None
    variable: str | None = None
    orientation: Orientation | None = None
    encoding: str | None = None
