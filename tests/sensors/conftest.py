import pytest

from hrcore import simulate
from hrcore_sensors import _bluetooth


@pytest.fixture(autouse=True)
def _no_real_bluetooth(monkeypatch):
    monkeypatch.setattr(_bluetooth, "default_transport", lambda: pytest.fail("no virtual radio"))


@pytest.fixture(scope="session")
def workout():
    return simulate.workout(60, 130, bpm=120, motion=0.3)
