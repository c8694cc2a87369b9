import shutil

import pytest

from tests.kafka_broker import give_up


@pytest.fixture(scope="session")
def program():
    """Finds a program on PATH. A missing one skips the test, or fails it in CI."""
    return lambda name: shutil.which(name) or give_up(f"{name} is not installed")
