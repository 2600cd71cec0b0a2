"""A damaged file is read or refused by the parser itself, never by the net that catches crashes."""

import os
import random
from pathlib import Path

import pytest

from conneeg import RecordingError, read_recording

QUIRKS = Path(__file__).parents[1] / "data" / "quirks"
ROUNDS = int(os.environ.get("CONNEEG_FUZZ_ROUNDS", "60"))
TOKENS = [
    b"0",
    b"-1",
    b"99999999",
    b"1e308",
    b"1e-300",
    b"nan",
    b"        ",
    b"\0",
    b"\x14",
    b"\x15",
    b"+",
    b"\xff",
]
TOKENS += [b",", b";", b"\t", b"\n", b"\r", b'"', b"#", b":", b".", b"-", b"time", b"\xff\xfe"]
TABLES = {
    "timed.csv": "Title\nfs: 250 Hz\ntime (s),A1 (mV),A2,mark\n"
    + "".join(f"{n / 250},{n % 7}.5,-{n},\n" for n in range(12)),
    "clock.csv": "t;A1\n" + "".join(f"2021-03-02 10:30:00,{4 * n:03};{n % 5},25\n" for n in range(12)),
    "rows.txt": "".join(f"A{row} " + " ".join(str(n * n % 11) for n in range(14)) + "\n" for row in range(2)),
}
SAMPLES = {name: text.encode() for name, text in TABLES.items()} | {
    name: (QUIRKS / name).read_bytes()
    for name in ("control.edf", "control.bdf", "edfd_gaps.edf", "mixed_rate_slow_aux.edf")
}


def mutated(content, generator):
    data = bytearray(content)
    is_table = len(data) < 1000
    marks = [index for index, byte in enumerate(content) if byte == 0x14] or [0]
    for _ in range(generator.randint(1, 5)):
        at = generator.choice([generator.randrange(min(len(data), 1280)), 8 * generator.randrange(21, 160)])
        at = (
            generator.randrange(len(data))
            if is_table
            else generator.choice([at, at, generator.choice(marks) - 2])
        )
        token = generator.choice([*TOKENS, generator.randbytes(2)])
        token = token if is_table or at % 8 else token.ljust(8)
        data[at : at + (generator.randrange(4) if is_table else len(token))] = token
    return data[: generator.randrange(len(data))] if generator.random() < 0.15 else data


@pytest.mark.parametrize("name", SAMPLES)
def test_no_mutation_crashes_a_parser(tmp_path, name):
    path, crashes, n_read = tmp_path / name, {}, 0
    for seed in range(ROUNDS):
        path.write_bytes(mutated(SAMPLES[name], random.Random(seed)))
        try:
            recording = read_recording(path, 250 if seed % 2 else None)
        except RecordingError as error:
            crashes |= {repr(error.__cause__): seed} if error.__cause__ else {}
            continue
        n_read += 1
        for run in recording.runs:
            assert recording.read_samples(run.first, run.end, recording.channels).shape[1] == run.length
    assert not crashes
    assert n_read
