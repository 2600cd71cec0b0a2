import re
from dataclasses import replace

import edfio
import numpy as np
import pytest
from plotly.io.json import to_json_plotly

from conneeg import read_recording, simulate_seizure
from conneeg.dashboard.lessons import page
from conneeg.dashboard.lessons.homework import exercise as homework
from conneeg.dashboard.lessons.homework.cases import MOST_SECONDS, marked_case, simulated_case
from conneeg.errors import SettingsError
from conneeg.store.marks import Mark
from tests.lessons.working import drawn, results, settled

pytestmark = pytest.mark.usefixtures("in_application")


@pytest.fixture(scope="module")
def hour(application, tmp_path_factory):
    """The handle of an hour of noise with four marks."""
    path = tmp_path_factory.mktemp("own") / "hour.edf"
    rows = np.random.default_rng(0).normal(0, 30, (4, 3600 * 64))
    signals = [
        edfio.EdfSignal(row, 64, label=f"G{n}", physical_dimension="uV") for n, row in enumerate(rows, 1)
    ]
    marks = [
        (100.0, None, "lunch"),
        (1234.56, 40.0, "secret <b>onset</b>"),
        (1290.78, None, "over"),
        (3000, None, "late"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks]).write(path)
    return application.extensions["conneeg"].library.add_local(path, "").id


def everything_sent(**given):
    query = "&".join(f"{name}={value}" for name, value in given.items())
    return to_json_plotly([page.layout("homework", query), repr(drawn("homework", **given))])


def test_a_seed_gives_one_case_and_the_errors_against_its_truth():
    truth = simulate_seizure(12, n_channels=18)
    wrong = next(name for name in ("LA6", "LI6") if name not in truth.onset_channels)
    guesses = {"start": 30.5, "end": 70, "channels": [*truth.onset_channels[:2], wrong]}
    numbers = drawn("homework", seed=12, reveal=True, **guesses).numbers
    assert numbers["start"].value == pytest.approx(abs(30.5 - truth.start))
    assert numbers["start"].remark == ("s late" if truth.start < 30.5 else "s early")
    assert numbers["end"].value == pytest.approx(abs(70 - truth.end))
    assert (numbers["channels"].value, numbers["channels"].remark) == (2, "of 3, and 1 wrong")
    assert simulated_case(13).start != truth.start


def test_nothing_depends_on_the_answer_until_it_is_revealed(monkeypatch):
    before, revealed = everything_sent(seed=5, cursor=40), repr(drawn("homework", seed=5, reveal=True))
    other_answer = replace(simulated_case(5), start=39.0, end=41.0, channels=("LI6",))
    monkeypatch.setattr(homework, "simulated_case", lambda seed, montage: other_answer)
    assert everything_sent(seed=5, cursor=40) == before
    assert repr(drawn("homework", seed=5, reveal=True)) != revealed


@pytest.mark.parametrize("montage", ["recorded", "bipolar"])
def test_revealing_goes_to_the_onset_and_says_what_is_there_in_any_montage(montage):
    truth, result = (
        simulate_seizure(12, n_channels=18),
        drawn("homework", seed=12, montage=montage, reveal=True),
    )
    assert settled("homework", seed=12, reveal=True)[1]["cursor"] == pytest.approx(truth.start, abs=0.13)
    named = re.search(r"puts (\S+) first", result.note)[1]
    assert set(named.split("-")) & set(truth.onset_channels)
    assert named in dict(result.plots["traces"].rows)
    assert results("homework", seed=12, montage=montage, reveal=True, channels=[named])["channels"] == 1


def test_a_mark_on_noise_is_explained_as_no_onset(hour):
    note = drawn("homework", recording=hour, start_mark="2", reveal=True).note
    assert ("Nothing starts at 1234.56 s" in note, "green" in note) == (True, False)


def test_the_recording_in_the_dashboard_has_no_marks():
    part, values = settled("homework", seed=5, reveal=True)
    simulation = part.simulation(values)
    assert not simulation.recording.annotations
    assert simulation.view["hide_marks"]


def test_a_lecturers_marks_are_hidden_and_then_scored(hour):
    ((_, link),) = drawn("homework", "own", recording=hour, start_mark="2", end_mark="3").links
    assert link == f"learn/homework?v=1&part=case&recording={hour}&start_mark=2&end_mark=3"
    given = {"recording": hour, "start_mark": "2", "end_mark": "3"}
    assert not any(secret in everything_sent(**given) for secret in ("secret", "1234.56", "1290.78"))
    assert "hide_marks=true" in drawn("homework", **given).links[0][1]
    found = results("homework", **given, start=1230, end=1300, reveal=True)
    assert (found["start"], found["end"]) == pytest.approx((4.56, 9.22))
    assert "secret <b>onset</b>" in drawn("homework", **given, reveal=True).note


def test_a_mark_made_in_the_dashboard_scores_its_channels_and_moves_no_other(services, hour):
    (added,) = services.marks.add_missing(hour, [Mark(500, 30, "mine", ("G2", "G3"))])
    found = results(
        "homework", recording=hour, start_mark=f"own-{added.id}", channels=["G1", "G2"], reveal=True
    )
    assert (found["start"], found["channels"]) == (500, 1)
    assert marked_case(hour, "2", "").start == pytest.approx(1234.56)


def test_only_an_excerpt_of_a_long_recording_is_shown(hour):
    case = marked_case(hour, "2", "2")
    assert case.end == pytest.approx(1274.56)
    assert (
        case.span[0] < case.baseline[1] < case.start < case.end < case.span[1] < case.span[0] + MOST_SECONDS
    )
    assert case.span[0] < case.course(False).times[0] < case.course(False).times[-1] < case.span[1]
    assert results("homework", recording=hour, start_mark="4", reveal=True)["end"] == "not marked"


@pytest.mark.parametrize(
    ("start", "end", "reason"),
    [("3", "2", "must end after"), ("2", "4", "up to 480 s"), ("9", "", "no mark '9'")],
)
def test_marks_that_make_no_homework_are_refused(hour, start, end, reason):
    with pytest.raises(SettingsError, match=reason):
        marked_case(hour, start, end)


def test_a_real_onset_with_many_channels_makes_a_homework(services, outside_data):
    path = outside_data("recordings/ecog_onset_76ch.edf")
    number = 1 + [mark.text for mark in read_recording(path).annotations].index("eeg sz start")
    handle = services.library.add_local(path, "").id
    result = drawn("homework", recording=handle, start_mark=str(number), row=57, start=6.5, reveal=True)
    assert set(result.plots) == {"traces", "matrix", "course"}
    assert result.numbers["start"].value == pytest.approx(10.23 - 6.5, abs=0.01)
    given = {"recording": handle, "start_mark": str(number), "montage": "bipolar", "reveal": True}
    result = drawn("homework", **given)
    assert re.search(r"puts (\S+) first", result.note)[1] in dict(result.plots["traces"].rows).values()
