import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_raises():
    """A test runner in the background hands SIGINT down as ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data; CONTRIBUTING.md says what it holds."""
    if not os.environ.get("SUBCUT_DATA"):
        pytest.skip("SUBCUT_DATA does not name a folder of public data")
    path = Path(os.environ["SUBCUT_DATA"]).resolve()
    if not path.is_dir():
        pytest.skip(f"SUBCUT_DATA is {path}, which is no folder")
    return path
