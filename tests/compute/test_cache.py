import os
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from conneeg import Settings
from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.tasks import Task
from conneeg.bundled import DEMO_RECORDING
from conneeg.compute.disk_cache import DiskCache
from conneeg.recordings.options import ReadOptions


@pytest.fixture
def cache(tmp_path):
    with closing(DiskCache(tmp_path / "cache.sqlite", max_bytes=3500)) as opened:
        yield opened


def test_the_least_recently_used_goes_when_the_bytes_run_out(cache):
    for key in "abc":
        cache.set(key, bytes(1000))
    cache.get("a")
    cache.set("d", bytes(1000))
    assert [key for key in "abcd" if cache.has(key)] == ["a", "c", "d"]
    cache.set("e", bytes(2400))
    assert [key for key in "abcde" if cache.has(key)] == ["d", "e"]


def test_an_entry_beyond_the_limit_evicts_nothing(cache):
    cache.set("a", b"kept")
    assert not cache.set("huge", bytes(4000))
    assert cache.get_many("a", "huge") == [b"kept", None]


def test_only_the_first_of_two_adds_wins_until_it_lapses(cache):
    assert [cache.add("claim", b"1", 1), cache.add("claim", b"2", 1)] == [True, False]
    time.sleep(1.05)
    assert cache.add("claim", b"3", 1)


def test_many_threads_asking_at_once_compute_once(start_services):
    results, runs = start_services().results, []

    def compute():
        runs.append(1)
        time.sleep(0.05)
        return "answer"

    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda _: results.compute_once("key", compute), range(8))) == {"answer"}
    assert len(runs) == 1


@pytest.mark.parametrize("damage", ["entry", "file"])
def test_a_damaged_result_is_computed_again(start_services, tmp_path, damage):
    first = start_services()
    first.results.put("key", "a" * 100)
    first.close()
    path = tmp_path / "data" / "cache.sqlite"
    if damage == "entry":
        with closing(sqlite3.connect(path)) as connection, connection:
            (value,) = connection.execute("SELECT value FROM contents").fetchone()
            connection.execute("UPDATE contents SET value = ?", (value.replace(b"aaa", b"aba"),))
    else:
        path.write_bytes(b"rubbish" * 1000)
    assert start_services().results.compute_once("key", lambda: "fresh") == "fresh"
    assert start_services().results.get("key") == "fresh"


def test_the_key_follows_the_file_the_options_the_settings_and_the_arguments(start_services, tmp_path):
    library, path = start_services().library, tmp_path / "copy.edf"
    path.write_bytes(DEMO_RECORDING.read_bytes())
    entry = library.add_local(path, "")

    def key(options=None, cursor=5.0, **settings):
        return Task(correlation_at, Settings(**settings), (cursor,)).key(library.open(entry, options)[1])

    keys = [key(), key(ReadOptions(unit="mV")), key(cursor=6.0), key(window=3), key(bad=("LA1",))]
    assert key() == keys[0]
    with path.open("r+b") as file:
        file.seek(-5000, os.SEEK_END)
        file.write(b"\1\2")
    assert len({*keys, key()}) == 6
