"""Write EDF files field by field, so that a test can get any field wrong."""

import numpy as np

SIGNAL_FIELDS = {
    "label": (16, None),
    "transducer": (80, ""),
    "unit": (8, "uV"),
    "physical_min": (8, -32768),
    "physical_max": (8, 32767),
    "digital_min": (8, -32768),
    "digital_max": (8, 32767),
    "prefiltering": (80, ""),
    "count": (8, None),
    "reserved": (32, ""),
}
TEXT_BYTES = 120


def padded(value, width):
    return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)[:width]


def edf_header(counts, n_records, *, signal_fields=None, **fields):
    """`counts` maps labels to samples per record. By default a stored value is its µV."""
    fixed = {
        "version": (8, "0"),
        "patient": (80, "X X X X"),
        "recording": (80, "X"),
        "date": (8, "02.03.21"),
        "time": (8, "10.30.00"),
        "size": (8, 256 * (len(counts) + 1)),
        "variant": (44, ""),
        "records": (8, n_records),
        "seconds": (8, 1),
        "signals": (4, len(counts)),
    }
    header = b"".join(padded(fields.get(name, value), width) for name, (width, value) in fixed.items())
    given = {"label": list(counts), "count": list(counts.values()), **(signal_fields or {})}
    for name, (width, default) in SIGNAL_FIELDS.items():
        values = [*given.get(name, ()), *[default] * len(counts)][: len(counts)]
        header += b"".join(padded(value, width) for value in values)
    return header


def write_edf(path, signals, *, texts=None, **fields):
    """`signals` maps labels to records x samples; `texts` has the annotation bytes of each record."""
    blocks = {label: np.asarray(values).astype("<i2") for label, values in signals.items()}
    if texts is not None:
        content = b"".join(text.ljust(TEXT_BYTES, b"\0") for text in texts)
        blocks["EDF Annotations"] = np.frombuffer(content, "<i2").reshape(len(texts), -1)
    records = np.hstack(list(blocks.values()))
    counts = {label: block.shape[1] for label, block in blocks.items()}
    path.write_bytes(edf_header(counts, len(records), **fields) + records.tobytes())
    return path


def stamps(times, digits=6):
    return [f"+{time:.{digits}f}\x14\x14\0".encode() for time in times]


def ramp(n_records, count):
    return np.arange(n_records * count).reshape(n_records, count) % 30_000


GRID = [f"G{number}" for number in range(1, 7)]


def simulated(path, names=GRID, seed=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    noise = np.random.default_rng(seed).normal(0, 50, (len(names), 40, 128))
    return write_edf(path, dict(zip(names, noise, strict=True)))
