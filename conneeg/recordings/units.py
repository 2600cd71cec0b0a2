"""Units as exporters spell them, and the factor that turns each into µV."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.log import ReadLog

_PREFIXES = {
    1e9: ("k", "kilo"),
    1e6: ("",),
    # No amplifier records megavolts: "MV" is "mV" in capitals.
    1e3: ("m", "milli", "mili"),
    1.0: ("μ", "u", "mu", "mc", "mk", "micro", "mikro", "\\mu", "&micro", "&mu"),
    1e-3: ("n", "nano"),
    1e-6: ("p", "pico"),
}
_FACTORS = {
    prefix + volt: factor
    for factor, prefixes in _PREFIXES.items()
    for prefix in prefixes
    for volt in ("v", "volt", "volts")
} | {"мкв": 1.0, "мв": 1e3, "в": 1e6, "微伏": 1.0, "毫伏": 1e3}
_NAMES = {1e6: "V", 1e3: "mV", 1.0: MICROVOLT, 1e-3: "nV"}

# Multi-byte encodings come first, because the others decode almost anything.
_ENCODINGS = ("utf-8", "cp932", "gbk", "euc_kr", "big5", "cp1252", "latin-1", "cp437", "cp1253", "cp1251")
_NO_UNIT = {
    "",
    "n/a",
    "na",
    "nan",
    "none",
    "unknown",
    "au",
    "arb",
    "arbitrary",
    "adc",
    "adu",
    "counts",
    "raw",
}
_DECORATION = re.compile(r"[ \t\r\n\x00()\[\]{}<>\"'$_.;-]")
_QUALIFIER = re.compile(r"(?<=v)(pp|[ad]c|/bit)$")
_MULTIPLE = re.compile(r"(\d*[.,]?\d+(?:e[+-]?\d{1,2})?)\s*[*x×]?\s*(\D+)", re.IGNORECASE)


def microvolts_per_unit(unit: str | bytes) -> float | None:
    """The factor from `unit` to µV, or None if it is not a voltage.

    Takes any letter case, padding, prefix and encoding, also text decoded with the wrong code
    page ("ÂµV"), multiples ("0.1 uV", "10^-6 V") and qualifiers ("mV DC").
    """
    for spelling in _spellings(unit):
        multiple = _MULTIPLE.fullmatch(re.sub(r"^(10\^|[eE])(?=-\d)", "1e", spelling.strip(" \0()[]")))
        count, name = (float(multiple[1].replace(",", ".")), multiple[2]) if multiple else (1.0, spelling)
        factor = _FACTORS.get(_QUALIFIER.sub("", _plain(name)))
        if factor and count:
            return count * factor
    return None


def is_unstated(unit: str) -> bool:
    """Whether `unit` tells nothing: blank, "n/a", "a.u.", or a prefix lost in transcoding ("?V")."""
    plain = _plain(unit)
    return plain in _NO_UNIT or re.fullmatch(r"[?\ufffd]+v?", plain) is not None


def given_unit_factor(unit: str | None) -> float:
    """The factor to µV for the `unit` argument; 1 if none was given."""
    factor = 1.0 if unit is None else microvolts_per_unit(unit)
    if factor is None:
        raise RecordingError(f"{unit!r} is not a unit of voltage. Give V, mV, µV (or uV) or nV.")
    return factor


def channels_with_gains(
    names: Sequence[str], units: Sequence[str | bytes], sfreq: float | Sequence[float], log: ReadLog
) -> tuple[list[Channel], NDArray[np.float64]]:
    """Make the channels, and the factor by which the reader must multiply each one's values.

    A voltage becomes µV. Any other unit is kept, on a channel that is not brain. A channel that
    states no unit is scaled by the `unit` argument and gets the unit "", which
    `assemble_recording` settles and reports.
    """
    factors = [microvolts_per_unit(unit) for unit in units]
    texts = [_as_text(unit) for unit in units]
    texts = ["" if is_unstated(text) else text for text in texts]
    if texts and all(texts) and not any(factors):
        unknown = Counter(texts).most_common(1)[0][0]
        log.note(f'The unit "{unknown}" is not a known voltage, so it is treated as missing.')
        texts = ["" if text == unknown else text for text in texts]
    given = given_unit_factor(log.options.unit)
    rates = np.broadcast_to(sfreq, len(names)).tolist()
    channels, gains = [], []
    for name, rate, text, factor in zip(names, rates, texts, factors, strict=True):
        if factor is None and text:
            channels.append(Channel(name, float(rate), is_brain=False, unit=text, kind="other"))
        else:
            unit, stated = (MICROVOLT, _NAMES.get(factor, f"{factor:g} µV")) if factor else ("", "")
            channels.append(Channel(name, float(rate), unit=unit, stated_unit=stated))
        gains.append(factor or (1.0 if text else given))
    return channels, np.array(gains, dtype=np.float64)


def _plain(unit: str) -> str:
    # A leading no-break space is more likely a prefix in another code page.
    unit = re.sub("^\xa0", "?", unit)
    return _DECORATION.sub("", unicodedata.normalize("NFKC", unit).casefold())


def _as_text(unit: str | bytes) -> str:
    try:
        text = unit.decode() if isinstance(unit, bytes) else unit
    except UnicodeDecodeError as error:
        text = error.object.decode("latin-1")
    return "".join(filter(str.isprintable, text.partition("\0")[0])).strip()


def _spellings(unit: str | bytes, depth: int = 2) -> list[str]:
    """Every text that the exporter may have meant."""
    if isinstance(unit, str):
        mistaken = () if unit.isascii() or not depth else ("cp1252", "latin-1")
        stored = {unit.encode(encoding, "replace") for encoding in mistaken}
        return [unit.partition("\0")[0], *(text for data in stored for text in _spellings(data, depth - 1))]
    data = unit.partition(b"\0")[0]
    decoded = dict.fromkeys(data.decode(encoding, "replace") for encoding in _ENCODINGS)
    return [text for once in decoded for text in _spellings(once, min(depth, 1))]
