import csv
import hashlib
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.stats import mannwhitneyu

from conneeg.analysis.evaluation.dataset import contacts_in
from conneeg.analysis.evaluation.scoring import (
    Candidate,
    Events,
    RecordingScore,
    count_events,
    score_zone,
    summary_of,
)
from conneeg.cli import main
from conneeg.recordings.onset_marks import MarkedSeizure, marked_seizures
from conneeg.recordings.recording import Annotation
from tests.recordings.annexes import annex, drop
from tests.seizing_files import CONTACTS, seizing_edf, seizing_samples, spreading

RELEASED = Path(__file__).parents[1] / "data" / "versions" / "evaluate-0.1.0"


@pytest.fixture
def in_threads(monkeypatch):
    """As the workers, since they start at once."""
    monkeypatch.setattr("conneeg.commands.evaluate.make_executor", lambda *_: ThreadPoolExecutor(1))


def add_run(root, subject, task, joins, marks=(), zone=()):
    stem = f"sub-{subject}/ses-presurgery/ieeg/sub-{subject}_ses-presurgery_task-{task}_run-01"
    seizing_edf(root / f"{stem}_ieeg.edf", joins)
    events = "".join(f"{time}\t0\t{text}\n" for time, text in marks)
    (root / f"{stem}_events.tsv").write_text(f"onset\tduration\ttrial_type\n{events}")
    channels = "".join(
        f"{name}\tSEEG\tgood\t{'resect,soz' if name in zone else 'n/a'}\n" for name in CONTACTS
    )
    (root / f"{stem}_channels.tsv").write_text(f"name\ttype\tstatus\tstatus_description\n{channels}")


def add_workbook(root, zone):
    book = openpyxl.Workbook()
    for row in (["dataset_id", "soz_contacts"], ["pt1", zone]):
        book.active.append(row)
    (root / "sourcedata").mkdir()
    book.save(root / "sourcedata" / "clinical_data_summary.xlsx")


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
    add_workbook(root, "LH1-2; ZZ9")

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


def add_brainvision_run(root, run):
    """As in ds003029: the onset is in the marker file and in the table, and the zone in neither."""
    stem = root / "sub-pt01/ses-presurgery/ieeg" / f"sub-pt01_ses-presurgery_task-ictal_acq-ecog_run-{run}"
    stem.parent.mkdir(parents=True, exist_ok=True)
    seizing_samples(CONTACTS, 60, 128, spreading("LH"), 50, seed=run).T.astype("<f4").tofile(
        f"{stem}_ieeg.eeg"
    )
    Path(f"{stem}_ieeg.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={stem.name}_ieeg.eeg\nMarkerFile={stem.name}_ieeg.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(CONTACTS)}\nSamplingInterval=7812.5\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{number}={name},,1,uV\n" for number, name in enumerate(CONTACTS, 1))
    )
    Path(f"{stem}_ieeg.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n"
        f"[Common Infos]\nDataFile={stem.name}_ieeg.eeg\n[Marker Infos]\nMk1=Comment,onset,3841,1,0\n"
    )
    Path(f"{stem}_events.tsv").write_text("onset\tduration\ttrial_type\n30\t0\tonset\n50\t0\toffset\n")
    return Path(f"{stem}_ieeg.vhdr")


@pytest.mark.parametrize("as_pointer", [False, True], ids=["links", "pointers"])
def test_a_datalad_copy_of_ds003029_is_scored_and_what_it_lacks_is_named(
    tmp_path, capsys, in_threads, as_pointer
):
    root = tmp_path / "ds"
    headers = [add_brainvision_run(root, run) for run in (1, 2, 3, 4)]
    add_workbook(root, "LH1-2")
    annex(root)
    for header, suffix in zip(headers[1:], (".vhdr", ".eeg", ".vmrk"), strict=True):
        drop(header.with_suffix(suffix), as_pointer)
    facts = json.loads(evaluate(capsys, root, "--json").out)
    assert [facts["summary"]["detection"][key] for key in ("seizures", "found")] == [1, 1]
    assert [facts["summary"]["ranking"][key] for key in ("auc", "recall", "phi")] == [1, 1, 1]
    assert ["datalad get" in one["reason"] for one in facts["skipped"]] == [True] * 3

    drop(root / "sourcedata" / "clinical_data_summary.xlsx", as_pointer)
    printed = evaluate(capsys, root).out
    assert "sensitivity 100% (1 of 1)" in printed
    assert "not been downloaded: 1. Run `datalad get sourcedata/clinical_data_summary.xlsx`" in printed


def test_a_seizures_own_onset_channels_go_before_the_patients_zone(tmp_path, capsys, in_threads):
    cells = {"listed": "LH01,LH2,ZZ9", "ranged": "LH[1:2]", "wide": "all", "silent": "n/a"}
    for subject, cell in cells.items():
        add_run(tmp_path / "bids", subject, "sleep", spreading("LH"), zone=("RH6",))
        (table,) = tmp_path.glob(f"bids/sub-{subject}/*/*/*events.tsv")
        rows = f"30\t20\tseizure\t{cell}\n30\t1\tartefact\tLA5\n"
        table.write_text(f"onset\tduration\ttrial_type\telectrodes_involved_onset\n{rows}")
    facts = json.loads(evaluate(capsys, tmp_path / "bids", "--json").out)
    found = {one["subject"].removeprefix("sub-"): one for one in facts["recordings"]}
    zones = {subject: sorted(one["seizures"][0]["ranking"]["ranks"]) for subject, one in found.items()}
    assert zones == {"listed": ["LH1", "LH2"], "ranged": ["LH1", "LH2"], "wide": ["RH6"], "silent": ["RH6"]}
    assert "no channel here: ZZ9" in " ".join(found["listed"]["notices"])
    assert "“all” names no channel" in " ".join(found["wide"]["notices"])


def test_doubtful_starts_and_seizures_without_named_channels_are_said(tmp_path, capsys, in_threads):
    runs = {
        "button": [(40, "SZ EVENT # (PB SZ)")],
        "both": [(30, "sz onset, no push button"), (40, "SZ EVENT # (PB SZ)")],
        "clinical": [(40, "clinical onset")],
        "end": [(58, "sz onset")],
        "exactly": [(60, "sz onset")],
        "beyond": [(61, "sz onset")],
        "pressed": [(40, "Push button")],
    }
    for subject, marks in runs.items():
        add_run(tmp_path / "bids", subject, "ictal", {}, marks, zone=("LH1",))
    facts = json.loads(evaluate(capsys, tmp_path / "bids", "--json").out)
    caveats = {one["subject"]: one["seizures"][0]["caveats"][:1] for one in facts["recordings"]}
    expected = {"button": ["push_button"], "both": [], "clinical": ["clinical"], "end": ["at_end"]}
    assert caveats == {f"sub-{subject}": own for subject, own in expected.items()}
    reasons = {one["file"].partition("/")[0]: one["reason"] for one in facts["skipped"]}
    assert all("very end or beyond" in reasons[subject] for subject in ("sub-exactly", "sub-beyond"))
    assert "only a push-button mark" in reasons["sub-pressed"]
    ranking = facts["summary"]["ranking"]
    assert (ranking["phi"], ranking["without_leading"]) == (0, ranking["seizures"])
    assert ranking["seizures"] + facts["summary"]["caveats"]["not_ranked"] == 4
    printed = evaluate(capsys, tmp_path / "bids").out
    for words in ("only a push-button mark: 1", "very end: 1", "They count as φ 0", "as in SzCORE"):
        assert words in printed


def keys_of(value, path=""):
    if isinstance(value, list):
        return keys_of(value[0], path) if value else set()
    inner = value.items() if isinstance(value, dict) else ()
    return {path}.union(*(keys_of(part, f"{path}/{key}") for key, part in inner))


def test_a_folder_of_the_release_opens_says_why_it_is_computed_anew_and_loses_nothing(
    tmp_path, capsys, in_threads
):
    """Never change the saved files. Their signals are simulated."""
    root = shutil.copytree(RELEASED / "bids", tmp_path / "bids")
    place = hashlib.sha256(os.fsencode(next(root.rglob("*.edf")))).hexdigest()[:16]
    kept = {
        tmp_path / "parts" / (place + one.name[16:]): one.read_bytes() for one in RELEASED.glob("parts/*")
    }
    (tmp_path / "parts").mkdir()
    for file, content in kept.items():
        file.write_bytes(content)
    printed = evaluate(capsys, root, "--json")
    assert "Not used: 2 kept parts of these recordings from other methods" in printed.err
    now, then = json.loads(printed.out), json.loads((RELEASED / "printed.json").read_text())
    assert keys_of(then) <= keys_of(now)
    assert now["summary"]["detection"].items() >= then["summary"]["detection"].items()
    assert {file: file.read_bytes() for file in kept} == kept
    assert evaluate(capsys, root).err == "Resuming after 2 of 2 parts.\n"


def scored(subject, hours, *counts):
    return RecordingScore("", subject, 3600 * hours, True, Events(*counts), Events(*counts), (), (), ())


def test_szcores_mean_counts_each_subject_once_and_skips_what_one_cannot_have():
    recordings = [
        scored("a", 1, 10, 10, 2),
        scored("a", 1, 8, 8, 0),
        scored("b", 6, 1, 0, 0),
        scored("c", 24, 1, 0, 3),
    ]
    detection = summary_of([*recordings, scored("no seizure", 12, 0, 0, 0)])["detection"]
    assert detection["sensitivity"] == 0.9
    expected = {
        "sensitivity": [1, 0, 0, np.nan],
        "precision": [0.9, np.nan, 0, np.nan],
        "f1": [36 / 38, 0, 0, np.nan],
        "false_alarms_per_day": [24, 0, 3, 0],
    }
    for figure, values in expected.items():
        assert detection["mean_over_subjects"][figure] == pytest.approx(np.nanmean(values))
        assert detection["mean_over_subjects"][f"{figure}_std"] == pytest.approx(np.nanstd(values))
    assert detection["mean_over_subjects"]["sensitivity"] == pytest.approx(1 / 3)


def test_phi_is_the_correlation_of_two_lists_and_recall_the_mean_over_tied_orders():
    random = np.random.default_rng(3)
    for _ in range(20):
        scores = dict(zip("abcdef", random.integers(0, 3, 6).tolist(), strict=True))
        zone, named = (
            set(random.choice(list(scores), random.integers(1, 6), replace=False)) for _ in range(2)
        )
        found = score_zone(scores, zone, True, named)
        assert found.phi == pytest.approx(
            np.corrcoef([[one in own for one in scores] for own in (zone, named)])[0, 1]
        )
        tops = [sorted(order, key=scores.get, reverse=True)[: len(zone)] for order in permutations(scores)]
        assert found.recall == pytest.approx(
            np.mean([len(zone.intersection(top)) for top in tops]) / len(zone)
        )
    assert score_zone(scores, zone, True, ()).phi == score_zone(scores, zone, True, scores).phi == 0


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
