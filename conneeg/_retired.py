"""Released functions of the onset detector. Other programs may call them; conneeg no longer does."""

from collections.abc import Sequence
from statistics import median_low

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from conneeg.analysis.onsets.verdict import analyse
from conneeg.measures.epileptogenicity import INDEX_FRAMES
from conneeg.measures.epileptogenicity import early_and_strong as early_and_strong
from conneeg.measures.epileptogenicity import page_hinkley as page_hinkley
from conneeg.measures.onset.detector import Onsets, OnsetSettings, Scanner
from conneeg.measures.onset.features import ALL_FEATURES, FRAME, SECOND, frame_means, spectrum_of
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.measures.onset.ranking import ChannelOnset
from conneeg.measures.onset.sites import Flags, Site, Sites

_BANDS = ((2, 12), (12, 30), (30, 127), (4, 12), (12, 127))
_SLOPES = 3
_CONFIRMING = 2 * SECOND
_ONSET_REACH = 10 * SECOND
_EARLY_DECAY = 2.5 * SECOND


def onset_features(
    samples: NDArray[np.float64], sfreq: float, edges: NDArray[np.int_]
) -> NDArray[np.float16]:
    """Log2 of the mean absolute slope in 2-12, 12-30 and 30-127 Hz, and the power in 4-12 and 12-127 Hz."""
    means = np.empty((len(_BANDS), len(samples), len(edges) - 1))
    spectrum, seconds, places = spectrum_of(samples, sfreq, edges)
    hertz = np.arange(spectrum.shape[1]) / seconds
    for band, (low, high) in enumerate(_BANDS):
        margins = [hertz - low, high - hertz, *(abs(hertz - mains) - 2 for mains in (50, 60, 100, 120))]
        gain = np.prod(0.5 + 0.5 * np.sin(np.pi / 2 * np.clip(margins, -1, 1)), axis=0)
        passed = spectrum * gain * (2j * np.pi * hertz) ** (band < _SLOPES)
        wave = fft.irfft(passed, round(seconds * sfreq), norm="forward")
        means[band] = frame_means(np.abs(wave) ** (1 + (band >= _SLOPES)), places)
    return np.log2(np.where(means > 0, means, np.nan)).astype(np.float16).transpose(2, 0, 1)


def detect_onsets(
    features: NDArray[np.float16],
    names: Sequence[str],
    settings: OnsetSettings,
    on_scalp: Flags | None = None,
    origin: float = 0.0,
) -> Onsets:
    """Scan `frame_features` or `onset_features`. Not knowing where contacts lie, it tells few artefacts."""
    return _scanner(features, {name: name for name in names}, settings, on_scalp, origin).scan_all()


def analyse_onset(
    features: NDArray[np.float16],
    labels: dict[str, str],
    start: float,
    settings: OnsetSettings,
    on_scalp: Flags | None = None,
    origin: float = 0.0,
) -> OnsetAnalysis:
    """Rank every channel from `start` seconds to the end of the features. `labels` are by name, in order."""
    return analyse(_scanner(features, labels, settings, on_scalp, origin), start)


def _scanner(
    features: NDArray[np.float16],
    labels: dict[str, str],
    settings: OnsetSettings,
    on_scalp: Flags | None,
    origin: float,
) -> Scanner:
    bands = features
    if features.shape[1] < ALL_FEATURES:
        # Each slope stands for the power of a band in the middle of its own.
        bands = np.full((len(features), ALL_FEATURES, len(labels)), np.nan, np.float16)
        bands[:, [1, 2, 4, 6]] = 2 * features[:, [0, 0, 1, 2]] - np.array([[12], [12], [14], [17]])
    flags = [False] * len(labels) if on_scalp is None else on_scalp.tolist()
    sites = (
        Site(name, labels[name], (name,), is_on_scalp=flag) for name, flag in zip(labels, flags, strict=True)
    )
    return Scanner(bands, Sites(sites), settings, origin)


def second_means(features: NDArray[np.float16], first: int, end: int) -> NDArray[np.float32]:
    """Frames `first` to `end`, out of the logarithm and averaged over 1 s; NaN beside a gap."""
    low, high = max(0, first - 2), min(len(features), end + 2)
    values = np.full((end - first + 4, *features.shape[1:]), np.nan, np.float32)
    values[low - first + 2 : high - first + 2] = np.exp2(features[low:high], dtype=np.float32)
    return np.asarray((values[1:-3] + values[2:-2] + values[3:-1] + (values[:-4] + values[4:]) / 2) / 4)


def baseline_of(features: NDArray[np.float16], seconds: NDArray[np.intp]) -> NDArray[np.float32]:
    """Features x channels: the median over all these seconds or over the last 20, whichever is higher."""
    frames = np.minimum(seconds[:, None] + np.arange(SECOND) - SECOND // 2, len(features) - 1)
    levels = np.exp2(features[frames], dtype=np.float32).mean(axis=1)
    medians = []
    for part in (levels, levels[-20:]):
        is_known = np.isfinite(part).sum(axis=0) >= 3
        medians.append(np.where(is_known, np.nanmedian(np.where(is_known, part, 0), axis=0), np.nan))
    return np.asarray(np.fmax(*medians))


def foot_of_rise(rise: NDArray[np.floating], crossing: int, threshold: float) -> int:
    """The frame where one channel's rise (frames x bands) began: a CUSUM, run backwards from `crossing`."""
    known, first = np.nan_to_num(rise, nan=1), max(0, crossing - 8 * SECOND)
    band = np.median(known[crossing : crossing + INDEX_FRAMES], axis=0).argmax()
    values = known[first : crossing + _CONFIRMING, band]
    paired = (values + np.concatenate([values[:1], values[:-1]])) / 2
    level = max(threshold, float(np.median(paired[crossing - first :])))
    evidence = np.log(np.minimum(paired, level)) - 0.35 * np.log(level)
    return first + len(values) - 1 - int(np.cumsum(evidence[::-1]).argmax())


def first_together(frames: Sequence[int]) -> int:
    """The very first of many noisy times is biased early, so those of the first 2 s vote."""
    return median_low(frame for frame in frames if frame - min(frames) <= _CONFIRMING)


def rank_channels(
    names: list[str],
    rise: NDArray[np.float32],
    ratio: NDArray[np.float32],
    feet: Sequence[int | None],
    detected: list[int | None],
    offset: float,
    start: float | None = None,
    missed_rise: float | None = None,
) -> tuple[ChannelOnset, ...]:
    """Order the channels by their score, best first.

    Args:
        rise, ratio: Frames x channels: the slope over its baseline, and the energy ratio.
        feet, detected: For each channel, the frame where each of the two starts to rise, or None.
        offset: The time of frame 0.
        start: The seizure's start in seconds; by default when the first channels join.
        missed_rise: Where nothing starts, the early rise that would score 1, so that noise does not.
    """
    # Spikes make the slope rise early, and flattening the ratio. Where both rise, the later is the safer,
    # unless the ratio was up already when its test began.
    tested = -1 if start is None else round((start - offset) / FRAME) - _CONFIRMING
    recruited = [
        fast
        if foot is not None and fast is not None and max(foot, tested) < fast <= foot + _CONFIRMING
        else foot
        for foot, fast in zip(feet, detected, strict=True)
    ]
    joined = [frame for frame in recruited if frame is not None]
    start = offset + first_together(joined) * FRAME if start is None else start
    given = round((start - offset) / FRAME)
    near = [foot for foot in feet if foot is not None and foot <= given + _ONSET_REACH]
    opening = max(0, given - SECOND, min(near, default=given))

    logs = np.log(rise[opening:], dtype=np.float64)
    weights = np.exp(-np.arange(len(logs)) / _EARLY_DECAY)[:, None] * np.isfinite(logs)
    early = np.nansum(logs * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    index = early_and_strong(ratio, detected)
    scores = early.clip(min=0) / (max(early.max(), np.log(missed_rise or 1)) or 1)
    # After a slow onset the index would favour the spread.
    is_fast = any(frame is not None and frame <= max(given, opening) + _CONFIRMING for frame in detected)
    if is_fast and missed_rise is None:
        scores = (scores + index) / ((scores + index).max() or 1)

    def seconds(frame: int | None, zero: float = 0.0) -> float | None:
        return None if frame is None else round(offset + frame * FRAME - zero, 6)

    def level(channel: int, frame: int) -> float:
        values = rise[frame : frame + INDEX_FRAMES, channel]
        known = values[np.isfinite(values)]
        return float(known.mean(dtype=np.float64) if known.any() else 1)

    channels = [
        ChannelOnset(
            name=names[channel],
            recruitment=seconds(frame),
            delay=seconds(frame, start),
            rise=level(channel, opening if frame is None else frame),
            epileptogenicity=float(index[channel]),
            fast_time=seconds(fast),
            score=float(scores[channel]),
            early_rise=float(np.exp(early[channel])),
        )
        for channel, (frame, fast) in enumerate(zip(recruited, detected, strict=True))
    ]
    return tuple(sorted(channels, key=lambda channel: (-channel.score, -channel.early_rise)))
