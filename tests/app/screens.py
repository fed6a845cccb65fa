"""A tour of every screen and state, from simulated data.

    python -m tests.app.screens FOLDER

writes a picture of each, both ways up, and app.png for the README.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

from hrcore import simulate
from hrcore_app._channel import Channel, Snapshot
from hrcore_app._host import Host
from hrcore_app._preferences import Choice
from hrcore_app._recording.session import Session
from hrcore_app._storage.database import StorageError
from hrcore_sensors import Sensor, SensorError, Status, live_rates
from hrcore_sensors._events import ADVICE
from tests.app import made
from tests.app.driver import LANDSCAPE, PORTRAIT, Driver, open_window

SENSORS = [
    Sensor("F0:00:00:00:00:0A", "Polar H10 0000000A", -52),
    Sensor("F0:00:00:00:00:01", "Strap 1", -81),
]
FIRST_WORKOUT_S = 1_765_609_500  # in a past year, whose dates are the longest


class StagedHost(Host):
    """Has Android's buttons, and leaves the recorder's part to the tour."""

    fixable = ("permission-denied", "bluetooth-off")

    def launch_recorder(self, choice):
        pass


def tour(driver):
    """Works the app by touch, and yields the name of each state when it is on screen."""
    yield "no-sensor"
    driver.tap("History")
    yield "empty-history"
    driver.tap("Start a workout")
    scan = "hrcore_app._ui.sensors_screen.scan"
    for name, key, title in (
        ("permission-denied", "Search", "Permission needed"),
        ("bluetooth-off", "Search again", "Bluetooth is off"),
    ):
        with mock.patch(scan, side_effect=SensorError(name)):
            driver.tap(key)
            driver.wait_for(title)
        yield name
    with mock.patch(scan, return_value=SENSORS):
        driver.tap("Search again")
        driver.wait_for("IN RANGE")
    yield "sensors-found"
    driver.tap(SENSORS[0].name)
    driver.until(lambda: "Start" in driver.buttons())
    yield "connecting"
    yield from _live(driver)
    yield from _history(driver)
    driver.tap("Settings")
    yield "settings"
    driver.tap("Fixed point")
    yield "settings-end"


def _live(driver):
    folder, remote = driver.host.folder, driver.app.remote
    channel = Channel(folder)

    def stage(snapshot):
        # Dated ahead, so that it stays fresh however long the pictures take.
        snapshot = replace(snapshot, sent_s=time.monotonic() + 1000)
        channel.send_snapshot(snapshot)
        driver.until(lambda: driver.app.now == snapshot)

    driver.tap("Start")
    session = Session(folder, Choice("demo", "Chest strap demo"), remote.wish)
    with mock.patch("time.time", return_value=FIRST_WORKOUT_S - 140_000):
        session.follow(remote.wish)
    session.add(Status("connected", ""))
    ecg = simulate.workout(420, 130, motion=0.35).ecg[: 318 * 130]
    for event in live_rates(made.blocks("ecg", ecg, 130)):
        session.add(event)
    running = session.snapshot(with_charts=True)
    session.end("stopped", "")
    stage(running)
    yield "live"
    driver.tap("Pause")
    stage(replace(running, mode="paused"))
    yield "paused"
    driver.tap("Resume")
    for code in ("no-contact", "lost", "bluetooth-off"):
        stage(replace(running, code=code, message=ADVICE[code], bpm=None))
        yield f"live-{code}"
    late = replace(running, active_s=5025, low_battery_percent=12)
    stage(replace(late, unexpected="155 BPM is unexpected for this activity (expected about 121)"))
    yield "live-unexpected"
    stage(replace(late, code="permission-denied", message=ADVICE["permission-denied"], bpm=None))
    yield "live-permission-withdrawn"
    stage(replace(running, wave="", confidence=None, estimator="The device's own rate"))
    yield "live-strap"
    driver.tap("Stop")
    yield "stop-confirmation"
    driver.tap("Cancel")
    denied = {"code": "permission-denied", "message": ADVICE["permission-denied"]}
    stage(Snapshot(connection=running.connection, ended=True, **denied))
    yield "live-permission-denied"
    full = {"storage_problem": str(StorageError("full")), "code": "connected", "bpm": 98}
    stage(Snapshot(connection=running.connection, confidence=0.6, **full))
    yield "live-storage-full"


def _history(driver):
    for day, (minutes, surges) in enumerate([(24, ()), (31, ()), (68, [(1130, 1200)])]):
        events = made.readings(made.run_bpm(minutes, 2 - day, surges))[::5]
        made.record(driver.host.folder, events, started_s=FIRST_WORKOUT_S + day * 176_000)
    driver.tap("History")
    yield "history"
    driver.tap("Workout 4")
    yield "summary"
    driver.tap("Export")
    yield "export"
    driver.back()
    driver.tap("Delete")
    yield "delete-confirmation"
    driver.tap("Cancel")


def main(out):
    from PIL import Image

    os.environ.setdefault("KIVY_METRICS_DENSITY", "2")
    assert open_window()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        driver = Driver(Path(folder), StagedHost(Path(folder)))
        for state in tour(driver):
            Image.fromarray(driver.screenshot()).save(out / f"{state}.png", compress_level=1)
            driver.turn(LANDSCAPE)
            Image.fromarray(driver.screenshot()).save(out / f"{state}-wide.png", compress_level=1)
            driver.turn(PORTRAIT)
        driver.quit()
    _composite(
        [Image.open(out / f"{name}.png") for name in ("no-sensor", "live", "summary", "settings")]
    ).save(out / "app.png", optimize=True)


def _composite(screens, gap=40):
    from PIL import Image, ImageDraw

    width, height = screens[0].size
    sheet = Image.new("RGBA", (len(screens) * (width + gap) - gap, height))
    corners = Image.new("L", (width, height))
    ImageDraw.Draw(corners).rounded_rectangle((0, 0, width - 1, height - 1), 48, fill=255)
    for place, screen in enumerate(screens):
        sheet.paste(screen, (place * (width + gap), 0), corners)
    return sheet.reduce(2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
