import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.labels import classify_channels
from conneeg.recordings.channels.montage import build_montage
from conneeg.recordings.channels.parsing import natural_key, short_label

SCALP = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz A1 A2".split()  # noqa: SIM905


def classify(names):
    return classify_channels([Channel(name, 256.0) for name in names])


def shaft(name, count):
    return [f"{name}{number}" for number in range(1, count + 1)]


@pytest.fixture(scope="module")
def survey(outside_data):
    return json.loads(outside_data("formats/channel_labels.json").read_text("utf-8"))


@pytest.mark.parametrize(
    ("names", "places"),
    [
        (["EEG K1-Ref", "POL K2", "K3-AV", "EEG K 04-REF"], [("K", 1), ("K", 2), ("K", 3), ("K", 4)]),
        (["K1", "K'1", "K’2", "k1"], [("K", 1), ("K'", 1), ("K'", 2), ("k", 1)]),
        (["H2", "H3'", "H4"], [("H", 2), ("H", 3), ("H", 4)]),
        (["H1", "H1'", "H2'"], [("H", 1), ("H'", 1), ("H'", 2)]),
        (["LF2-1", "LF2-2", "LB-M1", "POL 4D1"], [("LF2", 1), ("LF2", 2), ("LB-M", 1), ("4D", 1)]),
        (["K1-G2", "K2-G2", "K3-G2"], [("K", 1), ("K", 2), ("K", 3)]),
        (["K1-K2", "K2-K3", "K3-L1"], [("K", None), ("K", None), ("", None)]),
        (["K1_K2", "K2/K3"], [("K", None), ("K", None)]),
        (["K1-2", "K2-3"], [("K", None), ("K", None)]),
        (["K1-0", "K1-1", "K2", "K2 (2)"], [("K", 1), ("K", 1), ("K", 2), ("K", 2)]),
        (["G_A8", "G_B1", "LENT 1"], [("G_A", 8), ("G_B", 1), ("LENT", 1)]),
        (["1", "iEEG1", "Ch 1", "ch1", "EEG 001", "E"], [("", None)] * 6),
        (
            ["SPO1", "SPO2", "LOC1", "LOC2", "PreCG1"],
            [("SPO", 1), ("SPO", 2), ("LOC", 1), ("LOC", 2), ("PreCG", 1)],
        ),
        (["A1", "A2", "C1", "C2"], [("A", 1), ("A", 2), ("C", 1), ("C", 2)]),
    ],
)
def test_labels_are_split_into_electrode_and_contact(names, places):
    channels = classify(names)
    assert [(channel.electrode, channel.contact) for channel in channels] == places
    assert all(channel.is_brain for channel in channels)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("EEG EKG 03-Ref", "ecg"),
        ("ECG II", "ecg"),
        ("HEOG", "eog"),
        ("EMG chin", "emg"),
        ("SpO2", "oximetry"),
        ("Resp nasal", "respiration"),
        ("STI 014", "trigger"),
        ("POL DC3", "dc"),
        ("GND", "reference"),
        ("POL $K1", "unused"),
        ("POL E", "unused"),
        ("-", "unused"),
        ("foo+", "other"),
        ("K1-K2", "derived"),
        ("Cz", "scalp"),
    ],
)
def test_auxiliary_channels_get_their_kind(name, kind):
    *contacts, other = classify([*shaft("K", 4), name])
    assert (other.is_brain, other.kind, other.electrode) == (False, kind, "")
    assert all(channel.is_brain for channel in contacts)


def test_a_channel_that_arrives_set_aside_stays_so():
    channels = [
        Channel("K1", 1.0, is_brain=False),
        Channel("K2", 1.0, unit="%"),
        Channel("ECG", 1.0, unit="bpm"),
    ]
    assert [(one.is_brain, one.kind) for one in classify_channels(channels)] == [
        (False, "other"),
        (False, "other"),
        (False, "ecg"),
    ]


def test_scalp_channels_are_the_brain_channels_of_a_scalp_file():
    *sites, spare = classify([*SCALP, "POL X1"])
    assert {(channel.is_brain, channel.kind, channel.electrode) for channel in sites} == {(True, "scalp", "")}
    assert not spare.is_brain


@pytest.mark.parametrize(
    "contacts", [shaft("LH", 8), shaft("C", 64), shaft("F", 8) + shaft("K", 4), shaft("X", 2)]
)
def test_scalp_channels_beside_electrodes_are_set_aside(contacts):
    channels = classify([*contacts, "Fz", "Cz", "P3", "O1", "O2"])
    assert [channel.name for channel in channels if channel.is_brain] == contacts
    assert {channel.kind for channel in channels[-5:]} == {"scalp"}


def test_every_surveyed_non_brain_label_is_set_aside(survey):
    channels = classify([*survey["non_brain_seen"], *shaft("K", 4)])
    assert [channel.name for channel in channels if channel.is_brain] == shaft("K", 4)


@pytest.mark.parametrize(
    ("index", "electrodes", "aside", "pairs"),
    [
        (0, 8, 5, 88 - 8 - 1),
        (1, 13, 10, 176 - 13),
        (2, 13, 10, 88 - 13 - 3),
        (3, 5, 2, 80 - 5 - 7),
        (4, 15, 2, 72 - 15 - 1),
        (5, 4, 17, 80 - 4 - 6),
        (6, 11, 0, 0),
        (7, 14, 22, 184 - 14),
    ],
)
def test_real_label_lists_give_their_electrodes_and_pairs(survey, index, electrodes, aside, pairs):
    """Pairs are the contacts, less one an electrode, less one for each hole or row end."""
    listed = survey["lists"][index]
    channels = classify(listed["labels"])
    assert len({channel.electrode for channel in channels if channel.is_brain}) == electrodes
    assert Counter(channel.is_brain for channel in channels)[False] == aside
    typed = zip(channels, listed["types_in_source"], strict=True)
    assert all(stated in ("SEEG", "ECOG") for channel, stated in typed if channel.is_brain)
    assert sum(len(trace.sources) == 2 for trace in build_montage(channels, "bipolar").traces) == pairs


@given(
    st.lists(st.from_regex(r"[LR][AHI]{1,2}'?", fullmatch=True), min_size=1, max_size=4, unique=True),
    st.sets(st.integers(1, 18), min_size=1),
    st.sampled_from(["{}{}", "EEG {}{}-Ref", "POL {}{}", "{} {:02d}", "{}_{}"]),
    st.randoms(use_true_random=False),
)
def test_any_spelling_and_order_gives_back_the_contacts(electrodes, contacts, spelling, random):
    places = [(electrode, contact) for electrode in electrodes for contact in contacts]
    random.shuffle(places)
    channels = classify([spelling.format(*place) for place in places])
    assert [(channel.electrode, channel.contact) for channel in channels] == places
    traces = build_montage(channels, "bipolar").traces
    expected = len(electrodes) * sum(contact + 1 in contacts for contact in contacts)
    assert sum(len(trace.sources) == 2 for trace in traces) == expected


@given(st.lists(st.text("AZCFPOLEG ref-'$+#(²٣0129)\n", max_size=9) | st.text(max_size=9), unique=True))
def test_any_labels_are_classified_stably_and_give_unique_traces(names):
    channels = classify(names)
    assert [channel.name for channel in channels] == names
    assert classify_channels(channels) == channels
    for kind in ("recorded", "bipolar", "average", "electrode_average"):
        traces = build_montage(channels, kind).traces
        assert len({trace.name for trace in traces}) == len({trace.label for trace in traces}) == len(traces)


@given(st.lists(st.integers(0, 10**9)))
def test_natural_order_is_numeric_order(numbers):
    assert sorted((f"A{number}" for number in numbers), key=natural_key) == [f"A{n}" for n in sorted(numbers)]


def test_short_labels_drop_only_decoration():
    names = ["EEG K1-Ref", "POL K2", "EEG 001", "REF", "EEG K1-Ref (2)"]
    assert list(map(short_label, names)) == ["K1", "K2", "EEG 001", "REF", "K1 (2)"]


@pytest.mark.parametrize(
    "name",
    [
        "ЭКГ",
        "心电",
        "SpO2 %",
        "O2 Sat",
        "Leg L",
        "ICP",
        "NIBP",
        "IBI",
        "Patient Event",
        "Video",
        "DELD1",
        "label",
    ],
)
def test_monitors_and_class_columns_are_set_aside(name):
    assert [channel.is_brain for channel in classify(["K1", "K2", name])] == [True, True, False]


@pytest.mark.parametrize("names", [shaft("ICP", 4), shaft("PHO", 4), ["SPO1-SPO2", "SPO2-SPO3"]])
def test_an_electrode_may_bear_a_monitor_s_name(names):
    assert all(channel.is_brain for channel in classify(names))


@pytest.mark.parametrize(
    ("names", "aside"),
    [
        ("A1 A2 B1 B2 C3 C4 T3 Op1", ""),
        ("Ap1 Ap2 Bp1 Cp1 Cp2 Fp1 Fp2 C3 Fz Cz", "C3 Fz Cz"),
        ("A'1 A'2 B'1 B'2 Fp1 Fp2 F3 F4 C3 C4 Cz", "Fp1 Fp2 F3 F4 C3 C4 Cz"),
        ("LA1 LA2 LB1 LB2 C3 C4", "C3 C4"),
        ("LA1 LA2 LA3 OI1 OI2 Cz", "Cz"),
        ("LA1 LA2 DIN1 DIN2 -0 -1 xAIR1 xEKG1 xResp AIR1 AIR2", "DIN1 DIN2 -0 -1 xAIR1 xEKG1 xResp"),
        ("LA1 LA2 LA3 LA4 LB1 LB2 C7 C8 C9 C10 LH1 LH2 C13", "C7 C8 C9 C10 C13"),
        ("Event LA1 LA2 LA3 LA4 LA5 LA6 C7 OSAT PR", "Event C7 OSAT PR"),
        ("A1 A2 A3 B1 B2 B3 C7 C8", ""),
        ("C1 C2 C3 C4 C5 C6 C7 C8 C9 C10 LA1 LA2 OSAT PR", "OSAT PR"),
    ],
)
def test_the_whole_list_decides_what_is_set_aside_and_each_gets_a_reason(names, aside):
    channels = classify(names.split())
    assert [one.name for one in channels if not one.is_brain] == aside.split()
    assert [one.name for one in channels if one.reason] == aside.split()


@pytest.mark.parametrize(
    ("names", "sizes"),
    [
        (shaft("PLF1", 12) + shaft("PLF2", 8), {"PLF1": 12, "PLF2": 8}),
        (shaft("D1", 8) + shaft("D2", 8) + shaft("D3", 8), {"D1": 8, "D2": 8, "D3": 8}),
        (shaft("G", 128)[10:], {"G": 118}),
        (shaft("G", 32)[10:], {"G": 22}),
        (shaft("LFP", 4) + shaft("LA", 2), {"LFP": 4, "LA": 2}),
        (shaft("LFP", 4) + shaft("EKG", 2), {"": 6}),
    ],
)
def test_an_electrode_s_name_may_end_in_a_digit_or_be_lfp(names, sizes):
    assert Counter(channel.electrode for channel in classify(names)) == sizes


@pytest.mark.parametrize(
    ("names", "aside"),
    [
        ("AP1 AP2 BP1 BP2 CP1 CP4 HP1 FP2", ""),
        ("TBp1 TBp2 OFp1 OFp2 Cp1 Cp4 Fp2", ""),
        ("TBp1 TBp2 OFp1 OFp2 Fp1 Fp2 Cz", "Fp1 Fp2 Cz"),
        ("O1 O2 PO3 PO4 POO1 POO2 P3 P4", ""),
        ("C1 C2 C3 LA1 LA2 C121 C122 TRIG OSAT", "C121 C122 TRIG OSAT"),
        ("LA1 LA2 C17 C18 C21 C22 TRIG OSAT", "TRIG OSAT"),
    ],
)
def test_a_label_is_judged_by_the_company_it_keeps(names, aside):
    assert [one.name for one in classify(names.split()) if not one.is_brain] == aside.split()
