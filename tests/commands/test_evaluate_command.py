import csv
import json
import shutil

import openpyxl
import pytest
from scipy.stats import mannwhitneyu

from conneeg.analysis.evaluation.dataset import contacts_in
from conneeg.analysis.evaluation.scoring import Candidate, Events, count_events, score_zone
from conneeg.cli import main
from conneeg.recordings.onset_marks import MarkedSeizure, marked_seizures
from conneeg.recordings.recording import Annotation
from tests.seizing_files import CONTACTS, seizing_edf, spreading


def add_run(root, subject, task, joins, marks=(), zone=()):
    stem = f"sub-{subject}/ses-presurgery/ieeg/sub-{subject}_ses-presurgery_task-{task}_run-01"
    seizing_edf(root / f"{stem}_ieeg.edf", joins)
    events = "".join(f"{time}\t0\t{text}\n" for time, text in marks)
    (root / f"{stem}_events.tsv").write_text(f"onset\tduration\ttrial_type\n{events}")
    channels = "".join(
        f"{name}\tSEEG\tgood\t{'resect,soz' if name in zone else 'n/a'}\n" for name in CONTACTS
    )
    (root / f"{stem}_channels.tsv").write_text(f"name\ttype\tstatus\tstatus_description\n{channels}")


def evaluate(capsys, root, *words):
    arguments = [root, "--out", root.parent / "parts", "--workers", 1, *words]
    assert main(["evaluate", *map(str, arguments)]) == 0
    return capsys.readouterr()


def test_found_missed_and_false_seizures_are_counted_and_a_second_run_resumes(tmp_path, capsys):
    root, marks = tmp_path / "bids", [(29, "sz onset"), (50, "sz offset")]
    add_run(root, "a", "ictal", spreading("LH"), marks, zone=("LH1", "LH2"))
    add_run(root, "pt01", "ictal", spreading("RH"), [(12, "clinical note"), (30, "onset"), (50, "offset")])
    add_run(root, "missed", "ictal", {}, marks)
    add_run(root, "quiet", "interictal", spreading("LH"))
    add_run(root, "unmarked", "ictal", spreading("LH"))
    book = openpyxl.Workbook()
    for row in (["dataset_id", "soz_contacts"], ["pt1", "LH1-2; ZZ9"]):
        book.active.append(row)
    (root / "sourcedata").mkdir()
    book.save(root / "sourcedata" / "clinical_data_summary.xlsx")

    facts = json.loads(evaluate(capsys, root, "--json").out)
    summary = facts["summary"]
    assert [summary["detection"][key] for key in ("seizures", "found", "false_alarms")] == [3, 2, 1]
    assert summary["detection"]["false_alarms_per_hour"] == pytest.approx(15)
    errors = {
        one["subject"]: [each["start_error"] for each in one["seizures"]] for one in facts["recordings"]
    }
    assert errors == {
        "sub-a": [pytest.approx(1, abs=0.6)],
        "sub-missed": [None],
        "sub-pt01": [pytest.approx(0, abs=0.6)],
        "sub-quiet": [],
    }
    assert summary["ranking"]["auc_by_subject"]["sub-a"] == 1
    assert summary["ranking"]["auc_by_subject"]["sub-pt01"] < 0.8, "its stated zone is the wrong one"
    assert "no mark" in facts["skipped"][0]["reason"]

    again = evaluate(capsys, root)
    assert "Resuming after 6 of 6 parts" in again.err
    for words in ("sensitivity 67% (2 of 3)", "no channel here: ZZ9", "1 skipped"):
        assert words in again.out


def test_the_sidecars_of_ds004100_are_understood_as_they_are(tmp_path, capsys, outside_data):
    root = shutil.copytree(outside_data("implants"), tmp_path / "bids", copy_function=shutil.copyfile)
    for table in root.glob("sub-*/*/ieeg/*run-01_channels.tsv"):
        table.parent.chmod(0o755)
        rows = list(csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines(), delimiter="\t"))
        joins = {row["name"]: 120 for row in rows if "soz" in row["status_description"]}
        path = table.with_name(table.name.replace("channels.tsv", "ieeg.edf"))
        sfreq = round(float(rows[0]["sampling_frequency"]))
        seizing_edf(path, joins, [row["name"] for row in rows], 135, sfreq, end=135)
    facts = json.loads(evaluate(capsys, root, "--json").out)
    assert facts["summary"]["ranking"]["auc_by_subject"] == {"sub-HUP065": 1, "sub-HUP190": 1}
    assert facts["summary"]["start_error"]["within_2_s"] == 2
    assert [one["reason"] for one in facts["skipped"]] == ["Its signals are not there."] * 4


def test_a_folder_without_signals_is_refused_with_the_cause(tmp_path, capsys):
    assert main(["evaluate", str(tmp_path)]) == 1
    assert "holds no signals" in capsys.readouterr().err


def test_events_are_counted_by_szcores_tolerances():
    """30 s before a seizure and 60 s after it still count, and events under 90 s apart are one."""
    marked = [MarkedSeizure(1000, 1040, "onset")]
    for spans, expected in {
        ((960, 975),): Events(1, 1, 0),
        ((940, 965),): Events(1, 0, 1),
        ((1095, 1110),): Events(1, 1, 0),
        ((100, 110), (150, 160), (400, 410)): Events(1, 0, 2),
    }.items():
        assert count_events(marked, [Candidate(*span, 1) for span in spans], 2000) == expected


def test_the_auc_is_mann_whitneys_with_ties():
    scores = dict(zip("abcdefg", [0.9, 0.5, 0.5, 0.3, 0, 0, 0], strict=True))
    expected = mannwhitneyu([0.5, 0], [0.9, 0.5, 0.3, 0, 0]).statistic / 10
    assert score_zone(scores, {"b", "e"}, True).auc == pytest.approx(expected)
    assert score_zone(scores, set(scores), True) is None


def test_a_centres_shorthand_for_contacts_is_spelled_out():
    assert contacts_in("TT1-3; ast2, 4, B'1-B'2") == ["tt1", "tt2", "tt3", "ast2", "ast4", "b'1", "b'2"]


def test_a_seizure_with_several_marks_counts_once_from_its_electrographic_onset():
    texts = {
        5: "stimulus onset",
        70: "poss sz onset",
        75: "eeg sz start",
        90: "clinical onset",
        160: "sz end",
    }
    marks = [Annotation(time, 0, text) for time, text in texts.items()]
    assert marked_seizures(marks) == [MarkedSeizure(75, 160, "eeg sz start")]


@pytest.mark.parametrize(
    ("text", "is_onset"),
    [
        ("Sz onset, no clinical signs", True),
        ("seizure onset from sleep", True),
        ("electrographic onset with spread", True),
        ("SZ1", True),
        ("UEO", True),
        ("Seizure (goes on)", True),
        ("sz onset (began earlier)", False),
        ("no sz onset, only spikes", False),
        ("onset, stimulus 2", False),
        ("onset of drowsiness", False),
    ],
)
def test_what_describes_a_seizure_does_not_hide_its_mark(text, is_onset):
    assert len(marked_seizures([Annotation(5, 0, text)])) == is_onset
