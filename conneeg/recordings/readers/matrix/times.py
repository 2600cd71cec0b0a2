"""The sampling rate and the gaps that a column of times shows."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.log import ReadLog
from conneeg.recordings.recording import Run
from conneeg.recordings.runs import runs_from_pieces

_TIME_NAME = re.compile(
    r"(?:t|ts|tvec|(?:elapsed|rel|relative|date)?time(?:s|stamps?|points?|vec|vector|axis)?|zeit|temps|tiempo|tempo"
    r"|tijd|время|时间|時間|(?=sec|ms$|millis))(?:in)?(s|secs?|seconds?|ms|msecs?|millis(?:econds?)?|[uμ]s|ns|min)?"
)
_COUNTER_NAME = re.compile(
    r"(?:samples?|index|idx|row|frame)(?:index|number|no|nr|id)?|n|no|nr|unnamed0|channels?|labels?|names?"
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "mil": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9, "min": 60.0}
# In milliseconds, a smaller step would mean more than 50 kHz.
_LONGEST_STEP_THAT_MUST_BE_SECONDS = 0.02
_FEWEST_ROUNDED_STEPS = 3
_LONGEST_DELAY = 1.0


@dataclass(frozen=True)
class TimeAxis:
    """One time a sample, and the seconds in its unit if the file names one."""

    values: NDArray[Any]
    seconds: float | None = None


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(_letters(name)))


def is_counter_name(name: str) -> bool:
    return name == "#" or bool(_COUNTER_NAME.fullmatch(_letters(name)))


def seconds_per_unit(name: str) -> float | None:
    """The unit that a name such as "Time (ms)" states."""
    match = _TIME_NAME.fullmatch(_letters(name))
    # "Time (s)" has a unit, and "times" has none.
    unit = match and ("s" if re.search(r"[^\W_][\W_]+s\W*$", name.casefold()) else match[1])
    return next((seconds for prefix, seconds in _SECONDS.items() if unit and unit.startswith(prefix)), None)


def looks_like_time(values: NDArray[np.float64]) -> bool:
    """Whether numbers rise throughout, and mostly by equal steps, as no signal does."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 4 or (steps < 0).mean() > 0.01 or (steps > 0).mean() < 0.2:
        return False
    typical = np.median(steps[steps > 0])
    return bool((np.abs(steps[steps > 0] - typical) <= 0.51 * typical).mean() > 0.6)


def is_wrapping_counter(values: NDArray[np.float64]) -> bool:
    """Whether numbers count up by one, and fall back to start again."""
    steps = np.diff(values)
    return len(steps) > 4 and (steps == 1).mean() > 0.8 and bool((values[1:][steps < 0] <= 1).any())


def read_time_axis(
    axis: TimeAxis, stated_rate: float | None, name: str, log: ReadLog
) -> tuple[float, tuple[Run, ...]]:
    """The rate and the runs. Where the times have no known unit, they show the gaps alone."""
    times = axis.values.astype(np.float64)
    _check_order(times, name)
    precision = np.maximum(
        _rounding(times), np.spacing(np.abs(axis.values)) if axis.values.dtype.kind == "f" else 0
    )
    times -= times[0]
    try:
        heads, step = _segments(times, precision[1:], name)
    except RecordingError:
        if not (stated_rate and _are_arrival_times(times * (axis.seconds or 1.0), stated_rate)):
            raise
        log.note(
            f"The times are uneven, as times of arrival are, so the stated {stated_rate:g} Hz is trusted."
        )
        return stated_rate, (Run(0, 0, len(times)),)
    lengths = np.diff(heads, append=len(times))
    seconds = axis.seconds or (1.0 if step <= _LONGEST_STEP_THAT_MUST_BE_SECONDS else None)
    known = stated_rate or log.options.sfreq
    if seconds is None:
        sfreq = known or _ask_rate(name, step)
        if step != 1 and not any(
            math.isclose(step * sfreq * unit, 1, rel_tol=0.01) for unit in _SECONDS.values()
        ):
            log.note(
                f"The times advance by {step:g}, which fits {sfreq:g} Hz in no usual unit. Check the rate."
            )
    else:
        doubt = max(float(precision.max()) / (step * lengths.max()), 1e-9)
        sfreq = _settle_rate(1 / (step * seconds), min(doubt, 0.01), stated_rate, name, log)
    if seconds and not axis.seconds and not known:
        log.note(f"The times name no unit and are taken as seconds, which gives {sfreq:g} Hz.")
    if seconds and axis.values[0]:
        log.note(
            f"Time counts from the first sample, which the file puts at {axis.values[0] * seconds:.12g} s."
        )
    positions = np.round(times[heads] / step)
    ends = positions + lengths
    # Rounded times may put a piece a sample early, which must not close the gap before it.
    positions[1:] += np.cumsum(np.maximum(ends[:-1] + 1 - positions[1:], 0))
    return sfreq, runs_from_pieces(positions / sfreq, lengths, sfreq)


def _are_arrival_times(seconds: NDArray[np.float64], sfreq: float) -> bool:
    """Samples arrive in bunches throughout, but keep pace with the rate. A few odd steps are faulty rows."""
    steps = np.diff(seconds) * sfreq
    drift = abs(steps.mean() - 1)
    is_in_pace = drift < 0.02 + _LONGEST_DELAY / len(steps) * sfreq and steps.max() < _LONGEST_DELAY * sfreq
    return bool(is_in_pace and drift < 0.2 and (np.abs(steps - 1) > 0.5).mean() > 0.1)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _check_order(times: NDArray[np.float64], name: str) -> None:
    is_valid = np.abs(times) < 1e30
    if not is_valid.all():
        raise RecordingError(
            f"In {name}, sample {np.argmin(is_valid) + 1:,} has no time. Fill it in, or remove that row."
        )
    backwards = np.flatnonzero(np.diff(times) < 0)
    if len(backwards):
        at = backwards[0]
        raise RecordingError(
            f"In {name}, time goes back from {times[at]:.12g} to {times[at + 1]:.12g} at sample {at + 2:,}. "
            "Sort the rows by time, or save each recording in a file of its own."
        )
    if times[-1] == times[0]:
        raise RecordingError(f"The times in {name} do not advance. Remove them, and give the sampling rate.")


def _rounding(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The last decimal place written. It is found per decade, since some programs keep six digits in all."""
    decades = np.floor(np.log10(np.maximum(np.abs(times), 0.5)))
    places, place = np.zeros(len(times)), 0.0
    for decade in np.unique(decades):
        some = times[decades == decade][:1000]
        if len(some) >= 20 or decade == decades.min():
            exact = (
                digits
                for digits in range(10)
                if np.allclose(some.round(digits), some, rtol=4e-16, atol=1e-13)
            )
            place = 10.0 ** -next(exact, 12)
        places[decades == decade] = place
    return places


def _segments(
    times: NDArray[np.float64], precision: NDArray[np.float64], name: str
) -> tuple[NDArray[np.intp], float]:
    """Where each evenly spaced stretch begins, and the step."""
    steps = np.diff(times)
    rough = steps[steps <= 1.5 * np.median(steps) + 1.001 * precision].mean()
    is_odd = np.abs(steps - rough) > 0.5 * rough
    is_rounding = is_odd & (np.abs(steps - rough) <= 1.001 * precision)
    # Coarse times step unevenly again and again. One or two such steps are lost or repeated samples.
    attempts = [is_odd & ~is_rounding] if is_rounding.sum() >= _FEWEST_ROUNDED_STEPS else []
    at = 0
    for is_jump in [*attempts, is_odd]:
        heads = np.concatenate([[0], np.flatnonzero(is_jump) + 1])
        step, misfit = _fit(times, heads)
        is_wrong = (is_jump & (steps < rough)) | (misfit[1:] > np.maximum(0.5 * step, 0.75 * precision))
        if step > 0 and not is_wrong.any():
            return heads, step
        at = int(np.argmax(is_odd & (steps < rough)) or np.argmax(is_wrong))
    raise RecordingError(
        f"The times in {name} are not evenly spaced, first near sample {at + 2:,}. Remove repeated rows or "
        "resample the signals; or remove the times, and give the sampling rate."
    )


def _fit(times: NDArray[np.float64], heads: NDArray[np.intp]) -> tuple[float, NDArray[np.float64]]:
    """The least-squares step common to all stretches, and each time's distance from its line."""
    lengths = np.diff(heads, append=len(times))
    index, time = (
        values - np.repeat(np.add.reduceat(values, heads) / lengths, lengths)
        for values in (np.arange(len(times), dtype=np.float64), times)
    )
    step = float(index @ time / max(float(index @ index), 0.25))
    return step, np.abs(time - step * index)


def _settle_rate(measured: float, doubt: float, stated: float | None, name: str, log: ReadLog) -> float:
    """The known rate if the times allow it, else the roundest one that they do."""
    if stated and not math.isclose(stated, measured, rel_tol=max(doubt, 1e-3)):
        if log.options.sfreq is None:
            raise MissingOptionError(
                f"{name} states {stated:g} Hz, but its times give {measured:g} Hz. "
                "Give the right sampling rate in Hz.",
                "sfreq",
            )
        log.note(
            f"The file states {stated:g} Hz and its times give {measured:g} Hz, so the given rate is used."
        )
        return log.options.sfreq
    rates = [log.options.sfreq or measured * 2, *(round(measured, digits) for digits in range(7))]
    return stated or next((rate for rate in rates if math.isclose(rate, measured, rel_tol=doubt)), measured)


def _ask_rate(name: str, step: float) -> float:
    raise MissingOptionError(
        f"The times in {name} advance by {step:g} in an unknown unit ({1000 / step:g} Hz if milliseconds). "
        "Give the sampling rate (sfreq) in Hz.",
        "sfreq",
    )
