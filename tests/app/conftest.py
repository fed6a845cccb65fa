import os
from unittest import mock

import pytest

from hrcore_app._recording import phone
from hrcore_sensors import _bluetooth
from tests.app.driver import Driver, open_window


@pytest.fixture(autouse=True)
def hardware(monkeypatch):
    """Stands in for all of plyer's features, so that no test touches the machine's own."""
    features = mock.Mock(**{"get_state.return_value": {}, "get_acceleration.return_value": None})
    features.real_load = phone._load
    monkeypatch.setattr(phone, "_load", lambda _: features)
    monkeypatch.setattr(_bluetooth, "default_transport", lambda: pytest.fail("no virtual radio"))
    return features


@pytest.fixture(scope="session")
def window():
    if not open_window():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("no OpenGL; on Debian, install libegl1, libgl1 and libgl1-mesa-dri")


@pytest.fixture
def start_app(window, tmp_path):
    drivers = []

    def start(host=None):
        drivers.append(Driver(tmp_path, host))
        return drivers[-1]

    yield start
    for driver in reversed(drivers):
        driver.quit()
