"""The onset is named, never the spread; and where that cannot be told, nothing is."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import conneeg
from benchmarks.planted_onsets import trial
from benchmarks.planting import Plan
from conneeg.measures.onset.features import frame_features
from conneeg.recordings.assembly import recording_from_array

RATE, START = 256, 70
NAMES = [f"{electrode}{number}" for electrode in ("LH", "RH", "LF") for number in range(1, 9)]
MONTAGES = ["recorded", "bipolar"]


class Patient:
    """Simulated background of about 20 µV, to which rhythms and artefacts are added."""

    def __init__(self, seed=0, seconds=110, names=NAMES):
        self.rng, self.time, self.names = np.random.default_rng(seed), np.arange(seconds * RATE) / RATE, names
        self.samples = signal.lfilter([6], [1, -0.95], self.rng.standard_normal((len(names), self.time.size)))

    def add(self, contacts, start, seconds, make):
        during = (self.time >= start) & (self.time < start + seconds)
        for name in contacts.split():
            self.samples[self.names.index(name), during] += make(self.time[during] - start)
        return self

    def rhythm(self, contacts, start, hertz, size, seconds=30):
        def slowing(time):
            turns = hertz * 30 / np.log(2) * (1 - 0.5 ** (time / 30))
            return size * self.rng.uniform(0.8, 1.2) * np.sin(2 * np.pi * turns + self.rng.uniform(0, 7))

        return self.add(contacts, start, seconds, slowing)

    def seizure(self, focus="LH1 LH2", hertz=80, size=15, delay=4, start=START):
        return self.rhythm(focus, start, hertz, size).rhythm("LF1 LF2 LF3 LF4", start + delay, 18, 300, 26)

    def pops(self, contacts, start, seconds):
        def popping(time):
            steps = (self.rng.random(time.size) < 5 / RATE) * self.rng.normal(0, 500, time.size)
            return signal.lfilter([1], [1, -0.97], steps)

        return self.add(contacts, start, seconds, popping)

    def muscle(self, contacts, start, seconds):
        band = signal.butter(2, 30, "high", fs=RATE, output="sos")
        return self.add(
            contacts, start, seconds, lambda t: signal.sosfilt(band, self.rng.normal(0, 30, t.size))
        )

    def spikes(self, contacts, start, seconds):
        peaks = np.cumsum(self.rng.uniform(0.55, 0.8, 2 * seconds))
        sizes = self.rng.uniform(600, 1200, peaks.size)

        def spiking(time):
            return (
                self.rng.choice([-1, 1])
                * self.rng.uniform(0.5, 1)
                * np.exp(-(((time[:, None] - peaks) / 0.012) ** 2))
                @ sizes
            )

        return self.add(contacts, start, seconds, spiking)

    def recording(self, first=0):
        return recording_from_array(self.samples[:, first * RATE :], RATE, self.names, is_simulated=True)

    def at(self, start=START, montage="recorded"):
        return conneeg.onset_at(self.recording(), conneeg.Settings(montage=montage), start)

    def scan(self, montage="recorded"):
        return conneeg.find_onsets(self.recording(), conneeg.Settings(montage=montage))


def with_role(analysis, role):
    return {channel.name for channel in analysis.channels if channel.role == role}


def assert_cannot_tell(analysis, words):
    assert analysis.finding.startswith("Cannot tell where it starts")
    assert words in analysis.finding
    assert (analysis.has_onset, analysis.leading, with_role(analysis, "spread")) == (True, (), set())


@pytest.mark.parametrize("sfreq", [256, 999.41])
@pytest.mark.parametrize("hertz", [4, 12, 41, 83])
def test_the_bands_together_hold_a_sines_power_once(hertz, sfreq):
    wave = 100 * np.sin(2 * np.pi * hertz * np.arange(round(10 * sfreq)) / sfreq)
    features = frame_features(wave[None], sfreq, np.round(np.arange(2, 8.1, 0.25) * sfreq).astype(int))
    np.testing.assert_allclose(np.nansum(np.exp2(features[:, :12, 0].astype(float)), axis=1), 5000, rtol=0.02)


@pytest.mark.parametrize(("hertz", "size"), [(80, 15), (5, 90)], ids=["small fast", "theta"])
@pytest.mark.parametrize("delay", [2, 4])
def test_a_small_onset_comes_before_a_large_fast_spread(hertz, size, delay):
    analysis = Patient().seizure(hertz=hertz, size=size, delay=delay).at()
    assert analysis.finding == f"Starts on LH1 and LH2; reaches LF {delay} s later."
    assert with_role(analysis, "spread") == {"LF1", "LF2", "LF3", "LF4"}
    assert {channel.name for channel in analysis.channels[:2]} == set(analysis.leading) == {"LH1", "LH2"}
    assert analysis.channels[0].score > analysis.channels[1].score
    assert "earliest place that has a contact" in analysis.notices[-1]


def test_a_weak_fast_onset_has_an_index_and_the_index_does_not_move_the_score():
    patient = Patient().rhythm("LH1 LH2", START, 80, 5)
    patient.samples[:2, START * RATE :] -= signal.sosfiltfilt(
        signal.butter(2, 15, fs=RATE, output="sos"), 0.7 * patient.samples[:2, START * RATE :]
    )
    analysis = patient.at()
    assert max(analysis.channels, key=lambda one: one.epileptogenicity).name in ("LH1", "LH2")
    deaf = conneeg.onset_at(
        patient.recording(), conneeg.Settings(), START, None, conneeg.OnsetSettings(bias=999)
    )
    assert [(one.name, one.score) for one in deaf.channels] == [
        (one.name, one.score) for one in analysis.channels
    ]


@pytest.mark.parametrize("montage", MONTAGES)
def test_left_and_right_with_one_zone_of_spread_are_two_places(montage):
    left, right = (
        Patient(seed).seizure(focus).at(montage=montage) for seed, focus in enumerate(("LH1 LH2", "RH1 RH2"))
    )
    case = conneeg.compare_onsets([left, right])
    assert (case.agrees, case.groups) == (False, ((0,), (1,)))
    assert case.finding.startswith("The 2 seizures start in different places: seizure 1 on LH")
    assert "LF" not in case.finding


@pytest.mark.parametrize(("count", "words"), [(12, "too few for a test"), (22, "chance gives up to")])
def test_identical_seizures_agree_however_few_the_contacts(count, words):
    analysis = Patient(names=NAMES[:count]).rhythm("LH1 LH2", START, 20, 80).at()
    case = conneeg.compare_onsets([analysis, analysis])
    assert case.agrees
    assert "start in the same place, on LH" in case.finding
    assert words in case.finding


def test_a_case_counts_the_seizures_that_cannot_be_placed():
    placed, wide = Patient().seizure().at(), Patient().rhythm(" ".join(NAMES), START, 20, 80).at()
    case = conneeg.compare_onsets([placed, wide, placed])
    assert case.finding.startswith("Of 3 seizures, the 2 placed ones start in the same place")
    assert "It cannot be told where seizure 2 starts" in case.notices[0]
    assert_cannot_tell(wide, "widespread")


def test_seizures_that_lack_each_others_onset_contacts_are_not_called_different():
    recording = Patient().seizure("RH1 RH2").recording()
    right = conneeg.onset_at(recording, conneeg.Settings(bad=["LH1", "LH2"]), START)
    case = conneeg.compare_onsets([Patient().seizure().at(), right])
    assert (case.agrees, "different places" in case.finding) == (False, False)


def test_an_order_that_hangs_on_half_a_second_is_not_told():
    assert_cannot_tell(Patient().seizure(hertz=30, size=60, delay=0.6).at(), "less than a second parts")


@pytest.mark.parametrize("delay", [3, 6])
def test_a_discharge_that_stops_before_the_rest_keeps_them_from_being_named(delay):
    patient = Patient().rhythm("LH1 LH2", START, 70, 30, 4).rhythm("LF1 LF2 LF3", START + delay, 18, 300)
    assert_cannot_tell(patient.at(), "rise on LH1 and LH2")


def test_first_channels_that_soon_stop_are_not_named():
    patient = Patient().rhythm("RH1 RH2", START, 43, 300, 7).rhythm("LH1 LH2 LH3", START + 5, 18, 200)
    assert_cannot_tell(patient.at(), "soon stopped")


@pytest.mark.parametrize("rows", [slice(None), slice(2)])
def test_a_dropout_over_the_onset_keeps_the_spread_from_being_named(rows):
    patient = Patient().seizure()
    patient.samples[rows, (START - 5) * RATE : (START + 6) * RATE] = 0
    assert_cannot_tell(patient.at(START + 6), "there is no signal on")
    assert [one.leading for one in patient.scan().seizures] == [()]


def test_broad_fast_activity_on_one_electrodes_outer_contacts_may_be_the_onset():
    patient = Patient().muscle("RH6 RH7 RH8", START, 30).rhythm("LF1 LF2 LF3", START + 4, 18, 300)
    assert_cannot_tell(patient.at(), "muscle or movement on RH6, RH7 and RH8")


def test_what_follows_a_seizure_does_not_undo_it():
    patient, band = Patient(seconds=170).seizure(), signal.butter(4, 60, fs=RATE, output="sos")
    patient.add(
        "RH4", START + 32, 68, lambda time: signal.sosfilt(band, patient.rng.normal(0, 300, time.size))
    )
    seizure = patient.scan().seizures[0]
    assert (set(seizure.leading), seizure.confidence > 0.5) == ({"LH1", "LH2"}, True)


def test_a_recording_that_opens_with_all_channels_seizing_says_so_at_any_start():
    recording = Patient(seconds=200).rhythm(" ".join(NAMES), START, 12, 200, 45).recording(first=START + 5)
    assert [(one.start, one.leading) for one in conneeg.find_onsets(recording).seizures] == [(0, ())]
    for start in (0, 12):
        assert_cannot_tell(conneeg.onset_at(recording, conneeg.Settings(), start), "may open within")


def test_an_order_that_hangs_on_the_montage_is_not_told():
    patient = Patient().rhythm("RH3 RH4", START, 20, 40).rhythm("LF1 LF2", START + 3, 9, 3000)
    patient.samples += 20 * Patient(1).samples[0]
    assert_cannot_tell(patient.at(), "in bipolar it starts on RH")
    assert set(patient.at(montage="bipolar").leading) <= {"RH2-RH3", "RH3-RH4", "RH4-RH5"}


def test_a_late_start_is_traced_back_and_a_very_late_one_is_not_told():
    patient = Patient().seizure()
    late = patient.at(START + 5)
    assert set(late.leading) == {"LH1", "LH2"}
    assert late.notices[0].startswith("The given start is 5 s late")
    assert_cannot_tell(patient.at(START + 20), "this start is late")


def test_a_recording_that_opens_within_a_seizure_offers_no_focus():
    recording = Patient().seizure(hertz=25, size=80, delay=9).recording(first=START + 3)
    onsets = conneeg.find_onsets(recording)
    assert [(one.start, one.leading) for one in onsets.seizures] == [(0, ())]
    assert "may open within a seizure" in onsets.notices[0]
    assert_cannot_tell(conneeg.onset_at(recording, conneeg.Settings(), 6), "may open within")


@pytest.mark.parametrize("montage", MONTAGES)
@pytest.mark.parametrize(
    ("artefact", "contacts", "kind"),
    [
        ("pops", "LH4 RH5", "a loose or noisy contact"),
        ("muscle", "LH7 LH8 RH6 RH7 RH8", "muscle or movement"),
        ("spikes", "LH1 LH2 LH3", "a run of spikes"),
    ],
)
def test_an_artefact_is_set_aside_by_name_and_gets_no_place(artefact, contacts, kind, montage):
    patient = getattr(Patient(), artefact)(contacts, START, 20)
    onsets, analysis = patient.scan(montage), patient.at(montage=montage)
    assert (onsets.seizures, {one.reason for one in onsets.set_aside}) == ((), {kind})
    assert set(onsets.noisy) == ({"LH4", "RH5"} if artefact == "pops" else set())
    assert analysis.leading == ()
    assert kind in " ".join([analysis.finding, *analysis.notices])


@pytest.mark.parametrize("montage", MONTAGES)
@pytest.mark.parametrize(("artefact", "contacts"), [("pops", "RH5"), ("muscle", "RH7 RH8 LH7 LH8")])
def test_an_artefact_ahead_of_a_seizure_does_not_take_its_start_or_its_place(artefact, contacts, montage):
    patient = getattr(Patient().seizure(), artefact)(contacts, START - 6, 30)
    (seizure,), analysis = patient.scan(montage).seizures, patient.at(montage=montage)
    assert seizure.start == pytest.approx(START, abs=0.5)
    assert {name[:2] for name in analysis.leading} == {"LH"}
    assert "Left out, as it looks like" in analysis.notices[0]
    assert patient.scan(montage).noisy == (("RH5",) if artefact == "pops" else ())


def test_one_contact_is_not_two_because_it_is_in_two_traces():
    onsets = Patient().rhythm("LH4", START, 20, 100).scan("bipolar")
    assert (onsets.seizures, [one.reason for one in onsets.set_aside]) == ((), ["a rise on too few contacts"])
    assert len(Patient().rhythm("LH4 LH5", START, 20, 100).scan("bipolar").seizures) == 1


def test_stimulation_is_known_by_its_mark_or_by_its_equal_pulses():
    pulses = Patient().add("LH2 LH3", START, 20, lambda time: 3000.0 * (np.arange(time.size) % RATE == 30))
    assert [one.reason for one in pulses.scan().set_aside] == ["stimulation"]
    induced = Patient().seizure().recording()
    for text, is_told in (("Stim LH1-LH2 50 Hz", False), ("Stimulus/S 1", True)):
        marked = replace(induced, annotations=(conneeg.Annotation(START - 2, 0, text),))
        (seizure,) = conneeg.find_onsets(marked).seizures
        assert (bool(seizure.leading), "stimulation" not in seizure.reason) == (is_told, is_told)
        assert bool(conneeg.onset_at(marked, conneeg.Settings(), START).leading) == is_told


def test_clipping_alone_is_no_seizure_and_a_clipped_seizure_says_so():
    swinging, seizing = Patient(), Patient().seizure(hertz=12, size=400)
    slow = signal.butter(2, 4, fs=RATE, output="sos")
    swinging.add(
        "LH1 LH2 LH3", START, 20, lambda t: signal.sosfilt(slow, swinging.rng.normal(0, 2e4, t.size))
    )
    for patient in (swinging, seizing):
        patient.samples = patient.samples.clip(-250, 250)
    assert (swinging.scan().seizures, swinging.scan().set_aside[0].reason) == ((), "clipping")
    assert set(seizing.at().leading) == {"LH1", "LH2"}
    assert any(notice.startswith("Clipping on LF1, LF2, LF3, LF4, LH1") for notice in seizing.at().notices)


@pytest.mark.parametrize("montage", MONTAGES)
@pytest.mark.parametrize(("name", "noisy"), [("patient_1", set()), ("patient_5", {"OF8", "MOF8"})])
def test_real_spikes_muscle_and_noisy_contacts_raise_no_alarm(outside_data, name, noisy, montage):
    recording, settings = (
        conneeg.read_recording(outside_data(f"background/{name}.edf")),
        conneeg.Settings(montage=montage),
    )
    onsets = conneeg.find_onsets(recording, settings)
    assert (onsets.seizures, set(onsets.noisy)) == ((), noisy)
    if noisy and montage == "bipolar":
        assert conneeg.find_onsets(recording, settings.replace(bad=sorted(noisy))).seizures == ()


def test_seizures_planted_in_real_background_are_found_and_placed(outside_data):
    folder = outside_data("background").parent
    trials = [trial(folder, Plan(), (9, number)) for number in range(12)]
    held = {claim: sum(one[claim] for one in trials) for claim in trials[0]}
    assert min(held["First in focus"], held["Found"], held["Start within 1 s"]) >= 11
    assert (held["Only the focus named"] >= 9, held["Wrong place"]) == (True, 0)


def test_the_real_ecogs_chirp_evolves_and_starts_around_c49(outside_data):
    recording = conneeg.read_recording(outside_data("recordings/ecog_onset_76ch.edf"))
    (seizure,) = conneeg.find_onsets(recording).seizures
    assert seizure.confidence > 0.5
    assert "its frequency moves from" in seizure.reason
    for start in (seizure.start, recording.annotations[0].onset):
        assert "C49" in conneeg.onset_at(recording, conneeg.Settings(), start).leading[:3]


def test_the_fields_stimulation_and_split_seizure_and_few_contacts(outside_data):
    folder = outside_data("field_2")
    stimulated, split = (
        conneeg.find_onsets(conneeg.read_recording(folder / name))
        for name in ("scan_stimulation/recording.edf", "case_split_seizure/part2.edf")
    )
    assert (stimulated.seizures, stimulated.set_aside[0].reason) == ((), "stimulation")
    assert [one.leading for one in split.seizures] == [()]
    days = map(conneeg.read_recording, sorted(folder.glob("case_few_contacts/*.edf")))
    case = conneeg.compare_onsets([conneeg.onset_at(day, conneeg.Settings(), 18) for day in days])
    assert "start in the same place" in case.finding


def test_channels_that_die_while_the_others_wake_open_no_seizure():
    patient = Patient()
    patient.samples[:4, 30 * RATE :] = patient.samples[4:, : 20 * RATE] = 0
    assert patient.scan().seizures == ()
