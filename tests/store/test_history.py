"""Random edits, moves and restores, against a plain record of every state that there has been."""

import json
import random
from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest

from conneeg.config import Config
from conneeg.errors import StoreError
from conneeg.recordings.options import ReadOptions
from conneeg.store import findings as findings_module
from conneeg.store import marks as marks_module
from conneeg.store.cases import Cases
from conneeg.store.database import Database
from conneeg.store.findings import POSITIONS, Findings, Subject
from conneeg.store.history import CASE, History
from conneeg.store.library import Library
from conneeg.store.marks import Change, Mark, Marks, SeizureNotes
from conneeg.store.restoring import Restoring

MOST_MONTAGES = 2


class Store:
    """Three recordings with the same channels."""

    def __init__(self, folder):
        self.database = database = Database(folder / "store.sqlite")
        self.library = Library(database, folder, Config(data_dir=folder))
        self.cases, self.findings, self.marks = Cases(database), Findings(database), Marks(database)
        self.history, self.restoring = History(database), Restoring(database, self.library)
        self.ids = []
        for seed in range(3):
            np.save(path := folder / f"{seed}.npy", np.random.default_rng(seed).normal(0, 50, (3, 3200)))
            self.ids.append(self.library.add_local(path, "", ReadOptions(100, "µV")).id)

    def case_of(self, recording):
        return self.cases.get("", self.library.get(recording).case_id)

    def state(self, recording):
        """Times are in samples, which a correction of the rate must leave as they are."""
        rate = self.library.get(recording).options.sfreq
        values = {
            **self.findings.of(recording),
            **{("mark", key): one.plain() for key, one in self.marks.of(recording).items()},
        }
        return dict(in_samples(*key, value, rate) for key, value in values.items())

    def revisions(self, recording):
        case = self.case_of(recording).id
        return [
            (step.id, one)
            for step in self.history.steps(case, 10_000)
            for one in self.history.revisions(case, step.id)
        ]

    def act(self, dice):
        recording, number = dice.choice(self.ids), dice.randrange(10**6)
        entry, case = self.library.get(recording), self.case_of(recording)
        second = 100 / entry.options.sfreq
        match dice.choice(["finding"] * 3 + ["mark", "mark", "move", "move", "rate", "restore", "restore"]):
            case "finding":
                subjects = [POSITIONS, Subject("verdict", repr(dice.randrange(2) * second))]
                subjects += [
                    Subject(kind, f"Ch{one}") for kind in ("contact", "montage") for one in (1, 2, 3)
                ]
                wanted = {one: dice.choice([number, number, None]) for one in dice.sample(subjects, 2)}
                self.findings.change(recording, wanted, {})
            case "mark":
                key, seizure = dice.choice("abc"), dice.choice([None, SeizureNotes(str(number), 2 * second)])
                mark = Mark(dice.randrange(20) * second, 4 * second, str(number), ("Ch1",), seizure)
                stored = self.marks.of(recording).get(key)
                self.marks.change(
                    recording,
                    [Change(key, stored.version if stored else "", dice.choice([mark, mark, None]))],
                )
            case "move":
                target = dice.choice([None, *(one for one in self.cases.of("") if one.id != case.id)])
                self.cases.move(entry, target, dice.choice(["", str(number)]))
            case "rate":
                self.library.confirm(entry, ReadOptions(dice.choice([50, 100, 400]), "µV"))
            case "restore" if revisions := self.revisions(recording):
                step, revision = dice.choice(revisions)
                self.restoring.bring_back(case, step, dice.choice([None, {revision.id}]))


def in_samples(kind, name, value, rate):
    if kind == "verdict":
        name = float(name) * rate
    if kind == "mark" and value:
        value = value | {part: value[part] * rate for part in ("onset", "duration")}
        if seizure := value.get("seizure"):
            value["seizure"] = seizure | {"proposal": seizure["proposal"] * rate}
    return (kind, name), json.dumps(value, sort_keys=True)


@pytest.mark.parametrize("seed", range(6))
def test_every_state_that_a_recording_has_had_can_be_brought_back(tmp_path, monkeypatch, seed):
    monkeypatch.setitem(findings_module._MOST, "own montages", MOST_MONTAGES)
    store, dice = Store(tmp_path), random.Random(seed)
    had = {recording: set() for recording in store.ids}
    # One transaction spares the waits for the disk, and a savepoint stands for each of its own.
    with store.database.writing() as connection:
        for _ in range(70):
            connection.execute("SAVEPOINT act")
            try:
                store.act(dice)
            except StoreError:
                connection.execute("ROLLBACK TO act")
            for recording, states in had.items():
                states.update((now := store.state(recording)).items())
                assert sum(kind == "montage" for kind, _ in now) <= MOST_MONTAGES
                assert sum(bool(mark.seizure) for mark in store.marks.of(recording).values()) <= 1
        monkeypatch.undo()
        for recording, states in had.items():
            lost = states - store.state(recording).items()
            assert lost
            for step, revision in store.revisions(recording):
                if revision.kind != CASE:
                    connection.execute("SAVEPOINT trial")
                    with suppress(StoreError):
                        store.restoring.bring_back(store.case_of(recording), step, {revision.id})
                    lost -= store.state(recording).items()
                    connection.execute("ROLLBACK TO trial")
            assert not lost
    for case in store.cases.of(""):
        store.library.unlist(case.recordings[0], with_its_case=True)
    assert not any(
        store.database.query(f"SELECT 1 FROM {table}") for table in ("steps", "revisions", "cases")
    )


def test_seizures_are_refused_exactly_if_a_changed_one_overlaps_another():
    dice = random.Random(0)
    for _ in range(2000):
        spans = {key: (dice.randrange(30), dice.randrange(6)) for key in "abcde"}
        changed = set(dice.sample(sorted(spans), dice.randint(1, 2)))
        overlapping = [
            {one, other}
            for one, other in combinations(sorted(spans, key=spans.get), 2)
            if spans[other][0] < sum(spans[one]) or spans[other][0] == spans[one][0]
        ]
        marks = {key: Mark(*span, "Seizure", (), SeizureNotes()) for key, span in spans.items()}
        found = set(marks_module._doubles(marks, changed))
        if changed in overlapping:
            assert found & changed
        else:
            assert found == {key for both in overlapping if both & changed for key in both - changed}


def test_the_work_of_importing_seizures_grows_with_their_number_and_not_its_square(tmp_path):
    store, work = Store(tmp_path), []
    for recording, count in zip(store.ids, (100, 400), strict=False):
        ticks = []
        with store.database.writing() as connection:
            connection.set_progress_handler(lambda ticks=ticks: ticks.append(1), 100)
            store.marks.add_missing(
                recording, [Mark(one, 0.5, "S", (), SeizureNotes()) for one in range(count)]
            )
        work.append(len(ticks))
    assert work[1] < 5 * work[0]
