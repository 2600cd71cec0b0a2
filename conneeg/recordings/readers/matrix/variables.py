"""Among the named variables of a MATLAB or NumPy file, find the signals and what describes them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.decoding import parse_number
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.readers.matrix.sources import Matrix, StoredMatrix, vector_of
from conneeg.recordings.readers.matrix.table import Table
from conneeg.recordings.readers.matrix.times import TimeAxis, is_time_name, seconds_per_unit

RATE_NAME = r"fs|sr|sf|sfreq|srate|fsamp(?:le)?|samp(?:le|ling)?[ _]?(?:rate|freq(?:uency)?)"
_RATE = re.compile(rf"(?:{RATE_NAME}|rate|hz)(?:hz)?")
_LABELS = re.compile(r"(?:ch|chan|channel|elec|electrode)?(?:labels?|names?)|chans?|channels?|electrodes")
_UNITS = re.compile(r"(?:ch|chan|channel|data|physical)?units?")
# A matrix this much shorter than the longest is a list of positions or events.
_SHORTEST_SHARE = 0.1


def flatten(value: Any, name: str = "") -> dict[str, Any]:
    """The arrays and texts in nested structs and cells, by their names in MATLAB's notation."""
    if isinstance(value, Mapping):
        parts = {f"{name}.{key}" if name else key: part for key, part in value.items()}
    elif isinstance(value, list) and texts_of(value) is None:
        parts = {f"{name}{{{number}}}": part for number, part in enumerate(value, 1)}
    else:
        return {name: value}
    return {key: leaf for part_name, part in parts.items() for key, leaf in flatten(part, part_name).items()}


def texts_of(value: Any) -> list[str] | None:
    """A text or a list of texts as a list; None for anything else."""
    items = value if isinstance(value, list) else [value]
    return [item.strip() for item in items] if all(isinstance(item, str) for item in items) else None


def is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray | StoredMatrix) and value.dtype.kind in "iuf"


def as_matrix(value: Matrix, name: str, file_name: str) -> Matrix:
    """The value with exactly two axes."""
    lengths = tuple(length for length in value.shape if length != 1)
    if len(lengths) > 2:
        raise RecordingError(
            f"In {file_name}, {name} has {len(lengths)} dimensions, as epochs do. "
            "Save one continuous stretch as a matrix of channels and samples."
        )
    shape = value.shape if len(value.shape) == 2 else (1, 1, *lengths)[-2:]
    return replace(value, shape=shape) if isinstance(value, StoredMatrix) else value.reshape(shape)


def choose_variable(names: Sequence[str], likely: Sequence[str], file_name: str, log: ReadLog) -> str:
    """The variable asked for among `names`, or the only `likely` one."""
    wanted = log.options.variable
    if wanted in names:
        return str(wanted)
    if not likely:
        raise RecordingError(
            f"{file_name} holds no matrix of real numbers. Save the signals as one plain matrix."
        )
    if wanted is None and len(likely) == 1:
        return likely[0]
    problem = "holds several sets of signals" if wanted is None else f"has no signals named {wanted!r}"
    raise MissingOptionError(
        f"{file_name} {problem}. Choose the variable: {listing(likely)}.", "variable", tuple(likely)
    )


def signal_names(variables: Mapping[str, Any]) -> tuple[list[str], list[str]]:
    """The variables that could be read as signals, and those of them that probably are."""
    lengths = {
        name: max(value.shape)
        for name, value in variables.items()
        if is_numeric(value) and min(value.shape, default=0) > 0 and max(value.shape) > 1
    }
    plain = [name for name in lengths if not _describes(name, variables[name])] or list(lengths)
    longest = max((lengths[name] for name in plain), default=0)
    return list(lengths), [name for name in plain if lengths[name] >= _SHORTEST_SHARE * longest]


def table_of(variables: Mapping[str, Any], name: str, file_name: str, log: ReadLog) -> Table:
    """The matrix `name`, with the rate, labels, units and times that stand nearest to it."""
    matrix = as_matrix(variables[name], name, file_name)
    others = {_scope(other) for other in signal_names(variables)[1]} - {""}
    foreign = tuple(scope for scope in others if not _scope(name).startswith(scope))
    beside = {key: value for key, value in variables.items() if key != name and not key.startswith(foreign)}

    def nearest(is_kind: Callable[[str], object], fits: Callable[[Any], object]) -> dict[str, Any]:
        found = {key: value for key, value in beside.items() if is_kind(_leaf(key)) and fits(value)}
        return {key: value for key, value in found.items() if _scope(key) == _scope(name)} or found

    rates = nearest(_RATE.fullmatch, rate_of)
    labels = nearest(_LABELS.fullmatch, lambda value: len(texts_of(value) or ()) in matrix.shape)
    labels = labels or nearest(_LABELS.fullmatch, lambda value: len(texts_of(value) or ()) > 1)
    units = nearest(_UNITS.fullmatch, texts_of)
    times = nearest(is_time_name, lambda value: _is_vector(value) and max(value.shape) in matrix.shape)
    used = {*rates, *(next(iter(found), "") for found in (labels, units, times))}
    unused = [key for key in variables if key != name and key not in used]
    if unused:
        log.note(f"The signals are read from {name}. Not used: {listing(unused)}.")
    axes = (
        TimeAxis(vector_of(as_matrix(value, key, file_name)), seconds_per_unit(_leaf(key)))
        for key, value in times.items()
    )
    return Table(
        matrix,
        labels=texts_of(next(iter(labels.values()), [])) or (),
        units=texts_of(next(iter(units.values()), [])) or (),
        sfreq=only_rate([rate_of(value) or 0.0 for value in rates.values()], file_name, log),
        times=next(axes, None),
    )


def rate_of(value: Any) -> float | None:
    """A positive number, also as text or repeated for each channel."""
    if isinstance(value, str):
        rate = parse_number(value.lower().removesuffix("hz"))
    else:
        is_constant = isinstance(value, np.ndarray) and is_numeric(value) and len(np.unique(value)) == 1
        rate = float(value.flat[0]) if is_constant else None
    return rate if rate and 1e-6 < rate < 1e9 else None


def only_rate(rates: Sequence[float], file_name: str, log: ReadLog) -> float | None:
    """The rate that a file states; if it states several, the user must say which."""
    distinct = sorted(set(rates))
    if len(distinct) <= 1:
        return next(iter(distinct), None)
    stated = listing([f"{rate:g}" for rate in distinct])
    if log.options.sfreq is None:
        raise MissingOptionError(
            f"{file_name} states the rates {stated} Hz. Give the right one (sfreq).", "sfreq"
        )
    log.note(f"The file states the rates {stated} Hz, so the given rate is used.")
    return None


def _scope(name: str) -> str:
    return name[: name.rfind(".") + 1]


def _leaf(name: str) -> str:
    return name.removeprefix(_scope(name)).lower().replace("_", "")


def _is_vector(value: Any) -> bool:
    return is_numeric(value) and sum(length > 1 for length in value.shape) == 1 and min(value.shape) > 0


def _describes(name: str, value: Any) -> bool:
    leaf = _leaf(name)
    return _is_vector(value) and bool(is_time_name(leaf) or _RATE.fullmatch(leaf) or _LABELS.fullmatch(leaf))
