import pytest

from conneeg.config import Config
from conneeg.dashboard.application import create_app
from tests.dashboard.client import Tab


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    """The Flask application, with its real store and worker processes."""
    server = create_app(Config(data_dir=tmp_path_factory.mktemp("data"))).server
    yield server
    server.extensions["conneeg"].close()


@pytest.fixture
def services(application):
    return application.extensions["conneeg"]


@pytest.fixture
def client(application):
    return application.test_client()


@pytest.fixture
def demo(client, services):
    return Tab(client, services.library.add_demo("").id, cursor=50.0, start=45.0, channel="LH1")
