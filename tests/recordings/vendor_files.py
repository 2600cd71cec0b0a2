"""Writers of small simulated files in the vendors' formats. Each stores COUNTS and returns the main file."""

import struct
from datetime import UTC, datetime

import numpy as np

NAMES = ["K1", "K2", "K3"]
COUNTS = np.random.default_rng(0).integers(-2000, 2000, (3, 1024))


def frames(counts=COUNTS, dtype="<i2"):
    return counts.T.astype(dtype).tobytes()


def edit(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


def cut(path, n_bytes):
    path.write_bytes(path.read_bytes()[:-n_bytes])


def write_brainvision(folder, markers=(), stem="r"):
    """256 Hz, 0.5 µV a count."""
    channels = "".join(f"Ch{number}={name},,0.5,µV\n" for number, name in enumerate(NAMES, 1))
    header = (
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile={stem}.eeg\n"
        f"MarkerFile={stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
        f"SamplingInterval=3906.25\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n{channels}"
    )
    lines = "".join(f"Mk{number}={marker}\n" for number, marker in enumerate(markers, 1))
    (folder / f"{stem}.vmrk").write_bytes(f"Brain Vision Marker File\n[Marker Infos]\n{lines}".encode())
    (folder / f"{stem}.eeg").write_bytes(frames())
    (folder / f"{stem}.vhdr").write_bytes(header.encode())
    return folder / f"{stem}.vhdr"


def write_persyst(folder, sections=""):
    """256 Hz, 0.5 µV a count."""
    (folder / "r.dat").write_bytes(frames())
    (folder / "r.lay").write_bytes(
        b"[FileInfo]\nFile=C:\\eeg\\r.dat\nFileType=Interleaved\nSamplingRate=256\nCalibration=0.5\n"
        b"WaveformCount=3\nDataType=0\n[ChannelMap]\nK2=2\nK1=1\nK3=3\n" + sections.encode()
    )
    return folder / "r.lay"


def write_nicolet(folder):
    """256 Hz, 0.5 µV a count."""
    (folder / "r.head").write_bytes(
        b"start_ts=2020-01-02 03:04:05.250\nnum_samples=1024\nsample_freq=256\nconversion_factor=0.5\n"
        b"num_channels=3\nelec_names=[K1,K2,K3]\n"
    )
    (folder / "r.data").write_bytes(frames())
    return folder / "r.data"


def _put(content, position, value):
    content.extend(bytes(max(position + len(value) - len(content), 0)))
    content[position : position + len(value)] = value


def write_nihon_kohden(folder, starts=("100000",), marks=(), version=b"EEG-1100C V01.00"):
    """256 Hz, 3200 / 32768 µV a count, in equal blocks that start at hhmmss. Marks are (hhmmss, text)."""
    content = bytearray(0x17FE)
    _put(content, 0, version)
    _put(content, 0x81, version + struct.pack("<BI", 1, 0x400))
    content[0x411] = len(starts)
    words = np.vstack([COUNTS + 32_768, np.zeros(1024)])
    for index, (start, part) in enumerate(zip(starts, np.hsplit(words, len(starts)), strict=True)):
        _put(content, 0x412 + 20 * index, struct.pack("<I", len(content)))
        sizes = struct.pack("<HI6xB", 0xC000 + 256, 40 // len(starts), 3)
        content += b"\1" + bytes(19) + bytes.fromhex("200102" + start) + sizes
        content += b"".join(struct.pack("<B9x", number) for number in range(3))
        content += frames(part if b"1200" not in version else 0 * part, "<u2")
    if b"1200" in version:
        end = len(content)
        _put(content, 0x3EE, struct.pack("<I", end))
        _put(content, end + 18, struct.pack("<I", end + 40))
        _put(content, end + 60, struct.pack("<I", end + 80))
        _put(content, end + 148, struct.pack("<H2xH8xH8xH8x", 3, 0, 1, 300) + frames(words, "<u2"))
    log = bytearray(version)
    _put(log, 0x91, struct.pack("<BI", 1, 0x400))
    entries = b"".join(text.ljust(20, b"\0") + time.ljust(25, b"\0") for time, text in marks)
    _put(log, 0x401, version + bytes([0, len(marks), 45]) + entries)
    (folder / "r.LOG").write_bytes(log)
    (folder / "r.21E").write_bytes(b"[ELECTRODE]\r\n0000=K1\r\n0001=K2\r\n0002=K3\r\n0300=K3\r\n")
    (folder / "r.EEG").write_bytes(content)
    return folder / "r.EEG"


def write_micromed(folder, parts=(), notes=(), unit=0, day=2):
    """256 Hz, 0.5 units a count. Parts are (original sample, stored sample); notes are (sample, text)."""
    inputs = [
        struct.pack("<2x6s6s5ih8xH", name.encode(), b"G2", 0, 65_535, 32_768, -16_384, 16_384, unit, 1).ljust(
            128, b"\0"
        )
        for name in reversed(NAMES)
    ]
    zones = {
        "ORDER": struct.pack("<3H", 2, 1, 0),
        "LABCOD": b"".join(inputs),
        "NOTE": b"".join(struct.pack("<I40s", *note) for note in notes) + bytes(44),
        "TRONCA": b"".join(struct.pack("<II", *part) for part in parts) + bytes(8),
    }
    order = "ORDER,LABCOD,NOTE,FLAGS,TRONCA,IMPED_B,IMPED_E,MONTAGE,COMPRESS,AVERAGE,HISTORY,DVIDEO"
    content = bytearray(b"* MICROMED  Brain-Quick file *".ljust(640, b"\0"))
    for index, name in enumerate([*order.split(","), "EVENT A", "EVENT B", "TRIGGER"]):
        zone = zones.get(name, bytes(12))
        _put(content, 176 + 16 * index, struct.pack("<8sII", name.ljust(8).encode(), len(content), len(zone)))
        content += zone
    _put(content, 128, struct.pack("<6B4xI4H", day, 1, 120, 3, 4, 5, len(content), 3, 6, 256, 2))
    content[175] = 4
    (folder / "r.TRC").write_bytes(content + frames(COUNTS + 32_768, "<u2"))
    return folder / "r.TRC"


def write_blackrock(folder, packets=((0, 1024),), resolution=30_000):
    """1000 Hz, 0.25 µV a count, version 3.0. Packets are (time stamp, samples)."""
    content = struct.pack(
        "<8sBBI272xII8HI", b"BRSMPGRP", 3, 0, 314 + 66 * 3, 30, resolution, 2020, 1, 4, 2, 3, 4, 5, 250, 3
    )
    for number, name in enumerate(NAMES):
        content += struct.pack(
            "<2sH16s2x4h16s20x", b"CC", number, name.encode(), -32764, 32764, -8191, 8191, b"uV"
        )
    done = 0
    for stamp, count in packets:
        content += struct.pack("<BQI", 1, stamp, count) + frames(COUNTS[:, done : done + count])
        done += count
    (folder / "r.ns2").write_bytes(content)
    return folder / "r.ns2"


def write_ncs(folder, name, counts, stamps, valid=None, rate=256):
    """0.5 µV a count, inverted. Stamps are in seconds, one for each record of 512."""
    header = (
        f"######## Neuralynx Data File Header\r\n-FileType NCS\r\n-AcqEntName {name}\r\n"
        f"-SamplingFrequency {rate}\r\n-ADBitVolts 0.0000005\r\n-InputInverted True\r\n"
    )
    content = header.encode().ljust(16_384, b"\0")
    for stamp, count, record in zip(
        stamps, valid or [512] * len(stamps), counts.reshape(-1, 512), strict=True
    ):
        content += struct.pack("<QIII", round(stamp * 1e6), 0, rate, count) + frames(-record)
    (folder / f"{name}.ncs").write_bytes(content)


def write_neuralynx(folder, stamps=(100, 102), events=()):
    for name, counts in zip(NAMES, COUNTS, strict=True):
        write_ncs(folder, name, counts, stamps)
    records = b"".join(struct.pack("<6xQ42x128s", round(time * 1e6), text) for time, text in events)
    (folder / "Events.nev").write_bytes(bytes(16_384) + records)
    return folder


def write_eeglab(folder, events=(), data="r.fdt"):
    """256 Hz, 0.5 µV a count. Events are (type, latency, duration)."""
    from scipy.io import savemat

    (folder / "r.fdt").write_bytes(frames(COUNTS / 2, "<f4"))
    fields = {
        "nbchan": 3,
        "pnts": 1024,
        "trials": 1,
        "srate": 256,
        "data": data,
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", object)]),
        "event": np.array(list(events), [(name, object) for name in ("type", "latency", "duration")]),
    }
    savemat(folder / "r.set", {"EEG": fields}, appendmat=False)
    return folder / "r.set"


def write_fif(folder, **saving):
    """256 Hz, 0.5 µV a count."""
    import mne

    raw = mne.io.RawArray(
        COUNTS * 0.5e-6, mne.create_info(NAMES, 256, "seeg"), first_samp=512, verbose="error"
    )
    raw.save(folder / "r_raw.fif", verbose="error", **saving)
    return folder / "r_raw.fif"


def write_nwb(folder, epochs=(), **timing):
    """256 Hz unless `timing` says otherwise, 0.5 µV a count."""
    import pynwb

    file = pynwb.NWBFile("simulated", "r", datetime(2020, 1, 2, tzinfo=UTC))
    group = file.create_electrode_group("K", "shaft", "unknown", file.create_device("amplifier"))
    file.add_electrode_column("label", "contact")
    for index, name in enumerate(["unused", *NAMES]):
        file.add_electrode(group=group, location="unknown", label=name, x=float(index), y=1.0, z=2.0)
    region = file.create_electrode_table_region([1, 2, 3], "contacts")
    timing = timing or {"rate": 256.0}
    series = pynwb.ecephys.ElectricalSeries(
        name="ieeg", data=COUNTS.T.astype("i2"), electrodes=region, conversion=0.5e-6, **timing
    )
    file.add_acquisition(series)
    for epoch in epochs:
        file.add_epoch(*epoch)
    with pynwb.NWBHDF5IO(folder / "r.nwb", "w") as writer:
        writer.write(file, cache_spec=False)
    return folder / "r.nwb"


def write_mef3(folder, starts=(0,), password="", records=()):
    """256 Hz, 0.5 µV a count, in equal segments that start at `starts` seconds."""
    from pymef.mef_session import MefSession

    session, origin = MefSession(str(folder / "r.mefd"), password, False, True), 1_600_000_000_000_000
    length = 1024 // len(starts)
    for name, counts in zip(NAMES, COUNTS.astype(np.int32), strict=True):
        for number, start in enumerate(starts):
            begin = origin + start * 10**6
            settings = {
                "sampling_frequency": 256,
                "units_conversion_factor": 0.5,
                "units_description": "uV",
                "start_sample": number * length,
            }
            session.write_mef_ts_segment_metadata(
                name, number, password, password, begin, begin + length * 10**6 // 256, settings,
                {"recording_time_offset": 0},
            )  # fmt: skip
            part = counts[number * length : (number + 1) * length].copy()
            session.write_mef_ts_segment_data(name, number, password, password, 128, part)
    if records:
        timed = [{**record, "time": origin + record["time"] * 10**6} for record in records]
        session.write_mef_records(password, password, origin, origin + 10**8, 0, timed)
    return folder / "r.mefd"
