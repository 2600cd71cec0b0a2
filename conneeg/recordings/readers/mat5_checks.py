"""A check of a MATLAB 5 file before SciPy reads it, since a damaged type code crashes the process."""

import math
import os
import struct
import zlib
from pathlib import Path

from conneeg.errors import RecordingError

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX_FLAG = 0x800
_DEEPEST_NESTING = 200


def check_mat5(path: Path) -> None:
    """Refuse a damaged MATLAB 5 file. Files of other versions pass."""
    with path.open("rb") as file:
        order = _BYTE_ORDERS.get(file.read(_HEADER_BYTES)[-4:])
        size = path.stat().st_size
        try:
            while order and len(tag := file.read(8)) == 8:
                kind, length = struct.unpack(f"{order}II", tag)
                if kind == _COMPRESSED:
                    variable = zlib.decompressobj().decompress(file.read(min(length, size)))
                else:
                    file.seek(-len(tag), os.SEEK_CUR)
                    variable = file.read(min(len(tag) + length, size))
                _Walk(variable, order).matrix(0)
        except (struct.error, zlib.error, ValueError, ZeroDivisionError):
            raise RecordingError(f"{path.name} is cut off or damaged. Copy or save it again.") from None


class _Walk:
    """Follows the elements in the order in which SciPy reads them."""

    def __init__(self, data: bytes, order: str) -> None:
        self.data, self.order, self.position = memoryview(data), order, 0

    def words(self) -> tuple[int, int]:
        self.position += 8
        return struct.unpack_from(f"{self.order}II", self.data, self.position - 8)

    def values(self) -> memoryview:
        start = self.position
        kind, length = self.words()
        if kind >> 16:
            # A small element shares its eight bytes with its tag.
            kind, values = kind & 0xFFFF, self.data[start + 4 : start + 4 + (kind >> 16)]
        else:
            values = self.data[self.position : self.position + length]
            self.position += length + -length % 8
        if kind not in _VALUE_TYPES:
            raise ValueError(kind)
        return values

    def integers(self) -> tuple[int, ...]:
        values = self.values()
        return struct.unpack(f"{self.order}{len(values) // 4}I", values)

    def matrix(self, depth: int) -> None:
        kind, length = self.words()
        if kind != _MATRIX or depth > _DEEPEST_NESTING:
            raise ValueError(kind)
        if length:
            self.words()
            for _ in range(self.contents(flags=self.words()[0])):
                self.matrix(depth + 1)

    def contents(self, flags: int) -> int:
        """Pass a matrix's own values, and tell how many matrices it holds."""
        kind = flags & 0xFF
        if kind == _OPAQUE:
            self.skip(3)
            return 1
        shape = self.integers()
        if not shape:
            raise ValueError(shape)
        self.skip(2 if kind == _OBJECT else 1)
        if kind in (_STRUCT, _OBJECT):
            (name_length,) = self.integers()
            return math.prod(shape) * (len(self.values()) // name_length)
        if kind in (_CELL, _FUNCTION):
            return math.prod(shape) if kind == _CELL else 1
        self.skip((3 if kind == _SPARSE else 1) + bool(flags & _COMPLEX_FLAG and kind != _CHAR))
        return 0

    def skip(self, count: int) -> None:
        for _ in range(count):
            self.values()
