import pytest

from conneeg.config import Config
from conneeg.dashboard.application import create_app
from tests.server.people import SIGN_ON, mark_change, person, talk, write_named_recording


@pytest.fixture
def start(tmp_path):
    """Makes applications. Each stands for another process, or a restart, on one data folder."""
    started = []

    def make(**settings):
        started.append(create_app(Config(**{"data_dir": tmp_path / "data", "workers": 1, **settings})).server)
        return started[-1]

    yield make
    for server in started:
        server.extensions["conneeg"].close()


@pytest.fixture(scope="session")
def department(tmp_path_factory):
    """The Dash application of a server with single sign-on."""
    app = create_app(Config(data_dir=tmp_path_factory.mktemp("data"), workers=1, **SIGN_ON))
    yield app
    app.server.extensions["conneeg"].close()


@pytest.fixture
def store(department):
    return department.server.extensions["conneeg"]


@pytest.fixture
def owner(department):
    return person(department.server, "owner")


@pytest.fixture
def stranger(department):
    return person(department.server)


@pytest.fixture
def recording(store, owner, tmp_path):
    """The id of the owner's recording, which has a mark and a talk."""
    identifier = store.library.add_local(write_named_recording(tmp_path), "proxy:owner").id
    assert owner.post(f"/api/{identifier}/marks", json=mark_change()).status_code == 200
    assert owner.post(f"/api/{identifier}/talks", json=talk()).status_code == 200
    yield identifier
    # One whose file a test has moved would pass for the next test's, which has the same content.
    for entry in store.library.recent("proxy:owner"):
        if entry.id == identifier:
            store.delete(entry)
