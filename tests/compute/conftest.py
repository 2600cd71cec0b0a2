import pytest
from flask import Flask

from conneeg.config import Config
from conneeg.dashboard.services import Services


@pytest.fixture
def start_services(tmp_path):
    """Each call stands for another server process, or a restart, on the same data folder."""
    started = []

    def start(**settings):
        started.append(Services(Config(data_dir=tmp_path / "data", **settings), Flask(__name__)))
        return started[-1]

    yield start
    for services in started:
        services.close()
