import time

from conneeg import Settings
from conneeg.analysis.tasks import Task
from conneeg.compute import jobs, results
from conneeg.compute.jobs import Job, Priority
from conneeg.compute.results import Failure
from tests.compute import slow
from tests.dashboard.client import eventually


def job(services, function, *arguments, priority=Priority.HEAVY):
    _, source = services.library.open(services.library.add_demo(""))
    task = Task(function, Settings(), tuple(str(one) if hasattr(one, "name") else one for one in arguments))
    return Job(task.key(source), source, task, priority)


def test_work_that_nobody_waits_for_is_stopped_and_the_urgent_goes_first(start_services, tmp_path):
    services = start_services(workers=1)
    left, never, later, urgent = (
        job(services, slow.until_released, tmp_path, name, priority=priority)
        for name, priority in {"left": 1, "never": 1, "later": 3, "urgent": 0}.items()
    )
    services.jobs.request("tab", [left, never], 60)
    eventually(lambda: services.jobs.progress(left.key) == 0.25)

    services.jobs.request("tab", [later, urgent], 60)
    eventually(lambda: "urgent" in slow.events(tmp_path))
    (tmp_path / "release").touch()
    eventually(lambda: services.results.get(later.key))
    assert slow.events(tmp_path) == ["left", "left-ended", "urgent", "urgent-ended", "later", "later-ended"]
    assert services.results.get(left.key) is None


def test_two_server_processes_compute_one_result_once_and_it_survives_a_restart(start_services, tmp_path):
    both = [start_services(workers=1), start_services(workers=1)]
    wanted = job(both[0], slow.until_released, tmp_path, "shared")
    for services in both:
        services.jobs.request("one", [wanted], 60)
        services.jobs.request("other", [wanted], 60)
    eventually(lambda: all(services.jobs.progress(wanted.key) for services in both))
    (tmp_path / "release").touch()
    eventually(lambda: all(services.results.get(wanted.key) for services in both))
    assert start_services().results.get(wanted.key) == "shared"
    assert slow.events(tmp_path) == ["shared", "shared-ended"]


def test_a_dead_worker_is_replaced_and_a_failure_is_told(start_services, tmp_path):
    services = start_services(workers=1)
    (tmp_path / "always").mkdir()
    once, always = job(services, slow.dying, tmp_path, 1), job(services, slow.dying, tmp_path / "always", 99)
    undefined = job(services, slow.undefined)
    services.jobs.request("tab", [undefined, once, always], 300)
    assert "worker died" in eventually(lambda: services.jobs.trouble(always.key))
    assert services.results.get(undefined.key) == Failure("There is no such number.")
    assert services.results.get(once.key) == "survived"


def test_background_work_outlasts_its_request_until_the_worker_is_needed(start_services, tmp_path):
    services = start_services(workers=1)
    hidden, deleted = (
        job(services, slow.until_released, tmp_path, name, priority=Priority.BACKGROUND)
        for name in ("hidden", "deleted")
    )
    services.jobs.request("tab", [hidden], 60)
    eventually(lambda: services.jobs.progress(hidden.key))
    services.jobs.request("tab", [], 0)
    time.sleep(0.5)
    assert slow.events(tmp_path) == ["hidden"]
    services.jobs.request("other", [deleted], 60)
    eventually(lambda: services.jobs.progress(deleted.key))
    services.jobs.forget(deleted.key)
    eventually(lambda: "deleted-ended" in slow.events(tmp_path))


def test_results_that_push_each_other_out_are_not_computed_for_ever(start_services, tmp_path, monkeypatch):
    monkeypatch.setattr(results, "_MEMORY_BYTES", 1)
    services = start_services(workers=1, cache_gb=1e-9)
    monkeypatch.setattr(services.results, "claim", lambda key: True)
    (tmp_path / "release").touch()
    both = [job(services, slow.until_released, tmp_path, name) for name in "ab"]

    def trouble():
        services.jobs.request("tab", [one for one in both if not services.results.get(one.key)], 60)
        return services.jobs.trouble(both[0].key)

    assert "cache is too small" in eventually(trouble)
    assert slow.events(tmp_path).count("a") == 3


def test_an_absent_scheduler_is_tried_only_when_there_is_work(start_services, monkeypatch, caplog):
    monkeypatch.setattr(jobs, "_TICK_SECONDS", 0.01)
    services = start_services(scheduler="nonsense://127.0.0.1:1")
    wanted = job(services, slow.undefined)
    services.jobs.request("tab", [wanted], 60)
    assert "cannot be reached" in eventually(lambda: services.jobs.trouble(wanted.key))
    for _ in range(5):
        services.jobs.request("tab", [], 0)
        time.sleep(0.02)
    assert caplog.text.count("No Dask scheduler answers") == 1
