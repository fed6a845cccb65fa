import math
import os
from unittest import mock

import pytest

from hrcore_app._recording import phone
from hrcore_sensors import _bluetooth
from tests.app.driver import PATIENCE_S, Driver, open_window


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
def start_app(window, tmp_path, monkeypatch):
    # Quicker, and a stalled machine is not taken for a silent sensor or recorder.
    for name, value in {
        "_recording.engine.TICK_S": 0.02,
        "_recording.session.BREAK_S": PATIENCE_S,
        "_remote._LAUNCH_PATIENCE_S": PATIENCE_S,
        "_remote._RELAUNCH_S": 0,
        "_remote.SILENT_AFTER_S": PATIENCE_S,
        "_ui.app._POLL_S": 0,
        "_ui.overlays._TOAST_S": math.inf,
    }.items():
        monkeypatch.setattr(f"hrcore_app.{name}", value)
    drivers = []

    def start(host=None):
        drivers.append(Driver(tmp_path, host))
        return drivers[-1]

    yield start
    for driver in reversed(drivers):
        driver.quit()
