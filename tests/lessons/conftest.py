import pytest

from tests.dashboard.conftest import application, client, services  # noqa: F401


@pytest.fixture
def in_application(application):  # noqa: F811
    with application.app_context():
        yield
