import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside_data():
    """Find a real recording or another project's test file; skip where that folder is absent."""
    default = Path(__file__).resolve().parents[2] / "shared"
    root = Path(os.environ.get("CONNEEG_TEST_DATA", default)).resolve()

    def find(relative):
        folder = root / Path(relative).parts[0]
        if not folder.is_dir():
            pytest.skip(f"{folder} is absent: point CONNEEG_TEST_DATA at the outside test data")
        return root / relative

    return find
