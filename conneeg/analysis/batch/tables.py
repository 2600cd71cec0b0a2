"""What a result file holds, and how it is written as NetCDF, a part at a time."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.analysis.tasks import Task

Part = dict[str, NDArray[Any]]
"""For each variable, the next rows along its first dimension."""

_TEXT_BYTES = 96
_HEADER_BYTES = 50_000


@dataclass(frozen=True)
class Variable:
    dimensions: tuple[str, ...]
    description: str
    units: str = "1"
    kind: type = np.float32


@dataclass(frozen=True, eq=False)
class Axis:
    values: ArrayLike
    description: str
    units: str = "1"


@dataclass(frozen=True, eq=False)
class Table:
    title: str
    axes: Mapping[str, Axis]
    variables: Mapping[str, Variable]
    notices: tuple[str, ...] = ()
    attributes: Mapping[str, str] = field(default_factory=dict)
    known: Part = field(default_factory=dict)
    """The variables that no task has to compute."""

    def size(self) -> int:
        """About the bytes of its file."""
        lengths = {name: np.size(axis.values) for name, axis in self.axes.items()}
        contents = (
            math.prod(lengths[name] for name in variable.dimensions)
            * (np.dtype(variable.kind).itemsize or _TEXT_BYTES)
            for variable in self.variables.values()
        )
        return _HEADER_BYTES + 8 * sum(lengths.values()) + sum(contents)


@dataclass(frozen=True, eq=False)
class Plan:
    """How one measure comes about.

    Attributes:
        tasks: Each gives one part, in the order of the table's rows.
        conclude: For a measure that must see all parts first: from a way to read them, as often as it
            needs, to the final table and its parts.
    """

    table: Table
    tasks: Sequence[Task[Part]]
    conclude: Callable[[Callable[[], Iterable[Part]]], tuple[Table, Iterable[Part]]] | None = None


def write_table(path: Path, table: Table, parts: Iterable[Part], attributes: Mapping[str, Any]) -> None:
    import h5netcdf  # The workers import this module too, and never write.

    with h5netcdf.File(path, "w") as file:
        file.attrs.update({"title": table.title, **attributes, **table.attributes})
        for name, axis in table.axes.items():
            values = np.asarray(axis.values)
            file.dimensions[name] = len(values)
            kind = str if values.dtype.kind == "U" else values.dtype.type
            _put(_create(file, name, Variable((name,), axis.description, axis.units, kind)), 0, values)
        stored = {name: _create(file, name, variable) for name, variable in table.variables.items()}
        filled: Counter[str] = Counter()
        for part in chain([table.known], parts):
            for name, values in part.items():
                _put(stored[name], filled[name], values)
                filled[name] += len(values)
        if short := [name for name, variable in stored.items() if filled[name] != variable.shape[0]]:
            raise ValueError(f"The parts do not fill {', '.join(short)}.")


def _create(file: Any, name: str, variable: Variable) -> Any:
    import h5py

    dtype = {str: h5py.string_dtype(), bool: np.int8}.get(variable.kind, variable.kind)
    stored = file.create_variable(name, variable.dimensions, dtype)
    stored.attrs["long_name"] = variable.description
    if variable.kind is bool:
        stored.attrs["dtype"] = "bool"  # NetCDF has no such type; this is how xarray marks it.
    elif variable.kind is not str:
        stored.attrs["units"] = variable.units
    return stored


def _put(stored: Any, first: int, values: NDArray[Any]) -> None:
    if len(values):
        stored[first : first + len(values)] = values.astype(
            object if values.dtype.kind == "U" else stored.dtype
        )
